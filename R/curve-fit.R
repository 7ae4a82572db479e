#' Fit dose or melting curves
#'
#' Fits a logistic curve to each protein in each condition, tests it against a flat line, and gives
#' its midpoint a confidence interval. Spectra are corrected for co-isolation first. Each point is
#' weighted by its own error, and a missing reporter is a bound. `vignette("curves")` has the model.
#'
#' The sheet needs `channel` and the column `along`. It may have `plex`, `condition` and `block`.
#' The channels of one condition and block in one plex are a series, which has its own level.
#' Several series of a condition are replicates, and their variation widens the intervals. A
#' condition that has only the dose zero, such as a vehicle, starts every curve of its plex.
#'
#' @inheritParams compare_conditions
#' @param data A table of spectra, peptides or proteins, or a result of [summarise_channels()]. It
#'   may hold ratios to one channel.
#' @param along One string: the sheet's column of doses or temperatures. A dose may be zero.
#' @param shape `"dose"` for a logistic in the log of `along`, or `"melting"` for one in `along`
#'   itself. By default it is `"melting"` if the column's name starts with "temp".
#' @param ... Must be empty: the later arguments are given by name.
#' @param normalize `TRUE` centres doses on the proteins that seem unchanged, and scales each
#'   melting series to one common curve. `FALSE` and named factors are as for
#'   [compare_conditions()].
#' @return A data frame of class `ionvar_curves`, with a row for each group and condition:
#' * the identifying columns and `condition`;
#' * `n` and `series`: the measured points, and the series that they are in;
#' * `midpoint`, `lower` and `upper`, in the units of `along`. A side that the data do not settle is
#'   open: its limit is `Inf`, or 0 for a dose and `-Inf` for a temperature;
#' * `slope`: the Hill slope for doses, and for melting the slope of the log odds for each degree;
#' * `ratio`: the plateau over the start;
#' * `p_value` and `p_adjusted`, against a flat line, adjusted within each condition;
#' * `status`: `"ok"`; `"flat"` if `p_adjusted` is not under `1 - level`; `"unfinished"` if the
#'   interval is open; or `"missing"` with fewer than four doses or temperatures. A flat curve has
#'   no estimates, and a midpoint outside the measured range is `NA`.
#' @seealso [compare_curves()], [plot.ionvar_curves()]. [write_results()] and [write_report()] take
#'   curves.
#' @examples
#' # Simulated ratios of 200 proteins, of which the first five respond
#' set.seed(1)
#' sheet <- data.frame(channel = paste0("d", 0:9), dose = c(0, 3^(0:8)))
#' heights <- 1 - outer(rep(c(0.8, 0), c(5, 195)), sheet$dose / (sheet$dose + 100))
#' ratios <- array(heights * exp(rnorm(2000, sd = 0.05)), c(200, 10), list(NULL, sheet$channel))
#' curves <- fit_curves(data.frame(protein = paste0("P", 1:200), 1e4 * ratios), sheet, "dose")
#' curves
#' plot(curves)
#' @export
fit_curves <- function(
  data,
  samples = NULL,
  along,
  shape = c("dose", "melting"),
  ...,
  by = "protein",
  level = 0.95,
  adjust = "BH",
  scale = c("raw", "log", "log2", "log10"),
  normalize = TRUE,
  factors = NULL,
  decompress = TRUE
) {
  check_given("data", "along")
  check_no_dots(...)
  check_string(along, "along")
  is_temperature <- missing(shape) && startsWith(name_keys(along), "temp")
  about <- list(
    shape = if (is_temperature) "melting" else check_choice(shape, "shape"), along = along,
    level = check_probability(level, "level"), normalize = normalize,
    adjust = check_choice(adjust, "adjust", stats::p.adjust.methods)
  )
  if (is_within(normalize)) {
    refuse("normalize", "TRUE, FALSE, \"median\" or named factors", normalize)
  }
  about$is_scaled <- about$shape == "melting" && (isTRUE(normalize) || is.character(normalize))
  settings <- check_settings(
    data, setdiff(names(match.call()), if (about$shape == "melting") "normalize"), by, missing(by),
    NULL, check_choice(scale, "scale"), if (about$is_scaled) FALSE else normalize, factors, along,
    FALSE, decompress
  )
  asked <- list(factors = settings$factors, covariates = along, contrasts = along)
  input <- study_input(with_depths(data), samples, asked, settings)
  about$sheet <- curve_sheet(input$layout, asked, about$shape)
  seen <- new.env()
  curves <- noting_warnings(seen, fitted_curves(input$summarise(), c(about, input$settings["by"])))
  attr(curves, "curves")$warnings <- c(character(), seen$warnings)
  curves
}

# A table of ratios has no intensities, so the number of its peptides must say how sure a row is.
with_depths <- function(data) {
  keys <- if (is.data.frame(data)) name_keys(names(data))
  counts <- grep("^(n|num|numberof|)(unique|)peptides$|^qupm$", keys)
  if (length(counts) > 0 && !any(grepl(count_keys, keys))) {
    data$.spectra <- data[[counts[1]]]
  }
  data
}

fitted_curves <- function(summarised, about) {
  rows <- c(summarised$rows$identifiers, summarised$rows$carried)
  about$groups <- plain_frame(rows[names(rows) != ".spectra"])
  about$sheet$plex_number <- match(about$sheet$plex, names(summarised$summaries))
  about$conditions <- levels(about$sheet$condition)
  found <- core_fit_curves(summarised$summaries, core_curve_sheet(about), list(
    groups = as.double(nrow(about$groups)), level = about$level, is_normalised = about$is_scaled
  ))
  warn_if_unmelted(found$common_fall)
  facts <- c(found[c("points", "between_series")], summarised$facts[c("reading", "analysed")])
  about <- c(about, facts, list(
    format_version = curves_format_version, version = unname(getNamespaceVersion("ionvar")),
    noise = noise_table(summarised$summaries, "auto", NA, NA), study = identity_of(found$curves)
  ))
  curves <- with_statuses(found$curves, about)
  about$estimates <- lapply(
    curves[c("midpoint", "lower", "upper", "status")], matrix, nrow(about$groups)
  )
  new_curve_table(list(condition = about$conditions), curves, about, "ionvar_curves")
}

with_statuses <- function(found, about) {
  family <- rep(seq_along(about$conditions), each = nrow(about$groups))
  p_adjusted <- adjusted_in_families(found$p_value, family, about$adjust)
  status <- data.table::fcase(
    is.na(p_adjusted), "missing", p_adjusted >= 1 - about$level, "flat",
    is.infinite(found$upper - found$lower), "unfinished", default = "ok"
  )
  estimates <- c(
    lapply(found[c("midpoint", "lower", "upper")], in_units, about$shape),
    list(slope = found$slope, ratio = exp(found$log_ratio))
  )
  c(
    lapply(found[c("n", "series")], as.integer), lapply(estimates, replace, status == "flat", NA),
    list(p_value = found$p_value, p_adjusted = p_adjusted, status = status)
  )
}

warn_if_unmelted <- function(log_fall) {
  if (isTRUE(log_fall > log(0.5))) {
    warn_ionvar("design", c(
      "The typical protein keeps {rounded_percent(exp(log_fall))} of its signal at the highest
       temperature, so it has not melted.",
      i = "If the channels were scaled to equal totals, pass the values from before that."
    ))
  }
}
