#' The fitted values and summary of a study
#'
#' All values are log2, normalised and corrected for interference, as in [sample_abundances()].
#' Matrices have a row for each group, in the order of a result's `group_id`.
#'
#' @param object A result of [fit_study()].
#' @param x A result of `summary()`.
#' @param ... Must be empty, except in printing, which ignores it.
#' @return `coef()`: a matrix with a column for each condition, which holds its fitted mean, and one
#'   for each numeric covariate, which holds the change for one unit more. What cannot be estimated
#'   is `NA`. Take ratios from [test_contrasts()]: the difference of two means is close to its
#'   `log2_ratio`, but not always equal.
#'
#'   `fitted()` and `residuals()`: matrices with a column for each sample. The first is the fit of
#'   the conditions and covariates, and the two add up to the sample's abundance. Both are `NA`
#'   where that is.
#'
#'   `summary()`: a list with the number of `groups`, the `facts` that printing a study shows, the
#'   `warnings` of the fit, and a data frame of `conditions`. That gives each `condition` its number
#'   of `samples`, the `groups` that it has a value for, the share of values that are `missing`, and
#'   `residual_sd`, the median over groups of the root mean squared residual. Without replicates
#'   that is `NA`.
#' @examples
#' # A simulated study in two plexes
#' study <- fit_study(read_reporters(ionvar_example("study.csv")), ionvar_example("samples.csv"))
#' summary(study)
#' head(coef(study))
#' fitted(study)[1:3, 1:4]
#' @name ionvar_study-methods
NULL

#' @rdname ionvar_study-methods
#' @export
coef.ionvar_study <- function(object, ...) {
  check_no_dots(...)
  study <- check_study(object, "object")
  conditions <- unique(study$abundances$samples$condition)
  # A slope across the conditions leaves one mean for all of them.
  conditions <- if (study$design$is_across) "mean" else conditions
  slopes <- names(Filter(is.numeric, study$design$covariates))
  means <- study$abundances$means[, seq_along(conditions), drop = FALSE]
  values <- do.call(cbind, c(list(means), lapply(slopes, log2_slopes, study)))
  with_group_names(values, study, c(conditions, slopes))
}

log2_slopes <- function(covariate, study) {
  question <- check_question(cbind(stats::setNames(1, covariate)), 0.95, 1, "none", 1)
  design <- c(study$design, list(sheet = core_sheet_of(study)))
  tryCatch(
    ask_study(study, design_contrasts(design, question), question)$ratios$log_ratio / log(2),
    ionvar_error_contrast = function(error) NA_real_
  )
}

#' @rdname ionvar_study-methods
#' @export
fitted.ionvar_study <- function(object, ...) {
  check_no_dots(...)
  study <- check_study(object, "object")
  with_group_names(study$abundances$values - study$abundances$residuals, study)
}

#' @rdname ionvar_study-methods
#' @export
residuals.ionvar_study <- function(object, ...) {
  check_no_dots(...)
  study <- check_study(object, "object")
  with_group_names(study$abundances$residuals, study)
}

with_group_names <- function(values, study, columns = study$abundances$samples$sample) {
  rows <- group_names(study$groups$identifiers, study$settings[["by"]])
  structure(values, dimnames = list(rows, make.unique(columns, "_")))
}

#' @rdname ionvar_study-methods
#' @export
summary.ionvar_study <- function(object, ...) {
  check_no_dots(...)
  study <- check_study(object, "object")
  about <- new_about(about_study(study))
  conditions <- lapply(about$conditions, condition_summary, study$abundances, about$df > 0)
  structure(class = "summary.ionvar_study", list(
    groups = group_count(study), noun = row_noun(study$groups$identifiers, about),
    facts = method_facts(about), conditions = do.call(rbind, conditions), warnings = about$warnings
  ))
}

condition_summary <- function(condition, found, has_replicates) {
  is_own <- found$samples$condition == condition
  is_measured <- !is.na(found$values[, is_own, drop = FALSE])
  squares <- rowMeans(found$residuals[, is_own, drop = FALSE]^2, na.rm = TRUE)
  is_replicated <- has_replicates & rowSums(is_measured) > 1
  data.frame(
    condition, samples = sum(is_own), groups = sum(rowSums(is_measured) > 0),
    missing = mean(!is_measured), residual_sd = stats::median(sqrt(squares[is_replicated]))
  )
}

#' @rdname ionvar_study-methods
#' @export
print.summary.ionvar_study <- function(x, ...) {
  cat("A fitted study of ", big(x$groups), " ", x$noun, "\n", sep = "")
  print_facts(c(x$facts, warning_facts(x$warnings)))
  cat("\n")
  print(x$conditions, digits = 3, row.names = FALSE)
  invisible(x)
}
