# The class that every comparison returns: a data frame, and in an attribute how it was made.

comparison_class <- c("ionvar_comparison", "data.frame")

# A table is a comparison while it has these.
comparison_columns <- c(
  "n", "intensity", "ratio", "log2_ratio", "lower", "upper", "p_value", "p_adjusted", "status"
)

# All that a comparison may have beside its input's, in their order. Some are for studies alone.
result_columns <- c(
  comparison_columns, "contrast", "std_error", "df", "s_value", "only_numerator",
  "only_denominator", "samples_numerator", "samples_denominator", "reason", "protein_ratio",
  "unadjusted_ratio", "adjusted", "measured_ratio", "signal_share", "group_id", "contrast_type",
  "study_id"
)

# What the input's columns are called in a result.
input_names <- function(names, taken = result_columns) {
  names <- as.character(names)
  clashes <- names %in% taken
  renamed <- make.unique(c(names[!clashes], sprintf("%s_input", names[clashes])), "_")
  replace(names, clashes, utils::tail(renamed, sum(clashes)))
}

# `rows` has the `identifiers`, the columns `carried` along, each row's `family` of tests, and any
# results that are `added` to those `found`.
new_comparison <- function(rows, found, about, row_names = NULL) {
  found$log2_ratio <- found$log_ratio / log(2)
  found$status <- statuses[found$status]
  found$p_adjusted <- adjusted_in_families(found$p_value, rows$family, about$adjust)
  about$study <- about$study %||% identity_of(found$log_ratio, about$contrasts)
  about$groups <- length(found$n) %/% length(about$contrasts)
  about$p_adjusted <- matrix(found$p_adjusted, length(about$contrasts), byrow = TRUE)
  found <- c(found, rows$added, list(
    group_id = rep(seq_len(about$groups), length(about$contrasts)),
    contrast_type = rep(about$kinds, each = about$groups),
    study_id = rep(about$study, length(found$n))
  ))
  identifiers <- c(list(), rows$identifiers, rows$carried)
  about$identifiers <- input_names(names(identifiers))
  results <- found[intersect(result_columns, names(found))]
  frame <- plain_frame(
    c(stats::setNames(identifiers, about$identifiers), results),
    row_names %||% .set_row_names(length(found$n))
  )
  about$rows <- nrow(frame)
  about$version <- unname(getNamespaceVersion("ionvar"))
  about$is_inconclusive <- is.null(about$by) && rows_prove_nothing(frame, about)
  structure(frame, class = comparison_class, comparison = new_about(about))
}

adjusted_in_families <- function(p, family, method) {
  adjusted <- function(p) stats::p.adjust(p, method)
  if (length(p) == 0 || max(family) == 1) {
    return(adjusted(p))
  }
  for (rows in split(seq_along(p), family)) {
    p[rows] <- adjusted(p[rows])
  }
  p
}

# Whether the user has put other values in `p_adjusted`, so that the method is no longer known.
is_readjusted <- function(x, about) {
  groups <- x[["group_id"]]
  if (is.null(about$p_adjusted) || !is.numeric(groups)) {
    return(FALSE)
  }
  contrasts <- match(contrast_of(x, about), about$contrasts)
  own <- about$p_adjusted[contrasts + nrow(about$p_adjusted) * (groups - 1)]
  any(abs(x$p_adjusted - own) > 1e-8 * own, na.rm = TRUE)
}

is_comparison <- function(x) {
  is.data.frame(x) && !is.null(attr(x, "comparison")) && all(comparison_columns %in% names(x))
}

# Every function that takes a comparison starts here, and gets it in today's form.
check_comparison <- function(x, name) {
  if (!is_comparison(x)) {
    abort_ionvar("argument", c(
      "{.arg {name}} must be a result of {.fn compare_channels}, {.fn compare_conditions} or
       {.fn test_contrasts}, with all its columns.",
      i = if (is_study(x)) {
        "This is a fitted study. Pass it to {.fn test_contrasts} first."
      } else {
        "{.fn merge} loses what it knows. Add columns with {.code $<-} instead."
      }
    ))
  }
  upgraded_comparison(x)
}

