# The correction for interference. All data here are simulated, by helper-interference.R.
sheet <- two_groups(4)
changes <- fold_changes(1200, 0.15)
mixed <- withr::with_seed(1, mixed_study(sheet, changes, sample_sd = 0.1))
study <- fit_study(mixed, without_truth(sheet))
result <- test_contrasts(study)
is_changed <- changes != 0

quietly <- function(data, sheet, ...) analysed(list(data, without_truth(sheet)), ...)
recovered <- function(ratio, truth = changes) median(log(ratio[truth != 0]) / truth[truth != 0])
sources <- function(found) attr(found, "comparison")$noise$shares

test_that("ratios are corrected, and their intervals cover the truth", {
  expect_near(recovered(result$ratio), 1, 0.1)
  expect_lt(recovered(result$measured_ratio), 0.7)
  expect_gte(mean(covers(result, changes)[is_changed]), 0.9)
  expect_near(median(result$signal_share), 2 / 3, 0.05)
  expect_near(mean(result$p_value[!is_changed] < 0.05), 0.05, 0.02)
  expect_output(print(result), "Interference: +corrected for [67].% own signal")
})

test_that("corrected limits, errors and tests agree, and a limit may be open", {
  expect_identical(result$lower > 1 | result$upper < 1, result$p_value < 0.05)
  expect_true(all(result$lower <= result$ratio & result$ratio <= result$upper))
  expect_true(all(is.finite(result$log2_ratio)))
  expect_true(any(result$upper == Inf) && any(result$lower == 0))
  expect_equal(2 * pt(-abs(result$log2_ratio / result$std_error), result$df), result$p_value)
})

test_that("decompress = FALSE gives the measured ratios", {
  measured <- quietly(mixed, sheet, decompress = FALSE)
  expect_identical(measured$ratio, measured$measured_ratio)
  expect_near(measured$log2_ratio, log2(result$measured_ratio), 0.01)
  expect_true(all(is.na(measured$signal_share)))
  expect_output(print(measured), "not corrected")
})

test_that("nothing is corrected without interference, with gaps or with peptides that differ", {
  withr::local_seed(2)
  clean <- mixed_study(sheet, changes, "none", sample_sd = 0.1)
  gaps <- differing <- clean
  gaps[sheet$channel][matrix(runif(8 * nrow(gaps)) < 0.1, ncol = 8)] <- NA
  peptide <- as.integer(factor(paste(clean$protein, clean$peptide)))
  own <- exp(changes[clean$protein] * rnorm(max(peptide), sd = 0.3)[peptide])
  differing[sheet$channel[5:8]] <- clean[sheet$channel[5:8]] * own
  for (data in list(clean, gaps, differing)) {
    found <- quietly(data, sheet)
    expect_identical(sources(found), "clean")
    expect_identical(found$ratio, found$measured_ratio)
  }
  expect_output(print(found), "none was found")
})

test_that("a table of proteins stays as measured, unless its share is given", {
  withr::local_seed(3)
  amounts <- exp(outer(changes, sheet$effect))
  amounts <- 0.6 * amounts / rowMeans(amounts) + 0.4
  logs <- log(amounts) + rnorm(1200, 11) + rnorm(9600, sd = 0.03)
  proteins <- structure(exp(logs), dimnames = list(NULL, sheet$channel))
  found <- quietly(proteins, sheet)
  expect_identical(found$ratio, found$measured_ratio)
  expect_output(print(found), "cannot be estimated without many spectra")
  given <- quietly(proteins, sheet, decompress = 0.6)
  expect_equal(unique(round(given$signal_share, 10)), 0.6)
  is_twofold <- abs(changes) == log(2)
  expect_near(recovered(given$ratio, changes * is_twofold), 1, 0.03)
  expect_equal(quietly(proteins, sheet, decompress = 1)$ratio, found$ratio)
  for (wrong in list(0, 1.2, NA, "yes", c(0.5, 0.6))) {
    expect_refusal(quietly(proteins, sheet, decompress = wrong), "argument", "`decompress`")
  }
})

test_that("tables of peptides, and single spectra, are corrected too", {
  peptides <- mixed[!duplicated(mixed[c("protein", "peptide")]), ]
  by_peptide <- quietly(peptides, sheet, by = c("protein", "peptide"))
  expect_near(recovered(by_peptide$ratio, changes[by_peptide$protein]), 0.95, 0.15)
  rows <- compare_channels(NULL, mixed, sheet$channel[5], sheet$channel[1])
  expect_near(recovered(rows$ratio, changes[mixed$protein]), 0.95, 0.15)
})

