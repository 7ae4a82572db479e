# Spectra that a file lists more than once: under several proteins, or with several peptides.

# The `rows` that report the same spectrum as another, best `rank` first, and their `key`. The first
# of `columns` is the most telling, and a row without it repeats nothing.
same_spectra <- function(columns, rank = NULL) {
  if (length(columns[[1]]) == 0) return(NULL)
  key <- number_groups(plain_frame(Filter(length, columns)))
  if (key[length(key)] == length(key)) return(NULL)
  rows <- which(tabulate(key)[key] > 1 & !is.na(columns[[1]]))
  if (!is.null(rank)) rows <- rows[order(rank[rows])]
  list(rows = rows, key = key[rows], rank = rank[rows] %||% integer(length(rows)))
}

# Numbers the peptides of these `rows`. A search engine cannot tell I from L.
peptide_numbers <- function(found, rows) {
  peptide <- found$fields[["peptide"]] %||% found$fields[["modified_peptide"]]
  sequences <- chartr("I", "L", toupper(peptide[rows] %||% character(length(rows))))
  match(sequences, sequences)
}

# The rows of spectra whose best matches are peptides of different proteins. Nothing says which of
# them the reporters belong to. Matches that are `doubted` or `empty` are no rivals.
chimeric_rows <- function(found, doubted, empty) {
  same <- found$same_spectra
  if (length(same$rows) == 0) return(NULL)
  rivals <- which(!same$rows %in% c(doubted, empty))
  first <- rivals[match(same$key[rivals], same$key[rivals])]
  differs <- function(values) (values[rivals] != values[first]) %in% TRUE
  protein <- as_text(found$fields[["protein"]][same$rows]) %||% seq_along(same$rows)
  is_rival <- !differs(same$rank) & differs(peptide_numbers(found, same$rows)) & differs(protein)
  same$rows[same$key %in% same$key[rivals[is_rival]]]
}

# Of the rows that are left and report one spectrum, all but the first that has intensities.
repeats <- function(found, fate, empty, source) {
  same <- found$same_spectra
  if (length(same$rows) == 0) return(NULL)
  in_turn <- order(same$rows %in% empty)
  in_turn <- in_turn[fate[same$rows[in_turn]] == 0]
  key <- same$key[in_turn]
  peptide <- peptide_numbers(found, same$rows[in_turn])
  contested <- length(unique(key[peptide != peptide[match(key, key)]]))
  if (contested > 0) {
    note(source, big(contested), " spectra have several peptides, and count for the best one.")
  }
  same$rows[in_turn][duplicated(key)]
}

# Names every protein of a match in each of its rows, so that none is lost with the repeats.
join_proteins <- function(found) {
  rows <- found$same_spectra$rows
  if (!is.null(found$fields[["protein"]]) && length(rows) > 0) {
    join <- function(proteins) paste(unique(proteins[!is.na(proteins)]), collapse = ";")
    same_match <- paste(found$same_spectra$key, found$fields[["peptide"]][rows])
    # A position is in the row's own protein.
    found$fields$.own_protein <- found$fields$protein
    protein <- as_text(found$fields$protein)
    joined <- blank_as_na(stats::ave(protein[rows], same_match, FUN = join))
    found$fields$protein <- replace(protein, rows, joined)
  }
  found
}