# How a comparison was made. Other packages stack tables under the first one's attributes, and
# then only what the columns say is known.
about_comparison <- function(x) {
  x <- upgraded_comparison(x)
  about <- attr(x, "comparison")
  is_own <- all(x[["contrast"]] %in% c(about$contrasts, NA)) && !isTRUE(nrow(x) > about$rows) &&
    is_one_study(about$study %||% NA, x[["study_id"]][!is.na(x$status)])
  if (is_own) about else stacked_about(x, about)
}

stacked_about <- function(x, first) {
  contrast <- x[["contrast"]] %||% first$contrasts
  rows <- which(!duplicated(contrast))
  kinds <- x[["contrast_type"]][rows] %||% rep(NA_character_, length(rows))
  new_about(list(
    is_stacked = TRUE, compared = "unknown", contrasts = contrast[rows],
    kinds = kinds %|% kind_by_name(contrast[rows]), level = 0.95, by = first$by,
    identifiers = first$identifiers
  ))
}

# Each row's contrast, as a factor of those that have rows.
contrast_of <- function(x, about = about_comparison(x)) {
  contrast <- x[["contrast"]] %||% rep(toString(about$contrasts), nrow(x))
  factor(
    contrast,
    if (nrow(x) > 0) intersect(c(about$contrasts, contrast), contrast) else about$contrasts
  )
}

# Of text, or of a factor's levels.
contrast_title <- function(contrast, about) {
  if (is.factor(contrast)) {
    return(factor(contrast, levels(contrast), contrast_title(levels(contrast), about)))
  }
  titles <- cbind(
    ratio = gsub(" / ", " over ", contrast, fixed = TRUE),
    slope = paste("one unit more of", contrast),
    any = "any difference between conditions"
  )
  titles[cbind(seq_along(contrast), match(contrast_kind(contrast, about), colnames(titles)))]
}

contrast_kind <- function(contrast, about) about$kinds[match(contrast, about$contrasts)] %|% "ratio"

# A row for each contrast, and a column for each side that some contrast has.
side_weights <- function(numerators, denominators) {
  sides <- unique(c(numerators, denominators))
  weights <- outer(numerators, sides, `==`) - outer(denominators, sides, `==`)
  structure(weights, dimnames = list(NULL, sides))
}

is_any_difference <- function(x, about = about_comparison(x)) {
  contrast_kind(contrast_of(x, about), about) == "any"
}

change_kinds <- c("Up", "Down", "Differs", "Not significant")

change_of <- function(x, about) {
  is_changed <- (x$p_adjusted < comparison_alpha(about)) %in% TRUE
  way <- ifelse(is_any_difference(x, about), 3, ifelse(rises(x), 1, 2))
  factor(ifelse(is_changed, way, 4), 1:4, change_kinds)
}

comparison_title <- function(x, about = about_comparison(x)) {
  paste(contrast_title(levels(contrast_of(x, about)), about), collapse = "; ")
}

# The input's columns, and any that the user has renamed or put among them.
identifier_names <- function(x) {
  is_first <- seq_along(x) < match("n", names(x)) & !names(x) %in% result_columns
  is_first <- is_first & is.null(attr(x, "curves"))
  names(x)[is_first | names(x) %in% own_attribute(x)$identifiers]
}

# What a comparison, or a table of curves, keeps of how it was made.
own_attribute <- function(x) attr(x, "comparison") %||% attr(x, "curves")

# The threshold for adjusted p-values that goes with the intervals' level.
comparison_alpha <- function(about) signif(1 - about$level, 10)

# Runs `code`, which makes a comparison, and keeps its warnings there after the `earlier` ones.
keeping_warnings <- function(earlier, code) {
  seen <- new.env()
  comparison <- noting_warnings(seen, code)
  attr(comparison, "comparison")$warnings <- c(character(), earlier, seen$warnings)
  comparison
}
