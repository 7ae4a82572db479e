# What results that earlier versions stored need, to work as today's do.

# `x` with today's fields and columns. Nothing else needs to know what a release lacked.
upgraded_comparison <- function(x) {
  stored <- unclass(attr(x, "comparison"))
  version <- stored[["format_version"]] %||% 0L
  if (version == comparison_format_version) {
    return(x)
  }
  if (version > comparison_format_version) {
    abort_ionvar("argument", c(
      "This result has format version {version}, which needs a later ionvar.",
      i = "Update ionvar, or make the result again."
    ))
  }
  # Without the class, `$` would take a field that only starts with the name.
  about <- upgraded_fit_fields(upgraded_question(structure(stored, class = "ionvar_about")))
  frame <- upgraded_columns(x, about)
  about$identifiers <- input_names(stored_identifiers(x, about))
  about$abundances <- about$abundances[names(about$abundances) != "keys"]
  about$control <- about$model
  about$warnings <- upgraded_warnings(about$warnings)
  about$version <- about$version %||% "0.3.0 or earlier"
  is_known <- names(about) %in% names(unlist(unname(about_fields)))
  structure(frame, comparison = new_about(about[is_known]))
}

upgraded_question <- function(about) {
  is_study <- !is.null(about$samples)
  sides <- about$sides %||% lapply(about[c("numerator", "denominator")], toString)
  about$compared <- if (isTRUE(about$is_stacked)) {
    "unknown"
  } else if (is_study) {
    "conditions"
  } else {
    "channels"
  }
  about$contrasts <- about$contrasts %||% paste(sides$numerator, "/", sides$denominator)
  about$kinds <- about$kinds %||% kind_by_name(about$contrasts)
  about$groups <- (about$rows %||% NA_integer_) %/% length(about$contrasts)
  if (about$compared != "unknown") {
    about$weights <- about$weights %||% side_weights(sides$numerator, sides$denominator)
  }
  if (is_study) {
    about$conditions <- about$conditions %||% setdiff(about$samples$condition, "reference")
  }
  about
}

upgraded_fit_fields <- function(about) {
  if (about$compared != "unknown") {
    # The mode came in 0.3.0, with the model whose `errors` are stored.
    centre <- if (is.null(about$errors)) "median" else "mode"
    about$normalisation <- normalisation_done(about$normalize, about$offsets, centre)
    about$noise <- upgraded_noise(about$noise %||% control_noise)
  }
  about
}

# Nothing was corrected for interference before 0.5.0.
upgraded_noise <- function(noise) {
  # A study with replicates of 0.2.0 kept an empty table.
  if (nrow(noise) == 0) {
    return(replace(control_noise, "source", "unrecorded"))
  }
  lacking <- setdiff(c("signal_share", "shares"), names(noise))
  replace(noise, lacking, control_noise[lacking])
}

# Before 0.5.0 only their text was kept. These are the words that 0.4.0 used.
upgraded_warnings <- function(text) {
  if (length(text) > 0) {
    is_about_samples <- startsWith(text, "Some samples look wrong")
    stats::setNames(text, ifelse(is_about_samples, "ionvar_warning_samples", "ionvar_warning"))
  }
}

stored_identifiers <- function(x, about) {
  union(names(x)[seq_len(match("n", names(x)) - 1)], intersect(about$carried, names(x)))
}

# Before 0.5.0, an input column could keep a result's name, and that result ended in `_result`.
upgraded_columns <- function(x, about) {
  group <- if (!is.null(about$abundances$keys)) groups_by_keys(x, about)
  columns <- c(x)
  is_input <- names(x) %in% stored_identifiers(x, about)
  is_displaced <- !is_input & names(x) %in% paste0(result_columns, "_result")
  names(columns)[is_input] <- input_names(names(x)[is_input])
  names(columns)[is_displaced] <- sub("_result$", "", names(x)[is_displaced])
  contrast <- columns[["contrast"]] %||% rep(toString(about$contrasts), nrow(x))
  columns$contrast <- contrast
  columns$contrast_type <- columns[["contrast_type"]] %||% kind_by_name(contrast)
  columns$group_id <- columns[["group_id"]] %||% group
  structure(plain_frame(columns, .row_names_info(x, 0L)), class = comparison_class)
}

# Before 0.5.0 nothing said which study a result was of, so its groups' names must tell.
have_same_groups <- function(sets, comparison) {
  about <- attr(sets, "sets")
  about$id %in% names(comparison) &&
    identical(about$labels[comparison[["group_id"]]], member_labels(comparison, about$id))
}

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
