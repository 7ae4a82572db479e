# Mascot's CSV export. Each row ends with pairs of a label and its value, which the header omits.

# NA unless a cell is just a label.
bare_label <- function(text) {
  label <- toupper(restore_labels(text))
  replace(label, !grepl("^1[1-3]\\d[NC]?$", label), NA)
}

# Names the first run of pairs. Ratios come before it, and a protein's summary may follow it.
open_mascot <- function(...) {
  sheet <- open_sheet(...)
  labels <- lapply(sheet$sample, function(x) bare_label(x[nzchar(x)]))
  holds_labels <- vapply(labels, function(x) isTRUE(mean(!is.na(x)) > 0.5), NA)
  first <- which(holds_labels & seq_along(labels) > sheet$least)[1]
  labelled <- if (isTRUE(first < length(labels))) seq(first, length(labels) - 1, by = 2)
  sheet$labelled <- labelled[cumsum(!holds_labels[labelled]) == 0]
  commonest <- function(x) names(which.max(table(x)))
  sheet$names[sheet$labelled + 1] <- vapply(labels[sheet$labelled], commonest, "")
  sheet
}

mascot_channels <- function(sheet, ...) {
  values <- sheet$labelled + 1
  list(position = values, channel = sheet$names[values], text = c(.label = sheet$labelled))
}

tidy_mascot <- function(found, sheet, ...) {
  fields <- found$fields
  # Each row must have every label in its place, or none at all.
  written <- fields[startsWith(names(fields), ".label")]
  is_label <- function(text, label) by_value(text, function(x) bare_label(x) %in% label)
  is_whole <- Reduce(`&`, Map(is_label, written, names(found$values)))
  odd <- which(!is_whole | is.na(is_whole))
  for (line in found$lines[odd[Reduce(`|`, lapply(written, function(x) !is.na(x[odd])))]]) {
    refuse_file(sheet$source, "has a truncated or shifted row: line {line} lacks a label.")
  }
  # Old exports name a protein only on the first row of its hit.
  if (!is.null(fields$.hit) && anyNA(fields[["protein"]])) {
    row <- seq_along(fields$protein)
    named <- pmax(cummax(row * !is.na(fields$protein)), 1)
    is_same_hit <- (fields$.hit == fields$.hit[named]) %in% TRUE
    found$fields$protein <- fields$protein[ifelse(is_same_hit, named, row)]
  }
  join_proteins(c(found, list(same_spectra = same_spectra(fields["query"], fields$.rank))))
}
