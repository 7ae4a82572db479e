# Sites by their names for a reader.

is_by_site <- function(x) "site" %in% own_attribute(x)$by && "site" %in% names(x)

# "AKT1 S473" for "P31749_S473". A site keeps its accession if its gene is unknown.
site_names <- function(x) {
  site <- as.character(x$site)
  accession <- core_accessions(as.character(x[["protein"]] %||% sub("_.*", "", site)) %|% "")
  has_prefix <- startsWith(site, paste0(accession, "_")) %in% TRUE
  rest <- gsub("_", " ", substring(site, nchar(accession) + 2))
  gene <- blank_as_na(sub(";.*", "", as.character(x[["gene"]] %||% NA)))
  names <- ifelse(has_prefix, paste(rep_len(gene, length(site)) %|% accession, rest), site)
  is_multiple <- !as.character(x[["multiplicity"]] %||% "1") %in% c("1", NA)
  replace(names, is_multiple, paste0(names, " (x", x[["multiplicity"]], ")")[is_multiple])
}
