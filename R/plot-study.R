#' Plot a study's samples
#'
#' @param x A result of [fit_study()].
#' @param type `"samples"`: how the samples cluster, with the suspects of [check_samples()] named.
#'   `"noise"`: each sample's noise, by condition.
#' @param ... Must be empty.
#' @return A ggplot.
#' @examples
#' # A simulated study in two plexes
#' study <- fit_study(read_reporters(ionvar_example("study.csv")), ionvar_example("samples.csv"))
#' plot(study)
#' plot(study, "noise")
#' @export
plot.ionvar_study <- function(x, type = c("samples", "noise"), ...) {
  check_no_dots(...)
  checks <- check_samples(check_study(x, "x"))
  if (check_choice(type, "type") == "noise") {
    return(plot_sample_noise(checks, x$design$conditions))
  }
  plot_overview(x$abundances, seq_len(group_count(x)), checks)
}

suspect_names <- function(checks) {
  names <- paste0(shortened(checks$sample, 20), ": ", faults_of(checks))
  replace(names, checks$status %in% c("ok", NA), NA)
}

# Rings and names for the `points` that have a name.
suspect_marks <- function(points, names) {
  named <- points[!is.na(names), ]
  if (nrow(named) > 0) {
    list(
      ggplot2::geom_point(data = named, shape = 1, size = 5, colour = "black"),
      if (nrow(named) <= most_named_points) point_labels(named, names[!is.na(names)], NA)
    )
  }
}

plot_sample_noise <- function(checks, conditions) {
  checks <- checks[!is.na(checks$noise), ]
  if (nrow(checks) == 0) {
    abort_ionvar("data", "The noise of a sample shows only beside its replicates.")
  }
  checks$condition <- factor(
    checks$condition, intersect(c(conditions, checks$condition), checks$condition)
  )
  across <- stats::ave(checks$noise, checks$condition, FUN = function(x) {
    stats::ppoints(length(x)) - 0.5
  })
  checks$place <- as.integer(checks$condition) + 0.6 * across
  ggplot2::ggplot(checks, ggplot2::aes(.data$place, .data$noise, colour = .data$condition)) +
    ggplot2::geom_hline(yintercept = 1, linewidth = 0.3) +
    ggplot2::geom_point(size = 2.5) +
    suspect_marks(checks, suspect_names(checks)) +
    condition_colours(checks, "colour") +
    ggplot2::scale_x_continuous(NULL, breaks = NULL) +
    ggplot2::expand_limits(y = c(0, 2)) +
    ggplot2::labs(
      y = "Residual SD, over the typical sample's", caption = "Each point is a sample."
    ) +
    plot_theme()
}
