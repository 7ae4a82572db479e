# The FASTA file that was searched, in which sites and peptides are placed.

# Calls the `core` function with the `columns` of matches, and the file at `path` if that is not
# NULL. The answer's `fasta` then has the `lengths` of the proteins, by name.
place_in_proteins <- function(core, columns, request, path) {
  if (!is.null(path)) {
    source <- open_fasta(path)
    on.exit(close_source(source))
    request$fasta <- enc2utf8(source$file)
  }
  found <- core(coded_columns(columns), request)
  if (!is.null(path)) names(found$fasta$lengths) <- levels(columns$protein)
  found
}

open_fasta <- function(path) {
  source <- new_source(check_string(path, "fasta"))
  if (opens_with(source, compressed_bytes)) {
    withCallingHandlers(decompress(source), error = function(error) close_source(source))
  }
  source
}

protein_lengths <- function(fasta) fasta$lengths[fasta$lengths > 0]

misfits <- function(counts) counts$unknown_protein + counts$other_sequence

# `counts` has the rows that it places, and those that it does not.
check_fasta_fits <- function(counts, fasta, path) {
  source <- list(path = path)
  if (fasta$entries == 0) {
    refuse_file(source, "is not a FASTA file: it has no sequence under a line that starts with >.")
  }
  if (misfits(counts) > counts$in_protein) {
    refuse_file(
      source,
      "does not seem to be the database that was searched: it places {big(counts$in_protein)} rows.
       It lacks the protein of {big(counts$unknown_protein)}, and has another sequence for
       {big(counts$other_sequence)}.",
      "Its names are like {listing(fasta$first_name)}, and the export's like
       {listing(names(fasta$lengths), 1)}. Give the FASTA of the search, or none."
    )
  }
}
