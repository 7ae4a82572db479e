versions <- dir(test_path("releases"))
release_file <- function(name, version) test_path("releases", version, name)
released <- function(name, version) readRDS(release_file(paste0(name, ".rds"), version))
in_all_releases <- function(name) do.call(c, lapply(versions, released, name = name))

# What has changed on purpose. NEWS.md gives the upgrade step for each.
withdrawn <- list(write_report = c("model", "comparison"))
added <- list(write_report = "result")

test_that("every released function keeps its arguments, their order and their defaults", {
  now <- interface_of("ionvar")
  functions <- in_all_releases("interface")
  for (i in seq_along(functions)) {
    name <- names(functions)[i]
    before <- functions[[i]]
    before <- before[setdiff(names(before), withdrawn[[name]])]
    expect_identical(setdiff(names(before), names(now[[name]])), character(), info = name)
    placed <- setdiff(names(before), "...")
    expect_identical(
      setdiff(names(now[[name]]), c("...", added[[name]]))[seq_along(placed)], placed, info = name
    )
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

test_that("every released result keeps its classes, its fields and its columns", {
  broken <- function(now, before, path) {
    # The help leaves these to the package, which migrates them.
    parts <- setdiff(names(before$parts), c("technical", "summaries", "parameters"))
    is_whole <- all(before$class %in% now$class) && all(parts %in% names(now$parts))
    below <- lapply(parts, function(x) broken(now$parts[[x]], before$parts[[x]], paste(path, x)))
    c(path[!is_whole], unlist(below))
  }
  fits <- release_fits()
  now <- c(release_results(fits), release_studies(fits), release_designs(), release_fitted())
  now <- lapply(now, shape_of)
  before <- in_all_releases("shapes")
  found <- Map(broken, now[names(before)], before, names(before))
  expect_identical(unlist(found, use.names = FALSE), character())
})

test_that("stored fits open whole, and work with every method", {
  for (fit in in_all_releases("fits")) {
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
  for (version in versions) {
    expect_named(release_results(released("fits", version)), names(released("shapes", "0.1.0")))
  }
})

stored_models <- function(version) {
  list(released("fits", version)$smooth, read_model(release_file("model.json", version)))
}

test_that("a stored fit and its model file give the answers of 0.1.0", {
  experiment <- release_tables()$experiment
  before <- released("answers", "0.1.0")
  columns <- c("ratio", "lower", "upper", "p_value", "status")
  for (model in stored_models("0.1.0")) {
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

test_that("the paper's methods and a control's noise give the answers of later releases", {
  for (version in setdiff(versions, "0.1.0")) {
    before <- released("answers", version)
    for (model in stored_models(version)) {
      now <- Map(`[`, release_answers(model), lapply(before, names))
      expect_equal(now, before, tolerance = 1e-7)
    }
  }
})

test_that("every stored object opens, prints, plots and is written", {
  skip_unless_long()
  folder <- withr::local_tempdir()
  expect_written <- function(x) {
    table <- suppressMessages(write_results(x, file.path(folder, "results.csv")))
    expect_identical(read.csv(table)$p_value, x$p_value)
    expect_gt(file.size(write_results(x, file.path(folder, "results.xlsx"))), 1000)
  }
  expect_reported <- function(x, ...) {
    page <- readLines(write_report(x, file.path(folder, "report.html"), ...))
    expect_true(any(grepl(x$protein[which.min(x$p_value)], page, fixed = TRUE)))
  }
  expect_result <- function(x) {
    expect_output(print(x[1:5, ]), "^Comparison of")
    for (type in c("ratio", "volcano", "forest")) {
      expect_draws(plot(x, type))
    }
    expect_written(x)
    expect_reported(x)
  }
  experiment <- release_tables()$experiment
  expect_model <- function(x) {
    expect_draws(plot(x))
    expect_equal(coef(read_model(write_model(x, file.path(folder, "model.json")))), coef(x))
    expect_result(compare_channels(x, experiment, "114", "115", noise = "control"))
  }
  sheet <- ionvar_example("samples.csv")
  for (version in versions) {
    stored <- c(
      released("results", version), released("fits", version),
      list(file = read_model(release_file("model.json", version)))
    )
    for (x in stored) {
      expect_output(print(x))
      switch(
        class(x)[1],
        ionvar_comparison = expect_result(x),
        variance_fit = ,
        variance_model = expect_model(x),
        ionvar_study = {
          expect_draws(plot(x))
          expect_result(test_contrasts(x))
        },
        ionvar_summary = if (version == "0.2.0") {
          expect_refusal(compare_conditions(x, sheet), "data", "0.2.0")
        } else {
          expect_result(compare_conditions(x, sheet))
        },
        ionvar_sets = {
          expect_draws(plot(x))
          expect_written(x)
          expect_reported(stored$tested, sets = x)
        },
        ionvar_calibration = {
          expect_draws(plot(x))
          expect_reported(stored$proteins, calibration = x)
        },
        ionvar_plan = expect_draws(plot(x)),
        expect_true(class(x)[1] %in% c("data.frame", "matrix"), info = class(x)[1])
      )
    }
  }
})

test_that("a stored study still says how it was made, and is written whole", {
  for (version in versions) {
    expect_output(print(released("results", version)$calibration), "False positives")
  }
  results <- released("results", "0.2.0")
  expect_output(print(summary(results$conditions)), "biological replicates, with 15\\s+residual")
  expect_output(print(summary(results$learned)), "pairs of peptides.*median log ratio")
  expect_output(print(results$repeats), "spectra of one peptide")
  expect_output(print(results$summarised[1:3, 1:4]), "3 groups in 4 channels")
  folder <- withr::local_tempdir()
  for (comparison in results[c("conditions", "unreplicated", "learned")]) {
    page <- write_report(comparison, file.path(folder, "report.html"))
    expect_match(readLines(page), "Channel checks", all = FALSE)
    table <- write_results(comparison, file.path(folder, "results.csv"))
    expect_identical(read.csv(table)$p_value, comparison$p_value)
  }
})

test_that("results of 0.3.0 keep their samples, and its summaries can still be compared", {
  results <- released("results", "0.3.0")
  expect_identical(sample_abundances(results$questions), results$abundances)
  expect_identical(sample_abundances(results$questions[7:5, ])[[9]], results$abundances[7:5, 9])
  expect_output(print(results$questions), "any difference.*one unit more of age")
  expect_output(print(summary(results$sites)), "Relative to protein")
  path <- withr::local_tempfile(fileext = ".xlsx")
  for (comparison in results[c("questions", "sites")]) {
    expect_draws(plot(comparison, "abundances"))
    expect_gt(file.size(write_results(comparison, path)), 1e4)
  }
  again <- compare_conditions(results$summarised, ionvar_example("samples.csv"))
  expect_identical(again$n, results$conditions$n)
  expect_near(na.omit(again$log2_ratio), na.omit(results$conditions$log2_ratio), 0.15)
})

test_that("a study of 0.4.0 with interference is still asked, as measured", {
  stored <- released("results", "0.4.0")
  expect_gt(nrow(stored$fitted$summaries$A$directions), 0)
  expect_output(print(stored$fitted), "137 proteins(.|\n)*not corrected")
  sheet <- ionvar_example("samples.csv")
  for (found in list(test_contrasts(stored$fitted), compare_conditions(stored$interfered, sheet))) {
    expect_near(found$log2_ratio, stored$tested$log2_ratio, 0.1)
    expect_identical(found$measured_ratio, found$ratio)
    expect_near(median(found$std_error / stored$tested$std_error), 1, 0.1)
    expect_gt(mean(is_called(found) == is_called(stored$tested)), 0.97)
  }
  expect_equal(test_contrasts(stored$fitted)$ratio, stored$tested$ratio)
  sets <- split(sprintf("Sim%d", 1:150), paste("set", rep(1:15, each = 10)))
  again <- test_sets(stored$fitted, sets)
  expect_equal(sort(again$ratio), sort(stored$sets$ratio), tolerance = 0.02)
  expect_near(plan_study(stored$fitted)$power, stored$plan$power, 0.06)
  expect_identical(check_samples(stored$fitted), stored$checks)
  expect_gt(mean(test_contrasts(stored$relative)$adjusted), 0.8)
  both <- rbind(stored$tested, test_contrasts(stored$fitted))
  expect_identical(nrow(both), 2L * nrow(stored$tested))
  expect_output(print(stored$sets), "Sets whose members")
  expect_output(print(stored$plan), "Replicates of each")
  path <- withr::local_tempfile(fileext = ".html")
  page <- readLines(write_report(stored$tested, path, sets = stored$sets))
  expect_match(page, "as measured", all = FALSE)
})

test_that("a stored result gets today's fields, and keeps its numbers", {
  for (version in versions) {
    for (stored in Filter(is_comparison, released("results", version))) {
      now <- upgraded_comparison(stored)
      about <- attr(now, "comparison")
      expect_identical(c(now)[names(stored)], c(stored))
      expect_identical(upgraded_comparison(now), now)
      expect_identical(about$normalisation, if (version < "0.3.0") "median" else "mode")
      expect_identical(about$compared, if (is.null(about$samples)) "channels" else "conditions")
      expect_identical(nrow(about$weights), length(about$contrasts))
      expect_identical(unique(about$noise$shares), "declined")
      expect_setequal(now$contrast_type, about$kinds)
      expect_identical(identifier_names(now), setdiff(names(stored), result_columns))
      expect_named(stored[1:2, ], names(stored))
    }
  }
})

test_that("a stored input column with a result's name is not taken for that result", {
  stored <- released("results", "0.2.0")$rows
  names(stored)[match(c("peptide", "contrast"), names(stored))] <- c("contrast", "contrast_result")
  expect_identical(unique(tidy(stored)$term), "114 / 115")
  expect_identical(tidy(stored[3:4, ])$contrast_input, stored$contrast[3:4])
})

test_that("a result of a later format is refused", {
  stored <- released("results", "0.4.0")$rows
  attr(stored, "comparison")$format_version <- comparison_format_version + 1L
  expect_refusal(print(stored), "argument", "later ionvar")
})

test_that("stored warnings get their class", {
  stored <- released("results", "0.4.0")
  text <- c("Some samples look wrong; noisy: a_1.", "Something else.")
  expected <- setNames(text, c("ionvar_warning_samples", "ionvar_warning"))
  attr(stored$tested, "comparison")$warnings <- text
  stored$fitted$facts$warnings <- text
  expect_identical(about_comparison(stored$tested)$warnings, expected)
  expect_identical(about_comparison(test_contrasts(stored$fitted))$warnings, expected)
})
