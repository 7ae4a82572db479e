#' A variance model from known values
#'
#' A model says how noisy a log intensity is at each mean `mu`. Use this function for published
#' or assumed values, and [fit_variance()] to estimate them.
#'
#' @section Variance forms:
#' | `form` | `h(mu)` |
#' |---|---|
#' | `"exp"` | `exp(theta1 + theta2 * mu)` |
#' | `"exp_floor"` | `exp(theta1 + theta2 * mu) + exp(theta3)` |
#' | `"power"` | `exp(theta1) * mu^theta2`, for `mu > 0` |
#'
#' Logs are natural. With normal errors `h` is the variance. With t errors the values of a row
#' share a random multiplier of their variance, and `h` is the squared scale.
#'
#' @param theta Numeric: the form's two or three parameters.
#' @param form One of `"exp"`, `"exp_floor"` or `"power"`.
#' @param bounds Two numbers between which every true mean lies, as natural logs. Only the naive
#'   methods can exclude a ratio unless the bound with the larger variance is finite.
#' @param df A number of at least 1: the degrees of freedom of t errors, or `Inf` for normal ones.
#' @return A list of class `variance_model`, with `par`, `form`, `df` and `bounds`. See
#'   [variance_model-methods] for what it can do.
#' @examples
#' # The pooled estimate that Mandel et al. (2013) published
#' model <- variance_model(c(4.84, -0.927), bounds = c(7.3, 13.9))
#' predict(model, mu = c(8, 10, 12))
#' @export
variance_model <- function(theta, form = "exp", bounds = c(-Inf, Inf), df = Inf) {
  check_given("theta")
  form <- check_choice(form, "form", names(form_sizes))
  bounds <- check_bounds(bounds)
  if (form == "power" && bounds[2] <= 0) {
    refuse("bounds", "above zero for the power form", bounds)
  }
  if (!is_number(df) || df < 1) {
    refuse("df", "one number of at least 1, or Inf", df)
  }
  structure(
    list(
      par = check_theta(theta, form),
      form = form,
      df = as.double(df),
      bounds = bounds,
      shared = list()
    ),
    class = "variance_model"
  )
}

# The checked fields that inference needs. Users may have edited the list.
check_model <- function(model, name = "model") {
  if (missing(model)) {
    abort_ionvar("argument", "{.arg {name}} is needed, and has no default.")
  }
  if (!inherits(model, "variance_model") || !is.list(model)) {
    refuse(name, "a model from fit_variance(), read_model() or variance_model()", model)
  }
  checked <- variance_model(model[["par"]], model[["form"]], model[["bounds"]], model[["df"]])
  checked$shared <- lapply(model[["shared"]], check_shared)
  checked$support <- if (!is.null(model[["support"]])) check_bounds(model[["support"]], "support")
  checked
}

check_shared <- function(shared) {
  is_valid <- is.list(shared) &&
    is.character(shared$by) &&
    length(shared$by) > 0 &&
    isTRUE(is.finite(shared$scale) & shared$scale >= 0 & shared$df >= 1)
  if (!is_valid) {
    refuse("shared", "groupings, each with a scale of 0 or more and df of 1 or more", shared)
  }
  shared
}

# The means over which to draw or tabulate a model.
model_range <- function(model) {
  range <- model$bounds
  if (is.infinite(range[1])) {
    range[1] <- min(range[2] - 8, 6)
  }
  if (is.infinite(range[2])) {
    range[2] <- max(range[1] + 8, 14)
  }
  if (model$form == "power") {
    range[1] <- max(range[1], range[2] / 100)
  }
  range
}
