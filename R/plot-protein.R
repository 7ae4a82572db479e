# One protein's sites or peptides, along its sequence.

# The rows of the one protein that `rows` chooses, if they have a ratio.
rows_of_protein <- function(x, rows) {
  accession <- core_accessions(as.character(x$protein) %|% "")
  if (is.character(rows) && all(rows %in% accession)) {
    rows <- match(rows, accession)
  }
  chosen <- unique(accession[chosen_rows(x, rows %||% leading_rows(x, 1), most = Inf)])
  if (length(chosen) > 1) {
    abort_ionvar("argument", "{.arg rows} must choose one protein, not {listing(chosen, 5)}.")
  }
  list(accession = chosen, rows = x[accession == chosen & !is.na(x$ratio), ])
}

# `places` has each row's `start`, `end` and `label`. A row without a label is not named.
plot_along_protein <- function(protein, about, places, noun) {
  x <- protein$rows
  points <- cbind(classified(x, about), position = (places$start + places$end) / 2, places[1:2])
  is_placed <- !is.na(points$position)
  if (!any(is_placed)) {
    abort_ionvar("data", c(
      "No {noun} of {listing(protein$accession)} has a ratio and a position in the protein.",
      i = "Give {.arg fasta} to {.fn read_reporters}."
    ))
  }
  is_named <- is_placed & !is.na(places$label)
  length <- about$reading$protein_lengths[as.character(x$protein[1])]
  gene <- blank_as_na(sub(";.*", "", as.character(x[["gene"]][1] %||% NA)))
  aesthetics <- ggplot2::aes(.data$position, .data$log2_ratio, colour = .data$change)
  ggplot2::ggplot(points[is_placed, ], aesthetics) +
    ggplot2::geom_hline(yintercept = 0, linewidth = 0.3) +
    ggplot2::geom_linerange(
      ggplot2::aes(ymin = log2(.data$lower), ymax = log2(.data$upper)), na.rm = TRUE
    ) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = .data$start, xmax = .data$end), linewidth = 1.6) +
    ggplot2::geom_point(size = 2) +
    (if (any(is_named)) point_labels(points[is_named, ], places$label[is_named])) +
    change_scale(about) +
    ggplot2::expand_limits(x = c(1, stats::na.omit(length))) +
    ratio_axis(ggplot2::scale_y_continuous, x) +
    ggplot2::labs(
      x = "Position in the protein", title = gene %|% protein$accession,
      caption = paste(collapse = "\n", c(
        sprintf("Each point is a %s, with its %s interval.", noun, percent(about$level)),
        if (any(x[["adjusted"]])) sprintf("It shows the %s's change beyond the protein's.", noun),
        if (!all(is_placed)) {
          sprintf("%d more results have no position, and are not shown.", sum(!is_placed))
        }
      ))
    )
}

plot_sites <- function(x, about, rows) {
  if (!is_by_site(x) || is.null(x[["protein"]])) {
    abort_ionvar("argument", "This plot needs a comparison made with {.code by = \"site\"}.")
  }
  protein <- rows_of_protein(x, rows)
  x <- protein$rows
  residues <- substring(x$site, nchar(protein$accession) + 2)
  residues[!grepl("^[A-Z]\\d+(_[A-Z]\\d+)*$", residues)] <- NA
  position <- as.double(sub("^.(\\d+).*", "\\1", residues))
  places <- list(start = position, end = position, label = sub("^\\S+ ", "", site_names(x)))
  drawing <- plot_along_protein(protein, about, places, "site")
  own <- unique(data.frame(classified(x, about)["contrast"], ratio = x[["protein_ratio"]] %||% NA))
  if (anyNA(own$ratio)) {
    return(drawing)
  }
  drawing +
    ggplot2::geom_hline(ggplot2::aes(yintercept = log2(.data$ratio)), own, linetype = "dashed") +
    ggplot2::labs(subtitle = "The dashed line is the protein's own ratio.")
}

has_positions <- function(x) {
  is.numeric(x[["start"]]) && is.numeric(x[["end"]]) && !is.null(x[["protein"]]) && !is_by_site(x)
}

plot_peptides <- function(x, about, rows) {
  if (!has_positions(x)) {
    abort_ionvar("argument", c(
      "This plot needs a result for each peptide, with its {.field start} and {.field end}.",
      i = "Give {.arg fasta} to {.fn test_peptides} or {.fn read_reporters}."
    ))
  }
  protein <- rows_of_protein(x, rows)
  x <- protein$rows
  names <- row_labels(x, seq_len(nrow(x)), setdiff(label_columns(x), "protein"))
  label <- replace(names, change_of(x, about) == "Not significant", NA)
  plot_along_protein(protein, about, list(start = x$start, end = x$end, label = label), "peptide")
}
