# Sage writes intensities and identifications to two files, which are joined by scan.

sage_scan <- list(file = "filename", scan = "scannr")

sage_channels <- function(sheet) {
  position <- grep("^(tmt|user)\\d{1,2}$", sheet$keys)
  numbers <- as.integer(sub("\\D+", "", sheet$keys[position]))
  # The user's own masses have no labels.
  if (any(startsWith(sheet$keys[position], "user"))) {
    return(list(position = position, channel = paste0("channel_", numbers)))
  }
  if (length(position) > 0) {
    numbered_channels(position, numbers)
  } else {
    labelled_channels(sheet, "^tmt")
  }
}

read_sage <- function(sheet, options) {
  source <- sheet$source
  has_reporters <- length(sage_channels(sheet)$position) > 1
  other <- if (has_reporters && "peptide" %in% sheet$keys) {
    sheet
  } else {
    sage_partner(source, has_reporters)
  }
  on.exit(if (!identical(other$source, source)) close_source(other$source))
  sheets <- if (has_reporters) list(sheet, other) else list(other, sheet)
  if (is.null(sheets[[1]]) || length(sage_channels(sheets[[1]])$position) < 2) {
    refuse_file(
      source,
      "has no reporter intensities: Sage writes them to {.file tmt.tsv}, beside it."
    )
  }
  if (!all(vapply(Filter(length, sheets), function(x) all(sage_scan %in% x$keys), NA))) {
    refuse_file(source, "lacks Sage's {.field filename} or {.field scannr}.")
  }
  scan <- find_columns(sheets[[1]], sage_scan)
  found <- load_wide(
    sheets[[1]],
    sage_channels(sheets[[1]]),
    scan,
    integer(),
    options = options["plex"]
  )
  if (is.null(other)) {
    note(source, "results.sage.tsv is not beside it, so rows have no peptide and are not filtered.")
    return(found)
  }
  identify_scans(found, sheets[[2]], options, source)
}

sage_partner <- function(source, has_reporters) {
  # Both files may have been given a prefix.
  name <- paste0(
    sub("(tmt|results\\.sage)\\.tsv.*$", "", basename(source$path)),
    if (has_reporters) "results.sage.tsv" else "tmt.tsv"
  )
  path <- Find(file.exists, file.path(dirname(source$path), paste0(name, c("", ".gz"))))
  if (!is.null(path)) {
    partner <- open_source(path, source$decimal, source$encoding)
    note(source, "joined with ", basename(path), ".")
    header <- find_header(partner, "sage") %||% refuse_file(partner, "is not a table from Sage.")
    open_sheet(partner, header$index)
  }
}

# Notes go to `source`, the file that the user named.
identify_scans <- function(found, sheet, options, source) {
  text <- find_columns(sheet, c(sage_scan, protein = "proteins", modified_peptide = "peptide"))
  numbers <- find_columns(
    sheet,
    list(
      charge = "charge",
      .rank = "rank",
      .label = "label",
      q_value = c("spectrumq", "spectrumfdr")
    )
  )
  matches <- load_fields(sheet, text, numbers, integer(), options["columns"])$fields
  if (any(vapply(matches[setdiff(names(numbers), "charge")], is.character, NA))) {
    refuse_file(sheet$source, "has text where a rank, a label or a q-value should be.")
  }
  if (is.null(matches[["q_value"]])) {
    note(source, "the matches have no q-value, so `max_q` was not applied.")
  }
  key <- number_groups(
    plain_frame(Map(c, found$fields[names(sage_scan)], matches[names(sage_scan)])),
    2:1
  )
  scans <- seq_along(found$fields$scan)
  best_first <- order(matches$.rank %||% seq_along(matches$scan))
  row <- best_first[match(key[scans], key[-scans][best_first])]
  unused <- length(best_first) - length(unique(row[!is.na(row)]))
  if (unused > 0) {
    note(source, big(unused), " matches of lower rank or without intensities were not used.")
  }
  matched <- lapply(matches[!names(matches) %in% names(sage_scan)], `[`, row)
  matched$peptide <- by_value(matched[["modified_peptide"]], function(x) {
    gsub("\\[[^]]*\\]|-", "", x)
  })
  found$decoy <- if (!is.null(matched$.label)) matched$.label %in% -1
  found$excluded <- any_of(is.na(row), (matched[["q_value"]] > options$max_q) %in% TRUE)
  found$spectrum <- if (any(grepl("plex", found$mapping$column))) spectrum_key(list(key[scans]))
  replace(found, "fields", list(c(found$fields, matched)))
}

format_sage <- list(
  title = "Sage", read = read_sage,
  signature = c("\\|scannr\\|", "\\|(tmt1|user1|spectrumq|sagediscriminantscore)\\|")
)
