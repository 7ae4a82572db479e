# Two bridged plexes, in which each protein has another level. The first sample is in two channels.
set.seed(1)
sheet <- data.frame(
  plex = rep(1:2, each = 5), channel = tmt_labels[1:5],
  condition = c("reference", rep("a", 4), "reference", rep("b", 4)),
  sample = c("pool", "a1", "a1", "a2", "a3", "pool", "b1", "b2", "b3", "b4")
)
amounts <- matrix(rnorm(1600, sd = 0.3), 200, dimnames = list(NULL, unique(sheet$sample)))
loading <- rnorm(10, sd = 0.5)
data <- do.call(rbind, lapply(1:2, function(plex) {
  lines <- which(sheet$plex == plex)
  logs <- rnorm(200, 11) + amounts[, sheet$sample[lines]] + rep(loading[lines], each = 200)
  values <- exp(logs[rep(1:200, 3), ] + rnorm(3000, sd = 0.02))
  colnames(values) <- tmt_labels[1:5]
  data.frame(plex, protein = paste0("P", 1:200), values, check.names = FALSE)
}))
data[data$protein == "P1" & data$plex == 2, "126"] <- NA
data[data$protein == "P2" & data$plex == 2, "127N"] <- NA
result <- compare_conditions(data, sheet)
found <- sample_abundances(result)

test_that("abundances follow the truth across plexes, with one column for each sample", {
  expect_named(found, c("protein", colnames(amounts)[-1]))
  expect_identical(attr(found, "samples")$condition, rep(c("a", "b"), 3:4))
  errors <- log(2) * as.matrix(found[-1])[-(1:2), ] - amounts[-(1:2), -1]
  errors <- errors - rowMeans(errors)
  expect_lt(max(apply(errors, 2, sd)), 0.02)
  expect_lt(max(abs(colMeans(errors))), 0.15)
  ratios <- rowMeans(found[5:8]) - rowMeans(found[2:4])
  expect_near(ratios[-(1:2)], result$log2_ratio[-(1:2)], 0.01)
})

test_that("what was not measured, or has lost its bridge, is missing", {
  expect_identical(unname(rowSums(is.na(found[1:3, ]))), c(4, 1, 0))
})

test_that("any rows of a result find their own values, also after it was stored", {
  path <- withr::local_tempfile()
  saveRDS(result[c(9, 5, 9), ], path)
  expect_equal(sample_abundances(readRDS(path)), found[c(9, 5), ], ignore_attr = TRUE)
  edited <- result[c(9, 5), ]
  edited$protein <- c("x", "y")
  edited$log2_ratio <- round(edited$log2_ratio, 1)
  expect_equal(sample_abundances(edited)[-1], found[c(9, 5), -1], ignore_attr = TRUE)
  edited$group_id <- NULL
  expect_refusal(sample_abundances(edited), "argument", "group_id")
})

test_that("for channels they are the normalised logs, with or without a control's noise", {
  data <- example_table("experiment.csv")
  for (noise in c("auto", "control")) {
    result <- compare_channels(example_fit(), data, "114", "115", noise = noise)
    result <- result[rev(seq_len(nrow(result))), ]
    found <- sample_abundances(result)
    expect_equal(found$`114` - found$`115`, result$log2_ratio)
  }
  grouped <- compare_channels(example_fit(), data, "114", "115", "protein", noise = "control")
  expect_refusal(sample_abundances(grouped), "argument", "no abundances")
})

test_that("a summary becomes a data frame with a row for each group", {
  summarised <- summarise_channels(data)
  frame <- as.data.frame(summarised)
  expect_identical(frame$protein, paste0("P", 1:200))
  expect_identical(frame$`2 127C`, unname(summarised$E[, "2 127C"]))
})

test_that("fitted means give each ratio, with weights, bounds, blocks and covariates", {
  withr::local_seed(1)
  sheet <- two_conditions(
    6, plex = rep(1:2, each = 6), block = rep(1:6, each = 2), age = rnorm(12),
    sample_sd = rep(c(0.8, 0.2), c(1, 11))
  )
  data <- censored(as_proteins(protein_table(sheet, 500)), sheet$channel)$data
  result <- analysed(list(data, without_truth(sheet), covariates = "age"))
  found <- about_comparison(result)$abundances
  has_ratio <- !is.na(result$ratio) & !is.na(rowSums(found$means))
  expect_gt(sum(has_ratio & is.na(rowSums(found$values))), 20)
  expect_near((found$means %*% c(-1, 1))[has_ratio], result$log2_ratio[has_ratio], 1e-8)
  away <- found$weights * (found$values - found$means[, rep(1:2, each = 6)])
  expect_near(rowSums(away, na.rm = TRUE), numeric(500), 1e-8)
})

test_that("times and doses keep their distances, and other names stand evenly", {
  centres <- function(...) condition_axis(c(...))$centres
  expect_identical(centres("vehicle", "tam.2h", "tam.6h", "tam.24h"), c(-3.5, 2, 6, 24) * 60)
  expect_identical(centres("30 min", "1.5h", "3_hours"), c(30, 90, 180))
  expect_identical(centres("day_0", "Day 7", "day21"), c(0, 7, 21))
  expect_identical(centres("0 nM", "1 nM", "10nM", "1 uM"), c(-1, 0, 1, 3))
  expect_near(centres("WT, 0", "KO, 0", "WT, 10", "KO, 10"), c(-1.75, 1.75, 8.25, 11.75), 1e-9)
  expect_identical(centres("WHIM2", "WHIM16", "WHIM30"), 1:3)
  expect_identical(centres("3dKO", "5HT", "cd4"), 1:3)
})
