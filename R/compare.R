#' Compare channels, row by row or by protein
#'
#' Gives each ratio of an experiment a confidence interval and a p-value, from the noise that a
#' control run showed at the same intensity.
#'
#' Several channels on one side are technical replicates, and their logs are averaged. A row needs
#' one value on each side. With t errors, the spread within the sides also informs the row's noise.
#'
#' With `by`, a group's ratio is the inverse-variance mean of its rows' log ratios. Its variance is
#' moderated by their scatter (with t errors), and widened by the error that a group's rows share,
#' which [fit_variance()] learns. If the model has none for this grouping, there is a warning.
#' Groups of several rows get an approximate t interval and test, whichever the `method`.
#'
#' Plexes (a column `plex`) are normalised, grouped and adjusted apart.
#'
#' @inheritSection ionvar-package Technical noise only
#' @inheritParams fit_variance
#' @inheritParams ratio_ci
#' @param numerator,denominator Character: one or more channels each, matched as in
#'   [fit_variance()].
#' @param by `NULL`, or character: columns whose combined values form groups, such as `"protein"`.
#' @param method `"calibrated"`, `"naive"`, or one of the paper's valid methods in [ratio_ci()].
#'   Those name an interval or a test. The other is then the pivot interval, or the Berger-Boos
#'   test. Groups take the first two only.
#' @param adjust The adjustment for multiple testing: one of [p.adjust.methods].
#' @return A data frame of class `ionvar_comparison`, with a row for each row of `data`, in order,
#'   or for each group, in order of first appearance. The identifying columns come first, then:
#' * `n`: the rows that contributed;
#' * `intensity`: the geometric mean of the measured intensities, on the raw scale;
#' * `ratio` and `log2_ratio`, after normalisation;
#' * `lower` and `upper`: the interval, on the ratio scale;
#' * `p_value` and `p_adjusted`;
#' * `status`: `"ok"`, `"missing"`, or `"outside_bounds"` if a side's intensity lies outside the
#'   model's bounds (in a group: for every row);
#' * `only_numerator` and `only_denominator`: the rows that were measured on that side alone, and
#'   so have no ratio. A group that has only such rows may be the largest change of all.
#'
#' An identifying column that has the name of a column up to `status` gets the suffix `_input`. If
#' it has the name of a later one, it keeps it, and the result's column gets the suffix `_result`.
#' @seealso [plot.ionvar_comparison()] and [write_report()].
#' @examples
#' control <- read_reporters(ionvar_example("control.csv"))
#' fit <- fit_variance(control, channels = c("114", "115"))
#' experiment <- read_reporters(ionvar_example("experiment.csv"))
#' compare_channels(fit, experiment, numerator = "114", denominator = "115")
#'
#' proteins <- compare_channels(fit, experiment, c("114", "116"), c("115", "117"), by = "protein")
#' head(proteins[order(proteins$p_value), ])
#' @export
compare_channels <- function(
  model,
  data,
  numerator,
  denominator,
  by = NULL,
  level = 0.95,
  method = "calibrated",
  adjust = "BH",
  scale = c("raw", "log", "log2", "log10"),
  normalize = TRUE,
  beta = 1e-6
) {
  check_given("model", "data", "numerator", "denominator")
  model <- check_model(model)
  scale <- check_choice(scale, "scale")
  adjust <- check_choice(adjust, "adjust", stats::p.adjust.methods)
  method <- check_choice(method, "method", names(method_pairs)[if (is.null(by)) TRUE else 1:2])
  table <- as_table(data)
  sides <- find_sides(table, numerator, denominator)
  question <- c(
    method_pairs[[method]],
    list(
      level = check_probability(level, "level"),
      beta = check_probability(beta, "beta"),
      numerator = seq_along(sides$numerator),
      denominator = length(sides$numerator) + seq_along(sides$denominator)
    )
  )
  measured <- measured_logs(table, unlist(sides), scale, normalize, model)
  shared <- NULL
  if (is.null(by)) {
    identifiers <- as.list(table$frame)[-c(table$channels, unlist(sides))]
    rows <- list(identifiers = identifiers, plex = measured$plex)
  } else {
    by <- check_by(by, table)
    shared <- find_shared(model, by)
    question[c("shared_scale", "shared_df")] <- shared[c("scale", "df")]
    measured <- with_groups(measured, table, by)
    rows <- group_rows(measured, table, by)
  }
  found <- compare_logs(measured, model, question)
  warn_if_mostly_outside(found$status, model)
  structure(
    comparison_frame(rows, found, adjust, if (is.null(by)) .row_names_info(table$frame, 0L)),
    class = c("ionvar_comparison", "data.frame"),
    comparison = c(
      lapply(sides, function(side) names(table$frame)[side]),
      list(
        by = by, level = level, method = method, adjust = adjust, normalize = normalize,
        offsets = measured$offsets, model = model, shared = shared, reading = table$reading,
        price = found$price
      )
    )
  )
}

