# FragPipe's psm.tsv, whose channels have the names of the user's samples.

read_fragpipe <- function(sheet, options) {
  prefix <- "^intensity[ ._]+(?=.)"
  positions <- grep(prefix, sheet$names, ignore.case = TRUE, perl = TRUE)
  if (length(positions) < 2) {
    positions <- fragpipe_samples(sheet)
  }
  # Unused channels are all named "NA".
  names <- sub(prefix, "", sheet$names[positions], ignore.case = TRUE, perl = TRUE)
  if (any(names == "NA")) {
    note(sheet$source, sum(names == "NA"), " channels named NA were left out.")
  }
  channels <- list(position = positions[names != "NA"], channel = names[names != "NA"])
  if (length(channels$position) < 2) {
    return(NULL)
  }
  text <- find_columns(
    sheet,
    spectrum = "spectrum",
    protein = "protein",
    peptide = "peptide",
    modified_peptide = "modifiedpeptide",
    gene = "gene",
    used = c("quanusage", "isused"),
    decoy = "isdecoy",
    contaminant = "iscontaminant"
  )
  if (!"modified_peptide" %in% names(text)) {
    text <- c(text, find_columns(sheet, modifications = "assignedmodifications"))
  }
  found <- load_wide(
    sheet,
    channels,
    text,
    find_columns(sheet, charge = "charge", purity = "purity"),
    options
  )
  found$excluded <- is_no(found$fields[["used"]])
  without_fields(with_tool_flags(found), "used")
}

fragpipe_keys <- paste0(
  "^(charge|retention|intensity|purity|expectation|probability|qvalue|rank|class|gene|)$|",
  "^(spectrum|protein|peptide|mapped|numberof|observed|calibrated|calculated|delta|assigned|apex|",
  "modified|extended|prev|next|ionmobility|compensation|spectralsim|rtscore|imscore|hyperscore|",
  "is(used|unique|decoy|contaminant)|quanusage|msfragger|bestscore|bestposition|",
  "entryname|secondbest|localization|positionscores|parentscan)"
)

# Columns of numbers that FragPipe did not name. They come last, unless the table was rearranged.
fragpipe_samples <- function(sheet) {
  is_blank <- vapply(sheet$sample, function(text) all(is_missing_text(text)), NA)
  is_numeric <- vapply(sheet$sample, is_mostly_numeric, NA)
  last <- max(0, which(sheet$keys %in% c("quanusage", "purity", "isused", "mappedproteins")))
  is_known <- grepl(fragpipe_keys, sheet$keys)
  is_block <- grepl("^(resolution|snr)[ ._]|^(intensity|)$", sheet$names, ignore.case = TRUE) |
    grepl("score$|qvalue$|probability$", sheet$keys)
  trailing <- which(seq_along(is_known) > last & !is_block & (is_numeric | is_blank))
  in_order <- !any(sheet$keys[-seq_len(last)] %in% c("spectrum", "charge", "hyperscore")) &&
    last > 0
  if (in_order) trailing else which(!is_known & !is_block & is_numeric)
}

reader_fragpipe <- list(
  title = "FragPipe",
  signature = c(
    "\\|spectrum\\|",
    "\\|(hyperscore|peptideprophet\\w*|assignedmodifications|mappedproteins|quanusage|isused)\\|"
  ),
  read = read_fragpipe
)
