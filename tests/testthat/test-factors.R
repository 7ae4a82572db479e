# One row a protein with equal precisions, and variances drawn as limma assumes.
equal_logs <- function(sheet, block_sd = 0, proteins = 1000) {
  draw <- function(columns) matrix(rnorm(proteins * columns), proteins)
  block <- sheet[["block"]] %||% rep(1, nrow(sheet))
  noise <- 0.2 * draw(nrow(sheet)) + block_sd * draw(max(block))[, block]
  logs <- 10 + draw(2)[, sheet$plex] + noise * sqrt(6 / rchisq(proteins, 6))
  structure(logs, dimnames = list(paste0("P", seq_len(proteins)), sheet$channel))
}

side_by_side <- function(sheet) transform(sheet, channel = paste0("s", seq_len(nrow(sheet))))

with_equal_precisions <- function(logs, sheet, contrasts, ...) {
  suppressMessages(compare_conditions(
    logs, sheet, contrasts, model = variance_model(c(-6, 0)), scale = "log", normalize = FALSE, ...
  ))
}

quietly <- function(...) suppressMessages(compare_conditions(...))
interaction <- "(KO_fat / KO_lean) / (WT_fat / WT_lean)"
crossed <- c("genotype", "diet")
adjusters <- c("age", "sex")

test_that("a factorial with covariates agrees with lm and limma, for each kind of contrast", {
  skip_if_not_installed("limma")
  set.seed(1)
  sheet <- side_by_side(factorial_sheet())
  logs <- equal_logs(sheet)
  contrasts <- c(interaction, "mean(KO_lean, KO_fat) / mean(WT_lean, WT_fat)", "age", "any")
  found <- with_equal_precisions(logs, sheet, contrasts, factors = crossed, covariates = adjusters)
  found <- split(found, factor(found$contrast, contrasts))
  cell <- factor(paste(sheet$genotype, sheet$diet), unique(paste(sheet$genotype, sheet$diet)))
  design <- model.matrix(~ 0 + cell + age + sex + factor(plex), sheet)
  weights <- cbind(c(1, -1, 0, -1, 1, 0, 0, 0, 0), c(-1, -1, 0, 1, 1, 0, 0, 0, 0) / 2, 1:9 == 7)
  estimates <- crossprod(coef(lm(t(logs) / log(2) ~ 0 + design)), weights)
  tested <- function(x) limma::eBayes(limma::contrasts.fit(limma::lmFit(logs, design), x))
  for (i in 1:3) {
    expect_equal(found[[i]]$log2_ratio, unname(estimates[, i]))
    expect_near(found[[i]]$p_value, tested(weights)$p.value[, i], 0.015)
  }
  expect_near(found$any$p_value, tested(rbind(-1, diag(5), 0, 0, 0))$F.p.value, 0.02)
  means <- coef(lm(t(logs) ~ 0 + design))[1:6, ]
  expect_equal(found$any$ratio, unname(exp(apply(means, 2, max) - apply(means, 2, min))))
})

test_that("a slope does not depend on its covariate's origin or unit, and survives gaps", {
  set.seed(2)
  sheet <- side_by_side(factorial_sheet())[c("channel", "plex", "age")]
  logs <- equal_logs(sheet, proteins = 300)
  logs[1, sheet$age < 22] <- NA
  found <- with_equal_precisions(logs, sheet, NULL, covariates = "age")
  expect_equal(log(found$ratio[1]), coef(lm(logs[1, ] ~ age + factor(plex), sheet))[["age"]])
  expect_identical(found$samples_numerator[1:2], c(sum(sheet$age >= 22), 24L))
  seconds <- transform(sheet, age = 1e9 + 3e7 * age)
  seconds <- with_equal_precisions(logs, seconds, "age", covariates = "age")
  expect_equal(3e7 * seconds$log2_ratio, found$log2_ratio)
  expect_equal(seconds$p_value, found$p_value, tolerance = 1e-6)

  sheet$condition <- paste("week", sheet$age)
  expect_message(compare_conditions(exp(logs), sheet, "age", covariates = "age"), "across them")
  expect_equal(with_equal_precisions(logs, sheet, "age", covariates = "age")$p_value, found$p_value)
})

