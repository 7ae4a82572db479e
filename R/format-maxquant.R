# MaxQuant's evidence.txt and msms.txt, and its summary tables, where plexes stand side by side.

# The reporter columns, and whether they are corrected. NULL if there are none.
maxquant_channels <- function(sheet, options) {
  pattern <- paste0(
    "(?i)^reporter[ ._]*intensity[ ._]*(corrected|not[ ._]*corrected)?",
    "[ ._]*(\\d+)[ ._]*?(___\\d+|(?<=[ ._]).+)?$"
  )
  parts <- utils::strcapture(
    pattern,
    sheet$names,
    data.frame(kind = "", number = 0L, plex = ""),
    TRUE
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
  corrected <- if (options$corrected) any(is_corrected) else all(is_corrected)
  parts <- parts[is_corrected == corrected, ]
  # Summary tables also have totals, over experiments and over a site's multiplicities.
  detail <- grepl("[^_0-9]|^\\d", parts$plex) + 2 * grepl("___\\d+$", parts$plex)
  # A lone suffix marks a repeated name.
  if (sum(detail > 0) > 1) {
    parts <- parts[detail == max(detail), ]
  } else {
    parts$plex <- ""
  }
  c(numbered_channels(parts$position, parts$number, parts$plex), corrected = corrected)
}

format_maxquant <- list(
  title = "MaxQuant",
  signature = paste0(
    "\\|reporterintensity(corrected|notcorrected)?\\d|",
    "\\|(leadingrazorprotein|majorityproteinids|msmsids)\\|"
  ),
  reporters = maxquant_channels,
  text = list(
    protein = c(
      "leadingrazorprotein",
      "leadingproteins",
      "majorityproteinids",
      "proteins",
      "proteinids",
      "protein"
    ),
    peptide = "sequence",
    modified_peptide = "modifiedsequence",
    gene = "genenames",
    position = "position",
    file = "rawfile",
    scan = c("msmsscannumber", "scannumber"),
    plex = "experiment",
    .decoy = c("reverse", "decoy"),
    .by_site = "onlyidentifiedbysite",
    .contaminant = c("potentialcontaminant", "contaminant")
  ),
  numbers = list(charge = "charge", purity = c("pif", "reporterpif")),
  flags = list(
    excluded = c(.by_site = "yes"),
    decoy = c(.decoy = "yes"),
    contaminant = c(.contaminant = "yes")
  ),
  tidy = function(found, sheet) {
    found$trailing <- if (!"pif" %in% sheet$keys) "purity"
    plex <- found$fields[["plex"]]
    if (any(grepl("___", found$mapping$column)) && !is.null(plex)) {
      found$fields$multiplicity <- sub(".*___", "", plex)
      found$fields$plex <- blank_as_na(sub("___.*", "", plex))
    }
    found
  }
)
