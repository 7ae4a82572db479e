# MaxQuant's evidence.txt and msms.txt, and its summary tables, where plexes stand side by side.

maxquant_channels <- function(sheet, options) {
  pattern <- paste0(
    "(?i)^reporter[ ._]*intensity[ ._]*(corrected|not[ ._]*corrected)?",
    "[ ._]*(\\d+)[ ._]*?(___\\d+|(?<=[ ._]).+)?$"
  )
  position <- grep(pattern, sheet$names, perl = TRUE)
  if (length(position) == 0) return(NULL)
  part <- function(group) sub(pattern, group, sheet$names[position], perl = TRUE)
  # Old versions mark the uncorrected columns, and new ones the corrected.
  kind <- name_keys(part("\\1"))
  is_corrected <- kind == "corrected"
  if ("notcorrected" %in% kind && !any(is_corrected)) is_corrected <- kind == ""
  corrected <- if (options$corrected) any(is_corrected) else all(is_corrected)
  position <- position[is_corrected == corrected]
  # Summary tables also have totals, over experiments and over a site's multiplicities.
  detail <- grepl("[^_0-9]|^\\d", part("\\3")) + 2 * grepl("___\\d+$", part("\\3"))
  # A lone suffix marks a repeated name.
  has_plexes <- sum(detail > 0) > 1
  position <- position[!has_plexes | detail == max(detail)]
  plex <- if (has_plexes) part("\\3") else ""
  c(numbered_channels(position, as.integer(part("\\2")), plex), corrected = corrected)
}

tidy_maxquant <- function(found, sheet) {
  if (any(grepl("___", found$mapping$column))) {
    found$fields$multiplicity <- strip(found$fields[["plex"]], ".*___")
    found$fields$plex <- blank_as_na(as_text(strip(found$fields[["plex"]], "___.*")))
  }
  found$last <- c(if (!"pif" %in% sheet$keys) "purity", found$last)
  found
}
