# A variance for each sample. All data here are simulated.

test_that("one sample that is four times as variable costs little more than itself", {
  set.seed(1)
  sheet <- plex_sheet(
    rep(c("a", "b"), each = 5), effect = rep(0:1, each = 5), sample_sd = c(0.6, rep(0.15, 9))
  )
  changes <- c(rep(c(-0.4, 0.4), 150), numeric(1200))
  study <- list(data = plain_study(sheet, changes = changes), samples = without_truth(sheet))
  weighed <- analysed(study)
  without <- sum(is_called(analysed(study, samples = study$samples[-1, ])))
  expect_gte(sum(is_called(weighed)), 0.85 * without)
  expect_lt(sum(is_called(analysed(study, weigh_samples = FALSE))), 0.6 * without)
  expect_near(mean(weighed$p_value[changes == 0] < 0.05), 0.05, 0.02)
})

test_that("samples that do not differ keep equal weights", {
  set.seed(2)
  sheet <- plex_sheet(rep(c("a", "b"), each = 4), sample_sd = 0.2)
  study <- list(data = plain_study(sheet, 600), samples = without_truth(sheet))
  expect_identical(analysed(study)$p_value, analysed(study, weigh_samples = FALSE)$p_value)
  expect_refusal(analysed(study, weigh_samples = "yes"), "argument", "weigh_samples")
})
