#' Print or summarise a comparison
#'
#' Printing shows the rows with the smallest p-values, the number of changes, what was corrected,
#' and what needs attention. One contrast takes at most 24 lines of 80 characters. `summary()` has
#' the rest: the design, the model, the sources of error, and each warning in full.
#' `as.data.frame()` prints every row and column.
#'
#' @param x,object A result of [test_contrasts()], [compare_conditions()] or [compare_channels()].
#' @param ... Passed to [print.data.frame()]. For `summary()` it must be empty.
#' @param digits A whole number: the significant digits.
#' @param n `NULL`, a whole number or `Inf`: how many rows to show. By default up to 10, as there is
#'   room. If all are shown, they keep their order.
#' @return `print()`: `x`, invisibly.
#'
#'   `summary()`: a list with the `title`, the `facts` of the method, those of each of the
#'   `contrasts`, the `warnings` of the analysis, and `notes` on what the results mean.
#' @examples
#' # A simulated study in two plexes
#' study <- read_reporters(ionvar_example("study.csv"))
#' result <- compare_conditions(study, ionvar_example("samples.csv"), "drug / vehicle")
#' result
#' summary(result)
#' @export
print.ionvar_comparison <- function(x, ..., digits = 3, n = NULL) {
  if (!is_comparison(x)) {
    return(NextMethod())
  }
  if (!is.null(n) && (!is_number(n) || n < 0)) {
    refuse("n", "a number of rows", n)
  }
  cat(comparison_lines(plain_comparison(x), n, digits = digits, ...), sep = "\n")
  invisible(x)
}

comparison_lines <- function(x, n, ...) {
  title <- shortened(paste("Comparison of", comparison_title(x)), 2 * getOption("width"))
  facts <- brief_lines(x, about_comparison(x))
  lines_of <- function(count) {
    extent <- paste0(
      if (count < nrow(x)) sprintf("The strongest %s, of %s rows. ", big(count), big(nrow(x))),
      "as.data.frame() has all ", ncol(x), " columns."
    )
    c(
      title, "", strongest_lines(x, count, ...), extent, "", facts,
      "summary() has the design, the model and the sources of error."
    )
  }
  count <- min(floor(n %||% most_printed_rows), nrow(x))
  is_fitted <- is.null(n) && nlevels(contrast_of(x)) == 1
  while (is_fitted && count > 1 && screen_lines(lines_of(count)) > most_printed_lines) {
    count <- count - 1
  }
  lines_of(count)
}

most_printed_rows <- 10
most_printed_lines <- 24

# A console breaks the lines that are wider than it.
screen_lines <- function(lines) sum(pmax(ceiling(nchar(lines, "width") / getOption("width")), 1))

# In today's form, and without the classes that other packages add.
plain_comparison <- function(x) {
  table <- upgraded_comparison(x)
  structure(as.data.frame(table), class = comparison_class, comparison = about_comparison(table))
}

# The table of the `count` leading rows, with one line for each.
strongest_lines <- function(x, count, ...) {
  rows <- if (count < nrow(x)) order(x$p_value, -abs(x$log2_ratio)) else seq_len(nrow(x))
  rows <- rows[seq_len(count)]
  gene <- if (!all(is_blank(x[["gene"]]))) intersect("gene", identifier_names(x))
  names <- unique(c(gene, label_columns(x)))
  shown <- as.data.frame(x)[rows, c(names, "ratio", "lower", "upper", "p_adjusted", "n")]
  shown[names] <- lapply(shown[names], whole_names)
  if (nlevels(contrast_of(x)) > 1) {
    shown$contrast <- shortened(contrast_of(x)[rows], 24)
  }
  settings <- utils::modifyList(list(row.names = length(names) == 0, width = 1e4), list(...))
  lines_of <- function(shown) utils::capture.output(rlang::exec(print, shown, !!!settings))
  # A sequence can be told by its ends, so it gives way where the table is too wide.
  for (name in names[grepl(peptide_keys, name_keys(names)) & count > 0]) {
    excess <- max(nchar(lines_of(shown), "width")) - getOption("width")
    shown[[name]] <- shortened(shown[[name]], max(nchar(shown[[name]]) - excess, 12, na.rm = TRUE))
  }
  if (count > 0) lines_of(shown)
}

# Text that is longer than this is no accession.
longest_accession <- 60

# A part of an accession is of no use, so a long protein group loses whole members.
whole_names <- function(text) {
  leading <- sub("^(?=.{31})(.{1,26}|[^;]+);.+", "\\1;...", valid_text(text), perl = TRUE)
  shortened(leading, longest_accession)
}
