# The columns that name a row, beyond those that its format describes.

gene_pattern <- "^.*?\\bGN=([^\\s\\h;]+).*$"

# `text` with the positions of the columns that the user named, of the descriptions that hold a
# gene, and of an identifier if it would have none.
with_identifiers <- function(text, sheet, channels, options) {
  for (field in names(Filter(Negate(is.null), options[c("protein", "peptide")]))) {
    position <- named_column(options[[field]], sheet, field)
    # A column that had this name by its own right stays, as the file has it.
    if (isTRUE(text[field] != position) && !is.null(options$keeps_all)) {
      names(text)[names(text) == field] <- own_name(sheet$names[text[[field]]], field)
    }
    text[[field]] <- position
  }
  if (!"gene" %in% names(text)) text <- c(text, gene_sources(sheet, channels))
  if (is.null(options$keeps_all) && !is.null(options$modification)) {
    text <- c(text, .scores = score_column(sheet$names, options$modification))
  }
  names_rows <- !grepl("^[.]|^(plex|file|fraction|position|window|modifi.*)$", names(text))
  if (!any(names_rows) && is.null(options$keeps_all)) {
    others <- setdiff(which(nzchar(sheet$names)), c(channels$position, text))
    is_text <- !vapply(sheet$sample[others], is_mostly_numeric, NA)
    is_filled <- vapply(sheet$sample[others], function(x) all(nzchar(x)), NA)
    fit <- is_filled * (2 * is_text + is_identifier(sheet$keys[others]))
    best <- others[fit > 0][which.max(fit[fit > 0])]
    text <- c(text, stats::setNames(best, sheet$names[best]))
  }
  text
}

shows_gene_tag <- function(sheet) {
  vapply(sheet$sample, function(x) any(grepl("GN=", x, fixed = TRUE)), NA)
}

own_name <- function(name, field) if (name == field) paste0(field, "_input") else name

gene_headings <- paste(
  "genes? (pg|primary|approved|official)?gene(s$|name|symbol)\\w*",
  "(hgnc|mgi|approved)?symbol gn"
)

# The columns that may give a gene, best first: descriptions, and a column that is headed as one.
# The first rows of a description may lack what later ones have.
gene_sources <- function(sheet, channels) {
  is_text <- !vapply(sheet$sample, is_mostly_numeric, NA)
  is_text[channels$position] <- FALSE
  has_tag <- shows_gene_tag(sheet)
  may_have_tag <- grepl("desc|fastaheader|annotation$|^(protein)?names?$", sheet$keys) |
    vapply(sheet$sample, function(x) any(grepl(" OS=", x, fixed = TRUE)), NA)
  described <- c(which(has_tag), which(is_text & may_have_tag & !has_tag))
  named <- find_columns(list(keys = replace(sheet$keys, !is_text, "")), gene_headings)
  c(stats::setNames(described, sprintf(".gene%d", seq_along(described))), .gene = unname(named))
}

tagged_gene <- function(text) {
  gene <- character(length(text))
  is_tagged <- grepl("GN=", text, fixed = TRUE)
  is_tagged[is_tagged] <- grepl(gene_pattern, text[is_tagged], perl = TRUE)
  blank_as_na(replace(gene, is_tagged, sub(gene_pattern, "\\1", text[is_tagged], perl = TRUE)))
}

# Replaces the sources of genes by the gene that the first one with any gives.
with_gene <- function(fields) {
  is_described <- grepl("^[.]gene\\d+$", names(fields))
  genes <- c(lapply(fields[is_described], by_value, tagged_gene), fields[names(fields) == ".gene"])
  genes <- Filter(nlevels, genes)
  if (length(genes) > 1) genes <- lapply(genes, as.character)
  fields <- fields[!is_described & names(fields) != ".gene"]
  fields$gene <- fields[["gene"]] %||% Reduce(`%|%`, genes)
  fields
}
