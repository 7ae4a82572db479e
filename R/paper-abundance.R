#' Confidence sets for an abundance
#'
#' The exact set holds each mean `mu` within the model's bounds for which `(y - mu)^2 / h(mu)` is
#' small enough. A value can come from a mean near it, or from a distant one whose variance is
#' large, so the set may be one-sided or in two pieces. The naive interval reads `h` at `y`,
#' ignores the bounds, and covers too rarely where the variance is large.
#'
#' @param model A [variance_model()] or a fit.
#' @param y Numeric: natural logs of intensities.
#' @param level The confidence level, between 0 and 1.
#' @param method `"exact"` or `"naive"`.
#' @return A data frame with a row for each value, on the log scale. The set runs from `lower` to
#'   `upper`, less the stretch from `gap_lower` to `gap_upper`, which are `NA` for a set in one
#'   piece. `status` is `"ok"`, `"missing"` or `"outside_bounds"`. An empty set gives `NA`.
#' @examples
#' abundance_ci(variance_model(c(4.84, -0.927)), c(7, 9))
#' abundance_ci(variance_model(c(4.84, -0.927), bounds = c(7.3, 13.9)), c(7, 9))
#' @export
abundance_ci <- function(model, y, level = 0.95, method = c("exact", "naive")) {
  check_given("model", "y")
  request <- list(
    y = check_logs(y, "y"),
    level = check_probability(level, "level"),
    method = check_choice(method, "method")
  )
  found <- core_abundances(check_model(model), request)
  vector_result(c(list(y = replace(request$y, is.nan(request$y), NA)), found), names(y))
}

vector_result <- function(columns, row_names) {
  columns$status <- statuses[columns$status]
  result <- plain_frame(columns)
  if (!is.null(row_names) && !anyDuplicated(row_names) && !anyNA(row_names)) {
    rownames(result) <- row_names
  }
  result
}
