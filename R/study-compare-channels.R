#' Compare channels, row by row or by protein
#'
#' Gives each ratio of an experiment a confidence interval and a p-value. The noise is estimated
#' from repeated measurements within the experiment (such as several spectra of one peptide), from a
#' control run, or from both.
#'
#' If the numerator or the denominator has several channels, they are treated as technical
#' replicates of one sample. A row needs at least one measured value in the numerator and one in the
#' denominator. For biological replicates, use [compare_conditions()].
#'
#' If the data have a `plex` column, normalisation, pooling and adjustment for multiple testing are
#' done separately in each plex.
#'
#' @section Where the noise comes from:
#' A control run cannot reveal co-isolation interference, because all its ratios are 1:1, nor the
#' noise of channels that it did not use. So by default the noise is learned from all the channels
#' of each plex: from spectra of one modified peptide, and for proteins from their peptides too.
#' This requires at least 50 such pairs of spectra or peptides. Columns such as `peptide`,
#' `modified_peptide`, `modifications`, `mods`, `site` and `position` tell modified peptides apart.
#' * `noise = "auto"` uses the repeats if they show interference, or are clearly noisier than the
#'   control. Otherwise it uses the control.
#' * `"control"` uses the control run alone, as the paper does. The paper's methods (see `method`)
#'   always use the control run alone.
#' * `"experiment"` uses the repeats whatever the control says, and is what `model = NULL` gets. If
#'   there are too few repeated measurements, as in a table with one row per protein, the noise is
#'   estimated from the ratios between the most similar channels. That needs 50 ratios, and assumes
#'   that most do not change.
#'
#' Digestion and labelling add an error that is common to all spectra in a channel, so comparing
#' spectra cannot reveal it. This error is estimated from the replicate channels of the numerator or
#' denominator if there are any, and otherwise from the most similar other channel in the plex. If
#' no channel is similar, and most ratios change, the test is too strict. `summary()` says which
#' sources were used, and how much each adds to a typical ratio.
#'
#' @section Interference:
#' A spectrum also holds the reporters of peptides that were isolated with its own, and these pull
#' its ratios towards the mean of the plex. By default each spectrum's share of own signal is
#' estimated, and the ratio and its limits are corrected. The shares show in how far the spectra of
#' a changed protein differ. They are predicted from the intensity, and from whichever the table has
#' of the peptide's sequence and the columns `charge`, `purity` and `sps_matches`.
#'
#' That takes several spectra, peptides or sites of some proteins that clearly change. A plex that
#' lacks them borrows from the others. Otherwise, as for a table of proteins, ratios stay as
#' measured, and printing says so. The limits include the doubt about the shares, and a limit is 0
#' or `Inf` where one side may be all background. The test of no change does not depend on their
#' level. `vignette("methods")` has the model.
#'
#' @section Groups:
#' With `by`, spectra are pooled into peptides and those into groups, by a mean that resists
#' outliers. The variance of each group (such as a protein) combines the noise model's prediction
#' with the scatter of that group's own spectra. With `noise = "control"` the spectra are pooled
#' directly, by a weighted mean; you get a warning if the model has no estimate of the error that
#' the rows of such a group share (see `by` in [fit_variance()]). Groups of several rows get an
#' approximate t interval and test, whichever the `method`.
#'
#' @section Technical noise only:
#' These p-values say whether a ratio is more than the noise of measurement. They hold no biological
#' variation; for that, use [compare_conditions()] with replicates.
#' @inheritParams fit_variance
#' @inheritParams ratio_ci
#' @param model A [variance_model()] or a fit to a control run, or `NULL` if there is none.
#' @param numerator,denominator Character: one or more channels each, matched as in
#'   [fit_variance()].
#' @param by `NULL`, or character: columns whose combined values form groups, such as `"protein"`.
#' @param method `"calibrated"`, `"naive"`, or one of the paper's valid methods in [ratio_ci()].
#'   Each of the paper's methods gives either an interval or a test. If you choose an interval,
#'   p-values come from the Berger-Boos test; if you choose a test, intervals come from the pivot
#'   method. With `by`, only `"calibrated"` and `"naive"` are available.
#' @param normalize How channels are brought to one level, within each plex.
#' * `TRUE` centres the log ratios on their mode, where the unchanged rows are assumed to lie, and
#'   removes a clear trend with intensity. The intervals include the error of this zero. It warns if
#'   there is no clear peak.
#'   With `noise = "control"`, or with one of the paper's methods, `TRUE` means `"median"`.
#' * `"median"` removes the median log ratio, which assumes that changes go both ways.
#' * `"within"` scales the channels of each condition to one another, and takes the level of
#'   each as measured. It is for pull-downs, which have no unchanged majority. Uneven
#'   loading may move all ratios together. The replicates give that a 95% limit, which widens each
#'   interval, and only a ratio beyond it can be called.
#' * `FALSE` removes nothing.
#' * Positive factors named by channel give each channel's loading; see [channel_loading()].
#' @param adjust The adjustment for multiple testing: one of [p.adjust.methods].
#' @param noise `"auto"`, `"control"` or `"experiment"`; see below.
#' @param min_ratio A number of at least 1. The p-values and s-values are about a change by more
#'   than this factor, up or down. The intervals do not depend on it.
#' @param decompress `TRUE` corrects for interference where the rows can show it, and `FALSE` leaves
#'   ratios as measured. A number above 0 and at most 1 is the share of own signal to assume, as for
#'   a table of proteins. The paper's methods and `noise = "control"` never correct.
#' @return A data frame of class `ionvar_comparison`, with a row for each row of `data`, in order,
#'   or for each group, in order of first appearance. The identifying columns come first. With
#'   `by`, they include those of `data` that are constant in each group, such as `gene`. Take the
#'   others by name, since their order may change:
#' * `n`: the rows that contributed;
#' * `intensity`: the geometric mean of the measured intensities, on the raw scale;
#' * `ratio` and `log2_ratio`, after normalisation and correction for interference;
#' * `lower` and `upper`: the interval, on the ratio scale;
#' * `p_value` and `p_adjusted`;
#' * `status`: `"ok"`, `"missing"`, or `"outside_bounds"` if a side's intensity lies outside the
#'   model's bounds (in a group: for every row);
#' * `contrast`: the two sides, as in `"114 / 115"`;
#' * `std_error` and `df`: the error of `log2_ratio` if nothing changed, and the degrees of freedom
#'   of its t law. They give `p_value`. Large ratios are less precise, so their intervals are wider
#'   than these two suggest. When the noise comes from a control run, `std_error` and `df` reproduce
#'   the p-value and interval only approximately;
#' * `s_value`: the expected proportion of rows with the wrong direction of change, among this row
#'   and all rows whose direction is more certain (Stephens 2017). A truly unchanged row counts as
#'   wrong. The method estimates the distribution of true changes from all the ratios, so it finds
#'   more changes than `p_adjusted` when many rows change. The paper's valid methods give `NA`;
#' * `only_numerator` and `only_denominator`: the rows that were measured on that side alone, and
#'   so have no ratio. A group that has only such rows may be the largest change of all;
#' * `study_id`: the fit that the row is of, so that stacked results are not taken for one;
#' * `group_id` and `contrast_type`: the group's number, and `"ratio"`, `"slope"` or `"any"`. Plots
#'   and reports use them to know a row after sorting, filtering or stacking;
#' * `measured_ratio`: the ratio after normalisation alone;
#' * `signal_share`: the row's share of own signal, or `NA` if it was not corrected.
#'
#' An input column that has the name of a result's column gets the suffix `_input`.
#' @references Stephens M (2017). False discovery rates: a new deal. *Biostatistics* 18(2), 275-294.
#' @seealso [plot.ionvar_comparison()] and [write_report()].
#' @examples
#' control <- read_reporters(ionvar_example("control.csv"))
#' fit <- fit_variance(control, channels = c("114", "115"))
#' experiment <- read_reporters(ionvar_example("experiment.csv"))
#' compare_channels(fit, experiment, numerator = "114", denominator = "115")
#'
#' proteins <- compare_channels(fit, experiment, c("114", "116"), c("115", "117"), by = "protein")
#' head(proteins[order(proteins$p_value), ])
#'
#' # A simulated TMT experiment, with no control run
#' tmt <- read_reporters(ionvar_example("tmt.csv"))
#' compare_channels(NULL, tmt, "129N", "126", by = "protein")
#' @export
compare_channels <- function(
  model = NULL,
  data,
  numerator,
  denominator,
  by = NULL,
  level = 0.95,
  method = "calibrated",
  adjust = "BH",
  scale = c("raw", "log", "log2", "log10"),
  normalize = TRUE,
  beta = 1e-6,
  noise = c("auto", "control", "experiment"),
  min_ratio = 1,
  decompress = TRUE
) {
  check_given("data", "numerator", "denominator")
  given <- control_settings(model)
  model <- given$model
  scale <- check_choice(scale, "scale")
  adjust <- check_choice(adjust, "adjust", stats::p.adjust.methods)
  method <- check_choice(method, "method", names(method_pairs)[if (is.null(by)) TRUE else 1:2])
  noise <- check_choice(noise, "noise")
  table <- as_table(data)
  sides <- find_sides(table, numerator, denominator)
  request <- c(
    method_pairs[[method]],
    list(
      level = check_probability(level, "level"),
      beta = check_probability(beta, "beta"),
      noise = check_noise(noise, model, method),
      min_ratio = check_min_ratio(min_ratio),
      numerator = seq_along(sides$numerator),
      denominator = length(sides$numerator) + seq_along(sides$denominator)
    )
  )
  settings <- list(
    by = if (!is.null(by)) check_by(by, table), level = level, method = method, adjust = adjust,
    normalize = normalize, min_ratio = min_ratio, scale = scale,
    decompress = check_decompress(decompress), model = if (noise != "experiment") model,
    control = if (noise != "experiment") given$control
  )
  keeping_warnings(NULL, compare_sides(table, sides, model, request, settings))
}

