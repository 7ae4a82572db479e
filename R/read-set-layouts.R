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

# `cells` is what set_cells() gives.
sets_of_cells <- function(cells, source) {
  ends <- c(0L, cumsum(tabulate(cells$line, 10)))
  names_in <- function(line) {
    own <- ends[line] + seq_len(ends[line + 1] - ends[line])
    replace(character(), cells$column[own], as.character(cells$text[own])) %|% ""
  }
  # A title may stand above the header.
  header <- Position(function(i) !anyNA(set_columns(names_in(i))), 1:10)
  if (!is.na(header)) {
    columns <- lapply(set_columns(names_in(header)), cell_column, cells = cells, after = header)
    return(sets_of_pairs(columns[[1]], columns[[2]]))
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

# One cell for each line `after` the first few, or NA.
cell_column <- function(cells, column, after = 0L) {
  own <- which(cells$column == column)
  codes <- rep(NA_integer_, max(cells$line, 0L))
  codes[cells$line[own]] <- .subset(cells$text, own)
  codes <- if (after > 0) codes[seq.int(after + 1L, length.out = length(codes) - after)] else codes
  structure(codes, levels = levels(cells$text), class = "factor")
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
  if (sum(is_top) != max(cells$column, 0)) {
    return(FALSE)
  }
  is_body <- cells$line > 2L
  first <- cells$text[is_body & cells$column == 1L]
  if (anyDuplicated(unclass(first))) {
    return(FALSE)
  }
  others <- cells$text[is_body & cells$column > 1L]
  has_gaps <- function(along, within) {
    any(tapply(along[along > 2], within[along > 2], function(x) max(x) - 2 > length(x)))
  }
  are_like_members(first, others) && !has_gaps(cells$line, cells$column) &&
    (has_gaps(cells$column, cells$line) || !are_like_members(cells$text[is_top], others))
}

# As in a GMT file: a name, a description, and the members.
sets_of_lines <- function(cells, source) {
  names <- cell_column(cells, 1)
  if (2 * length(unique(unclass(names))) <= sum(tabulate(cells$line) > 0)) {
    refuse_file(
      source,
      "looks like a table of more than two columns, but no header names its set and member.",
      "Call those columns {.field set} and {.field member}."
    )
  }
  second <- as.character(cell_column(cells, 2))
  lacks_descriptions <- !anyNA(second) && 2 * length(setdiff(second, names)) > length(second) &&
    !any(is_missing_text(second)) && are_like_members(second, cells$text[cells$column > 2])
  if (lacks_descriptions) {
    inform_ionvar("The sets have no descriptions: {listing(second, 3)} were read as members.")
  }
  is_member <- which(cells$column > 2L - lacks_descriptions)
  grouped_members(names[cells$line[is_member]], cells$text[is_member])
}

# A set may be named only in its first row, or have all its members in one cell. Both are factors,
# in which a blank is NA.
sets_of_pairs <- function(set, member) {
  has_member <- !is.na(member)
  if (anyNA(unclass(set))) {
    codes <- filled_down(as.integer(set), has_member)
    set <- structure(codes, levels = levels(set), class = "factor")
  }
  is_listed <- sum(has_member) <= nlevels(set) + 1 && !anyDuplicated(.subset(set, has_member))
  text <- if (is_listed) as.character(member)
  mark <- Find(function(x) any(grepl(x, text, fixed = TRUE)), c(",", "/", ";"))
  if (!is.null(mark)) {
    text <- strsplit(text, mark, fixed = TRUE)
    member <- by_value(unlist(text), function(x) blank_as_na(trim(x)))
    return(grouped_members(rep(set, lengths(text)), member))
  }
  grouped_members(set, member)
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
