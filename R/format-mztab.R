# mzTab, before and since version 1.0. Its metadata name the reagent of each abundance column.

# The signature finds the metadata, so the section that has abundances is still to be found.
open_mztab <- function(source) {
  top <- peek_lines(source, 1e6, c("MTD", "PRH", "PEH"))
  prefix <- toupper(vapply(top$fields, `[`, "", 1))
  has_abundances <- vapply(
    top$fields,
    function(x) any(grepl("abundance(assay|sub|study)", name_keys(x))),
    NA
  )
  header <- order(prefix == "MTD", !has_abundances, prefix)[1]
  if (!prefix[header] %in% c("PEH", "PRH")) {
    refuse_file(source, "has no reporter intensities: it has no peptide or protein section.")
  }
  if (prefix[header] == "PRH") {
    note(source, "it has no peptide abundances, so each row is a protein.")
  }
  others <- c("MTD", "COM", "PRH", "PRT", "PEH", "PEP", "PSH", "PSM", "SMH", "SML")
  rows <- c("prefixed", c(PEH = "PEP", PRH = "PRT")[[prefix[header]]], others)
  metadata <- top$fields[prefix == "MTD"]
  top$fields <- top$fields[seq_len(header)]
  c(
    open_sheet(source, header, list(rows = rows), top),
    list(
      metadata = stats::setNames(
        vapply(metadata, function(fields) paste(fields[-(1:2)], collapse = ","), ""),
        name_keys(vapply(metadata, `[`, "", 2))
      )
    )
  )
}

read_mztab <- function(sheet, options) {
  pattern <- "^(?:peptide|protein)abundance%s(\\d+)$"
  has_kind <- function(kind) any(grepl(sprintf(pattern, kind), sheet$keys, perl = TRUE))
  kind <- Find(has_kind, c("assay", "sub", "studyvariable"))
  if (is.null(kind)) {
    return(NULL)
  }
  positions <- grep(sprintf(pattern, kind), sheet$keys, perl = TRUE)
  unit <- sheet$metadata[grep(
    paste0(sub("abundance.*", "", sheet$keys[positions[1]]), "quantificationunit"),
    names(sheet$metadata)
  )]
  if (any(grepl("ratio", unit, ignore.case = TRUE))) {
    refuse_file(
      sheet$source,
      "declares that its unit is a ratio, so it has no reporter intensities."
    )
  }
  channels <- mztab_channels(
    sheet$metadata,
    kind,
    positions,
    as.integer(sub("\\D+", "", sheet$keys[positions]))
  )
  if (is.null(channels)) {
    return(NULL)
  }
  text <- find_columns(
    sheet,
    list(
      protein = "accession",
      peptide = "sequence",
      modifications = "modifications",
      .unit = "unitid",
      spectrum = "spectraref",
      .decoy = grep("^opt.*decoy", sheet$keys, value = TRUE)
    )
  )
  found <- load_wide(
    sheet,
    channels,
    text,
    find_columns(sheet, list(charge = "charge")),
    options = options
  )
  found <- mztab_rows(found, sheet)
  if (!is.null(found$fields[["peptide"]])) {
    # A peptide is listed once for each accession, with the same values.
    identity <- c("plex", "modifications", "spectrum", "charge", "peptide")
    identity <- found$fields[intersect(identity, names(found$fields))]
    found$spectrum <- spectrum_key(c(found$values, identity))
  }
  found$corrected <- any(grepl("OpenMS|IsobaricAnalyzer|plex_1\\d\\d", sheet$metadata))
  join_proteins(found)
}

mztab_rows <- function(found, sheet) {
  found$fields <- lapply(found$fields, function(x) {
    if (is.character(x)) replace(x, x %in% c("null", "--"), NA) else x
  })
  found$decoy <- says(found$fields$.decoy, "yes")
  # A merged file may hold units that are not isobaric.
  reagents <- sheet$metadata[grep("sub\\d+quanti\\w+reagent$", names(sheet$metadata))]
  others <- sub("sub\\d+quanti.*", "", names(reagents))[
    !grepl("(?i)itraq|tmt|1[123]\\d\\D", reagents, perl = TRUE)
  ]
  found$excluded <- by_value(found$fields$.unit, function(unit) name_keys(unit) %in% others)
  # Each of OpenMS's rows is a spectrum of one run, so its runs are fractions and not plexes.
  plexes <- length(found$values[[1]]) / max(length(found$lines), 1)
  is_filled <- Reduce(`|`, lapply(found$values, Negate(is.na)))
  if (plexes > 1 && all(rowSums(matrix(is_filled, ncol = plexes)) <= 1)) {
    note(
      sheet$source,
      "no row is in two runs, so they are one plex after all; see the column `run`."
    )
    rows <- seq_along(found$lines)
    rows <- rows + length(rows) * (max.col(matrix(is_filled, ncol = plexes), "first") - 1)
    names(found$fields)[names(found$fields) == "plex"] <- "run"
    found[c("fields", "values")] <- lapply(found[c("fields", "values")], lapply, `[`, rows)
    found[c("decoy", "excluded")] <- list(found$decoy[rows], found$excluded[rows])
  }
  found
}

# NULL unless the metadata show that the columns are isobaric channels.
mztab_channels <- function(metadata, kind, positions, numbers) {
  value_of <- function(number, what) {
    unname(c(metadata[grepl(sprintf("%s%d%s$", kind, number, what), names(metadata))], NA)[1])
  }
  # A study variable is a channel only if it stands for one assay.
  if (kind == "studyvariable") {
    assays <- vapply(numbers, value_of, "", "assayrefs")
    numbers <- suppressWarnings(as.integer(sub("^\\W*assay\\[(\\d+)\\]\\W*$", "\\1", assays)))
    kind <- "assay"
  }
  reagents <- vapply(numbers, value_of, "", "quanti(fic|t)ationreagent")
  if (all(is.na(reagents), !is.na(numbers)) && any(grepl("itraq|tmt", tolower(metadata)))) {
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

format_mztab <- list(
  title = "mzTab",
  signature = "^\\|mtd\\|",
  open = open_mztab,
  read = read_mztab
)
