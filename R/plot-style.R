# What all plots share.

# Okabe and Ito's colours, which stay distinct under the common forms of colour blindness.
palette <- c(
  blue = "#0072B2", vermilion = "#D55E00", green = "#009E73", orange = "#E69F00", sky = "#56B4E9",
  purple = "#CC79A7", grey = "#8C8C8C"
)

plot_theme <- function() {
  ggplot2::theme_bw(base_size = 11) +
    ggplot2::theme(
      legend.position = "bottom",
      panel.grid.minor = ggplot2::element_blank(),
      plot.title = ggplot2::element_text(size = 12),
      plot.title.position = "plot",
      plot.margin = ggplot2::margin(6, 24, 6, 6)
    )
}

# Points shrink and fade as they multiply, so that a dense cloud still shows its shape.
cloud <- function(count, ...) {
  crowding <- max(count / 500, 1)
  ggplot2::geom_point(
    ...,
    shape = 16,
    size = max(1.6 / crowding^0.25, 0.5),
    alpha = max(0.8 / crowding^0.3, 0.15)
  )
}

point_labels <- function(points, text) {
  ggrepel::geom_text_repel(
    ggplot2::aes(label = .data$label), cbind(points, label = text),
    colour = "black", size = 2.8, max.overlaps = Inf, min.segment.length = 0.2, segment.size = 0.2,
    bg.colour = "white", na.rm = TRUE
  )
}

# Evenly spaced positions among `count`, for curves that need no more than `most`.
thin <- function(count, most) unique(round(seq(1, count, length.out = min(count, most))))

percent <- function(share) paste0(signif(100 * share, 6), "%")

plain_numbers <- function(x) {
  vapply(signif(x, 3), format, "", big.mark = ",", scientific = 4, drop0trailing = TRUE)
}
