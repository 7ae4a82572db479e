# Normalisation, and the error of its zero. All data here are simulated.

test_that("a pull-down with 40% enriched finds them, and little else", {
  set.seed(1)
  sheet <- two_groups(3, sample_sd = 0.15)
  changes <- c(log(runif(600, 2, 20)), numeric(900))
  found <- analysed(list(plain_study(sheet, changes = changes), without_truth(sheet)))
  expect_gte(mean(is_called(found)[changes > 0]), 0.95)
  expect_lte(mean(changes[is_called(found)] == 0), 0.06)
})

test_that("a trend with intensity is removed, and announced", {
  set.seed(2)
  sheet <- two_groups(4)[c("channel", "condition")]
  logs <- rnorm(1000, 11, 1.5) + matrix(rnorm(8000, sd = 0.1), 1000)
  colnames(logs) <- sheet$channel
  logs[1:40, 5:8] <- logs[1:40, 5:8] + log(2)
  logs[, 5:8] <- 1.15 * logs[, 5:8] - 1.5
  expect_message(found <- compare_conditions(exp(logs), sheet), "trend with intensity")
  expect_true(all(is_called(found)[1:40]))
  expect_lte(sum(is_called(found)[-(1:40)]), 6)
  expect_output(print(found), "trend with")
  logs[, 5:8] <- (logs[, 5:8] + 1.5) / 1.15
  expect_silent(compare_conditions(exp(logs), sheet))
})

test_that("proteins that follow the background are not called", {
  set.seed(3)
  sheet <- two_groups(4)[c("channel", "condition")]
  change <- rep(c(3, 1), c(600, 2400))
  share <- rbeta(3000, 2, 5)
  mixed <- (1 - share) * change + share * mean(change)
  logs <- rnorm(3000, 11) + outer(log(mixed), rep(0:1, each = 4)) + rnorm(24000, sd = 0.04)
  data <- structure(exp(logs), dimnames = list(NULL, sheet$channel))
  for (normalize in list(TRUE, FALSE, channel_loading(data[change == 1, ]))) {
    found <- compare_conditions(data, sheet, normalize = normalize)
    expect_true(all(is_called(found)[change > 1]))
    expect_lte(mean(change[is_called(found)] == 1), 0.1)
  }
  # A rise and a fall of one size rank alike, and more spectra follow the background less.
  data[1:2, ] <- data[3, 1] * rbind(rep(c(1, 20), each = 4), rep(c(20, 1), each = 4))
  data[2, ] <- rev(data[1, ] <- data[1, ] * exp(rnorm(8, sd = 0.04)))
  spectra <- c(5, 5, rep_len(c(1, 50), 2998))
  found <- compare_conditions(data.frame(data, spectra, check.names = FALSE), sheet)
  expect_near(log(found$p_value[1]) / log(found$p_value[2]), 1, 0.1)
  expect_gt(median(found$std_error[spectra == 1]), 1.5 * median(found$std_error[spectra == 50]))
})

test_that("\"within\" keeps the conditions' levels, from a table or a summary", {
  set.seed(4)
  sheet <- two_groups(4)[c("channel", "condition")]
  loading <- c(-0.4, 0.4, 0.1, -0.1, 0.3, -0.3, 0, 0)
  enrichment <- log(runif(500, 2, 8))
  logs <- rnorm(500, 10) + outer(enrichment, rep(0:1, each = 4)) + rep(loading, each = 500)
  data <- structure(exp(logs + rnorm(4000, sd = 0.05)), dimnames = list(NULL, sheet$channel))
  found <- compare_conditions(data, sheet, normalize = "within")
  expect_near(log(found$ratio), enrichment, 0.15)
  expect_lt(median(found$std_error), 0.07)
  margin <- qt(0.975, 6) * sqrt(sum(loading^2) / 6 / 2)
  expect_relative(attr(found, "comparison")$loading_margins, margin, 0.05)
  expect_gt(min(log(found$ratio / found$lower)), margin)
  expect_identical(found$lower > 1, found$p_value < 0.05)
  expect_output(print(summary(found)), "not normalised between conditions")
  summarised <- summarise_channels(data, normalize = "within")
  expect_equal(compare_conditions(summarised, sheet)$p_value, found$p_value)
  expect_refusal(
    compare_channels(paper_model(), data, "126", "127N", normalize = "within", noise = "control"),
    "argument", "needs conditions"
  )
})

test_that("a table of ratios to one channel keeps its changes", {
  withr::local_seed(1)
  sheet <- two_conditions(3)
  changes <- rep(c(-0.8, 0.8, 0), c(50, 50, 900))
  logs <- protein_table(sheet, 1000, changes)
  found <- expect_silent(test_contrasts(fitted_quietly(logs - logs[, 1], sheet)))
  expect_near(unname(coef(lm(log(found$ratio) ~ changes))), c(0, 1), 0.06)
})

test_that("a pull-down in which nearly all rows are enriched gets a warning", {
  withr::local_seed(1)
  sheet <- two_conditions(3)
  data <- as_proteins(protein_table(sheet, 600, rep(c(log(5), 0), c(540, 60))))
  compare <- function(...) compare_conditions(data, without_truth(sheet), ...)
  expect_warning(compare(), "moved all ratios(.|\n)*within", class = "ionvar_warning_normalize")
  expect_silent(compare(normalize = "within"))
})

test_that("a contrast with an IgG control gets the hint, however its ratios look", {
  withr::local_seed(1)
  sheet <- wide_sheet(rep(c("rabbit_IgG", "bait", "trigger"), 3))
  study <- fitted_quietly(protein_table(sheet, 300), sheet)
  expect_warning(test_contrasts(study, "bait / rabbit_IgG"), "pull-down(.|\n)*within")
  expect_silent(test_contrasts(study, "bait / trigger"))
})
