# Curves, and the shifts between them, as R objects: data frames that keep their points.

# A change to the fields of the attribute `curves` needs a new number, and a migration.
curves_format_version <- 1L

curve_meanings <- c(
  condition = "The condition that the curve is of.",
  contrast = "What is compared with what.",
  n = "The measured points of the curve.",
  series = "The replicate series that they are in.",
  midpoint = "The dose or temperature at which the curve is half way.",
  shift = "The first midpoint less the second, in degrees. For doses, the first over the second.",
  lower = "The lower end of the confidence interval. 0 or -Inf is open.",
  upper = "The upper end of the confidence interval. Inf is open.",
  slope = "How steep the curve is. For doses, the Hill slope.",
  ratio = "The plateau over the start.",
  p_value = "How often noise alone would give this: from a flat line, or from two equal curves.",
  p_adjusted = "The p-value, adjusted for the number of tests. Use this one to list changes.",
  status = "ok; flat; unfinished, if the interval is open; or missing, with too few points.",
  group_id = "The group's number.",
  study_id = "The fit that the row is of."
)

# `family` is a named list of one column, with a value for each copy of the groups.
new_curve_table <- function(family, found, about, class) {
  count <- nrow(about$groups)
  identifiers <- lapply(about$groups, rep, length(family[[1]]))
  about$identifiers <- names(identifiers) <- input_names(names(identifiers), names(curve_meanings))
  columns <- c(identifiers, lapply(family, rep, each = count), found, list(
    group_id = rep(seq_len(count), length(family[[1]])),
    study_id = rep(about$study, length(found$status))
  ))
  about$columns <- setdiff(names(columns), about$identifiers)
  structure(plain_frame(columns), class = c(class, "data.frame"), curves = about)
}

curve_classes <- c("ionvar_curves", "ionvar_shifts")

is_curves <- function(x) {
  about <- attr(x, "curves")
  is.data.frame(x) && !is.null(about) && all(about$columns %in% names(x)) &&
    all(x$study_id %in% c(about$study, NA))
}

# Returns what the table knows of itself.
check_curves <- function(x, name, class = curve_classes) {
  if (!inherits(x, class) || !is_curves(x)) {
    refuse(name, "a result of one call of fit_curves(), with all its columns", x)
  }
  attr(x, "curves")
}

#' @export
`[.ionvar_curves` <- function(x, ...) {
  subset <- NextMethod()
  subset_keeping(subset, x, "curves", all(attr(x, "curves")$columns %in% names(subset)))
}

#' @export
`[.ionvar_shifts` <- `[.ionvar_curves`

is_shifts <- function(x) inherits(x, "ionvar_shifts")

# Each row's condition or contrast, as a factor.
curve_family <- function(x) {
  names <- x[[if (is_shifts(x)) "contrast" else "condition"]]
  factor(names, unique(names))
}

# The estimate that each row has an interval of.
curve_effect <- function(x) if (is_shifts(x)) "shift" else "midpoint"

# As `change_of()`: a curve rises or falls, and a midpoint moves up or down.
curve_change <- function(x, about) {
  rises <- if (is_shifts(x)) on_axis(x$shift, about$shape) > 0 else x$ratio > 1
  is_called <- (x$p_adjusted < comparison_alpha(about)) %in% TRUE
  factor(ifelse(is_called, (2 - rises) %|% 3, 4), 1:4, change_kinds)
}

# Without the rows of NA that indexing by a missing value gives.
drawn_curves <- function(x) {
  if (all(x$status %in% c("missing", NA))) {
    abort_ionvar("data", "No row has a curve, so there is nothing to draw.")
  }
  x[!is.na(x$status), ]
}
