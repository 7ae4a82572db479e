# The spectra and peptides behind one group's ratio, on their way from the background to it.

most_peptides_drawn <- 20

plot_spectra <- function(x, about, rows, data) {
  if (is.null(about$by) || is.null(data)) {
    abort_ionvar(
      "argument",
      "This plot needs a comparison made with {.arg by}, and the {.arg data} that it was made from."
    )
  }
  rows <- chosen_rows(x, rows %||% leading_rows(x, 1))
  keys <- as.data.frame(x)[rows, input_names(about$by), drop = FALSE]
  if (nrow(unique(keys)) > 1) {
    abort_ionvar("argument", "{.arg rows} must choose one group.")
  }
  table <- as_table(data)
  check_by(about$by, table)
  is_member <- Reduce(`&`, Map(`%in%`, table$frame[about$by], keys))
  table$frame <- table$frame[is_member, , drop = FALSE]
  estimates <- classified(x[rows, ], about)
  estimates$measured_ratio <- x[["measured_ratio"]][rows] %||% estimates$ratio
  contrasts <- contrast_of(x[rows, ], about)
  points <- do.call(
    rbind,
    lapply(seq_along(rows), function(i) {
      ratios <- spectrum_ratios(table, about, contrasts[i], x[["plex"]][rows[i]])
      if (NROW(ratios) > 0) cbind(ratios, contrast = estimates$contrast[i])
    })
  )
  if (all(points$is_background)) {
    abort_ionvar("data", "No row of {.arg data} measures both sides of this group in one plex.")
  }
  marks <- spectrum_marks(points[points$is_background, ], estimates)
  points <- points[!points$is_background, ]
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
      ggplot2::aes(xintercept = .data$log2_ratio, colour = .data$mark, linetype = .data$mark),
      marks,
      linewidth = 0.7,
      na.rm = TRUE
    ) +
    ggplot2::scale_colour_manual(NULL, values = stats::setNames(mark_colours, mark_names)) +
    ggplot2::scale_linetype_manual(NULL, values = stats::setNames(mark_lines, mark_names)) +
    ggplot2::geom_point(
      ggplot2::aes(.data$log2_ratio, .data$peptide, size = .data$intensity),
      alpha = 0.5,
      shape = 16
    ) +
    ggplot2::scale_size("Intensity", trans = "log10", range = c(1, 4), labels = brief_numbers) +
    ggplot2::scale_y_discrete(NULL, labels = function(peptide) shortened(peptide, 26)) +
    ratio_axis(ggplot2::scale_x_continuous, x[rows, ]) +
    ggplot2::labs(
      title = row_labels(x, rows[1], union(intersect("gene", names(x)), names(keys))),
      caption = paste0(
        "Points are spectra. The blue band is the ratio's ",
        percent(about$level),
        " interval.",
        if ("Background" %in% marks$mark) {
          "\nCo-isolated peptides draw each spectrum from the true ratio towards the background."
        },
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

mark_names <- c("Background", "Measured", "Estimate")
mark_colours <- c("grey45", "grey10", "#0072B2")
mark_lines <- c("dashed", "dotted", "solid")

# The lines of the plot. A ratio that was not corrected has only the last.
spectrum_marks <- function(backgrounds, estimates) {
  mark <- function(name, rows, log2_ratio) {
    if (nrow(rows) > 0) data.frame(mark = factor(name, mark_names), rows["contrast"], log2_ratio)
  }
  corrected <- estimates[estimates$contrast %in% backgrounds$contrast, ]
  rbind(
    mark("Background", backgrounds, backgrounds$log2_ratio),
    mark("Measured", corrected, log2(corrected$measured_ratio)),
    mark("Estimate", estimates, estimates$log2_ratio)
  )
}

# Each row's normalised ratio, in the plexes that hold the whole contrast; then the background's.
spectrum_ratios <- function(table, about, contrast, only_plex) {
  checks <- checked_channels(about, FALSE)
  plexes <- lapply(intersect(checks$plex, only_plex %||% checks$plex), function(plex) {
    if (!is.null(table$frame[["plex"]])) {
      table$frame <- table$frame[table$frame$plex %in% plex, , drop = FALSE]
    }
    used <- checks[checks$plex == plex, ]
    columns <- channel_columns(table, find_channels(table, used$channel, "data"))
    peptide <- table$frame[[grep(peptide_keys, name_keys(names(table$frame)))[1]]]
    peptide <- as.character(peptide %||% rep(NA, nrow(table$frame)))
    logs <- rbind(to_logs(columns, about$scale), log(used$background %||% rep(NA, nrow(used))))
    list(
      used = used, peptide = c(replace(peptide, is_blank(peptide), "unnamed"), ""),
      logs = sweep(logs, 2, used$offset)
    )
  })
  weights <- spectrum_weights(as.character(contrast), about, plexes)
  do.call(rbind, lapply(plexes, function(plex) {
    ratios <- if (is.null(weights)) {
      spectrum_slopes(plex, about, as.character(contrast))
    } else {
      condition_means(plex, names(weights)) %*% weights
    }
    is_shown <- is.null(weights) | plex$used$condition %in% names(weights)
    stats::na.omit(data.frame(
      peptide = plex$peptide, is_background = plex$peptide == "",
      log2_ratio = c(ratios) / log(2),
      intensity = exp(rowMeans(plex$logs[, is_shown, drop = FALSE], na.rm = TRUE))
    ))
  }))
}

condition_means <- function(plex, conditions) {
  do.call(cbind, lapply(conditions, function(condition) {
    rowMeans(plex$logs[, plex$used$condition == condition, drop = FALSE], na.rm = TRUE)
  }))
}

# The weights that are not zero. For "any", the highest condition over the lowest. NULL for a slope.
spectrum_weights <- function(contrast, about, plexes) {
  weights <- about$weights[match(contrast, about$contrasts), ]
  if (contrast_kind(contrast, about) == "any") {
    of_spectra <- function(plex) utils::head(condition_means(plex, names(weights)), -1)
    means <- do.call(rbind, lapply(plexes, of_spectra))
    means <- colMeans(means - rowMeans(means, na.rm = TRUE), na.rm = TRUE)
    weights[c(which.max(means), which.min(means))] <- c(1, -1)
  }
  if (any(weights != 0)) weights[weights != 0]
}

# Each row's own least-squares slope, with no adjustment.
spectrum_slopes <- function(plex, about, covariate) {
  here <- which(about$samples$plex == plex$used$plex[1])
  line <- here[match(plex$used$channel, about$samples$channel[here])]
  x <- replace(about$covariates[[covariate]][line], !plex$used$condition %in% about$conditions, NA)
  x <- 0 * plex$logs + rep(x, each = nrow(plex$logs))
  x <- x - rowMeans(x, na.rm = TRUE)
  rowSums(x * plex$logs, na.rm = TRUE) / rowSums(x^2, na.rm = TRUE)
}
