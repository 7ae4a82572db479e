# Finds the header among a file's first lines, and the format that it belongs to.

# Names without case or punctuation, so that they match after R or Excel has rewritten them.
name_keys <- function(names) {
  gsub("[^a-z0-9]", "", tolower(sub("^X(?=[._0-9])", "", names, perl = TRUE)))
}

trim <- function(text) gsub("^[\\s\\h\\p{Cf}]+|[\\s\\h\\p{Cf}]+$", "", text, perl = TRUE)

looks_numeric <- function(text) !is.na(core_cells(text)$number)

is_missing_text <- function(text) is.na(text) | core_cells(text)$is_missing

# A few stray words do not disqualify a channel. They are reported when it is read.
is_mostly_numeric <- function(text) isTRUE(mean(looks_numeric(text[!is_missing_text(text)])) > 0.5)

# A spreadsheet may have rewritten the label 126 as 126.0 or 1.26E+02.
restore_labels <- function(names) {
  number <- core_cells(names)$number
  ifelse(number %in% 113:135, as.character(number), names)
}

# The `index` of the header among the source's top lines and the `format`, or NULL.
find_header <- function(source, format) {
  keys <- vapply(
    source$top$fields,
    function(names) paste(c("", name_keys(names), ""), collapse = "|"),
    ""
  )
  tools <- Filter(function(tool) !is.null(tool$signature), formats())
  first_match <- function(tool) {
    which(Reduce(`&`, lapply(tool$signature, grepl, keys, perl = TRUE)))[1]
  }
  lines <- vapply(tools[format == "auto" | names(tools) == format], first_match, 1L)
  if (any(!is.na(lines))) {
    return(list(index = min(lines, na.rm = TRUE), format = names(which.min(lines))))
  }
  index <- plain_header(source$top)
  if (!is.na(index)) list(index = index, format = if (format == "auto") "plain" else format)
}

# The first line of names that holds channel labels, or else the first that has numbers below it.
plain_header <- function(top) {
  unlabelled <- NA_integer_
  for (i in seq_len(min(length(top$fields), 100))) {
    below <- top$fields[intersect(i + 1:3, seq_along(top$fields))]
    kind <- line_kind(restore_labels(top$fields[[i]]), below, top$separator[i])
    if (kind == "labels") {
      return(i)
    }
    if (kind == "names" && is.na(unlabelled)) {
      unlabelled <- i
    }
    if (kind == "data" && !is.na(unlabelled)) break
  }
  unlabelled
}

line_kind <- function(fields, below, separator) {
  labels <- channel_label(fields)
  if (!all(fields[looks_numeric(fields) & is.na(labels)] %in% as.character(0:max_channels))) {
    return("data")
  }
  # A title is prose, or is narrower than the table below it, or is padded with empty cells.
  filled <- vapply(c(list(fields), below), function(row) sum(!is_missing_text(row)), 1)
  is_aligned <- all(lengths(below) %in% (length(fields) + 0:1))
  if (
    filled[1] < max(2, stats::median(filled[-1]) - 1, na.rm = TRUE) ||
      (separator == " " && !is_aligned)
  ) {
    return("title")
  }
  if (sum(!is.na(labels)) > 1) {
    "labels"
  } else if (any(looks_numeric(unlist(c("", below[1:2]))))) {
    "names"
  } else {
    "title"
  }
}

# A small table as a list of text columns, from the first line whose names satisfy `is_header`.
read_text_table <- function(path, is_header, wanted) {
  source <- open_source(path)
  on.exit(close_source(source))
  while (is.na(index <- Position(is_header, source$top$fields))) {
    if (!next_sheet(source)) refuse_file(source, "has no header that names {wanted}.")
  }
  sheet <- open_sheet(source, index)
  stats::setNames(load_columns(sheet, seq_along(sheet$names))$columns, sheet$names)
}