test_that("repeated measures agree with lme4 and limma, within patients and between them", {
  skip_if_not_installed("limma")
  skip_if_not_installed("lme4")
  set.seed(3)
  sheet <- side_by_side(repeated_sheet())
  logs <- equal_logs(sheet, block_sd = 0.3)
  between <- "mean(drug_0, drug_1, drug_2) / mean(placebo_0, placebo_1, placebo_2)"
  contrasts <- c("drug_2 / drug_0", "(drug_2 / drug_0) / (placebo_2 / placebo_0)", between)
  found <- with_equal_precisions(logs, sheet, contrasts, factors = c("arm", "time"))
  found <- split(found, factor(found$contrast, contrasts))
  design <- model.matrix(~ 0 + paste(arm, time) + factor(plex), sheet)
  weights <- cbind(c(-1, 0, 1, 0, 0, 0, 0), c(-1, 0, 1, 1, 0, -1, 0), c(1, 1, 1, -1, -1, -1, 0) / 3)
  for (protein in 1:3) {
    one <- cbind(sheet, y = logs[protein, ])
    mixed <- suppressMessages(lme4::lmer(y ~ 0 + design + (1 | block), one))
    ours <- vapply(found, function(x) log(x$ratio[protein]), 1, USE.NAMES = FALSE)
    expect_equal(ours, c(lme4::fixef(mixed) %*% weights), tolerance = 1e-6)
  }
  # Each contrast has an exact test in its own stratum.
  within <- limma::lmFit(logs, model.matrix(~ factor(block) + I((arm == "drug") * (time == 1)) +
    I((arm == "drug") * (time == 2)) + factor(time), sheet))
  expect_near(found[[2]]$p_value, limma::eBayes(within)$p.value[, 10], 0.02)
  patients <- sheet[sheet$time == 0, ]
  means <- limma::lmFit(t(rowsum(t(logs), sheet$block)), model.matrix(~ arm + plex, patients))
  expect_near(found[[3]]$p_value, limma::eBayes(means)$p.value[, 2], 0.03)
})

test_that("every kind of contrast is the same in any order of the sheet, with missing values", {
  set.seed(4)
  sheet <- factorial_sheet()
  data <- plain_study(cbind(sheet, condition = "x", sample_sd = 0.2), 300)
  data[sheet$channel[1:12]][matrix(runif(12 * nrow(data)) < 0.3, nrow(data))] <- NA
  compare <- function(sheet) {
    quietly(data, sheet, c(interaction, "age", "any"), factors = crossed, covariates = adjusters)
  }
  expect_equal(compare(sheet[sample(24), ])$p_value, compare(sheet)$p_value, tolerance = 1e-6)
})

paired <- plex_sheet(rep(c("a", "b"), 5), patient = rep(1:5, each = 2), note = "thawed")
set.seed(5)
paired_data <- plain_study(
  cbind(paired, block = paired$patient, sample_sd = 0.05, effect = 0:1), 600,
  changes = rep(c(0.4, -0.4, 0), c(30, 30, 540)), block_sd = 0.5
)

test_that("an unused column is named, and one that matters gets a warning that works", {
  expect_warning(
    expect_message(found <- compare_conditions(paired_data, paired), "\"patient\", \"note\""),
    "covariates = \"factor(patient)\"", fixed = TRUE, class = "ionvar_warning_design"
  )
  expect_output(print(summary(found)), "Unused columns: +patient, note")
  expect_warning(quietly(paired_data, paired, covariates = "patient"), "factor.patient")
  adjusted <- expect_silent(quietly(paired_data, paired, covariates = "factor(patient)"))
  expect_gt(sum(adjusted$p_adjusted[1:60] < 0.05), 50 + sum(found$p_adjusted < 0.05))
  blocked <- transform(paired, block = patient, sex = rep(c("f", "m", "m"), length.out = 10))
  expect_silent(quietly(paired_data, blocked))
})

test_that("plexes under another name get a warning, with replicates or without", {
  set.seed(6)
  sheet <- bridged_sheet(1, sample_sd = 0.2)
  long <- plain_study(sheet, 400)
  wide <- lapply(split(long, long$plex), function(x) rowsum(x[tmt_labels[1:10]], x$protein))
  wide <- cbind(protein = 1:400, do.call(cbind, wide))
  sheet <- data.frame(channel = names(wide)[-1], condition = sheet$condition, shelf = sheet$plex)
  expect_warning(quietly(wide, sheet), "\"shelf\" explains", class = "ionvar_warning_design")
  adjusted <- quietly(wide, sheet, covariates = "shelf")
  expect_lt(sum(adjusted$p_adjusted < 0.05), 3)
  single <- with(sheet[c(1, 2, 11, 12), ], data.frame(channel, condition, Run = shelf))
  expect_warning(quietly(wide, single), "\"Run\" seems to name plexes")
})

