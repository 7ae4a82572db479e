#' Read sets of genes, proteins or sites
#'
#' Reads a GMT file, which has no header, and a line for each set: its name, a description, and its
#' members. Or reads a table with a row for each member of each set, as text or Excel. A table of
#' two columns has the set first, unless its header says otherwise. A wider one needs a header that
#' names both, such as `set` and `gene`, or is PhosphoSitePlus's table of kinases and substrates. A
#' table may name each set only in its first row, or list all of a set's members in one cell.
#'
#' Unless the file's name ends in `.gmt` or `.gmx`, its cells show whether sets stand in rows or in
#' columns, and whether they have descriptions.
#'
#' The package ships no sets. `vignette("sets")` says where to get them.
#'
#' @param path One string: the file. It may be compressed.
#' @return A named list of character vectors. Lines that share a name make one set.
#' @seealso [test_sets()]
#' @examples
#' path <- tempfile(fileext = ".gmt")
#' writeLines("glycolysis\tmade up\tHK1\tPFKP\tPKM", path)
#' read_sets(path)
#' @export
read_sets <- function(path) {
  check_given("path")
  source <- open_source(path)
  on.exit(close_source(source))
  sets <- sets_of_cells(set_cells(source), source)
  if (length(sets) == 0) {
    refuse_file(
      source, "has no set with a member.", "It should be a GMT file, or a table of set and member."
    )
  }
  warn_if_recoded(source)
  sets
}

# What `test_sets()` takes, as a named list.
as_sets <- function(sets) {
  if (is_string(sets)) {
    return(read_sets(sets))
  }
  if (is.data.frame(sets)) {
    return(sets_of_table(sets))
  }
  is_list <- is.list(sets) && length(sets) > 0 && rlang::is_named(sets)
  if (!is_list || !all(vapply(sets, function(x) is.atomic(x) || is.null(x), NA))) {
    refuse(
      "sets", "a named list of members, a table of set and member, or the path of a file", sets
    )
  }
  if (anyDuplicated(names(sets))) {
    abort_ionvar(
      "argument", "Two sets are called {listing(names(sets)[anyDuplicated(names(sets))])}."
    )
  }
  lapply(sets, as.character)
}

sets_of_table <- function(sets) {
  columns <- set_columns(names(sets))
  columns <- if (anyNA(columns) && ncol(sets) == 2) 1:2 else columns
  if (anyNA(columns)) {
    abort_ionvar(
      "argument", "A table of {.arg sets} needs the columns {.field set} and {.field member}."
    )
  }
  as_cells <- function(column) by_value(as.character(sets[[column]]), cell_text)
  do.call(sets_of_pairs, lapply(columns, as_cells))
}
