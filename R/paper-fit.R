#' Fit a variance function from a control run
#'
#' Estimates how noise depends on intensity, from two or more channels that hold the same sample.
#'
#' @section Methods:
#' * `"smooth"` integrates over each row's unknown mean, whose log density is a spline. It is new
#'   in ionvar, and nearly unbiased whether the variance is small or large.
#' * `"mixture"` is the paper's mixture with free weights; see [fit_mixture()]. It is biased in
#'   small samples when the variance is small, and has normal errors only.
#' * `"macl"` reads the variance at each row's observed mean; see [fit_macl()]. It is the fastest,
#'   and biased when the variance is large.
#'
#' `"auto"` fits each error law, and the forms `"exp"` and `"exp_floor"`, and takes the lowest BIC;
#' `summary()` shows the candidates. For MACL the smooth method makes the choice, because observed
#' means can make normal errors look heavy-tailed. `"power"` must be asked for, since its answers
#' depend on the units of intensity. `"spline"` is not chosen automatically either, because it is
#' less precise when a simpler form fits. `summary()` tests whether the simpler form fits.
#'
#' Rows with fewer than two values, and rows whose values are all equal, are left out and counted.
#'
#' @section Support:
#' A test that is valid for every mean must allow for the noisiest one. A control run has few rows
#' at its noisy (usually low-intensity) end, so the variance there is poorly known. The default
#' `"calibrated"` test therefore takes its worst case only over the *support*: the range of mean
#' intensities that remains after the most extreme 3% of rows are excluded. Rows outside the support
#' are tested with the variance at their own intensity, and do not widen the intervals of other
#' rows. If you give `bounds`, they are the support. The paper's methods always use the bounds.
#'
#' @inheritSection variance_model Variance forms
#' @param data A data frame or a matrix with a row for each spectrum; or a SummarizedExperiment (its
#'   first assay), an ExpressionSet, an MSnSet, or a MultiAssayExperiment or QFeatures object with
#'   one assay. Zero and `NA` mean not measured. If there is a `plex` column, each plex is
#'   normalised separately.
#' @param channels Character: the channels that hold the same sample. Each is matched by its exact
#'   column name, then by its label, so `"127n"` finds `X127N` or `Abundance: 127N`. `NULL` takes
#'   all the columns of a matrix, or the channels of a table that has just two.
#' @param method The estimator: `"smooth"`, `"mixture"` or `"macl"`.
#' @param form `"auto"`, or one of the variance forms below.
#' @param errors `"auto"`, `"normal"` or `"t"`, whose degrees of freedom are estimated.
#' @param bounds Two numbers between which every true mean lies, as natural logs whatever `scale`
#'   is. `NULL` uses the range of the data. At the noisy (usually low-intensity) end, the range is
#'   cut off 0.5 log units beyond the most extreme 0.1% quantile of the row means. The support (see
#'   below) is then also estimated from the data.
#' @param scale The scale of the intensities: `"raw"`, `"log"` (natural), `"log2"` or `"log10"`.
#' @param normalize `TRUE` removes the median log ratio between channels, within each plex, which
#'   assumes that most rows do not change. `FALSE` removes nothing. Positive factors named by
#'   channel, such as `c("114" = 1, "115" = 1.2)`, give each channel's loading, and its intensities
#'   are divided by that; [channel_loading()] gives such factors, also by plex. The uncertainty of
#'   the median is included in each interval. The noise model is always evaluated at the measured
#'   intensity, before normalisation.
#' @param by Character: columns that group rows, such as `"protein"`. Spectra in the same group have
#'   part of their error in common. The size of this shared error is estimated for each column and
#'   for their combination, so that [compare_channels()] can allow for it when pooling spectra.
#'   `NULL` takes `protein` if there is such a column, and `character()` learns none.
#' @param control A list of any of `maxit`, the most iterations (200, or 1000 for EM); `reltol`, the
#'   convergence tolerance, as the remaining possible gain in log-likelihood per row (`1e-8`; at
#'   most 10,000 rows are counted); and `trace`, whether to report the objective after each
#'   iteration.
#' @return A list of class `variance_fit`, which is also a [variance_model()]; see
#'   [variance_model-methods] and [plot.variance_model()]. As in [optim()], it has `par`, `value`
#'   (the minimised objective), `counts`, `convergence` and `message`. `convergence` is 0 for
#'   success, 1 if the iterations ran out, 2 if no step helped, and 3 if the estimate may be
#'   infinite; any but 0 also warns. Further:
#' * `form`, `df`, `bounds`, `method`, `channels`, any `knots`, and `support` unless `bounds` was
#'   given;
#' * `rows`: the counts `used`, `missing` and `tied`;
#' * `mixing`: a data frame of `mu` and `weight`, except for MACL;
#' * `gap`, for the mixture: a bound on the log-likelihood that other weights could gain;
#' * `candidates`: a data frame of the models compared. `bic` is what [BIC()] gives for each. The
#'   choice minimises `criterion`, which leaves out the parameters of the mixing distribution;
#' * `shared`: a list with `by`, `scale`, `df` and `groups` for each grouping learned.
#' @seealso [check_calibration()] to try the fit on another control, and `vignette("methods")`.
#' @examples
#' control <- read_reporters(ionvar_example("control.csv"))
#' fit <- fit_variance(control, channels = c("114", "115"))
#' summary(fit)
#' plot(fit)
#' @export
fit_variance <- function(
  data,
  channels = NULL,
  method = c("smooth", "mixture", "macl"),
  form = c("auto", "exp", "exp_floor", "power", "spline"),
  errors = c("auto", "normal", "t"),
  bounds = NULL,
  scale = c("raw", "log", "log2", "log10"),
  normalize = TRUE,
  by = NULL,
  control = list()
) {
  check_given("data")
  method <- check_choice(method, "method")
  form <- check_choice(form, "form")
  errors <- check_choice(errors, "errors")
  scale <- check_choice(scale, "scale")
  request <- fit_request(method, form, errors, bounds = bounds, control = control)
  table <- as_table(data)
  groupings <- by %||% intersect("protein", names(table$frame))
  if (length(groupings) > 0) {
    groupings <- check_by(groupings, table)
  }
  positions <- control_channels(table, channels, take_all = !is.data.frame(data))
  measured <- measured_logs(table, positions, scale, normalize)
  if (.row_names_info(table$frame) > 0) {
    measured$row_names <- rownames(table$frame)
  }
  fit <- fit_logs(measured, request)
  if (length(groupings) > 0) {
    fit$shared <- learn_shared(fit, measured, table, groupings, request, is_explicit = !is.null(by))
  }
  fit$reading <- table$reading
  fit$call <- match.call()
  fit
}

