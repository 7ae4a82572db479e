# Adds `site` and `site_probability` to a table that was read.

# The keys of the fields that may hold each part of a match, best first.
site_fields <- c(
  protein = "ownprotein protein", peptide = "peptide",
  marked = "modifiedpeptide(sequence)? modifiedsequence",
  listed = "mods assignedmodifications modifications pepvarmod",
  digits = "modifiedpositions modpos pepvarmodpos", range = "range positionsin(master)?proteins",
  start = "start proteinstart pepstart", position = "position sitepositions? siteposstr",
  residue = "residue aminoacid", probability = "locali[sz]ation(prob|probability)?",
  index = "index", window = "motif(peptide(str)?)? sequencewindow", ascore = "maxscore(str)? ascore"
)

# Returns the `table`, and the `protein_lengths` in a FASTA. It has these `rows` of what was
# `read`.
with_sites <- function(table, read, rows, options, source) {
  is_asked <- !is.null(options$fasta) || options$is_modification_named
  columns <- if (!"site" %in% names(table)) {
    site_columns(read$fields, options$modification, is_asked || read$format == "msstats")
  }
  found <- if (!is.null(columns)) place_sites(columns, rows, options)
  if (length(found$sites$names) == 0) {
    if (options$is_modification_named && !"site" %in% names(table)) {
      warn_ionvar("sites", "No row has the modification {listing(options$modification$names[1])},
        so there are no sites.")
    }
    return(list(table = table))
  }
  sites <- found$sites
  if (!is.null(options$fasta)) check_fasta_fits(sites, found$fasta, options$fasta)
  note_sites(source, sites, options, nrow(table))
  table$site <- sites$names[sites$codes]
  table$window <- table[["window"]] %||% found$windows[sites$codes]
  if (!all(is.na(sites$probability)) && !"site_probability" %in% names(table)) {
    table$site_probability <- sites$probability
  }
  if (!is.null(columns$unplaced)) {
    table$site <- columns$unplaced[rows] %|% table$site
  }
  list(table = table, protein_lengths = protein_lengths(found$fasta))
}

# The `fields` that hold these `parts` of a match, named by part.
fields_by_part <- function(fields, parts = names(site_fields)) {
  keys <- name_keys(c(character(), names(fields)))
  lapply(find_columns(list(keys = keys), site_fields[parts]), function(j) fields[[j]])
}

# Factors as the core takes them: their codes, and their levels apart.
coded_columns <- function(columns) {
  coded <- Filter(is.factor, columns)
  levels <- stats::setNames(lapply(coded, levels), paste0(names(coded), "_levels"))
  c(lapply(columns, unclass), levels)
}

# OpenMS writes the modifications into the peptide's one column, so that `may_be_marked`.
site_columns <- function(fields, modification, may_be_marked) {
  columns <- fields_by_part(fields)
  for (j in score_column(names(fields), modification)) columns$scores <- fields[[j]]
  if (may_be_marked && !any(c("marked", "listed") %in% names(columns))) {
    is_marked <- any(grepl("[A-Z][([]", levels(as_coded(columns[["peptide"]])), perl = TRUE))
    if (is_marked) columns$marked <- columns$peptide
  }
  site_table_columns(columns) %||% indexed_site_columns(columns) %||% match_columns(columns)
}

as_coded <- function(text) by_value(if (is.numeric(text)) as.character(text) else text, identity)

# The first number in each cell.
as_numbers <- function(x) {
  if (is.numeric(x)) as.double(x) else by_value(x, function(x) text_numbers(sub(";.*", "", x)))
}

# Text that is no probability is taken as -1, which localises nothing.
site_probabilities <- function(x) {
  is_text <- if (!is.numeric(x)) by_value(x, Negate(is_missing_text))
  numbers <- as_numbers(x)
  replace(numbers, which(is.na(numbers) & is_text %||% FALSE), -1)
}

# NULL if nothing says how the peptides are modified.
match_columns <- function(columns) {
  text <- c("protein", "peptide", "marked", "listed", "digits", "scores", "range")
  has_peptides <- any(c("peptide", "marked") %in% names(columns))
  marks <- columns[names(columns) %in% c("marked", "listed", "scores")]
  if (has_peptides && !all(vapply(marks, function(x) is.factor(x) && nlevels(x) == 0, NA))) {
    c(lapply(columns[names(columns) %in% text], as_coded), list(start = as_numbers(columns$start)))
  }
}

# Sites such as "S7S14", from lists of positions and of the windows that centre on them.
windowed_residues <- function(positions, windows) {
  parts <- function(x) strsplit(as.character(x), "\\s*;\\s*")
  windows <- gsub("[.#@]", "", composed(as.character(windows)))
  residues <- mapply(parts(positions), parts(windows), FUN = function(position, window) {
    middle <- (nchar(window) + 1) / 2
    is_whole <- length(position) == length(window) && isTRUE(all(middle %% 1 == 0))
    if (is_whole) paste0(substr(window, middle, middle), position, collapse = "") else ""
  })
  replace(toupper(residues), !grepl("^([A-Za-z]\\d+)+$", residues), NA)
}

# An Ascore is -10 log10 of the chance that a site is misplaced. The least of a list counts.
ascore_probabilities <- function(scores) {
  least <- function(lists) vapply(strsplit(lists, ";"), function(x) min(text_numbers(x)), 1)
  1 - 10^(-as.double(by_value(as_coded(scores), least)) / 10)
}

# For a table with a row for each site. Otherwise NULL.
site_table_columns <- function(columns) {
  has <- function(...) all(c("protein", "position", ...) %in% names(columns))
  if (has("residue")) {
    position <- as_numbers(columns$position)
    residues <- paste0(toupper(substr(columns$residue, 1, 1)), as.integer(position))
    residues[is.na(position) | is.na(columns$residue)] <- NA
  } else if (has("window")) {
    residues <- windowed_residues(restore_whole(as.character(columns$position)), columns$window)
  } else {
    return(NULL)
  }
  probability <- columns[["probability"]] %||% ascore_probabilities(columns[["ascore"]])
  list(
    protein = as_coded(columns$protein), residues = as_coded(residues),
    probability = site_probabilities(probability)
  )
}

# TMT-Integrator names the site in its index.
indexed_site_columns <- function(columns) {
  # "P1_S473"; or "P1_50_57_2_2_S50S57", with a range, two counts, and the sites if they are known.
  pattern <- "^(.+?)_(?:([STYHKRMCN]\\d+)|(\\d+_\\d+)_(\\d+)_(\\d+)(?:_((?:[A-Z]\\d+)+))?)$"
  index <- as.character(columns[["index"]])
  is_site <- grepl(pattern, index, perl = TRUE)
  if (isTRUE(mean(is_site) > 0.9)) {
    part <- function(group) replace(sub(pattern, group, index, perl = TRUE), !is_site, NA)
    is_whole <- part("\\4") == part("\\5")
    list(
      protein = as_coded(part("\\1")),
      residues = as_coded(ifelse(is_whole, part("\\2\\6"), "?")),
      probability = ifelse(is_whole, NA_real_, -1),
      unplaced = ifelse(is_whole, NA, part("\\1_\\3_x\\4 not localised"))
    )
  }
}

place_sites <- function(columns, rows, options) {
  request <- c(options$modification, list(rows = rows, min_probability = options$min_probability))
  found <- place_in_proteins(core_sites, columns, request, options$fasta)
  if (!is.null(options$fasta)) found$windows <- blank_as_na(found$windows)
  found$sites$probability[which(found$sites$probability < 0)] <- NA
  found
}

note_sites <- function(source, sites, options, rows) {
  counts <- lapply(sites[-(1:3)], big)
  misfits <- misfits(sites)
  note(source, sprintf(
    "%s of %s rows have sites; compare them with by = \"site\".", big(sum(!is.na(sites$codes))),
    big(rows)
  ))
  notes <- c(
    not_localised = sprintf(
      "%s rows are not localised with a probability of %s, and are kept apart.",
      counts$not_localised, options$min_probability
    ),
    moved = sprintf("in %s rows the localising tool chose another site.", counts$moved),
    in_peptide = sprintf(
      "%s rows have no position in a protein, so their sites are named by peptide; see `fasta`.",
      counts$in_peptide
    ),
    misfits = sprintf("%s rows do not fit the FASTA, and are not placed.", big(misfits))
  )
  lapply(notes[unlist(c(sites, misfits = misfits)[names(notes)]) > 0], note, source = source)
}
