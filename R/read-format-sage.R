# Sage writes intensities and identifications to two files, which are joined by scan.

sage_scan <- c(file = "filename", scan = "scannr")

sage_channels <- function(sheet, ...) {
  position <- grep("^(tmt|user)\\d{1,2}$", sheet$keys)
  if (length(position) == 0) return(labelled_channels(sheet, list(reporters = "^tmt")))
  numbers <- as.integer(sub("\\D+", "", sheet$keys[position]))
  # The user's own masses have no labels.
  own <- list(position = position, channel = paste0("channel_", numbers))
  if (any(startsWith(sheet$keys[position], "user"))) own else numbered_channels(position, numbers)
}

# The sheet of intensities, with that of the `matches`. Notes go to the file that the user named.
open_sage <- function(source, index, ...) {
  has_reporters <- function(sheet) !is.null(sheet) && length(sage_channels(sheet)$position) > 1
  sheet <- open_sheet(source, index)
  name <- if (has_reporters(sheet)) "results.sage.tsv" else "tmt.tsv"
  is_whole <- has_reporters(sheet) && "peptide" %in% sheet$keys
  sheets <- list(sheet, if (is_whole) sheet else sage_partner(source, name))
  if (!has_reporters(sheet)) sheets <- rev(sheets)
  if (!has_reporters(sheets[[1]])) {
    refuse_file(source, "has no reporter intensities: Sage writes them to `tmt.tsv`, beside it.")
  }
  if (!all(vapply(Filter(length, sheets), function(x) all(sage_scan %in% x$keys), NA))) {
    refuse_file(source, "lacks Sage's {.field filename} or {.field scannr}.")
  }
  c(sheets[[1]], list(matches = sheets[[2]], named = source))
}

sage_partner <- function(source, name) {
  # Both files may have been given a prefix.
  prefix <- sub("(tmt|results\\.sage)\\.tsv.*$", "", basename(source$path))
  path <- Find(file.exists, file.path(dirname(source$path), paste0(prefix, name, c("", ".gz"))))
  if (is.null(path)) return(NULL)
  partner <- open_source(path, source$decimal, source$encoding, scratch = source$scratch)
  note(source, "joined with ", basename(path), ".")
  header <- find_header(partner, "sage") %||% refuse_file(partner, "is not a table from Sage.")
  open_sheet(partner, header$index)
}

read_sage <- function(sheet, format, options) {
  scan <- find_columns(sheet, sage_scan)
  found <- load_wide(sheet, sage_channels(sheet), scan, integer(), options["plex"])
  source <- sheet$named
  if (is.null(sheet$matches)) {
    note(source, "results.sage.tsv is not beside it, so rows have no peptide and are not filtered.")
    return(found)
  }
  at <- lapply(format[c("text", "number")], find_columns, sheet = sheet$matches)
  asked <- options[c("columns", "protein", "peptide")]
  loaded <- load_identified(sheet$matches, NULL, at$text, at$number, asked)
  matches <- loaded$fields
  if (any(vapply(matches[c(".rank", ".label", "q_value")], is.factor, NA))) {
    refuse_file(sheet$matches$source, "has text where a rank, a label or a q-value should be.")
  }
  if (is.null(matches$q_value)) note(source, "no match has a q-value, so `max_q` rests on decoys.")
  # A scan's key is the place of its file and number among those of the intensities.
  place <- function(x, y) data.table::chmatch(levels(x), levels(y))[x]
  own <- found$fields
  key <- function(scan, file) unclass(scan) + nlevels(own$scan) * (unclass(file) - 1)
  theirs <- key(place(matches$scan, own$scan), place(matches$file, own$file))
  best_first <- order(matches$.rank %||% seq_along(matches$scan))
  row <- best_first[match(key(own$scan, own$file), theirs[best_first], incomparables = NA)]
  unused <- sum(tabulate(row, length(best_first)) == 0)
  if (unused > 0) {
    note(source, big(unused), " matches of lower rank or without intensities were not used.")
  }
  matched <- lapply(matches[!names(matches) %in% names(sage_scan)], `[`, row)
  matched$peptide <- matched[["peptide"]] %||%
    strip(matched$modified_peptide, "\\[[^]]*\\]|-")
  found$matches <- list(sheet = sheet$matches, lines = loaded$lines[row])
  found$decoy <- which(matched$.label == -1)
  found$excluded <- c(which(is.na(row)), which(matched$q_value > options$max_q))
  if (any(grepl("plex", found$mapping$column))) {
    found$same_spectra <- same_spectra(found$fields[2:1])
  }
  replace(found, "fields", list(c(found$fields, matched)))
}