compare_sides <- function(table, positions, given_model, request, settings) {
  sides <- lapply(positions, function(side) names(table$frame)[side])
  model <- settings$model
  about <- c(sides, settings, list(
    shared = find_shared(model, settings[["by"]]), reading = table$reading, kinds = "ratio",
    contrasts = paste(toString(sides$numerator), "/", toString(sides$denominator)),
    analysed = nrow(table$frame), non_unique = length(shared_rows(table$frame)),
    compared = "channels",
    weights = side_weights(toString(sides$numerator), toString(sides$denominator))
  ))
  is_learned <- request$noise != "control" && nrow(table$frame) > 0
  compare <- if (is_learned) sides_by_experiment else sides_by_control
  answer <- compare(table, unlist(positions, use.names = FALSE), given_model, request, about)
  found <- answer$ratios
  found$contrast <- rep(about$contrasts, length(found$n))
  about <- c(about, answer$about, price = found$price)
  centre <- if (is_learned) "mode" else "median"
  about$normalisation <- normalisation_done(about$normalize, about[["offsets"]], centre)
  if (!is.null(model)) {
    warn_if_blunt(found, request)
  }
  warn_if_mostly_outside(found$status, model)
  warn_about_noise(about)
  row_names <- if (is.null(settings[["by"]])) .row_names_info(table$frame, 0L)
  new_comparison(answer$rows, found, about, row_names)
}

