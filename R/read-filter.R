# Drops the rows that should not be analysed, and counts each under its first reason.

# The kinds that `keep` names, and the column that marks each.
row_flags <- c(
  decoys = "decoy", contaminants = "contaminant", excluded = "excluded", repeats = "repeated"
)

# A row is a decoy if all its proteins are, and a contaminant if its leading one is. "REV_" alone
# would match the viral protein Rev.
decoy_pattern <- "^((?:\\d+::)?(?:REV__|rev_|(?i:decoy_|reversed?_|xxx_)|##)[^;]*+(?:; *|$))++$"
contaminant_pattern <- "^[^;]*?(?:CON__|(?i:contam(inant)?_)|(?<![A-Za-z])Cont_|cRAP)"

# `found$spectrum`, if there, comes from `spectrum_key()`.
filter_rows <- function(found, options, source) {
  fields <- found$fields
  fields <- fields[!startsWith(as.character(names(fields)), ".") | found$format == "plain"]
  first <- found$values[[1]]
  empty <- Reduce(function(rows, x) rows[is.na(x[rows])], found$values, which(is.na(first)))
  is_empty <- replace(logical(length(first)), empty, TRUE)
  if (length(is_empty) == 0) {
    refuse_file(source, "has a header but no rows.")
  }
  if (all(is_empty)) {
    refuse_file(
      source,
      "has no usable reporter intensities: all are zero or missing.",
      "The search may have looked for reporters at the wrong MS level."
    )
  }
  proteins <- unique(fields[["protein"]])
  marked <- function(pattern) {
    matching <- grep(pattern, proteins, perl = TRUE, value = TRUE)
    if (length(matching) > 0) data.table::`%chin%`(fields$protein, matching)
  }
  flags <- list(
    decoys = any_of(found$decoy, marked(decoy_pattern)),
    contaminants = any_of(found$contaminant, marked(contaminant_pattern)),
    excluded = found$excluded,
    purity = is_impure(fields[["purity"]], options$min_purity, source)
  )
  is_kept <- rep(TRUE, length(is_empty))
  counts <- c(read = length(is_kept))
  for (reason in c(names(flags), "repeats")) {
    flag <- if (reason == "repeats") {
      is_repeat(found$spectrum, is_kept, is_empty)
    } else {
      flags[[reason]]
    }
    if (reason %in% options$keep) {
      fields[[row_flags[[reason]]]] <- flag %||% logical(length(is_kept))
      flag <- NULL
    }
    counts[[reason]] <- sum(is_kept[which(as.logical(flag))])
    if (counts[[reason]] > 0) is_kept <- is_kept & !flag
  }
  counts <- c(counts, kept = sum(is_kept), empty = sum(is_kept[empty]))
  if (counts[["kept"]] == counts[["empty"]]) {
    refuse_file(
      source,
      "has no usable rows left.",
      "Dropped: {describe_counts(counts)[['Dropped']]}. See {.arg keep} and {.arg min_purity}."
    )
  }
  list(table = assemble(fields, found$values, is_kept), counts = counts)
}

assemble <- function(fields, values, is_kept) {
  names(fields) <- make.unique(c(names(values), names(fields)), "_")[-seq_along(values)]
  columns <- c(fields, values)
  plain_frame(if (all(is_kept)) columns else lapply(columns, `[`, which(is_kept)))
}

is_impure <- function(purity, least, source) {
  if (is.null(least)) {
    return(NULL)
  }
  if (!is.numeric(purity) || all(is.na(purity)) || any(purity > 1 + 1e-6, na.rm = TRUE)) {
    refuse_file(
      source,
      "has no column of purities from 0 to 1, so {.arg min_purity} cannot be used."
    )
  }
  if (anyNA(purity)) {
    note(source, big(sum(is.na(purity))), " rows have no purity, so it did not filter them.")
  }
  # An interference of 30% must pass a purity of 0.7, whatever the rounding.
  !is.na(purity) & purity < least - 1e-12
}

# The `rows` that report the same spectrum as another, best `rank` first, and their `key`. The last
# of `columns` is the most telling, and a row without it repeats nothing.
spectrum_key <- function(columns, rank = NULL) {
  if (length(columns) == 0) {
    return(NULL)
  }
  is_shared <- function(x) duplicated(x) | duplicated(x, fromLast = TRUE)
  last <- columns[[length(columns)]]
  rows <- if (anyDuplicated(last)) which(is_shared(last) & !is.na(last)) else integer()
  if (is.numeric(rank)) {
    rows <- rows[order(rank[rows])]
  }
  key <- number_groups(plain_frame(lapply(columns, `[`, rows)), seq_along(columns))
  list(rows = rows[is_shared(key)], key = key[is_shared(key)])
}

# Of the rows that report one spectrum, all but the first that has intensities.
is_repeat <- function(spectrum, is_kept, is_empty) {
  if (length(spectrum$rows) == 0) {
    return(NULL)
  }
  in_turn <- order(is_empty[spectrum$rows])
  in_turn <- in_turn[is_kept[spectrum$rows[in_turn]]]
  replace(logical(length(is_kept)), spectrum$rows[in_turn][duplicated(spectrum$key[in_turn])], TRUE)
}

# Names every protein of a match in each of its rows, so that none is lost with the repeats.
join_proteins <- function(found) {
  rows <- found$spectrum$rows
  if (!is.null(found$fields[["protein"]]) && length(rows) > 0) {
    join <- function(proteins) paste(unique(proteins[!is.na(proteins)]), collapse = ";")
    same_match <- paste(found$spectrum$key, found$fields[["peptide"]][rows])
    joined <- stats::ave(found$fields$protein[rows], same_match, FUN = join)
    found$fields$protein[rows] <- blank_as_na(joined)
  }
  found
}

blank_as_na <- function(text) replace(text, which(text == ""), NA)
