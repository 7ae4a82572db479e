#' A fit as tidy tables, and fitted again
#'
#' @param x,object A [variance_model()] or a fit. `update()` needs a fit made by ionvar 0.2.0 or
#'   later, and the data that it was made from.
#' @param conf.int `TRUE` or `FALSE`: whether to add Wald limits.
#' @param conf.level Their level, between 0 and 1.
#' @param ... For `update()`, named arguments of the fitting function to change. Otherwise empty.
#' @return `tidy()`: a data frame with a row for each parameter. `glance()`: one row about the
#'   whole model. Both hold `NA` for what a model of known values lacks. `update()`: a new fit.
#' @examples
#' fit <- fit_macl(march_sim$y1, march_sim$y2)
#' tidy(fit, conf.int = TRUE)
#' rbind(glance(fit), glance(update(fit, form = "power")))
#' @name variance_model-tidy
NULL

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

# nolint start: object_name_linter. The names are those of every other tidy() method.
#' @rdname variance_model-tidy
#' @method tidy variance_model
#' @export
tidy.variance_model <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  # nolint end
  check_no_dots(...)
  level <- check_probability(conf.level, "conf.level")
  is_estimated <- !is.null(x[["covariance"]])
  terms <- data.frame(
    term = names(coef(x)),
    estimate = unname(coef(x)),
    std.error = if (is_estimated) unname(sqrt(diag(vcov(x)))) else NA_real_
  )
  if (check_flag(conf.int, "conf.int")) {
    terms[c("conf.low", "conf.high")] <- if (is_estimated) confint(x, level = level) else NA_real_
  }
  terms
}

#' @rdname variance_model-tidy
#' @method glance variance_model
#' @export
glance.variance_model <- function(x, ...) {
  check_no_dots(...)
  if_fitted <- function(statistic) if (is.null(x[["method"]])) NA else c(statistic(x))
  data.frame(
    form = x$form,
    df = x$df,
    method = x[["method"]] %||% NA_character_,
    logLik = if_fitted(logLik),
    AIC = if_fitted(stats::AIC),
    BIC = if_fitted(stats::BIC),
    nobs = if_fitted(nobs),
    converged = if_fitted(function(fit) fit$convergence == 0)
  )
}

#' @rdname variance_model-tidy
#' @importFrom stats update
#' @export
update.variance_model <- function(object, ...) {
  call <- object[["call"]] %||%
    abort_ionvar("argument", "This model does not record how it was fitted. Fit it again.")
  changes <- match.call(expand.dots = FALSE)$...
  if (!rlang::is_named2(changes %||% list())) {
    abort_ionvar("argument", "Name each argument to change, as in {.code form = \"exp\"}.")
  }
  call[names(changes)] <- changes
  eval(call, parent.frame())
}
