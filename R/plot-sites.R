# Sites by their names for a reader, and one protein's sites along its sequence.

is_by_site <- function(x) "site" %in% attr(x, "comparison")$by && "site" %in% names(x)

# "AKT1 S473" for "P31749_S473". A site keeps its accession if its gene is unknown.
site_names <- function(x) {
  site <- as.character(x$site)
  accession <- core_accessions(as.character(x[["protein"]] %||% sub("_.*", "", site)) %|% "")
  has_prefix <- startsWith(site, paste0(accession, "_")) %in% TRUE
  rest <- gsub("_", " ", substring(site, nchar(accession) + 2))
  gene <- blank_as_na(sub(";.*", "", as.character(x[["gene"]] %||% NA)))
  names <- ifelse(has_prefix, paste(rep_len(gene, length(site)) %|% accession, rest), site)
  is_multiple <- !as.character(x[["multiplicity"]] %||% "1") %in% c("1", NA)
  replace(names, is_multiple, paste0(names, " (x", x[["multiplicity"]], ")")[is_multiple])
}

plot_sites <- function(x, about, rows) {
  if (!is_by_site(x) || is.null(x[["protein"]])) {
    abort_ionvar("argument", "This plot needs a comparison made with {.code by = \"site\"}.")
  }
  accession <- core_accessions(as.character(x$protein) %|% "")
  if (is.character(rows) && all(rows %in% accession)) {
    rows <- match(rows, accession)
  }
  chosen <- unique(accession[chosen_rows(x, rows %||% leading_rows(x, 1), most = Inf)])
  if (length(chosen) > 1) {
    abort_ionvar("argument", "{.arg rows} must choose one protein, not {listing(chosen, 5)}.")
  }
  x <- x[accession == chosen & !is.na(x$ratio), ]
  points <- classified(x, about)
  residues <- substring(x$site, nchar(chosen) + 2)
  is_placed <- grepl("^[A-Z]\\d+(_[A-Z]\\d+)*$", residues)
  if (!any(is_placed)) {
    abort_ionvar("data", c(
      "No site of {listing(chosen)} has a ratio and a position in the protein.",
      i = "Give {.arg fasta} to {.fn read_reporters}."
    ))
  }
  points$position <- suppressWarnings(as.double(sub("^.(\\d+).*", "\\1", residues)))
  points$label <- sub("^\\S+ ", "", site_names(x))
  protein_ratio <- x[["protein_ratio"]] %||% NA
  protein <- unique(data.frame(points["contrast"], ratio = protein_ratio))
  length <- about$reading$protein_lengths[as.character(x$protein[1])]
  points <- points[is_placed, ]
  ggplot2::ggplot(points, ggplot2::aes(.data$position, .data$log2_ratio, colour = .data$change)) +
    ggplot2::geom_hline(yintercept = 0, linewidth = 0.3) +
    ggplot2::geom_hline(
      ggplot2::aes(yintercept = log2(.data$ratio)), stats::na.omit(protein), linetype = "dashed"
    ) +
    ggplot2::geom_linerange(
      ggplot2::aes(ymin = log2(.data$lower), ymax = log2(.data$upper)), na.rm = TRUE
    ) +
    ggplot2::geom_point(size = 2) +
    point_labels(points[names(points) != "label"], points$label) +
    change_scale(about) +
    ggplot2::expand_limits(x = c(1, stats::na.omit(length))) +
    ratio_axis(ggplot2::scale_y_continuous, x) +
    ggplot2::labs(
      x = "Position in the protein", title = sub(" .*", "", site_names(x)[1]),
      caption = sites_caption(x, about, sum(!is_placed), anyNA(protein$ratio))
    )
}

sites_caption <- function(x, about, unplaced, lacks_protein) {
  paste(collapse = "\n", c(
    paste("Each point is a site, with its", percent(about$level), "interval."),
    if (any(x[["adjusted"]])) "It shows the site's change beyond the protein's.",
    if (!lacks_protein) "The dashed line is the protein's own ratio.",
    if (unplaced > 0) sprintf("%d more results have no position, and are not shown.", unplaced)
  ))
}
