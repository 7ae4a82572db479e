# The sample sheets of other tools, which `inst/sheets.dcf` describes, as sheets of our own.

sheet_format <- function(names) {
  has <- function(key) any(grepl(sprintf("^(%s)$", key), name_keys(names), perl = TRUE))
  fits <- function(format) all(vapply(strsplit(format$header, " ")[[1]], has, NA))
  Find(fits, formats("sheets.dcf"))
}

# Returns our `columns`, and `notes`. They keep the file's rows, with later fractions blank.
# `table` is NULL, or the data.
tool_sheet <- function(columns, format, table) {
  keys <- name_keys(names(columns))
  positions <- find_columns(list(keys = keys), format$text)
  is_used <- Reduce(`|`, lapply(columns[positions], function(x) !is.na(cell_text(x))))
  if (!any(is_used)) {
    abort_ionvar("sheet", "The sample sheet has no rows.")
  }
  lines <- plain_frame(lapply(positions, function(j) term_names(cell_text(columns[[j]][is_used]))))
  counts <- intersect(c("channel", "plex", "fraction", "injection"), names(lines))
  lines[counts] <- lapply(lines[counts], restore_whole)
  lines$row <- which(is_used)
  for (field in intersect(names(format$strip), names(lines))) {
    lines[[field]] <- sub(format$strip[[field]], "", lines[[field]])
  }
  is_other <- !seq_along(keys) %in% positions & nzchar(keys) &
    !grepl(sprintf("^(%s)$", format$ignored %||% "!"), keys, perl = TRUE)
  others <- lapply(columns[is_other], function(x) term_names(cell_text(x[is_used])))
  renamed <- match(keys[is_other], format$rename)
  names(others) <- ifelse(is.na(renamed), names(others), names(format$rename)[renamed])
  check_filled(lines, lines$channel, "channel")
  lines$channel <- tool_channels(restore_labels(lines$channel), table)
  lines$condition <- marked_conditions(lines, format)
  found <- (format$tidy %||% with_injections)(list(lines = lines, others = others))
  lines <- join_fractions(found$lines)
  if (!is.null(format$pairs)) {
    lines$block <- paired_blocks(lines$condition, lines[["sample"]])
  }
  others <- lapply(found$others, function(x) numbers_if_all(x[match(lines$row, found$lines$row)]))
  others <- Filter(function(x) length(unique(x)) > 1, others)
  own <- intersect(c("plex", "channel", "sample", "condition", "block", "files"), names(lines))
  in_place <- function(x) x[match(seq_along(is_used), lines$row)]
  list(
    columns = lapply(c(as.list(lines)[own], others), in_place), notes = as.character(found$notes),
    fractions = unique(lines[["fractions"]]), own = length(own)
  )
}

# A spreadsheet may have rewritten 1 as 1.0 or 1.00E+00.
restore_whole <- function(text) {
  numbers <- text_numbers(text)
  is_rewritten <- (numbers == round(numbers) & grepl("^\\d+[.,](0+|\\d*[Ee].*)$", text)) %in% TRUE
  replace(text, is_rewritten, numbers[is_rewritten])
}

# A term may be written as "NT=TMT126;AC=PRIDE:0000516".
term_names <- function(text) trim(sub("(?i)^(?:.*;)?\\s*NT=([^;]*).*$", "\\1", text, perl = TRUE))

