# One shape for the tables that users pass: a data frame, a matrix or a Bioconductor object.

# Returns `frame`, a plain data frame, and `channels`, the positions of its reporter columns.
as_table <- function(data) {
  if (isS4(data) && !is.data.frame(data)) {
    return(bioconductor_table(data))
  }
  if (is.matrix(data)) {
    return(matrix_table(data))
  }
  if (!is.data.frame(data)) {
    refuse("data", table_kinds, data)
  }
  reading <- attr(data, "reading")
  frame <- plain_frame(lapply(data, from_integer64), .row_names_info(data, 0L))
  is_numeric <- vapply(frame, is_numbers, NA)
  is_known <- names(frame) %in% reading$channels$channel
  channels <- which(is_known | (is_numeric & !is.na(channel_label(names(frame)))))
  if (length(channels) == 0 && sum(is_numeric) == 2) {
    channels <- which(is_numeric)
  }
  list(frame = frame, channels = unname(channels), reading = reading)
}

table_kinds <- "a data frame, a matrix, a SummarizedExperiment or an ExpressionSet"

plain_frame <- function(columns, row_names = .set_row_names(length(columns[[1]]))) {
  attributes(columns) <- list(names = names(columns), class = "data.frame", row.names = row_names)
  columns
}

matrix_table <- function(values, annotation = list(), plexes = 1) {
  check_channel_count(ceiling(ncol(values) / plexes))
  values <- from_integer64(values)
  annotation <- lapply(annotation, from_integer64)
  columns <- lapply(seq_len(ncol(values)), function(j) unname(values[, j]))
  names(columns) <- colnames(values) %||% seq_along(columns)
  row_names <- rownames(values)
  if (anyDuplicated(row_names) || anyNA(row_names)) {
    annotation <- c(list(row = row_names), annotation)
    row_names <- NULL
  }
  list(
    frame = plain_frame(c(annotation, columns), row_names %||% .set_row_names(nrow(values))),
    channels = length(annotation) + seq_along(columns)
  )
}

find_channels <- function(table, wanted, name) {
  names <- names(table$frame)
  match_channels(wanted, names, name, names[table$channels])
}

channel_choices <- function(table) {
  names(table$frame)[if (length(table$channels) > 0) table$channels else TRUE]
}

# The channels named, or else all that the table has.
all_channels <- function(table, channels) {
  positions <- if (is.null(channels)) table$channels else find_channels(table, channels, "channels")
  if (length(positions) == 0) {
    abort_ionvar(
      "channel",
      "Name the {.arg channels}. The columns are {listing(names(table$frame))}."
    )
  }
  positions
}

# The replicate channels of a control. They need no naming where the choice is plain.
control_channels <- function(table, channels, take_all) {
  if (is.null(channels) && !take_all && length(table$channels) != 2) {
    abort_ionvar(
      "channel",
      c(
        "Say in {.arg channels} which channels hold the same sample.",
        i = "The table has {listing(channel_choices(table))}."
      )
    )
  }
  positions <- if (is.null(channels)) table$channels else find_channels(table, channels, "channels")
  if (length(positions) < 2) {
    abort_ionvar("channel", "{.arg channels} must name two or more channels of one sample.")
  }
  sort(positions)
}

# The intensities of some columns, as a list of doubles.
channel_columns <- function(table, positions) {
  check_channel_count(length(positions))
  columns <- as.list(table$frame)[positions]
  for (j in seq_along(columns)) {
    check_numeric_channel(columns[[j]], names(columns)[j])
  }
  lapply(columns, as.double)
}

channel_values <- function(table, positions) as_values(channel_columns(table, positions))

as_values <- function(columns) {
  values <- unlist(columns, use.names = FALSE) %||% numeric()
  dim(values) <- c(max(lengths(columns), 0), length(columns))
  dimnames(values) <- list(NULL, names(columns))
  values
}

check_numeric_channel <- function(column, name) {
  if (is_numbers(column) && NCOL(column) == 1) {
    return(invisible())
  }
  text <- if (is.character(column) || is.factor(column)) as.character(column) else character()
  row <- which(!is.na(text) & is.na(suppressWarnings(as.numeric(text))))[1]
  abort_ionvar(
    "data",
    c(
      "Channel {listing(name)} must be numeric, not {class(column)[1]}.",
      x = if (!is.na(row)) "Row {row} holds the text {listing(text[row])}.",
      i = "{.fn read_reporters} reads decimal commas and the usual spellings of missing."
    )
  )
}

# What the core takes: log intensities, each row's plex, and each plex's offsets.
measured_logs <- function(table, positions, scale, normalize, model = NULL) {
  measured <- unnormalised_logs(table, positions, scale, model)
  c(measured, channel_offsets(measured, normalize, table))
}

unnormalised_logs <- function(table, positions, scale, model = NULL) {
  logs <- to_logs(channel_columns(table, positions), scale, model)
  list(logs = logs, plex = number_groups(table$frame, plex_column(table)))
}

# Subsetting keeps what a table knows of itself, while `is_whole` says that it still applies.
subset_keeping <- function(subset, original, name, is_whole = TRUE) {
  if (!is.data.frame(subset)) {
    return(subset)
  }
  attr(subset, name) <- if (is_whole) attr(original, name)
  class(subset) <- if (is_whole) class(original) else "data.frame"
  subset
}
