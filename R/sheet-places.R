# Finds the lines of a sample sheet in a table: their plexes by raw file, and their columns.

# Returns the `table` with the plexes of its files, the `lines` with their `position`, and what of
# the sheet is `absent` from the table.
place_lines <- function(table, given) {
  placed <- list(table = table, lines = given$lines)
  placed$lines$channel <- restore_labels(placed$lines$channel)
  placed <- by_sample_names(placed, given)
  if (all(c("files", "plex") %in% names(placed$lines))) {
    placed <- by_files(placed)
  }
  placed$lines$position <- sheet_positions(placed$lines, placed$table)
  placed
}

channel_position <- function(channel, table) {
  names <- names(table$frame)
  unknown <- function(error) NA_integer_
  tryCatch(match_channel(channel, names, "samples", names), ionvar_error_channel = unknown)
}

# A table may name its columns by sample, as FragPipe's do. It may hold only some of the plexes, and
# leave out the pool.
by_sample_names <- function(placed, given) {
  lines <- placed$lines
  is_sample <- lines$kind == "sample"
  if (!anyNA(vapply(unique(lines$channel[is_sample]), channel_position, 1L, placed$table))) {
    return(placed)
  }
  columns <- names(placed$table$frame)
  for (names in given$columns[name_keys(names(given$columns)) %in% c("sample", "samplename")]) {
    names <- cell_text(names)[lines$row]
    found <- match(names, columns) %|% match(make.names(names), make.names(columns))
    if (any(is_sample & !is.na(found))) {
      lines$channel <- columns[found] %|% names %|% lines$channel
      plex <- lines[["plex"]] %||% rep("1", nrow(lines))
      is_kept <- plex %in% plex[!is.na(found)] & (lines$kind != "reference" | !is.na(found))
      absent <- lines$channel[!is_kept & lines$kind != "empty"]
      return(list(table = placed$table, lines = lines[is_kept, ], absent = absent))
    }
  }
  placed
}

file_stem <- function(names) {
  extensions <- "(?i)(\\.(raw|mzml|mzxml|mgf|wiff|d|gz|zip))+$"
  tolower(sub(extensions, "", sub(".*[/\\\\]", "", names), perl = TRUE))
}

# Gives each row of the table the plex of its raw file, or of its own plex's name.
by_files <- function(placed) {
  lines <- placed$lines
  frame <- placed$table$frame
  files <- strsplit(lines$files, ";", fixed = TRUE)
  files <- unique(data.frame(plex = rep(lines$plex, lengths(files)), name = trim(unlist(files))))
  stems <- file_stem(files$name)
  # A name that several plexes have, as an assay's may be, tells nothing.
  shared <- stems[files$plex != files$plex[match(stems, stems)]]
  # FragPipe names a spectrum "file.scan.scan.charge".
  spectrum <- if (is.character(frame[["spectrum"]])) sub("(\\.\\d+){3}$", "", frame$spectrum)
  runs <- as.list(frame)[grep(run_keys, name_keys(names(frame)))]
  runs <- c(runs, list(spectrum, frame[["plex"]]))
  plexes <- lapply(Filter(length, runs), function(run) {
    plex_of <- function(x) files$plex[match(file_stem(x), stems, incomparables = shared)]
    plex <- as_text(by_value(as.character(run), plex_of))
    if (!all(is.na(plex))) plex %|% as.character(run)
  })
  plex <- Find(length, plexes) %||% if (any(frame[["plex"]] %in% lines$plex)) frame$plex
  if (!is.null(plex)) {
    placed$table$frame$plex <- plex
    placed$lines <- lines[lines$plex %in% plex, ]
    placed$absent <- c(placed$absent, sprintf("plex %s", setdiff(lines$plex, plex)))
  } else if (length(unique(frame[["plex"]])) > 1 || anyDuplicated(lines$channel)) {
    abort_ionvar("sheet", c(
      "The plexes of the sample sheet cannot be matched to the data.",
      i = "The data need a column {.field file} that names its raw files, such as
           {listing(files$name, 3)}, or a column {.field plex} with
           {listing(unique(lines$plex), 3)}."
    ))
  } else {
    placed$table$frame$plex <- NULL
  }
  placed
}

run_keys <- "^(file|run|rawfile|filename|spectrumfile)$"

# An empty channel that the table lacks gets a negative position.
sheet_positions <- function(sheet, table) {
  distinct <- unique(sheet$channel)
  positions <- vapply(distinct, channel_position, 1L, table, USE.NAMES = FALSE)
  # A mass shows its series only beside the others.
  labels <- lapply(list(distinct, names(table$frame)), function(x) label_key(channel_label(x)))
  repeated <- c(NA, unlist(lapply(labels, function(x) x[duplicated(x)])))
  positions <- positions %|% match(labels[[1]], labels[[2]], incomparables = repeated)
  # In a kit with one reagent of each mass, 127 and 127N are the same.
  masses <- lapply(labels, substr, 1, 3)
  if (!anyDuplicated(masses[[1]], NA) && !anyDuplicated(masses[[2]], NA)) {
    positions <- positions %|% match(masses[[1]], masses[[2]], incomparables = NA)
  }
  positions <- positions[match(sheet$channel, distinct)]
  for (i in which(is.na(positions) & sheet$kind != "empty")) {
    refuse_row(
      sheet$row[i],
      "names the channel {listing(sheet$channel[i])}, which is not one column of the data.",
      c(i = "Their channels are {listing(channel_choices(table))}.")
    )
  }
  positions %|% -match(sheet$channel, sheet$channel)
}
