# Where the sets and their members stand in a file or a table.

# Headings, as patterns of `name_keys()`, from the likeliest.
set_headings <- c(
  "(gene)?set(name)?|gsname", "(pathway|term|complex|kinase|signature)(name)?", "go(term|all|id)?",
  "(pathway|term|complex|set)id", "function|annotation", "category", "ind"
)
member_headings <- c(
  "members?", "site", "genesymbol|symbol", "genes?|genename", "protein|accession|uniprot",
  "substrate|target", "values"
)

# The positions of the set and of the member, or NA.
set_columns <- function(names) {
  keys <- name_keys(names)
  first <- function(headings) c(unlist(lapply(sprintf("^(%s)$", headings), grep, keys)), NA)[1]
  # A network's edges lead from a source to a target. Elsewhere the source is a database.
  c(first(c(set_headings, if ("target" %in% keys) "source")), first(member_headings))
}

# `cells` has the `text`, `line` and `column` of each one that is not blank.
sets_of_cells <- function(cells, source) {
  lines <- unique(cells$line)
  cells$line <- match(cells$line, lines)
  names_in <- function(line) {
    replace(character(), cells$column[cells$line == line], cells$text[cells$line == line]) %|% ""
  }
  # A title may stand above the header.
  header <- Position(function(i) !anyNA(set_columns(names_in(i))), seq_len(min(length(lines), 10)))
  if (!is.na(header)) {
    columns <- lapply(set_columns(names_in(header)), cell_column, cells = cells)
    return(sets_of_pairs(columns[[1]][-seq_len(header)], columns[[2]][-seq_len(header)]))
  }
  if (has_ending(source, "gmx") || (!has_ending(source, "gmt") && has_sets_in_columns(cells))) {
    cells[c("line", "column")] <- cells[c("column", "line")]
  }
  if (max(cells$column, 0) <= 2) {
    return(sets_of_pairs(cell_column(cells, 1), cell_column(cells, 2)))
  }
  sets_of_lines(cells, source)
}

has_ending <- function(source, ending) {
  grepl(sprintf("[.]%s([.]\\w+)?$", ending), source$path, ignore.case = TRUE)
}

# One cell for each line, or NA.
cell_column <- function(cells, column) {
  is_own <- cells$column == column
  replace(rep(NA_character_, max(cells$line, 0)), cells$line[is_own], cells$text[is_own])
}

# Whether most of `text` is spelled as some `members` are: "AKT1" as "MAPK14", but not as "GO:01".
are_like_members <- function(text, members) {
  shape <- function(x) gsub("\\d+", "0", gsub("[a-z]+", "a", gsub("[A-Z]+", "A", x)))
  some <- function(x) unique(x[thin(length(x), rows_to_cluster)])
  members <- some(members)
  text <- some(text)
  isTRUE(mean(shape(text) %in% shape(members) & nchar(text) <= max(nchar(members), 0) + 2) > 0.5)
}

# In a spreadsheet a set often has a column, with its name on top. The columns then end unevenly, or
# their first cells are unlike the rest.
has_sets_in_columns <- function(cells) {
  is_top <- cells$line == 1
  is_body <- cells$line > 2
  first <- cells$text[is_body & cells$column == 1]
  others <- cells$text[is_body & cells$column > 1]
  has_gaps <- function(along, within) {
    any(tapply(along[along > 2], within[along > 2], function(x) max(x) - 2 > length(x)))
  }
  sum(is_top) == max(cells$column, 0) && !anyDuplicated(first) && are_like_members(first, others) &&
    !has_gaps(cells$line, cells$column) &&
    (has_gaps(cells$column, cells$line) || !are_like_members(cells$text[is_top], others))
}

# As in a GMT file: a name, a description, and the members.
sets_of_lines <- function(cells, source) {
  names <- cell_column(cells, 1)
  if (2 * length(unique(names)) <= length(unique(cells$line))) {
    refuse_file(
      source,
      "looks like a table of more than two columns, but no header names its set and member.",
      "Call those columns {.field set} and {.field member}."
    )
  }
  second <- cell_column(cells, 2)
  lacks_descriptions <- !anyNA(second) && 2 * length(setdiff(second, names)) > length(second) &&
    !any(is_missing_text(second)) && are_like_members(second, cells$text[cells$column > 2])
  if (lacks_descriptions) {
    inform_ionvar("The sets have no descriptions: {listing(second, 3)} were read as members.")
  }
  is_member <- cells$column > 2 - lacks_descriptions
  grouped_members(names[cells$line[is_member]], cells$text[is_member])
}

# A set may be named only in its first row, or have all its members in one cell.
sets_of_pairs <- function(set, member) {
  set <- filled_down(blank_as_na(set), !is_blank(member))
  is_listed <- !anyDuplicated(set[!is_blank(member)])
  mark <- Find(function(x) is_listed && any(grepl(x, member, fixed = TRUE)), c(",", "/", ";"))
  if (!is.null(mark)) {
    member <- strsplit(member, mark, fixed = TRUE)
    return(grouped_members(rep(set, lengths(member)), trim(unlist(member))))
  }
  grouped_members(set, member)
}

grouped_members <- function(set, member) {
  strays <- member[is_blank(set) & !is_blank(member)]
  if (length(strays) > 0) {
    warn_ionvar("file", "These members are in no set, and were left out: {listing(strays)}.")
  }
  is_kept <- !is_blank(set) & !is_blank(member)
  spellings <- unique(set[is_kept])
  set <- cell_text(spellings)[match(set[is_kept], spellings)]
  names <- unique(set)
  keys <- tolower(valid_text(names))
  alike <- names[keys %in% keys[duplicated(keys)]]
  if (length(alike) > 0) {
    warn_ionvar("file", "These sets differ only in letter case, and stay apart: {listing(alike)}.")
  }
  lapply(split(member[is_kept], factor(set, names)), unique)
}
