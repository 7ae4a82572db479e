# The class that every comparison returns: a data frame, and in an attribute how it was made.

comparison_columns <- c(
  "n", "intensity", "ratio", "log2_ratio", "lower", "upper", "p_value", "p_adjusted", "status"
)

# These came after 0.1.0, whose users' own columns of these names must keep them.
later_columns <- c("contrast", "std_error", "df", "s_value", "only_numerator", "only_denominator")

study_columns <- c(
  "samples_numerator", "samples_denominator", "reason", "protein_ratio", "unadjusted_ratio",
  "adjusted", "group_id", "contrast_type", "measured_ratio", "signal_share", "study_id"
)

# A later column of a comparison. NULL in one that was stored without it.
result_column <- function(x, name) {
  x[[paste0(name, "_result")]] %||% if (!name %in% identifier_names(x)) x[[name]]
}

# `rows` has the `identifiers`, the columns `carried` along, each row's `family` of tests, and any
# results that are `added` last.
new_comparison <- function(rows, found, about, row_names = NULL) {
  found$log2_ratio <- found$log_ratio / log(2)
  found$status <- statuses[found$status]
  found$p_adjusted <- adjusted_in_families(found$p_value, rows$family, about$adjust)
  suffixed <- function(columns, taken, suffix) {
    clashes <- names(columns) %in% taken
    stats::setNames(columns, ifelse(clashes, paste0(names(columns), suffix), names(columns)))
  }
  about$study <- about$study %||% identity_of(found$log_ratio, about$contrasts)
  about$groups <- length(found$n) %/% length(about$contrasts)
  about$p_adjusted <- matrix(found$p_adjusted, length(about$contrasts), byrow = TRUE)
  added <- c(rows$added, list(
    group_id = rep(seq_len(about$groups), length(about$contrasts)),
    contrast_type = rep(about$kinds, each = about$groups)
  ), found[c("measured_ratio", "signal_share")], list(study_id = rep(about$study, length(found$n))))
  carried <- suffixed(as.list(rows$carried), c(comparison_columns, later_columns), "_input")
  frame <- plain_frame(
    c(
      suffixed(rows$identifiers, comparison_columns, "_input"),
      found[comparison_columns],
      suffixed(found[later_columns], names(rows$identifiers), "_result"),
      carried,
      suffixed(added, c(names(rows$identifiers), names(carried)), "_result")
    ),
    row_names %||% .set_row_names(length(found$n))
  )
  about$carried <- names(carried)
  about$rows <- nrow(frame)
  about$version <- unname(getNamespaceVersion("ionvar"))
  about$is_inconclusive <- is.null(about$by) && rows_prove_nothing(frame, about)
  structure(frame, class = c("ionvar_comparison", "data.frame"), comparison = new_about(about))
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
  groups <- result_column(x, "group_id")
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
  about_comparison(x)
}

# How a comparison was made. Other packages stack tables under the first one's attributes, and
# then only what the columns say is known.
about_comparison <- function(x) {
  about <- structure(as.list(attr(x, "comparison")), class = "ionvar_about")
  about$contrasts <- about$contrasts %||%
    paste(toString(about$numerator), "/", toString(about$denominator))
  contrasts <- setdiff(result_column(x, "contrast"), NA)
  is_own <- all(contrasts %in% about$contrasts) && nrow(x) <= (about$rows %||% Inf) &&
    is_one_study(about$study %||% NA, result_column(x, "study_id")[!is.na(x$status)])
  if (!is_own) {
    return(stacked_about(x, about))
  }
  about$kinds <- about$kinds %||% kind_by_name(about$contrasts)
  about
}

stacked_about <- function(x, first) {
  contrast <- result_column(x, "contrast") %||% first$contrasts
  rows <- which(!duplicated(contrast))
  kinds <- result_column(x, "contrast_type")[rows] %||% rep(NA_character_, length(rows))
  new_about(list(
    is_stacked = TRUE, contrasts = contrast[rows], kinds = kinds %|% kind_by_name(contrast[rows]),
    level = 0.95, by = first$by, carried = first$carried
  ))
}

# Each row's contrast, as a factor of those that have rows.
contrast_of <- function(x, about = about_comparison(x)) {
  contrast <- result_column(x, "contrast") %||% rep(toString(about$contrasts), nrow(x))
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

# A contrast's weights, named by condition. Results of channels, and those of 0.2.0, have two sides.
contrast_weights <- function(contrast, about) {
  row <- match(contrast, about$contrasts)
  if (!is.null(about[["weights"]])) {
    about$weights[row, ]
  } else if (!is.null(about[["sides"]])) {
    stats::setNames(c(1, -1), unlist(about$sides[row, ]))
  }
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

identifier_names <- function(x) {
  c(names(x)[seq_len(match("n", names(x)) - 1)], intersect(attr(x, "comparison")$carried, names(x)))
}

# The threshold for adjusted p-values that goes with the intervals' level.
comparison_alpha <- function(about) signif(1 - about$level, 10)

# Runs `code`, which makes a comparison, and keeps its warnings there after the `earlier` ones.
keeping_warnings <- function(earlier, code) {
  seen <- new.env()
  comparison <- noting_warnings(seen, code)
  attr(comparison, "comparison")$warnings <- as.character(c(earlier, seen$warnings))
  comparison
}
