# A header, a row for each spectrum, and a column for each channel. Every column is kept.

is_measurement <- function(keys) {
  grepl(paste0(
    "^(charge|z|mz|rt|pif|n|rank)$|(count|length|prob)$|coverage|",
    "purity|score|mass|retention|probability|[pq]value|interference|time$|ratio$"
  ), keys)
}

is_identifier <- function(keys) {
  grepl(paste0(
    "^(id|row|no$|$)|id$|name|gene|protein|peptide|accession|sequence|",
    "scan|spectrum|query|site|position|fraction|plex|index|number"
  ), keys)
}

# A column for each raw file is label-free.
run_name <- "(?i)\\.(raw|mzml|wiff)$"

# Names of numbers that are never a channel, beyond those above.
not_channel <- paste0(
  "(?i)(^|[^a-z])(ratios?|fold|fc|errors?|err|sd|stdev|cv|psms?|spectra|charges|kda|mw|pi|ppm|",
  "fdr|pep|average|avg|mean|median|lfq|ibaq|empai|nsaf)([^a-z]|$)|",
  "^(start|end|stop|(total|reference|precursor|ms1|)\\W?(intensity|area))$|",
  "\\w ?/ ?\\w|\\d:\\d|^%|", run_name
)

is_number_sample <- function(text) {
  text <- text[!is_missing_text(text)]
  all(looks_numeric(text)) && !any(grepl("^0\\d", text))
}

keeps_all_columns <- function(format) identical(format[["read"]], read_plain)

# Other formats of such tables may have their own `channels`, and their own keys for the plex
# and the protein.
read_plain <- function(sheet, format, options) {
  choose <- format$channels %||% plain_channels
  channels <- if (is.null(options$channels)) {
    choose(sheet, options, format)
  } else {
    named_channels(sheet, options)
  }
  if (length(channels$position) < 2) return(NULL)
  # Whole numbers under an unknown name may be identifiers, so they stay text unless asked for.
  has_decimals <- vapply(sheet$sample, function(x) any(grepl("[.,]\\d", x)), NA) |
    sheet$keys %in% name_keys(options$columns)
  is_number <- vapply(sheet$sample, is_number_sample, NA) &
    (is_measurement(sheet$keys) | (!is_identifier(sheet$keys) & has_decimals))
  is_filled <- nzchar(sheet$names) | vapply(sheet$sample, function(x) any(nzchar(x)), NA)
  others <- stats::setNames(seq_along(sheet$names), plain_names(sheet))
  others <- others[is_filled & !others %in% c(channels$position, channels$passed_over)]
  is_number <- is_number[others]
  options$keeps_all <- TRUE
  if (is.null(options$protein) && !"protein" %in% names(others)) {
    own <- sheet$names[find_columns(sheet, format$text["protein"])]
    options$protein <- if (length(own) == 1) own else likely_protein(sheet)
  }
  is_plex_open <- !"plex" %in% names(others) && length(unique(channels$plex)) < 2
  sets <- if (is_plex_open) sheet$names[find_columns(sheet, format$text["plex"])]
  options$plex <- options$plex %||% if (length(sets) == 1) sets
  found <- load_wide(sheet, channels, others[!is_number], others[is_number], options)
  found$fields <- found$fields[order(match(names(found$fields), names(others)))]
  found$fields <- with_plain_quality(found$fields, formats()$plain$number)
  if (is.null(format$tidy)) found else format$tidy(found, sheet, options)
}

accession_start <- "^#*(\\w+[|]\\w|[A-Z]\\d[A-Z0-9]{3}\\d|[NXY]P_\\d|ENS[A-Z]*P\\d|IPI:?\\w)"

# The name of a column that is surely the protein, though not under one of the usual names.
likely_protein <- function(sheet) {
  position <- find_columns(sheet, paste(
    "(master|leading|leadingrazor|majority)?prot(ein)?(group)?(acc|accessions?|ids?)(no|numbers?)?",
    "masterproteins?",
    "(uniprot|swissprot|refseq)?(kb)?acc(ession)?s?(no|nr|num|numbers?|id|code)?",
    "uniprot(kb)?(ids?|ac|accession\\w*)"
  ))
  # Elsewhere a column of this name holds a pool's intensities, or names a spectrum.
  holds_accessions <- function(j) isTRUE(mean(grepl(accession_start, sheet$sample[[j]])) > 0.5)
  position <- c(position, Filter(holds_accessions, find_columns(sheet, "reference")))[1]
  is_named <- !is.na(position) && !is_mostly_numeric(sheet$sample[[position]])
  if (is_named) sheet$names[position]
}

