# Runs the R tests against the installed package, and ends with their count.
Sys.setenv(NOT_CRAN = "true", TESTTHAT_PARALLEL = "true", TESTTHAT_CPUS = parallel::detectCores())
results <- as.data.frame(testthat::test_dir(
  "tests/testthat", package = "ionvar", load_package = "installed", reporter = "check",
  stop_on_failure = FALSE
))
# `error` misses one that a deferred expectation follows, as in every test of the page.
has_error <- function(result) any(vapply(result, inherits, NA, "expectation_error"))
failed <- results$failed > 0 | results$error | results$warning > 0 |
  vapply(results$result, has_error, NA)
cat(sprintf(
  "%d passed, %d failed, %d skipped\n", sum(!failed & !results$skipped), sum(failed),
  sum(results$skipped)
))
quit(status = any(failed))
