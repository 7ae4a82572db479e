# Samples that are noisy, mislabelled, copied or empty. All data here are simulated.
set.seed(1)
sheet <- two_conditions(6, plex = rep(1:2, each = 6))
changes <- rep(c(-1, 1, 0), c(100, 100, 800))
logs <- protein_table(sheet, changes = changes)

test_that("a sound study has no suspect, and says how its variance divides", {
  study <- expect_silent(fit_study(as_proteins(logs), without_truth(sheet)))
  checks <- check_samples(study)
  expect_named(checks, c(
    "sample", "plex", "channel", "condition", "loading", "missing", "noise", "resembles", "status",
    "reason"
  ))
  expect_identical(checks$resembles, sheet$condition)
  expect_near(checks$noise, rep(1, 12), 0.2)
  expect_identical(check_samples(test_contrasts(study)[1:3, ]), checks)
  expect_identical(names(which(attr(checks, "variation") > 0.25)), c("plex", "sample"))
  expect_output(print(study), "Suspect samples: +none.*Variance due to: +plex")
  expect_draws(plot(study))
})

test_that("a swap is named among three against three", {
  sheet <- two_conditions(3)
  logs <- protein_table(sheet, changes = changes)
  sheet$condition[1:2] <- sheet$condition[2:1]
  expect_identical(
    suspects_of(fitted_quietly(logs, sheet)), c(s1 = "mislabelled", s2 = "mislabelled")
  )
})

test_that("each kind of fault is named, in one warning, and nothing is dropped", {
  logs[, "s1"] <- logs[, "s1"] + rnorm(1000, sd = 0.8)
  logs[, "s10"] <- logs[, "s8"] + log(3)
  sheet$condition[3:4] <- sheet$condition[4:3]
  warnings <- capture_warnings(study <- fit_study(as_proteins(logs), without_truth(sheet)))
  expect_length(warnings, 1)
  expect_match(gsub("\\s+", " ", warnings), "copy: s8 and s10; swapped: s3 with s4; noisy: s1")
  checks <- check_samples(study)
  expect_near(checks$noise[1], sqrt(0.8^2 + 0.22^2) / 0.22, 0.8)
  expect_identical(checks$resembles[3:4], c("a", "b"))
  expect_match(checks$reason[8], "those of s10")
  result <- test_contrasts(study)
  expect_identical(result$samples_numerator[1], 6L)
  expect_output(print(result), "swapped: s3\\s+with\\s+s4")
  expect_match(comparison_alerts(about_comparison(result)), "look wrong")
  expect_draws(plot(study))
  expect_draws(plot(study, "noise"))
})

test_that("an empty channel is named, and a carrier makes no other look empty", {
  sheet <- rbind(sheet[1:6, ], transform(sheet[1, ], channel = "bright", condition = "carrier"))
  logs <- cbind(logs[, 1:6], bright = rowMeans(logs) + log(200) + rnorm(1000, sd = 0.1))
  expect_length(suspects_of(fitted_quietly(logs, sheet)), 0)
  logs[, "s2"] <- logs[, "s2"] - 4
  expect_identical(suspects_of(fitted_quietly(logs, sheet)), c(s2 = "empty"))
})

test_that("a plex of spectra that is given twice is named", {
  sheet <- plex_sheet(rep(c("a", "b"), 2), sample_sd = 0.2)
  data <- plain_study(sheet, 300)
  suspects <- suspects_of(fitted_quietly(rbind(data, replace(data, "plex", 2)), sheet))
  expect_identical(unname(suspects), rep("copy", 8))
})

test_that("blocks, pools, technical repeats and a noisy condition raise no alarm", {
  sheet <- two_conditions(5, block = rep(1:5, each = 2), sample_sd = c(0.1, 0.3))
  expect_length(suspects_of(fitted_quietly(protein_table(sheet, common = 0.3), sheet)), 0)
  sheet <- bridged_sheet(1, sample_sd = 0.2, replicate = c(0, 1:4, 1:5))
  checks <- check_samples(fitted_quietly(plain_study(sheet, 400), sheet))
  expect_identical(checks$status, rep("ok", 12))
  expect_identical(checks$channel[2], "127N, 129N")
})

test_that("a replicate that marks pairs gets the warning to use block", {
  sheet <- two_conditions(5, block = rep(1:5, each = 2))
  data <- as_proteins(protein_table(sheet, 400))
  sheet <- cbind(sheet[1:2], replicate = sheet$block)
  expect_warning(fit_study(data, sheet), "pairs(.|\n)*block", class = "ionvar_warning_design")
})

