# How a comparison describes itself.

describe_normalization <- function(about) {
  if (about$normalisation == "none") {
    return("none")
  }
  trend <- if (about$tilted > 0) "; a trend with intensity was removed"
  paste0(describe_offsets(about), trend)
}

describe_offsets <- function(about) {
  source <- switch(
    about$normalisation,
    factors = "by given factors",
    within = "within each condition",
    mode = "to the mode of the log ratios",
    median = "to the median log ratio"
  )
  if (nrow(about$offsets) > 1) {
    return(sprintf("%s, in each of %d plexes", source, nrow(about$offsets)))
  }
  if (about$compared == "conditions") {
    return(source)
  }
  shift <- mean(about$offsets[, about$numerator]) - mean(about$offsets[, about$denominator])
  sprintf("%s; ratios were divided by %s", source, signif(exp(shift), 4))
}

# How the comparison was made, as named lines of text.
method_facts <- function(about) {
  if (about$is_stacked) {
    return(c(Stacked = "from several comparisons, whose settings are not known here"))
  }
  c(
    Summarised = if (!is.null(about$by)) {
      paste0(
        "by ",
        paste(about$by, collapse = " and "),
        if (lacks_shared_error(about)) {
          ", with no shared error: p-values of large groups are too small"
        }
      )
    },
    `Shared peptides` = describe_non_unique(about$non_unique),
    if (about$compared == "conditions") study_facts(about),
    Method = if (!is.null(about$method)) {
      test <- if (is.null(about$biological)) about$method else moderated_tests(about)
      sprintf("%s, %s intervals", test, percent(about$level))
    },
    noise_facts(about),
    Interference = describe_interference(about),
    Normalisation = describe_normalization(about)
  )
}

moderated_tests <- function(about) {
  kinds <- unique(ifelse(about$kinds == "any", "F", "t"))
  paste("moderated", paste(kinds, collapse = " and "))
}

# What one contrast found.
result_facts <- function(x, about) {
  outside <- sum(x$status %in% "outside_bounds")
  c(
    Rows = paste0(
      sprintf("%s, of which %s missing", big(nrow(x)), big(sum(x$status %in% "missing"))),
      if (outside > 0) sprintf(" and %s outside the bounds", big(outside))
    ),
    `Median error` = describe_error_sources(about, levels(contrast_of(x, about))[1]),
    Changed = describe_changed(x, about),
    Loading = describe_levels(about, levels(contrast_of(x, about))[1]),
    Caution = describe_reliance(x, about),
    `Relative to protein` = describe_adjusted(x, about),
    `One side only` = describe_one_sided(x),
    `No ratio` = describe_reasons(x[["reason"]])
  )
}

describe_changed <- function(x, about) {
  paste0(
    describe_calls(change_of(x, about), mark_of(x), any(is_any_difference(x, about))),
    if (about$min_ratio > 1) sprintf(" by more than %s-fold", about$min_ratio),
    sprintf(" of %s tested", big(sum(!is.na(x$p_value)))),
    ", at adjusted p < ", comparison_alpha(about),
    sprintf(" (%s)", if (is_readjusted(x, about)) "your own adjustment" else about$adjust)
  )
}

describe_levels <- function(about, contrast) {
  sentence <- margin_sentence(about$loading_margins[match(contrast, about$contrasts)])
  if (!is.null(sentence)) paste("not normalised between conditions.", sentence)
}

margin_sentence <- function(margin) {
  if (isTRUE(margin > 0)) {
    paste0(
      "Uneven loading could shift all ratios together by up to ", signif(exp(margin), 3), "-fold ",
      "(95% limit), so intervals were widened by that, and only the change beyond it was tested."
    )
  }
}

# With nothing else to check it, a control's error of a channel cannot be told from a wrong one.
describe_reliance <- function(x, about) {
  called <- sum(x$p_adjusted < comparison_alpha(about), na.rm = TRUE)
  is_unchecked <- identical(unique(about$noise$shared_source), "control")
  if (is_unchecked && called > max(sum(!is.na(x$p_value)) / 3, min_rows_to_normalize)) {
    paste(
      "over a third are significant. That holds only if these channels were prepared as evenly as",
      "the control's; a second channel of one sample would tell."
    )
  }
}

describe_adjusted <- function(x, about) {
  is_adjusted <- x[["adjusted"]]
  if (about$is_within_protein) {
    "each ratio is the peptide's over that of its protein's other peptides"
  } else if (!is.null(is_adjusted)) {
    sprintf(
      "%s; %s more lack their protein, and have only an unadjusted ratio",
      big(sum(is_adjusted, na.rm = TRUE)),
      big(sum(!is_adjusted & !is.na(x[["unadjusted_ratio"]]), na.rm = TRUE))
    )
  }
}

# The rows that have no ratio because only `side` was measured, those with most spectra first.
one_sided_rows <- function(x, side) {
  rows <- which(lone_side(x) == match(side, c("numerator", "denominator")))
  rows[order(-as.double(x[[paste0("only_", side)]][rows]))]
}

describe_one_sided <- function(x) {
  described <- lapply(c("numerator", "denominator"), function(side) {
    rows <- one_sided_rows(x, side)
    if (length(rows) > 0) {
      labels <- row_labels(x, utils::head(rows, 3), most = longest_accession)
      shown <- c(labels, if (length(rows) > 3) "...")
      sprintf("%s in the %s (%s)", big(length(rows)), side, toString(shown))
    }
  })
  if (length(unlist(described)) > 0) paste(unlist(described), collapse = "; ")
}

# What the ratio means, where that is not one side over the other.
kind_notes <- function(x, about = about_comparison(x)) {
  notes <- c(
    slope = "For a numeric covariate, the ratio is the fold change per unit.",
    any = paste(
      "In the test of any difference between conditions, the ratio is the highest condition",
      "divided by the lowest. It has no confidence interval, and is not counted as up or down."
    )
  )
  unname(notes[names(notes) %in% contrast_kind(levels(contrast_of(x, about)), about)])
}

# What the p-values do and do not cover.
coverage_note <- function(about) {
  if (about$is_stacked) {
    return(character())
  }
  if (!is.null(about$biological)) {
    return("These p-values cover biological variation between replicates, and technical noise.")
  }
  paste(
    "These p-values are about technical noise only: they say that the samples differ, not that",
    "conditions do. That takes biological replicates of each condition."
  )
}