test_that("a design that cannot answer is refused, with the reason", {
  compare <- function(..., contrasts = NULL, covariates = NULL, factors = NULL) {
    sheet <- transform(paired, ...)
    quietly(paired_data, sheet, contrasts, covariates = covariates, factors = factors)
  }
  expect_refusal(compare(block = patient, replicate = 1), "sheet", "Row 3 ", "span blocks")
  expect_refusal(compare(day = condition, covariates = "day"), "contrast", "\"day\" is confounded")
  expect_refusal(
    compare(dose = 0:1, covariates = "dose", contrasts = c("any", "dose")), "contrast", "\"dose\""
  )
  expect_refusal(compare(age = c(1:9, NA), covariates = "age"), "sheet", "Row 10 ", "no age")
  expect_refusal(compare(age = c(1:9, "1O"), covariates = "age"), "sheet", "\"1O\"", "not a number")
  expect_refusal(compare(covariates = "note"), "sheet", "one value")
  expect_refusal(compare(covariates = "weight"), "sheet", "\"weight\"", "\"patient\"")
  expect_refusal(compare(id = letters[c(1, 1:9)], covariates = "id"), "sheet", "use up")
  expect_refusal(compare(factors = "diet"), "sheet", "`factors`")
  expect_refusal(
    compare(x = c("a_b", "a"), y = c("c", "b_c"), factors = c("x", "y")), "sheet", "\"a_b_c\""
  )
  expect_refusal(quietly(paired_data, paired[1:2], "any", min_ratio = 2), "argument", "any")
})

test_that("replicates that are numbered within a covariate are not merged in silence", {
  sheet <- data.frame(channel = tmt_labels[1:9], hours = rep(c(0, 2, 6), each = 3), replicate = 1:3)
  found <- quietly(paired_data, sheet, covariates = "hours")
  expect_identical(found$p_value, quietly(paired_data, sheet[1:2], covariates = "hours")$p_value)
  expect_draws(plot(found, "design"))
  sheet <- plex_sheet(rep(c("a", "b"), 4), sex = rep(c("f", "m"), each = 4))
  sheet$replicate <- c(1, 1, 2, 2)
  expect_warning(quietly(paired_data, sheet, covariates = "sex"), "differ in \"sex\"")
})

test_that("a result with nothing tested says so, and stacks with one of channels", {
  expect_warning(found <- quietly(paired_data, paired[1:2], min_samples = 6), "fewer than 6")
  expect_true(file.exists(write_report(found, withr::local_tempfile(fileext = ".html"))))
  data <- paired_data[names(paired_data) != "plex"]
  both <- rbind(found, compare_channels(NULL, data, "126", "127N", "protein"))
  expect_identical(is.na(both$samples_numerator), rep(c(FALSE, TRUE), each = 600))
})

test_that("the baseline follows a factor's levels, or the numbers, or else the sheet", {
  first <- function(condition) {
    unique(quietly(paired_data, plex_sheet(rep(condition, 2)))$contrast)
  }
  expect_identical(first(factor(c("x", "y"), c("z", "y", "x"))), "x / y")
  expect_identical(first(c(10, 2, 0.5)), c("2 / 0.5", "10 / 0.5"))
  expect_identical(first(c("24 h", "0", "6h")), c("6h / 0", "24 h / 0"))
  expect_identical(first(c("day 10", "day 3")), "day 10 / day 3")
  expect_identical(first(c("2 h", "30 min", "clone 1")), c("30 min / 2 h", "clone 1 / 2 h"))
})

