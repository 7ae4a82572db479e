# What shows a swapped or empty channel: its loading, its missing values, and its neighbours. A
# comparison keeps some rows for this, and the work is done when a plot needs it.

# Enough to place a channel among the others.
rows_to_cluster <- 1000

# The fields `channels` and `channel_logs` of a comparison. `used` gives each channel's `plex`,
# `column`, `channel`, `condition`, and the `offset` that was taken from its logs.
# `look(plex, columns)` gives some of a plex's `logs`, the share of each that is `missing`, and each
# one's part of the `background`, if that was taken out.
channel_fields <- function(used, plexes, look) {
  plex <- match(used$plex, plexes)
  members <- unname(split(seq_along(plex), plex))
  seen <- lapply(members, function(members) look(plex[members[1]], used$column[members]))
  channels <- used[unlist(members), c("plex", "channel", "condition", "offset")]
  channels$missing <- unname(unlist(lapply(seen, `[[`, "missing")))
  parts <- lapply(seen, function(x) x$background %||% rep(NA_real_, length(x$missing)))
  channels$background <- unlist(parts)
  list(channels = if (length(plex) > 0) channels, channel_logs = lapply(seen, `[[`, "logs"))
}

row_checks <- function(measured, plexes, used) {
  rows <- split(seq_along(measured$plex), factor(measured$plex, seq_along(plexes)))
  channel_fields(used, plexes, function(plex, columns) {
    logs <- measured$logs[rows[[plex]], columns, drop = FALSE]
    list(logs = some_rows(logs), missing = colMeans(is.na(logs)))
  })
}

summary_checks <- function(summaries, used) {
  channel_fields(used, names(summaries), function(plex, columns) {
    plex <- summaries[[plex]]
    list(
      logs = sweep(some_rows(plex$logs)[, columns, drop = FALSE], 2, plex$offsets[columns], "+"),
      missing = 1 - colSums(plex$counts)[columns] / sum(plex$rows),
      background = plex[["shares"]]$background[columns]
    )
  })
}

some_rows <- function(logs) logs[thin(nrow(logs), rows_to_cluster), , drop = FALSE]

# The channels, with their `loading` and their places `x` and `y`. Results of 0.2.0 have those.
checked_channels <- function(about, needs_places = TRUE) {
  checks <- about$channels %||%
    abort_ionvar("argument", "This comparison holds no channel checks. Make it again.")
  if (needs_places && is.null(checks$loading)) {
    checks <- cbind(checks, bind_columns(lapply(about$channel_logs, core_likeness)))
  }
  checks$plex <- factor(checks$plex, natural_levels(checks$plex))
  checks$condition <- factor(checks$condition, union(about$conditions, checks$condition))
  checks
}

plot_channels <- function(about) {
  checks <- checked_channels(about)
  measures <- c("Loading, % of the median channel", "Missing values, % of rows")
  bars <- data.frame(
    rbind(checks, checks),
    measure = rep(measures, each = nrow(checks)),
    value = 100 * c(checks$loading, checks$missing)
  )
  bars$channel <- factor(bars$channel, channel_levels(bars$channel))
  panels <- if (nlevels(checks$plex) > 1) plex ~ measure else . ~ measure
  ggplot2::ggplot(bars, ggplot2::aes(.data$value, .data$channel, fill = .data$condition)) +
    ggplot2::geom_col(width = 0.7) +
    condition_colours(checks, "fill") +
    ggplot2::scale_y_discrete(limits = rev, labels = function(x) shortened(x, 30)) +
    ggplot2::expand_limits(x = c(0, 1)) +
    ggplot2::facet_grid(panels, scales = "free", labeller = wrapping(26, plex = 12)) +
    ggplot2::labs(x = NULL, y = "Channel") +
    plot_theme() +
    ggplot2::theme(strip.text.y = ggplot2::element_text(angle = 0))
}

plot_samples <- function(about) {
  checks <- checked_channels(about)
  plot_places(checks, checks$channel, TRUE) +
    (if (nlevels(checks$plex) > 1) ggplot2::facet_wrap(~plex, labeller = wrapping(28))) +
    ggplot2::labs(caption = "Each point is a channel. Those that lie close have similar ratios.")
}

# More names than this would hide the points.
most_named_points <- 40

plot_places <- function(points, names, is_by_plex, shape = NULL) {
  is_placed <- !is.na(points$x)
  if (!any(is_placed)) {
    abort_ionvar("data", "This plot needs three or more channels or samples that have values.")
  }
  points <- points[is_placed, ]
  is_named <- !is.null(names) &&
    max(table(if (is_by_plex) points$plex else is_placed)) <= most_named_points
  reach <- c(-1, 1) * max(abs(points$x))
  ggplot2::ggplot(points, ggplot2::aes(.data$x, .data$y, colour = .data$condition)) +
    ggplot2::geom_point(shape, size = 2.5) +
    (if (is_named) point_labels(points, shortened(names[is_placed], 20), NA)) +
    condition_colours(points, "colour") +
    ggplot2::expand_limits(x = reach, y = reach) +
    ggplot2::labs(x = "First principal component, log2", y = "Second, log2") +
    plot_theme()
}
