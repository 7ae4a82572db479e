# The table under a header: its names, a sample of its rows, and the loading of chosen columns.

# `format$rows` is the tokeniser's rule for which lines are rows. `format$is_ragged` allows fields
# past the header's, which get empty names.
open_sheet <- function(source, index, format = list(), top = source$top) {
  written <- top$fields[[index]]
  names <- restore_labels(gsub("[\\s\\h]+", " ", written, perl = TRUE))
  below <- utils::head(top$fields[-seq_len(index)], 20)
  # write.table() gives row numbers no name.
  is_shifted <- function(row) {
    length(row) == length(names) + 1 && grepl("^\\d+$", row[1]) && nzchar(row[length(row)])
  }
  if (!isTRUE(format$is_ragged) && length(below) > 1 && all(vapply(below, is_shifted, NA))) {
    names <- c("", names)
  }
  sheet <- list(
    source = source,
    line = top$number[index],
    separator = top$separator[index],
    written = written,
    least = as.double(max(which(nzchar(names)))),
    most = as.double(length(names)),
    rows = format$rows %||% "all"
  )
  if (isTRUE(format$is_ragged)) {
    names <- c(names, character(max(lengths(top$fields[-seq_len(index)]) - length(names), 0)))
    sheet$most <- 1e6
  }
  sheet[c("names", "keys")] <- list(names, name_keys(names))
  sample <- load_columns(sheet, seq_along(names), most_rows = 100)$columns
  c(sheet, list(sample = lapply(sample, `%|%`, "")))
}

skipped_notes <- c(
  "%s repeated header lines were skipped.", "%s row of units was skipped.",
  "%s lines of remarks were skipped.", "%s last row holds the columns' totals, and was skipped.",
  "%s rows with no values were skipped.", "the sections from line %s on were skipped."
)

# The `columns` at `positions`, each of one of the tokeniser's `kinds`, and each row's line.
load_columns <- function(sheet, positions, kinds = "text", most_rows = NULL) {
  source <- sheet$source
  found <- core_read(c(sheet[c("line", "separator", "written", "least", "most", "rows")], list(
    file = enc2utf8(source$file), positions = as.integer(positions), decimal = source$decimal,
    kinds = rep_len(kinds, length(positions)), most_rows = most_rows,
    point_is_usual = as.double(!is.null(source$workbook))
  )))
  refuse_fault(source, found, sheet$names)
  for (i in which(found$skipped > 0 & is.null(most_rows))) {
    note(source, sprintf(skipped_notes[i], big(found$skipped[i])))
  }
  as_vector <- function(x) if (is.list(x)) decoded(x, source)[x$codes] else x
  list(columns = lapply(found$columns, as_vector), lines = found$lines)
}

faults <- list(
  unreadable = "cannot be read.",
  binary = "is not a text table: it holds binary data, or damaged UTF-16.",
  too_long = "has a row of over 8 MB on line {line}, which no table has.",
  open_quote = "has a quote on line {line} that is never closed.",
  stray_line = "has a line that belongs to no section: line {line}.",
  short_row = c("has a truncated row: {row} ends before the {column}.", "It starts with {text}."),
  long_row = c(
    "has fields in {row} past the last column.",
    "A value may hold an unquoted separator."
  ),
  text = c("has text among the intensities in {cell}", "Correct it, or leave the cell empty."),
  infinite = c("has an infinite intensity in {cell}", "Leave the cell empty."),
  other_mark = c("has a number with another decimal mark in {cell}", "Use one mark throughout."),
  ambiguous = c("has an ambiguous number in {cell}", "Set {.arg decimal} to {.val .} or {.val ,}.")
)

refuse_fault <- function(source, found, names = character()) {
  if (!is.null(found[["problem"]])) {
    place <- list(line = sprintf("%.0f", found$place$line), text = listing(found$text))
    place$row <- sprintf("row %.0f (line %s)", found$place$row, place$line)
    place$column <- paste("column", listing(names[found$place$column]))
    place$cell <- sprintf("%s, %s: %s.", place$column, place$row, place$text)
    message <- faults[[found$problem]]
    kind <- if (found$problem == "too_long") "limit" else "file"
    refuse_file(source, message[1], if (length(message) > 1) message[2], kind, list2env(place))
  }
}

