# MaxQuant's evidence.txt and msms.txt, and its summary tables, where plexes stand side by side.

# The reporter columns, and whether they are corrected. NULL if there are none.
maxquant_channels <- function(sheet, wants_corrected) {
  pattern <- paste0(
    "(?i)^reporter[ ._]*intensity[ ._]*(corrected|not[ ._]*corrected)?",
    "[ ._]*(\\d+)[ ._]*?(___\\d+|(?<=[ ._]).+)?$"
  )
  parts <- utils::strcapture(
    pattern,
    sheet$names,
    data.frame(kind = "", number = 0L, plex = ""),
    perl = TRUE
  )
  parts$position <- seq_along(sheet$names)
  parts <- parts[!is.na(parts$number), ]
  if (nrow(parts) == 0) {
    return(NULL)
  }
  # Old versions mark the uncorrected columns, and new ones the corrected.
  kind <- name_keys(parts$kind)
  is_corrected <- kind ==
    if ("notcorrected" %in% kind && !"corrected" %in% kind) "" else "corrected"
  corrected <- if (wants_corrected) any(is_corrected) else all(is_corrected)
  parts <- parts[is_corrected == corrected, ]
  # Summary tables also have totals, over experiments and over a site's multiplicities.
  detail <- grepl("[^_0-9]|^\\d", parts$plex) + 2 * grepl("___\\d+$", parts$plex)
  # A lone suffix marks a repeated name.
  if (sum(detail > 0) > 1) {
    parts <- parts[detail == max(detail), ]
  } else {
    parts$plex <- ""
  }
  list(
    channels = c(numbered_channels(parts$position, parts$number), list(plex = parts$plex)),
    corrected = corrected
  )
}

read_maxquant <- function(sheet, options) {
  reporters <- maxquant_channels(sheet, options$corrected)
  if (is.null(reporters)) {
    return(NULL)
  }
  text <- find_columns(
    sheet,
    protein = c(
      "leadingrazorprotein", "leadingproteins", "majorityproteinids", "proteins", "proteinids",
      "protein"
    ),
    peptide = "sequence",
    modified_peptide = "modifiedsequence",
    gene = "genenames",
    position = "position",
    file = "rawfile",
    scan = c("msmsscannumber", "scannumber"),
    plex = "experiment",
    decoy = c("reverse", "decoy"),
    contaminant = c("potentialcontaminant", "contaminant"),
    by_site = "onlyidentifiedbysite"
  )
  found <- load_wide(
    sheet,
    reporters$channels,
    text,
    find_columns(sheet, charge = "charge", purity = "pif"),
    options
  )
  found$excluded <- is_yes(found$fields[["by_site"]])
  found$corrected <- reporters$corrected
  if (any(grepl("___", reporters$channels$plex)) && !is.null(found$fields[["plex"]])) {
    found$fields$multiplicity <- sub(".*___", "", found$fields$plex)
    found$fields$plex <- blank_as_na(sub("___.*", "", found$fields$plex))
  }
  without_fields(with_tool_flags(found), "by_site")
}

reader_maxquant <- list(
  title = "MaxQuant",
  signature = paste0(
    "\\|reporterintensity(corrected|notcorrected)?\\d|",
    "\\|(leadingrazorprotein|majorityproteinids|msmsids)\\|"
  ),
  read = read_maxquant
)
