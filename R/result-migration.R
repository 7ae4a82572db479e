# What results that earlier versions stored need, to work as today's do.

# Before 0.4.0, only its name told a contrast's kind.
kind_by_name <- function(contrast) {
  ifelse(contrast %in% "any", "any", ifelse(grepl("/", contrast, fixed = TRUE), "ratio", "slope"))
}

numeric_keys <- c("intensity", "log2_ratio")

# Each row's group, in a result of 0.3.0. Users may have edited the rows' names or rounded
# their numbers, so either is enough where it is unambiguous. NULL if some row cannot be found.
groups_by_keys <- function(x, about) {
  keys <- about$abundances$keys
  group <- (seq_along(keys[[1]]) - 1) %% nrow(about$abundances$values) + 1
  if (identical(as.list(x)[numeric_keys], keys[numeric_keys])) {
    return(group)
  }
  found <- rep(NA_real_, nrow(x))
  for (names in list(names(keys), numeric_keys, setdiff(names(keys), numeric_keys))) {
    names <- intersect(names, names(x))
    both <- Map(c, lapply(as.list(x)[names], as_text), lapply(keys[names], as_text))
    number <- if (length(names) > 0) number_groups(plain_frame(both)) else next
    theirs <- number[-seq_along(found)]
    shared <- if (length(names) < length(keys)) theirs[group != group[match(theirs, theirs)]]
    found <- found %|% group[match(number[seq_along(found)], theirs, incomparables = shared)]
  }
  if (!anyNA(found)) found
}
