# Subsetting, stacking and dplyr's verbs, which keep what a comparison knows of itself.

#' @export
`[.ionvar_comparison` <- function(x, ...) {
  subset <- NextMethod()
  if (inherits(x, "tbl_df")) {
    return(as_comparison_like(subset, x))
  }
  subset <- subset_keeping(subset, x, "comparison", all(comparison_columns %in% names(subset)))
  if (is_comparison(subset) && is_comparison(x)) {
    attr(subset, "comparison") <- about_for_part(x)
  }
  subset
}

# A grouped table is rebuilt when its names are set, as dplyr's rename() and relocate() do. An
# identifier stays one under its new name.
#' @export
`names<-.ionvar_comparison` <- function(x, value) {
  renamed <- NextMethod()
  if (inherits(x, "tbl_df")) {
    renamed <- as_comparison_like(renamed, x)
  }
  known <- attr(renamed, "comparison")[["identifiers"]]
  if (!is.null(known)) {
    attr(renamed, "comparison")$identifiers <- union(known, names(renamed)[names(x) %in% known])
  }
  renamed
}

# A part of a stack must not pass for the first of its results. Otherwise a part takes the
# attribute as it is, which goes with its columns in a stored result too.
about_for_part <- function(x) {
  about <- about_comparison(x)
  if (about$is_stacked) about else attr(x, "comparison")
}

# `x[x$p_adjusted < 0.05, ]` has a row of NA for each row without a p-value.
without_blank_rows <- function(x) {
  if (!is_comparison(x) || !anyNA(x$status)) {
    return(x)
  }
  inform_ionvar(c(
    "Rows that are all NA were left out: {big(sum(is.na(x$status)))}.",
    i = "Indexing by a missing value gives them. {.fn subset} and {.fn which} do not."
  ))
  x[!is.na(x$status), ]
}

# `new` was made from `x`. It stays a comparison while it has the columns of one.
as_comparison_like <- function(new, x) {
  if (!is.data.frame(new)) {
    return(new)
  }
  is_whole <- is_comparison(x) && all(comparison_columns %in% names(new))
  attr(new, "comparison") <- if (is_whole) about_for_part(x)
  class(new) <- c(if (is_whole) "ionvar_comparison", setdiff(class(new), "ionvar_comparison"))
  new
}

#' @export
rbind.ionvar_comparison <- function(...) {
  parts <- Filter(Negate(is.null), list(...))
  parts <- lapply(parts, function(x) if (is_comparison(x)) upgraded_comparison(x) else x)
  frames <- Filter(is.data.frame, parts)
  # A study has columns that other comparisons lack.
  optional <- intersect(unlist(lapply(frames, names)), setdiff(result_columns, comparison_columns))
  completed <- function(x) {
    if (!is.data.frame(x)) {
      return(x)
    }
    x <- subset_keeping(x, x, "comparison", FALSE)
    lacking <- setdiff(optional, names(x))
    if (length(lacking) > 0) replace(x, lacking, list(rep(NA, nrow(x)))) else x
  }
  stacked <- do.call(rbind, lapply(parts, completed))
  if (!all(vapply(frames, is_comparison, NA))) {
    return(stacked)
  }
  abouts <- lapply(frames, about_comparison)
  about <- joined_about(abouts, nrow(stacked)) %||% stacked_about(stacked, abouts[[1]])
  structure(stacked, class = comparison_class, comparison = about)
}

# The fields that have an entry, or a row, for each contrast.
contrast_fields <- c("contrasts", "kinds", "weights", "errors", "loading_margins", "p_adjusted")

# One description of results that differ only in their contrasts and rows. Otherwise NULL.
joined_about <- function(abouts, rows) {
  shared <- function(x) x[!names(x) %in% c(contrast_fields, "rows", "warnings")]
  about <- abouts[[1]]
  is_same <- function(x) identical(shared(x), shared(about))
  if (about$is_stacked || is.na(about$rows) || !all(vapply(abouts, is_same, NA))) {
    return(NULL)
  }
  parts <- function(name) lapply(abouts, `[[`, name)
  is_new <- !duplicated(unlist(parts("contrasts")))
  for (name in intersect(contrast_fields, names(about))) {
    about[[name]] <- if (is.matrix(about[[name]])) {
      do.call(rbind, parts(name))[is_new, , drop = FALSE]
    } else {
      unlist(parts(name))[is_new]
    }
  }
  warnings <- unlist(parts("warnings"))
  about$warnings <- warnings[!duplicated(warnings)]
  about$rows <- max(rows, about$groups * sum(is_new))
  about
}

# nolint start: object_name_linter, object_length_linter. These are methods for dplyr's generics.
#' @exportS3Method dplyr::group_by
group_by.ionvar_comparison <- function(.data, ...) as_comparison_like(NextMethod(), .data)

#' @exportS3Method dplyr::ungroup
ungroup.ionvar_comparison <- function(x, ...) as_comparison_like(NextMethod(), x)

#' @exportS3Method dplyr::dplyr_row_slice
dplyr_row_slice.ionvar_comparison <- function(data, i, ...) as_comparison_like(NextMethod(), data)

#' @exportS3Method dplyr::dplyr_col_modify
dplyr_col_modify.ionvar_comparison <- function(data, cols) as_comparison_like(NextMethod(), data)

#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.ionvar_comparison <- function(data, template) {
  as_comparison_like(NextMethod(), template)
}
# nolint end
