# Where the sets and their members stand in a file or a table.

# The keys of headings, from the likeliest. A table of kinases and substrates, such as
# PhosphoSitePlus's, has its member in two columns.
set_headings <- c(
  set = "(gene)?set(name)?|gsname (pathway|term|complex|kinase|signature)(name)? go(term|all|id)?
    (pathway|term|complex|set)id function|annotation category ind",
  member = "members? site genesymbol|symbol genes?|genename protein|accession|uniprot
    substrate|target values",
  source = "source", target = "target", protein = "subaccid subgene substrate", site = "submodrsd"
)

# The positions of the set and of the member, or NA.
set_columns <- function(names) {
  at <- find_columns(list(keys = name_keys(names)), gsub("\\s+", " ", set_headings))
  # A network's edges lead from a source to a target. Elsewhere the source is a database.
  set <- at["set"] %|% if (is.na(at["target"])) NA else at["source"]
  unname(c(set, if (anyNA(at[c("protein", "site")])) at["member"] else at[c("protein", "site")]))
}

# `cells` is what set_cells() gives. A GMT or GMX file has no header, and a description of each set.
sets_of_cells <- function(cells, source) {
  ending <- sub("^.*[.](gm[tx])([.]\\w+)?$|.*", "\\1", tolower(source$path), perl = TRUE)
  is_described <- nzchar(ending)
  top <- lapply(cells, `[`, seq_len(sum(tabulate(cells$line, 10))))
  names_in <- function(line) {
    replace(character(), top$column[top$line == line], as_text(top$text[top$line == line])) %|% ""
  }
  # A title may stand above the header.
  header <- Position(function(i) !is_described && !anyNA(set_columns(names_in(i))), 1:10)
  if (!is.na(header)) {
    columns <- lapply(set_columns(names_in(header)), cell_column, cells = cells, after = header)
    return(do.call(sets_of_pairs, columns))
  }
  if (ending == "gmx" || (!is_described && has_sets_in_columns(cells))) {
    cells[c("line", "column")] <- cells[c("column", "line")]
  }
  if (!is_described && max(cells$column, 0) <= 2) {
    return(sets_of_pairs(cell_column(cells, 1), cell_column(cells, 2)))
  }
  is_member <- which(cells$column >= if (is_described) 3L else first_member(cells, source))
  grouped_members(cell_column(cells, 1)[cells$line[is_member]], cells$text[is_member])
}

# One cell for each line `after` the first few, or NA.
cell_column <- function(cells, column, after = 0L) {
  own <- rep(NA_integer_, max(cells$line, 0L))
  own[cells$line[cells$column == column]] <- which(cells$column == column)
  cells$text[if (after > 0) own[-seq_len(after)] else own]
}

# Whether most of `text` is spelled as some `members` are: "AKT1" as "MAPK14", but not as "GO:01".
are_like_members <- function(text, members) {
  shape <- function(x) gsub("\\d+", "0", gsub("[a-z]+", "a", gsub("[A-Z]+", "A", x)))
  some <- function(x) unique(as.character(x[thin(length(x), rows_to_cluster)]))
  members <- some(members)
  text <- some(text)
  isTRUE(mean(shape(text) %in% shape(members) & nchar(text) <= max(nchar(members), 0) + 2) > 0.5)
}

# In a spreadsheet a set often has a column, with its name on top. The columns then end unevenly, or
# their first cells are unlike the rest.
has_sets_in_columns <- function(cells) {
  is_top <- cells$line == 1L
  is_body <- cells$line > 2L
  first <- cells$text[is_body & cells$column == 1L]
  if (sum(is_top) != max(cells$column, 0) || anyDuplicated(unclass(first))) return(FALSE)
  others <- cells$text[is_body & cells$column > 1L]
  has_gaps <- function(along, within) {
    any(tapply(along[along > 2], within[along > 2], function(x) max(x) - 2 > length(x)))
  }
  are_like_members(first, others) && !has_gaps(cells$line, cells$column) &&
    (has_gaps(cells$column, cells$line) || !are_like_members(cells$text[is_top], others))
}

# Where members start in lines of sets, if the file is not called a GMT and may lack descriptions.
first_member <- function(cells, source) {
  names <- cell_column(cells, 1)
  if (2 * length(unique(unclass(names))) <= length(names)) {
    problem <- "looks like a table of over two columns, but no header names its set and member."
    refuse_file(source, problem, "Call those columns {.field set} and {.field member}.")
  }
  second <- as.character(cell_column(cells, 2))
  is_own <- !any(is_missing_text(second)) && 2 * length(setdiff(second, names)) > length(second)
  if (!is_own || !are_like_members(second, cells$text[cells$column > 2])) return(3L)
  inform_ionvar("The sets have no descriptions: {listing(second, 3)} were read as members.")
  2L
}

# A set may be named only in its first row, or have all its members in one cell. All are factors,
# in which a blank is NA. A kinase's substrate has a `residue`.
sets_of_pairs <- function(set, member, residue = NULL) {
  has_member <- !is.na(member)
  if (anyNA(unclass(set))) set[] <- filled_down(as.character(set), has_member)
  if (!is.null(residue)) {
    sites <- replace(paste0(member, ";", residue, "-p"), !has_member | is.na(residue), NA)
    return(grouped_members(set, as_coded(sites)))
  }
  is_listed <- sum(has_member) <= nlevels(set) + 1 && !anyDuplicated(.subset(set, has_member))
  text <- if (is_listed) as.character(member)
  mark <- Find(function(x) any(grepl(x, text, fixed = TRUE)), c(",", "/", ";"))
  if (is.null(mark)) return(grouped_members(set, member))
  text <- strsplit(text, mark, fixed = TRUE)
  grouped_members(rep(set, lengths(text)), by_value(unlist(text), function(x) blank_as_na(trim(x))))
}

grouped_members <- function(set, member) {
  if (anyNA(unclass(set)) || anyNA(unclass(member))) {
    strays <- member[is.na(set) & !is.na(member)]
    if (length(strays) > 0) {
      warn_ionvar("file", "These members are in no set, and were left out: {listing(strays)}.")
    }
    kept <- which(!is.na(set) & !is.na(member))
    return(grouped_members(set[kept], member[kept]))
  }
  used <- unique(unclass(set), nmax = nlevels(set))
  spellings <- cell_text(levels(set)[used])
  names <- unique(spellings)
  keys <- tolower(valid_text(names))
  alike <- names[keys %in% keys[duplicated(keys)]]
  if (length(alike) > 0) {
    warn_ionvar("file", "These sets differ only in letter case, and stay apart: {listing(alike)}.")
  }
  values <- levels(member)
  place <- replace(integer(), used, match(spellings, names))[set]
  members <- lapply(core_members(place, unclass(member)), function(codes) values[codes])
  stats::setNames(members, names)
}