check_min_ratio <- function(min_ratio) {
  if (!is_number(min_ratio) || min_ratio < 1 || is.infinite(min_ratio)) {
    refuse("min_ratio", "one number of at least 1, such as 1.2", min_ratio)
  }
  as.double(min_ratio)
}

method_pairs <- list(
  calibrated = list(interval = "calibrated", test = "calibrated"),
  naive = list(interval = "naive", test = "naive"),
  pivot = list(interval = "pivot", test = "berger_boos"),
  bonferroni = list(interval = "bonferroni", test = "berger_boos"),
  berger_boos = list(interval = "pivot", test = "berger_boos"),
  conservative = list(interval = "pivot", test = "conservative")
)

find_sides <- function(table, numerator, denominator) {
  sides <- list(
    numerator = find_channels(table, numerator, "numerator"),
    denominator = find_channels(table, denominator, "denominator")
  )
  both <- names(table$frame)[intersect(sides$numerator, sides$denominator)]
  if (length(both) > 0) {
    abort_ionvar(
      "channel",
      "{listing(both)} cannot be in both {.arg numerator} and {.arg denominator}."
    )
  }
  sides
}

warn_if_mostly_outside <- function(status, model) {
  counts <- stats::setNames(tabulate(status, length(statuses)), statuses)
  if (counts[["outside_bounds"]] > max(counts[["ok"]], 10)) {
    warn_ionvar(
      "bounds",
      c(
        "Most intensities lie outside the model's bounds, {signif(exp(model$bounds[1]), 2)} to
         {signif(exp(model$bounds[2]), 2)}.",
        i = "Check {.arg scale}, and that the control was measured and exported as these data were."
      )
    )
  }
}
