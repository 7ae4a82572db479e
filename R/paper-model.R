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
#' | `"spline"` | no fixed shape: smooth and monotone |
#'
#' The slope of a spline's `log h` is a broken line through 3 to 7 `knots`, and is constant beyond
#' them. `theta1` is `log h` at the first knot, and the other parameters are the slopes at the
#' knots. A fit takes more knots from more rows, and spreads them over the central 96% of the means.
#'
#' Logs are natural. With normal errors `h` is the variance. With t errors the values of a row
#' share a random multiplier of their variance, and `h` is the squared scale.
#'
#' @section Your own function:
#' `h` is read at 257 evenly spaced means between the bounds, and stored as the form `"table"`:
#' those `knots`, with `log h` at each as theta. So the model stays plain data. Between the knots
#' `log h` is a straight line, and beyond the bounds it keeps its last slope. `h` must be positive
#' and monotone at the knots; what it does between them is not seen.
#'
#' @param theta Numeric: the form's parameters.
#' @param form One of the variance forms below.
#' @param bounds Two numbers between which every true mean lies, as natural logs. The bound at the
#'   noisy end (usually the lower one) must be finite. Otherwise the intervals of all but the naive
#'   methods include every ratio.
#' @param df A number of at least 1: the degrees of freedom of t errors, or `Inf` for normal ones.
#' @param h `NULL`, or in place of `theta` and `form`, a function from one mean to its variance.
#'   `bounds` must then be finite.
#' @param knots For a spline, a rising numeric vector of means. Otherwise `NULL`.
#' @return A list of class `variance_model`, with `par`, `form`, `df`, `bounds` and any `knots`. See
#'   [variance_model-methods] for what it can do.
#' @examples
#' # The pooled estimate that Mandel et al. (2013) published
#' model <- variance_model(c(4.84, -0.927), bounds = c(7.3, 13.9))
#' predict(model, mu = c(8, 10, 12))
#'
#' # Counting noise, and a 5% error at any intensity
#' own <- variance_model(h = function(mu) 120 / exp(mu) + 0.05^2, bounds = c(7, 14))
#' ratio_ci(own, y1 = 10.5, y2 = 10)
#' @export
variance_model <- function(
  theta,
  form = "exp",
  bounds = c(-Inf, Inf),
  df = Inf,
  h = NULL,
  knots = NULL
) {
  bounds <- check_bounds(bounds)
  if (!is.null(h)) {
    if (!missing(theta) || !missing(form) || !is.null(knots)) {
      abort_ionvar("argument", "With `h`, leave out `theta`, `form` and `knots`.")
    }
    table <- tabulate_variance(h, bounds)
    return(variance_model(table$theta, table$form, bounds, df, knots = table$knots))
  }
  check_given("theta")
  form <- check_choice(form, "form", names(forms()))
  if (!is_number(df) || df < 1) {
    refuse("df", "one number of at least 1, or Inf", df)
  }
  knots <- check_knots(knots)
  model <- list(
    par = check_theta(theta, form, knots = knots), form = form, df = as.double(df), bounds = bounds,
    shared = list()
  )
  model$knots <- knots
  core_check_model(model)
  structure(model, class = "variance_model")
}

# The checked fields that inference needs. Users may have edited the list.
check_model <- function(model, name = "model") {
  if (missing(model)) {
    abort_ionvar("argument", "{.arg {name}} is needed, and has no default.")
  }
  if (!inherits(model, "variance_model") || !is.list(model)) {
    refuse(name, "a model from fit_variance(), read_model() or variance_model()", model)
  }
  checked <- variance_model(
    model[["par"]], model[["form"]], model[["bounds"]], model[["df"]], knots = model[["knots"]]
  )
  checked$shared <- lapply(model[["shared"]], check_shared)
  checked$support <- if (!is.null(model[["support"]])) check_bounds(model[["support"]], "support")
  checked
}

# The settings `model`, which inference uses, and `control`: the whole fit, which a report shows.
control_settings <- function(model) {
  if (is.null(model)) {
    return(list(model = NULL, control = NULL))
  }
  checked <- check_model(model)
  # A call that do.call() made holds all the data.
  model$call <- NULL
  list(model = checked, control = replace(model, names(checked), checked))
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
  where_defined(range, model)
}