method_pairs <- list(
  calibrated = list(interval = "calibrated", test = "calibrated"),
  naive = list(interval = "naive", test = "naive"),
  pivot = list(interval = "pivot", test = "berger_boos"),
  bonferroni = list(interval = "bonferroni", test = "berger_boos"),
  berger_boos = list(interval = "pivot", test = "berger_boos"),
  conservative = list(interval = "pivot", test = "conservative")
)

comparison_columns <- c(
  "n", "intensity", "ratio", "log2_ratio", "lower", "upper", "p_value", "p_adjusted", "status"
)

# These came after 0.1.0, whose users' own columns of these names must keep them.
later_columns <- c("only_numerator", "only_denominator")

# A later column of a comparison. NULL in one that was stored without it.
result_column <- function(x, name) {
  x[[paste0(name, "_result")]] %||% if (!name %in% identifier_names(x)) x[[name]]
}

find_sides <- function(table, numerator, denominator) {
  sides <- list(
    numerator = find_channels(table, numerator, "numerator"),
    denominator = find_channels(table, denominator, "denominator")
  )
  both <- names(table$frame)[intersect(sides$numerator, sides$denominator)]
  if (length(both) > 0) {
    abort_ionvar(
      "channel",
      "{listing(both)} cannot be in both {.arg numerator} and
                             {.arg denominator}."
    )
  }
  sides
}

# The identifying columns and the plex of each group.
group_rows <- function(measured, table, by) {
  if (length(measured$unnamed) > 0) {
    warn_ionvar(
      "group",
      "{length(measured$unnamed)} row{?s} without a value of {listing(by)} could
                          not be grouped, and {?is/are} reported as missing."
    )
  }
  first <- first_rows(measured$group)
  columns <- as.list(table$frame)[union(plex_column(table), by)]
  list(identifiers = lapply(columns, `[`, first), plex = measured$plex[first])
}

comparison_frame <- function(rows, found, adjust, row_names) {
  found$log2_ratio <- found$log_ratio / log(2)
  found$status <- statuses[found$status]
  found$p_adjusted <- if (any(rows$plex > 1)) {
    stats::ave(found$p_value, rows$plex, FUN = function(p) stats::p.adjust(p, adjust))
  } else {
    stats::p.adjust(found$p_value, adjust)
  }
  identifiers <- rows$identifiers
  clashes <- names(identifiers) %in% comparison_columns
  if (any(clashes)) {
    names(identifiers)[clashes] <- paste0(names(identifiers)[clashes], "_input")
  }
  later <- found[later_columns]
  is_taken <- later_columns %in% names(identifiers)
  names(later)[is_taken] <- paste0(later_columns[is_taken], "_result")
  plain_frame(
    c(identifiers, found[comparison_columns], later),
    row_names %||% .set_row_names(length(found$n))
  )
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
