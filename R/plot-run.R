#' Plot the check of a run
#'
#' @param x A result of [check_run()].
#' @param type What to draw:
#' * `"channels"`: each channel's loading, missing values and noise, with a line for each plex.
#'   Those that are out of line are marked.
#' * `"filters"`: the spectra and proteins that each filter would leave, and their share of own
#'   signal and their noise.
#' @param ... Must be empty.
#' @return A ggplot.
#' @examples
#' # A simulated study in two plexes
#' plot(check_run(read_reporters(ionvar_example("study.csv"))))
#' @export
plot.ionvar_run <- function(x, type = c("channels", "filters"), ...) {
  check_no_dots(...)
  switch(check_choice(type, "type"), channels = plot_run_channels(x), filters = plot_filters(x))
}

# A row for each of the `values` and each row of the `table`, with the value's name as its `figure`.
stacked_figures <- function(table, values) {
  figure <- factor(rep(names(values), each = nrow(table)), names(values))
  data.frame(table[rep(seq_len(nrow(table)), length(values)), ], figure, value = unlist(values))
}

plot_run_channels <- function(run) {
  channels <- run$channels
  # A table that names its columns by sample has no label in common between plexes.
  is_labelled <- anyDuplicated(channels$channel) > 0 || nrow(run$plexes) == 1
  places <- if (is_labelled) channels$channel else data.table::rowid(channels$plex)
  channels$place <- factor(places, if (is_labelled) channel_levels(places) else unique(places))
  points <- stacked_figures(channels, list(
    "Loading, % of the median channel" = 100 * channels$loading,
    "Missing values, % of rows" = 100 * channels$missing,
    "Technical noise, % of the median channel" = 100 * channels$noise
  ))
  faults <- channel_faults(run$channels)
  is_out <- cbind(faults[, "dim"] | faults[, "bright"], faults[, "missing"], faults[, "noise"])
  points$verdict <- ifelse(c(is_out), "Out of line", "In line")
  points <- points[!is.na(points$value), ]
  named <- points[points$verdict == "Out of line" & nrow(run$plexes) > 1, ]
  named <- utils::head(named, most_named_points)
  ggplot2::ggplot(points, ggplot2::aes(.data$place, .data$value)) +
    (if (nlevels(points$place) > 1) {
      ggplot2::geom_line(ggplot2::aes(group = .data$plex), colour = "grey80")
    }) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$verdict)) +
    (if (nrow(named) > 0) point_labels(named, shortened(plex_title(named$plex), 20))) +
    ggplot2::scale_colour_manual(
      NULL, values = c("In line" = "#444444", "Out of line" = palette[["vermilion"]]),
      breaks = "Out of line", limits = force
    ) +
    ggplot2::scale_x_discrete(
      if (is_labelled) "Channel" else "Place in the plex", labels = function(x) shortened(x, 20),
      guide = ggplot2::guide_axis(angle = 45, check.overlap = TRUE)
    ) +
    ggplot2::expand_limits(y = c(0, 1)) +
    ggplot2::facet_wrap(~figure, ncol = 1, scales = "free_y") +
    ggplot2::labs(y = NULL, caption = if (nrow(run$plexes) > 1) "A line joins one plex.") +
    plot_theme()
}

plot_filters <- function(run) {
  filters <- run$filters
  if (nrow(filters) == 0) {
    abort_ionvar("data", "The data have no purity, signal to noise or SPS matches to filter by.")
  }
  filters$measure <- factor(measure_titles[filters$measure], measure_titles)
  points <- stacked_figures(filters, list(
    "Spectra kept" = filters$spectra / filters$spectra[1],
    "Proteins kept" = filters$groups / filters$groups[1],
    "Own signal" = filters$signal_share, "Noise, as a CV" = filters$cv
  ))
  points <- points[!is.na(points$value), ]
  ggplot2::ggplot(points, ggplot2::aes(factor(.data$threshold), 100 * .data$value)) +
    ggplot2::geom_line(ggplot2::aes(group = .data$figure, colour = .data$figure)) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$figure, shape = .data$figure)) +
    ggplot2::scale_colour_manual(
      NULL, values = unname(palette[c("grey", "blue", "green", "orange")])
    ) +
    ggplot2::scale_x_discrete("At least", labels = function(x) sub("^0$", "no filter", x)) +
    ggplot2::expand_limits(y = c(0, 100)) +
    ggplot2::facet_wrap(~measure, scales = "free_x") +
    ggplot2::labs(y = "Percent", shape = NULL) +
    plot_theme()
}
