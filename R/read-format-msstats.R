# Long tables for MSstatsTMT, with a row for each channel of each spectrum.

read_msstats <- function(sheet, format, options) {
  text <- find_columns(sheet, format$text)
  intensity <- find_columns(sheet, "intensity")
  if (length(intensity) == 0 || !".channel" %in% names(text)) return(NULL)
  numbers <- find_columns(sheet, format$number)
  long <- load_identified(sheet, list(position = intensity), text, numbers, options)
  written <- long$fields$.channel
  if (length(written) == 0) refuse_file(sheet$source, "has a header but no rows.")
  for (row in sort(c(which(is.na(written)), where(written, is_missing_text)))) {
    refuse_file(sheet$source, "has no channel on line {long$lines[row]}.")
  }
  mapping <- msstats_channels(levels(written))
  long$fields$.channel <- by_value(written, function(x) mapping$channel[match(x, mapping$column)])
  # The most telling columns go first, which leaves the others little to add.
  keys <- c("spectrum", "psm", "run", names(c(format$text, format$number)))
  keys <- setdiff(intersect(keys, names(long$fields)), c(".channel", ".condition", ".sample"))
  if (length(keys) == 0) refuse_file(sheet$source, "has no column that tells its spectra apart.")
  found <- widen(long, keys, unique(mapping$channel), sheet$source)
  found$fields$plex <- msstats_plex(found$fields)
  found$samples <- if (!is.null(long$fields[[".condition"]])) msstats_samples(long$fields)
  # Only OpenMS writes the retention time here.
  c(found, list(mapping = mapping, corrected = ".time" %in% keys))
}

msstats_plex <- function(fields) {
  parts <- fields[intersect(c(".mixture", ".injection"), names(fields))]
  fields[["plex"]] %||% if (length(parts) > 0) do.call(paste, c(unname(parts), sep = "_"))
}

# The sample sheet that the lines carry. MSstatsTMT calls the reference "Norm".
msstats_samples <- function(fields) {
  fields <- fields[grep("^(plex|\\.(mixture|injection|channel|condition|sample))$", names(fields))]
  first <- first_rows(number_groups(plain_frame(fields)))
  fields <- lapply(fields, function(x) as_text(x[first]))
  condition <- sub("(?i)^norm$", "reference", fields$.condition, perl = TRUE)
  samples <- data.frame(channel = fields$.channel, condition)
  samples$plex <- msstats_plex(fields)
  samples$replicate <- fields[[".sample"]]
  samples$block <- paired_blocks(condition, fields[[".sample"]])
  samples
}

# Channels are labels, "channel.0" or numbers, and are put in the order of their masses.
msstats_channels <- function(written) {
  check_channel_count(length(written))
  labels <- channel_label(written)
  numbers <- suppressWarnings(as.integer(sub("^(channel|x)?[ ._]*", "", tolower(written))))
  if (anyNA(labels)) labels <- if (anyNA(numbers)) written else labels_for_numbers(numbers)
  order <- mass_order(labels)
  data.frame(column = written[order], channel = labels[order])
}

# One row for each combination of `keys`. Other fields never split rows: their values are joined.
widen <- function(long, keys, channels, source) {
  spectrum <- number_groups(plain_frame(long$fields), keys)
  intensity <- long$values[[1]]
  values <- matrix(NA_real_, max(spectrum), length(channels), dimnames = list(NULL, channels))
  channel <- long$fields$.channel
  cell <- spectrum + by_value(channel, function(x) (match(x, channels) - 1L) * nrow(values))
  values[rev(cell)] <- rev(intensity)
  asked <- setdiff(grep("^[^.]", names(long$fields), value = TRUE), keys)
  if (!identical(values[cell], intensity)) {
    if (length(asked) > 0) return(widen(long, c(keys, asked), channels, source))
    row <- which(values[cell] != intensity | is.na(values[cell]) != is.na(intensity))[1]
    problem <- sprintf("has a duplicated channel: line %d gives a second value of", long$lines[row])
    advice <- "Name a column that tells the spectra apart in `columns`."
    refuse_file(source, paste(problem, "{listing(channel[row])}."), advice)
  }
  note(source, big(length(cell)), " lines became ", big(nrow(values)), " spectra.")
  fields <- lapply(long$fields, `[`, first_rows(spectrum))
  fields[asked] <- lapply(lapply(long$fields[asked], as_text), function(x) {
    group_values(x, spectrum, TRUE, FALSE) %||%
      unname(vapply(split(x, spectrum), function(x) paste(unique(x), collapse = ";"), ""))
  })
  lines <- long$lines[first_rows(spectrum)]
  list(fields = fields, values = as.list(as.data.frame(values)), lines = lines)
}
