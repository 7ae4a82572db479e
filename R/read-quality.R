# What an export says of the quality of each spectrum, under one name whatever the tool.

# Columns that describe a spectrum or its peptide, and never a sample or a protein.
spectrum_facts <- c(
  start = "integer", end = "integer", shared = "logical", labelled = "logical",
  missed_cleavages = "double", signal_to_noise = "double", sps_matches = "double"
)

# The positions of the `channels`' own signal-to-noise ratios. Their names are the channels', but
# for `pattern`.
channel_noise_columns <- function(sheet, channels, pattern) {
  if (is.null(pattern)) return(NULL)
  rest <- sub(pattern, "", sheet$names, ignore.case = TRUE, perl = TRUE)
  own <- name_keys(c(channels$channel, sheet$names[channels$position]))
  positions <- which(rest != sheet$names & name_keys(rest) %in% own)
  stats::setNames(positions, sprintf(".snr%d", seq_along(positions)))
}

# Averages those ratios, where a reporter that was not seen counts as zero. A cell of missed
# cleavages may list those of several readings.
with_quality <- function(fields) {
  ratios <- lapply(fields[grep("^[.]snr\\d+$", names(fields))], function(x) as_numbers(x) %|% 0)
  if (length(ratios) > 0) fields$signal_to_noise <- Reduce(`+`, ratios) / length(ratios)
  for (name in intersect(c("missed_cleavages", "signal_to_noise"), names(fields))) {
    if (is.factor(fields[[name]])) fields[[name]] <- as_numbers(strip(fields[[name]], "[|].*"))
  }
  fields
}

# Most of the values say whether they are percents, so one stray row does not.
as_shares <- function(values) {
  if (isTRUE(mean(values[which(values > 0)] > 1 + 1e-6) >= 0.5)) values / 100 else values
}

# A plain table keeps its columns, and gains the standard names of those that `keys` finds.
with_plain_quality <- function(fields, keys) {
  positions <- find_columns(list(keys = name_keys(c(character(), names(fields)))), keys)
  found <- lapply(positions, function(j) as_numbers(fields[[j]]))
  found <- Filter(function(x) !all(is.na(x)), found)
  for (name in intersect(c("purity", ".interference", "sps_matches"), names(found))) {
    found[[name]] <- as_shares(found[[name]])
  }
  if (!is.null(found$.interference)) {
    found$purity <- found[["purity"]] %||% (1 - found$.interference)
  }
  for (name in intersect(names(spectrum_facts), names(fields))) {
    fields[[name]] <- typed_if_lossless(fields[[name]], spectrum_facts[[name]])
  }
  c(fields, found[setdiff(names(found), c(names(fields), ".interference"))])
}

# So a table that was read and saved reads the same again.
typed_if_lossless <- function(text, type) {
  if (!is.factor(text) || nlevels(text) == 0) return(text)
  written <- replace(levels(text), levels(text) == "NA", NA)
  typed <- suppressWarnings(as.vector(written, type))
  if (identical(as.character(typed), written)) typed[text] else text
}

# Whether each of the `rows` carries the label on every amine. NULL unless some row shows that the
# search allowed it not to.
labelled_rows <- function(fields, rows) {
  columns <- fields_by_part(fields, c("peptide", "marked", "listed"))
  columns$peptide <- columns[["peptide"]] %||% columns[["marked"]]
  columns <- Filter(is.factor, columns)
  has_tags <- function(x) any(grepl("[-+([@]", utils::head(levels(x), 2000), perl = TRUE))
  if (is.null(columns[["peptide"]]) || !any(vapply(columns, has_tags, NA))) return(NULL)
  is_labelled <- core_labelled(coded_columns(columns), list(rows = rows, masses = label_masses)) > 0
  if (length(is_labelled) > 0) is_labelled
}
