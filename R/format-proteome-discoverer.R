# Proteome Discoverer's tables of PSMs.

read_proteome_discoverer <- function(sheet, options) {
  channels <- as.data.frame(labelled_channels(sheet))
  if (nrow(channels) < 2) {
    return(NULL)
  }
  # Peptide and protein tables name the file, as in "Abundance: F1: 126, Sample".
  names <- sheet$names[channels$position]
  file_ids <- regmatches(names, regexpr("(?<![A-Za-z0-9])F\\d+(?![A-Za-z0-9])", names, perl = TRUE))
  if (length(file_ids) == nrow(channels)) {
    channels$plex <- file_ids
  }
  text <- find_columns(
    sheet,
    protein = c(
      "masterproteinaccessions", "proteingroupaccessions", "proteinaccessions", "accession"
    ),
    any_protein = "proteinaccessions",
    peptide = c("annotatedsequence", "sequence"),
    modifications = "modifications",
    file = "spectrumfile",
    scan = "firstscan",
    file_id = "fileid",
    info = c("quaninfo", "peptidequaninfo"),
    usage = c("quanusage", "peptidequanusage"),
    ambiguity = "psmambiguity",
    contaminant = "contaminant"
  )
  measurements <- find_columns(
    sheet,
    charge = "charge",
    rank = c("rank", "searchenginerank"),
    purity = c("isolationinterference", "isolationinterferenceinpercent")
  )
  found <- load_wide(sheet, channels, text, measurements, options)
  fields <- found$fields
  says <- function(field, pattern) {
    by_value(fields[[field]], function(x) {
      !is_missing_text(x) & grepl(pattern, name_keys(x), perl = TRUE)
    })
  }
  # Quan Info is empty for a usable row, or in old versions says that it is unique.
  objection <- says("info", "^(?!(unique|used?|shared)$)")
  if (!is.null(fields[["usage"]])) {
    objection <- objection & !says("usage", "^used?$")
  }
  found$excluded <- any_of(
    objection, says("usage", "^not"), says("ambiguity", "^rejected$")
  )
  if (!is.null(fields[["scan"]])) {
    # Scan numbers recur across files, so without a file the intensities must match too.
    origin <- fields[intersect(c("file", "file_id"), names(fields))]
    found$spectrum <- spectrum_key(
      c(if (length(origin) > 0) origin else found$values, fields["scan"]),
      fields[["rank"]]
    )
  }
  found$fields <- tidy_discoverer(fields)
  without_fields(
    with_tool_flags(found, "contaminant"),
    c("any_protein", "file_id", "info", "usage", "ambiguity", "rank")
  )
}

tidy_discoverer <- function(fields) {
  if (!is.null(fields[["any_protein"]])) {
    fields$protein <- data.table::fcoalesce(fields$protein, fields$any_protein)
  }
  # "[K].aIDILDR.[SM]" has flanking residues, and lower case where a residue is modified.
  marked <- by_value(fields[["peptide"]], function(annotated) {
    sub("^[^.]*\\.([^.]+)\\.[^.]*$", "\\1", annotated, perl = TRUE)
  })
  fields$peptide <- by_value(marked, toupper)
  if (is.null(fields[["modifications"]]) && !identical(marked, fields[["peptide"]])) {
    fields$modified_peptide <- marked
  }
  if (is.numeric(fields[["purity"]])) {
    fields$purity <- 1 - fields$purity / 100
  }
  # "F3.6" is the sixth fraction of the third plex.
  fields$plex <- fields[["plex"]] %||%
    by_value(fields[["file_id"]], function(id) sub("[.,].*", "", id))
  fields
}

reader_proteome_discoverer <- list(
  title = "Proteome Discoverer",
  signature = paste0(
    "\\|(annotatedsequence|masterproteinaccessions|proteingroupaccessions|quaninfo|psmambiguity|",
    "isolationinterference(inpercent)?|proteinfdrconfidence\\w*)\\|"
  ),
  read = read_proteome_discoverer
)
