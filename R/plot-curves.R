#' Plot curves
#'
#' @param x A result of [fit_curves()] or [compare_curves()].
#' @param type What to draw:
#' * `"curves"`: chosen groups in every condition, with their points, the fitted line and its
#'   pointwise band. A bar below gives the interval of the midpoint.
#' * `"effects"`: each curve's plateau against its midpoint. For shifts, each p-value against its
#'   shift.
#' @param rows The groups to draw or label: row numbers, a logical vector, or values of an
#'   identifying column, such as genes. By default those with the smallest p-values.
#' @param ... Must be empty.
#' @return A ggplot.
#' @inherit fit_curves examples
#' @export
plot.ionvar_curves <- function(x, type = c("curves", "effects"), rows = NULL, ...) {
  check_no_dots(...)
  about <- check_curves(x, "x")
  x <- drawn_curves(x)
  drawing <- switch(
    check_choice(type, "type"), curves = plot_traces(x, about, rows),
    effects = plot_effects(x, about, rows)
  )
  drawing + plot_theme()
}

#' @rdname plot.ionvar_curves
#' @export
plot.ionvar_shifts <- plot.ionvar_curves

plot_traces <- function(x, about, rows) {
  chosen <- if (is.null(rows)) order(x$p_value) else chosen_rows(x, rows)
  chosen <- utils::head(chosen[!duplicated(x$group_id[chosen])], if (is.null(rows)) 6 else Inf)
  axis <- curve_axis(about)
  traces <- curve_traces(about, x$group_id[chosen], 80)
  titles <- make.unique(row_labels(x, chosen, name_columns(x)), " ")
  curves <- data.frame(
    name = factor(rep(titles, each = length(about$conditions)), titles),
    condition = factor(about$conditions, about$conditions)
  )
  long <- function(values, place, ...) {
    stats::na.omit(data.frame(
      curves[row(values), ], place = place[col(values)], height = exp(c(values)), ...
    ))
  }
  lines <- long(traces$line, traces$grid, factor = exp(c(traces$reach)))
  points <- lapply(traces[c("logs", "limits")], long, axis$place(about$sheet$along))
  top <- 1.1 * tapply(c(lines$height, points$logs$height), c(lines$name, points$logs$name), max)
  bars <- midpoint_bars(about, traces$chosen, curves, axis, top[curves$name])
  band <- ggplot2::aes(
    ymin = .data$height / .data$factor, ymax = pmin(.data$height * .data$factor, top[.data$name]),
    fill = .data$condition, colour = NULL
  )
  ggplot2::ggplot(lines, ggplot2::aes(.data$place, .data$height, colour = .data$condition)) +
    ggplot2::geom_vline(xintercept = axis$start %||% numeric(), colour = "grey60", linetype = 3) +
    ggplot2::geom_ribbon(band, alpha = 0.15) +
    ggplot2::geom_line() +
    ggplot2::geom_point(data = points$logs, size = 1.4, alpha = 0.8) +
    ggplot2::geom_point(data = points$limits, shape = 6, show.legend = FALSE) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$from, xmax = .data$to), bars, linewidth = 1.2, show.legend = FALSE
    ) +
    condition_colours(curves, c("colour", "fill")) +
    (if (length(about$conditions) == 1) ggplot2::guides(colour = "none", fill = "none")) +
    ggplot2::scale_x_continuous(
      axis$title, axis$breaks, labels = axis$labels,
      guide = ggplot2::guide_axis(check.overlap = TRUE)
    ) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::facet_wrap(~name, scales = "free_y") +
    ggplot2::labs(y = "Abundance over the start", caption = paste(c(
      sprintf("Bands, and the bars of midpoints, are %s intervals.", percent(about$level)),
      if (nrow(points$limits) > 0) "A triangle is the limit of a value that was not detected."
    ), collapse = "\n"))
}

# One below the other, under the axis of a panel that is so high.
midpoint_bars <- function(about, chosen, curves, axis, top) {
  end <- function(name) {
    pmin(pmax(axis$place(about$estimates[[name]][chosen]), axis$ends[1]), axis$ends[2])
  }
  bars <- data.frame(
    curves, from = end("lower"), to = end("upper"), height = -0.03 * top * chosen[, 2]
  )
  stats::na.omit(cbind(bars, place = bars$from))
}

# With more points than this, their intervals would hide them.
most_bars <- 100

plot_effects <- function(x, about, rows) {
  places <- effect_places(x, about)
  points <- data.frame(
    places[c("across", "up", "is_limit")], family = curve_family(x),
    change = curve_change(x, about),
    from = places$place(x$lower), to = places$place(x$upper)
  )
  is_drawn <- !is.na(points$across)
  if (!any(is_drawn)) {
    abort_ionvar("data", "No row has a {curve_effect(x)}, so there is nothing to draw.")
  }
  is_called <- is_drawn & points$change != "Not significant"
  named <- intersect(leading_rows(x, Inf), which(is_called))
  named <- if (is.null(rows)) named else chosen_rows(x, rows)
  named <- utils::head(named[is_drawn[named]], if (is.null(rows)) 10 else Inf)
  barred <- if (sum(is_called) <= most_bars) which(is_called) else named
  scales <- Map(
    places$axes, list(ggplot2::scale_x_continuous, ggplot2::scale_y_continuous), f = effect_scale
  )
  ggplot2::ggplot(NULL, ggplot2::aes(.data$across, .data$up, colour = .data$change)) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$from, xmax = .data$to), points[barred, ], alpha = 0.4
    ) +
    cloud(sum(is_drawn), data = points[is_drawn & !is_called & !points$is_limit, ]) +
    cloud(sum(is_called), data = points[is_called & !points$is_limit, ]) +
    ggplot2::geom_point(
      data = points[is_called & points$is_limit, ], shape = 2, size = 1, show.legend = FALSE
    ) +
    (if (length(named) > 0) point_labels(points[named, ], row_labels(x, named, name_columns(x)))) +
    ggplot2::scale_colour_manual(
      sprintf("At adjusted p < %s:", comparison_alpha(about)), values = change_colours(),
      limits = function(shown) intersect(change_kinds, shown)
    ) +
    scales +
    (if (nlevels(points$family) > 1) ggplot2::facet_wrap(~family, labeller = wrapping(30))) +
    ggplot2::labs(caption = effects_caption(x, about, any(points$is_limit[is_called])))
}

effect_scale <- function(axis, scale) {
  base <- c(ratio = 2, dose = 10)[axis$kind]
  if (is.na(base)) {
    return(scale(axis$title))
  }
  breaks <- if (base == 2) ratio_breaks else function(ends) log10(round_doses(ends))
  scale(axis$title, breaks = breaks, labels = function(x) plain_numbers(base^x))
}

effects_caption <- function(x, about, has_limits) {
  paste(collapse = "\n", c(
    sprintf(
      "Bars are %s intervals. Flat curves have no midpoint, and are not shown.",
      percent(about$level)
    ),
    if (has_limits) "A triangle stands at the one limit of an unfinished curve."
  ))
}
