# mzTab, before and since version 1.0. Its metadata name the reagent of each abundance column.

# The signature finds the metadata, so the section that has abundances is still to be found.
open_mztab <- function(source, ...) {
  top <- peek_lines(source, 1e6, c("MTD", "PRH", "PEH"))
  prefix <- toupper(vapply(top$fields, `[`, "", 1))
  has_values <- function(names) any(grepl("abundance(assay|sub|study)", name_keys(names)))
  header <- order(prefix == "MTD", !vapply(top$fields, has_values, NA), prefix)[1]
  own <- c(PEH = "PEP", PRH = "PRT")[prefix[header]]
  if (is.na(own)) {
    refuse_file(source, "has no reporter intensities: it has no peptide or protein section.")
  }
  if (own == "PRT") note(source, "it has no peptide abundances, so each row is a protein.")
  metadata <- vapply(top$fields[prefix == "MTD"], function(x) paste(x[-(1:2)], collapse = ","), "")
  names(metadata) <- name_keys(vapply(top$fields[prefix == "MTD"], `[`, "", 2))
  rows <- c("prefixed", own, "MTD, COM, PRH, PRT, PEH, PEP, PSH, PSM, SMH, SML")
  top$fields <- top$fields[seq_len(header)]
  c(open_sheet(source, header, list(rows = rows), top), list(metadata = metadata))
}

# NULL unless the metadata show that the columns are isobaric channels.
mztab_channels <- function(sheet, ...) {
  columns <- function(kind) grep(sprintf("^(peptide|protein)abundance%s\\d+$", kind), sheet$keys)
  kind <- Find(function(kind) length(columns(kind)) > 0, c("assay", "sub", "studyvariable"))
  if (is.null(kind)) return(NULL)
  position <- columns(kind)
  stated <- function(key) unname(sheet$metadata[grep(paste0(key, "$"), names(sheet$metadata))][1])
  unit <- stated(sub("abundance.*", "quantificationunit", sheet$keys[position[1]]))
  if (grepl("ratio", unit, ignore.case = TRUE)) {
    refuse_file(sheet$source, "declares that its unit is a ratio: it has no reporter intensities.")
  }
  numbers <- as.integer(sub("\\D+", "", sheet$keys[position]))
  each <- function(what) vapply(paste0(kind, numbers, what), stated, "", USE.NAMES = FALSE)
  # A study variable is a channel only if it stands for one assay.
  if (kind == "studyvariable") {
    numbers <- strtoi(sub("^\\W*assay\\[(\\d+)\\]\\W*$", "\\1", each("assayrefs")), 10)
    kind <- "assay"
  }
  reagents <- each("quanti(fic|t)ationreagent")
  if (all(is.na(reagents), !is.na(numbers)) && any(grepl("itraq|tmt", tolower(sheet$metadata)))) {
    return(numbered_channels(position, numbers))
  }
  # The accession of the term, as in "[PRIDE, PRIDE:0000285, TMT reagent 126, ]", is no label.
  reagents <- sub("[A-Za-z]+:\\d+", "", reagents)
  labels <- channel_label(sub("(\\d{3}[NC]?)\\W+\\1", "\\1", reagents, perl = TRUE))
  runs <- each("msrunref")
  if (anyNA(runs) || anyDuplicated(paste(runs, labels))) {
    runs <- paste0("plex_", data.table::rowid(labels))
  }
  plex <- if (anyDuplicated(labels)) runs
  if (!anyNA(labels)) list(position = position, channel = labels, plex = plex)
}

# Each of OpenMS's rows is a spectrum of one run, so its runs are fractions and not plexes.
unstack_runs <- function(found, source) {
  rows <- length(found$lines)
  is_filled <- matrix(Reduce(`|`, lapply(found$values, Negate(is.na))), rows)
  if (any(rowSums(is_filled) > 1)) return(found)
  note(source, "no row is in two runs, so they are one plex after all; see the column `run`.")
  names(found$fields)[names(found$fields) == "plex"] <- "run"
  filled <- seq_len(rows) + rows * (max.col(is_filled, "first") - 1)
  found[c("fields", "values")] <- lapply(found[c("fields", "values")], lapply, `[`, filled)
  replace(found, "decoy", list(which(filled %in% found$decoy)))
}

tidy_mztab <- function(found, sheet, ...) {
  if (length(found$values[[1]]) > length(found$lines)) found <- unstack_runs(found, sheet$source)
  without_null <- function(x) by_value(x, function(x) replace(x, x %in% c("null", "--"), NA))
  fields <- found$fields <- rapply(found$fields, without_null, "factor", how = "replace")
  # A merged file may hold units that are not isobaric.
  reagents <- sheet$metadata[grep("sub\\d+quanti\\w+reagent$", names(sheet$metadata))]
  others <- names(reagents)[!grepl("(?i)itraq|tmt|1[123]\\d\\D", reagents, perl = TRUE)]
  others <- sub("sub\\d+quanti.*", "", others)
  found$excluded <- where(fields$.unit, function(unit) name_keys(unit) %in% others)
  # A peptide is listed once for each accession, with the same values.
  identity <- fields[c("peptide", "spectrum", "plex", "modifications", "charge")]
  found$same_spectra <- same_spectra(c(identity, found$values))
  found$corrected <- any(grepl("OpenMS|IsobaricAnalyzer|plex_1\\d\\d", sheet$metadata))
  join_proteins(found)
}
