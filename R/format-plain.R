# A header, a row for each spectrum, and a column for each channel. Every column is kept.

measurement_keys <- paste0(
  "^(charge|z|mz|rt|pif|n|rank)$|(count|length|prob)$|coverage|",
  "purity|score|mass|retention|probability|[pq]value|interference|time$|ratio$"
)
identifier_keys <- paste0(
  "^(id|row|no$|$)|id$|name|gene|protein|peptide|accession|sequence|",
  "scan|spectrum|query|site|position|fraction|plex|index|number"
)

read_plain <- function(sheet, options) {
  is_numeric <- vapply(sheet$sample, is_number_sample, NA)
  is_measurement <- grepl(measurement_keys, sheet$keys)
  is_anonymous <- !is_measurement & !grepl(identifier_keys, sheet$keys)
  channels <- plain_channels(sheet, options$channels, is_anonymous)
  if (length(channels$position) < 2) {
    return(NULL)
  }
  # Whole numbers under an unknown name may be identifiers, so they stay text.
  has_decimals <- vapply(sheet$sample, function(x) any(grepl("[.,]\\d", x)), NA)
  is_measurement <- is_numeric & (is_measurement | (is_anonymous & has_decimals))
  is_filled <- nzchar(sheet$names) | vapply(sheet$sample, function(x) any(nzchar(x)), NA)
  others <- stats::setNames(seq_along(sheet$names), plain_names(sheet))
  others <- others[is_filled & !others %in% channels$position]
  found <- load_wide(
    sheet, channels, others[!is_measurement[others]], others[is_measurement[others]], options
  )
  found$fields <- found$fields[order(match(names(found$fields), names(others)))]
  found
}

is_number_sample <- function(text) {
  text <- text[!is_missing_text(text)]
  all(looks_numeric(text)) && !any(grepl("^0\\d", text))
}

plain_channels <- function(sheet, wanted, is_anonymous) {
  labelled <- labelled_channels(sheet)
  if (is.null(wanted) && length(labelled$position) > 1) {
    return(labelled)
  }
  positions <- if (is.null(wanted)) {
    which(is_anonymous & vapply(sheet$sample, is_mostly_numeric, NA))
  } else {
    match_channels(wanted, sheet$names, "channels")
  }
  labels <- channel_label(sheet$names[positions])
  is_labelled <- !anyNA(labels) && !anyDuplicated(labels)
  list(position = positions, channel = if (is_labelled) labels else sheet$names[positions])
}

plain_names <- function(sheet) {
  standard <- find_columns(
    sheet,
    protein = c("protein", "proteins", "proteinid", "proteinname", "proteinaccession", "accession"),
    peptide = c("peptide", "peptidesequence", "sequence"),
    plex = "plex",
    purity = "purity"
  )
  names <- ifelse(nzchar(sheet$names), sheet$names, paste0("column_", seq_along(sheet$names)))
  replace(names, standard, names(standard))
}

reader_plain <- list(title = "a plain table", read = read_plain)
