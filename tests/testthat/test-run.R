# The check of a run, on simulated spectra whose faults are known.
four_plexes <- merge(two_groups(4), data.frame(plex = c("A", "B", "C", "D")))
labels <- unique(four_plexes$channel)
run_of <- function(law = "beta", sheet = four_plexes) {
  mixed_study(sheet, fold_changes(700, 0.15), law, sample_sd = 0.1)
}

test_that("clean plexes stay quiet, and their counts are the table's", {
  withr::local_seed(1)
  data <- run_of()
  data[sample(nrow(data), 500), "127N"] <- NA
  run <- check_run(data)
  expect_identical(run$findings, character())
  expect_output(print(run), "Nothing is out of line")
  expect_equal(run$plexes$spectra, c(table(data$plex)), ignore_attr = TRUE)
  distinct <- function(columns) c(table(unique(data[c("plex", columns)])$plex))
  expect_equal(run$plexes$proteins, distinct("protein"), ignore_attr = TRUE)
  expect_equal(run$plexes$peptides, distinct(c("protein", "peptide")), ignore_attr = TRUE)
  missing <- sapply(split(data[labels], data$plex), function(x) colMeans(is.na(x)))
  expect_equal(run$channels$missing, c(missing))
  expect_equal(run$plexes$missing, colMeans(missing), ignore_attr = TRUE)
})

test_that("the share of own signal is within 0.1 of the truth", {
  withr::local_seed(2)
  truths <- c(none = 1, beta = 2 / 3, uniform = 0.65, "mostly clean" = 1 - 0.8 / 4.8)
  expect_near(check_run(run_of(names(truths)))$plexes$signal_share, truths, 0.1)
  expect_near(check_run(simulate_experiment(interference = 0.3))$plexes$signal_share, 0.7, 0.1)
})

test_that("the noise is that of one reporter at the median intensity", {
  withr::local_seed(3)
  data <- run_of("none", two_groups(4))
  level <- median(rowMeans(log(data[labels])))
  expect_relative(check_run(data)$plexes$cv, sqrt(exp(2 - 0.7 * level) + 0.001), 0.15)
})

test_that("a dim channel and a noisy plex are named, and nothing else", {
  withr::local_seed(4)
  data <- run_of()
  is_b <- data$plex == "B"
  data[data$plex == "D", "128N"] <- data[data$plex == "D", "128N"] / 5
  cv <- check_run(data)$plexes$cv[2]
  data[is_b, labels] <- data[is_b, labels] * exp(rnorm(8 * sum(is_b), sd = sqrt(3) * cv))
  run <- check_run(data)
  expect_length(run$findings, 2)
  expect_match(run$findings[1], "^Plex B is (1\\.[7-9]|2|2\\.[0-3]) times as noisy")
  expect_match(run$findings[2], "^Channel 128N of plex D holds only (1[5-9]|2[0-6])%")
  named <- check_run(data, four_plexes[c("plex", "channel", "condition")])
  expect_match(named$findings[2], "plex D \\(a\\)")
  expect_draws(plot(run))
})

test_that("a filter's cost is counted, and a purity that is real gains own signal", {
  withr::local_seed(5)
  data <- run_of("by purity", two_groups(4))
  data$sps_matches <- runif(nrow(data))
  run <- check_run(data)
  filters <- split(run$filters, run$filters$measure)
  kept <- lapply(filters$purity$threshold, function(least) data$protein[data$purity >= least])
  expect_equal(filters$purity$spectra, lengths(kept))
  expect_equal(filters$purity$groups, lengths(lapply(kept, unique)))
  truths <- vapply(filters$purity$threshold, FUN.VALUE = 1, function(least) {
    mean(data$purity[data$purity >= least]) * 9 / 9.5
  })
  expect_near(filters$purity$signal_share, truths, 0.1)
  expect_gt(diff(range(filters$purity$signal_share)), 0.15)
  expect_lt(diff(range(filters$sps_matches$signal_share)), 0.03)
  expect_draws(plot(run, "filters"))
})

test_that("labelling and digestion are judged where the table shows them", {
  withr::local_seed(6)
  data <- run_of(sheet = two_groups(4))
  expect_output(print(check_run(data)), "Labelled: +not known")
  data$labelled <- seq_len(nrow(data)) %% 10 != 0
  data$missed_cleavages <- seq_len(nrow(data)) %% 3 %/% 2
  run <- check_run(data)
  expect_near(unlist(run$plexes[c("labelled", "missed_cleavages")]), c(0.9, 1 / 3), 0.001)
  expect_match(run$findings, "The run is incompletely (labelled: 10%|digested: 33%)")
  expect_length(run$findings, 2)
})

test_that("a table of proteins says what cannot be had", {
  withr::local_seed(7)
  run <- check_run(as_proteins(protein_table(two_conditions(3), 300)), two_conditions(3)[1:2])
  expect_identical(run$plexes$proteins, 300L)
  expect_true(all(is.na(run$plexes[c("spectra", "cv", "signal_share")])))
  expect_output(print(run), "Own signal: +not known")
  expect_draws(plot(run))
  expect_refusal(plot(run, "filters"), "data", "no purity")
})

test_that("a study's report has the section that a run's page has", {
  withr::local_seed(8)
  data <- run_of("by purity", two_groups(4))
  data$`126` <- data$`126` / 6
  sheet <- two_groups(4)[1:2]
  section <- function(x) {
    page <- readLines(write_report(x, withr::local_tempfile(fileext = ".html")))
    page <- page[-seq_len(grep("<h2 id=\"the-run", page))]
    grep("<img", page[seq_len(grep("<h2|</body>", page)[1] - 1)], value = TRUE, invert = TRUE)
  }
  own <- section(check_run(data, sheet))
  expect_match(own, "Channel 126 \\(a\\) holds only", all = FALSE)
  expect_identical(section(suppressWarnings(compare_conditions(data, sheet))), own)
})

test_that("bad input is refused with its cause", {
  data <- example_table("study.csv")
  expect_refusal(check_run(data[0, ]), "data", "no rows")
  expect_refusal(check_run(summarise_channels(data, "protein")), "argument", "no spectra")
  expect_refusal(check_run(data, ionvar_example("samples.csv"), channels = "126"), "argument")
  expect_refusal(write_report(check_run(data), tempfile(), sets = 1), "argument", "sets")
})
