# The report's figures, in Chromium. The study is simulated.

test_that("a click on a ring or a name chooses its protein, though others lie nearer", {
  page <- open_page(awkward$path)
  first <- awkward$result[awkward$result$contrast == "24h / 0h", ]
  crowded <- first$gene[which.min(abs(first$p_value - 0.5))]
  page$type("search", paste0(crowded, ", AR"))
  page$run("one('#volcano').scrollIntoView()")
  centre <- page$run("{ const b = one('#volcano svg').getBoundingClientRect();
    const d = all('#volcano path[stroke=black]').pop().getAttribute('d').split('M').pop();
    const [x, y] = d.split(/[ m]/).map(Number); [b.left + x, b.top + y] }")
  page$mouse(centre + c(3, 2))
  expect_identical(text_of(page, "#chosen h3"), crowded)

  page$type("search", "")
  page$press("Escape")
  names <- page$run("texts('#volcano text[paint-order]')")
  expect_gt(length(names), 2)
  for (i in seq_along(names)) {
    page$click(sprintf("all('#volcano text[paint-order]')[%d]", i - 1))
    expect_identical(text_of(page, "#chosen h3"), names[i])
    page$press("Escape")
  }
})

test_that("a control stands apart from the axis of time, and a sample lights its block", {
  page <- open_page(awkward$path)
  page$click("one('#table td')")
  dots <- page$run("all('#chosen circle').map((x) =>
    ({ x: x.cx.baseVal.value, text: x.textContent }))")
  line <- match(sub(":.*", "", dots$text), awkward$sheet$sample)
  start <- page$run("all('#chosen .frame').map((x) => x.x.baseVal.value)")
  expect_length(start, 2)
  expect_identical(dots$x < start[2], awkward$sheet$condition[line] == "IgG")
  page$hover(sprintf("all('#chosen circle')[%d]", match(8, line) - 1))
  lit <- page$run("all('#chosen circle').map((x) => getComputedStyle(x).strokeWidth == '2px')")
  expect_identical(lit, awkward$sheet$block[line] == 2)
  expect_match(text_of(page, ".hovered"), "^mouse8: .*Matched with mouse5, mouse6, mouse7")
})

test_that("the heatmap names its samples, and a saved figure has its whole key", {
  saved_text <- function(figure) {
    path <- page$downloaded(page$click(button("Save as SVG", figure)))
    svg <- readLines(path, warn = FALSE, encoding = "UTF-8")
    regmatches(svg, gregexpr("[^>]+(?=</text>)", svg, perl = TRUE))[[1]]
  }
  page <- open_page(awkward$path, 390, 800)
  by_condition <- order(match(awkward$sheet$condition, awkward$sheet$condition))
  names <- grep("^mouse", saved_text("#heatmap"), value = TRUE)
  expect_identical(names, awkward$sheet$sample[by_condition])
  expect_true("Limits of noise" %in% saved_text("#intensity"))

  withr::local_seed(1)
  sheet <- wide_sheet(rep(paste("cell line", LETTERS[1:20]), 2))
  result <- compare_conditions(as_proteins(protein_table(sheet, 200)), sheet, "any")
  page$go(write_report(result, withr::local_tempfile(fileext = ".html")))
  expect_length(grep("^s\\d+$", saved_text("#heatmap")), 40)
  expect_lte(page$run("document.documentElement.scrollWidth"), 390)
  page$click("one('#table td')")
  expect_length(setdiff(sheet$condition, saved_text("#chosen")), 0)
})
