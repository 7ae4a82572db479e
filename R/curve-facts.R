# How curves print, and describe themselves in a workbook.

#' @export
print.ionvar_curves <- function(x, ..., digits = 3, n = 10) {
  if (!is_curves(x)) {
    return(NextMethod())
  }
  if (!is_number(n) || n < 0) {
    refuse("n", "a number of rows", n)
  }
  about <- attr(x, "curves")
  rows <- if (n < nrow(x)) order(x$p_value)[seq_len(n)] else seq_len(nrow(x))
  names <- if (identical(about$by, "protein") && "gene" %in% names(x)) "gene" else label_columns(x)
  numbers <- c(curve_effect(x), "lower", "upper", if (!is_shifts(x)) "ratio", "p_adjusted")
  shown <- as.data.frame(x)[rows, c(names, numbers, "status")]
  shown[names] <- lapply(shown[names], whole_names)
  shown[numbers] <- lapply(shown[numbers], function(x) vapply(x, format, "", digits = digits))
  if (nlevels(curve_family(x)) > 1) {
    shown[[tolower(family_title(x))]] <- shortened(curve_family(x)[rows], 18)
  }
  cat(encodeString(curves_title(x, about)), "\n\n", sep = "")
  if (length(rows) > 0) {
    print(shown, ..., row.names = FALSE)
  }
  cat(
    if (n < nrow(x)) sprintf("The strongest %s, of %s rows. ", big(length(rows)), big(nrow(x))),
    "as.data.frame() has all ", ncol(x), " columns.\n",
    if (!is_shifts(x)) "ratio is the plateau over the start. ",
    "An unfinished curve has an open interval.\n\n", sep = ""
  )
  print_facts(c(curve_counts(x, about), curve_settings(about)))
  invisible(x)
}

#' @export
print.ionvar_shifts <- print.ionvar_curves

curves_title <- function(x, about) {
  noun <- if (about$shape == "dose") "dose-response curves" else "melting curves"
  capitalised(paste0(if (is_shifts(x)) "differences between ", noun))
}

# What was found in each condition or contrast, and named by it.
curve_counts <- function(x, about) {
  change <- curve_change(x, about)
  noun <- row_noun(x, about)
  vapply(split(seq_len(nrow(x)), curve_family(x)), FUN.VALUE = "", function(rows) {
    counts <- big(tabulate(change[rows], 4))
    is_called <- as.integer(change[rows]) < 4
    tested <- sum(!is.na(x$p_value[rows]))
    paste0(
      sprintf("%s of %s %s ", big(sum(is_called)), big(tested), noun),
      if (is_shifts(x)) "differ" else "are not flat",
      sprintf(" at adjusted p < %s: ", comparison_alpha(about)),
      sprintf(
        if (is_shifts(x)) "%s shift up and %s down" else "%s rise and %s fall", counts[1], counts[2]
      ),
      sprintf("; %s are unfinished.", big(sum(is_called & x$status[rows] == "unfinished"))),
      if (tested < length(rows)) sprintf(" %s more lack points.", big(length(rows) - tested))
    )
  })
}

series_count <- function(about) {
  series <- unique(about$sheet[c("plex", "block", "condition")])
  c(table(series$condition))
}

curve_settings <- function(about) {
  between <- about$between_series
  c(
    Replicates = if (max(series_count(about)) == 1) {
      "none, so a midpoint's interval covers the noise within one series only"
    } else if (about$shape == "dose") {
      sprintf("midpoints vary %s-fold between series, beyond their noise", signif(exp(between), 3))
    } else {
      sprintf("midpoints vary by %s degrees between series, beyond their noise", signif(between, 2))
    },
    Interference = describe_interference(about),
    Normalisation = curve_normalisation(about)
  )
}

curve_normalisation <- function(about) {
  if (about$is_scaled) {
    return("each series was scaled to one common melting curve")
  }
  switch(
    normalisation_done(about$normalize, if (!isFALSE(about$normalize)) TRUE, "mode"),
    none = "none", factors = "by the given factors",
    median = "to the median of the log ratios", "to the mode of the log ratios"
  )
}

curves_sheets <- function(x, columns) {
  about <- check_curves(x, "comparison")
  meanings <- stats::setNames(unname(curve_meanings[names(x)]) %|% "From the input.", names(x))
  settings <- c(
    input_facts(about), Curves = curves_title(x, about), curve_settings(about),
    Software = paste("ionvar", about$version)
  )
  sheet <- about$sheet[c("plex", "channel", "condition", "block", "along")]
  list(
    Results = columns,
    About = meanings_sheet(list(Warning = about$warnings, Column = meanings, Setting = settings)),
    Samples = as_cells(stats::setNames(sheet, c(names(sheet)[-5], about$along)))
  )
}
