# The spectra and peptides behind one group's ratio.

most_peptides_drawn <- 40

plot_spectra <- function(x, about, rows, data) {
  if (is.null(about$by) || is.null(data)) {
    abort_ionvar(
      "argument",
      "This plot needs a comparison made with {.arg by}, and the {.arg data} that it was made from."
    )
  }
  rows <- chosen_rows(x, rows %||% leading_rows(x, 1))
  if (nrow(unique(as.data.frame(x)[rows, about$by, drop = FALSE])) > 1) {
    abort_ionvar("argument", "{.arg rows} must choose one group.")
  }
  table <- as_table(data)
  check_by(about$by, table)
  is_member <- Reduce(`&`, lapply(about$by, function(by) table$frame[[by]] %in% x[[by]][rows[1]]))
  table$frame <- table$frame[is_member, , drop = FALSE]
  estimates <- classified(x[rows, ], about)
  contrasts <- contrast_of(x[rows, ], about)
  points <- do.call(
    rbind,
    lapply(seq_along(rows), function(i) {
      ratios <- spectrum_ratios(table, about, contrasts[i], x[["plex"]][rows[i]])
      if (NROW(ratios) > 0) cbind(ratios, contrast = estimates$contrast[i])
    })
  )
  if (is.null(points)) {
    abort_ionvar("data", "No row of {.arg data} measures both sides of this group in one plex.")
  }
  counts <- sort(table(points$peptide), decreasing = TRUE)
  points$peptide <- factor(points$peptide, rev(utils::head(names(counts), most_peptides_drawn)))
  ggplot2::ggplot(points[!is.na(points$peptide), ]) +
    ggplot2::geom_rect(
      ggplot2::aes(xmin = log2(.data$lower), xmax = log2(.data$upper)),
      estimates,
      ymin = -Inf,
      ymax = Inf,
      fill = palette[["sky"]],
      alpha = 0.3,
      na.rm = TRUE
    ) +
    ggplot2::geom_vline(xintercept = 0, linewidth = 0.3) +
    ggplot2::geom_vline(
      ggplot2::aes(xintercept = .data$log2_ratio),
      estimates,
      colour = palette[["blue"]],
      na.rm = TRUE
    ) +
    ggplot2::geom_point(
      ggplot2::aes(.data$log2_ratio, .data$peptide, size = .data$intensity),
      alpha = 0.5,
      shape = 16
    ) +
    ggplot2::scale_size("Intensity", trans = "log10", range = c(1, 4), labels = plain_numbers) +
    ggplot2::scale_y_discrete(NULL, labels = function(peptide) strtrim(peptide, 30)) +
    ratio_axis(ggplot2::scale_x_continuous, x[rows, ]) +
    ggplot2::labs(
      title = row_labels(x, rows[1], union(intersect("gene", names(x)), about$by)),
      caption = paste0(
        "Points are spectra. The blue band is the ratio's ",
        percent(about$level),
        " interval.",
        if (length(counts) > most_peptides_drawn) {
          sprintf(
            "\nThe %d peptides with most spectra, of %d.",
            most_peptides_drawn,
            length(counts)
          )
        }
      )
    )
}

# Each row's normalised ratio, in the plexes that hold both sides of the contrast.
spectrum_ratios <- function(table, about, contrast, only_plex) {
  checks <- checked_channels(about)
  sides <- about$sides[match(contrast, about$contrasts), ]
  plexes <- intersect(checks$plex, only_plex %||% checks$plex)
  do.call(rbind, lapply(plexes, function(plex) {
    if (!is.null(table$frame[["plex"]])) {
      table$frame <- table$frame[table$frame$plex %in% plex, , drop = FALSE]
    }
    means <- lapply(sides, function(side) {
      used <- checks[checks$plex == plex & checks$condition == side, ]
      if (nrow(used) == 0) {
        return(rep(NA_real_, nrow(table$frame)))
      }
      values <- channel_values(table, find_channels(table, used$channel, "data"))
      rowMeans(sweep(to_logs(values, about$scale), 2, used$offset), na.rm = TRUE)
    })
    peptide <- table$frame[[grep(peptide_keys, name_keys(names(table$frame)))[1]]]
    peptide <- as.character(peptide %||% rep(NA, nrow(table$frame)))
    stats::na.omit(data.frame(
      peptide = replace(peptide, is_blank(peptide), "unnamed"),
      log2_ratio = (means[[1]] - means[[2]]) / log(2),
      intensity = exp((means[[1]] + means[[2]]) / 2)
    ))
  }))
}
