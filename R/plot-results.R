#' Plot a comparison
#'
#' @param x A result of [compare_channels()] or [compare_conditions()].
#' @param type What to draw. The results, with a panel for each contrast:
#' * `"ratio"`: each ratio against its intensity. The lines show the change that a typical row needs
#'   to be significant. A row that is measured better can be significant between them.
#' * `"volcano"`: each p-value against its ratio.
#' * `"forest"`: the intervals of chosen rows.
#' * `"histogram"`: the p-values.
#' * `"spectra"`: the spectra and peptides behind one group's ratio, between the background and the
#'   estimate. It needs `data`.
#' * `"sites"`: one protein's sites along its sequence, with the protein's own ratio if
#'   `relative_to` was given. `rows` chooses the protein.
#' * `"peptides"`: the same for the peptides of a result of [test_peptides()].
#'
#' The samples:
#' * `"abundances"`: chosen rows in each sample, with their weights and the fitted means. Lines join
#'   the samples of a block. The axis is numeric if the first contrast is a slope, or if the
#'   conditions name times or doses, as `2h`, `day 3` or `10 nM` do. See [sample_abundances()].
#' * `"heatmap"`: the same for many rows, as colours.
#' * `"overview"`: how all the samples cluster, across plexes.
#' * `"design"`: the sample in each channel of each plex.
#'
#' The measurement:
#' * `"channels"`: each channel's loading and missing values.
#' * `"samples"`: how the channels of each plex cluster.
#' * `"noise"`: the noise as a percent CV against intensity, without interference.
#' @param rows The rows to label or draw: row numbers, a logical vector, or values of an
#'   identifying column, such as genes. At most 200. By default those with the smallest p-values.
#' @param labels The names of the columns that label a row, or `FALSE` for no labels on points. By
#'   default its gene, or else its protein and peptide, or its group.
#' @param ... Must be empty.
#' @param data For `"spectra"`: the table that was compared.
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
  type = c(
    "ratio", "volcano", "forest", "spectra", "channels", "samples", "noise", "sites", "abundances",
    "heatmap", "histogram", "overview", "design", "peptides"
  ),
  rows = NULL,
  labels = NULL,
  ...,
  data = NULL
) {
  check_no_dots(...)
  x <- check_comparison(without_blank_rows(x), "x")
  about <- about_comparison(x)
  type <- check_choice(type, "type")
  given <- names(Filter(Negate(is.null), list(rows = rows, labels = labels, data = data)))
  unused <- setdiff(given, plot_arguments[[type]])
  if (length(unused) > 0) {
    abort_ionvar("argument", "The {.val {type}} plot has no use for {.arg {unused}}.")
  }
  if (!type %in% c("channels", "samples", "design") && all(is.na(x$log2_ratio))) {
    abort_ionvar("data", "No row has a ratio, so there is nothing to draw.")
  }
  switch(
    type,
    channels = plot_channels(about),
    samples = plot_samples(about),
    design = plot_design(about),
    overview = plot_overview(about$abundances, unique(abundances_of(x, about)$group), about$checks),
    abundances = plot_abundances(x, about, rows, labels),
    heatmap = plot_heatmap(x, about, rows, labels),
    noise = plot_noise(x, about) + plot_theme(),
    plot_by_contrast(x, about, type, rows, labels, data)
  )
}

plot_by_contrast <- function(x, about, type, rows, labels, data) {
  drawing <- switch(
    type,
    ratio = plot_ratios(x, about, rows, labels),
    volcano = plot_volcano(x, about, rows, labels),
    forest = plot_forest(x, about, rows, labels),
    histogram = plot_histogram(x, about),
    spectra = plot_spectra(x, about, rows, data),
    sites = plot_sites(x, about, rows),
    peptides = plot_peptides(x, about, rows)
  )
  count <- nlevels(contrast_of(x, about))
  columns <- if (type == "forest") min(count, 2) else ggplot2::wrap_dims(count)[2]
  panels <- if (count > 1) {
    ggplot2::facet_wrap(
      ~contrast, ncol = columns, scales = if (type == "forest") "free_y" else "fixed",
      labeller = wrapping((if (type %in% c("forest", "spectra")) 56 else 76) %/% columns)
    )
  }
  drawing + panels + plot_theme()
}

plot_arguments <- c(
  sapply(
    c("ratio", "volcano", "forest", "abundances", "heatmap"), function(type) c("rows", "labels"),
    simplify = FALSE
  ),
  list(spectra = c("rows", "data"), sites = "rows", peptides = "rows")
)

