# The class that every comparison returns: a data frame, and in an attribute how it was made.

comparison_columns <- c(
  "n", "intensity", "ratio", "log2_ratio", "lower", "upper", "p_value", "p_adjusted", "status"
)

# These came after 0.1.0, whose users' own columns of these names must keep them.
later_columns <- c("contrast", "std_error", "df", "s_value", "only_numerator", "only_denominator")

study_columns <- c(
  "samples_numerator", "samples_denominator", "reason", "protein_ratio", "unadjusted_ratio",
  "adjusted"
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
  adjusted <- function(p) stats::p.adjust(p, about$adjust)
  found$p_adjusted <- if (any(rows$family > 1)) {
    stats::ave(found$p_value, rows$family, FUN = adjusted)
  } else {
    adjusted(found$p_value)
  }
  suffixed <- function(columns, taken, suffix) {
    clashes <- names(columns) %in% taken
    stats::setNames(columns, ifelse(clashes, paste0(names(columns), suffix), names(columns)))
  }
  carried <- suffixed(as.list(rows$carried), c(comparison_columns, later_columns), "_input")
  frame <- plain_frame(
    c(
      suffixed(rows$identifiers, comparison_columns, "_input"),
      found[comparison_columns],
      suffixed(found[later_columns], names(rows$identifiers), "_result"),
      carried,
      suffixed(as.list(rows$added), c(names(rows$identifiers), names(carried)), "_result")
    ),
    row_names %||% .set_row_names(length(found$n))
  )
  about$carried <- names(carried)
  about$rows <- nrow(frame)
  about$is_inconclusive <- is.null(about$by) && rows_prove_nothing(frame, about)
  if (!is.null(about[["abundances"]])) {
    about$abundances$keys <- row_keys(frame)
  }
  structure(frame, class = c("ionvar_comparison", "data.frame"), comparison = new_about(about))
}

#' @export
`[.ionvar_comparison` <- function(x, ...) {
  subset <- NextMethod()
  subset <- subset_keeping(subset, x, "comparison", all(comparison_columns %in% names(subset)))
  if (is_comparison(subset) && is_comparison(x)) {
    attr(subset, "comparison") <- about_comparison(x)
  }
  subset
}

# Rows of different comparisons have no one description, so they are a plain data frame.
#' @export
rbind.ionvar_comparison <- function(...) {
  plain <- function(x) if (is.data.frame(x)) subset_keeping(x, x, "comparison", FALSE) else x
  parts <- lapply(list(...), plain)
  # A study has columns that other comparisons, and those of earlier versions, lack.
  all <- unique(unlist(lapply(Filter(is.data.frame, parts), names)))
  completed <- function(x) {
    lacking <- if (is.data.frame(x)) setdiff(intersect(all, study_columns), names(x))
    if (length(lacking) > 0) replace(x, lacking, list(rep(NA, nrow(x)))) else x
  }
  do.call(rbind, lapply(parts, completed))
}

is_comparison <- function(x) {
  is.data.frame(x) && !is.null(attr(x, "comparison")) && all(comparison_columns %in% names(x))
}

check_comparison <- function(x, name) {
  if (!is_comparison(x)) {
    abort_ionvar("argument", c(
      "{.arg {name}} must be a result of {.fn compare_channels} or {.fn compare_conditions}, with
       all its columns.",
      i = "{.fn merge} and {.fn rbind} lose what it knows. Add columns with {.code $<-} instead."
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
  contrasts <- unique(result_column(x, "contrast"))
  if (all(contrasts %in% about$contrasts) && nrow(x) <= (about$rows %||% Inf)) {
    return(about)
  }
  new_about(list(
    is_stacked = TRUE,
    contrasts = contrasts,
    level = 0.95,
    by = about$by,
    carried = about$carried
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
contrast_title <- function(contrast) {
  if (is.factor(contrast)) {
    return(factor(contrast, levels(contrast), contrast_title(levels(contrast))))
  }
  titles <- cbind(
    ratio = gsub(" / ", " over ", contrast, fixed = TRUE),
    slope = paste("one unit more of", contrast),
    any = "any difference between conditions"
  )
  titles[cbind(seq_along(contrast), match(contrast_kind(contrast), colnames(titles)))]
}

# Its name tells a contrast's kind, also in results that were stacked or stored.
contrast_kind <- function(contrast) {
  ifelse(contrast %in% "any", "any", ifelse(grepl("/", contrast, fixed = TRUE), "ratio", "slope"))
}

# A contrast's weights, named by condition. Results of channels, and those of 0.2.0, have two sides.
contrast_weights <- function(contrast, about) {
  row <- match(contrast, about$contrasts)
  if (!is.null(about[["weights"]])) {
    about$weights[row, ]
  } else if (!is.null(about[["sides"]])) {
    stats::setNames(c(1, -1), unlist(about$sides[row, ]))
  }
}

is_any_difference <- function(x) contrast_of(x) %in% "any"

comparison_title <- function(x) paste(contrast_title(levels(contrast_of(x))), collapse = "; ")

identifier_names <- function(x) {
  c(names(x)[seq_len(match("n", names(x)) - 1)], intersect(attr(x, "comparison")$carried, names(x)))
}

# The threshold for adjusted p-values that goes with the intervals' level.
comparison_alpha <- function(about) signif(1 - about$level, 10)

# Runs `code`, which makes a comparison, and keeps its warnings there for the report.
keeping_warnings <- function(code) {
  seen <- character()
  comparison <- withCallingHandlers(code, ionvar_warning = function(condition) {
    seen <<- c(seen, gsub("\\s+", " ", cli::ansi_strip(conditionMessage(condition))))
  })
  attr(comparison, "comparison")$warnings <- gsub("\u2139 | i (?=[A-Z])", " ", seen, perl = TRUE)
  comparison
}
