bent <- function(mu) exp(-5 + 3 * plogis(-1.8 * (mu - 10)))

pairs_under <- function(h, rows) {
  mu <- stand_in_means(rows)
  matrix(rnorm(2 * rows, mu, sqrt(h(mu))), rows, dimnames = list(NULL, c("y1", "y2")))
}

fit_pairs <- function(logs, form, ...) {
  fit_variance(logs, NULL, ..., form = form, errors = "normal", scale = "log", normalize = FALSE)
}

test_that("every estimator's spline recovers a bent function, which the exp form misses", {
  set.seed(1)
  logs <- pairs_under(bent, 20000)
  mu <- seq(8, 12.5, 0.25)
  for (method in c("smooth", "mixture", "macl")) {
    expect_relative(predict(fit_pairs(logs, "spline", method), mu)$variance, bent(mu), 0.15)
  }
  expect_gt(max(abs(predict(fit_pairs(logs, "exp"), mu)$variance / bent(mu) - 1)), 0.3)
})

test_that("a spline stays monotone where the data turn back, and keeps its band", {
  set.seed(2)
  fit <- fit_pairs(pairs_under(function(mu) exp(-5 + 0.2 * (mu - 11.5)^2), 5000), "spline")
  curve <- predict(fit, seq(6, 16, 0.1))
  expect_identical(fit$convergence, 0L)
  expect_true(any(coef(fit)[-1] == 0))
  expect_lte(max(diff(log(curve$variance))), 1e-12)
  expect_true(all(curve$lower < curve$variance & curve$variance < curve$upper))
})

test_that("the goodness-of-fit test is the likelihood ratio, with its size and its power", {
  skip_unless_long()
  set.seed(3)
  # With little noise the averages are the means, and the fits are gamma regressions on them.
  quiet <- function(mu) exp(-16 - 2 * (mu - 10) + 0.15 * (mu - 10)^2)
  logs <- pairs_under(quiet, 1000)
  test <- summary(fit_pairs(logs, "exp", "macl"))$goodness_of_fit
  spline <- fit_pairs(logs, "spline")
  basis <- sapply(seq_along(spline$knots), function(j) {
    theta <- c(0, seq_along(spline$knots) == j)
    log(predict(variance_model(theta, "spline", knots = spline$knots), rowMeans(logs))$variance)
  })
  half_deviance <- function(x) {
    deviance(glm(apply(logs, 1, var) ~ x, Gamma("log"), mustart = quiet(rowMeans(logs)))) / 2
  }
  # Only the two outermost rows differ, since the bounds cut their integrals short.
  expect_relative(test$statistic, half_deviance(rowMeans(logs)) - half_deviance(basis), 0.02)
  expect_identical(test$df, length(coef(spline)) - 2L)
  expect_equal(test$p_value, pchisq(test$statistic, test$df, lower.tail = FALSE))
  expect_lt(test$p_value, 0.001)
  expect_null(summary(spline)$goodness_of_fit)
  p_values <- replicate(100, {
    logs <- pairs_under(function(mu) plain_variance(paper_theta, mu), 500)
    summary(fit_pairs(logs, "exp", "macl"))$goodness_of_fit$p_value
  })
  expect_gt(ks.test(p_values, "punif")$p.value, 0.01)
})

test_that("a floor takes a degree of freedom from the test only if it is there", {
  set.seed(4)
  degrees <- function(h) {
    summary(fit_pairs(pairs_under(h, 2000), "exp_floor", "macl"))$goodness_of_fit$df
  }
  expect_identical(degrees(function(mu) exp(5 - mu) + exp(-5.5)), 3L)
  expect_identical(degrees(function(mu) exp(-4 - (mu - 10) - 0.05 * (mu - 10)^2)), 4L)
})

test_that("knots and values that would overflow are refused", {
  expect_refusal(variance_model(c(0, -1, -1), "spline", knots = c(-1e300, 0)), "argument", "1000")
  expect_refusal(variance_model(c(1e300, 0), "table", knots = c(9, 9 + 1e-9)), "argument", "steep")
})

