#' Check that the error bars hold
#'
#' Given `channels` that hold the same sample, so that every significant ratio is a false one, it
#' says whether a model still fits the instrument. Given `numerator` and `denominator` instead, it
#' checks an experiment that has no such channels, by whether its repeats agree.
#'
#' Large runs show up departures too small to matter, so the verdict allows a margin: a check fails
#' only if the 99% interval for a rate lies wholly outside its accepted range.
#'
#' @section Channels of one sample:
#' Every pair of channels is tested, with the control's noise unless you set `noise`. The accepted
#' ranges are 3.5% to 7% of p-values under 0.05 overall, 2.5% to 7.5% in each fifth of intensity,
#' and at most 10% in any one pair; and at most 2% under 0.01, and 0.5% under 0.001. The lower
#' limits of these ranges are checked with the naive test, because the other tests may be
#' conservative even when the model is right. Intervals that are over four times as wide as the
#' naive ones fail too.
#'
#' @section An experiment:
#' Two measurements of one ratio disagree if their logs differ by more than `sqrt(w1^2 + w2^2)`,
#' where `w` is half the width of a 95% interval on the log scale. The check passes if 3% to 7% of
#' pairs disagree. It is applied to pairs of spectra of the same modified peptide, and to proteins,
#' by splitting each protein's peptides into two halves and analysing the halves separately. A lower
#' rate is accepted if the intervals include an error shared by all spectra of a channel, since that
#' error cancels when two of them are compared.
#'
#' @inheritParams fit_variance
#' @inheritParams compare_channels
#' @param ... Passed to [compare_channels()], such as `by`, `method`, `noise` or `normalize`.
#' @param numerator,denominator For an experiment: the channels of a contrast.
#' @param x An `ionvar_calibration`.
#' @return A list of class `ionvar_calibration`. Each table has `n`, a `rate`, and its 99% interval
#'   `lower` and `upper`.
#' * `fits`: `TRUE`, `FALSE`, or `NA` if no problem was found but there were too few data to be sure
#'   (under 1,000 ratios, or under 200 pairs of repeated measurements);
#' * `verdict`: the same in words;
#' * `by_level`, `by_intensity` and `by_pair`: tables of false positive rates, when `channels`
#'   hold the same sample;
#' * `discoveries`: how many ratios between those channels are significant at 5% FDR;
#' * `cauchy`: with three or more such channels, [cauchy_test()] of the first three;
#' * `disagreement`: for an experiment, a table with a row for each kind of `repeats`.
#'
#' `plot()` returns a ggplot.
#' @examples
#' control <- read_reporters(ionvar_example("control.csv"))
#' fit <- fit_variance(control, channels = c("114", "115"))
#' check <- check_calibration(fit, control, channels = c("116", "117"))
#' check
#' plot(check)
#'
#' simulated <- read_reporters(ionvar_example("tmt.csv"))
#' check_calibration(NULL, simulated, numerator = "129N", denominator = "126")
#' @export
check_calibration <- function(
  model = NULL,
  data,
  channels = NULL,
  ...,
  numerator = NULL,
  denominator = NULL
) {
  check_given("data")
  settings <- list(...)
  unknown <- setdiff(rlang::names2(settings), names(formals(compare_channels))[-(1:4)])
  if (length(unknown) > 0) {
    abort_ionvar("argument", "There is no argument {listing(unknown)}.")
  }
  check <- if (is.null(numerator) && is.null(denominator)) {
    check_same_sample(model, data, channels, settings)
  } else if (is.null(channels)) {
    check_repeats(model, data, numerator, denominator, settings)
  } else {
    abort_ionvar(
      "argument", "Give {.arg channels} of one sample, or {.arg numerator} and {.arg denominator}."
    )
  }
  structure(check, class = "ionvar_calibration")
}

accepted_rates <- list(
  "0.05" = c(0.035, 0.07), "0.01" = c(0, 0.02), "0.001" = c(0, 0.005), fifth = c(0.025, 0.075),
  pair = c(0, 0.1), repeats = c(0.03, 0.07)
)

