# All that a comparison knows of how it was made.

#' @rdname print.ionvar_comparison
#' @export
summary.ionvar_comparison <- function(object, ...) {
  if (!is_comparison(object)) {
    return(NextMethod())
  }
  check_no_dots(...)
  table <- plain_comparison(object)
  about <- attr(table, "comparison")
  parts <- split(table, contrast_of(table, about))
  structure(class = "summary.ionvar_comparison", list(
    title = comparison_title(table), facts = method_facts(about),
    contrasts = stats::setNames(
      lapply(parts, result_facts, about), contrast_title(names(parts), about)
    ),
    warnings = about$warnings, notes = c(kind_notes(table), coverage_note(about))
  ))
}

#' @export
print.summary.ionvar_comparison <- function(x, ...) {
  cat("Comparison of ", encodeString(x$title), "\n", sep = "")
  print_facts(c(x$facts, warning_facts(x$warnings)))
  for (i in seq_along(x$contrasts)) {
    cat("\n", encodeString(names(x$contrasts)[i]), "\n", sep = "")
    print_facts(x$contrasts[[i]])
  }
  cat("", strwrap(x$notes), sep = "\n")
  invisible(x)
}

warning_facts <- function(warnings) stats::setNames(warnings, rep("Warning", length(warnings)))