# For each field, the position of the first of its keys that the sheet has, if it has any.
find_columns <- function(sheet, fields) {
  first <- function(keys) c(stats::na.omit(match(keys, sheet$keys)), NA_integer_)[1]
  positions <- vapply(fields, first, 1L)
  positions[!is.na(positions)]
}

named_column <- function(name, sheet, argument) {
  position <- c(which(sheet$names == name), which(sheet$keys == name_keys(name)))[1]
  if (is.na(position)) {
    refuse_file(
      sheet$source, "has no column {listing(name)}, which {.arg {argument}} names.",
      "Its columns are {listing(sheet$names)}."
    )
  }
  position
}

# Loads `text` and `measurements` (positions named by field), the columns that `options` asks for,
# and `intensities`. Returns the lists of columns `fields` and `values`, and each row's line.
load_fields <- function(
  sheet,
  text,
  measurements,
  intensities,
  options = list(),
  kind = "intensity"
) {
  asked <- vapply(options$columns %||% character(), named_column, 1L, sheet, "columns")
  asked <- asked[!names(asked) %in% names(c(text, measurements))]
  if (!is.null(options$plex)) {
    text[["plex"]] <- named_column(options$plex, sheet, "plex")
  }
  is_number <- vapply(sheet$sample[asked], is_number_sample, NA) & !is_identifier(sheet$keys[asked])
  fields <- c(text, asked, measurements)
  is_number <- c(logical(length(text)), is_number, !logical(length(measurements)))
  kinds <- c(ifelse(is_number, "measurement", "text"), rep(kind, length(intensities)))
  found <- load_columns(sheet, c(fields, intensities), kinds)
  list(
    fields = stats::setNames(found$columns[seq_along(fields)], names(fields)),
    values = found$columns[length(fields) + seq_along(intensities)],
    lines = found$lines
  )
}

# `channels` has `position` and `channel`, and `plex` if plexes stand side by side. The result's
# `values` are named by channel, and it has their `mapping` to the file's columns.
load_wide <- function(sheet, channels, ...) {
  channels <- as.data.frame(channels)
  keys <- paste(channels$plex, label_key(channels$channel))
  twice <- channels[keys %in% keys[anyDuplicated(keys)], ]
  if (nrow(twice) > 0) {
    refuse_file(
      sheet$source,
      "has a duplicated channel, {listing(twice$channel[1])}: columns {twice$position} of the header
       (line {sheet$line}) are {listing(sheet$names[twice$position])}.",
      "Remove or rename one. In a plain table, {.arg channels} can also choose the columns."
    )
  }
  check_channel_count(length(unique(channels$channel)))
  found <- load_fields(sheet, ..., intensities = channels$position)
  names(found$values) <- channels$channel
  found$mapping <- data.frame(column = sheet$names[channels$position], channel = channels$channel)
  if (length(unique(channels$plex)) > 1) stack_plexes(found, channels$plex, sheet) else found
}

stack_plexes <- function(found, plex, sheet) {
  rows <- length(found$values[[1]])
  plexes <- unique(plex)
  note(
    sheet$source,
    "each of ",
    big(rows),
    " rows became one for each of ",
    length(plexes),
    " plexes."
  )
  found$values <- bind_columns(lapply(split(found$values, factor(plex, plexes)), as.list))
  found$fields <- lapply(found$fields, rep, length(plexes))
  found$fields$plex <- rep(plexes, each = rows)
  found
}

# Lists of columns one below the other, with NA where one lacks a column.
bind_columns <- function(parts) {
  c(data.table::rbindlist(parts, use.names = TRUE, fill = TRUE))
}

# Works on each distinct value once, since identifiers repeat.
by_value <- function(text, transform) {
  distinct <- unique(text)
  if (!is.null(text)) transform(distinct)[data.table::chmatch(text, distinct)]
}
