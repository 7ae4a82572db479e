#' Intervals and tests for ratios, from log intensities
#'
#' Inference on `exp(mu1 - mu2)` from one value of each. [compare_channels()] does the same for
#' tables, with normalisation and replicates.
#'
#' @section Methods:
#' * `"calibrated"` is new in ionvar. It is valid for every mean within the model's support (see
#'   [fit_variance()]; by default its bounds) and nearly as sharp as the naive method. Its interval
#'   excludes 1 exactly when its test rejects, and its p-value falls as either value moves away from
#'   the other. With t errors, very small p-values fall only slowly, because a dim peptide has some
#'   chance of giving two bright values that differ.
#'   P-values are calibrated down to 1e-40; smaller values should be used only for ranking. A row
#'   outside the support is still tested. On the noisier side, the variance function is extrapolated
#'   for that row alone; on the less noisy side, it is held constant. Intervals over four times as
#'   wide as the naive ones warn.
#' * `"pivot"` spans the exact region of [ratio_region()], and `"bonferroni"` two exact sets of
#'   [abundance_ci()]. Both are conservative, and give `NA` if no mean within the bounds fits.
#' * `"berger_boos"` takes the largest p-value over a `1 - beta` set for the common mean, and adds
#'   `beta`. If that set is empty, it uses the nearest bound. `"conservative"` takes the largest
#'   over the bounds.
#' * `"naive"` reads the variance at the observations (the interval) or at their mean (the test).
#'   It is not valid where the variance is large.
#'
#' All treat the model as known. `vignette("methods")` has the derivations.
#'
#' @inheritSection compare_channels Technical noise only
#' @inheritParams abundance_ci
#' @param y1,y2 Numeric vectors of one length: natural logs of the numerator and the denominator.
#' @param method One of the methods below.
#' @param beta For `"berger_boos"`, a number between 0 and 1. No p-value is smaller, so it must be
#'   far below any threshold that will be used.
#' @return A data frame with a row for each pair, in order. Both functions give `log_ratio`
#'   (natural) and `status`: `"ok"`, `"missing"`, or `"outside_bounds"` if either value is.
#'   `ratio_ci()` adds `ratio`, `lower` and `upper`, on the ratio scale and spanning every piece of
#'   the set. `ratio_test()` adds `p_value`, for equal means.
#' @examples
#' model <- variance_model(c(4.84, -0.927), bounds = c(7.3, 13.9))
#' # The same ratio is real at a high intensity, and noise at a low one
#' ratio_ci(model, y1 = c(12.4, 8.4), y2 = c(12, 8))
#' ratio_test(model, y1 = c(12.4, 8.4), y2 = c(12, 8))
#' ratio_test(model, y1 = 10.21, y2 = 10.78, method = "berger_boos")
#' @export
ratio_ci <- function(
  model,
  y1,
  y2,
  level = 0.95,
  method = c("calibrated", "pivot", "bonferroni", "naive")
) {
  check_given("model", "y1", "y2")
  request <- list(
    interval = check_choice(method, "method"),
    level = check_probability(level, "level")
  )
  found <- compare_pairs(model, y1, y2, request)
  vector_result(found[c("log_ratio", "ratio", "lower", "upper", "status")], names(y1))
}

#' @rdname ratio_ci
#' @export
ratio_test <- function(
  model,
  y1,
  y2,
  method = c("calibrated", "berger_boos", "conservative", "naive"),
  beta = 1e-3
) {
  check_given("model", "y1", "y2")
  request <- list(
    test = check_choice(method, "method"),
    beta = check_probability(beta, "beta"),
    level = 0.95
  )
  found <- compare_pairs(model, y1, y2, request)
  vector_result(found[c("log_ratio", "p_value", "status")], names(y1))
}

compare_pairs <- function(model, y1, y2, request) {
  model <- check_model(model)
  found <- core_compare_pairs(list(logs = check_pairs(y1, y2)), model, request)
  warn_if_blunt(found, request)
  found
}

warn_if_blunt <- function(found, request) {
  if (found$is_unbounded && any(c(request$interval, request$test) != "naive")) {
    warn_ionvar(
      "bounds",
      c(
        "The model's variance grows without limit within its bounds, so no ratio can be excluded.",
        i = "Give {.fn variance_model} the range of plausible log intensities as {.arg bounds}."
      )
    )
  }
  if (isTRUE(found$price > highest_price)) {
    warn_ionvar("bounds", c(
      "The calibrated intervals are typically {signif(found$price, 2)} times as wide as the naive
       ones, because the model allows for means at which the noise is very large.",
      i = "Fit the control again with the default {.arg bounds}, or narrow them at the noisier end."
    ))
  }
}

# The price of validity is the width of a calibrated interval over that of a naive one. It is about
# 1.03 on real instruments, and 2 in the paper's noisiest simulation.
highest_price <- 4
