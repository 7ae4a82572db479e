# Input that could give a wrong or an empty answer without a word. All data here are simulated.
set.seed(1)
two_plexes <- rbind(
  plex_sheet(rep(c("a", "b"), 3), plex = 1), plex_sheet(rep(c("a", "b"), 3), plex = 2)
)
spectra <- simulate_experiment(two_plexes, 400, interference = 0.3, biological_sd = 0.1)
channels <- unique(two_plexes$channel)

test_that("rows of zeros in a plex change nothing", {
  is_lacking <- spectra$plex == 2 & spectra$protein %in% unique(spectra$protein)[1:100]
  expected <- compare_conditions(spectra[!is_lacking, ], two_plexes)
  spectra[is_lacking, channels] <- 0
  found <- compare_conditions(spectra, two_plexes)
  expect_false(anyNA(found$p_value))
  expect_equal(found$p_value, expected$p_value, tolerance = 1e-3)
})

test_that("a protein is on one side only if a plex with the other side measured it", {
  sheet <- bridged_sheet(1)[c(1:4, 11:14), ]
  data <- plain_study(sheet, 300)
  data <- data[!(data$plex == "b" & data$protein <= 50), ]
  data[data$plex == "b" & data$protein == 51, sheet$channel[2:4]] <- NA
  found <- compare_conditions(data, sheet)
  expect_identical(which(found$only_denominator > 0), 51L)
  expect_identical(unique(found$reason[1:51]), "not measured in b")
})

test_that("a quiet control does not overrule channels that are noisy", {
  control <- plain_study(plex_sheet(c("a", "a")))
  fit <- fit_variance(control[-1], c("126", "127N"))
  for (error in c(0.1, 0.2, 0.4)) {
    data <- plain_study(plex_sheet(letters[1:6], aliquot_sd = error))
    compare <- function(model, ...) compare_channels(model, data, "126", "127N", "protein", ...)
    expect_lte(sum(is_called(compare(fit))), 3)
  }
  expect_identical(compare(fit, noise = "experiment"), compare(NULL))
})

test_that("printing warns when many calls rest on the control's error of a channel", {
  data <- plain_study(plex_sheet(c("a", "b"), aliquot_sd = 0.3), 300)
  data <- data[!duplicated(data$protein), ]
  expect_output(print(compare_channels(variance_model(c(-5, 0)), data, "126", "127N")), "evenly")
})

test_that("a few repeated names in a table of proteins are not taken for peptides", {
  logs <- rnorm(2000, 11) + matrix(rnorm(12000, sd = 0.2), 2000, dimnames = list(NULL, channels))
  for (names in list(c(1:80, 1:1920), c(rep("-", 200), 1:1800), c(rep(NA, 200), 1:1800))) {
    data <- data.frame(protein = names, exp(logs), check.names = FALSE)
    found <- suppressWarnings(compare_channels(NULL, data, "126", "127N", by = "protein"))
    expect_identical(attr(found, "comparison")$noise$source, "bulk")
    expect_near(mean(found$p_value < 0.05, na.rm = TRUE), 0.05, 0.02)
  }
})

test_that("integer64 columns read as their numbers", {
  path <- saved(c("a,b", "1,-5", "4294967296,NA", "123456789012345,2147483648"))
  columns <- suppressWarnings(data.table::fread(path))
  expect_s3_class(columns$a, "integer64")
  expect_identical(from_integer64(columns$a), c(1, 2^32, 123456789012345))
  expect_identical(from_integer64(columns$b), c(-5, NA, 2^31))
  whole <- as.data.frame(spectra)[c("plex", "protein", "peptide", channels)]
  whole[channels] <- round(1e6 * whole[channels])
  path <- withr::local_tempfile()
  data.table::fwrite(whole, path, scipen = 20)
  bits <- suppressWarnings(data.table::fread(path, header = TRUE))
  expect_s3_class(bits[["126"]], "integer64")
  expect_equal(
    compare_conditions(bits, two_plexes)$p_value, compare_conditions(whole, two_plexes)$p_value
  )
})

test_that("a negative cell in another channel costs that channel alone, and is named", {
  data <- spectra[spectra$plex == 1, ]
  compare <- function(data) compare_channels(NULL, data, "126", "127N", by = "protein")$p_value
  expected <- compare(data[names(data) != "128C"])
  data[3, "128C"] <- -1
  expect_message(found <- compare(data), "128C(.|\n)*Row 3")
  expect_identical(found, expected)
})

test_that("plexes that are too small alone learn the noise together", {
  sheet <- do.call(rbind, lapply(1:6, function(plex) plex_sheet(letters[1:4], plex)))
  data <- plain_study(sheet, 20)
  data <- data[data.table::rowidv(data, c("plex", "protein")) <= 2, ]
  summarised <- summarise_channels(data)
  evidence <- vapply(summarised$technical$plexes, function(x) x$noise$evidence, "")
  expect_identical(unique(evidence), "plexes")
  errors <- (summarised$E[, 1:12 * 2] - summarised$E[, 1:12 * 2 - 1]) /
    sqrt(1 / summarised$weights[, 1:12 * 2] + 1 / summarised$weights[, 1:12 * 2 - 1])
  expect_near(mad(errors), 1, 0.35)
  expect_refusal(summarise_channels(data[data$plex == 1, ]), "data", "too little")
})

test_that("printing gives the noise floor apart from interference", {
  data <- plain_study(plex_sheet(c("a", "b", "c", "d")), 800)
  errors <- attr(compare_channels(NULL, data, "126", "127N", by = "protein"), "comparison")$errors
  expect_gt(errors[, "noise floor"], 0.01)
  expect_lt(errors[, "interference"], 0.2 * errors[, "noise floor"])
})

test_that("a sheet that is applied to several plexes says so", {
  sheet <- two_plexes[1:6, c("channel", "condition")]
  expect_message(fit_study(spectra, sheet), "each of the plexes")
})

test_that("missing values that were filled with a constant are noticed, and rounding is not", {
  sheet <- two_conditions(3)[1:2]
  values <- exp(protein_table(sheet, 2000))
  fit <- function(values) suppressMessages(fit_study(as_proteins(log(values)), sheet))
  expect_warning(fit(replace(values, values < 8000, 1)), "imputed")
  expect_silent(fit(ceiling(values / 2000)))
})
