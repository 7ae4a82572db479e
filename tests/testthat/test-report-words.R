# What the report says to a reader who has no R. The studies are simulated.

test_that("the copied methods name the proteins, the model, its errors and the pathways", {
  page <- open_page(awkward$path)
  methods <- page$copied(page$click(button("Copy the methods")))[1]
  for (part in c(
    "Log abundances of proteins", "random effects of block and biological sample",
    "biological variation and the uncertainty of normalisation", "censored",
    "flagged samples as noisy (mouse7); all were kept",
    "Pathway analysis used 3 sets from reactome.v7"
  )) {
    expect_match(methods, part, fixed = TRUE)
  }
})

test_that("the methods follow the design", {
  paragraph <- function(result) methods_paragraph(result, about_comparison(result))
  data <- example_table("study.csv")
  samples <- ionvar_example("samples.csv")
  expect_match(
    paragraph(test_peptides(data, samples)),
    "pooled reference.*only peptide.*labelled channel.*peptides relative to the other peptides"
  )
  within <- compare_conditions(data, samples, normalize = "within")
  margin <- signif(exp(max(about_comparison(within)$loading_margins)), 3)
  expect_match(paragraph(within), sprintf("by up to %s-fold.*intervals were widened", margin))
  expect_no_match(paragraph(compare_conditions(data, samples)), "widened|flagged|Pathway")
  names <- paste0(rep(c("HALLMARK_", "KEGG_"), each = 10), 1:20)
  expect_match(collection_words(list(sets = names)), "^HALLMARK and KEGG \\[give")
})

test_that("a sample has one figure for its loading, and its two kinds of noise have two names", {
  withr::local_seed(1)
  sheet <- two_groups(5, sample_sd = rep(c(0.9, 0.15), c(1, 9)))
  result <- analysed(list(plain_study(sheet, 400), without_truth(sheet)))
  page <- open_page(write_report(result, withr::local_tempfile(fileext = ".html")))
  headings <- page$run("texts('details th')")
  expect_identical(
    grep("(?i)loading|noise|SD", headings, value = TRUE),
    c("Residual SD", "Loading", "Technical noise")
  )
  listed <- page$run("all('details')[0].querySelector('td:last-child').textContent")
  expect_match(text_of(page, "#samples-section + dl dd"), paste("residual SD is", listed, "times"))
})

test_that("alerts hold no code", {
  withr::local_seed(1)
  sheet <- wide_sheet(rep(c("IgG", "bait"), 3))
  data <- as_proteins(protein_table(sheet, 300))
  expect_warning(result <- compare_conditions(data, sheet), "`normalize`")
  page <- open_page(write_report(result, withr::local_tempfile(fileext = ".html")))
  expect_match(text_of(page, ".alert"), "control of a pull-down.*enrichment that they share\\.$")
  expect_no_match(page$run("document.body.innerText"), "`|\\w\\(\\)")
})
