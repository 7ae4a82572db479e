skip_if_not_installed("SummarizedExperiment")
assay <- SummarizedExperiment::assay
columns_of <- function(x) as.list(SummarizedExperiment::colData(x))
rows_of <- function(x) as.list(SummarizedExperiment::rowData(x))

data <- example_table("study.csv")
data <- data[data$protein <= "SIM00100", ]
sheet <- cbind(read.csv(ionvar_example("samples.csv")), age = (7 * 1:20) %% 23)
study <- suppressMessages(fit_study(data, sheet))

test_that("a study gives its abundances, their errors and its whole sheet", {
  found <- as_summarized_experiment(study)
  table <- sample_abundances(study)
  expect_identical(dimnames(found), dimnames(fitted(study)))
  expect_equal(assay(found, "abundance"), as.matrix(table[colnames(found)]), ignore_attr = TRUE)
  expect_identical(rows_of(found), c(table)[c("protein", "gene")])
  samples <- columns_of(found)
  line <- match(paste(samples$plex, samples$channel), paste(sheet$plex, sheet$channel))
  expect_equal(samples$age, sheet$age[line])
  expect_identical(as.character(samples$condition), sheet$condition[line])
})

test_that("the errors are those of limma's weights, and interference adds to them", {
  over_weights <- function(data) {
    found <- as_summarized_experiment(suppressMessages(fit_study(data, sheet)))
    columns <- do.call(paste, columns_of(found)[c("plex", "channel")])
    expect_identical(is.na(assay(found, "std_error")), is.na(assay(found, "abundance")))
    assay(found, "std_error") * sqrt(summarise_channels(data)$weights[rownames(found), columns])
  }
  lone <- over_weights(data[!duplicated(data[c("plex", "protein")]), ])
  expect_equal(range(lone, na.rm = TRUE), c(1, 1))
  expect_gt(min(over_weights(data), na.rm = TRUE), 1)
})

test_that("technical repeats make one column, with a smaller error", {
  apart <- as_summarized_experiment(study)
  pair <- which(sheet$condition == "drug")[1:2]
  sheet$replicate <- replace(1:20, pair, 99)
  found <- as_summarized_experiment(suppressMessages(fit_study(data, sheet)))
  joined <- which(columns_of(found)$channel == toString(sheet$channel[pair]))
  expect_identical(columns_of(found)$age[joined], toString(sheet$age[pair]))
  errors <- assay(apart, "std_error")[, columns_of(apart)$age %in% sheet$age[pair]]
  is_whole <- complete.cases(errors)
  expect_equal(assay(found, "std_error")[is_whole, joined], rowSums(errors[is_whole, ]^-2)^-0.5)
})

test_that("a result's rows keep their own abundances and results, in any order", {
  result <- test_contrasts(study)
  one <- result[result$contrast == "drug / vehicle", ][9:5, ]
  found <- as_summarized_experiment(one)
  expect_identical(rows_of(found)[names(one)], c(one))
  expect_identical(assay(found, 2), assay(as_summarized_experiment(study), 2)[one$protein, ])
  both <- rows_of(as_summarized_experiment(result[-2, ]))
  drug <- result[-2, ][result$contrast[-2] == "drug / vehicle", ]
  expect_identical(both$`ratio.drug / vehicle`, drug$ratio[match(both$protein, drug$protein)])
  expect_true("p_value.combination / vehicle" %in% names(both))
})

test_that("channels, sites, slopes and stored studies are taken, and nothing else", {
  channels <- compare_channels(NULL, example_table("tmt.csv")[1:800, ], "129N", "126")
  expect_identical(columns_of(as_summarized_experiment(channels))$sample, c("129N", "126"))
  stored <- readRDS(test_path("releases", "0.4.0", "results.rds"))
  sheet$dose <- match(sheet$condition, c("vehicle", "drug", "combination"))
  sheet <- sheet[!is.na(sheet$dose), names(sheet) != "condition"]
  slope <- suppressMessages(fit_study(data, sheet, covariates = "dose"))
  for (x in list(stored$fitted, stored$relative, release_fitted()$relative, slope)) {
    found <- as_summarized_experiment(x)
    expect_identical(is.na(assay(found, "std_error")), is.na(assay(found, "abundance")))
    expect_identical(columns_of(found)$sample, colnames(found))
  }
  expect_identical(nrow(as_summarized_experiment(stored$tested)), 137L)
  expect_refusal(as_summarized_experiment(data), "argument", "fit_study")
})
