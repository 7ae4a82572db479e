# Plots of the samples behind a comparison.

most_heat_rows <- 30

# The chosen rows, or the leading ones of each contrast in turn, with one row for each group.
distinct_rows <- function(x, group, rows, count) {
  if (!is.null(rows)) {
    rows <- chosen_rows(x, rows, most = Inf)
    rows <- rows[!duplicated(group[rows])]
    check_count(length(rows), "length(rows)", most = 200)
    return(rows)
  }
  rows <- leading_rows(x, Inf)
  rows <- rows[order(data.table::rowid(contrast_of(x)[rows]))]
  utils::head(rows[!duplicated(group[rows])], count)
}

# A row for each of the `rows` in each sample.
abundance_points <- function(x, found, rows, labels) {
  names <- make.unique(row_labels(x, rows, name_columns(x, labels)), " ")
  points <- found$samples[rep(seq_len(nrow(found$samples)), each = length(rows)), ]
  points$condition <- factor(points$condition, unique(points$condition))
  points$sample <- factor(points$sample, unique(points$sample))
  cbind(points, name = factor(names, names), value = c(found$values[found$group[rows], ]))
}

plot_abundances <- function(x, about, rows, labels) {
  found <- abundances_of(x, about)
  rows <- distinct_rows(x, found$group, rows, 6)
  first <- levels(contrast_of(x, about))[1]
  axis <- sample_axis(found, if (contrast_kind(first, about) == "slope") first)
  each <- function(values) rep(values, each = length(rows))
  points <- abundance_points(x, found, rows, labels)
  points[c("place", "block")] <- list(each(axis$places), each(joined_blocks(found)))
  points$weight <- c(found[["weights"]][found$group[rows], ] %||% 1)
  has_means <- !is.null(found[["means"]]) && !is.null(axis$centres)
  means <- if (has_means) {
    data.frame(
      name = unique(points$name), place = each(axis$centres),
      value = c(found$means[found$group[rows], ])
    )
  }
  points <- points[!is.na(points$value), ]
  joined <- points[!is.na(points$block) & duplicated_at_all(points[c("name", "block")]), ]
  ggplot2::ggplot(points, ggplot2::aes(.data$place, .data$value)) +
    (if (!is.null(axis$start)) ggplot2::geom_vline(xintercept = axis$start, linewidth = 0.3)) +
    ggplot2::geom_line(ggplot2::aes(group = .data$block), joined, colour = "grey80") +
    ggplot2::geom_point(ggplot2::aes(colour = .data$condition, size = .data$weight), alpha = 0.8) +
    (if (has_means) ggplot2::geom_point(data = means, shape = 95, size = 9, na.rm = TRUE)) +
    ggplot2::scale_size(range = c(0.4, 2.4), limits = 0:1, guide = "none") +
    condition_colours(points, "colour") +
    ggplot2::facet_wrap(~name, scales = "free_y") +
    ggplot2::scale_x_continuous(
      if (nzchar(axis$title)) axis$title, axis$breaks, labels = shortened(axis$labels, 12),
      expand = ggplot2::expansion(0.1), guide = ggplot2::guide_axis(check.overlap = TRUE)
    ) +
    ggplot2::labs(y = abundance_title(about), caption = paste(collapse = " ", c(
      "Each point is a sample.", if (!is.null(found[["weights"]])) "Its size is its weight.",
      if (has_means) "Bars are fitted means.", if (nrow(joined) > 0) "Lines join a block.",
      if (!is.null(axis$start)) "\nConditions to the left of the upright line are not on the scale."
    ))) +
    plot_theme()
}

duplicated_at_all <- function(x) duplicated(x) | duplicated(x, fromLast = TRUE)

abundance_title <- function(about) {
  if (about$is_relative) "Log2 abundance, less the protein's" else "Log2 abundance"
}

