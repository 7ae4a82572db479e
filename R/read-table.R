# The table under a header: its names, a sample of its rows, and the loading of chosen columns.

# `format$rows` is the tokeniser's rule for which lines are rows. `format$ragged` allows fields
# past the header's, which get empty names.
open_sheet <- function(source, index, format = list(), top = source$top) {
  names <- restore_labels(gsub("[\\s\\h]+", " ", top$fields[[index]], perl = TRUE))
  below <- top$fields[-seq_len(index)]
  # write.table() gives row numbers no name.
  is_shifted <- function(row) {
    length(row) == length(names) + 1 && grepl("^\\d+$", row[1]) && nzchar(row[length(row)])
  }
  if (length(format$ragged) > 0) {
    names <- c(names, character(max(lengths(below) - length(names), 0)))
  } else if (length(below) > 1 && all(vapply(utils::head(below, 20), is_shifted, NA))) {
    names <- c("", names)
  }
  sheet <- list(
    source = source, line = top$number[index], separator = top$separator[index], names = names,
    keys = name_keys(names), written = top$fields[[index]],
    rows = unlist(strsplit(format$rows %||% "all", ", ")),
    least = max(0, which(nzchar(names))), most = max(length(names), 1e6 * length(format$ragged))
  )
  sample <- load_columns(sheet, seq_along(names), most_rows = 100)$columns
  c(sheet, list(sample = lapply(sample, function(x) as_text(x) %|% "")))
}

# The `columns` at `positions`, each of one of the tokeniser's `kinds`, and each row's line.
load_columns <- function(sheet, positions, kinds = "text", most_rows = NULL) {
  source <- sheet$source
  found <- tokenise(core_read, source, c(sheet, list(
    positions = as.integer(positions), kinds = rep_len(kinds, length(positions)),
    decimal = source$decimal, most_rows = most_rows, workbook = source$workbook
  )))
  if (is.null(most_rows)) lapply(found$notes, note, source = source)
  as_factor <- function(text) {
    coded <- structure(text$codes, levels = decoded(text, source), class = "factor")
    # Two encodings may spell one value.
    if (length(text$foreign) > 0) by_value(coded, identity) else coded
  }
  columns <- lapply(found$columns, function(x) if (is.list(x)) as_factor(x) else x)
  list(columns = columns, lines = found$lines)
}

# For each field, the position of the first column that matches one of its keys, if any does.
find_columns <- function(sheet, fields) {
  matching <- function(keys) unlist(lapply(sprintf("^(%s)$", keys), grep, sheet$keys))
  positions <- vapply(strsplit(c(character(), fields), " "), function(x) c(matching(x), NA)[1], 1L)
  positions[!is.na(positions)]
}

named_column <- function(name, sheet, argument) {
  position <- c(which(sheet$names == name), which(sheet$keys == name_keys(name)))[1]
  problem <- "has no column {listing(name)}, which {.arg {argument}} names."
  if (is.na(position)) refuse_file(sheet$source, problem, "Its columns are {listing(sheet$names)}.")
  position
}

# Loads `text` and `numbers` (positions named by field), the columns that `options` asks for, and
# `intensities`. Returns the lists of columns `fields` and `values`, and each row's line.
load_fields <- function(sheet, intensities, text, numbers, options, kind = "intensity") {
  asked <- vapply(options$columns %||% character(), named_column, 1L, sheet, "columns")
  asked <- asked[!names(asked) %in% names(c(text, numbers))]
  if (!is.null(options$plex)) text[["plex"]] <- named_column(options$plex, sheet, "plex")
  is_number <- vapply(sheet$sample[asked], is_number_sample, NA) & !is_identifier(sheet$keys[asked])
  is_number <- c(logical(length(text)), is_number, !logical(length(numbers)))
  kinds <- c(ifelse(is_number, "measurement", "text"), rep(kind, length(intensities)))
  positions <- c(text, asked, numbers, intensities)
  found <- load_columns(sheet, positions, kinds)
  columns <- stats::setNames(found$columns, names(positions))
  list(fields = columns[kinds != kind], values = columns[kinds == kind], lines = found$lines)
}

# As `load_fields()`, with the identifiers that a format's description does not give.
load_identified <- function(sheet, channels, text, numbers, options, ...) {
  text <- with_identifiers(text, sheet, channels, options)
  found <- load_fields(sheet, channels$position, text, numbers, options, ...)
  found$fields <- with_gene(found$fields)
  found
}

# MaxQuant appends a site's multiplicity to the name of its plex.
describe_stack <- function(plexes) {
  counts <- c(
    plexes = length(unique(sub("___\\d+$", "", plexes))),
    multiplicities = length(unique(sub("^.*?(___\\d+)?$", "\\1", plexes, perl = TRUE)))
  )
  paste0(paste(counts[counts > 1], names(counts)[counts > 1], collapse = " and "), ".")
}

# `channels` has `position` and `channel`, and `plex` if plexes stand side by side. The result's
# `values` are named by channel, and it has their `mapping` to the file's columns.
load_wide <- function(sheet, channels, text, numbers, options, ...) {
  channels <- without_unused(sheet, channels)
  if (isTRUE(channels$may_share_names)) channels$channel <- make.unique(channels$channel, "_")
  keys <- paste(channels$plex, label_key(channels$channel))
  twice <- channels$position[keys %in% keys[anyDuplicated(keys)]]
  if (length(twice) > 0) {
    refuse_file(
      sheet$source, "has a duplicated channel, {listing(channels$channel[anyDuplicated(keys)])}:
      columns {twice} of the header (line {sheet$line}) are {listing(sheet$names[twice])}.",
      "Name the columns to read in {.arg channels}, or remove or rename one."
    )
  }
  if (is.null(options$channels)) note_left_out(sheet, channels)
  check_channel_count(length(unique(channels$channel)))
  found <- load_identified(sheet, channels, text, numbers, options, ...)
  found$is_guessed <- channels$is_guessed
  names(found$values) <- channels$channel
  found$mapping <- data.frame(column = sheet$names[channels$position], channel = channels$channel)
  plexes <- unique(channels$plex)
  if (length(plexes) > 1) {
    rows <- length(found$lines)
    stack <- describe_stack(plexes)
    note(sheet$source, "each of ", big(rows), " rows became one for each of ", stack)
    found$values <- bind_columns(split(found$values, factor(channels$plex, plexes)))
    found$fields <- lapply(found$fields, rep, length(plexes))
    found$fields$plex <- rep(plexes, each = rows)
    found$mapping$plex <- sub("___\\d+$", "", channels$plex)
  }
  found
}
