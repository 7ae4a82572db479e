# A comparison in words for someone who does not use R. The report and the workbook share them.

paper_reference <- paste(
  "Mandel M, Askenazi M, Zhang Y, Marto JA (2013). Variance function estimation in quantitative",
  "mass spectrometry with application to iTRAQ labeling. Annals of Applied Statistics 7(1), 1-24.",
  "doi:10.1214/12-AOAS572"
)

# What the rows of a comparison are.
row_noun <- function(x, about) {
  nouns <- c(site = "sites", peptide = "peptides", protein = "proteins", gene = "genes")
  if (!is.null(about$by)) {
    kind <- sub("^modified_", "", setdiff(about$by, c("plex", "multiplicity")))
    return(if (all(kind %in% names(nouns))) nouns[names(nouns) %in% kind][[1]] else "groups")
  }
  if (any(c("scan", "spectrum") %in% names(x))) {
    return("spectra")
  }
  is_proteins <- "protein" %in% names(x) && !"peptide" %in% names(x) && !anyDuplicated(x$protein)
  if (is_proteins) "proteins" else "measurements"
}

# The answer for one contrast.
answer_sentence <- function(x, about) {
  found <- x$log2_ratio[which(x$p_adjusted < comparison_alpha(about))]
  calls <- describe_calls(change_of(x, about), mark_of(x), FALSE)
  plexes <- length(unique(x[["plex"]]))
  sprintf(
    "%s of %s %s changed%s%s.",
    big(length(found)), big(sum(!is.na(x$p_value))), row_noun(x, about),
    if (plexes > 1) sprintf(", counted in each of %d plexes", plexes) else "",
    if (any(is_any_difference(x))) "" else paste(":", calls)
  )
}

# What else to know of one contrast. Empty if nothing.
untested_sentence <- function(x) {
  paste(collapse = " ", c(
    if (anyNA(x$p_value)) {
      sprintf(
        "%s could not be tested: %s.", big(sum(is.na(x$p_value))),
        describe_reasons(result_column(x, "reason")) %||% "one side has no value"
      )
    },
    if (!is.null(describe_adjusted(x))) {
      sprintf("The ratio is relative to the protein for %s.", describe_adjusted(x))
    }
  ))
}

describe_test <- function(about) {
  changed <- paste("Changed means an adjusted p-value below", comparison_alpha(about))
  if (isTRUE(about$is_stacked)) {
    return(paste0(changed, "."))
  }
  tests <- c(
    calibrated = "calibrated test",
    naive = "naive test",
    berger_boos = "Berger-Boos test",
    conservative = "conservative test"
  )
  adjustment <- switch(
    about$adjust,
    BH = ,
    fdr = "Benjamini-Hochberg false discovery rate",
    none = "here, with no adjustment",
    paste("adjustment:", about$adjust)
  )
  test <- if (is.null(about$biological)) tests[[method_pairs[[about$method]]$test]]
  null <- if (isTRUE(about$min_ratio > 1)) sprintf("a change of up to %s-fold", about$min_ratio)
  paste(collapse = " ", c(
    sprintf("%s (%s).", changed, adjustment),
    if (!identical(about$contrasts, "any")) {
      test <- test %||% "moderated t-test"
      sprintf("Each ratio was tested against %s, with a %s.", null %||% "1", test)
    },
    if ("any" %in% about$contrasts) "Differences among all conditions were tested with an F-test."
  ))
}

# Failed checks and warnings, which a reader must see first.
comparison_alerts <- function(about, model = NULL, calibration = NULL) {
  caution <- if (!isTRUE(about$is_stacked)) noise_facts(about)["Caution"]
  alerts <- c(
    if (!is.null(calibration) && !isTRUE(calibration$fits)) calibration$verdict,
    if (isTRUE(model[["convergence"]] != 0)) {
      paste("The fit of the control did not converge.", model$message)
    },
    about[["warnings"]],
    if (isFALSE(is.na(caution))) paste("The error of a channel is large:", caution),
    if (isTRUE(about$is_inconclusive)) {
      "Against this much noise, no single spectrum proves a change. Pool them by protein."
    }
  )
  as.character(alerts)
}

# The file as it was read, and how much of it reached the comparison.
input_facts <- function(about) {
  reading <- about[["reading"]]
  kept <- reading$counts[["kept"]]
  facts <- c(
    File = if (!is.null(reading[["files"]])) toString(reading$files),
    Analysed = if (!is.null(about[["analysed"]])) {
      paste0(
        big(about$analysed), " rows",
        if (isTRUE(kept > about$analysed)) {
          sprintf("; %s more were removed after reading", big(kept - about$analysed))
        },
        if (is.null(reading)) "; their source and earlier filtering are unknown"
      )
    },
    if (!is.null(reading)) reading_facts(reading)
  )
  titles <- sub("^Dropped$", "Dropped in reading", sub("^Rows$", "In the file", names(facts)))
  stats::setNames(as.character(facts), titles)
}

methods_paragraph <- function(about) {
  if (isTRUE(about$is_stacked)) {
    return("These results were stacked from several comparisons, whose settings are not known.")
  }
  paste(c(
    sprintf(
      "Reporter ion ratios (%s) were analysed with ionvar %s,",
      paste(contrast_title(about$contrasts, about), collapse = "; "),
      utils::packageVersion("ionvar")
    ),
    "which implements and extends the method of Mandel et al. (2013).",
    if (is.null(about$offsets)) {
      "The channels were not normalised."
    } else {
      sprintf("The channels were normalised (%s).", describe_normalization(about))
    },
    sprintf(
      "Noise was modelled as a function of intensity, and estimated from %s.",
      noise_facts(about)[[1]]
    ),
    if (!is.null(about$by)) sprintf("Rows were pooled by %s.", paste(about$by, collapse = " and ")),
    if (isTRUE(about$is_relative)) "Each site's protein was subtracted in each sample.",
    if (length(about$covariates) > 0) {
      sprintf("The model was adjusted for %s.", toString(names(about$covariates)))
    },
    if (isTRUE(about$min_samples > 1)) {
      sprintf("A test needed %d biological samples on each side.", as.integer(about$min_samples))
    },
    sprintf("Each ratio got a %s confidence interval.", percent(about$level)),
    describe_test(about),
    coverage_note(about)
  ), collapse = " ")
}
