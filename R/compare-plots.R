#' Plot a comparison
#'
#' @param x A result of [compare_channels()].
#' @param type What to draw:
#' * `"ratio"`: each ratio against its intensity. The envelope holds, at the comparison's level,
#'   the ratios that noise alone gives a single row. Groups of several rows can be significant
#'   inside it.
#' * `"volcano"`: each p-value against its ratio.
#' * `"forest"`: the intervals of chosen rows.
#' @param rows For `"forest"`: row numbers, a logical vector, or values of an identifying column. By
#'   default the 20 smallest p-values. At most 200.
#' @param labels For `"forest"`: the names of the columns that label a row. By default those that
#'   name its protein and peptide, or its group.
#' @param ... Must be empty.
#' @return A ggplot. Rows count as changed when `p_adjusted` is below one minus the level.
#' @examples
#' fit <- fit_variance(read_reporters(ionvar_example("control.csv")), channels = c("114", "115"))
#' experiment <- read_reporters(ionvar_example("experiment.csv"))
#' comparison <- compare_channels(fit, experiment, "114", "115")
#' plot(comparison)
#' plot(comparison, type = "volcano")
#' plot(comparison, type = "forest", rows = 1:10)
#' @export
plot.ionvar_comparison <- function(
  x,
  type = c("ratio", "volcano", "forest"),
  rows = NULL,
  labels = NULL,
  ...
) {
  check_no_dots(...)
  about <- check_comparison(x, "x")
  type <- check_choice(type, "type")
  if (all(is.na(x$log2_ratio))) {
    abort_ionvar("data", "No row has a ratio, so there is nothing to draw.")
  }
  drawing <- switch(
    type,
    ratio = plot_ratios(x, about),
    volcano = plot_volcano(x, about),
    forest = plot_forest(x, about, rows, labels)
  )
  is_several <- nlevels(contrast_of(x, about)) > 1
  panels <- if (is_several) {
    ggplot2::facet_wrap(~contrast, scales = if (type == "forest") "free_y" else "fixed")
  }
  drawing + panels + plot_theme()
}

change_colours <- function() {
  c(Up = palette[["vermilion"]], Down = palette[["blue"]], `Not significant` = palette[["grey"]])
}

classified <- function(x, about) {
  points <- as.data.frame(x)[comparison_columns]
  points$contrast <- contrast_of(x, about)
  levels(points$contrast) <- contrast_title(levels(points$contrast))
  is_changed <- (points$p_adjusted < comparison_alpha(about)) %in% TRUE
  points$change <- factor(
    ifelse(is_changed, ifelse(points$log2_ratio > 0, 1, 2), 3),
    1:3,
    names(change_colours())
  )
  points
}

change_scale <- function(about) {
  ggplot2::scale_colour_manual(
    sprintf("At adjusted p < %s:", comparison_alpha(about)),
    values = change_colours(),
    limits = names(change_colours()),
    guide = ggplot2::guide_legend(override.aes = list(size = 2, alpha = 1), order = 1)
  )
}

# The changed rows are drawn last and on their own scale, so that the rest cannot bury them.
change_clouds <- function(points) {
  layer <- function(rows) cloud(nrow(rows), ggplot2::aes(colour = .data$change), rows)
  is_noise <- points$change == "Not significant"
  list(layer(points[is_noise, ]), layer(points[!is_noise, ]))
}

ratio_axis <- function(scale, x) {
  scale(
    if (nlevels(contrast_of(x)) > 1) "Ratio" else paste("Ratio,", strtrim(comparison_title(x), 60)),
    breaks = ratio_breaks,
    labels = function(log2_ratio) plain_numbers(2^log2_ratio)
  )
}

# Round ratios and their inverses, on the log2 scale.
ratio_breaks <- function(limits) {
  if (diff(limits) < 1.5) {
    return(log2(pretty(2^limits)))
  }
  if (diff(limits) < 4) {
    c(-log2(1.5), log2(1.5), floor(limits[1]):ceiling(limits[2]))
  } else {
    unique(round(pretty(limits, 7)))
  }
}

