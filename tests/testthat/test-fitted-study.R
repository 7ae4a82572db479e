# A study that is fitted once, and the results that come of it. All data here are simulated.
data <- example_table("study.csv")
sheet <- read.csv(ionvar_example("samples.csv"))
study <- fit_study(data, sheet)
contrasts <- c("drug / vehicle", "combination / drug", "any")
result <- test_contrasts(study, contrasts)

test_that("compare_conditions() is the fit and then the test", {
  expect_identical(compare_conditions(data, sheet, contrasts), result)
  alone <- test_contrasts(study, contrasts[2])
  expect_identical(alone$p_value, result$p_value[result$contrast == contrasts[2]])
  expect_identical(study$groups$identifiers$protein[alone$group_id], alone$protein)
  expect_output(print(study), "A fitted study of [0-9,]+ proteins")
})

test_that("a stored study gives the same contrasts in a new process", {
  paths <- withr::local_tempfile(pattern = c("study", "result"))
  saveRDS(study, paths[1])
  code <- "p <- commandArgs(TRUE); saveRDS(ionvar::test_contrasts(readRDS(p[1]), p[3:5]), p[2])"
  system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", code, paths, contrasts)))
  expect_identical(readRDS(paths[2]), result)
})

test_that("a study that was altered, or is of a later format, is refused", {
  expect_refusal(test_contrasts(result), "argument", "fit_study")
  expect_refusal(test_contrasts(replace(study, "format_version", 99L)), "argument", "later ionvar")
  study$parameters$variances <- 1
  expect_error(test_contrasts(study), "do not fit together", class = "ionvar_error")
})

test_that("residuals are the abundances less their fit", {
  study <- fit_study(example_table("study.csv"), ionvar_example("samples.csv"), decompress = FALSE)
  result <- test_contrasts(study)
  values <- as.matrix(sample_abundances(study)[colnames(residuals(study))])
  expect_identical(sample_abundances(study), sample_abundances(result))
  fitted <- values - residuals(study)
  condition <- attr(sample_abundances(study), "samples")$condition
  rows <- result[result$contrast == "drug / vehicle", ]
  ratios <- fitted[, match("drug", condition)] - fitted[, match("vehicle", condition)]
  # A missing value counts in the ratio as a bound, but has no residual.
  known <- which(complete.cases(values))[1:100]
  expect_equal(unname(ratios[known]), rows$log2_ratio[known])
})

test_that("the fit settles pools and slopes, and a contrast cannot change them", {
  set.seed(1)
  sheet <- plex_sheet(rep(c("pool", "a", "b"), 3), dose = rep(0:2, 3))
  data <- plain_study(sheet[1:2], 200)
  fit <- function(...) suppressMessages(fit_study(data, sheet, ...))
  expect_refusal(test_contrasts(fit(), "a / pool"), "contrast", "not a ratio")
  expect_identical(test_contrasts(fit(contrasts = "a / pool"), "b / pool")$contrast[1], "b / pool")
  sheet$condition <- paste("dose", sheet$dose)
  expect_identical(test_contrasts(fit(covariates = "dose"))$contrast_type[1], "slope")
  expect_refusal(test_contrasts(fit(covariates = "dose"), "any"), "contrast", "took the place")
})

test_that("a slope is known as one, whatever its name", {
  sheet[["mg/kg"]] <- seq_len(nrow(sheet)) %% 7
  slope <- compare_conditions(data, sheet, "mg/kg", covariates = "mg/kg")
  expect_output(print(slope), "one unit more of mg/kg")
  expect_output(print(rbind(result, slope)), "one unit more of mg/kg")
})

test_that("printing leads with the strongest rows, and takes their number", {
  lines <- capture.output(print(result, n = 2))
  expect_match(lines[3], "protein +ratio")
  expect_match(lines[4], result$protein[which.min(result$p_value)])
  expect_match(lines[6], "^The strongest 2, of")
  expect_refusal(print(result, n = "a"), "argument", "rows")
})

test_that("results have tidy() and glance()", {
  tidied <- tidy(result[result$contrast == contrasts[1], ])
  expect_equal(tidied$p.value, 2 * pt(-abs(tidied$statistic), tidied$df))
  expect_identical(unique(tidied$term), contrasts[1])
  expect_identical(glance(result)$changed, sum(is_called(result)))
  expect_identical(glance(result)$df.residual, 15L)
})

