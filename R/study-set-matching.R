# Which groups of a study the members of sets name.

# Fewer matches than this share, of both the members and the groups, are chance.
least_matched_share <- 0.02

# A member's `key`, and its `sign`: -1 if PTMsigDB's notation says that it falls.
member_keys_of <- function(members) {
  text <- toupper(trim(valid_text(members)))
  sign <- ifelse(endsWith(text, ";D"), -1, 1)
  text <- sub(";[UD]$", "", text, perl = TRUE)
  # "P68431;S28-p", "AKT1_S473" and "AKT1 pS473" all name a protein and a residue.
  text <- sub("^(.+?)[;_ :-]P?([A-Z]\\d+)(-[A-Z]+\\d?)?$", "\\1 \\2", text, perl = TRUE)
  list(key = with_accession(text), sign = sign)
}

# Text in capitals, with its first word as an accession if that is a database's long name.
with_accession <- function(text) {
  is_long <- grepl("^\\S+[|]", text, perl = TRUE)
  long <- sub("^([A-Z]+)[|]", "\\L\\1|", text[is_long], perl = TRUE)
  replace(text, is_long, paste0(toupper(core_accessions(long)), sub("^\\S+", "", long)))
}

# Each name by which a group may be known, and the `group` that it belongs to.
name_pairs <- function(names) {
  parts <- strsplit(toupper(valid_text(names)) %|% "", "[;,]")
  key <- trim(unlist(parts))
  group <- rep(seq_along(parts), lengths(parts))
  accession <- with_accession(sub("^(\\S+[|]\\S+) .*", "\\1", key, perl = TRUE))
  entry <- sub("^(?:SP|TR)[|][^|]+[|](\\S+).*", "\\1", key, perl = TRUE)
  without_isoform <- sub("^([A-Z]\\d[A-Z\\d]{4,8})-\\d+$", "\\1", accession, perl = TRUE)
  pairs <- data.table::data.table(key_ = c(accession, entry, without_isoform), group)
  pairs <- unique(pairs)
  list(key = pairs$key_[nzchar(pairs$key_)], group = pairs$group[nzchar(pairs$key_)])
}

# A site is known by each of its residues, after each name of its protein or gene.
site_pairs <- function(columns) {
  site <- toupper(as.character(columns$site)) %|% ""
  residues <- regmatches(site, regexpr("(_[A-Z]\\d+)*$", site, perl = TRUE))
  owners <- paste(
    substr(site, 1, nchar(site) - nchar(residues)), columns[["protein"]] %|% "",
    columns[["gene"]] %|% "", sep = ";"
  )
  owners <- name_pairs(owners)
  residues <- strsplit(substring(residues, 2), "_", fixed = TRUE)[owners$group]
  list(
    key = paste(rep(owners$key, lengths(residues)), unlist(residues)),
    group = rep(owners$group, lengths(residues))
  )
}

group_pairs <- function(columns, id) {
  pairs <- name_pairs(columns[[id]])
  # A name that only looks like a site, as "H3-T6" might, is respelled as its member was.
  pairs$key <- member_keys_of(pairs$key)$key
  if (id == "site") Map(c, pairs, site_pairs(columns)) else pairs
}

# Returns the column `id` that was matched, the `matches` as the core takes them, and how many
# distinct members there are and were `matched`.
match_sets <- function(sets, columns, id) {
  columns <- lapply(Filter(function(x) is.atomic(x) && !is.logical(x), columns), as_text)
  members <- unlist(sets, use.names = FALSE)
  distinct <- unique(members)
  keys <- member_keys_of(distinct)
  candidates <- if (is.null(id)) names(columns) else check_choice(id, "id", names(columns))
  pairs <- lapply(stats::setNames(nm = candidates), group_pairs, columns = columns)
  matched <- vapply(pairs, function(x) sum(unique(keys$key) %in% x$key), 1L)
  id <- names(which.max(matched))
  check_matched(matched[[id]], names(sets), distinct, columns[unique(c(id, candidates))])
  keys <- lapply(keys, `[`, match(members, distinct))
  set <- rep(seq_along(sets), lengths(sets))
  list(
    id = id, members = length(unique(keys$key)), matched = matched[[id]],
    matches = c(joined_members(set, keys, pairs[[id]]), count = as.double(length(sets)))
  )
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
