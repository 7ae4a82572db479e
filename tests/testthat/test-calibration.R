check_under <- function(theta, df = Inf, rows = 8000) {
  set.seed(1)
  logs <- plain_draw(matrix(runif(rows, 8.5, 13), rows, 2), theta, df = df)
  check_calibration(paper_model(), logs, scale = "log")
}

test_that("the verdict says how a model fails", {
  expect_true(check_under(paper_theta)$fits)
  expect_match(check_under(paper_theta + c(0.5, 0))$verdict, "understates")
  expect_match(check_under(paper_theta - c(0.5, 0))$verdict, "overstates")
  expect_match(
    check_under(paper_theta + c(-0.3 * 10.9, 0.3))$verdict,
    "too many false positives at"
  )
  expect_match(check_under(paper_theta - c(0.6, 0), df = 3.5)$verdict, "outliers")
  expect_identical(check_under(paper_theta, rows = 300)$fits, NA)
})

test_that("a right model is not blamed for a conservative test", {
  set.seed(1)
  logs <- plain_draw(matrix(stand_in_means(5000), 5000, 2), c(5, -0.5))
  check <- check_calibration(variance_model(c(5, -0.5), bounds = paper_bounds), logs, scale = "log")
  expect_lt(check$by_intensity$upper[1], 0.025)
  expect_true(check$fits)
})

test_that("the rates are those of the p-values, with exact intervals", {
  control <- example_table("control.csv")
  check <- check_calibration(example_fit(), control, c("116", "117"))
  p <- na.omit(compare_channels(example_fit(), control, "116", "117")$p_value)
  exact <- binom.test(sum(p < 0.01), length(p), conf.level = 0.99)
  expect_near(
    check$by_level[2, c("rate", "lower", "upper")],
    c(exact$estimate, exact$conf.int),
    1e-12
  )
  expect_identical(sum(check$by_intensity$n), length(p))
  expect_draws(plot(check))
  expect_output(print(check_calibration(example_fit(), control, 115:117)), "Cauchy")
  expect_refusal(check_calibration(example_fit(), control, 116:117, levle = 1), "argument", "levle")
})

test_that("the Cauchy test holds its size under any variance function, and sees a noisy channel", {
  set.seed(1)
  triplicates <- function() plain_draw(matrix(runif(400, 8, 13), 400, 3), c(5, -0.6))
  p <- replicate(200, cauchy_test(triplicates(), scale = "log", normalize = FALSE)$p.value)
  expect_gt(ks.test(p, "punif")$p.value, 0.01)
  unequally_loaded <- plain_draw(outer(stand_in_means(30000), c(0.5, 0, 0), "+"), paper_theta)
  expect_gt(cauchy_test(unequally_loaded, scale = "log")$p.value, 0.01)
  noisy <- triplicates() + cbind(0, 0, rnorm(400, sd = 1.5))
  expect_lt(cauchy_test(noisy, scale = "log")$p.value, 1e-4)
  expect_refusal(cauchy_test(exp(noisy), 1:2), "channel", "three channels")
  expect_refusal(cauchy_test(exp(noisy[1:5, ]), normalize = FALSE), "data", "needs 10")
})
