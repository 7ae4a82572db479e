# Peptides that belong to several protein groups, or to several proteins where there are no groups.

# For each row, from the first field that tells; see inst/formats.dcf. NULL if none does.
shared_peptides <- function(fields, format) {
  if (is.null(fields[["peptide"]]) && is.null(fields[["modified_peptide"]])) return(NULL)
  if (keeps_all_columns(format)) {
    positions <- find_columns(list(keys = name_keys(names(fields))), formats()$plain$text)
    fields <- c(lapply(positions, function(j) fields[[j]]), fields["protein"])
  }
  count <- if (!is.null(fields$.group_count)) as_numbers(fields$.group_count)
  first_verdicts(
    function() as_flags(fields$.shared),
    function() if (!is.null(unique <- as_flags(fields$.unique))) !unique,
    function() if (!is.null(count)) replace(count > 1, which(count == 0), NA),
    function() has_targets(fields[[".groups"]], 2),
    function() has_targets(fields$.others, 1, "[;,]") %|% FALSE,
    function() shared_by_proteins(fields, format[["lists"]] %||% "unknown")
  )
}

# A verdict is asked for only while rows lack one, since the later ones cost more.
first_verdicts <- function(...) {
  shared <- NULL
  for (verdict in list(...)) {
    if (is.null(shared) || anyNA(shared)) {
      found <- verdict()
      if (!all(is.na(found))) shared <- if (is.null(shared)) found else shared %|% found
    }
  }
  shared
}

# What the proteins in a cell are depends on the tool: all that match, or the members of one group.
shared_by_proteins <- function(fields, lists) {
  protein <- fields[["protein"]]
  has_lists <- any(grepl(";", levels(as_coded(protein)), fixed = TRUE))
  shared <- if (lists == "matches" || (lists != "members" && has_lists)) {
    has_targets(protein, 2)
  } else if (has_lists && !is.null(fields$.own_protein)) {
    # The spectrum was listed again under another group.
    as_text(protein) != as_text(fields$.own_protein)
  }
  if (lists == "matches" || any(shared, na.rm = TRUE)) shared
}

# NULL unless every cell is a yes, a no or missing.
as_flags <- function(x) {
  flags <- function(text) {
    text <- tolower(text)
    found <- replace(grepl(yes, text), !grepl(yes, text) & !grepl(no, text), NA)
    if (!any(is.na(found) & !is_missing_text(text))) found
  }
  if (is.null(x) || is.logical(x)) x else by_value(as_coded(x), flags)
}

# Whether each list names at `least` so many different proteins that are no decoys.
has_targets <- function(lists, least, separator = ";") {
  if (is.null(lists)) return(NULL)
  by_value(as_coded(lists), function(text) {
    may_have <- which(least == 1 | grepl(separator, text, perl = TRUE))
    parts <- strsplit(text[may_have], sprintf("\\s*%s\\s*", separator), perl = TRUE)
    names <- c(character(), unlist(parts))
    owner <- rep(may_have, lengths(parts))
    is_new <- data.table::rowid(owner, names) == 1
    tabulate(owner[is_new & !is_missing_text(names) & !core_decoys(names)], length(text)) >= least
  })
}

rows_not_unique <- function(shared, source) {
  if (is.null(shared)) {
    refuse_file(
      source, "does not say which peptides are shared, so `unique_only` cannot be used.",
      "That takes a column of peptides, and one that flags the unique ones or lists all their
       proteins."
    )
  }
  which(shared)
}

# The rows of a table that are marked as shared. NULL if it has no such marks.
shared_rows <- function(frame) if (is.logical(frame[["shared"]])) which(frame$shared)
