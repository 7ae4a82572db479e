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
      legend.box = "vertical",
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

# A `halo` keeps text legible over a cloud, but draws it many times.
point_labels <- function(points, text, halo = "white") {
  ggrepel::geom_text_repel(
    ggplot2::aes(label = .data$label), cbind(points, label = text),
    colour = "black", size = 2.8, max.overlaps = Inf, min.segment.length = 0.2,
    segment.size = 0.2, bg.colour = halo, na.rm = TRUE, seed = 1, box.padding = 0.3
  )
}

# Evenly spaced positions among `count`, for curves that need no more than `most`.
thin <- function(count, most) unique(round(seq(1, count, length.out = min(count, most))))

percent <- function(share) paste0(signif(100 * share, 6), "%")

plain_numbers <- function(x) {
  vapply(signif(x, 3), format, "", big.mark = ",", scientific = 4, drop0trailing = TRUE)
}

# Long text keeps its two ends, since names often differ only there.
shortened <- function(text, most) {
  text <- gsub("[[:cntrl:]]", " ", valid_text(text))
  end <- substring(text, nchar(text) - most %/% 3 + 1)
  ifelse(nchar(text) > most, paste0(substr(text, 1, most - most %/% 3 - 2), "..", end), text)
}

# In at most four lines of this `width`, which break at a space or a sign where there is one.
wrapped <- function(text, width) {
  line <- sprintf("(.{1,%1$d}$|.{%2$d,%1$d}(?<=[ _,;/=-])|.{%1$d})", width, width %/% 3)
  lines <- gsub(line, "\\1\n", shortened(text, 4 * width - 12), perl = TRUE)
  gsub(" *\n", "\n", sub("\n$", "", lines))
}

# For the titles of panels. `...` gives other widths, by variable.
wrapping <- function(width, ...) {
  widths <- list(...)
  function(labels) {
    Map(labels, names(labels), f = function(text, name) wrapped(text, widths[[name]] %||% width))
  }
}

# Distinct names, with "F2" before "F10".
natural_levels <- function(names) {
  names <- unique(as.character(names))
  padded <- gsub("0*(\\d{9})", "\\1", gsub("(\\d+)", "000000000\\1", tolower(names)), perl = TRUE)
  names[order(padded, method = "radix")]
}

# Blue, vermilion and green say how a row changed, so no condition gets them.
condition_palette <- c("#762A83", "#E6AB02", "#222222", "#E78AC3", "#8A9A20", "#7A4A21")

colours_of_conditions <- function(conditions) {
  is_sample <- !conditions %in% special_conditions
  colours <- unname(c(reference = palette[["grey"]], empty = "#E5E5E5")[conditions])
  colours[is_sample] <- if (sum(is_sample) <= length(condition_palette)) {
    condition_palette[seq_len(sum(is_sample))]
  } else {
    grDevices::colorRampPalette(condition_palette[c(3, 1, 4, 2, 5)], space = "Lab")(sum(is_sample))
  }
  colours
}

condition_colours <- function(points, aesthetic) {
  conditions <- levels(factor(points$condition))
  colours <- colours_of_conditions(conditions)
  columns <- max(80 %/% (min(max(nchar(conditions)), 30) + 8), 1)
  guide <- ggplot2::guide_legend(ncol = columns, byrow = TRUE, order = 1)
  ggplot2::scale_discrete_manual(
    aesthetic, name = NULL, values = unname(colours), limits = conditions, guide = guide,
    labels = function(x) wrapped(x, 30)
  )
}

# 30k for 30,000, where an axis has little room.
brief_numbers <- function(x) {
  power <- pmin(pmax(floor(log10(abs(x)) / 3), 0), 4) %|% 0
  paste0(plain_numbers(x / 1000^power), c("", "k", "M", "G", "T")[power + 1])
}
