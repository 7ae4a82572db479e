# Mascot's CSV export. Each row ends with pairs of a label and its value, which the header omits.

# NA unless a cell is just a label.
bare_label <- function(text) {
  label <- toupper(restore_labels(text))
  replace(label, !grepl("^1[1-3]\\d[NC]?$", label), NA)
}

read_mascot <- function(sheet, options) {
  # The first run of label columns. Ratios come before it, and a protein's summary may follow it.
  holds_labels <- vapply(
    sheet$sample,
    function(x) isTRUE(mean(!is.na(bare_label(x[nzchar(x)]))) > 0.5),
    NA
  )
  first <- which(holds_labels & seq_along(holds_labels) > sheet$least)[1]
  labelled <- if (isTRUE(first < length(sheet$names))) seq(first, length(sheet$names) - 1, by = 2)
  labelled <- labelled[cumsum(!holds_labels[labelled]) == 0]
  if (length(labelled) < 2) {
    return(NULL)
  }
  labels <- vapply(sheet$sample[labelled], function(x) names(which.max(table(bare_label(x)))), "")
  sheet$names[labelled + 1] <- labels
  text <- find_columns(
    sheet,
    list(
      protein = "protacc",
      .hit = "prothitnum",
      query = "pepquery",
      peptide = "pepseq",
      modifications = "pepvarmod",
      modified_positions = "pepvarmodpos"
    )
  )
  written <- stats::setNames(labelled, paste0(".label", seq_along(labelled)))
  found <- load_wide(
    sheet,
    list(position = labelled + 1, channel = labels),
    c(text, written),
    find_columns(sheet, list(charge = "pepexpz", .rank = "peprank")),
    options = options
  )
  # Each row must have every label in its place, or none at all.
  fields <- found$fields
  in_place <- Map(
    function(x, label) by_value(x, function(x) bare_label(x) %in% label),
    fields[names(written)],
    labels
  )
  row <- which(!Reduce(`&`, in_place) & !Reduce(`&`, lapply(fields[names(written)], is.na)))[1]
  if (!is.na(row)) {
    refuse_file(
      sheet$source,
      "has a truncated or shifted row: line {found$lines[row]} lacks a label."
    )
  }
  # Old exports name a protein only on the first row of its hit. New ones add the database's number.
  protein <- fields[["protein"]]
  if (!is.null(fields$.hit) && anyNA(protein)) {
    named <- pmax(cummax(seq_along(protein) * !is.na(protein)), 1)
    protein <- ifelse((fields$.hit == fields$.hit[named]) %in% TRUE, protein[named], protein)
  }
  found$fields$protein <- by_value(protein, function(accession) sub("^\\d+::", "", accession))
  found$spectrum <- spectrum_key(fields[intersect("query", names(fields))], fields$.rank)
  join_proteins(found)
}

format_mascot <- list(
  title = "Mascot", signature = "\\|pepseq\\|", rows = c("sections", "peptide matches"),
  is_ragged = TRUE, read = read_mascot
)
