# Finding results and pathways in the report, in Chromium. The study is simulated.

test_that("a list is found however it is written, and two pasted columns stay apart", {
  page <- open_page(awkward$path)
  for (list in c(
    "\"EGFR\", \"AR\"", "c(\"EGFR\", \"AR\")", "['EGFR', 'AR']", "'EGFR' 'AR'", "EGFR/AR",
    "EGFR|AR", "\u201cEGFR\u201d, \u2018AR\u2019", "sp|P00533|EGFR_HUMAN|AR", "P00533-2 / AR"
  )) {
    page$type("search", list)
    expect_setequal(page$column(), c("EGFR", "AR"))
    expect_identical(text_of(page, "#status"), "2 rows.", info = list)
  }
  page$type("search", "sp|Q16790|CAH9_HUMAN")
  expect_identical(page$column(), "CA9")
  page$type("search", "NP_034985.2")
  expect_identical(page$column(), "Mybpc2")
  page$type("search", "")
  for (column in c("CA9\\r\\nEGFR\\r\\n", "AR\\r\\n")) {
    page$run("navigator.clipboard.writeText('%s')", column)
    page$send("Input.dispatchKeyEvent", type = "keyDown", commands = I("paste"))
  }
  expect_setequal(page$column(), c("CA9", "EGFR", "AR"))
})

test_that("an empty table says why", {
  page <- open_page(awkward$path)
  expect_why <- function(pattern) {
    expect_length(page$column(), 0)
    expect_match(text_of(page, "#table .empty"), pattern)
  }
  expect_identical(text_of(page, "#table .empty"), "")
  page$type("search", "NP_000001.2")
  expect_why("Nothing matches the search.*gene \\(.*protein \\(")
  expect_match(text_of(page, "#status"), "Not found: NP_000001.2")
  page$type("search", "EGFR")
  page$pick("show", "down")
  expect_why("The one row is not down")
  page$pick("show", "all")
  page$type("least", "50")
  expect_why("at least 50-fold")
  page$type("least", "")
  page$type("set-search", "quiet")
  page$click("one('#sets td')")
  expect_why("No match of the search is in REACTOME QUIET")
  page$click("one('#leave-set')")
  page$pick("table-contrast", 2)
  page$pick("show", "up")
  expect_why("any difference has no direction")
  expect_match(text_of(page, "#sets .empty"), "no pathway for any difference")
})

test_that("a pathway is found by its words, named in full, and downloaded", {
  page <- open_page(awkward$path, 390, 800)
  saved <- page$downloaded(page$click(button("Download these pathways")))
  expect_identical(basename(saved), "pathways_24h-over-0h.csv")
  saved <- read.csv(saved, fileEncoding = "UTF-8-BOM")
  expect_identical(saved$Pathway, awkward$sets$set)
  expect_near(log(saved$Adjusted.p), log(awkward$sets$p_adjusted), 1e-3)
  page$type("set-search", "beta-oxidation")
  expect_identical(page$column(1, "sets"), "FATTY ACID BETA OXIDATION")
  expect_true(page$run("{ const x = one('#sets .lines');
    x.scrollHeight <= x.clientHeight && x.scrollWidth <= x.clientWidth }"))
  page$type("set-search", "photosynthesis")
  expect_match(text_of(page, "#sets .empty"), "None of the 3 tested pathways")
  expect_identical(text_of(page, "#set-status"), "")
  page$type("set-search", "chemiosmotic")
  page$click("one('#sets td')")
  whole <- gsub("_", " ", long_pathway)
  expect_identical(page$run("one('#set-chosen strong').innerText"), whole)
  expect_match(page$run("texts('#volcano text').join(' ')"), whole)
  expect_lte(page$run("document.documentElement.scrollWidth"), 390)
})

test_that("a download is named by what it holds", {
  page <- open_page(awkward$path)
  name <- function(...) basename(page$downloaded(page$click(button(...))))
  expect_identical(name("Download these rows"), "proteins_24h-over-0h.csv")
  plain <- name("Save as SVG", "#volcano")
  page$pick("show", "up")
  page$type("least", "2")
  page$type("set-search", "beta")
  page$click("one('#sets td')")
  expect_identical(
    name("Download these rows"),
    "proteins_24h-over-0h_REACTOME-FATTY-ACID-BETA-OXIDATION_up_at-least-2-fold.csv"
  )
  expect_identical(
    name("Save as SVG", "#volcano"), sub(".svg", "_REACTOME-FATTY-ACID-BETA-OXIDATION.svg", plain)
  )
})

test_that("a bound that includes 1 is no change, and what was not tested says so", {
  row <- which(awkward$result$gene == "FAINT")[1]
  result <- awkward$result
  result[row, c("ratio", "log2_ratio", "lower", "upper", "p_value", "p_adjusted")] <-
    list(NA, NA, 0, 7.57, 1, 1)
  expect_identical(classified(result, about_comparison(result))$log2_ratio[row], 0)
  page <- open_page(write_report(result, withr::local_tempfile(fileext = ".html")))
  page$type("search", "FAINT")
  expect_identical(page$column(2), "< 7.57")
  page$click("one('#table td')")
  one <- "all('#volcano text[text-anchor=middle]').find((x) => x.textContent == '1')"
  expect_near(
    page$run("one('#volcano circle').cx.baseVal.value"), page$run("+%s.getAttribute('x')", one), 0.1
  )
  page$type("least", "2")
  expect_length(page$column(), 0)
  page$type("least", "")
  page$type("search", "ABSENT")
  expect_identical(page$column(4), "Not tested")
  page$pick("show", "significant")
  expect_length(page$column(), 0)
})

test_that("spectra are counted as the table gives them, apart from its rows", {
  page <- open_page(awkward$path)
  page$type("search", "CA9")
  cells <- stats::setNames(page$run("texts('#table td')"), page$run("texts('#table th')"))
  expect_identical(cells[c("Spectra", "Input rows")], c(Spectra = "372", `Input rows` = "1"))
})

test_that("a phone shows the counts first, the chosen row, and the contrast of a copied list", {
  page <- open_page(awkward$path, 390, 660)
  expect_gt(page$run("all('.alert').length"), 0)
  expect_match(text_of(page, "dl"), "proteins changed")
  expect_lt(heights_of(page, "one('dl')")[2], 660)
  page$click("all('#table tbody tr')[8].cells[0]")
  row <- heights_of(page, "one('#table [aria-selected=true]')")
  expect_gte(row[1], 0)
  expect_lte(row[2], heights_of(page, "one('#chosen')")[1])
  page$press("Escape")
  page$pick("contrast", 1)
  page$run("one('#copy').scrollIntoView({ block: 'center' })")
  page$copied(page$click("one('#copy')"))
  expect_gte(heights_of(page, "one('#table-contrast')")[1], 0)
  expect_identical(page$run("one('#table-contrast').selectedOptions[0].text"), "2h over IgG")
  expect_match(text_of(page, "#taken"), "^2h over IgG: copied 1,500")
})
