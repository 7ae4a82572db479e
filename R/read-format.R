# Reads a sheet by its format's description. Returns NULL if it has no reporters.

read_described <- function(sheet, format, options) {
  channels <- if (is.function(format$reporters)) {
    format$reporters(sheet, options)
  } else if (startsWith(format$reporters[1], "^")) {
    labelled_channels(sheet, format$reporters)
  } else {
    sample_channels(sheet, format$reporters)
  }
  if (length(channels$position) < 2) {
    return(NULL)
  }
  found <- load_wide(
    sheet, channels[names(channels) != "corrected"], find_columns(sheet, format$text),
    find_columns(sheet, format$numbers), options = options, kind = format$kind %||% "intensity"
  )
  found$corrected <- channels$corrected
  for (flag in names(format$flags)) {
    patterns <- format$flags[[flag]]
    found[[flag]] <- do.call(any_of, Map(says, found$fields[names(patterns)], patterns))
  }
  if (!is.null(format[["note"]])) note(sheet$source, format$note)
  if (is.null(format$tidy)) found else format$tidy(found, sheet)
}

# Whether each value of a field, in lower case, matches. NULL if the file lacks the field.
says <- function(text, pattern) {
  words <- list(yes = "^(\\+|true|t|yes|1|wahr)$", no = "^(false|f|no|0|falsch)$")
  by_value(text, function(x) {
    !is_missing_text(x) & grepl(words[[pattern]] %||% pattern, tolower(x), perl = TRUE)
  })
}

# Rows where any of the flags holds. A flag that the file lacks is NULL.
any_of <- function(...) Reduce(`|`, Filter(length, list(...)))

labelled_channels <- function(sheet, pattern = "") {
  labels <- channel_label(sheet$names)
  position <- which(!is.na(labels) & grepl(pattern, sheet$names, ignore.case = TRUE))
  list(position = position, channel = labels[position])
}

# Labels for columns that a tool has numbered, in the order of the numbers.
numbered_channels <- function(positions, numbers, plex = "") {
  distinct <- sort(unique(numbers))
  channel <- labels_for_numbers(distinct)[match(numbers, distinct)]
  as.list(data.frame(position = positions, channel, plex)[order(numbers), ])
}

# Columns that have the user's sample names. They come after the tool's `last` columns, unless the
# table was rearranged; then they are the numbers that the tool did not name.
sample_channels <- function(sheet, last) {
  prefix <- "(?i)^intensity[ ._]+(?=.)"
  positions <- grep(prefix, sheet$names, perl = TRUE)
  if (length(positions) < 2) {
    is_numeric <- vapply(sheet$sample, is_mostly_numeric, NA)
    is_after <- seq_along(sheet$keys) > max(0, which(sheet$keys %in% last))
    is_sample <- if (any(is_after & sheet$keys %in% c("spectrum", "charge", "hyperscore"))) {
      is_numeric & !grepl(fragpipe_keys, sheet$keys)
    } else {
      is_after & (is_numeric | vapply(sheet$sample, function(x) all(is_missing_text(x)), NA))
    }
    is_derived <- grepl(
      "(?i)^(resolution|snr|refd?int)[ ._]|^(intensity|)$",
      sheet$names,
      perl = TRUE
    ) |
      grepl("(score|qvalue|probability|count|(total|unique|razor|lfq)intensity)$", sheet$keys)
    positions <- which(is_sample & !is_derived)
  }
  names <- sub(prefix, "", sheet$names[positions], perl = TRUE)
  is_unused <- grepl("^(NA|(?i:empty)\\W?\\d*)$", names, perl = TRUE)
  if (any(is_unused)) {
    note(sheet$source, sum(is_unused), " channels named ", names[is_unused][1], " were left out.")
  }
  list(position = positions[!is_unused], channel = names[!is_unused])
}

fragpipe_keys <- paste0(
  "^(charge|retention|intensity|purity|expectation|probability|qvalue|rank|class|gene|)$|",
  "^(spectrum|protein|peptide|mapped|numberof|observed|calibrated|calculated|delta|assigned|apex|",
  "modified|extended|prev|next|ionmobility|compensation|spectralsim|rtscore|imscore|hyperscore|",
  "is(used|unique|decoy|contaminant)|quanusage|msfragger|bestscore|bestposition|",
  "entryname|secondbest|localization|positionscores|parentscan)"
)