test_that("purity and labels predict a spectrum's share, and a purity of zero is unknown", {
  withr::local_seed(4)
  data <- mixed_study(sheet, changes, "by purity")
  data$purity[seq(1, nrow(data), 10)] <- 0
  rows <- compare_channels(NULL, data, sheet$channel[5], sheet$channel[1])
  is_known <- data$purity > 0
  expect_gt(cor(rows$signal_share[is_known], data$purity[is_known]), 0.9)
  expect_near(mean(rows$signal_share[!is_known]), mean(rows$signal_share[is_known]), 0.1)
  percent <- replace(data, "purity", 100 * data$purity)
  again <- compare_channels(NULL, percent, sheet$channel[5], sheet$channel[1])
  expect_equal(again$ratio, rows$ratio, tolerance = 1e-4)
  data$peptide <- paste0(data$peptide, strrep("K", 3 * (data$purity > 0.7)), " 1xOxidation [M]")
  rows <- compare_channels(NULL, data[names(data) != "purity"], sheet$channel[5], sheet$channel[1])
  expect_gt(diff(tapply(rows$signal_share, grepl("KKK", data$peptide), mean)), 0.1)
})

test_that("a plex that cannot show its shares borrows them", {
  withr::local_seed(5)
  two <- rbind(cbind(sheet, plex = "large"), cbind(sheet, plex = "small"))
  data <- mixed_study(two, changes)
  data <- data[data$plex == "large" | !duplicated(data[c("plex", "protein")]), ]
  found <- quietly(data, two)
  expect_identical(sources(found), c("learned", "plexes"))
  expect_near(recovered(found$ratio), 1, 0.1)
  expect_output(print(found), "as\\s+in\\s+the\\s+other")
})

test_that("a plex that is clearly clean does not borrow", {
  withr::local_seed(10)
  two <- rbind(cbind(sheet, plex = 1), cbind(sheet, plex = 2))
  found <- quietly(mixed_study(two, changes, c("beta", "none")), two)
  expect_identical(sources(found), c("learned", "clean"))
  expect_near(recovered(found$ratio), 1, 0.1)
})

test_that("unchanged proteins do not follow the background, whoever gives the factors", {
  withr::local_seed(6)
  rises <- fold_changes(1200, 0.25, signs = 1)
  data <- mixed_study(sheet, rises, "by intensity", loading_sd = 0)
  measured <- channel_loading(data[rises[data$protein] == 0, ])
  for (normalize in list(TRUE, FALSE, measured)) {
    found <- quietly(data, sheet, normalize = normalize)[rises == 0, ]
    is_dim <- found$signal_share < median(found$signal_share)
    expect_near(tapply(log(found$ratio), is_dim, median), c(0, 0), 0.035)
    expect_gt(diff(tapply(log(found$measured_ratio), is_dim, median)), 0.02)
    expect_lt(mean(found$p_value < 0.05), 0.07)
  }
})

test_that("compression makes no interaction, and no change across a bridge", {
  withr::local_seed(7)
  square <- plex_sheet(rep(c("a", "b", "c", "d"), each = 3))
  effects <- outer(fold_changes(1200, 0.2, 3), rep(c(0, 1, 1, 2), each = 3))
  rate <- function(data, sheet, ...) {
    mean(quietly(data, sheet, ...)$p_value[effects[, 12] != 0] < 0.05, na.rm = TRUE)
  }
  data <- mixed_study(square, effects, sample_sd = 0.05)
  expect_lt(rate(data, square, contrasts = "(d / c) / (b / a)"), 0.1)
  expect_gt(rate(data, square, contrasts = "(d / c) / (b / a)", decompress = FALSE), 0.3)
  # Both conditions differ alike from a third, which is the bridge.
  bridged <- plex_sheet(rep(c("bridge", "a"), c(3, 5)))
  bridged <- rbind(cbind(bridged, plex = 1), cbind(bridged, plex = 2))
  bridged$condition[12:16] <- "b"
  apart <- outer(effects[, 4], bridged$condition != "bridge")
  data <- mixed_study(bridged, apart, c("uniform", "mostly clean"), sample_sd = 0.05)
  expect_lt(rate(data, bridged, contrasts = "b / a"), 0.1)
  expect_gt(rate(data, bridged, contrasts = "b / a", decompress = FALSE), 0.2)
})

