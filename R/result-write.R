#' Write every row of a comparison for a spreadsheet
#'
#' A workbook has these sheets, each with filters and a frozen header:
#' * `Results`: every row, in the order of the comparison.
#' * `About`: what the columns mean, the settings, and any warnings.
#' * one for each contrast, with the smallest p-values first.
#' * `Abundances`: the values of [sample_abundances()].
#' * `Samples` and `Sample checks`: the sample sheet of a study, and what [check_samples()] gives.
#' * `Sets`: the pathways, if `sets` is given.
#'
#' A column `note` marks bounds, and sites that are not adjusted for their protein. A result of
#' [test_sets()] gets the sheets `Sets` and `About`.
#'
#' Text is stored as text, and numbers in full. A spreadsheet has no infinity, so that is the text
#' `Inf`. A sheet holds up to 1,048,575 rows.
#'
#' CSV and TSV files are UTF-8, with a byte-order mark for Excel. They cannot mark a cell as text,
#' so an apostrophe goes before text that a spreadsheet would run or rewrite, such as `=SUM(A1)`,
#' `2310009E13` or `SEPT2`. A message counts those cells.
#'
#' @param comparison A result of [compare_channels()], [compare_conditions()], [test_contrasts()] or
#'   [test_sets()]; or of [fit_curves()] or [compare_curves()].
#' @param path One string that ends in `.xlsx`, `.csv` or `.tsv`. An existing file is replaced.
#' @param guard In CSV and TSV files, `TRUE` puts an apostrophe before text that a spreadsheet would
#'   alter, such as `SEPT2`. Use `FALSE` if only programs will read the file.
#' @param sets `NULL`, or for a workbook, a result of [test_sets()] on the same study.
#' @return `path`, invisibly.
#' @examples
#' data <- read_reporters(ionvar_example("study.csv"))
#' result <- compare_conditions(data, ionvar_example("samples.csv"))
#' write_results(result, tempfile(fileext = ".xlsx"))
#' @export
write_results <- function(comparison, path, guard = TRUE, sets = NULL) {
  check_given("comparison", "path")
  is_sets <- inherits(comparison, "ionvar_sets")
  is_plain <- inherits(comparison, c("ionvar_sets", curve_classes))
  if (!is_plain) {
    comparison <- check_comparison(without_blank_rows(comparison), "comparison")
  }
  check_flag(guard, "guard")
  kind <- tolower(sub(".*\\.", "", check_string(path, "path")))
  if (!kind %in% c("xlsx", "csv", "tsv")) {
    refuse("path", "a file name that ends in .xlsx, .csv or .tsv", path)
  }
  if (!is.null(sets) && (kind != "xlsx" || is_plain)) {
    abort_ionvar("argument", "{.arg sets} can be added only to the workbook of a comparison.")
  }
  columns <- if (is_plain) as_cells(comparison) else result_cells(comparison)
  if (kind != "xlsx") {
    return(write_delimited(columns, path, if (kind == "csv") "," else "\t", guard))
  }
  write_workbook(path = path, if (is_sets) {
    sets_sheets(comparison, "comparison")
  } else if (is_plain) {
    curves_sheets(comparison, columns)
  } else {
    sets <- if (!is.null(sets)) sets_sheets(check_sets_of(sets, comparison), "sets")
    workbook_sheets(comparison, about_comparison(comparison), columns, sets)
  })
}

workbook_sheets <- function(comparison, about, columns, sets) {
  rows <- order(comparison$p_value, -abs(comparison$log2_ratio))
  parts <- split(rows, contrast_title(contrast_of(comparison, about), about)[rows])
  sheets <- c(
    list(Results = columns, About = about_sheet(comparison, about, names(columns))),
    if (has_abundances(comparison, about)) {
      list(Abundances = as_cells(sample_abundances(comparison)))
    },
    if (!is.null(about$sheet)) list(Samples = as_cells(about$sheet)),
    if (!is.null(about$checks)) list(`Sample checks` = as_cells(about$checks)),
    if (!is.null(sets)) stats::setNames(sets, c("Sets", "About sets"))
  )
  # Ours keep their names if a contrast has the same.
  contrasts <- lapply(parts, function(rows) lapply(columns, `[`, rows))
  names(contrasts) <- sheet_names(c(names(sheets), names(parts)))[-seq_along(sheets)]
  append(sheets, contrasts, 2)
}

as_cells <- function(columns) {
  lapply(columns, function(x) {
    if (is.numeric(x) || is.logical(x)) from_integer64(x) else valid_text(x)
  })
}

# Each column as numbers or as text. Row names are kept where nothing else identifies a row.
result_cells <- function(comparison) {
  columns <- as.list(comparison)
  is_flat <- vapply(columns, function(x) is.atomic(x) && is.null(dim(x)), NA)
  if (!all(is_flat)) {
    abort_ionvar("data", "A cell cannot hold the column {listing(names(columns)[!is_flat])}.")
  }
  if (length(identifier_names(comparison)) == 0 || is.character(attr(comparison, "row.names"))) {
    columns <- c(list(row = rownames(comparison)), columns)
  }
  if (is_by_site(comparison) && !"site_name" %in% names(columns)) {
    columns$site_name <- site_names(comparison)
  }
  if (!all(is.na(mark_of(comparison))) && !"note" %in% names(columns)) {
    columns$note <- mark_of(comparison)
  }
  as_cells(columns)
}

