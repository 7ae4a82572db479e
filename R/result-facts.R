# How a comparison describes itself.

describe_normalization <- function(about) {
  if (is.null(about$offsets)) {
    return("none")
  }
  source <- if (is.numeric(about$normalize)) {
    "given factors"
  } else if (isTRUE(about$normalize) && !is.null(about[["errors"]])) {
    "on the rows that seem unchanged"
  } else {
    "median log ratio"
  }
  if (nrow(about$offsets) > 1) {
    return(sprintf("%s, in each of %d plexes", source, nrow(about$offsets)))
  }
  if (is.null(about$numerator)) {
    return(source)
  }
  shift <- mean(about$offsets[, about$numerator]) - mean(about$offsets[, about$denominator])
  sprintf("%s; ratios were divided by %s", source, signif(exp(shift), 4))
}

# How the comparison was made, as named lines of text.
method_facts <- function(about) {
  if (isTRUE(about$is_stacked)) {
    return(c(Stacked = "from several comparisons, whose settings are not known here"))
  }
  c(
    Pooled = if (!is.null(about$by)) {
      paste0(
        "by ",
        paste(about$by, collapse = " and "),
        if (lacks_shared_error(about)) {
          ", with no shared error: p-values of large groups are too small"
        }
      )
    },
    if (!is.null(about$samples)) study_facts(about),
    Method = sprintf(
      "%s, %s intervals",
      if (is.null(about$biological)) about$method else moderated_tests(about),
      percent(about$level)
    ),
    noise_facts(about),
    Normalisation = describe_normalization(about)
  )
}

moderated_tests <- function(about) {
  kinds <- unique(ifelse(contrast_kind(about$contrasts) == "any", "F", "t"))
  paste("moderated", paste(kinds, collapse = " and "))
}

# What one contrast found.
result_facts <- function(x, about) {
  alpha <- comparison_alpha(about)
  found <- x$log2_ratio[which(x$p_adjusted < alpha)]
  outside <- sum(x$status %in% "outside_bounds")
  c(
    Rows = paste0(
      sprintf("%s, of which %s missing", big(nrow(x)), big(sum(x$status %in% "missing"))),
      if (outside > 0) sprintf(" and %s outside the bounds", big(outside))
    ),
    `Typical error` = describe_error_sources(about, levels(contrast_of(x, about))[1]),
    Changed = paste0(
      if (any(is_any_difference(x))) big(length(found)) else up_and_down(found),
      if (isTRUE(about$min_ratio > 1)) sprintf(" by more than %s-fold", about$min_ratio),
      ", at adjusted p < ", alpha,
      if (!is.null(about$adjust)) sprintf(" (%s)", about$adjust)
    ),
    `Relative to protein` = describe_adjusted(x),
    `One side only` = describe_one_sided(x),
    `No ratio` = describe_reasons(x)
  )
}

describe_adjusted <- function(x) {
  is_adjusted <- result_column(x, "adjusted")
  if (!is.null(is_adjusted)) {
    sprintf(
      "%s; %s more lack their protein, and keep their plain ratio",
      big(sum(is_adjusted, na.rm = TRUE)), big(sum(!is_adjusted & !is.na(x$ratio), na.rm = TRUE))
    )
  }
}

up_and_down <- function(logs) sprintf("%s up and %s down", big(sum(logs > 0)), big(sum(logs < 0)))

# The rows that have no ratio because only `side` was measured, those with most spectra first.
one_sided_rows <- function(x, side) {
  counts <- sapply(c("numerator", "denominator"), simplify = FALSE, function(name) {
    result_column(x, paste0("only_", name)) %||% integer(nrow(x))
  })
  rows <- which(x$n == 0 & counts[[side]] > 0 & counts[[side]] == counts[[1]] + counts[[2]])
  rows[order(-counts[[side]][rows])]
}

describe_one_sided <- function(x) {
  described <- lapply(c("numerator", "denominator"), function(side) {
    rows <- one_sided_rows(x, side)
    if (length(rows) > 0) {
      shown <- c(row_labels(x, utils::head(rows, 3)), if (length(rows) > 3) "...")
      sprintf("%s in the %s (%s)", big(length(rows)), side, toString(shown))
    }
  })
  if (length(unlist(described)) > 0) paste(unlist(described), collapse = "; ")
}

#' @export
print.ionvar_comparison <- function(x, ..., digits = 3) {
  if (!is_comparison(x)) {
    return(NextMethod())
  }
  about <- about_comparison(x)
  parts <- split(x, contrast_of(x, about))
  cat("Comparison of ", encodeString(comparison_title(x)), "\n", sep = "")
  print_facts(c(method_facts(about), if (length(parts) == 1) result_facts(x, about)))
  for (contrast in if (length(parts) > 1) names(parts)) {
    cat(encodeString(contrast_title(contrast)), "\n", sep = "")
    print_facts(result_facts(parts[[contrast]], about))
  }
  cat("\n")
  print_head(x, digits = digits, ...)
  if (isTRUE(about$is_inconclusive)) {
    cat("Against this much noise, no single row proves a change. Pool them: by = \"protein\".\n")
  }
  cat(strwrap(c(kind_notes(x), error_note(about), coverage_note(about))), sep = "\n")
  invisible(x)
}

print_head <- function(x, ...) {
  shown <- if (nrow(x) > 25) 10 else nrow(x)
  print(as.data.frame(x)[seq_len(shown), , drop = FALSE], ...)
  if (shown < nrow(x)) {
    cat(sprintf("... and %s more rows; as.data.frame() prints them.\n", big(nrow(x) - shown)))
  }
}

# What the ratio means, where that is not one side over the other.
kind_notes <- function(x) {
  notes <- c(
    slope = "For a numeric covariate, the ratio is the fold change per unit.",
    any = paste(
      "In the test of any difference between conditions, the ratio is the highest condition",
      "divided by the lowest. It has no confidence interval, and is not counted as up or down."
    )
  )
  unname(notes[names(notes) %in% contrast_kind(levels(contrast_of(x)))])
}

error_note <- function(about) {
  if (!is.null(about[["errors"]]) && !identical(about$contrasts, "any")) {
    paste(
      "std_error is the error of log2_ratio if nothing changed, and with df it gives p_value.",
      "Large ratios are less precise than that, and their intervals are wider."
    )
  }
}

# What the p-values do and do not cover.
coverage_note <- function(about) {
  if (isTRUE(about$is_stacked)) {
    return(character())
  }
  if (!is.null(about$biological)) {
    return("These p-values cover biological variation between replicates, and technical noise.")
  }
  paste(
    "These p-values are about technical noise only: they say that the samples differ, not that",
    "conditions do. That takes biological replicates",
    if (is.null(about$samples)) "and compare_conditions()." else "of a condition."
  )
}
