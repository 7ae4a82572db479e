# Correction for interference: what is asked for, and what a table says of each spectrum.

check_decompress <- function(decompress) {
  if (rlang::is_bool(decompress)) {
    return(decompress)
  }
  if (!is_number(decompress) || decompress <= 0 || decompress > 1) {
    wanted <- "TRUE, FALSE, or a share of own signal above 0 and at most 1"
    refuse("decompress", wanted, decompress)
  }
  as.double(decompress)
}

# Columns that help to predict a row's share of own signal, as `name_keys()`.
quality_keys <- c(
  charge = "^(precursor)?charge$|^z$", purity = "^(precursor)?purity$|^pif$",
  sps_matches = "^sps(mass)?matches"
)

# Those columns as numbers, each row's sequence, and its protein where the groups are not proteins.
spectrum_qualities <- function(table, measured, by) {
  frame <- table$frame
  found <- lapply(quality_keys, optional_numbers, frame = frame)
  found[c("purity", "sps_matches")] <- lapply(found[c("purity", "sps_matches")], as_shares)
  sequences <- keyed_column(frame, peptide_keys)
  if (is.character(sequences) || is.factor(sequences)) {
    found$sequences <- as.character(sequences)
  }
  if ((is.null(by) || !measured$pools_peptides) && "protein" %in% names(frame)) {
    found$protein <- protein_numbers(frame)
  }
  Filter(length, found)
}

# A row without a protein stands alone.
protein_numbers <- function(frame) {
  number_groups(plain_frame(list(frame$protein, seq_len(nrow(frame)) * is_blank(frame$protein))))
}
