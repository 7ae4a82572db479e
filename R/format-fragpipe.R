# FragPipe's psm.tsv, whose channels have the names of the user's samples.

read_fragpipe <- function(sheet, options) {
  prefix <- "^intensity[ ._]+(?=.)"
  positions <- grep(prefix, sheet$names, ignore.case = TRUE, perl = TRUE)
  if (length(positions) < 2) {
    last_known <- which(sheet$keys %in% c("quanusage", "purity", "isused", "mappedproteins", "proteindescription"))
    is_channel <- seq_along(sheet$names) > max(last_known, if (length(last_known) == 0) Inf) &
      !grepl("^(resolution|snr)[ ._]|^(intensity|)$", sheet$names, ignore.case = TRUE)
    positions <- which(is_channel)
  }
  # Unused channels are all named "NA".
  names <- sub(prefix, "", sheet$names[positions], ignore.case = TRUE, perl = TRUE)
  if (any(names == "NA")) note(sheet$source, sum(names == "NA"), " channels named NA were left out.")
  channels <- list(position = positions[names != "NA"], channel = names[names != "NA"])
  if (length(channels$position) < 2) {
    return(NULL)
  }
  text <- find_columns(
    sheet,
    spectrum = "spectrum", protein = "protein", peptide = "peptide",
    modified_peptide = "modifiedpeptide", gene = "gene", used = c("quanusage", "isused"),
    decoy = "isdecoy", contaminant = "iscontaminant"
  )
  found <- load_wide(sheet, channels, text, find_columns(sheet, charge = "charge", purity = "purity"), options)
  found$excluded <- is_no(found$fields[["used"]])
  found$decoy <- is_yes(found$fields[["decoy"]])
  found$contaminant <- is_yes(found$fields[["contaminant"]])
  without_fields(found, c("used", "decoy", "contaminant"))
}

reader_fragpipe <- list(
  title = "FragPipe",
  signature = c("\\|spectrum\\|", "\\|(hyperscore|peptideprophetprobability|assignedmodifications|mappedproteins|quanusage|isused)\\|"),
  read = read_fragpipe
)
