# Adds `start` and `end`: where each row's peptide lies in its leading protein.

# `data` is a data frame with `protein` and `peptide`, and `fasta` the path of a FASTA file. The
# proteins' lengths go to the attribute `protein_lengths`, and into `reading` if the data have that.
with_positions <- function(data, fasta) {
  fasta <- check_string(fasta, "fasta")
  if (!is.data.frame(data) || !all(c("protein", "peptide") %in% names(data))) {
    abort_ionvar("argument", "To use {.arg fasta}, {.arg data} must be a data frame with the columns
      {.field protein} and {.field peptide}.")
  }
  found <- place_peptides(as.list(data), seq_len(nrow(data)), fasta)
  check_fasta_fits(found, found$fasta, fasta)
  if (misfits(found) > 0) inform_ionvar(describe_misfits(found))
  data[c("start", "end")] <- found[c("start", "end")]
  attr(data, "protein_lengths") <- protein_lengths(found$fasta)
  if (!is.null(attr(data, "reading"))) {
    attr(data, "reading")$protein_lengths <- protein_lengths(found$fasta)
  }
  data
}

# The same, while a file is read. `placed` is from `with_sites()`, and has these `rows` of what
# was `read`.
with_read_positions <- function(placed, read, rows, fasta, source) {
  found <- place_peptides(read$fields, rows, fasta)
  if (is.null(found)) {
    if (!is.null(fasta) && is.null(placed$protein_lengths)) {
      warn_ionvar("sites", "{.arg fasta} was not used: the rows have no protein and peptide.")
    }
    return(placed)
  }
  if (!is.null(fasta)) {
    # Sites have vouched for it already.
    if (is.null(placed$protein_lengths)) check_fasta_fits(found, found$fasta, fasta)
    if (misfits(found) > 0) note(source, describe_misfits(found))
    placed$protein_lengths <- c(placed$protein_lengths, protein_lengths(found$fasta))
    placed$protein_lengths <- placed$protein_lengths[!duplicated(names(placed$protein_lengths))]
  }
  limits <- found[if (found$in_protein > 0) setdiff(c("start", "end"), names(read$values))]
  replace(placed, "table", list(with_limits(placed$table, limits, !is.null(fasta))))
}

# The table's own column gives way to a FASTA alone, and even then it is kept.
with_limits <- function(table, limits, is_from_fasta) {
  for (name in setdiff(names(limits), if (!is_from_fasta) names(table))) {
    if (!identical(table[[name]], limits[[name]])) table[[own_name(name, name)]] <- table[[name]]
    table[[name]] <- limits[[name]]
  }
  table
}

# NULL if the fields lack what it takes.
place_peptides <- function(fields, rows, fasta) {
  columns <- fields_by_part(fields, c("peptide", "marked", "range", "start"))
  columns$peptide <- columns[["peptide"]] %||% columns[["marked"]]
  is_stated <- any(c("range", "start") %in% names(columns))
  if (is.null(fields[["protein"]]) || is.null(columns$peptide) || !(is_stated || length(fasta))) {
    return(NULL)
  }
  columns$protein <- fields$protein
  start <- as_numbers(columns$start)
  columns <- lapply(columns[!names(columns) %in% c("start", "marked")], as_coded)
  # A match that is listed under several proteins states its place in the row's own.
  if (length(start) > 0 && !is.null(fields$.own_protein)) {
    accession <- function(x) as_text(by_value(x, core_accessions))
    start[which(accession(fields$.own_protein) != accession(columns$protein))] <- NA
  }
  columns <- c(columns, list(start = start))
  place_in_proteins(core_positions, columns, list(rows = rows), fasta)
}

describe_misfits <- function(found) {
  sprintf("%s rows do not fit the FASTA, and have no `start` or `end`.", big(misfits(found)))
}
