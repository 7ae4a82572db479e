# Mascot's CSV export. Each row ends with pairs of a label and its value, which the header omits.

prepare_mascot <- function(source, line) {
  force(line)
  clean_with(source, function(lines) blank_mascot_sections(lines, line, source))
  line
}

# Blanks the lines of later sections, and keeps the peptides that were assigned to no protein.
blank_mascot_sections <- function(lines, header, source) {
  breaks <- grep("----------", lines, fixed = TRUE)
  fields <- split_lines(sub("[,;\t]*$", "", lines[breaks]), line_separator(lines[header]))
  breaks <- breaks[breaks > header & lengths(fields) == 2]
  end <- c(breaks[!grepl("peptide matches", lines[breaks], ignore.case = TRUE)], Inf)[1]
  if (is.finite(end)) {
    note(source, "the sections from line ", end, " on hold no peptide matches, and were skipped.")
  }
  line <- seq_along(lines)
  replace(lines, line >= end | line %in% breaks | (line > header & lines == lines[header]), "")
}

# NA unless a cell is just a label. A spreadsheet may have rewritten 126 as a number.
bare_label <- function(text) {
  number <- as_numbers(text, ".")
  label <- ifelse(is.na(number), toupper(text), as.character(number))
  replace(label, !grepl("^1[1-3]\\d[NC]?$", label), NA)
}

read_mascot <- function(sheet, options) {
  labelled <- mascot_label_columns(sheet)
  labels <- vapply(sheet$sample[labelled], function(x) names(which.max(table(bare_label(x)))), "")
  if (length(labels) < 2) {
    return(NULL)
  }
  text <- find_columns(
    sheet,
    protein = "protacc",
    hit = "prothitnum",
    query = "pepquery",
    peptide = "pepseq",
    modifications = "pepvarmod",
    modified_positions = "pepvarmodpos"
  )
  written <- paste0(".label", seq_along(labelled))
  sheet$names[labelled + 1] <- labels
  check_distinct(sheet, data.frame(position = labelled + 1, channel = labels))
  found <- load_fields(
    sheet,
    c(text, stats::setNames(labelled, written)),
    find_columns(sheet, charge = "pepexpz", rank = "peprank"),
    labelled + 1L,
    options
  )
  found$values <- values_by_label(found$fields[written], found$values, labels, sheet, labelled)
  found$fields$protein <- mascot_proteins(found$fields[["protein"]], found$fields[["hit"]])
  found$spectrum <- spectrum_key(
    found$fields[intersect("query", names(found$fields))],
    found$fields[["rank"]]
  )
  found$mapping <- data.frame(column = labels, channel = labels)
  without_fields(join_proteins(found), c("hit", "rank", written))
}

# The first run of label columns. Ratios come before it, and a protein's summary may follow it.
mascot_label_columns <- function(sheet) {
  holds_labels <- function(x) isTRUE(mean(!is.na(bare_label(x[nzchar(x)]))) > 0.5)
  extra <- seq_along(sheet$names)[-c(seq_len(sheet$needed), length(sheet$names))]
  first <- Find(function(j) holds_labels(sheet$sample[[j]]), extra)
  if (is.null(first)) {
    return(integer())
  }
  every_other <- seq(first, length(sheet$names) - 1L, by = 2L)
  as.integer(every_other[cumsum(!vapply(sheet$sample[every_other], holds_labels, NA)) == 0])
}

# Checks that each row has every label in its place, or none at all.
values_by_label <- function(written, values, labels, sheet, positions) {
  has_any <- Reduce(`|`, lapply(written, Negate(is.na)))
  for (j in seq_along(written)) {
    row <- which(has_any & !by_value(written[[j]], bare_label) %in% labels[j])[1]
    if (!is.na(row)) {
      refuse_file(
        sheet$source,
        "has a truncated or shifted row: the label is missing in
                                 {locate_cell(sheet, positions[j] + 1L, row)}."
      )
    }
  }
  stats::setNames(values, labels)
}

# Drops the database's number. Old exports name a protein only on the first row of its hit.
mascot_proteins <- function(protein, hit) {
  if (!is.null(hit) && anyNA(protein)) {
    named <- pmax(cummax(seq_along(protein) * !is.na(protein)), 1)
    protein <- ifelse((hit == hit[named]) %in% TRUE, protein[named], protein)
  }
  by_value(protein, function(accession) sub("^\\d+::", "", accession))
}

reader_mascot <- list(
  title = "Mascot", signature = "\\|pepseq\\|", is_ragged = TRUE, prepare = prepare_mascot,
  read = read_mascot
)
