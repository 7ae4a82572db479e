#' Print a comparison
#'
#' Shows the rows with the smallest p-values, how the comparison was made, and what each contrast
#' found. `as.data.frame()` prints every row and column.
#'
#' @param x A result of [test_contrasts()], [compare_conditions()] or [compare_channels()].
#' @param ... Passed to [print.data.frame()].
#' @param digits A whole number: the significant digits.
#' @param n A whole number or `Inf`: how many rows to show. By default 10, or all of up to 25. If
#'   all are shown, they keep their order.
#' @return `x`, invisibly.
#' @export
print.ionvar_comparison <- function(x, ..., digits = 3, n = NULL) {
  if (!is_comparison(x)) {
    return(NextMethod())
  }
  n <- n %||% if (nrow(x) > 25) 10 else Inf
  if (!is_number(n) || n < 0) {
    refuse("n", "a number of rows", n)
  }
  table <- upgraded_comparison(x)
  about <- about_comparison(table)
  table <- structure(as.data.frame(table), class = comparison_class, comparison = about)
  parts <- split(table, contrast_of(x, about))
  cat("Comparison of ", encodeString(comparison_title(table)), "\n\n", sep = "")
  print_strongest(table, floor(n), digits = digits, ...)
  cat(
    if (n < nrow(x)) sprintf("The strongest %s, of %s rows. ", big(floor(n)), big(nrow(x))),
    "as.data.frame() has all ", ncol(x), " columns.\n\n", sep = ""
  )
  print_facts(c(method_facts(about), if (length(parts) == 1) result_facts(table, about)))
  for (contrast in if (length(parts) > 1) names(parts)) {
    cat(encodeString(contrast_title(contrast, about)), "\n", sep = "")
    print_facts(result_facts(parts[[contrast]], about))
  }
  if (about$is_inconclusive) {
    cat("Against this much noise, no single row proves a change. Pool them: by = \"protein\".\n")
  }
  cat(strwrap(c(kind_notes(table), error_note(about), coverage_note(about))), sep = "\n")
  invisible(x)
}

print_strongest <- function(x, n, ...) {
  rows <- if (n < nrow(x)) order(x$p_value, -abs(x$log2_ratio))[seq_len(n)] else seq_len(nrow(x))
  names <- unique(c(intersect("gene", identifier_names(x)), label_columns(x)))
  shown <- as.data.frame(x)[rows, c(names, "ratio", "lower", "upper", "p_adjusted", "n")]
  shown[names] <- lapply(shown[names], function(text) shortened(as.character(text), 20))
  if (nlevels(contrast_of(x)) > 1) {
    shown$contrast <- shortened(as.character(contrast_of(x)[rows]), 24)
  }
  if (length(rows) > 0) {
    print(shown, ...)
  }
}
