# The report in Chromium, used as a reader would. The study is simulated.
set.seed(1)
sheet <- wide_sheet(
  rep(c("0h", "2h", "24h"), 4), block = rep(1:4, each = 3), plex = rep(1:2, each = 6),
  effect = c(0, 0.5, 1), sample_sd = rep(c(0.5, 0.15), c(1, 11))
)
sheet$sample <- c("</script><script>alert(1)</script>", "\"\\\u00e9<!--", paste0("mouse", 3:12))
changes <- rep(c(2.5, 1, -1, 0), c(1, 39, 40, 320))
data <- as_proteins(protein_table(sheet, 400, changes))
data$gene <- replace(paste0("GENE", 1:400), c(2:4, 397:400), c(
  "PARP1", "ARID1A", "=SUM(A1)", NA, "<img src=x onerror=alert(2)>", "ERBB2", "AR"
))
study <- fitted_quietly(data, sheet)
result <- test_contrasts(study, c("24h / 0h", "2h / 0h", "any"))
first <- result[result$contrast == "24h / 0h", ]
members <- list(RISEN_SET = data$gene[5:24], QUIET_SET = data$gene[101:130])
folder <- withr::local_tempdir()
report <- write_report(
  result, file.path(folder, "report.html"), sets = test_sets(study, members, "24h / 0h")
)
status <- function(page) text_of(page, "#status")

test_that("a filtered list can be copied and downloaded, with its background", {
  page <- open_page(report)
  page$pick("show", "up")
  page$type("least", "2,5")
  wanted <- first[first$p_adjusted < 0.05 & first$ratio >= 2.5, ]
  wanted <- wanted[order(wanted$p_value), ]
  expect_gt(nrow(wanted), 10)
  expect_identical(page$copied(page$click(button("Copy these genes"))), wanted$gene)
  expect_setequal(page$copied(page$click(button("Copy all tested"))), stats::na.omit(data$gene))
  expect_match(page$run("one('#taken').textContent"), "399; 1 more have no name")

  page$type("least", "")
  page$pick("show", "significant")
  page$pick("contrast", -1)
  saved <- page$downloaded(page$click(button("Download these rows")))
  saved <- read.csv(saved, fileEncoding = "UTF-8-BOM")
  wanted <- result[result$p_adjusted < 0.05, ]
  wanted <- wanted[order(wanted$p_value, -abs(wanted$log2_ratio)), ]
  expect_gt(nrow(wanted), 3 * length(page$column()))
  expect_identical(saved$Gene, sub("^=", "'=", wanted$gene))
  expect_near(log(saved$Adjusted.p), log(wanted$p_adjusted), 1e-4)
  expect_equal(saved$From, wanted$lower, tolerance = 1e-4)

  page$pick("contrast", 0)
  page$pick("show", "down")
  expect_identical(status(page), paste(sum(first$p_adjusted < 0.05 & first$ratio < 1), "rows."))
  page$type("least", "two")
  expect_match(status(page), "not a positive number")
})

test_that("sorting reaches every row, and rows that are not significant look so", {
  page <- open_page(report)
  page$click(button("Ratio", "#table"))
  expect_identical(page$column()[1], first$gene[which.min(first$ratio)])
  page$click(button("Ratio", "#table"))
  expect_identical(page$column()[1], "GENE1")
  colour <- function() page$run("getComputedStyle(one('#table td')).color")
  hit <- colour()
  page$type("search", "AR")
  expect_identical(page$column(4)[1], "Not significant")
  expect_false(colour() == hit)
})

test_that("a search finds the gene first, takes a list, and is the same after Back", {
  page <- open_page(report)
  found <- function(text) {
    page$type("search", text)
    page$column()
  }
  expect_identical(found("ar"), c("AR", "ARID1A"))
  expect_identical(found("ER"), "ERBB2")
  expect_identical(found("<img"), data$gene[398])
  expect_identical(found("p397"), "P397")
  expect_identical(found("AR PARP1"), c("PARP1", "AR"))
  expect_identical(found("AR, parp1; NONE"), c("PARP1", "AR"))
  expect_identical(status(page), "2 rows. Not found: NONE.")
  page$type("search", "")
  page$run("navigator.clipboard.writeText('GENE1\\r\\nAR\\r\\n')")
  page$send("Input.dispatchKeyEvent", type = "keyDown", commands = I("paste"))
  expect_identical(page$column(), c("GENE1", "AR"))
  page$pick("show", "significant")
  expect_identical(status(page), "1 row. The filters hide 1 more.")

  # A page that handles `unload` is loaded anew after Back, and any other may be kept whole.
  other <- file.path(folder, "other.html")
  writeLines("<p>Elsewhere</p>", other)
  for (code in c("0", "addEventListener('unload', () => 0)")) {
    page$run(code)
    page$go(other)
    page$back()
    page$loaded("report.html")
    expect_identical(page$run("one('#search').value + one('#show').value"), "GENE1, ARsignificant")
    expect_identical(page$column(), "GENE1")
  }
})

