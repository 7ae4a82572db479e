# Two control runs, simulated.

control_run <- function(theta, rows = 2000, ...) {
  pairs <- simulate_pairs(variance_model(theta, ...), runif(rows, 8, 13))
  data.frame(a = exp(pairs$y1), b = exp(pairs$y2))
}
macl_of <- function(run) fit_macl(log(run$a), log(run$b))

test_that("two runs of the form exp get the joint test of theta", {
  withr::local_seed(1)
  fits <- lapply(list(c(4.8, -0.93), c(5.1, -0.92)), function(theta) macl_of(control_run(theta)))
  found <- compare_controls(fits[[1]], fits[[2]])
  difference <- coef(fits[[2]]) - coef(fits[[1]])
  covariance <- vcov(fits[[1]]) + vcov(fits[[2]])
  statistic <- c(difference %*% solve(covariance, difference))
  expect_equal(unname(found$statistic), statistic)
  expect_relative(found$p.value, pchisq(statistic, 2, lower.tail = FALSE), 1e-6)
  expect_lt(found$p.value, 1e-10)
  expect_lt(max(abs(difference) / sqrt(diag(covariance))), 2)
  expect_equal(log(found$curve$ratio), difference[[1]] + difference[[2]] * found$curve$mu)
  expect_draws(plot(found))
})

test_that("runs with one noise keep the size, under heavy tails and in unlike forms", {
  withr::local_seed(2)
  fit <- function(form) {
    fit_variance(control_run(c(3, -0.8), 600, df = 4), form = form, errors = "t")
  }
  p <- replicate(60, compare_controls(fit("exp"), fit(sample(c("exp", "exp_floor"), 1)))$p.value)
  expect_lte(sum(p < 0.05), 7)
  expect_gt(ks.test(p, "punif")$p.value, 0.01)
})

test_that("fits that cannot be compared are refused", {
  withr::local_seed(3)
  run <- control_run(c(3, -0.8), 300)
  expect_refusal(compare_controls(macl_of(run), paper_model()), "argument", "standard errors")
  heavy <- fit_variance(run, errors = "t")
  expect_refusal(compare_controls(macl_of(run), heavy), "argument", "same")
  expect_refusal(compare_controls(macl_of(run), macl_of(run * 1e4)), "argument", "in common")
})
