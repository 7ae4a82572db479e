# What is printed, and what messages say. All data are simulated.

study <- example_table("study.csv")
samples <- read.csv(ionvar_example("samples.csv"))
drug <- "drug / vehicle"

test_that("a comparison prints its answer, and its summary has the rest", {
  result <- compare_conditions(study, samples, drug)
  expect_snapshot(print(result, digits = 2))
  expect_snapshot(summary(result))
  expect_snapshot(print(compare_conditions(study, samples, c(drug, "any")), n = 2, digits = 2))
  channels <- compare_channels(NULL, example_table("tmt.csv"), "129N", "126", by = "protein")
  expect_snapshot(print(channels, n = 2, digits = 2))
  expect_snapshot(fit_study(study, samples))
  expect_refusal(summary(result, n = 2), "argument", "no argument")
  expect_s3_class(summary(result[c("ratio", "n")]), "table")
})

test_that("one contrast prints in 24 lines of 80 characters, in every design", {
  withr::local_seed(1)
  long <- paste(c("IgG", "bait"), strrep("of a very long name ", 2), "x")
  troubled <- wide_sheet(
    rep(long, 8), effect = 0:1, plex = rep(1:2, each = 8), block = rep(1:8, each = 2),
    age = rnorm(16), sample = paste0("a_sample_with_a_long_name_", 1:16)
  )
  logs <- protein_table(troubled, 600, rep(c(2, 0), each = 300))[, c(2, 1, 3:15, 14)]
  logs[logs < 8] <- 8
  colnames(logs) <- troubled$channel
  paired <- two_groups(4, block = 1:4, sample_sd = 0.1)
  sites <- site_study(paired, numeric(100), numeric(200))
  peptides <- transform(study, peptide = strrep(peptide, 6), check.names = FALSE)
  spectra <- example_table("experiment.csv")
  whole <- analysed(list(study, samples, drug))
  results <- list(
    bridged = whole, few = whole[1:25, ], none = whole[0, ],
    any = analysed(list(study, samples, "any")),
    pull_down = analysed(list(study, samples, drug, normalize = "within", min_ratio = 1.5)),
    troubled = analysed(list(as_proteins(logs), without_truth(troubled), covariates = "age")),
    sites = analysed(
      list(sites$sites, without_truth(paired), by = "site", relative_to = sites$total)
    ),
    peptides = test_peptides(peptides, samples, drug),
    spectra = compare_channels(example_fit(), spectra, "114", "115", noise = "control")
  )
  expect_gt(length(about_comparison(results$troubled)$warnings), 2)
  for (design in names(results)) {
    lines <- capture.output(print(results[[design]]))
    expect_lte(sum(pmax(ceiling(nchar(lines) / 80), 1)), 24, label = design)
    expect_lte(max(nchar(lines[-1])), 80, label = design)
  }
  expect_output(print(results$troubled), "Attention: +\\d more, in summary")
  expect_output(print(summary(results$troubled)), "imputed(.|\n)*control of a pull-down")
})

test_that("an accession is never cut", {
  names <- c(
    "sp|A0A024RBG1|NUD4B_HUMAN", "ENSP00000354587.3|ENST00000361390.2",
    paste(sprintf("A0A0B4J2%02d", 1:9), collapse = ";")
  )
  data <- data.frame(protein = names, a = 9000, b = 8000)
  lines <- capture.output(compare_channels(paper_model(), data, "a", "b", normalize = FALSE))
  shown <- sub("^ *(\\S+).*", "\\1", lines[4:6])
  expect_identical(shown, c(names[1:2], "A0A0B4J201;A0A0B4J202;..."))
})

test_that("messages about samples say what is wrong, and what to do", {
  withr::local_seed(1)
  sheet <- two_conditions(6)
  logs <- protein_table(sheet, changes = rep(c(-1, 1, 0), c(100, 100, 800)))
  fit <- function(logs, condition = sheet$condition) {
    invisible(fit_study(as_proteins(logs), data.frame(channel = sheet$channel, condition)))
  }
  swapped <- replace(sheet$condition, 3:4, c("b", "a"))
  mislabelled <- replace(sheet$condition, 3, "b")
  in_first <- function(values) replace(logs, 1:1000, values)
  expect_snapshot({
    fit(logs, swapped)
    fit(logs, mislabelled)
    fit(in_first(logs[, 1] + rnorm(1000)))
    fit(in_first(logs[, 3]))
    fit(in_first(logs[, 1] - 5))
  })
})

test_that("messages about the design and the normalisation say what to do", {
  withr::local_seed(1)
  sheet <- wide_sheet(rep(c("IgG", "bait"), 3), operator = "me")
  data <- as_proteins(protein_table(sheet, 300))
  compare <- function(...) invisible(compare_conditions(...))
  expect_snapshot(compare(data, sheet))
  expect_snapshot(compare(data[1:30, ], sheet[1:5, 1:2], normalize = "within", min_samples = 3))
  expect_snapshot(compare(data, sheet[1:2], "bait - IgG"), error = TRUE)
})

test_that("a ratio to nothing is not called infinite", {
  run <- check_run(study)
  run$plexes$cv[1] <- 0
  run$channels[1, "loading"] <- run$channels[2, "noise"] <- Inf
  expect_length(grep("over 100 times", run_findings(run)), 3)
  lines <- data.frame(sample = "a_1", plex = 1, channel = "126", condition = "a", sample_number = 1)
  found <- data.frame(loading = 1, missing = 0, twin = NA, is_noisy = TRUE, noise = Inf)
  expect_match(sample_table(lines, found, "a")$reason, "is over 100 times")
})
