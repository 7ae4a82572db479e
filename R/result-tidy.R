# nolint start: object_name_linter. The names are those of every other tidy() method.
#' A comparison as tidy tables
#'
#' @param x A result of [test_contrasts()], [compare_conditions()] or [compare_channels()].
#' @param conf.int `TRUE` or `FALSE`: whether to give `conf.low` and `conf.high`.
#' @param conf.level `NULL`, or the `level` that the comparison was made with. Another is an error.
#' @param ... Must be empty.
#' @return `tidy()`: a plain data frame with the identifying columns, the contrast as `term`, and
#'   `estimate`, `std.error`, `statistic`, `df`, `p.value`, `adj.p.value`, `conf.low` and
#'   `conf.high`. Estimates, errors and limits are log2 ratios.
#'
#'   `glance()`: one row, with the number of `contrasts`, of rows (`nobs`), of those `tested`, and
#'   of those `changed`, `up` and `down`. `df.residual` and `df.prior` are the degrees of freedom
#'   for biological variation, or `NA` without replicates.
#' @examples
#' # A simulated study in two plexes
#' data <- read_reporters(ionvar_example("study.csv"))
#' result <- compare_conditions(data, ionvar_example("samples.csv"))
#' head(tidy(result))
#' glance(result)
#' @name ionvar_comparison-tidy
#' @method tidy ionvar_comparison
#' @export
tidy.ionvar_comparison <- function(x, conf.int = TRUE, conf.level = NULL, ...) {
  # nolint end
  check_no_dots(...)
  x <- check_comparison(x, "x")
  about <- about_comparison(x)
  if (!is.null(conf.level)) {
    check_own_level(check_probability(conf.level, "conf.level"), about)
  }
  known <- function(name) x[[name]] %||% rep(NA_real_, nrow(x))
  results <- list(
    term = as.character(contrast_of(x, about)), estimate = x$log2_ratio,
    std.error = known("std_error"), statistic = x$log2_ratio / known("std_error"), df = known("df"),
    p.value = x$p_value, adj.p.value = x$p_adjusted
  )
  if (check_flag(conf.int, "conf.int")) {
    results[c("conf.low", "conf.high")] <- list(log2(x$lower), log2(x$upper))
  }
  identifiers <- as.list(x)[identifier_names(x)]
  names(identifiers) <- make.unique(c(names(results), names(identifiers)), "_")[-seq_along(results)]
  plain_frame(c(identifiers, results))
}

# The limits are not symmetric, so those of another level cannot be worked out from a result.
check_own_level <- function(level, about) {
  if (about$is_stacked || abs(level - about$level) > 1e-9) {
    abort_ionvar("argument", c(
      "{.arg conf.level} must be the level of the comparison's intervals, which is
       {if (about$is_stacked) 'not known' else about$level}.",
      i = "Make the comparison again with {.code level = {level}}."
    ))
  }
}

#' @rdname ionvar_comparison-tidy
#' @method glance ionvar_comparison
#' @export
glance.ionvar_comparison <- function(x, ...) {
  check_no_dots(...)
  x <- check_comparison(x, "x")
  about <- about_comparison(x)
  counts <- table(change_of(x, about))
  data.frame(
    contrasts = nlevels(contrast_of(x, about)), nobs = nrow(x), tested = sum(!is.na(x$p_value)),
    changed = sum(counts[1:3]), up = counts[["Up"]], down = counts[["Down"]],
    df.residual = if (!is.null(about$biological)) about$df else NA_integer_,
    df.prior = about$biological$prior_df %||% NA_real_
  )
}
