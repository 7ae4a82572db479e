# Which groups of a study the members of sets name.

# Fewer matches than this share, of both the members and the groups, are chance.
least_matched_share <- 0.02

# Returns the column `id` that was matched, the one that the groups are `named_by`, the `matches` as
# the core takes them, and how many distinct members there are and were `matched`. `modification` is
# NULL, or that of the study's sites.
match_sets <- function(sets, columns, id, modification = NULL) {
  columns <- lapply(Filter(function(x) is.atomic(x) && !is.logical(x), columns), as_text)
  members <- unlist(sets, use.names = FALSE)
  distinct <- unique(members)
  parsed <- parsed_names(distinct)
  candidates <- if (is.null(id)) names(columns) else check_choice(id, "id", names(columns))
  ways <- lapply(stats::setNames(nm = candidates), paired_keys, columns, parsed, modification)
  matched <- vapply(ways, function(x) sum(unique(x$members) %in% x$key), 1L)
  id <- names(which.max(matched))
  way <- ways[[id]]
  warn_if_unsure(way$unsure)
  check_matched(matched[[id]], names(sets), distinct, columns[unique(c(id, candidates))])
  keys <- lapply(list(key = way$members, sign = parsed$sign), `[`, match(members, distinct))
  set <- rep(seq_along(sets), lengths(sets))
  list(
    id = id, named_by = if (way$is_window && "site" %in% names(columns)) "site" else id,
    members = length(unique(way$members)), matched = matched[[id]],
    matches = c(joined_members(set, keys, way), count = as.double(length(sets)))
  )
}

# The keys of the `members`, and each `key` of each `group`, if those are known by the column `id`.
paired_keys <- function(id, columns, members, modification) {
  groups <- cell_keys(as.character(columns[[id]]))
  if (id == "site") groups <- Map(c, groups, site_keys(columns))
  # Tools give 13, 15 or 31 residues, so windows are compared as far as both reach.
  width <- min(window_width(groups$key), window_width(members$key))
  if (!is.na(width)) {
    groups$key <- window_keys(groups$key, width) %|% groups$key
    members$key <- window_keys(members$key, width) %|% members$key
  }
  # A member without a mark matches any modification.
  is_known <- groups$key %in% members$key & nzchar(groups$key)
  groups <- lapply(groups, `[`, is_known)
  assumed <- assumed_marks(groups$key, members, modification)
  mark <- blank_as_na(groups$mark) %|% assumed
  list(
    key = c(paste(groups$key, ""), paste(groups$key, mark)), group = rep(groups$group, 2),
    members = paste(members$key, members$mark), is_window = !is.na(width),
    unsure = unique(groups$key[is.na(mark)])
  )
}

# The modification of sites whose names do not say it: the one that they were read for, or else
# phosphorylation, or else the only one that the sets have for that residue. Otherwise NA.
assumed_marks <- function(keys, members, modification) {
  if (isTRUE(modification %in% names(modification_marks))) {
    return(rep(modification_marks[[modification]], length(keys)))
  }
  residue <- function(keys) {
    ifelse(grepl(" ", keys), gsub(".* |\\d", "", keys), window_keys(keys, 1) %|% "any")
  }
  is_marked <- nzchar(members$mark)
  marks <- lapply(split(members$mark[is_marked], residue(members$key[is_marked])), unique)
  assumed <- vapply(marks, function(x) if ("P" %in% x) "P" else if (length(x) > 1) "" else x, "")
  blank_as_na(unname(assumed[residue(keys)]) %|% "P")
}

warn_if_unsure <- function(sites) {
  if (length(sites) > 0) {
    warn_ionvar("sites", c(
      "The sets have several modifications of such sites as {listing(sites, 3)}, and the study does
       not say which it measured, so they were not matched.",
      i = "Give {.arg modification} to {.fn read_reporters}, or keep only the members of that one."
    ))
  }
}

# A row for each group of each member. A group that two members of a set name counts for the first.
joined_members <- function(set, keys, pairs) {
  known <- unique(pairs$key)
  member <- match(keys$key, known)
  found <- which(!is.na(member))
  groups <- split(pairs$group, factor(pairs$key, known))[member[found]]
  rows <- rep(found, lengths(groups))
  group <- unlist(groups, use.names = FALSE)
  is_first <- !duplicated(set[rows] + (max(set) + 1) * as.double(group))
  rows <- rows[is_first]
  list(set = set[rows], member = member[rows], group = group[is_first], sign = keys$sign[rows])
}

check_matched <- function(matched, sets, members, columns) {
  if (matched <= least_matched_share * min(length(members), length(columns[[1]]))) {
    columns <- utils::head(Filter(is.character, columns), 3)
    columns <- vapply(columns, function(x) listing(x[!is.na(x)], 3), "")
    abort_ionvar("data", c(
      "Only {big(matched)} of the sets' {big(length(members))} members are in the study.",
      i = "The sets are named like {listing(sets, 3)}, and their members like
           {listing(members, 3)}.",
      i = "The study has {paste0(names(columns), ': ', columns, collapse = '; ')}",
      i = "Use sets of the same species and kind of name, or add such names to the data."
    ))
  }
}

# Numbers each group's gene, or else its protein. Groups of one family change together.
group_families <- function(columns, id) {
  first_name <- function(column) blank_as_na(toupper(sub("[;,].*", "", as.character(column))))
  own <- if (id == "site") columns[["protein"]] %||% sub("_[A-Z]\\d+.*", "", columns$site)
  names <- first_name(own %||% columns[[id]])
  names <- ifelse(is.na(names), paste0("\r", seq_along(names)), names)
  match(names, unique(names))
}
