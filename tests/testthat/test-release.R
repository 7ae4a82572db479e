release_file <- function(name) test_path("releases", "0.1.0", name)
released <- function(name) readRDS(release_file(paste0(name, ".rds")))

test_that("every released function keeps its arguments, their order and their defaults", {
  now <- interface_of("ionvar")
  for (name in names(released("interface"))) {
    before <- released("interface")[[name]]
    expect_identical(names(now[[name]])[seq_along(before)], names(before), info = name)
    for (argument in names(before)) {
      old <- as.list(before[[argument]])
      new <- as.list(now[[name]][[argument]])
      # A required argument may gain a default, and a list of choices may grow at its end.
      if (!identical(old, list(rlang::missing_arg()))) {
        expect_identical(new[seq_along(old)], old, info = paste(name, argument))
      }
    }
  }
})

test_that("every released result keeps its classes, its fields and the order of its columns", {
  expect_keeps <- function(now, before, path) {
    expect_true(all(before$class %in% now$class), info = path)
    kept <- names(now$parts)
    if ("data.frame" %in% before$class) {
      expect_identical(kept[seq_along(before$parts)], names(before$parts), info = path)
    }
    for (part in names(before$parts)) {
      expect_true(part %in% kept, info = paste(path, part))
      expect_keeps(now$parts[[part]], before$parts[[part]], paste(path, part))
    }
  }
  now <- lapply(release_results(release_fits()), shape_of)
  for (name in names(released("shapes"))) {
    expect_keeps(now[[name]], released("shapes")[[name]], name)
  }
})

test_that("stored fits open whole, and work with every method", {
  for (fit in released("fits")) {
    expect_output(print(fit), "Variance model")
    expect_output(print(summary(fit)), "Log-likelihood")
    expect_identical(c(logLik(fit)), fit$log_likelihood)
    expect_identical(sum(!is.na(fitted(fit))), nobs(fit))
    expect_near(mad(residuals(fit), na.rm = TRUE), 1.05, 0.2)
    expect_identical(nrow(simulate(fit)[[1]]), nrow(fit$data$logs))
    expect_identical(vcov(read_model(write_model(fit, withr::local_tempfile()))), vcov(fit))
    for (type in c("variance", "scatter", "qq")) {
      expect_draws(plot(fit, type))
    }
  }
  expect_named(release_results(released("fits")), names(released("shapes")))
})

test_that("a stored fit and its model file give the released answers", {
  experiment <- release_tables()$experiment
  before <- released("answers")
  columns <- c("ratio", "lower", "upper", "p_value", "status")
  for (model in list(released("fits")$smooth, read_model(release_file("model.json")))) {
    expect_answers <- function(before, tolerance, ...) {
      now <- compare_channels(
        model, experiment, "114", "115", normalize = FALSE, noise = "control", ...
      )
      expect_equal(as.list(now)[columns], as.list(before)[columns], tolerance = tolerance)
    }
    for (method in names(before$paper)) {
      expect_answers(before$paper[[method]], 1e-7, method = method)
    }
    expect_answers(before$rows, 0.02)
    expect_answers(before$proteins, 0.02, by = "protein")
  }
})

test_that("stored results still print, subset, plot and make a report", {
  results <- released("results")
  for (comparison in results[c("rows", "proteins")]) {
    expect_output(print(comparison[1:5, ]), "Comparison of 114")
    for (type in c("ratio", "volcano", "forest")) {
      expect_draws(plot(comparison, type))
    }
  }
  expect_output(print(results$calibration), "False positives")
  expect_draws(plot(results$calibration))
  path <- withr::local_tempfile(fileext = ".html")
  write_report(released("fits")$smooth, results$proteins, path, calibration = results$calibration)
  expect_match(readLines(path), results$proteins$protein[which.min(results$proteins$p_value)],
               all = FALSE)
})
