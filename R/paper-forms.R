# The variance forms, as the core describes them. No R code depends on which form it has.

# For each, its `formula`, `parameters`, `has_knots`, `lowest_mean`, `is_estimable`, `is_automatic`.
forms <- local({
  described <- NULL
  function() described <<- described %||% core_forms()
})

forms_where <- function(property) names(Filter(function(form) form[[property]], forms()))

check_knots <- function(knots) {
  if (is.null(knots)) return(NULL)
  if (is.numeric(knots)) as.double(knots) else refuse("knots", "numeric", knots)
}

check_theta <- function(theta, form, name = "theta", knots = NULL) {
  size <- forms()[[form]]$parameters + length(knots)
  if (forms()[[form]]$has_knots && is.null(knots)) {
    abort_ionvar("argument", "The form {.val {form}} takes {.arg {name}} only with {.arg knots}.")
  }
  if (!is.numeric(theta) || length(theta) != size || !all(is.finite(theta))) {
    refuse(name, sprintf("%d finite numbers for the form \"%s\"", size, form), theta)
  }
  stats::setNames(as.double(theta), paste0("theta", seq_along(theta)))
}

# Between bounds 7 apart, a function that bends as much as `exp_floor` is then right to 1 in 40,000.
tabulated_means <- 257

# A user's function as the arguments of `variance_model()`.
tabulate_variance <- function(h, bounds) {
  if (!is.function(h)) {
    refuse("h", "a function of the mean", h)
  }
  if (!all(is.finite(bounds))) {
    refuse("bounds", "finite, since `h` is tabulated between them", bounds)
  }
  knots <- seq(bounds[1], bounds[2], length.out = tabulated_means)
  variances <- vapply(knots, variance_at, 1, h)
  list(theta = log(variances), form = "table", knots = knots)
}

# One mean at a time, so `h` need not be vectorised.
variance_at <- function(mu, h) {
  variance <- tryCatch(h(mu), error = function(error) {
    abort_ionvar("argument", "{.arg h} failed at mu = {signif(mu, 4)}: {conditionMessage(error)}")
  })
  if (!is_number(variance) || !is.finite(variance) || variance <= 0) {
    refuse(sprintf("h(%s)", signif(mu, 4)), "one positive, finite number", variance)
  }
  as.double(variance)
}

# `range` without the means at which the form is undefined, and a margin of `share` above those.
where_defined <- function(range, model, share = 0.01) {
  lowest <- forms()[[model$form]]$lowest_mean
  if (is.infinite(lowest)) range else pmax(range, lowest + max(range[2] - lowest, 1) * c(share, 1))
}
