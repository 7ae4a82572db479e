# Filters a file whose decoys show that no tool has filtered it.

# The keys of the columns that rank matches, by the direction in which they are better.
score_keys <- c(
  lower = paste0(
    "^(percolator|qvality|psm|spectrum|pep|)",
    "(pep|posteriorerror(probability)?|q|qvalue|fdr|expect|expectation(value)?|(spec)?evalue)$"
  ),
  higher = paste0(
    "^(pep|ions|hyper|andromeda|amanda|msgf|percolatorsvm|sagediscriminant|)score$|",
    "^(peptideprophet|peptideidentification|)probability$|^(xcorr|10lgp|conf)$|",
    "^(best|)searchenginescore\\d*$"
  )
)

# The rows above `max_q`. The `decoys` compete with the targets that the tool has not excluded.
unconfident_rows <- function(found, decoys, options, source) {
  # Plexes that stood side by side repeat the file's rows.
  count <- min(length(found$lines), length(found$values[[1]]))
  if (length(decoys) == 0 || count == 0) return(NULL)
  matches <- competing_matches(found, decoys, count)
  is_counted <- !duplicated(matches$spectrum)
  counts <- list(
    decoys = as.double(sum(matches$is_decoy[is_counted])),
    targets = as.double(sum(!matches$is_decoy[is_counted])), rate = options$max_q
  )
  if (!core_too_many_decoys(counts)) return(NULL)
  share <- percent(signif(counts$decoys / sum(is_counted), 2))
  passing <- lapply(match_scores(found, matches$row), function(score) {
    request <- list(score = score, is_decoy = matches$is_decoy + 0, spectrum = matches$spectrum)
    core_q_values(request) <= options$max_q
  })
  yields <- vapply(passing, function(passes) sum(passes & !matches$is_decoy), 1L)
  if (!any(yields > 0)) return(warn_unfiltered(source, share, names(passing)))
  best <- which.max(yields)
  note(source, sprintf(
    "%s of its matches are decoys, so %s was used to find those with a q-value of at most %s.",
    share, listing(names(passing)[best]), options$max_q
  ))
  is_unconfident <- seq_len(count) %in% matches$row[!passing[[best]]]
  which(rep_len(is_unconfident, length(found$values[[1]])))
}

# Each match's `row`, whether it `is_decoy`, and its `spectrum`, with a spectrum's best rank first.
competing_matches <- function(found, decoys, count) {
  is_decoy <- replace(logical(length(found$values[[1]])), decoys, TRUE)
  is_match <- seq_along(is_decoy) <= count
  if (!is.null(found$fields[["protein"]])) {
    is_match <- is_match & (is_decoy | !is.na(found$fields$protein))
  }
  is_match[found$excluded] <- FALSE
  again <- found$same_spectra
  spectrum <- replace(seq_along(is_decoy), again$rows, again$rows[match(again$key, again$key)])
  rows <- c(again$rows[is_match[again$rows]], which(replace(is_match, again$rows, FALSE)))
  list(row = rows, is_decoy = is_decoy[rows], spectrum = spectrum[rows])
}

# The file's scores in these `rows`, signed so that higher is better. Few files need them, so they
# are read in a second pass.
match_scores <- function(found, rows) {
  sheet <- found$matches$sheet
  is_lower <- grepl(score_keys[["lower"]], sheet$keys)
  positions <- which(is_lower | grepl(score_keys[["higher"]], sheet$keys))
  if (length(positions) == 0) return(list())
  loaded <- load_columns(sheet, positions, "measurement")
  rows <- match(found$matches$lines[rows], loaded$lines)
  signed <- function(x, is_lower) as_numbers(x)[rows] * if (is_lower) -1 else 1
  stats::setNames(Map(signed, loaded$columns, is_lower[positions]), sheet$names[positions])
}

warn_unfiltered <- function(source, share, scores) {
  warn_ionvar("file", c(
    "In {listing(basename(source$path))}, {share} of the matches are decoys, so about as many of
     those that were kept are false.",
    x = if (length(scores) == 0) "It has no score to filter them by.",
    x = if (length(scores) > 0) "No threshold of {listing(scores)} reaches {.arg max_q}.",
    i = "Filter the search, or export it with its scores. {.code max_q = 1} takes it as it is."
  ))
  NULL
}
