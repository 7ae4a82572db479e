# Groups of rows: plexes, and the peptides, sites or proteins that `by` names.

plex_column <- function(table) intersect("plex", names(table$frame))

plex_names <- function(measured, table) {
  as.character(table$frame[["plex"]][first_rows(measured$plex)] %||% "1")
}

# Numbers the distinct combinations of `columns` in order of first appearance.
number_groups <- function(frame, columns) {
  if (length(columns) == 0 || nrow(frame) == 0) {
    return(rep(1L, nrow(frame)))
  }
  comparable <- function(x) if (is.character(x)) enc2utf8(x) else match(x, x)
  core_scan_groups(lapply(as.list(frame)[columns], comparable))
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
  unique(by)
}

# Adds each row's group. Rows without a value of `by` belong to no group, so they are blanked.
with_groups <- function(measured, table, by) {
  is_blank <- function(x) if (is.numeric(x)) is.na(x) else is.na(x) | x == ""
  measured$unnamed <- which(Reduce(`|`, lapply(table$frame[by], is_blank)))
  if (length(measured$unnamed) > 0) {
    measured$logs[measured$unnamed, ] <- NA
  }
  measured$group <- number_groups(table$frame, union(plex_column(table), by))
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
        "No shared error was learned by {listing(columns)}: fewer than 20 groups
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
  found <- Find(function(shared) setequal(setdiff(shared$by, "plex"), by), model$shared)
  if (is.null(found)) {
    warn_ionvar(
      "group",
      c(
        "The model has no shared error for groups by {listing(by)}, so their rows are taken as
       independent, and p-values of large groups will be too small.",
        i = "Fit the control with this {.arg by} to learn it."
      )
    )
  }
  found
}
