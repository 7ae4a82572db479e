#' Test whether two control runs have the same noise
#'
#' Mandel et al. (2013) advise repeating the control run from time to time. This compares two such
#' fits as whole curves. The parameters of one fit are highly correlated, so runs that clearly
#' differ can look alike in each parameter.
#'
#' The test is Wald's, of the logs of both variance functions at evenly spaced means within the
#' bounds of both. There are as many means as the simpler fit has parameters, so the forms may
#' differ. For two fits of the form `"exp"`, it is the joint test of theta.
#'
#' The runs must be independent. If real errors have heavy tails, the standard errors of a mixture
#' with normal errors are too small, and so is the p-value; [fit_variance()] and [fit_macl()] allow
#' for them. With many rows a small difference is significant, so look at the ratio too.
#'
#' @param first,second Fits of two controls, both with normal errors or both with t errors.
#' @param level The confidence level of the band, between 0 and 1.
#' @param x A result of `compare_controls()`.
#' @param ... Must be empty.
#' @return A list of class `ionvar_controls` and `htest`, with the `statistic`, its degrees of
#'   freedom in `parameter`, and `p.value`. `estimate` has the least and the greatest ratio of the
#'   second variance function to the first. `curve` is a data frame of `mu`, that `ratio`, and its
#'   pointwise band `lower` and `upper`. `plot()` draws it, and gives a ggplot.
#' @inherit ionvar-package references
#' @examples
#' # Two simulated runs
#' found <- compare_controls(
#'   fit_macl(january_sim$y1, january_sim$y2), fit_macl(march_sim$y1, march_sim$y2)
#' )
#' found
#' plot(found)
#' @export
compare_controls <- function(first, second, level = 0.95) {
  check_given("first", "second")
  names <- paste(rlang::as_label(substitute(first)), "and", rlang::as_label(substitute(second)))
  fits <- list(check_model(first, "first"), check_model(second, "second"))
  fits <- Map(function(x, fit) replace(x, "covariance", list(vcov(fit))), fits, list(first, second))
  if (is.finite(first$df) != is.finite(second$df)) {
    abort_ionvar("argument", c(
      "One fit has normal errors and the other t errors, so their scales cannot be compared.",
      i = "Fit both with the same {.arg errors}."
    ))
  }
  ranges <- vapply(fits, model_range, numeric(2))
  request <- list(
    from = max(ranges[1, ]), to = min(ranges[2, ]), level = check_probability(level, "level")
  )
  if (request$from >= request$to) {
    abort_ionvar("argument", "The bounds of the two fits have no intensity in common.")
  }
  request$mu <- seq(request$from, request$to, length.out = 101)
  found <- core_compare_variances(fits[[1]], fits[[2]], request)
  structure(class = c("ionvar_controls", "htest"), list(
    statistic = c(`X-squared` = found$test[1]), parameter = c(df = found$test[2]),
    p.value = found$test[3], method = "Wald test of two variance functions", data.name = names,
    estimate = stats::setNames(range(found$ratio), c("least ratio", "greatest ratio")),
    curve = data.frame(mu = request$mu, found[c("ratio", "lower", "upper")]), level = request$level
  ))
}

#' @rdname compare_controls
#' @export
plot.ionvar_controls <- function(x, ...) {
  check_no_dots(...)
  ggplot2::ggplot(x$curve, ggplot2::aes(.data$mu, .data$ratio)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), alpha = 0.2) +
    ggplot2::geom_hline(yintercept = 1, linetype = "dotted") +
    ggplot2::geom_line() +
    ggplot2::scale_y_log10() +
    ggplot2::labs(
      x = "Mean log intensity", y = "Variance, second over first",
      caption = sprintf(
        "The band is pointwise, at %s. For the whole curves, p = %s.", percent(x$level),
        signif(x$p.value, 2)
      )
    ) +
    plot_theme()
}