test_that("a pool is the reference and an empty vector is noticed, unless a contrast names them", {
  sheet <- plex_sheet(c("Pool 1", "a", "b", "Pool 2"))
  told <- capture_messages(found <- compare_conditions(paired_data, sheet))
  expect_match(told, "\"Pool 1\", \"Pool 2\" are taken as the reference", all = FALSE)
  expect_identical(unique(found$contrast), "b / a")
  expect_output(print(found), "technical\\s+noise only")
  expect_identical(quietly(paired_data, sheet, "a / pool 2")$contrast[1], "a / Pool 2")
  expect_identical(quietly(paired_data, plex_sheet(c("ref", "b")))$contrast[1], "b / ref")

  sheet <- plex_sheet(rep(c("Empty", "a", "b"), 2))
  expect_warning(quietly(paired_data, sheet), "\"126\", \"128N\"", class = "ionvar_warning_empty")
  expect_warning(
    expect_warning(quietly(summarise_channels(paired_data), sheet), "as intense as a sample"),
    "noise estimate used it"
  )
  found <- expect_silent(quietly(paired_data, sheet, "a / Empty"))
  expect_identical(found$samples_denominator[1], 2L)

  sheet <- data.frame(
    channel = tmt_labels[1:9], vector = c(rep(c("Empty", "OE"), 4), "pool"),
    drug = c(rep(c("-", "+"), each = 4), NA)
  )
  found <- quietly(paired_data, sheet, factors = c("vector", "drug"))
  expect_identical(unique(found$contrast), paste(c("Empty_+", "OE_-", "OE_+"), "/ Empty_-"))
})

test_that("samples are counted, min_samples acts before the adjustment, and gaps are explained", {
  set.seed(7)
  sheet <- bridged_sheet(1, sample_sd = 0.2, replicate = c(0, 1, 1:8))
  data <- plain_study(sheet, 200)
  is_lost <- function(protein) data$protein == protein & data$plex == "b"
  data[is_lost(1), "126"] <- NA
  data[is_lost(2), tmt_labels[2:10]] <- NA
  data[is_lost(3), tmt_labels[4:10]] <- NA
  data[data$protein == 4, tmt_labels[2:10]] <- NA
  all <- quietly(data, without_truth(sheet))
  found <- quietly(data, without_truth(sheet), c("b / a", "any"), min_samples = 2)
  expect_identical(found$samples_numerator[1:5], c(8L, 0L, 1L, 0L, 8L))
  expect_identical(found$samples_denominator[1:5], c(8L, 8L, 8L, 0L, 8L))
  reasons <- c(
    "missing in the reference that bridges its plexes", "not measured in b",
    "fewer than 2 samples on a side", "not measured", NA
  )
  expect_identical(found$reason[c(1:5, 201:205)], rep(reasons, 2))
  expect_identical(is.na(found$reason), found$status == "ok")
  expect_identical(found$p_value[1:200], replace(all$p_value, 3, NA))
  expect_equal(found$p_adjusted[1:200], p.adjust(found$p_value[1:200], "BH"))
  expect_equal(found$p_value[205:400], found$p_value[5:200], tolerance = 0.02)
  expect_output(print(summary(found)), "not\\s+measured\\s+in\\s+b\\s+\\(1\\)")
})

test_that("plots, the report and the workbook take every kind of contrast", {
  skip_unless_long()
  skip_if_not_installed("readxl")
  set.seed(8)
  sheet <- factorial_sheet()
  data <- plain_study(
    cbind(sheet, condition = "x", sample_sd = 0.1, effect = sheet$age / 20 + (sheet$diet == "fat")),
    200, changes = rep(c(1, 0), c(20, 180))
  )
  contrasts <- c(interaction, "age", "any")
  found <- suppressWarnings(
    quietly(data, sheet, contrasts, factors = crossed, covariates = c("age", "sex")),
    classes = "ionvar_warning_samples"
  )
  expect_output(print(summary(found)), "age \\(numeric\\), sex \\(2 categories\\)")
  for (part in c(list(found), split(found, found$contrast))) {
    for (type in c("ratio", "volcano", "forest", "noise")) expect_draws(plot(part, type))
    drawn <- plot(part, "spectra", data = data, rows = which(part$protein == 1))
    expect_draws(drawn)
    middles <- tapply(drawn$data$log2_ratio, droplevels(drawn$data$contrast), median)
    expect_near(c(middles), part$log2_ratio[part$protein == 1], 0.7)
  }
  path <- write_report(found, withr::local_tempfile(fileext = ".html"))
  page <- paste(readLines(path), collapse = "")
  expect_match(page, "any difference between conditions</dt><dd>2\\d of 200 proteins changed\\.")
  expect_match(page, "one unit more of age</dt><dd>2\\d of 200 proteins changed: 2\\d up")
  book <- readxl::read_excel(write_results(found, withr::local_tempfile(fileext = ".xlsx")))
  expect_identical(book$samples_numerator, as.double(found$samples_numerator))
})
