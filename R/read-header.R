# Finds the header among a file's first lines, and the format that it belongs to.

separators <- c("\t", ";", ",", "|")

# Names without case or punctuation, so that they match after R or Excel has rewritten them.
name_keys <- function(names) {
  gsub("[^a-z0-9]", "", tolower(sub("^X(?=[._0-9])", "", names, perl = TRUE)))
}

# The separator that a line uses most, outside quotes.
line_separator <- function(line) {
  characters <- strsplit(gsub("\"[^\"]*\"", "", line), "")[[1]]
  counts <- tabulate(match(characters, separators), length(separators))
  # A tab is seldom part of a name, and commas often are.
  if (any(counts > 0)) separators[which.max(counts * c(4, 1, 1, 1))] else " "
}

quoted_field <- function(separator) {
  sprintf("(?:^|(?<=[%s])) *\"(?:[^\"]++|\"\")*+\" *(?=[%s]|$)", separator, separator)
}

# The fields of each line, still quoted.
split_lines <- function(lines, separator) {
  outside_quotes <- sprintf("%s(*SKIP)(*F)|[%s]", quoted_field(separator), separator)
  marked <- gsub(outside_quotes, "\037", lines, perl = TRUE)
  strsplit(paste0(marked, "\037", recycle0 = TRUE), "\037", fixed = TRUE)
}

trim <- function(text) gsub("^[\\s\\h\\p{Cf}]+|[\\s\\h\\p{Cf}]+$", "", text, perl = TRUE)

unquote <- function(fields) {
  fields <- trim(fields)
  quoted <- which(startsWith(fields, "\"") & endsWith(fields, "\"") & nchar(fields) > 1)
  inner <- substr(fields[quoted], 2, nchar(fields[quoted]) - 1)
  fields[quoted] <- trim(gsub("\"\"", "\"", inner, fixed = TRUE))
  fields
}

line_fields <- function(line, separator = line_separator(line)) {
  unquote(split_lines(line, separator)[[1]])
}

# The first lines, where a header that wraps inside its quotes stands whole on its last line.
header_lines <- function(top) {
  opens <- grep("(^|[\t;,])\"[^\"]*$", top, perl = TRUE)
  is_open <- cumsum(nchar(top) - nchar(gsub("\"", "", top, fixed = TRUE))) %% 2 == 1
  for (i in opens[opens < length(top) & is_open[opens]]) {
    top[i + 0:1] <- c("", paste(top[i], top[i + 1]))
  }
  top
}

# Returns the header's `line` and the `format`, or NULL.
find_header <- function(source, format) {
  top <- header_lines(utils::head(source$top, 400))
  keys <- gsub("[\t;,]", "|", gsub("[^a-z0-9\t;,|]+", "", tolower(top), perl = TRUE), perl = TRUE)
  keys <- paste0("|", keys, "|")
  tools <- Filter(function(reader) !is.null(reader$signature), readers())
  if (format != "auto") {
    tools <- tools[names(tools) == format]
  }
  first_match <- function(reader) {
    matching <- seq_along(keys)
    for (pattern in reader$signature) {
      matching <- matching[grepl(pattern, keys[matching], perl = TRUE)]
    }
    matching[1]
  }
  lines <- vapply(tools, first_match, 1L)
  if (any(!is.na(lines))) {
    return(list(line = min(lines, na.rm = TRUE), format = names(which.min(lines))))
  }
  line <- plain_header(top)
  if (!is.na(line)) list(line = line, format = if (format == "auto") "plain" else format)
}

# The first line of names that holds channel labels, or else the last that has numbers below it.
plain_header <- function(top) {
  filled <- utils::head(which(!is_blank_line(top)), 100)
  unlabelled <- NA_integer_
  for (i in seq_along(filled)) {
    kind <- line_kind(top[filled[i]], top[filled[-seq_len(i)]][1:3])
    if (kind == "labels") {
      return(filled[i])
    }
    if (kind == "names" && is.na(unlabelled)) {
      unlabelled <- filled[i]
    }
    if (kind == "data" && !is.na(unlabelled)) break
  }
  unlabelled
}

line_kind <- function(line, below) {
  separator <- line_separator(line)
  fields <- line_fields(line, separator)
  below <- lapply(below[!is.na(below)], line_fields, separator)
  labels <- channel_label(fields)
  numbers <- fields[looks_numeric(fields) & is.na(labels)]
  if (!all(numbers %in% as.character(0:max_channels))) {
    return("data")
  }
  if (is_title(fields, below, separator)) {
    return("title")
  }
  if (sum(!is.na(labels)) > 1) {
    return("labels")
  }
  if (length(below) > 0 && any(looks_numeric(below[[1]]))) "names" else "title"
}

# A title is prose, or is narrower than the table below it, or is padded with empty cells.
is_title <- function(fields, below, separator) {
  filled <- function(row) sum(!is_missing_text(row))
  if (length(below) == 0) {
    return(filled(fields) < 2)
  }
  is_aligned <- all(lengths(below) %in% (length(fields) + 0:1))
  filled(fields) < max(2, stats::median(vapply(below, filled, 1)) - 1) ||
    all(lengths(below) == 1) ||
    (separator == " " && !is_aligned)
}