plot_noise <- function(x, about) {
  models <- noise_models(about)
  if (length(models) == 0) {
    abort_ionvar("argument", "This comparison holds no curve of technical noise.")
  }
  plot_cv(models, log(stats::quantile(x$intensity, c(0.001, 0.999), na.rm = TRUE)))
}

# Names the chosen rows, or the surest changes of each contrast. `points` has every row of `x`.
named_points <- function(x, points, rows, labels) {
  if (isFALSE(labels)) {
    return(NULL)
  }
  columns <- name_columns(x, labels)
  changed <- intersect(leading_rows(x, Inf), which(points$change != "Not significant"))
  rows <- if (is.null(rows)) {
    # A protein is named once, however many of its spectra changed.
    parts <- split(changed, points$contrast[changed])
    unlist(lapply(parts, function(rows) {
      rows <- utils::head(rows, 200)
      utils::head(rows[!duplicated(row_labels(x, rows, columns[1]))], max(10 %/% length(parts), 4))
    }))
  } else {
    chosen_rows(x, rows)
  }
  if (length(rows) > 0) point_labels(points[rows, ], row_labels(x, rows, columns))
}

# The columns that name a row for a reader: those asked for, or its gene where there is one.
name_columns <- function(x, labels = NULL) {
  if (!is.null(labels)) {
    return(check_choices(labels, "labels", names(x)))
  }
  usual <- label_columns(x)
  if (is_by_site(x)) {
    return(usual)
  }
  if ("gene" %in% names(x)) unique(replace(usual, usual == "protein", "gene")) else usual
}

change_colours <- function() {
  c(
    Up = palette[["vermilion"]], Down = palette[["blue"]], Differs = palette[["green"]],
    `Not significant` = palette[["grey"]]
  )
}

classified <- function(x, about) {
  points <- as.data.frame(x)[comparison_columns]
  points$contrast <- contrast_title(contrast_of(x, about), about)
  points$change <- change_of(x, about)
  points$mark <- mark_of(x)
  points$log2_ratio <- shown_log2(x)
  points
}

change_scale <- function(about) {
  is_any <- about$kinds == "any"
  is_shown <- c(rep(!all(is_any), 2), any(is_any), TRUE)
  ggplot2::scale_colour_manual(
    sprintf("At adjusted p < %s:", comparison_alpha(about)),
    values = change_colours(),
    limits = names(change_colours())[is_shown],
    guide = ggplot2::guide_legend(override.aes = list(size = 2, alpha = 1), order = 1)
  )
}

mark_shapes <- stats::setNames(
  c(2, 0), c("Bound: absent on one side", "Not adjusted for its protein")
)

# The changed rows are drawn last and on their own scale, so that the rest cannot bury them.
change_clouds <- function(points) {
  layer <- function(rows) cloud(nrow(rows), ggplot2::aes(colour = .data$change), rows)
  is_noise <- points$change == "Not significant"
  is_plain <- is.na(points$mark)
  marked <- ggplot2::aes(colour = .data$change, shape = .data$mark)
  list(
    layer(points[is_plain & is_noise, ]), layer(points[is_plain & !is_noise, ]),
    if (!all(is_plain)) {
      list(
        ggplot2::geom_point(marked, points[!is_plain, ], size = 1.6),
        ggplot2::scale_shape_manual(NULL, values = mark_shapes, limits = force)
      )
    }
  )
}