missing_caption <- function(x) {
  missing <- sum(is.na(x$log2_ratio))
  if (missing > 0) paste0("Rows without a ratio: ", big(missing), ".")
}

plot_ratios <- function(x, about) {
  points <- classified(x, about)[!is.na(x$log2_ratio), ]
  envelope <- noise_envelope(about, range(points$intensity))
  ggplot2::ggplot(points, ggplot2::aes(.data$intensity, .data$log2_ratio)) +
    change_clouds(points) +
    (if (!is.null(envelope)) {
      ggplot2::geom_line(ggplot2::aes(group = .data$side), envelope, linewidth = 0.4)
    }) +
    change_scale(about) +
    ggplot2::scale_x_log10("Reporter intensity", labels = plain_numbers) +
    ratio_axis(ggplot2::scale_y_continuous, x) +
    ggplot2::labs(
      caption = paste(
        if (!is.null(envelope)) {
          unit <- if ("peptides" %in% about$noise$source) "peptide" else "row"
          sprintf("The lines hold %s of the noise in one %s.", percent(about$level), unit)
        },
        missing_caption(x)
      )
    )
}

plot_volcano <- function(x, about) {
  points <- classified(x, about)[!is.na(x$p_value), ]
  points$evidence <- -log10(pmax(points$p_value, 1e-300))
  ggplot2::ggplot(points, ggplot2::aes(.data$log2_ratio, .data$evidence)) +
    change_clouds(points) +
    change_scale(about) +
    ratio_axis(ggplot2::scale_x_continuous, x) +
    ggplot2::labs(
      y = expression(-log[10] ~ "p-value against technical noise"),
      caption = missing_caption(x)
    )
}

leading_rows <- function(x, count) {
  utils::head(order(x$p_value, -abs(x$log2_ratio), na.last = NA), count)
}

label_columns <- function(x) {
  available <- identifier_names(x)
  usual <- intersect(c("plex", attr(x, "comparison")$by, "protein", "peptide"), available)
  if (length(usual) > 0) usual else utils::head(available, 1)
}

row_labels <- function(x, rows, columns = label_columns(x)) {
  text <- lapply(unname(as.list(x)[columns]), function(column) {
    strtrim(as.character(column[rows]), 30)
  })
  if (length(text) > 0) do.call(paste, text) else paste("Row", rownames(x)[rows])
}

chosen_rows <- function(x, rows) {
  if (is.character(rows)) {
    columns <- c(as.list(x)[identifier_names(x)], list(rownames(x)))
    unknown <- setdiff(rows, unlist(lapply(columns, as.character)))
    if (length(unknown) > 0) {
      abort_ionvar("argument", "No row is identified by {listing(unknown)}.")
    }
    rows <- Reduce(`|`, lapply(columns, `%in%`, rows))
  }
  if (is.logical(rows) && length(rows) == nrow(x)) {
    rows <- which(rows)
  }
  if (!is.numeric(rows) || length(rows) == 0 || !all(rows %in% seq_len(nrow(x)))) {
    refuse("rows", "one or more rows of the comparison", rows)
  }
  check_count(length(rows), "length(rows)", most = 200)
  rows
}

plot_forest <- function(x, about, rows, labels) {
  rows <- chosen_rows(x, rows %||% leading_rows(x, 20))
  labels <- if (is.null(labels)) label_columns(x) else check_choices(labels, "labels", names(x))
  text <- row_labels(x, rows, labels)
  points <- classified(x[rows, ], about)
  points$row <- factor(seq_along(rows), rev(seq_along(rows)))
  ggplot2::ggplot(points, ggplot2::aes(.data$log2_ratio, .data$row, colour = .data$change)) +
    ggplot2::geom_vline(xintercept = 0, linewidth = 0.3) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = log2(.data$lower), xmax = log2(.data$upper)),
      na.rm = TRUE
    ) +
    ggplot2::geom_point(na.rm = TRUE) +
    change_scale(about) +
    ratio_axis(ggplot2::scale_x_continuous, x) +
    ggplot2::scale_y_discrete(NULL, labels = stats::setNames(text, seq_along(text))) +
    ggplot2::labs(caption = paste("Bars are", percent(about$level), "intervals."))
}