# `options$kept` are the guesses that passed the reader's check.
plain_channels <- function(sheet, options, format) {
  labelled <- labelled_channels(sheet, format)
  # In "mouse_101, mouse_114" the digits number the samples.
  shape <- name_shapes(sheet)
  unlabelled <- setdiff(candidates(sheet), labelled$position)
  is_numbering <- any(shape[unlabelled] %in% shape[labelled$position])
  if (length(labelled$position) > 1 && !is_numbering) {
    return(with_plexes(labelled, sheet))
  }
  guessed_channels(sheet, sheet$names %in% (options$kept %||% sheet$names))
}

name_shapes <- function(sheet) gsub("\\d+", "0", sheet$keys)

# A sample may be called "labelled" too, so flags are known by their values.
is_spectrum_fact <- function(sheet) {
  format <- formats()$plain
  is_flag <- grepl("^(shared|labell?ed|(is)?unique)$", sheet$keys)
  is_flag[is_flag] <- lengths(lapply(sheet$sample[is_flag], as_flags)) > 0
  is_flag | seq_along(is_flag) %in% find_columns(sheet, format$number)
}

candidates <- function(sheet) {
  is_known <- is_measurement(sheet$keys) | is_identifier(sheet$keys) |
    grepl(not_channel, sheet$names, perl = TRUE) | is_spectrum_fact(sheet)
  which(vapply(sheet$sample, is_mostly_numeric, NA) & !is_known)
}

# Columns without labels are channels only if they stand together, or are named alike.
guessed_channels <- function(sheet, is_allowed) {
  all <- candidates(sheet)
  position <- all[is_allowed[all]]
  names <- grep(run_name, numeric_names(sheet), perl = TRUE, invert = TRUE, value = TRUE)
  has_ratios <- any(grepl("(?i)ratio|\\w[/:]\\w", names, perl = TRUE))
  # A table that names its ratios by labels would name its intensities so too.
  has_labels <- any(grepl(ratio_of_labels, toupper(sheet$names), perl = TRUE))
  if (has_labels || (has_ratios && length(position) < 2)) {
    advice <- "Export the intensities, or name them in `channels`."
    refuse_ratios(sheet$source, advice, numeric_names(sheet))
  }
  is_apart <- any(diff(all[all >= min(position, Inf) & all <= max(position, 0)]) > 1)
  if (is_apart && length(unique(name_shapes(sheet)[position])) > 1) {
    refuse_unclear(sheet$source, sheet$names[position])
  }
  list(position = position, channel = sheet$names[position], is_guessed = TRUE)
}

# Adds each column's plex, if labels recur in names that a letter or a numbered word tells apart.
with_plexes <- function(labelled, sheet) {
  keys <- label_key(labelled$channel)
  if (!anyDuplicated(keys)) {
    return(labelled)
  }
  # A name that others end in, after their plex's name, is their total.
  names <- sheet$names[labelled$position]
  is_total <- vapply(names, function(name) sum(endsWith(names, paste0(" ", name))) > 1, NA)
  labelled[c("position", "channel")] <- lapply(labelled[c("position", "channel")], `[`, !is_total)
  keys <- keys[!is_total]
  rest <- sub(paste0("(?i)", label_pattern), " ", sheet$names[labelled$position], perl = TRUE)
  words <- strsplit(rest, "[^[:alnum:]]+")
  differing <- lapply(words, setdiff, c("", Reduce(intersect, words)))
  is_plex <- function(plex) {
    all(grepl("^([A-Za-z]|[A-Za-z]*\\d+|(?i:plex|set)[A-Z])$", plex, perl = TRUE)) &&
      min(table(plex)) > 1 && !anyDuplicated(paste(plex, keys))
  }
  by_place <- lapply(seq_len(min(lengths(words))), function(i) vapply(words, `[`, "", i))
  found <- Filter(is_plex, c(list(vapply(differing, paste, "", collapse = " ")), by_place))
  fewest <- which.min(lengths(lapply(found, unique)))
  if (any(is_total)) note(sheet$source, "columns such as ", names[is_total][1], " were left out.")
  c(labelled, if (length(found) > 0) list(plex = found[[fewest]]))
}

plain_names <- function(sheet) {
  # A description has several words, and an accession is preferred to it.
  is_prose <- vapply(sheet$sample, function(x) mean(grepl("[a-z] +[A-Za-z0-9]", x)) > 0.5, NA)
  protein <- c(
    setdiff(c("protein", "proteins"), sheet$keys[is_prose %in% TRUE]), "proteinids?",
    "proteinaccessions? accessions? accessionnumber acc uniprot(id)? proteins? proteinname"
  )
  standard <- find_columns(sheet, c(
    protein = paste(protein, collapse = " "), plex = "plex", purity = "purity",
    peptide = "peptide peptidesequence sequence"
  ))
  names <- ifelse(nzchar(sheet$names), sheet$names, paste0("column_", seq_along(sheet$names)))
  replace(replace(names, names == "protein", "description"), standard, names(standard))
}
