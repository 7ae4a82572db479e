# MaxQuant's evidence.txt and msms.txt, and its summary tables, where plexes stand side by side.

read_maxquant <- function(sheet, options) {
  pattern <- paste0(
    "(?i)^reporter[ ._]*intensity[ ._]*(corrected|not[ ._]*corrected)?",
    "[ ._]*(\\d+)(?:[ ._]+(.+))?$"
  )
  parts <- utils::strcapture(
    pattern,
    sheet$names,
    data.frame(kind = "", number = 0L, plex = ""),
    perl = TRUE
  )
  is_corrected <- tolower(parts$kind) %in% "corrected"
  usable <- !is.na(parts$number)
  if (!any(usable)) {
    return(NULL)
  }
  corrected <- if (options$corrected) any(is_corrected) else all(is_corrected[usable])
  usable <- usable & is_corrected == corrected
  # Summary tables also have totals over all experiments. A lone suffix marks a repeated name.
  if (sum(usable & nzchar(parts$plex)) > 1) {
    usable <- usable & nzchar(parts$plex)
  } else {
    parts$plex <- ""
  }
  channels <- c(
    numbered_channels(which(usable), parts$number[usable]),
    list(plex = parts$plex[usable])
  )
  text <- find_columns(
    sheet,
    protein = c(
      "leadingrazorprotein", "leadingproteins", "majorityproteinids", "proteins", "proteinids",
      "protein"
    ),
    peptide = "sequence",
    modified_peptide = "modifiedsequence",
    gene = "genenames",
    file = "rawfile",
    scan = c("msmsscannumber", "scannumber"),
    plex = "experiment",
    decoy = c("reverse", "decoy"),
    contaminant = c("potentialcontaminant", "contaminant"),
    by_site = "onlyidentifiedbysite"
  )
  found <- load_wide(
    sheet,
    channels,
    text,
    find_columns(sheet, charge = "charge", purity = "pif"),
    options
  )
  found$decoy <- is_yes(found$fields[["decoy"]])
  found$contaminant <- is_yes(found$fields[["contaminant"]])
  found$excluded <- is_yes(found$fields[["by_site"]])
  found$corrected <- corrected
  without_fields(found, c("decoy", "contaminant", "by_site"))
}

reader_maxquant <- list(
  title = "MaxQuant",
  signature = paste0(
    "\\|reporterintensity(corrected|notcorrected)?\\d|",
    "\\|(leadingrazorprotein|majorityproteinids|msmsids)\\|"
  ),
  read = read_maxquant
)
