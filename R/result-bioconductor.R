#' A study or a comparison as a SummarizedExperiment
#'
#' Hands the abundances, the sample sheet and the results to Bioconductor's packages. It needs the
#' package SummarizedExperiment.
#'
#' @param x A result of [fit_study()], or a comparison that [sample_abundances()] takes, or some of
#'   its rows.
#' @return A `SummarizedExperiment` with a row for each group and a column for each biological
#'   sample. References have no column.
#' * The assay `abundance` has the log2 values of [sample_abundances()].
#' * The assay `std_error` has their standard errors from noise and interference, in log2, without
#'   the variation between samples. A result of [compare_channels()] lacks it, as does one from
#'   before 0.5.0.
#' * `colData` has every column of the sample sheet. Where a sample's channels differ in one, their
#'   values are listed as text.
#' * `rowData` has the identifying columns, and a comparison's results. If there are several
#'   contrasts, each column's name ends in its contrast, as in `ratio.drug / vehicle`.
#' * `metadata` has a study's `sheet`, with a row for each channel.
#' @examplesIf requireNamespace("SummarizedExperiment", quietly = TRUE)
#' # A simulated study in two plexes
#' study <- fit_study(read_reporters(ionvar_example("study.csv")), ionvar_example("samples.csv"))
#' as_summarized_experiment(test_contrasts(study, "drug / vehicle"))
#' @export
as_summarized_experiment <- function(x) {
  check_given("x")
  if (!is_study(x) && !is_comparison(x)) {
    refuse("x", "a result of fit_study(), or a comparison with all its columns", x)
  }
  if (!requireNamespace("SummarizedExperiment", quietly = TRUE)) {
    abort_ionvar("argument", c(
      "This needs the package {.pkg SummarizedExperiment}.",
      i = "Install it with {.code BiocManager::install(\"SummarizedExperiment\")}."
    ))
  }
  parts <- if (is_study(x)) {
    study_features(check_study(x, "x"))
  } else {
    comparison_features(check_comparison(without_blank_rows(x), "x"))
  }
  found <- parts$about$abundances
  names <- list(parts$names, make.unique(found$samples$sample, "_"))
  assays <- Filter(Negate(is.null), list(abundance = found$values, std_error = found[["errors"]]))
  SummarizedExperiment::SummarizedExperiment(
    lapply(assays, function(all) structure(all[parts$groups, , drop = FALSE], dimnames = names)),
    rowData = plain_frame(parts$columns, names[[1]]),
    colData = plain_frame(sample_annotation(found$samples, parts$about$sheet), names[[2]]),
    metadata = Filter(Negate(is.null), list(sheet = parts$about$sheet))
  )
}

# The `groups` that are shown, their `names` and `columns`, and what is known `about` them.
study_features <- function(study) {
  list(
    about = new_about(about_study(study)), groups = seq_len(group_count(study)),
    names = group_names(study$groups$identifiers, study$settings[["by"]]),
    columns = c(study$groups$identifiers, study$groups$carried)
  )
}

comparison_features <- function(x) {
  about <- about_comparison(x)
  group <- abundances_of(x, about)$group
  first <- which(!duplicated(group))
  shared <- names(x) %in% c(identifier_names(x), "group_id", "study_id")
  columns <- lapply(c(x)[shared], `[`, first)
  contrasts <- split(seq_along(group), contrast_of(x, about))
  results <- Map(contrasts, names(contrasts), f = function(rows, contrast) {
    own <- lapply(c(x)[!shared], `[`, rows[match(group[first], group[rows])])
    stats::setNames(own, paste0(names(own), if (length(contrasts) > 1) paste0(".", contrast)))
  })
  keys <- intersect(input_names(about$by), names(columns))
  keys <- if (length(keys) > 0) keys else utils::head(identifier_names(x), 1)
  list(
    about = about, groups = group[first], columns = c(columns, do.call(c, unname(results))),
    names = if (length(keys) > 0) group_names(columns, keys) else rownames(x)[first]
  )
}

# The sheet's columns, with one value for each of the `samples`.
sample_annotation <- function(samples, sheet) {
  if (is.null(sheet)) {
    return(c(samples))
  }
  sheet$plex <- sheet$plex %|% samples$plex[match(sheet$sample, samples$sample)]
  # Two conditions may each have a sample of one name.
  key <- function(x) paste(x$sample, as.character(x$condition) %|% all_samples, sep = "\n")
  lines <- unname(split(seq_len(nrow(sheet)), key(sheet))[key(samples)])
  lapply(sheet, function(column) {
    values <- lapply(lines, function(own) unique(column[own]))
    if (all(lengths(values) == 1)) column[vapply(lines, min, 1L)] else vapply(values, toString, "")
  })
}
