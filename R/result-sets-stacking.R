# The results of several collections of sets, as one.

#' @export
rbind.ionvar_sets <- function(...) {
  parts <- Filter(Negate(is.null), list(...))
  is_joinable <- all(vapply(parts, function(x) is_sets(x) && are_members_known(x), NA)) &&
    length(unique(lapply(parts, function(x) attr(x, "sets")[c("study", "level", "adjust")]))) == 1
  if (is_joinable) {
    return(Reduce(joined_sets, parts))
  }
  do.call(rbind, lapply(parts, function(x) subset_keeping(x, x, "sets", FALSE)))
}

joined_sets <- function(first, second) {
  about <- attr(first, "sets")
  other <- attr(second, "sets")
  names <- joined_set_names(about, other)
  second[c("set", "similar_to")] <- lapply(second[c("set", "similar_to")], function(x) {
    names[match(x, other$sets)]
  })
  is_new <- !names %in% about$sets
  about$sets <- c(about$sets, names[is_new])
  added <- lapply(other$matches[match_fields], `[`, is_new[other$matches$set])
  added$set <- match(names, about$sets)[added$set]
  about$matches <- Map(c, about$matches[match_fields], added)
  further <- !other$contrasts %in% about$contrasts
  for (name in c("contrasts", "kinds")) about[[name]] <- c(about[[name]], other[[name]][further])
  for (name in c("ratios", "errors")) {
    about[[name]] <- cbind(about[[name]], other[[name]][, further])
  }
  for (name in c("members", "matched", "tested")) {
    about[[name]] <- about[[name]] + any(is_new) * other[[name]]
  }
  about$files <- union(about[["files"]] %||% NA, other[["files"]] %||% NA)
  about$min_size <- min(about$min_size, other$min_size)
  about$max_size <- max(about$max_size, other$max_size)
  structure(rbind.data.frame(first, second, make.row.names = FALSE), sets = about)
}

match_fields <- c("set", "member", "group", "sign")

# The `other` collection's names. One that the first has for other members gets a number.
joined_set_names <- function(about, other) {
  members <- function(x, names) {
    split(x$matches$group * x$matches$sign, factor(x$sets[x$matches$set], names))
  }
  shared <- intersect(other$sets, about$sets)
  is_same <- as.logical(Map(setequal, members(about, shared), members(other, shared)))
  clashes <- other$sets %in% shared[!is_same]
  taken <- union(about$sets, other$sets)
  renamed <- make.unique(c(taken, other$sets[clashes]), " ")[-seq_along(taken)]
  replace(other$sets, clashes, renamed)
}

# Other packages stack tables under the first one's attributes, which know only its own sets.
are_members_known <- function(x) {
  about <- attr(x, "sets")
  all(x$set %in% about$sets, x$contrast %in% about$contrasts) &&
    is_one_study(about$study %||% NA, x[["study_id"]])
}

check_members_known <- function(x) {
  if (!are_members_known(x)) {
    abort_ionvar("argument", c(
      "The members of some sets are not known, since they were renamed or stacked.",
      i = "Stack the results of one study with {.fn rbind}, which keeps them."
    ))
  }
}
