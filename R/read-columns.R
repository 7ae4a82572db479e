# What the readers share: finding columns by meaning, and loading them as one table.

# For each field, the position of the first of its keys that the sheet has, if it has any.
find_columns <- function(sheet, ...) {
  positions <- vapply(
    list(...),
    function(keys) c(stats::na.omit(match(keys, sheet$keys)), NA_integer_)[1],
    1L
  )
  positions[!is.na(positions)]
}

named_column <- function(sheet, name, argument) {
  position <- c(which(sheet$names == name), which(sheet$keys == name_keys(name)))[1]
  if (is.na(position)) {
    refuse_file(
      sheet$source,
      "has no column {listing(name)}, which {.arg {argument}} names.",
      c(
        i = "Its columns are {listing(sheet$names)}."
      )
    )
  }
  position
}

# Loads `text` and `measurements` (positions named by field) and `intensities` (positions).
# Returns `fields` and `values`, which are lists of columns.
load_fields <- function(sheet, text, measurements, intensities, options = list()) {
  extra <- vapply(
    options$columns %||% character(),
    named_column,
    1L,
    sheet = sheet,
    argument = "columns"
  )
  text <- c(text, extra[!names(extra) %in% names(c(text, measurements))])
  if (!is.null(options$plex)) {
    text[["plex"]] <- named_column(sheet, options$plex, "plex")
  }
  decimal <- decimal_mark(sheet, unlist(sheet$sample[intensities]))
  numbers <- if (!is.null(decimal)) setdiff(c(measurements, intensities), text)
  columns <- load_columns(sheet, c(text, measurements, intensities), numbers, decimal %||% ".")
  part <- rep(1:3, lengths(list(text, measurements, intensities)))
  padding <- padding_rows(columns, sheet, c(text, measurements, intensities))
  values <- columns[part == 3]
  if (length(padding) > 0) {
    # Intensities keep their rows until they are parsed, so that messages can place them.
    values <- lapply(values, function(x) replace(x, padding, if (is.character(x)) "" else NA))
    values <- lapply(parse_intensities(values, intensities, sheet), `[`, -padding)
    columns <- lapply(columns, `[`, -padding)
  } else {
    values <- parse_intensities(values, intensities, sheet)
  }
  fields <- c(
    lapply(columns[part == 1], blank_as_na),
    lapply(columns[part == 2], parse_measurement, decimal)
  )
  names(fields) <- names(c(text, measurements))
  loaded <- list(fields = fields, values = values)
  if (!ends_with_totals(values)) {
    return(loaded)
  }
  note(sheet$source, "the last row holds the columns' totals, and was skipped.")
  lapply(loaded, lapply, utils::head, -1)
}

ends_with_totals <- function(values) {
  is_total <- function(x) {
    isTRUE(abs(sum(x, na.rm = TRUE) / x[length(x)] - 2) < 1e-4) && sum(!is.na(x)) > 3
  }
  length(values) > 0 &&
    is_total(values[[1]]) &&
    sum(vapply(values, is_total, NA)) > length(values) / 2
}

# Rows that are empty, or that repeat the header where files were joined.
padding_rows <- function(columns, sheet, positions) {
  rows_where <- function(test, rows = which(test(columns[[1]], 1))) {
    for (j in seq_along(columns)[-1]) {
      rows <- rows[which(test(columns[[j]][rows], j))]
    }
    rows
  }
  names <- sheet$names[positions]
  is_text <- vapply(columns, is.character, NA)
  # A name that is no number would have made its column text.
  headers <- if (all(is_text | looks_numeric(names))) {
    rows_where(function(x, j) x == if (is_text[j]) names[j] else as_numbers(names[j], "."))
  }
  is_empty <- function(x, j) if (is_text[j]) !nzchar(x) else is.na(x)
  empty <- if (is_text[1]) {
    rows_where(is_empty, core_scan_blank(columns[[1]]))
  } else {
    rows_where(is_empty)
  }
  if (length(headers) > 0) {
    note(sheet$source, length(headers), " repeated header lines were skipped.")
  }
  if (length(empty) > 0) {
    note(sheet$source, length(empty), " rows with no values were skipped.")
  }
  c(headers, empty)
}

# Loads a table with a column for each channel. `channels` has `position` and `channel`, `number` if
# the tool numbers them, and `plex` if plexes stand side by side.
# Returns `fields`, `values` named by channel, and `mapping`.
load_wide <- function(sheet, channels, text, measurements = integer(), options = list()) {
  channels <- as.data.frame(channels)
  if (!is.null(channels$number)) {
    channels <- channels[order(channels$number), ]
  }
  check_distinct(sheet, channels)
  check_channel_count(length(unique(channels$channel)))
  found <- load_fields(sheet, text, measurements, channels$position, options)
  names(found$values) <- channels$channel
  found$mapping <- data.frame(column = sheet$names[channels$position], channel = channels$channel)
  if (length(unique(channels$plex)) > 1) {
    found <- stack_plexes(found, channels$plex, sheet)
  }
  found
}

check_distinct <- function(sheet, channels) {
  keys <- paste(channels$plex, label_key(channels$channel))
  twice <- channels[keys == keys[duplicated(keys)][1] & anyDuplicated(keys) > 0, ]
  if (nrow(twice) > 0) {
    refuse_file(
      sheet$source,
      "has a duplicated channel, {listing(twice$channel[1])}: columns
                               {twice$position} of the header (line {sheet$line}) are
                               {listing(sheet$names[twice$position])}.",
      c(
        i = "Remove or rename one. In a plain table, {.arg channels} can also choose the columns."
      )
    )
  }
}

stack_plexes <- function(found, plex, sheet) {
  rows <- length(found$values[[1]])
  plexes <- unique(plex)
  note(
    sheet$source, "each of ", big(rows), " rows became one row for each of ", length(plexes),
    " plexes."
  )
  stacked <- function(channel) {
    one_plex <- function(name) {
      c(found$values[names(found$values) == channel & plex == name], list(rep(NA_real_, rows)))[[1]]
    }
    unlist(lapply(plexes, one_plex), use.names = FALSE)
  }
  found$values <- sapply(unique(names(found$values)), stacked, simplify = FALSE)
  found$fields <- lapply(found$fields, rep, length(plexes))
  found$fields$plex <- rep(plexes, each = rows)
  found
}

# The columns named by a label.
labelled_channels <- function(sheet) {
  labels <- channel_label(sheet$names)
  list(position = which(!is.na(labels)), channel = labels[!is.na(labels)])
}

# Labels for columns that a tool has numbered.
numbered_channels <- function(positions, numbers) {
  distinct <- sort(unique(numbers))
  list(
    position = positions,
    channel = labels_for_numbers(distinct)[match(numbers, distinct)],
    number = numbers
  )
}

# Works on each distinct value once, since identifiers repeat.
by_value <- function(text, transform) {
  if (is.null(text)) {
    return(NULL)
  }
  distinct <- unique(text)
  transform(distinct)[data.table::chmatch(text, distinct)]
}

is_yes <- function(text) {
  by_value(text, function(x) tolower(x) %in% c("+", "true", "t", "yes", "1", "wahr"))
}

is_no <- function(text) {
  by_value(text, function(x) tolower(x) %in% c("false", "f", "no", "0", "falsch"))
}

# Rows where any of the flags holds. A flag that the file lacks is NULL.
any_of <- function(...) Reduce(`|`, Filter(length, list(...)))