# The one large change is the highest point of the first volcano, and the furthest to the right.
click_first_point <- function(page) {
  page$run("one('#volcano').scrollIntoView()")
  page$mouse(page$run("{ const b = all('#volcano rect')[1].getBoundingClientRect();
    [b.right - b.width * 0.07 / 1.14, b.top + b.height * (1 - 1.07 / 1.14 / 1.06)] }"))
}

test_that("a point shows its numbers in every contrast, and the page stays where it was", {
  for (width in c(1280, 390)) {
    page <- open_page(report, width)
    page$run("one('#volcano').scrollIntoView()")
    top <- page$run("one('#volcano').getBoundingClientRect().top + scrollY")
    click_first_point(page)
    expect_near(page$run("[scrollY, one('#volcano').getBoundingClientRect().top]"), c(top, 0), 1)
    expect_identical(page$run("texts('#chosen h3, #chosen .names')"), c("GENE1", "P1"))
    expect_lt(page$run("one('#chosen table').getBoundingClientRect().bottom"), 900)
    cells <- matrix(page$run("texts('#chosen .contrasts td')"), 4)
    own <- result[result$protein == "P1", ]
    expect_identical(as.double(cells[2, ]), signif(own$ratio, 3))
    expect_identical(as.double(sub(" to.*", "", cells[3, ])), signif(own$lower, 3))
    expect_equal(as.double(cells[4, ]) / own$p_adjusted, rep(1, 3), tolerance = 0.05)
    covering <- page$run("{ const ring = one('#volcano circle').getBoundingClientRect();
      all('#volcano text').filter((x) => { const b = x.getBoundingClientRect();
        return b.left < ring.right && b.right > ring.left && b.top < ring.bottom &&
          b.bottom > ring.top + 3 }).map((x) => x.textContent) }")
    expect_true(all(covering == "GENE1"))
  }
})

test_that("samples are named, joined by block and placed by time, and the means give the ratio", {
  page <- open_page(report)
  page$type("search", "PARP1")
  page$click("one('#table td')")
  dots <- page$run("all('#chosen circle').map((x) =>
    ({ x: x.cx.baseVal.value, y: x.cy.baseVal.value, r: x.r.baseVal.value, text: x.textContent }))")
  line <- match(sub(": .*", "", dots$text), sheet$sample)
  expect_setequal(line, 1:12)
  expect_identical(line[which.min(dots$r)], 1L)
  places <- tapply(dots$x, sheet$condition[line], mean)
  expect_near((places[["24h"]] - places[["2h"]]) / (places[["2h"]] - places[["0h"]]), 11, 0.01)
  corners <- function(class) {
    paths <- page$run("all('#chosen .%s').map((x) => x.getAttribute('d'))", class)
    lapply(strsplit(substring(paths, 2), "[L ]"), function(x) matrix(as.double(x), 2))
  }
  blocks <- sapply(corners("block"), function(path) {
    sheet$block[line[apply(path, 2, function(at) which.min(abs(dots$x - at[1])))]]
  })
  expect_identical(blocks, matrix(1:4, 3, 4, byrow = TRUE))
  values <- unlist(sample_abundances(study)[2, sheet$sample[line]])
  heights <- vapply(corners("fitted"), `[`, 1, 2)
  ratio <- (heights[3] - heights[1]) / stats::coef(stats::lm(dots$y ~ values))[[2]]
  expect_near(ratio, first$log2_ratio[2], 0.02)
  page$hover("all('#chosen circle')[0]")
  expect_identical(sub("\\. Matched with .*", "", text_of(page, ".hovered")), dots$text[1])
  fills <- page$run("all('#chosen circle').map((x) => x.getAttribute('fill'))")
  expect_length(intersect(fills, change_colours()), 0)
})

test_that("a pathway filters the table, and marks its members in the volcano", {
  page <- open_page(report)
  expect_identical(page$column(1, "sets"), c("RISEN SET", "QUIET SET"))
  page$click("one('#sets td')")
  expect_setequal(page$column(), members$RISEN_SET)
  rings <- "all('#volcano path[stroke=black]').pop().getAttribute('d').split('M').length - 1"
  expect_identical(page$run(rings), 20L)
  expect_true("RISEN SET" %in% page$run("texts('#volcano text')"))
  page$click("one('#leave-set')")
  expect_identical(status(page), "400 rows.")
})

test_that("figures are saved with their title and key, and the methods are copied", {
  page <- open_page(report)
  expect_identical(page$run("document.title"), "Proteins that change between 0h, 2h and 24h")
  expect_true(all(page$run("all('nav a').map((x) => one(x.hash).textContent == x.textContent)")))
  svg <- readLines(page$downloaded(page$click(button("Save as SVG", "#volcano"))), warn = FALSE)
  expect_match(svg, "^<svg xmlns.*>24h over 0h: proteins at adjusted.*>Down</text>")
  still <- "figure:has(> img[src*=svg])"
  svg <- readLines(page$downloaded(page$click(button("Save as SVG", still))))
  expect_match(svg[2], "^<svg xmlns")
  page$click("one('#table td')")
  for (figure in c("#volcano", "#chosen", "#heatmap", still)) {
    png <- page$downloaded(page$click(button("Save as PNG", figure)))
    expect_identical(rawToChar(readBin(png, "raw", 4)[2:4]), "PNG")
    expect_gt(readBin(png, "integer", 5, endian = "big")[5], 1000)
    expect_gt(file.size(png), 2e4)
  }
  copied <- page$copied(page$click(button("Copy the methods")))
  expect_match(copied[1], "12 biological samples.*matched in 4 blocks.*competitive test")
  expect_match(copied[3], "doi:10.1214/12-AOAS572")
  expect_match(copied[5], paste("version", utils::packageVersion("ionvar")))
})

test_that("the page works at 390 pixels, and by keyboard", {
  page <- open_page(report, 390, 800)
  expect_lte(page$run("document.documentElement.scrollWidth"), 390)
  for (id in c("#table", "#sets")) {
    heading <- paste0(button("Adjusted p", id), ".parentElement.getBoundingClientRect().right")
    expect_lte(page$run(heading), 390)
  }
  tab_to <- function(selector) {
    for (turn in 1:40) {
      page$press("Tab")
      if (page$run("document.activeElement.matches('%s')", selector)) return(TRUE)
    }
    stop("Tab does not reach ", selector)
  }
  chosen <- function() page$run("texts('#chosen h3')")
  tab_to("#volcano")
  page$press("ArrowRight")
  expect_identical(chosen(), "GENE1")
  page$press("Escape")
  expect_length(chosen(), 0)
  tab_to("#sets table")
  page$press("ArrowDown")
  tab_to("#show")
  page$press("ArrowDown")
  tab_to("#copy")
  wanted <- first[first$gene %in% members$RISEN_SET & first$p_adjusted < 0.05, ]
  expect_setequal(page$copied(page$press("Enter")), wanted$gene)
  tab_to("#table table")
  page$press("ArrowDown")
  page$press("ArrowDown")
  expect_identical(chosen(), wanted$gene[order(wanted$p_value)][2])
})

test_that("the top of the page names swapped samples, or says that all look sound", {
  sheet <- two_conditions(6, plex = rep(1:2, each = 6))
  data <- as_proteins(protein_table(sheet, 400, changes))
  top <- function(sheet) {
    result <- suppressWarnings(compare_conditions(data, without_truth(sheet)))
    page <- open_page(write_report(result, file.path(folder, "samples.html")))
    page$run("one('dl + p').textContent")
  }
  expect_match(top(sheet), "^All 12 samples look sound.*between plexes make up \\d+%")
  sheet$condition[1:2] <- sheet$condition[2:1]
  expect_match(top(sheet), "^Some samples look wrong.*may be swapped: s1 with s2\\.")
})