valid_text <- function(x) {
  text <- enc2utf8(as.character(x))
  broken <- which(!validUTF8(text) | Encoding(text) == "bytes")
  replace(text, broken, iconv(text[broken], "UTF-8", "UTF-8", sub = "byte"))
}

# What spreadsheets take for a formula, a number that they respell, a date, a time or a truth value.
rewritten_text <- paste(
  "(?i)^\\s*[=+@-]", "^[\t\r]", "^\\s*(true|false)\\s*$", "^\\s*(0\\d+|\\d{12,})\\s*$",
  "^\\s*[\\d.,]*\\d[\\d.,]*(e[+-]?\\d+|%)\\s*$", "^\\s*\\d*[.,][\\d.,]*\\d\\s*$",
  "^\\s*(\\d{1,2}|\\d{4}) ?[-/:] ?\\d{1,2}([-/: ]+\\d+)*\\s*$",
  "^(\\d+[- ]?)?(jan|feb|mar|march|apr|april|may|jun|jul|aug|sep|sept|oct|nov|dec)[- ]?\\d+$",
  sep = "|"
)

write_delimited <- function(columns, path, separator, guard) {
  is_text <- vapply(columns, is.character, NA)
  text <- c(list(valid_text(names(columns))), columns[is_text])
  at_risk <- lapply(text, function(x) {
    distinct <- unique(x)
    which(guard & x %in% grep(rewritten_text, distinct, perl = TRUE, value = TRUE))
  })
  text <- Map(function(x, rows) replace(x, rows, paste0("'", x[rows])), text, at_risk)
  columns[is_text] <- text[-1]
  write_atomically(path = path, function(put) {
    put(c(charToRaw("\ufeff"), core_join_cells(as.list(text[[1]]), separator)))
    for (rows in row_pieces(columns)) {
      put(core_join_cells(lapply(unname(columns), `[`, rows), separator))
    }
  })
  guarded <- sum(lengths(at_risk))
  if (guarded > 0) {
    cli::cli_inform(
      c(
        "{guarded} cell{?s} got a leading apostrophe, so that a spreadsheet keeps the text.",
        i = "A workbook (.xlsx) needs none."
      ),
      class = "ionvar_message"
    )
  }
  invisible(path)
}

column_meanings <- c(
  n = "The number of rows of the data behind the ratio.",
  intensity = "Their typical reporter intensity.",
  ratio = "The first side of the contrast over the second. 1 is no change.",
  log2_ratio = "The ratio's logarithm to base 2.",
  lower = "The lower end of the ratio's confidence interval.",
  upper = "The upper end of the ratio's confidence interval.",
  p_value = "How often noise alone would give a ratio this far from no change.",
  p_adjusted = "The p-value, adjusted for the number of tests. Use this one to list changes.",
  status = "ok; missing, if a side has no value; or outside_bounds, of the noise model's range.",
  contrast = "What is compared with what.",
  std_error = "The standard error of log2_ratio, if nothing changed. With df it gives p_value.",
  df = "The degrees of freedom of that error.",
  s_value = "Of all rows with this s-value or less, the share expected to have a wrong direction.",
  only_numerator = "Rows of the data that were measured on the first side alone.",
  only_denominator = "Rows of the data that were measured on the second side alone.",
  samples_numerator = "Biological samples measured on the first side. For a slope or any, all.",
  samples_denominator = "Biological samples measured on the second side. For a slope or any, all.",
  reason = "Why there is no ratio.",
  protein_ratio = "The ratio of a site's protein, or of the other peptides of a peptide's protein.",
  unadjusted_ratio = "The ratio before the protein's was subtracted.",
  adjusted = "TRUE if the ratio is relative to the protein. FALSE if it could not be made so.",
  group_id = "The group's number, which is the same in every contrast.",
  contrast_type = "ratio; slope, for one unit more of a covariate; or any difference.",
  study_id = "The fit that the row is of.",
  measured_ratio = "The ratio before it was corrected for co-isolated peptides.",
  signal_share = "The share of the signal that is the row's own. Blank if nothing was corrected.",
  note = "A bound has a p-value and one limit, but no ratio: one side was not detected.",
  site_name = "The site, named by its gene."
)

about_sheet <- function(comparison, about, columns) {
  meanings <- column_meanings[columns]
  meanings[columns %in% identifier_names(comparison) | is.na(meanings)] <- "From the input."
  alerts <- comparison_alerts(about)
  parts <- list(
    Warning = stats::setNames(alerts, seq_along(alerts)),
    Column = stats::setNames(meanings, columns),
    Setting = c(
      input_facts(about), method_facts(about), Test = describe_test(about),
      Ratio = if (length(kind_notes(comparison)) > 0) paste(kind_notes(comparison), collapse = " "),
      Covers = coverage_note(about), Software = paste("ionvar", utils::packageVersion("ionvar"))
    )
  )
  meanings_sheet(parts)
}

# `parts` has named texts of each kind.
meanings_sheet <- function(parts) {
  list(
    Kind = rep(names(parts), lengths(parts)),
    Name = valid_text(unlist(lapply(parts, names))),
    Meaning = valid_text(unlist(parts))
  )
}
