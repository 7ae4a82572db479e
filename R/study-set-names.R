# The names by which the members of sets, and a study's groups, may be known. All are in capitals.

# PhosphoSitePlus's and PTMsigDB's marks of modifications, by the reader's names for them.
modification_marks <- c(phospho = "P", glygly = "UB", acetyl = "AC", methyl = "M1")
mark_pattern <- "-(?![STYKR]\\d$)[A-Z]+\\d?$"

# "P68431;S28", "AKT1_S473", "AKT1 pS473" and "NUMB;T102;" all name a protein and a residue.
site_pattern <- "^(.+?)[;_ :-]P?([A-Z]\\d+)[STYK]?;?$"
# The residues about a site, padded where the protein ends.
window_pattern <- "^[A-Z_*-]{5}(?:[A-Z_*-]{2})*[A-Z_*-]{6}$"

# Each name's `key`, the `mark` of its modification or "", and its `sign`: -1 if PTMsigDB's notation
# says that it falls.
parsed_names <- function(names) {
  text <- toupper(trim(valid_text(names))) %|% ""
  sign <- ifelse(endsWith(text, ";D"), -1, 1)
  text <- sub(";[UD]$", "", text, perl = TRUE)
  bare <- sub(mark_pattern, "", text, perl = TRUE)
  is_site <- grepl(site_pattern, bare, perl = TRUE)
  # "HLA-P" is a gene.
  has_mark <- is_site | grepl(paste0("^\\d+$|", window_pattern), bare, perl = TRUE)
  mark <- ifelse(has_mark, substring(text, nchar(bare) + 2), "")
  mark <- sub("^PH.*", "P", sub("^ME", "M", sub("^ME$", "M1", mark)))
  key <- replace(text, has_mark, bare[has_mark])
  part <- function(group) sub(site_pattern, group, bare[is_site], perl = TRUE)
  key[is_site] <- paste(accession_keys(part("\\1")), part("\\2"))
  key[!is_site] <- accession_keys(key[!is_site])
  list(key = key, mark = mark, sign = sign)
}

# A database's long name gives its accession, without a version. Isoform 1 is the canonical one.
accession_keys <- function(text) {
  is_long <- grepl("^\\S+[|]|^\\S+[.]\\d+$", text, perl = TRUE)
  long <- sub("^([A-Z]+)[|]", "\\L\\1|", text[is_long], perl = TRUE)
  text[is_long] <- toupper(core_accessions(long, versions = FALSE))
  sub(isoform_pattern("1"), "\\1", text, perl = TRUE)
}

isoform_pattern <- function(number = "\\d+") sprintf("^([A-Z]\\d[A-Z\\d]{4,8})-%s$", number)

# The central `width` residues of each window. NA for what is none.
window_keys <- function(text, width) {
  start <- (nchar(text) - width) / 2 + 1
  keys <- chartr("X*-", "___", substr(text, start, start + width - 1))
  replace(keys, !grepl(window_pattern, text, perl = TRUE) | start < 1, NA)
}

# The width of the windows that most of `text` are, or NA. Peptides differ in their length.
window_width <- function(text) {
  text <- text[thin(length(text), rows_to_cluster)]
  width <- nchar(text[nzchar(text)]) * grepl(window_pattern, text[nzchar(text)], perl = TRUE)
  usual <- stats::median(width)
  if (isTRUE(usual > 0 && mean(width == usual) > 0.5)) usual else NA
}

# Each `name` in a cell that lists some, and the `group` that it belongs to.
listed_names <- function(cells) {
  parts <- strsplit(toupper(valid_text(cells)) %|% "", "[;,]")
  list(name = trim(c(character(), unlist(parts))), group = rep(seq_along(parts), lengths(parts)))
}

entry_names <- function(names) sub("^(?:SP|TR)[|][^|]+[|](\\S+).*", "\\1", names, perl = TRUE)

# A cell is known as a whole, since "Q00001;S1" is one site, and by each name in it. A protein is
# also known by its entry's name, and an isoform by its canonical accession.
cell_keys <- function(cells) {
  listed <- listed_names(cells)
  lists <- which(tabulate(listed$group, length(cells)) > 1 | endsWith(cells, ";"))
  own <- parsed_names(c(listed$name, cells[lists]))
  group <- c(listed$group, lists)
  others <- c(entry_names(listed$name), sub(isoform_pattern(), "\\1", own$key, perl = TRUE))
  is_new <- others != c(listed$name, own$key)
  list(
    key = c(own$key, others[is_new]), mark = c(own$mark, character(sum(is_new))),
    group = c(group, c(listed$group, group)[is_new])
  )
}

# A site is known by each of its residues, after the names of its own protein. Its position is not
# that in the group's other proteins, nor an isoform's that in the gene's canonical protein.
site_keys <- function(columns) {
  site <- toupper(as.character(columns$site)) %|% ""
  residues <- regmatches(site, regexpr("(_[A-Z]\\d+)*$", site, perl = TRUE))
  own <- accession_keys(substr(site, 1, nchar(site) - nchar(residues)))
  proteins <- valid_text(as.character(columns[["protein"]] %||% own)) %|% ""
  leading <- sub("[;,].*", "", toupper(proteins))
  genes <- listed_names(columns[["gene"]] %||% character())
  aliases <- c(entry_names(leading), genes$name)
  group <- c(seq_along(site), genes$group)
  is_isoform <- grepl(isoform_pattern(), own, perl = TRUE) |
    grepl(isoform_pattern(), accession_keys(leading), perl = TRUE)
  owners <- c(own, accession_keys(leading), aliases[!is_isoform[group]])
  group <- c(seq_along(site), seq_along(site), group[!is_isoform[group]])
  residues <- strsplit(substring(residues, 2), "_", fixed = TRUE)[group]
  key <- paste(rep(owners, lengths(residues)), unlist(residues))
  list(key = key, mark = character(length(key)), group = rep(group, lengths(residues)))
}
