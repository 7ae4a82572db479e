# Reads a sheet by its format's description. Returns NULL if it has no reporters. A format's `open`
# and `read` replace `open_sheet()` and `read_described()`, and its `channels` go to `load_wide()`.

yes <- "^(\\+|true|t|yes|y|1|wahr)$"
no <- "^(false|f|no|n|0|falsch)$"
usual_flags <- list(
  decoy = c(.decoy = yes), contaminant = c(.contaminant = yes),
  excluded = c(.excluded = yes, .used = no)
)

read_described <- function(sheet, format, options) {
  channels <- described_channels(sheet, format, options)
  if (length(channels$position) < 2) return(NULL)
  text <- c(find_columns(sheet, format$text), channels$text)
  numbers <- find_columns(sheet, format$number)
  numbers <- c(numbers, channel_noise_columns(sheet, channels, format[["noise"]]))
  found <- load_wide(sheet, channels, text, numbers, options, format$kind %||% "intensity")
  found$fields <- with_quality(found$fields)
  for (field in intersect(names(format$strip), names(found$fields))) {
    found$fields[[field]] <- strip(found$fields[[field]], format$strip[[field]])
  }
  for (field in intersect(strsplit(format$percent %||% "", " ")[[1]], names(numbers))) {
    if (is.numeric(found$fields[[field]])) found$fields[[field]] <- found$fields[[field]] / 100
  }
  for (flag in names(usual_flags)) {
    patterns <- c(usual_flags[[flag]], format[[flag]])
    found[[flag]] <- unlist(Map(says, found$fields[names(patterns)], patterns), use.names = FALSE)
  }
  if (!is.null(format[["note"]])) note(sheet$source, format$note)
  found$corrected <- channels$corrected
  if (!is.null(format$tidy)) found <- format$tidy(found, sheet, options)
  if (is.null(format$repeats)) return(found)
  identity <- found$fields[strsplit(format$repeats, " ")[[1]]]
  found$same_spectra <- same_spectra(c(identity, found$values))
  join_proteins(found)
}

described_channels <- function(sheet, format, options) {
  channels <- if (!is.null(format$after)) {
    sample_channels(sheet, format$after)
  } else if (is.null(format$channels)) {
    with_plexes(labelled_channels(sheet, format), sheet)
  } else {
    format$channels(sheet, options, format)
  }
  may_guess <- !is.null(format$renamed) && is.null(options$channels)
  if (length(channels$position) < 2 && may_guess) {
    channels <- guessed_channels(sheet, !grepl(format$renamed, sheet$keys))
  }
  if (is_overruled(channels, sheet, options$channels)) named_channels(sheet, options) else channels
}

# Whether the user has named other columns than the tool's, or has chosen where the tool is unclear.
is_overruled <- function(channels, sheet, wanted) {
  if (!is.character(wanted)) return(FALSE)
  position <- match(make.names(wanted), make.names(sheet$names))
  is_unclear <- anyDuplicated(paste(channels$plex, label_key(channels$channel))) > 0
  length(channels$position) > 1 && length(position) > 1 && !anyNA(position) &&
    (is_unclear || !all(position %in% channels$position | wanted %in% channels$channel))
}

named_channels <- function(sheet, options) {
  position <- match_channels(options$channels, sheet$names, "channels")
  labels <- channel_label(sheet$names[position])
  is_labelled <- !anyNA(labels) && !anyDuplicated(labels)
  list(position = position, channel = if (is_labelled) labels else sheet$names[position])
}

# Where a label has several columns, those outside the tool's own block are `passed_over`.
labelled_channels <- function(sheet, format = list()) {
  labels <- channel_label(sheet$names)
  all <- which(!is.na(labels) & grepl(format$reporters %||% "", sheet$names, TRUE, TRUE))
  patterns <- if (anyDuplicated(labels[all])) strsplit(format$blocks %||% "", " ")[[1]]
  blocks <- lapply(patterns, function(pattern) all[grepl(pattern, sheet$keys[all], perl = TRUE)])
  position <- Find(function(block) length(block) > 1, blocks) %||% all
  list(position = position, channel = labels[position], passed_over = setdiff(all, position))
}

# Labels for columns that a tool has numbered, in the order of the numbers.
numbered_channels <- function(position, numbers, plex = "") {
  as.list(data.frame(position, channel = labels_for_numbers(numbers), plex)[order(numbers), ])
}

# Columns that have the user's sample names. They come `after` the tool's last columns, unless the
# table was rearranged; then they are the numbers that the tool did not name.
sample_channels <- function(sheet, after) {
  prefix <- "(?i)^intensity[ ._]+(?=.)"
  is_sample <- grepl(prefix, sheet$names, perl = TRUE)
  if (sum(is_sample) < 2) {
    is_numeric <- vapply(sheet$sample, is_mostly_numeric, NA)
    is_after <- seq_along(sheet$keys) > max(0, grep(sprintf("^(%s)$", after), sheet$keys))
    is_sample <- is_after & (is_numeric | vapply(lapply(sheet$sample, is_missing_text), all, NA))
    if (any(is_after & sheet$keys %in% c("spectrum", "charge", "hyperscore"))) {
      is_sample <- is_numeric & !grepl(fragpipe_keys, sheet$keys)
    }
    is_sample <- is_sample &
      !grepl("(?i)^(resolution|snr|refd?int)[ ._]|^(intensity|)$", sheet$names, perl = TRUE) &
      !grepl("(score|qvalue|probability|count|(total|unique|razor|lfq)intensity)$", sheet$keys)
  }
  names <- sub(prefix, "", sheet$names, perl = TRUE)
  unused <- which(is_sample & grepl("^(NA|(?i:empty)\\W?\\d*)$", names, perl = TRUE))
  if (length(unused) > 0) {
    note(sheet$source, length(unused), " channels named ", names[unused[1]], " were left out.")
  }
  position <- setdiff(which(is_sample), unused)
  list(position = position, channel = names[position], is_guessed = TRUE, may_share_names = TRUE)
}

fragpipe_keys <- paste0(
  "^(charge|retention|intensity|purity|expectation|probability|qvalue|rank|class|gene|)$|",
  "^(spectrum|protein|peptide|mapped|numberof|observed|calibrated|calculated|delta|assigned|apex|",
  "modified|extended|prev|next|ionmobility|compensation|spectralsim|rtscore|imscore|hyperscore|",
  "is(used|unique|decoy|contaminant)|quanusage|msfragger|bestscore|bestposition|",
  "entryname|secondbest|localization|positionscores|parentscan)"
)