test_that("summary() shows the test, or why there is none", {
  fit <- fit_macl(march_sim$y1, march_sim$y2)
  expect_output(print(summary(fit)), "against a spline, chi-squared")
  fit$data$logs <- fit$data$logs[1:5, ]
  expect_output(print(summary(fit)), "untested. Only 5 of 5 rows")
})

test_that("a user's copy of a form gives that form's answers", {
  set.seed(4)
  y1 <- runif(300, 6, 15)
  y2 <- y1 + rnorm(300, sd = 0.7)
  for (df in c(Inf, 4)) {
    form <- paper_model(df = df)
    copy <- variance_model(h = \(mu) exp(4.84 - 0.927 * mu), bounds = paper_bounds, df = df)
    for (method in c("calibrated", "pivot", "bonferroni", "naive")) {
      expect_equal(ratio_ci(copy, y1, y2, method = method), ratio_ci(form, y1, y2, method = method))
    }
    for (method in c("calibrated", "berger_boos", "conservative", "naive")) {
      expect_equal(ratio_test(copy, y1, y2, method), ratio_test(form, y1, y2, method))
    }
    expect_equal(abundance_ci(copy, y1), abundance_ci(form, y1))
  }
})

test_that("a function that cannot be a variance is refused by cause", {
  refused <- function(h, cause, bounds = paper_bounds, ...) {
    expect_refusal(variance_model(h = h, bounds = bounds, ...), "argument", cause)
  }
  refused(function(mu) 10 - mu, "h\\(10.01\\)` must be one positive")
  refused(function(mu) NA, "positive")
  refused(function(mu) c(1, 2), "one positive")
  refused(function(mu) 1 + (mu - 10)^2, "monotone, but it rises after mu = 10.0")
  refused(function(mu) stop("no {value}"), "failed at mu = 7.3: no \\{value\\}")
  refused(exp, "finite", c(7, Inf))
  refused(3, "a function")
  refused(exp, "leave out", theta = 1:2)
  expect_refusal(variance_model(c(1, -1, 1), "spline", knots = 8:9), "argument", "monotone")
  expect_refusal(variance_model(1:3, "spline"), "argument", "knots")
  expect_refusal(variance_model(1:4, knots = 8:9), "argument", "no `knots`")
})

test_that("splines and given functions go through files, comparisons, plots and reports", {
  skip_unless_long()
  spline <- fit_variance(example_table("control.csv"), c("114", "115"), form = "spline")
  own <- variance_model(h = function(mu) if (mu < 10) 0.05 else 0.01, bounds = c(6, 15))
  own$shared <- spline$shared
  experiment <- example_table("experiment.csv")
  for (model in list(spline, own)) {
    path <- write_model(model, withr::local_tempfile())
    expect_identical(jsonlite::read_json(path)$format_version, 2L)
    result <- compare_channels(model, experiment, "114", "115", by = "protein")
    expect_identical(
      compare_channels(read_model(path), experiment, "114", "115", by = "protein")$p_value,
      result$p_value
    )
    expect_output(print(summary(model)), "Knots")
    expect_draws(plot(model))
    expect_draws(plot(ratio_region(model, 9, 10)))
    report <- withr::local_tempfile(fileext = ".html")
    write_report(result, report)
    expect_false(any(grepl("theta200", readLines(report))))
  }
})

test_that("a fit of many rows, which starts from a subsample, ends at their own optimum", {
  set.seed(5)
  logs <- pairs_under(function(mu) plain_variance(paper_theta, mu), 60000)
  for (method in c("smooth", "mixture")) {
    fit <- fit_pairs(logs, "exp", method)
    exact <- fit_pairs(logs, "exp", method, control = list(reltol = 1e-11))
    expect_near((coef(fit) - coef(exact)) / sqrt(diag(vcov(exact))), c(0, 0), 0.02)
    expect_near(fit$log_likelihood, exact$log_likelihood, 0.01)
    expect_relative(diag(vcov(fit)), diag(vcov(exact)), 0.02)
  }
})
