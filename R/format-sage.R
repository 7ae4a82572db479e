# Sage writes intensities and identifications to two files, which are joined by scan.

read_sage <- function(sheet, options) {
  is_intensities <- any(grepl("^(tmt|user)\\d+$", sheet$keys))
  other <- sage_partner(sheet$source, if (is_intensities) "results.sage.tsv" else "tmt.tsv")
  if (!is.null(other)) {
    on.exit(close_source(other$source))
  }
  if (is.null(other) && !is_intensities) {
    refuse_file(
      sheet$source,
      "has no reporter intensities: Sage writes them to {.file tmt.tsv},
                               which is not in the same folder."
    )
  }
  found <- sage_intensities(if (is_intensities) sheet else other, options["plex"])
  if (is.null(other)) {
    note(
      sheet$source,
      "results.sage.tsv is not beside it, so rows have no peptide and are not filtered."
    )
  }
  if (is.null(found) || is.null(other)) {
    return(found)
  }
  identify_scans(found, if (is_intensities) other else sheet, options, sheet$source)
}

sage_partner <- function(source, name) {
  # Both files may have been given a prefix.
  prefix <- sub("(tmt|results\\.sage)\\.tsv.*$", "", basename(source$path))
  paths <- file.path(dirname(source$path), paste0(prefix, name, c("", ".gz")))
  paths <- paths[file.exists(paths)]
  if (length(paths) == 0) {
    return(NULL)
  }
  partner <- open_source(paths[1], source$decimal, source$encoding)
  note(source, "joined with ", basename(paths[1]), ".")
  header <- find_header(partner, "sage") %||% refuse_file(partner, "is not a table from Sage.")
  open_sheet(partner, header$line)
}

scan_columns <- function(sheet) {
  columns <- find_columns(sheet, file = "filename", scan = "scannr")
  if (length(columns) < 2) {
    refuse_file(sheet$source, "lacks Sage's {.field filename} or {.field scannr}.")
  }
  columns
}

sage_intensities <- function(sheet, options) {
  positions <- grep("^(tmt|user)\\d+$", sheet$keys)
  if (length(positions) < 2) {
    return(NULL)
  }
  channels <- numbered_channels(positions, as.integer(sub("\\D+", "", sheet$keys[positions])))
  load_wide(sheet, channels, scan_columns(sheet), options = options)
}

# Notes go to `named_source`, the file that the user named.
identify_scans <- function(found, sheet, options, named_source) {
  matches <- load_fields(
    sheet,
    c(scan_columns(sheet), find_columns(sheet, protein = "proteins", modified_peptide = "peptide")),
    find_columns(
      sheet,
      charge = "charge",
      rank = "rank",
      label = "label",
      q_value = c("spectrumq", "spectrumfdr")
    ),
    integer(),
    options["columns"]
  )$fields
  is_text <- vapply(
    matches[intersect(c("rank", "label", "q_value"), names(matches))],
    is.character,
    NA
  )
  if (any(is_text)) {
    refuse_file(sheet$source, "has text where the {names(which(is_text))} should be.")
  }
  if (is.null(matches[["q_value"]])) {
    note(named_source, "the matches have no q-value, so `max_q` was not applied.")
  }
  keys <- Map(c, found$fields[c("file", "scan")], matches[c("file", "scan")])
  key <- number_groups(plain_frame(keys), 2:1)
  scans <- seq_along(found$fields$scan)
  best_first <- order(matches[["rank"]] %||% seq_along(matches$scan))
  row <- best_first[match(key[scans], key[-scans][best_first])]
  unused <- length(best_first) - length(unique(row[!is.na(row)]))
  if (unused > 0) {
    note(named_source, big(unused), " matches of lower rank or without intensities were not used.")
  }
  matched <- lapply(matches[!names(matches) %in% c("file", "scan", "rank")], `[`, row)
  matched$peptide <- by_value(matched[["modified_peptide"]], function(x) {
    gsub("\\[[^]]*\\]|-", "", x, perl = TRUE)
  })
  found$decoy <- if (!is.null(matched[["label"]])) matched$label %in% -1
  found$excluded <- any_of(is.na(row), (matched[["q_value"]] > options$max_q) %in% TRUE)
  found$fields <- c(found$fields, matched)
  without_fields(found, "label")
}

reader_sage <- list(
  title = "Sage",
  signature = c("\\|scannr\\|", "\\|(tmt1|user1|spectrumq|sagediscriminantscore)\\|"),
  read = read_sage
)