test_that("slopes, abundances and summaries are corrected", {
  withr::local_seed(8)
  doses <- plex_sheet("all", dose = 0)[rep(1, 8), ]
  doses[c("channel", "dose", "effect")] <- list(tmt_labels[1:8], 0:7, 0:7 / 7)
  slopes <- quietly(mixed_study(doses, changes), doses, covariates = "dose", contrasts = "dose")
  expect_near(recovered(slopes$ratio^7), 1, 0.1)
  of_values <- function(values) 2^(rowMeans(values[, 5:8]) - rowMeans(values[, 1:4]))
  expect_near(recovered(of_values(sample_abundances(study)[-1])), 0.95, 0.12)
  summarised <- summarise_channels(mixed)
  expect_near(recovered(of_values(summarised$E)), 0.95, 0.12)
  expect_equal(compare_conditions(summarised, without_truth(sheet))$ratio, result$ratio)
  expect_refusal(fit_study(summarised, sheet, decompress = FALSE), "argument", "already summarised")
})

test_that("min_ratio, sets and plans are about true ratios", {
  beyond <- function(min_ratio, size) {
    mean(test_contrasts(study, min_ratio = min_ratio)$p_value[abs(changes) == log(size)] < 0.05)
  }
  # These measure under threefold.
  expect_gt(beyond(2.5, 10), 0.7)
  expect_lt(beyond(4, 4), 0.1)
  fourfold <- test_sets(study, list(up = as.character(which(changes == log(4)))), id = "protein")
  expect_near(log(fourfold$ratio), log(4), 0.2)
  power <- function(...) {
    plan_study(fit_study(mixed, without_truth(sheet), ...), ratio = 1.5, replicates = 4)$power
  }
  compressed <- plan_study(
    fit_study(mixed, without_truth(sheet), decompress = FALSE),
    ratio = exp(2 * atanh(median(result$signal_share) * 0.2)), replicates = 4
  )
  expect_near(power(), compressed$power, 0.05)
  expect_lt(power(), power(decompress = FALSE) - 0.1)
})

test_that("a site that follows its protein has not changed, though they are compressed unlike", {
  withr::local_seed(9)
  own <- rep(c(0, log(2), 0), c(1100, 50, 50))
  sites <- mixed_study(sheet, changes + own, "uniform")
  sites$site <- paste0(sites$protein, "_S1")
  proteins <- mixed_study(sheet, changes, "mostly clean")
  relative <- function(...) quietly(sites, sheet, by = "site", relative_to = proteins, ...)
  found <- relative()
  expect_lt(mean(found$p_value[is_changed] < 0.05), 0.1)
  expect_near(recovered(found$ratio, own), 1, 0.15)
  expect_gt(mean(relative(decompress = FALSE)$p_value[is_changed] < 0.05), 0.3)
})

test_that("the paper's methods and a control's noise alone never correct", {
  model <- variance_model(c(2, -0.7), bounds = c(6, 16))
  for (asked in list(list(noise = "control"), list(method = "pivot"))) {
    found <- do.call(compare_channels, c(list(model, mixed[1:200, ], "128C", "126"), asked))
    expect_identical(found$ratio, found$measured_ratio)
    expect_true(all(is.na(found$signal_share)))
  }
})

test_that("the plot of spectra marks the background, the measured ratio and the estimate", {
  row <- which(changes == log(4) & result$n > 8)[1]
  drawing <- plot(result, "spectra", rows = row, data = mixed)
  marks <- drawing$layers[[3]]$data
  expect_identical(as.character(marks$mark), c("Background", "Measured", "Estimate"))
  expect_near(marks$log2_ratio, c(0, log2(c(result$measured_ratio[row], result$ratio[row]))), 0.1)
  expect_draws(drawing)
})

test_that("the report says how much was corrected", {
  page <- readLines(write_report(result, withr::local_tempfile(fileext = ".html")))
  expect_match(page, "corrected for co-isolated peptides: [67].% of a typical", all = FALSE)
  expect_match(page, "intervals include the uncertainty of that share", all = FALSE)
})

test_that("Proteome Discoverer's SPS matches are kept, as a share", {
  found <- read_text(c(
    "Annotated Sequence\tMaster Protein Accessions\tSPS Mass Matches [%]\t126\t127",
    "[K].aIDK.[S]\tP1\t70\t100\t200", "[K].aIDR.[S]\tP1\t100\t300\t500"
  ))
  expect_identical(found$sps_matches, c(0.7, 1))
})

test_that("one cell of text does not leave isolation interference as the purity", {
  found <- read_text(c(
    "Annotated Sequence\tMaster Protein Accessions\tIsolation Interference [%]\t126\t127",
    "[K].aIDK.[S]\tP1\tabout 12\t100\t200", "[K].aIDR.[S]\tP1\t25\t300\t500"
  ))
  expect_identical(found$purity, c(NA, 0.75))
})