check_same_sample <- function(model, data, channels, settings) {
  table <- as_table(data)
  names <- names(table$frame)[control_channels(table, channels, !is.data.frame(data))]
  pairs <- utils::combn(names, 2)
  settings$noise <- settings$noise %||% if (is.null(model)) "auto" else "control"
  test_pairs <- function(settings) {
    test_pair <- function(pair) {
      arguments <- c(list(model, quote(data), pairs[1, pair], pairs[2, pair]), settings)
      found <- do.call(compare_channels, arguments)
      tests <- as.data.frame(found)[!is.na(found$p_value), c("intensity", "p_value")]
      c(tests, lapply(list(pair = pair, price = attr(found, "comparison")$price), rep, nrow(tests)))
    }
    tests <- lapply(progress_along(pairs[1, ], "Testing pairs"), test_pair)
    plain_frame(do.call(Map, c(list(c), tests)))
  }
  tests <- test_pairs(settings)
  if (nrow(tests) == 0) {
    abort_ionvar("data", "No row has a value in two of these channels.")
  }
  check <- c(list(channels = names), calibration_rates(tests, pairs))
  if (length(names) >= 3) {
    arguments <- c(
      list(data, names[1:3]),
      settings[intersect(names(settings), c("scale", "normalize"))]
    )
    check$cauchy <- tryCatch(do.call(cauchy_test, arguments), ionvar_error_data = function(error) {
      NULL
    })
  }
  # A valid test may reject too rarely under a model that is right. The naive one does not.
  naive <- if (settings$noise == "control") {
    calibration_rates(suppressWarnings(test_pairs(replace(settings, "method", "naive"))), pairs)
  }
  c(check, judge_calibration(check, naive %||% check, tests$price))
}

# `independent` is the share of the trials that count towards the interval.
rate_with_interval <- function(happened, independent = 1) {
  n <- independent * length(happened)
  count <- independent * sum(happened)
  data.frame(
    n = length(happened),
    rate = count / n,
    lower = stats::qbeta(0.005, count, n - count + 1),
    upper = stats::qbeta(0.995, count + 1, n - count)
  )
}

calibration_rates <- function(tests, pairs) {
  # The pairs of k channels hold only k - 1 independent differences.
  independent <- (length(unique(c(pairs))) - 1) / ncol(pairs)
  at_level <- function(level) cbind(level, rate_with_interval(tests$p_value < level, independent))
  in_fifth <- function(rows) {
    range <- range(tests$intensity[rows])
    rate <- rate_with_interval(tests$p_value[rows] < 0.05, independent)
    cbind(from = range[1], to = range[2], rate)
  }
  in_pair <- function(rows) {
    pair <- pairs[, tests$pair[rows[1]]]
    cbind(first = pair[1], second = pair[2], rate_with_interval(tests$p_value[rows] < 0.05))
  }
  by <- function(part, rate) do.call(rbind, unname(lapply(split(seq_along(part), part), rate)))
  fifth <- ceiling(5 * rank(tests$intensity, ties.method = "first") / nrow(tests))
  list(
    by_level = do.call(rbind, lapply(c(0.05, 0.01, 0.001), at_level)),
    by_intensity = by(as.integer(fifth), in_fifth),
    discoveries = sum(stats::p.adjust(tests$p_value, "BH") < 0.05),
    by_pair = by(tests$pair, in_pair)
  )
}

judge_calibration <- function(check, naive, price) {
  fifths <- check$by_intensity
  in_range <- function(is_off, how) {
    if (any(is_off)) {
      sprintf(
        "it gives too %s false positives at intensities from %s to %s",
        how,
        plain_numbers(min(fifths$from[is_off])),
        plain_numbers(max(fifths$to[is_off]))
      )
    }
  }
  is_high <- check$by_level$lower > vapply(accepted_rates[1:3], max, 1)
  worst <- check$by_pair[which.max(check$by_pair$lower), ]
  faults <- c(
    if (is_high[1]) "it understates the noise, so p-values are too small",
    if (naive$by_level$upper[1] < accepted_rates$`0.05`[1]) {
      "it overstates the noise, so real changes will be missed"
    },
    if (any(price > highest_price, na.rm = TRUE)) {
      "its bounds make the intervals far wider than the noise, so real changes will be missed"
    },
    in_range(fifths$lower > accepted_rates$fifth[2], "many"),
    in_range(naive$by_intensity$upper < accepted_rates$fifth[1], "few"),
    if (any(is_high)) "outliers are more common than it allows",
    if (worst$lower > accepted_rates$pair[2]) {
      sprintf("channels %s and %s differ more than it allows", worst$first, worst$second)
    }
  )
  if (length(faults) > 0) {
    return(list(
      fits = FALSE,
      verdict = paste0(
        "The model does not fit this run: ", faults[1], ". Fit it again from a recent control."
      )
    ))
  }
  if (check$by_level$n[1] < 1000) {
    return(list(fits = NA, verdict = "There are too few ratios to tell whether the model fits."))
  }
  list(
    fits = TRUE,
    verdict = "The model fits this run: false positives are within the accepted ranges."
  )
}