test_that("two channels have their loading checked, and other input is refused", {
  found <- compare_channels(NULL, exp(logs), "s1", "s2")
  expect_identical(check_samples(found)$status, c("ok", "ok"))
  expect_refusal(check_samples(sheet), "argument", "fit_study")
})

test_that("a sample that lost its partner is not blamed for its patient", {
  withr::local_seed(1)
  sheet <- two_conditions(4, block = rep(1:4, each = 2), sample_sd = 0.07)[-8, ]
  checks <- check_samples(fitted_quietly(protein_table(sheet), sheet))
  expect_identical(checks$status, rep("ok", 7))
  expect_near(checks$noise[7], 1, 0.3)
  # Among enough patients, one that is far beyond them still stands out.
  sheet <- two_conditions(10, block = rep(1:10, each = 2), sample_sd = 0.07)[-20, ]
  sheet$sample_sd[19] <- 1.2
  expect_identical(suspects_of(fitted_quietly(protein_table(sheet), sheet)), c(s19 = "noisy"))
})

test_that("the warning about pairs names the column that marks them", {
  withr::local_seed(1)
  sheet <- two_conditions(4, block = rep(paste0("patient", 1:4), each = 2))
  data <- as_proteins(protein_table(sheet))
  expect_warning(fit_study(data, cbind(sheet[1:2], Sample = sheet$block)), "\"Sample\"(.|\n)*block")
})

test_that("a swapped technical repeat is named by its channel", {
  withr::local_seed(1)
  sheet <- two_conditions(3)
  logs <- protein_table(sheet, 1000, rep(c(-1, 1, 0), c(75, 75, 850)))[, rep(1:6, 2)]
  logs <- logs + rnorm(12000, sd = 0.05)
  colnames(logs) <- paste0("s", 1:12)
  sheet <- two_conditions(6, replicate = 1:6)
  expect_length(suspects_of(fitted_quietly(logs, sheet)), 0)
  logs[, 7:8] <- logs[, 8:7]
  checks <- check_samples(fitted_quietly(logs, sheet))
  expect_identical(checks$status, rep(c("mislabelled", "ok"), c(2, 4)))
  expect_identical(sub(".*its channel (\\w+).*", "\\1", checks$reason[1:2]), c("s7", "s8"))
})

test_that("in a time course, a swapped sample resembles its true time", {
  withr::local_seed(1)
  sheet <- wide_sheet(rep(paste0("t", 0:3), each = 3), effect = rep(0:3, each = 3))
  logs <- protein_table(sheet, 1000, rep(c(-0.4, 0.4, 0), c(150, 150, 700)))
  logs[, c(1, 12)] <- logs[, c(12, 1)]
  expect_identical(check_samples(fitted_quietly(logs, sheet))$resembles[c(1, 12)], c("t3", "t0"))
})

test_that("a dim control of a pull-down is not empty", {
  withr::local_seed(1)
  sheet <- wide_sheet(rep(c("IgG", "a", "b"), 3), effect = c(1, 0, 0))
  logs <- protein_table(sheet, 300, rep(-log(30), 300))
  expect_length(suspects_of(fitted_quietly(logs, sheet, normalize = "within")), 0)
  logs[, 1] <- logs[, 1] - log(30)
  expect_identical(suspects_of(fitted_quietly(logs, sheet, normalize = "within")), c(s1 = "empty"))
})

test_that("a dim single cell is not mislabelled, though background draws it to the other type", {
  set.seed(2)
  cases <- list(
    single_cells(dim = 20, leak = 0.3),
    single_cells(dim = 8, floor = 200, size = 1 / 3, effect_sd = 0.3, level = 6)
  )
  for (cells in cases) {
    checks <- check_samples(suppressMessages(suppressWarnings(fit_study(cells$data, cells$sheet))))
    expect_identical(checks$resembles[1], "b")
    expect_false("mislabelled" %in% checks$status)
  }
})

test_that("a swap of a large cell with a small one is still named", {
  set.seed(2)
  cells <- single_cells(size = 1 / 4)
  cells$sheet$condition[4:5] <- c("b", "a")
  checks <- check_samples(suppressMessages(suppressWarnings(fit_study(cells$data, cells$sheet))))
  expect_identical(which(checks$status == "mislabelled"), 1:2)
})
