#' Check a model against another control run
#'
#' Tests channels that hold the same sample, so that every significant ratio is a false one, and
#' says whether the model still fits the instrument.
#'
#' Large runs show up departures too small to matter, so the verdict allows a margin. A model does
#' not fit if a 99% interval for a rate lies wholly outside its accepted range: 3.5% to 7% of
#' p-values under 0.05 overall, 2.5% to 7.5% in each fifth of intensity, and at most 0.5% under
#' 0.001. Rates that are too low are judged on the naive test, since a valid one may be
#' conservative. With more than two channels, neighbours are tested in pairs and pooled.
#'
#' @inheritParams fit_variance
#' @inheritParams compare_channels
#' @param ... Passed to [compare_channels()], such as `by`, `method`, `scale` or `normalize`.
#' @param x An `ionvar_calibration`.
#' @return A list of class `ionvar_calibration`:
#' * `fits`: `TRUE`, `FALSE`, or `NA` if there are fewer than 1,000 ratios and no fault shows;
#' * `verdict`: the same in words;
#' * `by_level` and `by_intensity`: data frames of `n`, the false-positive `rate`, and its 99%
#'   interval `lower` and `upper`;
#' * `discoveries`: how many ratios pass 5% FDR;
#' * `cauchy`: with three or more channels, the result of [cauchy_test()] on the first three.
#'
#' `plot()` returns a ggplot.
#' @examples
#' control <- read_reporters(ionvar_example("control.csv"))
#' fit <- fit_variance(control, channels = c("114", "115"))
#' check <- check_calibration(fit, control, channels = c("116", "117"))
#' check
#' plot(check)
#' @export
check_calibration <- function(model, data, channels = NULL, ...) {
  check_given("model", "data")
  settings <- list(...)
  unknown <- setdiff(rlang::names2(settings), names(formals(compare_channels))[-(1:4)])
  if (length(unknown) > 0) {
    abort_ionvar("argument", "There is no argument {listing(unknown)}.")
  }
  table <- as_table(data)
  names <- names(table$frame)[control_channels(table, channels, !is.data.frame(data))]
  seconds <- pmin(seq(2, length(names) + 1, by = 2), length(names))
  test_pairs <- function(settings) {
    test_pair <- function(second) {
      arguments <- c(list(model, quote(data), names[second - 1], names[second]), settings)
      comparison <- do.call(compare_channels, arguments)
      comparison$price <- rep(attr(comparison, "comparison")$price, nrow(comparison))
      comparison[!is.na(comparison$p_value), c("intensity", "p_value", "price")]
    }
    do.call(rbind, lapply(seconds, test_pair))
  }
  tests <- test_pairs(settings)
  if (nrow(tests) == 0) {
    abort_ionvar("data", "No row has a value in two of these channels.")
  }
  check <- c(list(channels = names), calibration_rates(tests))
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
  naive <- calibration_rates(suppressWarnings(test_pairs(replace(settings, "method", "naive"))))
  structure(c(check, judge_calibration(check, naive, tests$price)), class = "ionvar_calibration")
}

false_positive_rate <- function(is_rejected) {
  n <- length(is_rejected)
  count <- sum(is_rejected)
  data.frame(
    n = n,
    rate = count / n,
    lower = stats::qbeta(0.005, count, n - count + 1),
    upper = stats::qbeta(0.995, count + 1, n - count)
  )
}

calibration_rates <- function(tests) {
  at_level <- function(level) cbind(level, false_positive_rate(tests$p_value < level))
  in_fifth <- function(rows) {
    cbind(
      from = min(rows$intensity),
      to = max(rows$intensity),
      false_positive_rate(rows$p_value < 0.05)
    )
  }
  fifth <- ceiling(5 * rank(tests$intensity, ties.method = "first") / nrow(tests))
  list(
    by_level = do.call(rbind, lapply(c(0.05, 0.01, 0.001), at_level)),
    by_intensity = do.call(rbind, unname(lapply(split(tests, fifth), in_fifth))),
    discoveries = sum(stats::p.adjust(tests$p_value, "BH") < 0.05)
  )
}

