study <- example_table("study.csv")
samples <- read.csv(ionvar_example("samples.csv"))
answers <- function(found) {
  found <- as.data.frame(found)[order(found$contrast, found$protein), ]
  as.list(found[c("protein", "n", "log2_ratio", "lower", "p_value", "s_value")])
}
contrasts <- c("drug / vehicle", "combination / drug")
expected <- answers(compare_conditions(study, samples, contrasts))

test_that("uneven errors do not change the size of the test", {
  skip_unless_long()
  set.seed(1)
  for (sheet in hard_designs[names(hard_designs) != "six samples, labelled four times"]) {
    # Some of these designs have a noisy sample, which is rightly named.
    found <- suppressWarnings(
      compare_conditions(plain_study(sheet, 1000), without_truth(sheet), "b / a"),
      classes = "ionvar_warning_samples"
    )
    expect_near(mean(found$p_value < 0.05), 0.045, 0.025)
    expect_lte(sum(found$p_adjusted < 0.05), 2)
  }
})

test_that("changes are found through a bridge, and with repeated injections", {
  set.seed(2)
  changes <- rep(c(-1, 1, 0), c(50, 50, 700))
  names <- c("one reference a plex, aliquots 0.10", "six samples, injected four times")
  for (sheet in hard_designs[names]) {
    sheet$effect <- as.double(sheet$condition == "b")
    found <- compare_conditions(plain_study(sheet, 800, changes), without_truth(sheet), "b / a")
    expect_gt(mean(found$p_adjusted[changes[found$protein] != 0] < 0.05), 0.85)
  }
})

test_that("the order of rows, channels and sheet lines changes nothing", {
  set.seed(3)
  shuffled <- study[sample(nrow(study)), sample(ncol(study))]
  found <- compare_conditions(shuffled, samples[sample(nrow(samples)), ], contrasts)
  expect_equal(answers(found), expected, tolerance = 1e-4)

  tmt <- example_table("tmt.csv")
  sides <- list(c("129N", "129C", "130N"), c("126", "127N", "127C"))
  expect_equal(
    answers(compare_channels(NULL, rev(tmt), rev(sides[[1]]), rev(sides[[2]]), "protein")),
    answers(compare_channels(NULL, tmt, sides[[1]], sides[[2]], "protein")),
    tolerance = 1e-4
  )
})

test_that("a larger min_ratio never lowers a p-value", {
  tmt <- example_table("tmt.csv")
  p_values <- sapply(c(1, 1.01, 1.2, 1.5, 2, 3, 8), function(min_ratio) {
    c(
      compare_conditions(study, samples, min_ratio = min_ratio)$p_value,
      compare_channels(NULL, tmt, "129N", "126", min_ratio = min_ratio)$p_value
    )
  })
  expect_gte(min(diff(t(p_values)), na.rm = TRUE), -1e-12)
})

test_that("summaries give the answer of the rows, together or one plex at a time", {
  summarised <- summarise_channels(study)
  expect_equal(answers(compare_conditions(summarised, samples, contrasts)), expected)
  apart <- lapply(split(study, study$plex), summarise_channels)
  expect_equal(answers(compare_conditions(apart, samples, contrasts)), expected, tolerance = 1e-6)
  unnamed <- lapply(split(study[names(study) != "plex"], study$plex), summarise_channels)
  expect_equal(answers(compare_conditions(unnamed, samples, contrasts)), expected, tolerance = 1e-6)

  kept <- samples[samples$condition != "combination", ]
  some <- compare_conditions(summarised[1:200, paste(kept$plex, kept$channel)], kept)
  expect_identical(some$protein, rownames(summarised$E)[1:200])
  up <- expected$protein[which(expected$log2_ratio > 1)]
  chosen <- answers(compare_conditions(summarised[unique(up), ], samples, contrasts))
  expect_near(chosen$log2_ratio, expected$log2_ratio[expected$protein %in% up], 0.05)
  expect_refusal(compare_conditions(summarised, samples, by = "gene"), "argument", "already")
  expect_refusal(compare_conditions(apart[c(1, 1)], samples), "argument", "\"A\"")
  apart$B <- summarise_channels(study[study$plex == "B", ], by = "gene")
  expect_refusal(compare_conditions(apart, samples), "argument", "same `by`")
})

test_that("changes that go one way move neither the zero nor the s-values of the rest", {
  set.seed(4)
  sheet <- plex_sheet(rep(c("a", "b"), each = 3), effect = rep(0:1, each = 3), sample_sd = 0.05)
  changes <- rep(c(0.7, 0), c(300, 1200))
  data <- plain_study(sheet, changes = changes)
  unchanged <- function(...) compare_conditions(data, without_truth(sheet), ...)[changes == 0, ]
  expect_near(median(unchanged()$log2_ratio), 0, 0.015)
  expect_lt(median(unchanged(normalize = "median")$log2_ratio), -0.025)
  expect_lt(mean(unchanged()$s_value < 0.05), 0.04)
  expect_output(print(unchanged()), "mode of the log ratios")
})

test_that("a pull-down gets a warning, unless its loading is given", {
  set.seed(5)
  sheet <- plex_sheet(rep(c("a", "b"), each = 3), effect = rep(0:1, each = 3), sample_sd = 0.1)
  changes <- c(numeric(400), rnorm(800, 1.1, 0.3))
  data <- plain_study(sheet, 1200, changes)
  compare <- function(...) compare_conditions(data, without_truth(sheet), ...)
  expect_warning(compare(), "two peaks(.|\n)*within", class = "ionvar_warning_normalize")
  found <- expect_silent(compare(normalize = channel_loading(data[data$protein <= 400, ])))
  expect_near(median(found$log2_ratio[changes == 0]), 0, 0.03)
})

test_that("printing gives the error by source, and std_error gives the test", {
  set.seed(6)
  sheet <- plex_sheet(rep(c("a", "b"), each = 4), sample_sd = 0.2, aliquot_sd = 0)
  found <- compare_conditions(plain_study(sheet, 600), without_truth(sheet))
  expect_output(print(summary(found)), "counting noise [0-9.]+%")
  errors <- log(2) * attr(found, "comparison")$errors
  expect_relative(errors[, "biology"], 0.2 * sqrt(2 / 4), 0.1)
  expect_equal(found$p_value, 2 * pt(-abs(found$log2_ratio) / found$std_error, found$df))
})
