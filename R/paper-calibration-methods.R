# How a check of calibration prints and plots.

print_rates <- function(rates) {
  columns <- c("rate", "lower", "upper")
  rates[columns] <- lapply(rates[columns], function(rate) sprintf("%.2f%%", 100 * rate))
  print(rates, row.names = FALSE)
}

#' @export
print.ionvar_calibration <- function(x, ...) {
  cat(strwrap(x$verdict), sep = "\n")
  if (!is.null(x$disagreement)) {
    cat("\nHow often two measurements of one ratio disagree, with 99% intervals:\n")
    print_rates(replace(x$disagreement, "repeats", repeat_titles[x$disagreement$repeats]))
    return(invisible(x))
  }
  cat("\nFalse positives among channels ", listing(x$channels), ", with 99% intervals:\n", sep = "")
  print_rates(x$by_level)
  cat("\nAt the 0.05 level, by intensity:\n")
  fifths <- x$by_intensity
  fifths[c("from", "to")] <- lapply(fifths[c("from", "to")], plain_numbers)
  print_rates(fifths)
  if (NROW(x$by_pair) > 1) {
    cat("\nThe quietest and the noisiest of", nrow(x$by_pair), "pairs:\n")
    print_rates(x$by_pair[c(which.min(x$by_pair$rate), which.max(x$by_pair$rate)), ])
  }
  cat("\nFalse discoveries at 5% FDR:", big(x$discoveries), "\n")
  if (!is.null(x$cauchy)) {
    cat("Cauchy test of normality: p =", format.pval(x$cauchy$p.value, 2), "\n")
  }
  invisible(x)
}

# Rates and their accepted ranges, as multiples of the rate expected.
calibration_panel <- function(panel, label, rates, expected, accepted) {
  accepted <- do.call(rbind, accepted_rates[accepted]) / expected
  data.frame(
    panel = panel, label = label, rates[c("rate", "lower", "upper")] / expected,
    least = unname(accepted[, 1]), most = unname(accepted[, 2])
  )
}

calibration_panels <- function(x) {
  if (!is.null(x$disagreement)) {
    label <- repeat_titles[x$disagreement$repeats]
    return(calibration_panel("Disagreement", unname(label), x$disagreement, 0.05, "repeats"))
  }
  levels <- x$by_level$level
  fifths <- paste(plain_numbers(x$by_intensity$from), "to", plain_numbers(x$by_intensity$to))
  pairs <- if (NROW(x$by_pair) > 1) utils::head(x$by_pair[order(-x$by_pair$rate), ], 6)
  rbind(
    calibration_panel("Level", paste("p <", levels), x$by_level, levels, as.character(levels)),
    calibration_panel("Intensity", make.unique(fifths), x$by_intensity, 0.05, "fifth"),
    if (!is.null(pairs)) {
      calibration_panel(
        "Noisiest pairs",
        paste(pairs$first, "and", pairs$second),
        pairs,
        0.05,
        "pair"
      )
    }
  )
}

#' @rdname check_calibration
#' @export
plot.ionvar_calibration <- function(x, ...) {
  check_no_dots(...)
  rates <- calibration_panels(x)
  rates$panel <- factor(rates$panel, unique(rates$panel))
  rates$label <- factor(rates$label, rev(unique(rates$label)))
  is_repeats <- !is.null(x$disagreement)
  ggplot2::ggplot(rates, ggplot2::aes(.data$rate, .data$label)) +
    ggplot2::geom_tile(
      ggplot2::aes((.data$least + .data$most) / 2, width = .data$most - .data$least),
      height = 0.8, fill = palette[["green"]], alpha = 0.2
    ) +
    ggplot2::geom_vline(xintercept = 1, linetype = "dashed") +
    ggplot2::geom_pointrange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper), colour = palette[["blue"]], size = 0.3
    ) +
    ggplot2::expand_limits(x = c(0, 2)) +
    ggplot2::facet_grid(panel ~ ., scales = "free_y", space = "free_y") +
    ggplot2::labs(
      subtitle = paste(strwrap(x$verdict, 85), collapse = "\n"),
      x = paste(if (is_repeats) "Disagreements," else "False positives,", "observed over expected"),
      y = NULL,
      caption = paste0(
        "Bars are 99% intervals. A check fails if one misses its green band.",
        if (!is_repeats) "\nIntensities and pairs are at p < 0.05."
      )
    ) +
    plot_theme()
}
