# Drops the rows that should not be analysed, and counts each under its first reason.

# The kinds that `keep` names, and the column that marks each.
row_flags <- c(
  decoys = "decoy",
  contaminants = "contaminant",
  excluded = "excluded",
  repeats = "repeated"
)

# A row is a decoy if all its proteins are, and a contaminant if its leading one is. "REV_" alone
# would match the viral protein Rev.
decoy_pattern <- "^((?:\\d+::)?(?:REV__|rev_|(?i:decoy_|reversed?_|xxx_)|##)[^;]*+(?:; *|$))++$"
contaminant_pattern <- "^[^;]*?(?:CON__|(?i:contam(inant)?_)|(?<![A-Za-z])Cont_|cRAP)"

# `found$spectrum`, if there, is a list of columns that identify a spectrum.
filter_rows <- function(found, options, source) {
  fields <- found$fields
  is_empty <- Reduce(function(empty, x) empty & is.na(x), found$values, TRUE)
  if (length(is_empty) == 0) {
    refuse_file(source, "has a header but no rows.")
  }
  if (all(is_empty)) {
    refuse_file(
      source,
      "has no usable reporter intensities: all are zero or missing.",
      c(
        i = "The search may have looked for reporters at the wrong MS level."
      )
    )
  }
  marked <- function(pattern) {
    by_value(fields[["protein"]], function(x) grepl(pattern, x, perl = TRUE))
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
    counts[[reason]] <- sum(flag & is_kept)
    if (counts[[reason]] > 0) is_kept <- is_kept & !flag
  }
  counts <- c(counts, kept = sum(is_kept), empty = sum(is_empty & is_kept))
  if (!any(is_kept & !is_empty)) {
    refuse_file(
      source,
      "has no usable rows left.",
      c(
        i = "Dropped: {describe_counts(counts)[['Dropped']]}.",
        i = "See {.arg keep} and {.arg min_purity}."
      )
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

# Of the rows that report one spectrum, all but the first that has intensities.
is_repeat <- function(spectrum, is_kept, is_empty) {
  if (length(spectrum) == 0) {
    return(NULL)
  }
  key <- number_groups(plain_frame(spectrum), seq_along(spectrum))
  usable <- is_kept & !is.na(spectrum[[length(spectrum)]])
  rows <- c(which(usable & !is_empty), which(usable & is_empty))
  replace(logical(length(key)), rows[duplicated(key[rows])], TRUE)
}

# Names every protein of a spectrum in each of its rows, so that none is lost with the repeats.
join_proteins <- function(found) {
  protein <- found$fields[["protein"]]
  if (is.null(protein) || length(found$spectrum) == 0) {
    return(found)
  }
  key <- number_groups(plain_frame(found$spectrum), seq_along(found$spectrum))
  shared <- which(
    key %in%
      key[duplicated(key)] &
      !is.na(protein) &
      !is.na(found$spectrum[[length(found$spectrum)]])
  )
  join <- function(proteins) paste(unique(proteins), collapse = ";")
  found$fields$protein[shared] <- stats::ave(protein[shared], key[shared], FUN = join)
  found
}

# Removes working columns from what the user gets.
without_fields <- function(found, names) {
  found$fields <- found$fields[!names(found$fields) %in% names]
  found
}
