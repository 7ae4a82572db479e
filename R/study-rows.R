# Which rows make a group, and the columns that name each.

# The columns that make groups. NULL if each row is its own.
grouping_of <- function(table, by, is_default, has_row_column = FALSE) {
  if (is_default && !is.null(table$frame[["site"]])) {
    by <- default_for_sites(table$frame)
  }
  if (!is.null(by) && (!is_default || by %in% names(table$frame))) {
    return(check_by(by, table))
  }
  if (has_row_column) {
    return("row")
  }
  if (length(unique(table$frame[["plex"]])) > 1) {
    abort_ionvar("argument", "{.arg by} must name the columns that match rows between plexes.")
  }
}

# A table with one row for each site is compared by site. Spectra may be wanted either way.
default_for_sites <- function(frame) {
  is_named <- !is_blank(frame$site)
  keys <- intersect(c("site", "plex", "multiplicity"), names(frame))
  if (mean(is_named) > 0.9 && !anyDuplicated(number_groups(frame, keys)[is_named])) {
    return("site")
  }
  if (mean(is_named) > 0.5 && !is.null(frame[["protein"]])) {
    inform_ionvar(c(
      "Most rows have a site, and the sites of each protein were pooled.",
      i = "For a result for each site, pass {.code by = \"site\"}."
    ))
  }
  "protein"
}

# The `rows` that name the study's groups, and `measured` with each row's group in any plex.
rows_across_plexes <- function(measured, table, by, positions) {
  if (!is.null(by)) {
    measured <- with_groups(measured, table, by, across_plexes = TRUE)
    if (length(measured$unnamed) == nrow(table$frame)) {
      abort_ionvar("data", "No row has a value of {listing(by)}, so there is nothing to compare.")
    }
    return(list(measured = measured, rows = group_rows(measured, table, by, positions)))
  }
  identifiers <- as.list(table$frame)[-c(table$channels, positions)]
  identifiers$plex <- NULL
  if (length(identifiers) == 0 || .row_names_info(table$frame) > 0) {
    identifiers <- c(list(row = rownames(table$frame)), identifiers)
  }
  list(measured = measured, rows = list(identifiers = identifiers, carried = list()))
}

# The same, where each plex has groups of its own, and each row's `family` of tests is its plex.
rows_within_plexes <- function(measured, table, by, positions) {
  if (is.null(by)) {
    identifiers <- as.list(table$frame)[-c(table$channels, positions)]
    rows <- list(identifiers = identifiers, family = measured$plex)
  } else {
    measured <- with_groups(measured, table, by)
    rows <- group_rows(measured, table, union(plex_column(table), by), positions)
  }
  list(measured = measured, rows = rows)
}
