#' The paper's estimators, on pairs of log intensities
#'
#' The two estimators of Mandel et al. (2013), with normal errors and no normalisation.
#' [fit_variance()] takes tables, and has a less biased default.
#'
#' `fit_macl()` minimises the sum of `log h(m) + S^2 / h(m)`, where `m` is a pair's mean and `S^2`
#' is `(y1 - y2)^2 / 2`. That sum is its `value`.
#'
#' `fit_mixture()` maximises the likelihood over theta and a distribution of the true means. That
#' distribution lives on a grid that steps down from the upper bound by `d` standard deviations,
#' as MACL estimates them. Its `value` is the negative log-likelihood. Both algorithms stop only
#' when `gap`, which bounds what other weights could gain, and the gain left in theta are within
#' tolerance. EM approaches that very slowly, and usually runs out of iterations first.
#'
#' Pairs with a missing value or two equal values are left out and counted.
#'
#' @inheritSection variance_model Variance forms
#' @inheritParams fit_variance
#' @param y1,y2 Numeric vectors of one length: natural logs of two measurements of one sample.
#' @param form One of the variance forms. `"spline"` cannot be used in `macl_objective()`, or
#'   together with `start`.
#' @param start `NULL`, or numeric starting values for theta. They do not change the grid.
#'   The mixture is also solved from MACL's estimate, and the higher likelihood is kept.
#' @param bounds Two numbers between which every true mean lies. `NULL` takes the range of the
#'   values used, less stragglers, as in [fit_variance()]. MACL only stores them, for inference.
#' @param d A positive number: the grid's spacing, in standard deviations.
#' @param algorithm `"newton"`, or `"em"` for the paper's Appendix C.
#' @return A `variance_fit`, as [fit_variance()] describes.
#' @inherit ionvar-package references
#' @examples
#' # Simulated pairs
#' fit_macl(march_sim$y1, march_sim$y2)
#' mixture <- fit_mixture(march_sim$y1, march_sim$y2, bounds = c(7.3, 13.9))
#' coef(mixture)
#' mixture$gap
#' @export
fit_macl <- function(y1, y2, form = "exp", start = NULL, bounds = NULL, control = list()) {
  check_given("y1", "y2")
  form <- check_choice(form, "form", forms_where("is_estimable"))
  request <- fit_request("macl", form, "normal", start, bounds, control = control)
  fit <- fit_logs(list(logs = check_pairs(y1, y2), row_names = names(y1)), request)
  fit$call <- match.call()
  fit
}

#' @rdname fit_macl
#' @export
fit_mixture <- function(
  y1,
  y2,
  form = "exp",
  start = NULL,
  bounds = NULL,
  d = 1 / 4,
  algorithm = c("newton", "em"),
  control = list()
) {
  check_given("y1", "y2")
  form <- check_choice(form, "form", forms_where("is_estimable"))
  algorithm <- check_choice(algorithm, "algorithm")
  request <- fit_request("mixture", form, "normal", start, bounds, d, algorithm, control)
  fit <- fit_logs(list(logs = check_pairs(y1, y2), row_names = names(y1)), request)
  fit$call <- match.call()
  fit
}

#' The MACL objective, for `optim()`
#'
#' The function that [fit_macl()] minimises, and its gradient, for the workflow of the paper's
#' authors. Pairs with a missing value or two equal values are left out.
#'
#' @inheritParams fit_macl
#' @inheritParams variance_model
#' @return `macl_objective()` gives one number, and `macl_gradient()` one for each parameter.
#' @examples
#' optim(
#'   c(4, -1), macl_objective, macl_gradient,
#'   y1 = march_sim$y1, y2 = march_sim$y2, method = "BFGS"
#' )$par
#' @export
macl_objective <- function(theta, y1, y2, form = "exp") {
  check_given("theta", "y1", "y2")
  macl_terms(theta, y1, y2, form)$value
}

#' @rdname macl_objective
#' @export
macl_gradient <- function(theta, y1, y2, form = "exp") {
  check_given("theta", "y1", "y2")
  macl_terms(theta, y1, y2, form)$gradient
}

macl_terms <- function(theta, y1, y2, form) {
  core_macl_objective(list(logs = check_pairs(y1, y2)), variance_model(theta, form))
}
