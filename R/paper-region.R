#' The exact confidence region for a pair of means
#'
#' The means for which `(y1 - mu1)^2 / h(mu1) + (y2 - mu2)^2 / h(mu2)` is small enough, as
#' `nu1 = mu1 - mu2` and `nu2 = mu1 + mu2`. Its plot is the paper's Figure 2, which shows why the
#' means need bounds: beyond them the region reaches every ratio.
#'
#' @inheritParams abundance_ci
#' @param y1,y2 One number each: natural logs of the numerator and the denominator.
#' @param x A `ratio_region`.
#' @param zoom A positive number: how many times the region's width the plot shows on each side.
#' @param ... Must be empty.
#' @return A list of class `ratio_region`. `interval` is the result of [ratio_ci()] with
#'   `method = "pivot"`. `outlines` is a data frame of polygons (`piece`, `nu1`, `nu2`) for each
#'   `set`: `"exact"` and `"bonferroni"` within the bounds, `"unbounded"` without them (cut off
#'   far from the pair), and the `"bounds"` themselves. `plot()` returns a ggplot.
#' @examples
#' model <- variance_model(c(4.84, -0.927), bounds = c(7.3, 13.9))
#' region <- ratio_region(model, 8, 9)
#' region
#' plot(region)
#' plot(region, zoom = 4)
#' @export
ratio_region <- function(model, y1, y2, level = 0.95) {
  check_given("model", "y1", "y2")
  model <- check_model(model)
  pair <- check_pairs(y1, y2)
  if (nrow(pair) != 1 || anyNA(pair)) {
    abort_ionvar("argument", "{.arg y1} and {.arg y2} must be one measured value each.")
  }
  request <- list(y1 = pair[1], y2 = pair[2], level = check_probability(level, "level"))
  window <- where_defined(range(pair) + c(-20, 20), model, share = 1e-4)
  bounds <- ifelse(
    is.finite(model$bounds),
    model$bounds,
    range(window, model$bounds + c(1, -1), finite = TRUE)
  )
  within <- function(bounds) core_region(replace(model, "bounds", list(bounds)), request)
  sets <- c(
    list(unbounded = within(window)$exact),
    within(bounds),
    list(
      bounds = list(piece = rep(1L, 4), mu1 = bounds[c(1, 2, 2, 1)], mu2 = bounds[c(1, 1, 2, 2)])
    )
  )
  if (!any(is.finite(model$bounds))) {
    sets$bounds <- NULL
  }
  outline <- function(set, name) {
    data.frame(
      set = rep(name, length(set$piece)),
      piece = set$piece,
      nu1 = set$mu1 - set$mu2,
      nu2 = set$mu1 + set$mu2
    )
  }
  structure(
    c(
      request,
      list(
        interval = ratio_ci(model, y1, y2, level, "pivot"),
        outlines = do.call(rbind, unname(Map(outline, sets, names(sets))))
      )
    ),
    class = "ratio_region"
  )
}

#' @export
print.ratio_region <- function(x, ...) {
  cat(sprintf("%s confidence region for (%s, %s), which spans:\n", percent(x$level), x$y1, x$y2))
  print(x$interval, row.names = FALSE)
  invisible(x)
}

#' @rdname ratio_region
#' @export
plot.ratio_region <- function(x, zoom = 1, ...) {
  check_no_dots(...)
  check_positive(zoom, "zoom")
  titles <- c(
    unbounded = "Region without bounds",
    exact = "Region within bounds",
    bonferroni = "Bonferroni",
    bounds = "Bounds"
  )
  outlines <- x$outlines
  shown <- outlines[outlines$set == "exact", ]
  view <- function(values, centre) {
    ends <- range(values, centre + c(-0.01, 0.01))
    ends + c(-1, 1) * zoom * diff(ends)
  }
  outlines$set <- factor(titles[outlines$set], titles)
  by_set <- function(values) stats::setNames(values, titles)
  ggplot2::ggplot(outlines, ggplot2::aes(.data$nu1, .data$nu2)) +
    ggplot2::geom_polygon(
      ggplot2::aes(
        group = interaction(.data$piece, .data$set),
        fill = .data$set,
        colour = .data$set
      ),
      linewidth = 0.4
    ) +
    ggplot2::annotate("point", x = x$y1 - x$y2, y = x$y1 + x$y2, size = 1) +
    ggplot2::scale_fill_manual(
      values = by_set(c("grey82", palette[["sky"]], "#FFFFFF00", "#FFFFFF00"))
    ) +
    ggplot2::scale_colour_manual(
      values = by_set(c("grey82", palette[c("sky", "vermilion")], "black"))
    ) +
    ggplot2::coord_cartesian(view(shown$nu1, x$y1 - x$y2), view(shown$nu2, x$y1 + x$y2)) +
    ggplot2::guides(fill = ggplot2::guide_legend(nrow = 2)) +
    ggplot2::labs(
      title = sprintf("%s confidence region for (%s, %s)", percent(x$level), x$y1, x$y2),
      x = expression("Log ratio," ~ nu[1] == mu[1] - mu[2]),
      y = expression("Sum of means," ~ nu[2] == mu[1] + mu[2]),
      fill = NULL,
      colour = NULL
    ) +
    plot_theme()
}