plot_heatmap <- function(x, about, rows, labels) {
  found <- abundances_of(x, about)
  rows <- distinct_rows(x, found$group, rows, most_heat_rows)
  values <- found$values[found$group[rows], , drop = FALSE]
  values <- values - rowMeans(values, na.rm = TRUE)
  if (length(rows) > 2) {
    rows <- rows[stats::hclust(stats::dist(values %|% 0))$order]
  }
  points <- abundance_points(x, found, rows, labels)
  points$value <- points$value - stats::ave(points$value, points$name, FUN = function(x) {
    mean(x, na.rm = TRUE)
  })
  limit <- max(stats::quantile(abs(points$value), 0.98, na.rm = TRUE), 0.1, na.rm = TRUE)
  ggplot2::ggplot(points, ggplot2::aes(.data$sample, .data$name)) +
    ggplot2::geom_tile(ggplot2::aes(fill = pmax(pmin(.data$value, limit), -limit))) +
    ggplot2::scale_fill_gradient2(
      "Log2 abundance,\nless the\nrow's mean", low = palette[["blue"]],
      high = palette[["vermilion"]], na.value = "grey70", limits = c(-limit, limit)
    ) +
    ggplot2::facet_grid(~condition, scales = "free_x", space = "free_x", labeller = wrapping(12)) +
    ggplot2::scale_x_discrete(NULL, labels = function(x) shortened(x, 16), expand = c(0, 0)) +
    ggplot2::labs(y = NULL, caption = "Each column is a sample. Grey cells were not measured.") +
    plot_theme() +
    ggplot2::theme(
      axis.text.x = ggplot2::element_text(angle = 90, hjust = 1, vjust = 0.5, size = 7),
      axis.text.y = ggplot2::element_text(size = 7), panel.grid = ggplot2::element_blank(),
      legend.position = "right", legend.title = ggplot2::element_text(size = 8),
      panel.spacing = ggplot2::unit(2, "pt"), strip.text = ggplot2::element_text(size = 8)
    )
}

# `found` has the abundances, of which these `groups` are used. If `checks` has suspects, only those
# are named.
plot_overview <- function(found, groups, checks) {
  some <- found$values[groups[thin(length(groups), rows_to_cluster)], , drop = FALSE]
  points <- cbind(found$samples, core_likeness(log(2) * some, FALSE)[c("x", "y")])
  points$condition <- factor(points$condition, unique(points$condition))
  plexes <- natural_levels(points$plex)
  shape <- if (length(plexes) %in% 2:6) ggplot2::aes(shape = factor(.data$plex, plexes))
  suspects <- if (!is.null(checks)) suspect_names(checks)[match(points$sample, checks$sample)]
  suspects <- replace(suspects %||% rep(NA, nrow(points)), is.na(points$x), NA)
  plot_places(points, if (all(is.na(suspects))) points$sample, FALSE, shape) +
    suspect_marks(points, suspects) +
    (if (!is.null(shape)) ggplot2::labs(shape = "Plex")) +
    ggplot2::labs(caption = paste(
      "Each point is a sample, after the differences between plexes are taken out.",
      "Samples that lie close have similar abundances.", sep = "\n"
    ))
}

most_plexes_across <- 5

plot_design <- function(about) {
  sheet <- about$sheet %||% cbind(checked_channels(about, FALSE), sample = "")
  sheet$plex <- factor(sheet$plex, natural_levels(sheet$plex))
  sheet$channel <- factor(sheet$channel, rev(channel_levels(sheet$channel)))
  sheet$condition <- as.character(sheet$condition) %|% all_samples
  sheet$condition <- factor(sheet$condition, union(about$conditions, sheet$condition))
  across <- min(nlevels(sheet$plex), most_plexes_across)
  width <- 75 %/% across
  ggplot2::ggplot(sheet, ggplot2::aes(1, .data$channel)) +
    ggplot2::geom_tile(ggplot2::aes(fill = .data$condition), colour = "white", alpha = 0.4) +
    ggplot2::geom_text(ggplot2::aes(label = shortened(.data$sample, width)), size = 2.6) +
    condition_colours(sheet, "fill") +
    ggplot2::scale_x_continuous(NULL, breaks = NULL, expand = c(0, 0)) +
    ggplot2::scale_y_discrete("Channel", labels = function(x) shortened(x, 12)) +
    (if (across > 1) {
      ggplot2::facet_wrap(~plex, ncol = across, scales = "free_y", labeller = wrapping(width))
    }) +
    plot_theme()
}

plot_histogram <- function(x, about) {
  points <- classified(x, about)[!is.na(x$p_value), ]
  ggplot2::ggplot(points, ggplot2::aes(.data$p_value)) +
    ggplot2::geom_histogram(breaks = 0:20 / 20, fill = palette[["grey"]], colour = "white") +
    ggplot2::scale_x_continuous("p-value", breaks = 0:4 / 4, labels = plain_numbers) +
    ggplot2::labs(y = paste("Number of", row_noun(x, about)), caption = paste(
      "With no changes the bars are level. Changes make a peak at the left.",
      "Bars that rise towards the right mean that the test is conservative.", sep = "\n"
    ))
}
