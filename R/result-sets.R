# How a result of test_sets() prints, subsets and is written.

set_meanings <- c(
  set = "The set's name.",
  contrast = "What is compared with what.",
  size = "Its members that have a ratio, or are absent on one side.",
  ratio = "The members' typical ratio, over that of all other measured groups.",
  lower = "The lower end of that ratio's confidence interval.",
  upper = "The upper end of that ratio's confidence interval.",
  p_value = "How often a set that is no different from the rest would stand out this far.",
  p_adjusted = "The p-value, adjusted for the number of sets. Use this one to list sets.",
  leading = "The members that go furthest in the set's direction.",
  similar_to = "A set with a smaller p-value that has mostly the same members."
)

is_sets <- function(x) {
  is.data.frame(x) && !is.null(attr(x, "sets")) && all(names(set_meanings) %in% names(x))
}

check_sets <- function(x, name) {
  if (!is_sets(x)) {
    refuse(name, "a result of test_sets(), with all its columns", x)
  }
  attr(x, "sets")
}

#' @export
`[.ionvar_sets` <- function(x, ...) {
  subset <- NextMethod()
  subset_keeping(subset, x, "sets", all(names(set_meanings) %in% names(subset)))
}

# The rows that stand for themselves, from the smallest p-value, and how many stand behind each.
leading_sets <- function(x) {
  behind <- match(paste(x$contrast, x$similar_to), paste(x$contrast, x$set))
  behind[is.na(x$similar_to)] <- NA
  rows <- intersect(order(x$p_value), which(is.na(behind)))
  list(rows = rows, followers = tabulate(behind, nrow(x))[rows])
}

sets_facts <- function(x, about) {
  is_called <- x$p_adjusted < comparison_alpha(about)
  by_contrast <- split(seq_len(nrow(x)), factor(x$contrast, unique(x$contrast)))
  called <- vapply(by_contrast, FUN.VALUE = "", function(rows) {
    rows <- rows[is_called[rows]]
    distinct <- length(unique(x$similar_to[rows] %|% x$set[rows]))
    sprintf(
      "%s up and %s down at adjusted p < %s (%s)%s", big(sum(x$ratio[rows] > 1)),
      big(sum(x$ratio[rows] < 1)), comparison_alpha(about), about$adjust,
      if (distinct < length(rows)) sprintf("; %s if similar sets count once", big(distinct)) else ""
    )
  })
  c(
    if (are_members_known(x)) {
      c(
        Matched = sprintf(
          "%s of %s members, by %s", big(about$matched), big(about$members), about$id
        ),
        Tested = sprintf(
          "%s of %s sets: those with %s to %s measured members", big(about$tested),
          big(length(about$sets)), big(about$min_size), big(about$max_size)
        )
      )
    },
    Sites = if (about$is_relative) "relative to their protein; those without one are left out",
    called
  )
}

#' @export
print.ionvar_sets <- function(x, ..., digits = 3, n = 10) {
  if (!is_sets(x)) {
    return(NextMethod())
  }
  if (!is_number(n) || n < 0) {
    refuse("n", "a number of rows", n)
  }
  leading <- lapply(leading_sets(x), utils::head, n)
  shown <- as.data.frame(x)[leading$rows, c("set", "contrast", "size", "ratio", "p_adjusted")]
  shown$set <- shortened(shown$set, if (length(unique(x$contrast)) > 1) 26 else 44)
  shown$contrast <- if (length(unique(x$contrast)) > 1) shortened(shown$contrast, 18)
  cat("Sets whose members change more than the rest\n\n")
  if (nrow(shown) > 0) {
    print(cbind(shown, similar = leading$followers), ..., digits = digits, row.names = FALSE)
  }
  cat("similar: sets with mostly the same members. as.data.frame() has every set.\n\n")
  print_facts(sets_facts(x, attr(x, "sets")))
  invisible(x)
}

sets_sheets <- function(x, name) {
  facts <- c(
    sets_facts(x, check_sets(x, name)),
    Software = paste("ionvar", utils::packageVersion("ionvar"))
  )
  columns <- c(set_meanings, column_meanings[intersect("study_id", names(x))])
  list(Sets = as_cells(x), About = meanings_sheet(list(Column = columns, Setting = facts)))
}
