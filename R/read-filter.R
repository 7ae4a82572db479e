# Drops the rows that should not be analysed, and counts each under its first reason.

# The kinds that `keep` names, and the column that marks each.
row_flags <- c(
  decoys = "decoy", contaminants = "contaminant", excluded = "excluded", repeats = "repeated",
  unconfident = "unconfident", chimeras = "chimeric"
)

# A row is a contaminant if its leading protein is. A species after the prefix makes it UniProt's
# name of a real protein, such as CONT_DROME.
contaminant_pattern <- paste0(
  "^[^;]*?(?:CON__|(?i:contam(inant)?_)|_contaminant\\b|cRAP|",
  "(?<![A-Za-z])(?:Cont_|CONT_(?![A-Z0-9]{1,5}(?:[;\\s]|$))))"
)
is_contaminant <- function(proteins) grepl(contaminant_pattern, proteins, perl = TRUE)

# Rows are given by their numbers: those of `found$decoy`, `$contaminant` and `$excluded` too.
filter_rows <- function(found, options, source) {
  format <- formats()[[found$format]]
  fields <- found$fields[!startsWith(rlang::names2(found$fields), ".") | keeps_all_columns(format)]
  read <- length(found$values[[1]])
  empty <- Reduce(function(i, x) i[is.na(x[i])], found$values, which(is.na(found$values[[1]])))
  if (read == 0) refuse_file(source, "has a header but no rows.")
  if (length(empty) == read) {
    advice <- "The search may have looked for reporters at the wrong MS level."
    refuse_file(source, "has no usable reporter intensities: all are zero or missing.", advice)
  }
  marked <- function(test) where(fields[["protein"]], test)
  decoys <- c(found$decoy, marked(core_decoys))
  shared <- shared_peptides(found$fields, format)
  fields$shared <- fields[["shared"]] %||% shared
  flags <- list(
    decoys = decoys, contaminants = c(found$contaminant, marked(is_contaminant)),
    excluded = found$excluded, unconfident = unconfident_rows(found, decoys, options, source),
    purity = impure_rows(fields[["purity"]], options$min_purity, source), chimeras = NULL,
    repeats = NULL, shared = if (options$unique_only) rows_not_unique(shared, source)
  )
  fate <- integer(read)
  for (i in seq_along(flags)) {
    reason <- names(flags)[i]
    rows <- switch(reason,
      chimeras = chimeric_rows(found, c(decoys, flags$excluded, flags$unconfident), empty),
      repeats = repeats(found, fate, empty, source),
      flags[[i]]
    )
    if (reason %in% options$keep) fields[[row_flags[[reason]]]] <- seq_len(read) %in% rows
    if (!reason %in% options$keep) fate[rows[fate[rows] == 0]] <- i
  }
  counts <- stats::setNames(c(read, tabulate(fate, length(flags))), c("read", names(flags)))
  counts <- c(counts, kept = read - sum(counts[-1]), empty = sum(fate[empty] == 0))
  if (counts[["kept"]] == counts[["empty"]]) {
    advice <- "Dropped: {describe_dropped(counts)}. See {.arg keep}, {.arg min_purity} and
      {.arg unique_only}."
    refuse_file(source, "has no usable rows left.", advice)
  }
  rows <- if (counts[["kept"]] < read) which(fate == 0L) else seq_len(read)
  table <- assemble(fields, found, if (length(rows) < read) rows)
  table$labelled <- table[["labelled"]] %||% labelled_rows(found$fields, rows)
  list(table = table, rows = rows, counts = counts)
}

# Text was held as factors, so that work on it was done once for each value.
assemble <- function(fields, found, kept) {
  columns <- c(found$values, fields)
  names(columns) <- make.unique(names(columns), "_")
  is_channel <- seq_along(columns) <= length(found$values)
  rows <- function(x) as_text(if (is.null(kept)) x else x[kept])
  plain_frame(lapply(columns[order(is_channel)], rows))
}

impure_rows <- function(purity, least, source) {
  if (is.null(least)) return(NULL)
  if (!is.numeric(purity) || all(is.na(purity)) || any(purity > 1 + 1e-6, na.rm = TRUE)) {
    refuse_file(source, "has no column of purities from 0 to 1, so `min_purity` cannot be used.")
  }
  unknown <- sum(is.na(purity))
  if (unknown > 0) note(source, big(unknown), " rows have no purity, so it did not filter them.")
  # An interference of 30% must pass a purity of 0.7, whatever the rounding.
  which(purity < least - 1e-12)
}
