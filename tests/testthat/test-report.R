report_text <- function(...) {
  path <- withr::local_tempfile(fileext = ".html")
  paste(readLines(write_report(..., path = path), encoding = "UTF-8"), collapse = "\n")
}

test_that("a report is self-contained and has every section", {
  comparison <- compare_channels(
    example_fit(), example_table("evidence.txt"), "114", "115", by = "protein"
  )
  check <- check_calibration(example_fit(), example_table("control.csv"), 116:117)
  text <- report_text(comparison, calibration = check)
  markup <- sub("<script.*", "", text)
  sources <- regmatches(markup, gregexpr("(src|href)=\"[^,\"]*", markup))[[1]]
  expect_match(sources, "^src=\"data:image/(png|svg\\+xml);base64$|^href=\"#")
  expect_length(grep("^href", sources), 7)
  leader <- comparison$protein[which.min(comparison$p_value)]
  for (part in c(
    leader, "11 decoys, 37 contaminants", "technical noise", "Mandel", check$verdict
  )) {
    expect_match(text, part, fixed = TRUE)
  }
})

test_that("users' text stays text", {
  hostile <- "<script>alert(1)</script> *a* [b](c) & {d} %s"
  data <- data.frame(protein = hostile, a = 9000, b = c(9100, 20000))
  names(data)[2] <- "<img src=x>"
  model <- paper_model()
  model$instrument <- hostile
  text <- report_text(
    compare_channels(model, data, "<img src=x>", "b", normalize = FALSE),
    title = hostile
  )
  expect_false(grepl("<script>alert|<img src=x", text))
  escaped <- "&lt;script&gt;alert(1)&lt;/script&gt; *a* [b](c) &amp; {d} %s"
  expect_identical(lengths(gregexpr(escaped, text, fixed = TRUE)), 5L)
})

test_that("a report needs a comparison, and survives having no ratio", {
  empty <- compare_channels(paper_model(), cbind(a = NA, b = 9000), "a", "b", normalize = FALSE)
  expect_match(report_text(empty), "1 could not be tested")
  expect_refusal(report_text(data.frame()), "argument", "compare_channels")
})

test_that("a report takes a result, a path and a title, and finds the control itself", {
  path <- withr::local_tempfile(fileext = ".html")
  fit <- example_fit()
  fit[c("convergence", "message")] <- list(1L, "It ran out of steps.")
  result <- compare_channels(fit, example_table("experiment.csv")[1:300, ], "114", "115")
  page <- readLines(write_report(result, path, "My title"))
  for (part in c("<title>My title", "It ran out of steps", "control.csv")) {
    expect_match(page, part, fixed = TRUE, all = FALSE)
  }
  expect_refusal(write_report(fit, result, path), "argument", "knows its control")
  expect_refusal(write_report(NULL, result, path), "argument", "knows its control")
  expect_refusal(write_report(result, path, model = fit), "argument", "no argument", "model")
})

test_that("warnings and failed checks precede the plots, and counts are of what was analysed", {
  data <- example_table("experiment.csv")
  data <- data[1:1500, ]
  data$`115` <- data$`115` / 50
  expect_warning(result <- compare_channels(NULL, data, "114", "115"), "empty")
  check <- check_calibration(variance_model(c(-9, 0)), example_table("control.csv"), 116:117)
  text <- report_text(result, calibration = check)
  top <- sub("<h2 id=\"volcano.*", "", text)
  expect_match(top, "looks empty")
  expect_match(top, "does not fit")
  removed <- big(nrow(example_table("experiment.csv")) - 1500)
  expect_match(text, paste("1,500 rows;", removed, "more were removed"))
  expect_match(text, "experiment.csv")
})

test_that("10,000 proteins in three contrasts make a whole, small report, and more are cut", {
  skip_unless_long()
  withr::local_seed(1)
  sheet <- merge(plex_sheet(rep_len(letters[1:4], 18)), data.frame(plex = 1:2))
  data <- data.frame(plex = rep(1:2, each = 1e4), protein = sprintf("sp|P%05d|NAME_HUMAN", 1:1e4))
  data$description <- paste("A simulated protein with a name of the usual length,", data$protein)
  data[tmt_labels] <- exp(rnorm(2e4, 11) + rnorm(36e4, sd = 0.2))
  result <- compare_conditions(data, sheet)
  path <- write_report(result, withr::local_tempfile(fileext = ".html"))
  expect_lt(file.size(path), 6e6)
  page <- open_page(path)
  page$pick("contrast", -1)
  page$click(button("Ratio", "#table"))
  expect_identical(page$run("one('#status').textContent"), "30,000 rows.")
  expect_lt(length(page$column()), 50)
  page$run("one('#table table').focus()")
  page$press("End")
  expect_lt(length(page$column()), 50)
  last <- result[which.max(result$ratio), ]
  expect_identical(page$run("one('#chosen h3').textContent"), last$protein)
  expect_identical(page$run("all('#chosen circle').length"), 36L)

  result$description <- strrep(result$description, 10)
  expect_lt(file.size(write_report(result, path)), 8e6)
  page$go(path)
  expect_match(page$run("document.body.textContent"), "it is cut to.*This page lacks")
  expect_true(page$run("one('#background').hidden"))
})

