# How a model describes itself, at the prompt and in a report.

method_titles <- c(
  smooth = "a smooth mixture",
  mixture = "the free mixture",
  macl = "maximum approximate conditional likelihood (MACL)"
)

describe_errors <- function(model) {
  if (is.infinite(model$df)) {
    return("normal")
  }
  se <- model[["df_se"]] %||% NA
  paste0(
    "t with ",
    signif(model$df, 3),
    " degrees of freedom",
    if (!is.na(se)) sprintf(" (standard error %s)", signif(se, 2))
  )
}

describe_rows <- function(rows) {
  sprintf(
    "%s used, %s with fewer than two values, %s with equal values",
    big(rows[["used"]]),
    big(rows[["missing"]]),
    big(rows[["tied"]])
  )
}

# A tabulated function has too many values to show.
most_shown <- 10

describe_knots <- function(knots) {
  if (length(knots) <= most_shown) {
    return(toString(signif(knots, 4)))
  }
  sprintf("%d, from %s to %s", length(knots), signif(knots[1], 4), signif(max(knots), 4))
}

describe_goodness <- function(test) {
  paste0(
    sprintf(
      "against a spline, chi-squared %.1f on %d df, p = %.2g; they differ %.2f-fold at most.",
      test$statistic, test$df, test$p_value, test$largest_ratio
    ),
    if (!test$converged) " A fit did not converge, so this may be off.",
    if (test$p_value < 0.01) " Consider a spline."
  )
}

# A control that the smooth method refuses still has a summary, which says why.
goodness_of_fit <- function(fit) {
  tryCatch(core_goodness(fit$data, check_model(fit, "object")), ionvar_error = conditionMessage)
}

describe_shared <- function(shared) {
  sprintf(
    "by %s, scale %s in the log ratio (%s groups)",
    paste(shared$by, collapse = " and "),
    round(shared$scale, 4),
    big(shared$groups)
  )
}

# Named lines of text.
model_facts <- function(model) {
  method <- model[["method"]]
  c(
    Variance = paste("h(mu) =", forms()[[model$form]]$formula),
    Knots = if (!is.null(model[["knots"]])) describe_knots(model$knots),
    Errors = describe_errors(model),
    Bounds = paste(paste(signif(model$bounds, 4), collapse = " to "), "(natural logs)"),
    Support = if (!is.null(model[["support"]])) paste(signif(model$support, 4), collapse = " to "),
    Instrument = model[["instrument"]],
    Date = if (!is.null(model[["date"]])) format(model[["date"]]),
    Estimator = if (!is.null(method)) method_titles[[method]],
    Channels = if (!is.null(method)) paste(model$channels, collapse = ", "),
    Rows = if (!is.null(method)) describe_rows(model$rows),
    `Shared error` = if (length(model$shared)) {
      paste(vapply(model$shared, describe_shared, ""), collapse = "; ")
    },
    Warning = if (!is.null(method) && model$convergence != 0) paste("not converged.", model$message)
  )
}

print_facts <- function(facts) {
  labels <- paste0("  ", format(paste0(names(facts), ":")), " ")
  indent <- strrep(" ", nchar(labels[1]))
  wrapped <- strwrap(
    encodeString(facts),
    max(getOption("width") - nchar(indent), 50),
    simplify = FALSE
  )
  cat(paste0(labels, vapply(wrapped, paste, "", collapse = paste0("\n", indent)), "\n"), sep = "")
}

coefficient_table <- function(model) {
  if (is.null(model[["covariance"]])) {
    return(cbind(Value = coef(model)))
  }
  cbind(Estimate = coef(model), `Std. Error` = sqrt(diag(vcov(model))), confint(model))
}

print_coefficients <- function(table) {
  if (max(dim(table)) <= most_shown) {
    cat("\n")
    print(table, digits = 4)
  }
}

#' @rdname variance_model-methods
#' @export
print.variance_model <- function(x, ...) {
  cat("Variance model of log intensities\n")
  print_facts(model_facts(x))
  columns <- seq_len(1 + !is.null(x[["covariance"]]))
  print_coefficients(t(coefficient_table(x)[, columns, drop = FALSE]))
  invisible(x)
}

#' @rdname variance_model-methods
#' @export
summary.variance_model <- function(object, ...) {
  facts <- model_facts(object)
  test <- if (!is.null(object[["data"]])) goodness_of_fit(object)
  if (inherits(object, "variance_fit")) {
    facts <- c(
      facts,
      `Log-likelihood` = format(object$log_likelihood, nsmall = 2),
      BIC = format(stats::BIC(object), nsmall = 2),
      Solver = paste(object$iterations, "iterations.", object$message),
      Gap = if (!is.null(object[["gap"]])) format(object$gap, digits = 2),
      `Fit of form` = if (is.list(test)) describe_goodness(test) else sprintf("untested. %s", test)
    )
  }
  structure(
    list(
      facts = facts,
      coefficients = coefficient_table(object),
      candidates = object[["candidates"]],
      goodness_of_fit = if (is.list(test)) test
    ),
    class = "summary.variance_model"
  )
}

#' @export
print.summary.variance_model <- function(x, ...) {
  cat("Variance model of log intensities\n")
  print_facts(x$facts)
  print_coefficients(x$coefficients)
  if (NROW(x$candidates) > 1) {
    cat("\nCandidates (of those that converged, the lowest criterion is chosen):\n")
    shown <- x$candidates
    # Version 0.1.0 stored the criterion as `bic`.
    if (is.null(shown$criterion)) {
      names(shown)[names(shown) == "bic"] <- "criterion"
    }
    shown[] <- lapply(shown, function(column) if (is.double(column)) round(column, 1) else column)
    print(shown, row.names = FALSE)
  }
  invisible(x)
}