test_that("rows keep their plots after rbind() and dplyr's verbs", {
  skip_if_not_installed("dplyr")
  stacked <- do.call(rbind, lapply(contrasts, test_contrasts, study = study))
  expect_equal(stacked, result)
  grouped <- dplyr::group_by(result, contrast)
  best <- dplyr::mutate(dplyr::slice_min(grouped, p_value, n = 2), ratio = round(ratio))
  expect_identical(dplyr::group_vars(best), "contrast")
  expect_identical(nrow(dplyr::summarise(best, count = dplyr::n())), 3L)
  expect_output(print(best), "Comparison of")
  expect_identical(unique(best$protein), sample_abundances(dplyr::ungroup(best))$protein)
  for (type in c("volcano", "forest", "abundances")) {
    expect_draws(plot(best, type))
  }
  expect_draws(plot(rbind(result, compare_conditions(data, sheet, level = 0.9)), "volcano"))
})

test_that("blocks that link distant plexes give the ratios of least squares", {
  set.seed(2)
  sheet <- data.frame(
    channel = paste0("s", 1:48), plex = rep(1:12, each = 4), condition = c("a", "b")
  )
  sheet$block <- c(rbind(1:24, sample(24)))
  logs <- matrix(10 + rnorm(48 * 300, sd = 0.1), 300, dimnames = list(NULL, sheet$channel))
  logs <- logs + matrix(rnorm(24 * 300, sd = 0.2), 300)[, sheet$block]
  logs[1, sheet$plex %in% c(2, 7)] <- NA
  found <- fit_study(
    logs, sheet, model = variance_model(c(-6, 0)), scale = "log", normalize = FALSE
  )
  variances <- found$parameters$variances
  kept <- !is.na(logs[1, ])
  own <- variances[1] * found$summaries[[1]]$variances[1] + variances[2]
  covariance <- (own * diag(48) + tail(variances, 1) * outer(sheet$block, sheet$block, `==`))
  design <- model.matrix(~ condition + factor(plex), sheet[kept, ])
  weighted <- solve(covariance[kept, kept], design)
  expected <- solve(crossprod(design, weighted), crossprod(weighted, logs[1, kept]))[2]
  expect_equal(log(test_contrasts(found)$ratio[1]), expected, tolerance = 1e-6)
})

test_that("a study that is written as if it were a result is sent to test_contrasts()", {
  for (write in list(write_report, write_results)) {
    expect_refusal(write(study, "unwritten.csv"), "argument", "fitted study", "test_contrasts")
  }
})

test_that("the rows of NA that a missing p-value gives in a subset cost it nothing", {
  result <- test_contrasts(study, "drug / vehicle")
  result$p_adjusted[1] <- NA
  chosen <- result[result$p_adjusted < 0.05, ]
  expect_output(print(summary(chosen)), "Suspect samples")
  expect_message(found <- sample_abundances(chosen), "all NA")
  expect_identical(found, sample_abundances(subset(result, p_adjusted < 0.05)))
})

test_that("a study and its results name one normalisation", {
  expect_output(print(study), "mode of the log ratios")
})

test_that("tidy() takes conf.int, and no level but the result's", {
  whole <- tidy(result, conf.int = TRUE, conf.level = 0.95)
  expect_identical(whole$conf.low, log2(result$lower))
  expect_identical(tidy(result, conf.int = FALSE), whole[!startsWith(names(whole), "conf.")])
  expect_refusal(tidy(result, conf.int = "yes"), "argument", "conf.int")
  expect_refusal(tidy(result, conf.level = 0.9), "argument", "0.95", "level = 0.9")
})

test_that("a result stays one after rename() and relocate(), grouped or not", {
  skip_if_not_installed("dplyr")
  for (x in list(result, dplyr::group_by(result, contrast))) {
    moved <- dplyr::relocate(dplyr::rename(x, accession = protein), p_value, n)
    expect_s3_class(moved, "ionvar_comparison")
    expect_identical(dplyr::group_vars(moved), dplyr::group_vars(x))
    expect_identical(identifier_names(moved), c("accession", "gene"))
    expect_identical(unname(sample_abundances(moved)), unname(sample_abundances(result)))
    expect_false(is_comparison(dplyr::rename(x, fold = ratio)))
  }
})
