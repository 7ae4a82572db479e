# Null proteins of 1 to 30 spectra, whose channels each have an error with `shared_sd`.
null_proteins <- function(proteins, shared_sd, channels = 2) {
  protein <- rep(seq_len(proteins), sample(c(1, 2, 4, 30), proteins, replace = TRUE))
  shared <- matrix(rnorm(proteins * channels, sd = shared_sd), proteins)[protein, ]
  logs <- plain_draw(runif(length(protein), 8, 14) + shared, c(5, -1, -5), "exp_floor", df = 5)
  data.frame(protein = paste0("P", protein), exp(logs))
}

test_that("with known constant noise a group is the plain mean of its spectra's shares", {
  data <- data.frame(site = c("b", "a", "b", "b"), x = c(10.1, 9, 10.4, 10), y = c(10, 9.2, 10, NA))
  model <- variance_model(c(-3, 0))
  expect_warning(
    found <- compare_channels(model, data, "x", "y", by = "site", scale = "log", normalize = FALSE),
    "no shared error",
    class = "ionvar_warning_group"
  )
  expect_identical(list(found$site, found$n), list(c("b", "a"), c(2L, 1L)))
  expect_near(log(found$ratio), c(qlogis(mean(plogis(c(0.1, 0.4)))), -0.2), 1e-4)
  expect_relative(found$p_value, 2 * pnorm(-abs(log(found$ratio)) / sqrt(2 * exp(-3) / 2:1)), 1e-4)
  expect_output(print(found), "no shared error")
})

test_that("the shared error is learned, and restores the size for large groups", {
  set.seed(1)
  fit <- fit_variance(null_proteins(1500, 0.03, channels = 3), c("X1", "X2", "X3"))
  expect_near(fit$shared[[1]]$scale, 0.03 * sqrt(2), 0.008)
  other <- null_proteins(3000, 0.03)
  rate_in_large <- function(model) {
    found <- compare_channels(model, other, "X1", "X2", by = "protein", noise = "control")
    expect_identical(found$lower > 1 | found$upper < 1, found$p_value < 0.05)
    mean(found$p_value[found$n >= 10] < 0.05)
  }
  expect_near(rate_in_large(fit), 0.05, 0.025)
  fit$shared <- list()
  expect_gt(suppressWarnings(rate_in_large(fit)), 0.15)
})

test_that("a shared error that did not converge warns", {
  set.seed(1)
  warnings <- capture_warnings(
    fit_variance(null_proteins(300, 0.03), c("X1", "X2"), control = list(maxit = 1))
  )
  expect_match(warnings, "shared by \"protein\" did not converge", all = FALSE)
})

test_that("no shared error is found where there is none", {
  set.seed(2)
  expect_lt(fit_variance(null_proteins(1500, 0), c("X1", "X2"))$shared[[1]]$scale, 0.02)
})

test_that("each column of `by` is learned, and their combination", {
  control <- transform(example_table("control.csv"), half = c("a", "b"))
  expect_warning(
    fit <- fit_variance(control, c("114", "115"), by = c("protein", "half")),
    "by \"half\"",
    class = "ionvar_warning_group"
  )
  expect_identical(lapply(fit$shared, `[[`, "by"), list("protein", c("protein", "half")))
  expect_silent(compare_channels(fit, control, "116", "117", by = c("half", "protein")))
})

test_that("rows without a group are reported, not pooled", {
  experiment <- example_table("experiment.csv")
  experiment$protein[1:3] <- NA
  expect_warning(
    found <- compare_channels(example_fit(), experiment, "114", "115", by = "protein"),
    "3 rows"
  )
  expect_identical(found$status[is.na(found$protein)], "missing")
})

test_that("large groups of dim rows keep their size, although their weights are noisy", {
  set.seed(3)
  for (df in c(4, Inf)) {
    logs <- plain_draw(matrix(runif(9e4, 7.3, 8.5), 9e4, 2), paper_theta, df = df)
    data <- data.frame(protein = rep(1:3000, each = 30), pmin(pmax(logs, -49), 49))
    found <- suppressWarnings(compare_channels(
      paper_model(df = df), data, "X1", "X2", "protein", scale = "log"
    ))
    expect_lte(mean(found$p_value < 0.05), rate_limit(0.05, 3000))
  }
})