ratio_axis <- function(scale, x) {
  title <- if (all(is_any_difference(x))) "highest condition over lowest" else comparison_title(x)
  scale(
    if (nlevels(contrast_of(x)) > 1) "Ratio" else wrapped(paste("Ratio,", title), 42),
    breaks = ratio_breaks,
    guide = ggplot2::guide_axis(check.overlap = TRUE),
    labels = function(log2_ratio) {
      ifelse(log2_ratio > 9, big(round(2^log2_ratio)), plain_numbers(2^log2_ratio))
    }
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

missing_caption <- function(shown) {
  missing <- sum(is.na(shown))
  if (missing > 0) paste0("Rows without a ratio: ", big(missing), ".")
}

plot_ratios <- function(x, about, rows, labels) {
  points <- classified(x, about)
  named <- named_points(x, replace(points, "log2_ratio", x["log2_ratio"]), rows, labels)
  points <- points[!is.na(x$log2_ratio), ]
  envelope <- noise_envelope(x, about)
  caption <- c(attr(envelope, "caption"), missing_caption(x$log2_ratio))
  ggplot2::ggplot(points, ggplot2::aes(.data$intensity, .data$log2_ratio)) +
    change_clouds(points) +
    (if (!is.null(envelope)) {
      ggplot2::geom_line(ggplot2::aes(group = .data$side), envelope, linewidth = 0.4)
    }) +
    named +
    change_scale(about) +
    ggplot2::scale_x_log10("Reporter intensity", labels = brief_numbers) +
    ratio_axis(ggplot2::scale_y_continuous, x) +
    ggplot2::labs(caption = paste(caption, collapse = "\n"))
}

plot_volcano <- function(x, about, rows, labels) {
  points <- classified(x, about)
  points$evidence <- -log10(pmax(points$p_value, 1e-300))
  tested <- points[!is.na(x$p_value + points$log2_ratio), ]
  ggplot2::ggplot(tested, ggplot2::aes(.data$log2_ratio, .data$evidence)) +
    change_clouds(tested) +
    named_points(x, points, rows, labels) +
    change_scale(about) +
    ratio_axis(ggplot2::scale_x_continuous, x) +
    ggplot2::labs(
      y = expression("Evidence of a change," ~ -log[10] ~ p),
      caption = missing_caption(points$log2_ratio)
    )
}

leading_rows <- function(x, count) {
  sizes <- abs(x[["log2_ratio"]] %||% x$p_value)
  utils::head(order(x$p_value, -sizes, na.last = NA), count)
}

label_columns <- function(x) {
  available <- identifier_names(x)
  if (is_by_site(x)) {
    return(c(intersect("plex", available), "site"))
  }
  usual <- intersect(c("plex", own_attribute(x)$by, "protein", "peptide"), available)
  if (length(usual) > 0) usual else utils::head(available, 1)
}

row_labels <- function(x, rows, columns = label_columns(x), most = 30) {
  text <- lapply(unname(columns), function(column) {
    text <- as.character(x[[column]][rows])
    if (column == "site" && is_by_site(x)) {
      text <- site_names(x[rows, ])
    }
    if (column == "gene" && "protein" %in% setdiff(names(x), columns)) {
      text <- ifelse(is_blank(text), protein_labels(x$protein[rows]), text)
    }
    shortened(if (column == "protein") protein_labels(text) else text, most)
  })
  if (length(text) > 0) do.call(paste, text) else paste("Row", rownames(x)[rows])
}

# "sp|P31749|AKT1_HUMAN" is known by its last part, and a group by its first protein.
protein_labels <- function(proteins) {
  labels <- sub("^[a-z]{2}[|][^|;]+[|]([^|; ]+)[^;]*", "\\1", as.character(proteins))
  sub(";.+", "; ...", labels)
}

chosen_rows <- function(x, rows, most = 200) {
  if (is.character(rows)) {
    columns <- c(as.list(x)[identifier_names(x)], list(rownames(x)))
    columns <- c(columns, if (is_by_site(x)) list(site_names(x)))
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
  check_count(length(rows), "length(rows)", most = most)
  rows
}

plot_forest <- function(x, about, rows, labels) {
  leading <- leading_rows(x, Inf)
  most <- max(20 %/% ceiling(nlevels(contrast_of(x)) / 2), 5)
  leading <- leading[data.table::rowid(contrast_of(x)[leading]) <= most]
  rows <- if (is.null(rows)) leading else chosen_rows(x, rows)
  text <- row_labels(x, rows, name_columns(x, labels))
  points <- classified(x[rows, ], about)
  points$row <- factor(seq_along(rows), rev(seq_along(rows)))
  ggplot2::ggplot(points, ggplot2::aes(.data$log2_ratio, .data$row, colour = .data$change)) +
    ggplot2::geom_vline(xintercept = 0, linewidth = 0.3) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = log2(.data$lower), xmax = log2(.data$upper)),
      na.rm = TRUE
    ) +
    ggplot2::geom_point(data = points[!is.na(points$ratio), ]) +
    change_scale(about) +
    ratio_axis(ggplot2::scale_x_continuous, x) +
    ggplot2::scale_y_discrete(NULL, labels = stats::setNames(text, seq_along(text))) +
    ggplot2::labs(caption = paste("Bars are", percent(about$level), "intervals."))
}
