# mzTab, before and since version 1.0. Its metadata name the reagent of each abundance column.

mztab_prefix <- function(lines) {
  by_value(substr(lines, 1, 4), function(start) toupper(substr(sub("\"", "", start), 1, 3)))
}

# The signature finds the metadata, so the header is still to be found.
prepare_mztab <- function(source, line) {
  prefix <- mztab_prefix(source$top)
  header <- match("PEH", prefix)
  ends_with_peptides <- !source$is_whole &&
    grepl("abundance", source$top[header]) &&
    grepl("^PEP", last_line(source), useBytes = TRUE)
  if (!ends_with_peptides) {
    return(cut_mztab_section(source))
  }
  source$metadata <- lapply(source$top[prefix == "MTD"], line_fields)
  clean_with(source, function(lines) replace(lines, mztab_prefix(lines) == "COM", ""))
  header
}

# Leaves the source with only the section that has abundances.
cut_mztab_section <- function(source) {
  lines <- all_lines(source)
  prefix <- mztab_prefix(lines)
  source$metadata <- lapply(lines[prefix == "MTD"], line_fields)
  headers <- which(prefix %in% c("PEH", "PRH"))
  has_abundances <- grepl("abundance.(assay|sub|study)", lines[headers], ignore.case = TRUE)
  header <- headers[order(!has_abundances, prefix[headers])][1]
  if (is.na(header)) {
    refuse_file(source, "has no reporter intensities: it has no peptide or protein section.")
  }
  if (prefix[header] == "PRH") {
    note(source, "it has no peptide abundances, so each row is a protein.")
  }
  known <- c("MTD", "COM", "PRH", "PRT", "PEH", "PEP", "PSH", "PSM", "SMH", "SML")
  stray <- which(!prefix %in% known & seq_along(lines) > header)
  stray <- stray[!is_blank_line(lines[stray])]
  if (length(stray) > 0) {
    refuse_file(source, "has a line that belongs to no mzTab section: line {stray[1]}.")
  }
  rows <- which(prefix == c(PEH = "PEP", PRH = "PRT")[[prefix[header]]])
  source$line_numbers <- c(header, rows)
  use_lines(source, lines[c(header, rows)])
  1L
}

read_mztab <- function(sheet, options) {
  pattern <- "^(?:peptide|protein)abundance%s(\\d+)$"
  has_kind <- function(kind) any(grepl(sprintf(pattern, kind), sheet$keys, perl = TRUE))
  kind <- Find(has_kind, c("assay", "sub", "studyvariable"))
  if (is.null(kind)) {
    return(NULL)
  }
  positions <- grep(sprintf(pattern, kind), sheet$keys, perl = TRUE)
  channels <- mztab_channels(
    sheet$source$metadata,
    kind,
    positions,
    as.integer(sub("\\D+", "", sheet$keys[positions]))
  )
  if (is.null(channels)) {
    return(NULL)
  }
  text <- find_columns(
    sheet,
    protein = "accession",
    peptide = "sequence",
    modifications = "modifications",
    spectrum = "spectraref",
    decoy = grep("^opt.*decoy", sheet$keys, value = TRUE)
  )
  found <- load_wide(sheet, channels, text, find_columns(sheet, charge = "charge"), options)
  found$fields <- lapply(found$fields, function(x) {
    absent <- if (is.character(x)) which(data.table::`%chin%`(x, c("null", "--")))
    if (length(absent) > 0) replace(x, absent, NA) else x
  })
  if (!is.null(found$fields[["peptide"]])) {
    # A peptide is listed once for each accession, with the same values.
    identity <- found$fields[intersect(
      c("plex", "modifications", "spectrum", "charge", "peptide"),
      names(found$fields)
    )]
    found$spectrum <- spectrum_key(c(found$values, identity))
  }
  with_tool_flags(join_proteins(found), "decoy")
}

# NULL unless the metadata show that the columns are isobaric channels.
mztab_channels <- function(metadata, kind, positions, numbers) {
  keys <- name_keys(vapply(metadata, `[`, "", 2))
  values <- vapply(metadata, function(fields) paste(fields[-(1:2)], collapse = ","), "")
  value_of <- function(number, what) {
    c(values[grepl(sprintf("%s%d%s$", kind, number, what), keys)], NA)[1]
  }
  # A study variable is a channel only if it stands for one assay.
  if (kind == "studyvariable") {
    assays <- vapply(numbers, value_of, "", "assayrefs")
    numbers <- suppressWarnings(as.integer(sub("^\\W*assay\\[(\\d+)\\]\\W*$", "\\1", assays)))
    kind <- "assay"
  }
  reagents <- vapply(numbers, value_of, "", "quanti(fic|t)ationreagent")
  if (
    all(is.na(reagents)) && !anyNA(numbers) && any(grepl("itraq|tmt", values, ignore.case = TRUE))
  ) {
    return(numbered_channels(positions, numbers))
  }
  # The accession of the term, as in "[PRIDE, PRIDE:0000285, TMT reagent 126, ]", is no label.
  labels <- channel_label(sub(
    "(\\d{3}[NC]?)\\W+\\1",
    "\\1",
    sub("[A-Za-z]+:\\d+", "", reagents),
    perl = TRUE
  ))
  if (anyNA(labels)) {
    return(NULL)
  }
  runs <- vapply(numbers, value_of, "", "msrunref")
  if (anyNA(runs) || anyDuplicated(paste(runs, labels))) {
    runs <- paste0("plex_", data.table::rowid(labels))
  }
  list(position = positions, channel = labels, plex = if (anyDuplicated(labels)) runs else "")
}

reader_mztab <- list(
  title = "mzTab", signature = "^\\|mtd\\|", prepare = prepare_mztab, read = read_mztab
)
