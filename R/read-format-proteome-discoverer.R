# Proteome Discoverer's tables of PSMs, peptides and proteins.

# Peptide and protein tables name the file, as in "Abundance: F1: 126, Sample".
discoverer_channels <- function(sheet, options, format) {
  channels <- labelled_channels(sheet, format)
  names <- sheet$names[channels$position]
  files <- regmatches(names, regexpr("(?<![A-Za-z0-9])F\\d+(?![A-Za-z0-9])", names, perl = TRUE))
  c(channels, if (length(files) == length(names)) list(plex = files))
}

tidy_discoverer <- function(found, ...) {
  fields <- found$fields
  # Quan Info is empty for a usable row, or in old versions says that it is unique.
  objected <- says(fields$.info, "^(?!(unique|used?|shared)$)")
  found$excluded <- c(found$excluded, setdiff(objected, says(fields$.usage, "^used?$")))
  shared <- says(fields$.info, "^(not ?unique|shared)$")
  if (length(shared) > 0) fields$.shared <- replace(rep(NA, length(fields$.info)), shared, TRUE)
  # Scan numbers recur across files, so without a file the intensities must match too.
  origin <- fields[intersect(c("file", ".file"), names(fields))]
  if (length(origin) == 0) origin <- found$values
  found$same_spectra <- same_spectra(c(fields["scan"], origin), fields$.rank)
  if (!is.null(fields$.any_protein) && anyNA(unclass(fields$protein))) {
    fields$protein <- as_text(fields$protein) %|% as_text(fields$.any_protein)
  }
  # "[K].aIDILDR.[SM]" has flanking residues, and lower case where a residue is modified.
  marked <- by_value(fields[["peptide"]], function(x) sub("^[^.]*\\.([^.]+)\\.[^.]*$", "\\1", x))
  fields$peptide <- by_value(marked, toupper)
  if (is.null(fields[["modifications"]]) && !identical(marked, fields[["peptide"]])) {
    fields$modified_peptide <- marked
  }
  if (!is.null(fields[["purity"]])) fields$purity <- 1 - as_numbers(fields$purity) / 100
  # "F3.6" is the sixth fraction of the third plex.
  fields$plex <- fields[["plex"]] %||% strip(fields[[".file"]], "[.,].*")
  replace(found, "fields", list(fields))
}
