# MaxQuant's evidence.txt and msms.txt, and its summary tables, where plexes stand side by side.

maxquant_channels <- function(sheet, options, ...) {
  pattern <- paste0(
    "(?i)^reporter[ ._]*intensity[ ._]*(corrected|not[ ._]*corrected)?",
    "[ ._]*(\\d+)[ ._]*?(___\\d+|(?<=[ ._]).+)?$"
  )
  position <- grep(pattern, sheet$names, perl = TRUE)
  if (length(position) == 0) return(NULL)
  part <- function(group) sub(pattern, group, sheet$names[position], perl = TRUE)
  # Old versions mark the uncorrected columns, and new ones the corrected.
  kind <- name_keys(part("\\1"))
  is_corrected <- kind == "corrected"
  if ("notcorrected" %in% kind && !any(is_corrected)) is_corrected <- kind == ""
  corrected <- if (options$corrected) any(is_corrected) else all(is_corrected)
  position <- position[is_corrected == corrected]
  # Summary tables also have totals, over experiments and over a site's multiplicities.
  detail <- grepl("[^_0-9]|^\\d", part("\\3")) + 2 * grepl("___\\d+$", part("\\3"))
  # A lone suffix marks a repeated name.
  has_plexes <- sum(detail > 0) > 1
  position <- position[!has_plexes | detail == max(detail)]
  plex <- if (has_plexes) part("\\3") else ""
  channels <- numbered_channels(position, as.integer(part("\\2")), plex)
  headers <- if ("position" %in% sheet$keys) find_columns(sheet, c(.headers = "fastaheaders?"))
  c(channels, list(corrected = corrected, text = headers))
}

tidy_maxquant <- function(found, sheet, ...) {
  if (any(grepl("___", found$mapping$column))) {
    found$fields$multiplicity <- strip(found$fields[["plex"]], ".*___")
    plex <- blank_as_na(as_text(strip(found$fields[["plex"]], "___.*")))
    found$fields$plex <- if (!all(is.na(plex))) plex
  }
  if (all(c(".site_protein", "position") %in% names(found$fields))) {
    found$fields <- with_site_proteins(found$fields, sheet)
  }
  found
}

# A site that several proteins share has its position in the one that the column `Protein` names,
# which need not be the first of the leading ones. So the row takes that protein, and its gene.
with_site_proteins <- function(fields, sheet) {
  leading <- as.character(fields$protein)
  own <- as.character(fields$.site_protein) %|% leading
  shared <- which(own != leading)
  fields$protein <- own
  if (length(shared) == 0 || is.null(fields[["gene"]])) {
    return(fields)
  }
  parts <- function(x) strsplit(as.character(x)[shared] %|% "", ";", fixed = TRUE)
  gene <- as.character(fields$gene)
  gene[shared] <- mapply(
    own_gene, own[shared], parts(leading), parts(gene), parts(fields[[".headers"]] %||% NA)
  )
  fields$gene <- if (!all(is.na(gene)) || "genenames" %in% sheet$keys) gene
  fields
}

# From the protein's own FASTA header, or else from its place in the list.
own_gene <- function(protein, proteins, genes, headers) {
  names <- sub("^>?([^\\s\\h]*).*", "\\1", headers, perl = TRUE)
  header <- headers[core_accessions(names) == core_accessions(protein)]
  if (any(grepl("GN=", header, fixed = TRUE))) {
    return(tagged_gene(header[1]))
  }
  # Isoforms of one gene share its name, which is listed once.
  is_of_all <- length(genes) == 1 && !any(grepl("GN=", headers, fixed = TRUE))
  genes[if (is_of_all) 1 else match(protein, proteins[length(genes) == length(proteins)])]
}
