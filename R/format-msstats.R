# Long tables for MSstatsTMT, with a row for each channel of each spectrum.

read_msstats <- function(sheet, options) {
  identity <- find_columns(
    sheet,
    list(
      protein = c("proteinname", "protein"),
      peptide = c("peptidesequence", "peptide"),
      psm = "psm",
      spectrum = c("reference", "spectrum", "scan"),
      run = "run",
      fraction = "fraction",
      .mixture = "mixture",
      .injection = "techrepmixture",
      plex = "plex",
      .time = "retentiontime"
    )
  )
  # These describe a channel, not a spectrum, so they go to the sample sheet.
  annotation <- find_columns(
    sheet,
    list(.channel = "channel", .condition = "condition", .sample = "bioreplicate")
  )
  intensity <- find_columns(sheet, list("intensity"))
  if (length(intensity) == 0 || !".channel" %in% names(annotation)) {
    return(NULL)
  }
  charge <- find_columns(sheet, list(charge = c("charge", "precursorcharge")))
  long <- load_fields(sheet, c(identity, annotation), charge, intensity, options)
  written <- long$fields$.channel
  blank <- which(by_value(written, is_missing_text))[1]
  if (length(written) == 0 || !is.na(blank)) {
    refuse_file(
      sheet$source,
      if (is.na(blank)) {
        "has a header but no rows."
      } else {
        "has no channel on line {long$lines[blank]}."
      }
    )
  }
  mapping <- msstats_channels(unique(written))
  channel <- by_value(written, function(x) mapping$channel[match(x, mapping$column)])
  keys <- intersect(c(names(c(identity, charge)), "plex"), names(long$fields))
  found <- widen(long, keys, channel, unique(mapping$channel), sheet)
  found$fields$plex <- msstats_plex(found$fields)
  # Only OpenMS writes the retention time here.
  c(
    found,
    list(
      mapping = mapping,
      samples = msstats_samples(long$fields, channel),
      corrected = ".time" %in% keys
    )
  )
}

msstats_plex <- function(fields) {
  parts <- fields[intersect(c(".mixture", ".injection"), names(fields))]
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
    c("plex", ".mixture", ".injection", "channel", ".condition", ".sample"),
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
    distinct <- sort(unique(numbers))
    labels <- labels_for_numbers(distinct)[match(numbers, distinct)]
  }
  if (anyNA(labels)) {
    labels <- written
  }
  mass <- suppressWarnings(as.integer(gsub("\\D", "", labels)))
  order <- order(mass, !endsWith(labels, "N"))
  data.frame(column = written[order], channel = labels[order])
}

# One row for each combination of `keys`. Other fields never split rows: their values are joined.
widen <- function(long, keys, channel, names, sheet) {
  if (length(keys) == 0) {
    refuse_file(sheet$source, "has no column that tells its spectra apart.")
  }
  # The most telling columns go first, which leaves the others little to add.
  spectrum <- number_groups(
    plain_frame(long$fields),
    keys[order(!keys %in% c("spectrum", "psm"), keys != "run")]
  )
  intensity <- long$values[[1]]
  values <- matrix(NA_real_, max(spectrum), length(names))
  cell <- spectrum + (data.table::chmatch(channel, names) - 1L) * nrow(values)
  values[rev(cell)] <- rev(intensity)
  clash <- which(values[cell] != intensity | is.na(values[cell]) != is.na(intensity))[1]
  asked <- setdiff(grep("^[^.]", names(long$fields), value = TRUE), keys)
  if (!is.na(clash) && length(asked) > 0) {
    return(widen(long, c(keys, asked), channel, names, sheet))
  }
  if (!is.na(clash)) {
    refuse_file(
      sheet$source,
      "has a duplicated channel: line {long$lines[clash]} gives a second value of
       {listing(channel[clash])}.",
      "Name a column that tells the spectra apart in {.arg columns}."
    )
  }
  note(sheet$source, big(length(cell)), " lines became ", big(nrow(values)), " spectra.")
  fields <- lapply(long$fields, `[`, first_rows(spectrum))
  fields[asked] <- lapply(long$fields[asked], function(x) {
    group_values(x, spectrum, TRUE, FALSE) %||%
      unname(vapply(split(x, spectrum), function(x) paste(unique(x), collapse = ";"), ""))
  })
  list(
    fields = fields,
    values = stats::setNames(lapply(seq_along(names), function(j) values[, j]), names)
  )
}

format_msstats <- list(
  title = "a long table for MSstatsTMT",
  signature = c("\\|channel\\|", "\\|intensity\\|"),
  read = read_msstats
)
