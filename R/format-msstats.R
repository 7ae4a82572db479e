# Long tables for MSstatsTMT, with a row for each channel of each spectrum.

read_msstats <- function(sheet, options) {
  text <- find_columns(
    sheet,
    protein = c("proteinname", "protein"),
    peptide = c("peptidesequence", "peptide"),
    psm = "psm",
    spectrum = c("reference", "spectrum", "scan"),
    run = "run",
    fraction = "fraction",
    mixture = "mixture",
    replicate = "techrepmixture",
    plex = "plex",
    time = "retentiontime",
    channel = "channel"
  )
  # These describe a channel, not a spectrum, so they go to the sample sheet.
  annotation <- find_columns(sheet, .condition = "condition", .sample = "bioreplicate")
  text <- c(text, annotation)
  intensity <- find_columns(sheet, intensity = "intensity")
  if (length(intensity) == 0 || !"channel" %in% names(text)) {
    return(NULL)
  }
  long <- load_fields(
    sheet,
    text,
    find_columns(sheet, charge = c("charge", "precursorcharge")),
    intensity,
    options
  )
  written <- long$fields$channel
  distinct <- unique(written)
  row <- match(distinct[is.na(distinct) | is_missing_text(distinct)], written)[1]
  if (!is.na(row)) {
    refuse_file(sheet$source, "has no channel in {locate_cell(sheet, text[['channel']], row)}.")
  }
  if (length(written) == 0) {
    refuse_file(sheet$source, "has a header but no rows.")
  }
  mapping <- msstats_channels(distinct)
  channel <- match(mapping$channel, unique(mapping$channel))[data.table::chmatch(
    written,
    mapping$column
  )]
  found <- widen(
    without_fields(long, c("channel", names(annotation))),
    channel,
    unique(mapping$channel),
    sheet,
    intensity
  )
  found$fields$plex <- msstats_plex(found$fields)
  found$samples <- msstats_samples(long$fields, unique(mapping$channel)[channel])
  found$mapping <- mapping
  without_fields(found, c("mixture", "replicate", "time"))
}

msstats_plex <- function(fields) {
  parts <- fields[intersect(c("mixture", "replicate"), names(fields))]
  fields[["plex"]] %||% if (length(parts) > 0) do.call(paste, c(unname(parts), sep = "_"))
}

# The sample sheet that the lines carry. MSstatsTMT calls the reference "Norm", and pairs samples by
# giving one BioReplicate to several conditions.
msstats_samples <- function(fields, channel) {
  if (is.null(fields[[".condition"]])) {
    return(NULL)
  }
  fields$channel <- channel
  keys <- intersect(
    c("plex", "mixture", "replicate", "channel", ".condition", ".sample"),
    names(fields)
  )
  fields <- lapply(fields[keys], `[`, first_rows(number_groups(plain_frame(fields), keys)))
  samples <- data.frame(
    channel = fields$channel,
    condition = sub("(?i)^norm$", "reference", fields$.condition, perl = TRUE)
  )
  samples$plex <- msstats_plex(fields)
  samples$replicate <- fields[[".sample"]]
  subjects <- unique(samples[
    !tolower(samples$condition) %in% special_conditions,
    -c(1, which(names(samples) == "plex")),
    drop = FALSE
  ])
  if (anyDuplicated(subjects[["replicate"]]) > 0) {
    samples$block <- samples$replicate
  }
  samples
}

# Channels are labels, "channel.0" or numbers, and are put in the order of their masses.
msstats_channels <- function(written) {
  check_channel_count(length(written))
  labels <- channel_label(written)
  numbers <- suppressWarnings(as.integer(sub("^(channel|x)?[ ._]*", "", tolower(written))))
  if (anyNA(labels) && !anyNA(numbers)) {
    labels <- numbered_channels(NULL, numbers)$channel
  }
  if (anyNA(labels)) {
    labels <- written
  }
  mass <- suppressWarnings(as.integer(gsub("\\D", "", labels)))
  order <- order(mass, !endsWith(labels, "N"))
  data.frame(column = written[order], channel = labels[order])
}

widen <- function(long, channel, names, sheet, position) {
  intensity <- long$values[[1]]
  if (length(long$fields) == 0) {
    refuse_file(sheet$source, "has no column that tells its spectra apart.")
  }
  # The most telling columns go first, which leaves the others little to add.
  spectrum <- number_groups(
    plain_frame(long$fields),
    order(!names(long$fields) %in% c("spectrum", "psm"), names(long$fields) != "run")
  )
  values <- matrix(NA_real_, max(spectrum), length(names))
  cell <- spectrum + (channel - 1L) * nrow(values)
  values[cell] <- intensity
  repeats <- length(cell) - sum(tabulate(cell, length(values)) > 0)
  first_value <- if (repeats > 0) intensity[match(cell, cell)]
  clash <- which(first_value != intensity | is.na(first_value) != is.na(intensity))[1]
  if (!is.na(clash)) {
    refuse_file(
      sheet$source,
      "has a duplicated channel: {locate_cell(sheet, position, clash)} gives a
                               second value of {listing(names[channel[clash]])} for one spectrum.",
      c(
        i = "Name a column that tells the spectra apart in {.arg columns}."
      )
    )
  }
  note(
    sheet$source,
    big(length(cell)),
    " lines became ",
    big(nrow(values)),
    " spectra",
    if (repeats > 0) paste0("; ", big(repeats), " of the lines repeated another"),
    "."
  )
  list(
    fields = lapply(long$fields, `[`, first_rows(spectrum)),
    values = stats::setNames(lapply(seq_along(names), function(j) values[, j]), names)
  )
}

reader_msstats <- list(
  title = "a long table for MSstatsTMT",
  signature = c("\\|channel\\|", "\\|intensity\\|"),
  read = read_msstats
)
