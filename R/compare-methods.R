# How a comparison is subset and described.

#' @export
`[.ionvar_comparison` <- function(x, ...) {
  subset <- NextMethod()
  subset_keeping(subset, x, "comparison", all(comparison_columns %in% names(subset)))
}

# Rows of different comparisons have no one description, so they are a plain data frame.
#' @export
rbind.ionvar_comparison <- function(...) {
  plain <- function(x) if (is.data.frame(x)) subset_keeping(x, x, "comparison", FALSE) else x
  do.call(rbind, lapply(list(...), plain))
}

is_comparison <- function(x) {
  is.data.frame(x) && !is.null(attr(x, "comparison")) && all(comparison_columns %in% names(x))
}

check_comparison <- function(x, name) {
  if (!is_comparison(x)) {
    abort_ionvar(
      "argument",
      c(
        "{.arg {name}} must be a result of {.fn compare_channels}, with all its columns.",
        i = "{.fn merge} and {.fn rbind} lose what it knows. Add columns with {.code $<-} instead."
      )
    )
  }
  attr(x, "comparison")
}

comparison_title <- function(about) {
  side <- function(channels) paste(channels, collapse = " + ")
  paste(side(about$numerator), "over", side(about$denominator))
}

identifier_names <- function(x) names(x)[seq_len(match("n", names(x)) - 1)]

# The threshold for adjusted p-values that goes with the intervals' level.
comparison_alpha <- function(about) signif(1 - about$level, 10)

describe_normalization <- function(about) {
  if (is.null(about$offsets)) {
    return("none")
  }
  source <- if (isTRUE(about$normalize)) "median log ratio" else "given factors"
  if (nrow(about$offsets) > 1) {
    return(sprintf("%s, in each of %d plexes", source, nrow(about$offsets)))
  }
  shift <- mean(about$offsets[, about$numerator]) - mean(about$offsets[, about$denominator])
  sprintf("%s; ratios were divided by %s", source, signif(exp(shift), 4))
}

comparison_facts <- function(x) {
  about <- attr(x, "comparison")
  alpha <- comparison_alpha(about)
  found <- x$log2_ratio[which(x$p_adjusted < alpha)]
  s_value <- result_column(x, "s_value")
  counts <- big(c(nrow(x), sum(x$status %in% "missing"), sum(x$status %in% "outside_bounds")))
  c(
    Rows = sprintf(
      "%s, of which %s missing and %s outside the bounds",
      counts[1],
      counts[2],
      counts[3]
    ),
    Groups = if (!is.null(about$by)) {
      paste0(
        "by ",
        paste(about$by, collapse = " and "),
        if (lacks_shared_error(about)) ", with no shared error: p-values of large groups are too small"
      )
    },
    Method = sprintf("%s, %s intervals", about$method, percent(about$level)),
    noise_facts(about),
    Normalisation = describe_normalization(about),
    Changed = sprintf(
      "%s up and %s down%s, at adjusted p < %s (%s)", big(sum(found > 0)), big(sum(found < 0)),
      if (isTRUE(about$min_ratio > 1)) sprintf(" by more than %s-fold", about$min_ratio) else "",
      alpha, about$adjust
    ),
    `Sure of sign` = if (!all(is.na(s_value))) {
      sprintf("%s, at s-value < %s", big(sum(s_value < alpha, na.rm = TRUE)), alpha)
    },
    `One side only` = describe_one_sided(x)
  )
}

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
  cat("Comparison of ", encodeString(comparison_title(attr(x, "comparison"))), "\n", sep = "")
  print_facts(comparison_facts(x))
  cat("\n")
  print_head(x, digits = digits, ...)
  if (isTRUE(attr(x, "comparison")$is_inconclusive)) {
    cat("Against this much noise, no single row proves a change. Pool them: by = \"protein\".\n")
  }
  cat(strwrap(technical_noise_note), sep = "\n")
  invisible(x)
}

print_head <- function(x, ...) {
  shown <- if (nrow(x) > 25) 10 else nrow(x)
  print(as.data.frame(x)[seq_len(shown), , drop = FALSE], ...)
  if (shown < nrow(x)) {
    cat(sprintf("... and %s more rows; as.data.frame() prints them.\n", big(nrow(x) - shown)))
  }
}
