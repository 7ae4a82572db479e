pairs <- plain_pairs(1, 500, c(5, -1))

test_that("forked workers can fit after the parent has", {
  skip_on_os("windows")
  fit <- function(...) fit_mixture(pairs$y1, pairs$y2)$par
  expected <- fit()
  expect_identical(parallel::mclapply(1:2, fit, mc.cores = 2), list(expected, expected))
})

test_that("a fit is plain data, which works on a cluster and after saveRDS()", {
  path <- withr::local_tempfile()
  saveRDS(example_fit(), path)
  expect_identical(readRDS(path), example_fit())
  cluster <- parallel::makePSOCKcluster(1)
  withr::defer(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, ".libPaths", .libPaths())
  expect_identical(
    parallel::clusterCall(cluster, ratio_ci, example_fit(), 9, 10)[[1]],
    ratio_ci(example_fit(), 9, 10)
  )
})

endless_fit <- function() {
  fit_mixture(pairs$y1, pairs$y2, algorithm = "em", control = list(maxit = 1e6, reltol = 1e-300))
}

interrupt_after <- function(seconds) {
  system2(
    "sh",
    c("-c", shQuote(sprintf("sleep %s; kill -INT %d", seconds, Sys.getpid()))),
    wait = FALSE
  )
}

test_that("long work shows progress, and an interrupt stops it and leaves R usable", {
  skip_on_os("windows")
  skip_on_cran()
  withr::local_options(
    ionvar.progress = TRUE,
    cli.progress_show_after = 0,
    cli.progress_handlers_only = "logger"
  )
  interrupt_after(2)
  shown <- capture.output(
    outcome <- tryCatch(endless_fit(), interrupt = function(condition) "interrupted")
  )
  expect_identical(outcome, "interrupted")
  expect_match(shown, "/1e\\+06 updated", all = FALSE)
  expect_identical(do.call(fit_macl, pairs)$convergence, 0L)
})

test_that("a time limit is an error that try() catches, in a script too", {
  skip_on_cran()
  script <- saved(c(
    "y <- ionvar::march_sim",
    "endless <- list(maxit = 1e6, reltol = 1e-300)",
    "setTimeLimit(elapsed = 1)",
    "found <- try(ionvar::fit_mixture(y$y1, y$y2, algorithm = 'em', control = endless), TRUE)",
    "cat(class(found), ionvar::fit_macl(y$y1, y$y2)$convergence, found)"
  ), "script.R")
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep), LANGUAGE = "en")
  shown <- system2(file.path(R.home("bin"), "Rscript"), shQuote(script), stdout = TRUE)
  expect_match(paste(shown, collapse = " "), "^try-error 0 .*time limit")
})

test_that("R CMD check gets at most two threads, and a bad setting is refused", {
  withr::local_options(ionvar.threads = 8)
  withr::local_envvar("_R_CHECK_LIMIT_CORES_" = "TRUE", "_R_CHECK_PACKAGE_NAME_" = "")
  expect_identical(thread_count(), 2)
  withr::local_envvar("_R_CHECK_LIMIT_CORES_" = "")
  expect_identical(thread_count(), 8)
  withr::local_options(ionvar.threads = "many")
  expect_refusal(do.call(fit_macl, pairs), "argument", "ionvar.threads")
})