fit_request <- function(
  method,
  form,
  errors,
  start = NULL,
  bounds = NULL,
  d = 1 / 4,
  algorithm = "newton",
  control = list()
) {
  if (method == "mixture" && errors == "t") {
    abort_ionvar(
      "argument",
      c(
        "The mixture has normal errors only.",
        i = "For t errors, use {.code method = \"smooth\"} or {.code method = \"macl\"}."
      )
    )
  }
  if (errors == "auto") {
    errors <- c("normal", if (method != "mixture") "t")
  }
  c(
    list(
      method = method,
      form = if (form == "auto") forms_where("is_automatic") else form,
      errors = errors,
      start = if (!is.null(start)) check_theta(start, form, "start"),
      bounds = if (!is.null(bounds)) check_bounds(bounds),
      d = check_positive(d, "d"),
      algorithm = algorithm
    ),
    check_control(control, maxit = if (algorithm == "em") 1000 else 200)
  )
}

check_control <- function(control, maxit) {
  settings <- list(maxit = maxit, reltol = 1e-8, trace = FALSE)
  if (!is.list(control)) {
    refuse("control", "a list", control)
  }
  unknown <- setdiff(rlang::names2(control), names(settings))
  if (length(unknown) > 0) {
    abort_ionvar(
      "argument",
      "{.arg control} takes {listing(names(settings))}, not {listing(unknown)}."
    )
  }
  settings[names(control)] <- control
  trace <- if (is_number(settings$trace)) settings$trace > 0 else settings$trace
  list(
    maxit = check_count(settings$maxit, "control$maxit", least = 0),
    reltol = check_positive(settings$reltol, "control$reltol"),
    trace = check_flag(trace, "control$trace")
  )
}

fit_outcomes <- c(
  converged = "Converged.",
  iterations = "The iterations ran out. Raise `control$maxit`.",
  stalled = "No step improved the fit. Try another form or start, or a larger `control$reltol`.",
  diverged = "The estimate may be infinite: the data do not determine this form. Try another."
)

# The one path by which every model is fitted.
fit_logs <- function(measured, request) {
  found <- core_fit(measured, request)
  knots <- if (length(found$knots) > 0) found$knots
  fit <- variance_model(found$par, found$form, found$bounds, found$df, knots = knots)
  fit$support <- if (is.null(request$bounds)) found$support
  dimnames(found$covariance) <- list(names(fit$par), names(fit$par))
  candidates <- as.data.frame(found$candidates)
  candidates$chosen <- candidates$form == fit$form & is.finite(candidates$df) == is.finite(fit$df)
  candidates <- candidates[c(setdiff(names(candidates), "criterion"), "criterion")]
  fit <- c(
    fit,
    found[c("value", "covariance", "df_se", "log_likelihood", "parameters")],
    list(
      counts = c("function" = found$evaluations, gradient = found$evaluations),
      iterations = length(found$history) - 1L,
      convergence = match(found$outcome, names(fit_outcomes)) - 1L,
      message = fit_outcomes[[found$outcome]],
      method = request$method,
      channels = colnames(measured$logs),
      rows = stats::setNames(found$rows, c("used", "missing", "tied")),
      candidates = candidates,
      data = measured
    )
  )
  fit$gap <- found$gap
  fit$mixing <- if (!is.null(found$mixing)) as.data.frame(found$mixing)
  report_fit(fit, found, request)
  structure(fit, class = c("variance_fit", "variance_model"))
}

report_fit <- function(fit, found, request) {
  if (request$trace) {
    steps <- sprintf("iteration %d: value %.6f", seq_along(found$history) - 1, found$history)
    rlang::inform(paste(steps, collapse = "\n"), class = "ionvar_message")
  }
  if (fit$convergence != 0) {
    warn_ionvar(
      "convergence",
      c(
        "The fit did not converge.",
        i = "{fit$message}",
        i = if (!is.null(fit$gap)) "The gap is {signif(fit$gap, 3)}."
      )
    )
  }
  if (found$beyond_bounds > 0) {
    warn_ionvar(
      "bounds",
      c(
        "{found$beyond_bounds} row{?s} lie{?s/} far outside {.arg bounds}, which inflates the
         estimated variance.",
        i = "Widen {.arg bounds}, which are natural logs, or leave them out."
      )
    )
  }
}
