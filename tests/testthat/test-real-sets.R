# Real same-sample channels, where every discovery is false.
null_pair <- c("126", "127C")
compare_null <- function(fit, data, pair = null_pair, ...) {
  found <- compare_channels(fit, data, pair[1], pair[2], ...)
  found[!is.na(found$p_value), ]
}
background <- function() subset(real_set("itraq4_plasma"), class == "background")

test_that("the main job runs on real input", {
  fit <- fit_variance(real_set("cptac_phospho_day1"), null_pair)
  found <- compare_channels(fit, real_set("cptac_phospho_day2"), "127N", "126", noise = "control")
  expect_identical(nrow(found), 7691L)
  expect_gt(mean(found$p_adjusted < 0.05, na.rm = TRUE), 0.3)
})

test_that("the mixture converges with every form, outliers included", {
  skip_unless_long()
  for (form in c("exp", "exp_floor", "power")) {
    for (fit in list(
      fit_variance(real_set("cptac_phospho_day1"), null_pair, "mixture", form),
      fit_variance(background(), c("116", "117"), "mixture", form)
    )) {
      expect_identical(fit$convergence, 0L)
      expect_lt(fit$gap, 1e-3)
    }
  }
})

test_that("a fit to odd rows keeps its error rates on even rows", {
  skip_unless_long()
  sets <- c(
    lapply(paste0("cptac_", c("phospho", "global"), "_day", c(1, 1, 2, 2)), real_set),
    list(background())
  )
  for (data in sets) {
    pair <- if ("126" %in% names(data)) null_pair else c("116", "117")
    fit <- fit_variance(data[c(TRUE, FALSE), ], pair)
    found <- compare_null(fit, data[c(FALSE, TRUE), ], pair, noise = "control")
    expect_near(mean(found$p_value < 0.05), 0.05, 0.01)
    expect_near(
      tapply(found$p_value < 0.05, cut(rank(found$intensity), 5), mean),
      rep(0.05, 5),
      0.025
    )
    expect_lte(sum(found$p_adjusted < 0.05), 5)
  }
})

test_that("a fit to day 1 keeps its error rates on day 2, by spectrum and by protein", {
  skip_unless_long()
  for (set in c("cptac_phospho_day", "cptac_global_day")) {
    fit <- fit_variance(real_set(paste0(set, 1)), null_pair)
    for (by in list(NULL, "protein")) {
      found <- compare_null(fit, real_set(paste0(set, 2)), by = by, noise = "control")
      expect_near(mean(found$p_value < 0.05), 0.055, 0.015)
      expect_lte(sum(found$p_adjusted < 0.05), 5)
    }
    expect_lte(mean(found$p_value[found$n >= 10] < 0.05), 0.09)
  }
})

test_that("the two proteins spiked tenfold lead, in the right directions", {
  erwinia <- real_set("tmt6_erwinia")
  fit <- fit_variance(subset(erwinia, class == "background"), c("126", "127"))
  found <- compare_channels(fit, erwinia, "126", "129", by = "protein")
  leading <- found[order(found$p_value)[1:2], ]
  expect_lt(leading$upper[grep("ALBU", leading$protein)], 1)
  expect_gt(leading$lower[grep("ENO1", leading$protein)], 1)
})

test_that("between two tumours repeats agree as they should, and power remains", {
  skip_unless_long()
  data <- real_set("cptac_global_day2")
  fit <- fit_variance(data, null_pair)
  check <- check_calibration(fit, data, numerator = "127N", denominator = "126")
  expect_near(check$disagreement$rate, c(0.05, 0.05), 0.02)
  found <- compare_channels(NULL, data, "127N", "126", by = "protein")
  expect_gte(sum(found$p_adjusted < 0.05, na.rm = TRUE), 300)
})

test_that("a noisy pair of channels that the control did not see keeps its rate by protein", {
  skip_unless_long()
  data <- real_set("cptac_phospho_day2")
  fit <- fit_variance(data, null_pair)
  rate <- function(...) mean(compare_null(..., data = data, pair = c("130N", "131"))$p_value < 0.05)
  expect_gt(rate(fit, noise = "control"), 0.15)
  # By row it does not; docs/validation/experiments.md has the rate.
  expect_lt(rate(fit), rate(fit, noise = "control"))
  expect_lte(max(rate(fit, by = "protein"), rate(NULL, by = "protein")), 0.08)
})
