# A comparison in words for someone who does not use R. The report and the workbook share them.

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

# "a, b and c", with the number of those beyond the `most`.
in_words <- function(items, most = Inf) {
  rest <- if (length(items) > most) paste(length(items) - most, "more")
  items <- c(utils::head(items, most), rest)
  last <- length(items)
  if (last > 1) paste(toString(items[-last]), "and", items[last]) else toString(items)
}

test_name <- function(about) {
  names <- c(
    calibrated = "calibrated test", naive = "naive test", berger_boos = "Berger-Boos test",
    conservative = "conservative test"
  )
  if (is.null(about$biological)) names[[method_pairs[[about$method]]$test]] else "moderated t-test"
}

null_words <- function(about) {
  if (about$min_ratio > 1) sprintf("a change of up to %s-fold", about$min_ratio) else "1"
}

describe_test <- function(about) {
  changed <- paste("Changed means an adjusted p-value below", comparison_alpha(about))
  if (about$is_stacked) {
    return(paste0(changed, "."))
  }
  adjustment <- switch(
    about$adjust,
    BH = ,
    fdr = "Benjamini-Hochberg false discovery rate",
    none = "here, with no adjustment",
    own = "as the analyst adjusted it",
    paste("adjustment:", about$adjust)
  )
  paste(collapse = " ", c(
    sprintf("%s (%s).", changed, adjustment),
    if (!all(about$kinds == "any")) {
      sprintf("Each ratio was tested against %s, with a %s.", null_words(about), test_name(about))
    },
    if ("any" %in% about$kinds) "Differences among all conditions were tested with an F-test."
  ))
}

# Failed checks and warnings, which a reader must see first. `omitted` has classes of warnings.
comparison_alerts <- function(about, calibration = NULL, omitted = NULL) {
  caution <- if (!about$is_stacked) noise_facts(about)["Caution"]
  alerts <- c(
    if (!is.null(calibration) && !isTRUE(calibration$fits)) calibration$verdict,
    if (isTRUE(about$control[["convergence"]] != 0)) {
      paste("The fit of the control did not converge.", about$control$message)
    },
    without_code(about$warnings[!names(about$warnings) %in% omitted]),
    if (isFALSE(is.na(caution))) capitalised(unname(caution)),
    if (about$is_inconclusive) {
      "Against this much noise, no single spectrum is significant. Combine them by protein."
    }
  )
  as.character(alerts)
}

# A warning says first what is wrong. Its advice on R is of no use to a reader who has no R.
without_code <- function(warnings) {
  vapply(sentences_of(warnings), FUN.VALUE = "", function(sentences) {
    is_kept <- seq_along(sentences) == 1 | !grepl("`", sentences, fixed = TRUE)
    gsub("`", "", paste(sentences[is_kept], collapse = " "), fixed = TRUE)
  })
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