test_that("thirty conditions in pairs give a report, which says what it lacks", {
  skip_unless_long()
  withr::local_seed(1)
  sheet <- wide_sheet(rep(paste0("line", LETTERS[rep(1:5, 6)], letters[rep(1:6, each = 5)]), 2))
  result <- compare_conditions(as_proteins(protein_table(sheet, 200)), sheet, "pairs")
  page <- open_page(write_report(result, withr::local_tempfile(fileext = ".html")))
  expect_identical(page$run("all('#contrast option').length"), 436L)
  expect_identical(page$run("document.title"), "Proteins that change among 30 conditions")
  page$pick("contrast", 434)
  expect_match(page$run("one('#status').textContent"), "This page lacks \\d+ rows, of which 0 are")
  expect_length(page$copied(page$click("one('#background')")), 200)
})

test_that("the methods paragraph is true of each design, and names no function", {
  withr::local_seed(1)
  paragraph <- function(result) methods_paragraph(result, about_comparison(result))
  sheet <- two_conditions(4, plex = rep(1:2, each = 4), age = rnorm(8))
  data <- as_proteins(protein_table(sheet, 200))
  of <- function(sheet, ...) paragraph(analysed(list(data, without_truth(sheet), ...)))
  plain <- of(sheet[1:4, 1:2])
  expect_match(plain, "4 biological samples (a, n = 2; b, n = 2) in one plex.", fixed = TRUE)
  expect_match(plain, paste("version", utils::packageVersion("ionvar")))
  expect_no_match(plain, "paired|block|F-test|censored|technical replicates")
  paired <- of(cbind(sheet, block = rep(1:4, each = 2)), covariates = "age", adjust = "holm")
  expect_match(paired, "paired \\(4 pairs\\).*of condition, plex and age.*95% confidence.*Holm")
  expect_match(of(cbind(sheet, block = rep(1:2, 2, each = 2))), "matched in 2 blocks")
  expect_match(of(cbind(sheet, replicate = rep(1:2, each = 4))), "4 biological.*took up 8 channels")
  any <- of(sheet, "any", weigh_samples = FALSE, normalize = FALSE)
  expect_match(any, "not normalised.*F-test")
  expect_no_match(any, "interval|t-test|weighted by its inverse")
  channels <- paragraph(compare_channels(NULL, data, "s1", "s2"))
  expect_match(channels, "Channel s1 was compared with s2.*technical variation only")
  expect_no_match(c(plain, paired, any, channels), "\\w\\(\\)|_")
})

test_that("sets must be of the comparison's study, and go into the workbook too", {
  withr::local_seed(1)
  sheet <- two_conditions(3)
  study <- fitted_quietly(protein_table(sheet, 200), sheet)
  result <- test_contrasts(study)
  sets <- test_sets(study, split(result$protein, 1:10))
  other <- fitted_quietly(protein_table(sheet, 200)[200:1, ], sheet)
  expect_refusal(report_text(test_contrasts(other), sets = sets), "argument", "not of one study")
  expect_refusal(report_text(test_contrasts(study, "a / b"), sets = sets), "argument", "b / a")
  expect_refusal(report_text(result, sets = list()), "argument", "test_sets")
  expect_refusal(write_results(result, "x.csv", sets = sets), "argument", "workbook")
  skip_if_not_installed("readxl")
  book <- write_results(result, withr::local_tempfile(fileext = ".xlsx"), sets = sets)
  expect_identical(readxl::read_excel(book, "Sets")$p_value, sets$p_value)
  expect_identical(readxl::read_excel(book, "Sample checks")$status, rep("ok", 6))
})

test_that("no method is claimed for p-values that the user adjusted anew", {
  withr::local_seed(1)
  sheet <- wide_sheet(rep(c("a", "b", "c"), 3))
  study <- fitted_quietly(protein_table(sheet, 200), sheet)
  result <- rbind(test_contrasts(study, "c / a"), test_contrasts(study, "b / a"))[400:101, ]
  expect_match(report_text(result), "Benjamini and Hochberg")
  expect_output(print(result), "(BH)", fixed = TRUE)
  result$p_adjusted <- p.adjust(result$p_value, "holm")
  expect_no_match(report_text(result), "Benjamini|among all of them")
  expect_output(print(result), "your own\\s+adjustment")
})

test_that("the methods paragraph and printing name the normalisation that was done", {
  data <- example_table("study.csv")
  data <- data[data$protein <= "SIM00100", ]
  expect_done <- function(result, centre) {
    paragraph <- methods_paragraph(result, about_comparison(result))
    expect_match(paragraph, paste("to the", centre, "of their log ratios"))
    expect_match(method_facts(about_comparison(result))[["Normalisation"]], centre)
  }
  sheet <- ionvar_example("samples.csv")
  expect_done(compare_conditions(data, sheet), "mode")
  expect_done(compare_conditions(data, sheet, normalize = "median"), "median")
  compare <- function(...) compare_channels(example_fit(), example_table("experiment.csv"), ...)
  expect_done(compare("114", "115"), "mode")
  expect_done(compare("114", "115", normalize = "median"), "median")
  expect_done(compare("114", "115", noise = "control"), "median")
})

test_that("a warning reaches the report by its class, whatever its words", {
  result <- compare_channels(paper_model(), cbind(a = 8000, b = 9000), "a", "b", normalize = FALSE)
  warned <- suppressWarnings(keeping_warnings(NULL, {
    warn_ionvar(c("samples", "channel"), "Other words.")
    warn_ionvar("design", "Some samples look wrong, in a warning of another kind.")
    result
  }))
  for (each in list(warned, rbind(warned[0, ], warned))) {
    text <- report_text(each)
    expect_no_match(text, "Other words")
    expect_match(text, "a warning of another kind")
  }
})