# Labels, for channels that are spelled as reagents or masses, or are numbered as "channel.0" is.
tool_channels <- function(channels, table) {
  written <- unique(channels)
  digits <- sub("(?i)^(channel|x)?[ ._]*(\\d{1,2})$|.*", "\\2", written, perl = TRUE)
  if (length(written) < 2) {
    abort_ionvar("sheet", "The sample sheet has the one label {listing(written)}, as in a label-free
      study. It needs the channels of an iTRAQ or TMT experiment.")
  }
  labels <- if (all(written %in% names(table$frame))) {
    written
  } else if (all(nzchar(digits))) {
    numbered_labels(as.integer(digits), table)
  } else {
    channel_label(written) %|% written
  }
  labels[match(channels, written)]
}

# The export's own numbers settle it, or else its channels in their order.
numbered_labels <- function(numbers, table) {
  mapping <- table$reading$channels
  own <- suppressWarnings(as.integer(sub("^\\D*(\\d{1,2})(\\D.*)?$|.*", "\\1", mapping$column)))
  in_order <- names(table$frame)[table$channels]
  is_whole <- min(numbers) <= 1 && diff(range(numbers)) == length(numbers) - 1
  if (all(numbers %in% own) && any(grepl("^(Reporter|channel|tmt_)", mapping$column, TRUE))) {
    mapping$channel[match(numbers, own)]
  } else if (is_whole && length(in_order) == length(numbers)) {
    in_order[rank(numbers)]
  } else {
    labels_for_numbers(numbers)
  }
}

# A channel with no condition may still be named as a pool or as empty.
marked_conditions <- function(lines, format) {
  condition <- lines[["condition"]] %||% rep(NA_character_, nrow(lines))
  condition[tolower(condition) %in% c("na", "n/a")] <- NA
  if (!is.null(lines[["condition"]]) && !is.null(lines[["sample"]])) {
    condition <- condition %|% special_condition(lines$sample)
  }
  for (kind in special_conditions) {
    for (field in intersect(names(format[[kind]]), names(lines))) {
      condition[grepl(format[[kind]][[field]], tolower(lines[[field]]))] <- kind
    }
  }
  condition
}

# Each injection of a mixture is a plex of its own.
with_injections <- function(found) {
  lines <- found$lines
  lines$plex <- lines[["plex"]] %||% lines$file
  check_filled(lines, lines$plex, "plex")
  if (length(unique(lines[["injection"]])) > 1) {
    # The mixture is the same, so its channels hold the same samples, whatever they are called.
    first <- match(paste(lines$plex, lines$channel), paste(lines$plex, lines$channel))
    check_agreement(lines, first, lines$condition, "the condition", "channel of one mixture")
    is_renamed <- lines$injection != lines$injection[first] & lines$sample != lines$sample[first]
    if (any(is_renamed, na.rm = TRUE)) {
      lines$sample[which(is_renamed)] <- lines$sample[first][which(is_renamed)]
      found$notes <- "a channel keeps its first sample's name in later injections of its mixture."
    }
    lines$plex <- paste(lines$plex, lines$injection, sep = "_")
  }
  replace(found, "lines", list(lines))
}

# Proteome Discoverer calls a channel that all plexes share a control.
tidy_study_information <- function(found) {
  lines <- with_injections(found)$lines
  is_control <- tolower(lines[[".type"]] %||% NA) %in% "control"
  if (length(unique(lines$plex)) > 1 && all(lines$plex %in% lines$plex[is_control])) {
    lines$condition[is_control] <- "reference"
    found$notes <- "channels of the sample type Control link the plexes, as the reference."
  }
  replace(found, "lines", list(lines))
}

# Keeps the first line of each channel of each plex, and gives it the `files` of the plex.
join_fractions <- function(lines) {
  is_sample <- is.na(special_kind(lines$condition))
  place <- paste(lines$plex, lines$channel)
  check_agreement(lines, place, lines$condition, "the condition", "channel of one plex")
  sample <- ifelse(is_sample, lines[["sample"]] %||% "", "")
  check_agreement(lines, place, sample, "the sample", "channel of one plex")
  if (!is.null(lines[["file"]])) {
    check_filled(lines, lines$file, "file")
    check_agreement(lines, lines$file, lines$plex, "the plex", "file")
    listed <- function(names) paste(unique(stats::na.omit(unlist(names))), collapse = ";")
    files <- split(lines[intersect(c("file", ".assay"), names(lines))], lines$plex)
    lines$files <- unname(vapply(files, listed, "")[lines$plex])
    lines$fractions <- vapply(files, function(x) length(unique(x$file)), 1L)[lines$plex]
  }
  lines[!duplicated(place), ]
}

# Refuses lines that share a `key` and differ in their `values`.
check_agreement <- function(lines, key, values, what, shared, advice = NULL) {
  first <- match(key, key)
  for (line in which(!mapply(identical, values, values[first]))) {
    abort_ionvar("sheet", c(
      "The sample sheet contradicts itself: rows {lines$row[first[line]]} and {lines$row[line]} are
       of the same {shared}, but have {what} {listing(values[first[line]])} and
       {listing(values[line])}.",
      i = advice
    ))
  }
}

# MSstatsTMT pairs samples by giving one name to several conditions. NULL if none has several.
paired_blocks <- function(condition, sample) {
  is_new <- is.na(special_kind(condition)) & !duplicated(paste(condition, sample))
  if (anyDuplicated(sample[is_new], incomparables = NA)) sample
}

# The table of files may be followed by one of samples, which is joined to it.
open_openms <- function(source, index) {
  rows <- peek_lines(source, 1e6)$fields
  rows <- Filter(function(fields) !startsWith(fields[1], "#"), rows[index:length(rows)])
  second <- Position(function(fields) "sample" %in% name_keys(fields), rows[-1]) + 1
  as_columns <- function(rows) {
    names <- rows[[1]][nzchar(rows[[1]])]
    columns <- lapply(seq_along(names), function(j) vapply(rows[-1], `[`, "", j))
    stats::setNames(columns, names)
  }
  if (is.na(second)) {
    return(as_columns(rows))
  }
  tables <- list(as_columns(rows[seq_len(second - 1)]), as_columns(rows[second:length(rows)]))
  sample_of <- function(x) as.character(x[[match("sample", name_keys(names(x)))]])
  samples <- lapply(lapply(tables, sample_of), restore_whole)
  faulty <- c(setdiff(samples[[1]], samples[[2]]), samples[[2]][duplicated(samples[[2]])])
  if (length(faulty) > 0 || length(samples[[1]]) == 0) {
    refuse_file(source, "must list each sample once in its second table: see {listing(faulty)}.")
  }
  described <- tables[[2]][name_keys(names(tables[[2]])) != "sample"]
  c(tables[[1]], lapply(described, `[`, match(samples[[1]], samples[[2]])))
}
