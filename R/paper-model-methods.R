#' Methods for variance models and fits
#'
#' A fit is a [variance_model()] too. `fitted()` and `residuals()` need the control's data, which
#' only a fit has. `vcov()`, `confint()`, `logLik()` and `nobs()` also work on a fit that went
#' through [write_model()].
#'
#' Standard errors are the sandwich estimate for MACL, and come from the observed information for
#' the smooth method and from the profile likelihood for the mixture. They do not account for
#' bias, or for the choice of form. The log-likelihood of MACL is that of the differences within
#' rows, so it cannot be compared with the other methods'; `AIC()` and `BIC()` warn of that.
#'
#' @param object,x A `variance_model`.
#' @param mu Numeric: means, as natural logs. By default `predict()` spans the bounds, and
#'   `simulate()` uses the means of the control's rows.
#' @param level The confidence level, between 0 and 1.
#' @param parm Names or positions of parameters. By default all.
#' @param nsim The number of data sets to simulate.
#' @param seed `NULL`, or a number for `set.seed()`. R's generator is restored afterwards.
#' @param k The penalty for each parameter, as in [AIC()].
#' @param ... Further fits for `AIC()` and `BIC()`. Otherwise it must be empty.
#' @return
#' * `coef()`: theta. `vcov()`: its covariance. `confint()`: Wald limits for it.
#' * `predict()`: a data frame of `mu`, `variance` (that is, `h`), and the pointwise band `lower`
#'   and `upper`, which is `NA` for a model of known values.
#' * `fitted()`: `h` at the mean of each row of the control.
#' * `residuals()`: for two channels, each row's normalised difference over its standard deviation.
#'   For more, a matrix of standardised deviations from the row's weighted mean. Each channel's `h`
#'   is read at its own loading. Under the model they are standard normal, or t. Rows that the fit
#'   left out are `NA`.
#' * `simulate()`: a list of `nsim` data frames from [simulate_pairs()].
#' * `summary()`: a list with the table `coefficients`, the `candidates` that were compared, and
#'   `goodness_of_fit`.
#' @section Goodness of fit:
#' For a fit with a parametric form, `summary()` fits that form and a spline by the smooth method,
#' on at most 50,000 rows, and compares their likelihoods. `goodness_of_fit` is a list of the
#' `statistic`, its `df` and `p_value`, the `largest_ratio` of either function to the other between
#' the spline's outer knots, the `rows` used and whether both fits `converged`. With many rows a
#' small departure is significant, so look at the ratio too. The test assumes the fit's error law.
#' @examples
#' fit <- fit_macl(march_sim$y1, march_sim$y2)
#' summary(fit)
#' confint(fit)
#' predict(fit, mu = c(8, 10, 12))
#' sd(residuals(fit))
#' @name variance_model-methods
NULL

# A part that only an estimated model has.
estimated <- function(model, field, what) {
  model[[field]] %||%
    abort_ionvar(
      "argument",
      c(
        "This model has no {what}.",
        i = "Use the result of {.fn fit_variance}, {.fn fit_macl} or {.fn fit_mixture}."
      )
    )
}

#' @rdname variance_model-methods
#' @export
coef.variance_model <- function(object, ...) object$par

#' @rdname variance_model-methods
#' @export
vcov.variance_model <- function(object, ...) estimated(object, "covariance", "standard errors")

#' @rdname variance_model-methods
#' @export
confint.variance_model <- function(object, parm, level = 0.95, ...) {
  check_no_dots(...)
  level <- check_probability(level, "level")
  names <- names(coef(object))
  if (missing(parm)) {
    parm <- names
  }
  chosen <- if (is.numeric(parm)) names[parm] else parm
  stats::confint.default(object, check_choices(chosen, "parm", names), level)
}

#' @rdname variance_model-methods
#' @export
logLik.variance_model <- function(object, ...) {
  structure(
    estimated(object, "log_likelihood", "likelihood"),
    df = object$parameters,
    nobs = nobs(object),
    class = "logLik"
  )
}

#' @rdname variance_model-methods
#' @export
AIC.variance_model <- function(object, ..., k = 2) {
  warn_if_incomparable(object, ...)
  NextMethod()
}

#' @rdname variance_model-methods
#' @export
BIC.variance_model <- function(object, ...) {
  warn_if_incomparable(object, ...)
  NextMethod()
}

warn_if_incomparable <- function(...) {
  fits <- Filter(function(x) inherits(x, "variance_model"), list(...))
  is_macl <- vapply(fits, function(fit) identical(fit[["method"]], "macl"), NA)
  if (any(is_macl) && !all(is_macl)) {
    warn_ionvar("likelihood", c(
      "These likelihoods cannot be compared: MACL's is of the differences within rows, and the
       others' are of all the values.",
      i = "Compare fits that have the same {.arg method}."
    ))
  }
}

#' @rdname variance_model-methods
#' @export
nobs.variance_model <- function(object, ...) estimated(object, "rows", "rows")[["used"]]

#' @rdname variance_model-methods
#' @export
predict.variance_model <- function(object, mu = NULL, level = 0.95, ...) {
  check_no_dots(...)
  model <- check_model(object, "object")
  range <- model_range(model)
  mu <- check_logs(mu %||% seq(range[1], range[2], length.out = 101), "mu")
  data.frame(mu = mu, variance_band(object, mu, check_probability(level, "level")))
}

# `h` with its band. Given the `df` of t errors, the variance instead, where that exists.
variance_band <- function(model, mu, level = 0.95, df = NULL) {
  request <- list(mu = mu, level = level, covariance = model[["covariance"]], df = df)
  core_band(check_model(model), request)
}

# Each row of the control: `mean`, `variance`, `normalised` and `residuals`. Unused rows are NA.
control_rows <- function(fit) {
  core_control_rows(estimated(fit, "data", "control data"), check_model(fit, "object"))
}

#' @rdname variance_model-methods
#' @export
fitted.variance_model <- function(object, ...) {
  variance <- variance_band(object, control_rows(object)$mean)$variance
  stats::setNames(variance, object$data$row_names)
}

#' @rdname variance_model-methods
#' @export
residuals.variance_model <- function(object, ...) {
  standardised <- control_rows(object)$residuals
  dimnames(standardised) <- list(object$data$row_names, object$channels)
  if (ncol(standardised) == 2) standardised[, 1] else standardised
}

#' @rdname variance_model-methods
#' @export
simulate.variance_model <- function(object, nsim = 1, seed = NULL, mu = NULL, ...) {
  check_no_dots(...)
  nsim <- check_count(nsim, "nsim", most = max_simulated_runs)
  if (is.null(mu) && is.null(object[["data"]])) {
    abort_ionvar("argument", "This model has no control data, so give the means in {.arg mu}.")
  }
  mu <- mu %||% control_rows(object)$mean
  if (!is.null(seed)) {
    if (!is_number(seed) || abs(seed) > .Machine$integer.max) {
      refuse("seed", "one integer", seed)
    }
    if (!exists(".Random.seed", globalenv())) {
      stats::runif(1)
    }
    before <- get(".Random.seed", globalenv())
    on.exit(rlang::env_poke(globalenv(), ".Random.seed", before))
    set.seed(seed)
  }
  replicate(nsim, simulate_pairs(object, mu), simplify = FALSE)
}
