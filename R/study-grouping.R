# Groups of rows: plexes, and the peptides, sites or proteins that `by` names.

plex_column <- function(table) intersect("plex", names(table$frame))

plex_names <- function(measured, table) {
  as.character(table$frame[["plex"]][first_rows(measured$plex)] %||% "1")
}

# Numbers the distinct combinations of `columns` in order of first appearance.
number_groups <- function(frame, columns = seq_along(frame)) {
  if (length(columns) == 0 || nrow(frame) == 0) {
    return(rep(1L, nrow(frame)))
  }
  as_numbers <- function(x) {
    is_coded <- is.factor(x) || rlang::is_bare_numeric(x)
    if (is_coded) x else if (is.character(x)) data.table::chmatch(x, x) else match(x, x)
  }
  core_number_rows(lapply(as.list(frame)[columns], as_numbers))
}

# The first row of each group that `number_groups()` numbered.
first_rows <- function(group) findInterval(seq_len(max(group, 0)) - 1, cummax(group)) + 1L

check_by <- function(by, table) {
  if (!is.character(by) || length(by) == 0 || anyNA(by)) {
    refuse("by", "column names", by)
  }
  columns <- names(table$frame)[!seq_along(table$frame) %in% table$channels]
  columns <- columns[vapply(table$frame[columns], is.atomic, NA)]
  unknown <- setdiff(by, columns)
  if (length(unknown) > 0) {
    abort_ionvar(
      "argument",
      c(
        "{.arg by} names {listing(unknown)}, but there is no such column.",
        i = if (length(columns)) "Rows can be grouped by {listing(columns)}."
      )
    )
  }
  # A site of a doubly modified peptide is measured apart from the same site alone.
  unique(c(by, if ("site" %in% by) intersect("multiplicity", columns)))
}

is_blank <- function(x) if (is.numeric(x)) is.na(x) else is.na(x) | x == ""

# Adds each row's group. Rows without a value of `by` belong to no group, so they are blanked.
with_groups <- function(measured, table, by, across_plexes = FALSE) {
  measured$unnamed <- which(Reduce(`|`, lapply(table$frame[by], is_blank)))
  if (length(measured$unnamed) > 0) {
    measured$logs[measured$unnamed, ] <- NA
  }
  measured$group <- number_groups(table$frame, union(if (!across_plexes) plex_column(table), by))
  measured
}

# The shared error of each column in `by`, and of their combination.
learn_shared <- function(model, measured, table, by, request, is_explicit) {
  groupings <- unique(c(as.list(by), list(by)))
  learned <- lapply(groupings, function(columns) {
    found <- core_shared(with_groups(measured, table, columns), model, request)
    if (is.null(found) && is_explicit) {
      warn_ionvar(
        "group",
        "No shared error was estimated by {listing(columns)}: fewer than 20 groups
         have two or more usable rows."
      )
    }
    if (isFALSE(found$converged)) {
      warn_ionvar("convergence", c(
        "The fit of the error shared by {listing(columns)} did not converge, so p-values of large
         groups may be off.",
        i = "Raise {.code control$maxit}, or use a control with more groups."
      ))
    }
    if (!is.null(found)) c(list(by = columns), found[c("scale", "df", "groups")])
  })
  Filter(Negate(is.null), learned)
}

find_shared <- function(model, by) {
  by <- setdiff(by, "plex")
  Find(function(shared) setequal(setdiff(shared$by, "plex"), by), model$shared)
}

# Columns that name a peptide, and those that tell its modified forms apart, as `name_keys()`.
peptide_keys <- "^(modified|annotated|stripped|)(peptide|sequence|peptidesequence)$"
form_keys <- "^(var|pepvar|)mod(s|pos)?$|modifi(cation|ed)|^(site|position)s?$|^multiplicity"

# Adds each row's modified peptide, whose spectra repeat one ratio. A row without one stands alone.
with_peptides <- function(measured, table, by) {
  keys <- name_keys(names(table$frame))
  is_text <- vapply(table$frame, function(x) is.character(x) || is.factor(x), NA)
  is_whole <- vapply(table$frame, function(x) is.numeric(x) && is.null(dim(x)), NA) &
    grepl("^(sites?|positions?|multiplicity)$", keys)
  peptide <- names(table$frame)[grepl(peptide_keys, keys) & vapply(table$frame, is.atomic, NA)]
  forms <- names(table$frame)[grepl(form_keys, keys) & (is_text | is_whole)]
  measured$pools_peptides <- !any(by %in% c(peptide, forms))
  if (length(peptide) > 0) {
    # The forms of one sequence come from one digest, so a protein counts them as one peptide.
    if (measured$pools_peptides && !is.null(by) && !all(peptide %in% forms)) {
      peptide <- setdiff(peptide, forms)
      forms <- NULL
    }
    frame <- table$frame
    frame$.alone <- seq_len(nrow(frame)) * Reduce(`&`, lapply(frame[peptide], is_blank))
    columns <- intersect(c(peptide, forms, "plex", "protein", by, ".alone"), names(frame))
    measured$peptide <- number_groups(frame, columns)
  }
  measured
}

# The identifying `columns` of each group, its plex, and the other columns that are constant in it.
group_rows <- function(measured, table, columns, channels) {
  group <- measured$group
  if (length(measured$unnamed) > 0 && "site" %in% columns) {
    inform_ionvar("Rows without a site were left out: {big(length(measured$unnamed))}.")
  } else if (length(measured$unnamed) > 0) {
    warn_ionvar(
      "group",
      "{length(measured$unnamed)} row{?s} without a value of {listing(setdiff(columns, 'plex'))}
       could not be grouped, and {cli::qty(length(measured$unnamed))}{?is/are}
       reported as missing."
    )
  }
  first <- first_rows(group)
  others <- as.list(table$frame)[!seq_along(table$frame) %in% c(table$channels, channels)]
  others <- Filter(function(x) is.atomic(x) && is.null(dim(x)), others)
  others <- others[!names(others) %in% c(columns, "plex")]
  # What describes a peptide may be the same in all rows of a protein, but only by chance.
  is_peptide <- grepl(peptide_keys, name_keys(names(table$frame)))
  if (any(is_peptide) && !any(names(table$frame)[is_peptide] %in% columns)) {
    others <- others[!names(others) %in% names(spectrum_facts)]
  }
  named <- !seq_along(group) %in% measured$unnamed
  # A shared peptide can list more genes than its protein has, so those need not be constant.
  describes_protein <- any(c("protein", "site") %in% columns) &
    names(others) %in% c("protein", "gene", "description")
  list(
    identifiers = lapply(as.list(table$frame)[columns], `[`, first),
    family = measured$plex[first],
    carried = Filter(
      Negate(is.null),
      Map(group_values, others, list(group), list(named), describes_protein)
    )
  )
}

# Each group's one value of `column`, ignoring blanks. NULL if a group has several.
group_values <- function(column, group, is_named, takes_first) {
  # Most columns vary within a group, which a few rows show.
  if (!takes_first && length(group) > rows_to_cluster) {
    some <- seq_len(rows_to_cluster)
    if (is.null(group_values(column[some], group[some], is_named[some], FALSE))) {
      return(NULL)
    }
  }
  filled <- which(is_named & !is.na(column))
  first <- rep(NA_integer_, max(group, 0))
  first[rev(group[filled])] <- rev(filled)
  if (takes_first || all(column[filled] == column[first[group[filled]]])) column[first]
}