accepted_rates <- list(overall = c(0.035, 0.07), fifth = c(0.025, 0.075), tail = 0.005)

judge_calibration <- function(check, naive, price) {
  overall <- check$by_level[1, ]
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
  faults <- c(
    if (overall$lower > accepted_rates$overall[2]) {
      "it understates the noise, so p-values are too small"
    },
    if (naive$by_level$upper[1] < accepted_rates$overall[1]) {
      "it overstates the noise, so real changes will be missed"
    },
    if (any(price > highest_price, na.rm = TRUE)) {
      "its bounds make the intervals far wider than the noise, so real changes will be missed"
    },
    in_range(fifths$lower > accepted_rates$fifth[2], "many"),
    in_range(naive$by_intensity$upper < accepted_rates$fifth[1], "few"),
    if (check$by_level$lower[3] > accepted_rates$tail) "outliers are more common than it allows"
  )
  if (length(faults) > 0) {
    return(list(
      fits = FALSE,
      verdict = paste0(
        "The model does not fit this run: ", faults[1], ". Fit it again from a recent control."
      )
    ))
  }
  if (overall$n < 1000) {
    return(list(fits = NA, verdict = "There are too few ratios to tell whether the model fits."))
  }
  list(
    fits = TRUE,
    verdict = "The model fits this run: false positives are within the accepted ranges."
  )
}

#' @export
print.ionvar_calibration <- function(x, ...) {
  as_percent <- function(rates) {
    rates[c("rate", "lower", "upper")] <- lapply(rates[c("rate", "lower", "upper")], function(r) {
      sprintf("%.2f%%", 100 * r)
    })
    rates
  }
  cat(strwrap(x$verdict), sep = "\n")
  cat("\nFalse positives among channels ", listing(x$channels), ", with 99% intervals:\n", sep = "")
  print(as_percent(x$by_level), row.names = FALSE)
  cat("\nAt the 0.05 level, by intensity:\n")
  fifths <- as_percent(x$by_intensity)
  fifths[c("from", "to")] <- lapply(fifths[c("from", "to")], plain_numbers)
  print(fifths, row.names = FALSE)
  cat("\nFalse discoveries at 5% FDR:", big(x$discoveries), "\n")
  if (!is.null(x$cauchy)) {
    cat("Cauchy test of normality: p =", format.pval(x$cauchy$p.value, 2), "\n")
  }
  invisible(x)
}

#' @rdname check_calibration
#' @export
plot.ionvar_calibration <- function(x, ...) {
  check_no_dots(...)
  columns <- c("rate", "lower", "upper")
  fifths <- x$by_intensity
  rates <- rbind(
    data.frame(
      panel = "By level of the test",
      label = paste("p <", x$by_level$level),
      x$by_level[columns] / x$by_level$level
    ),
    data.frame(
      panel = "By intensity, at p < 0.05",
      label = make.unique(paste0("to\n", plain_numbers(fifths$to))),
      fifths[columns] / 0.05
    )
  )
  rates[1:2] <- lapply(rates[1:2], function(text) factor(text, unique(text)))
  ggplot2::ggplot(
    rates,
    ggplot2::aes(.data$label, .data$rate, ymin = .data$lower, ymax = .data$upper)
  ) +
    ggplot2::geom_hline(yintercept = 1, linetype = "dashed") +
    ggplot2::geom_pointrange(colour = palette[["blue"]]) +
    ggplot2::expand_limits(y = c(0, 2)) +
    ggplot2::facet_wrap(~panel, scales = "free") +
    ggplot2::labs(
      subtitle = paste(strwrap(x$verdict, 85), collapse = "\n"),
      x = NULL,
      y = "False positives, observed over expected",
      caption = "Bars are 99% intervals."
    ) +
    plot_theme()
}
