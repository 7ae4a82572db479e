# Missing values as bounds. All data here are simulated.

test_that("knock-outs are called, their limits cover, and the rest keep their size", {
  set.seed(1)
  for (rows in c("proteins", "spectra")) {
    study <- knock_outs(rows, 3, loading = 0.4, lost = 0.05)
    found <- study$found
    is_out <- study$changes < 0
    bounds <- found[is_out & is.na(found$ratio) & !is.na(found$p_value), ]
    expect_gte(mean(is_called(found)[is_out & study$is_bright]), 0.9)
    expect_identical(unique(bounds[c("status", "lower")])$status, "missing")
    expect_identical(unique(bounds$lower), 0)
    expect_gte(mean(bounds$upper > 1 / 300), 0.95)
    expect_identical(bounds$upper < 1, bounds$p_value < 0.05)
    expect_lt(mean(found$p_value[!is_out] < 0.05, na.rm = TRUE), 0.065)
  }
})

set.seed(2)
sheet <- wide_sheet(rep(c("a", "b", "c"), 4), effect = c(0, 1, 0), sample_sd = 0.4)
changes <- rep(c(-8, -2.5, 0), c(30, 300, 1670))
logs <- protein_table(sheet, 2000, changes)
data <- censored(as_proteins(logs), sheet$channel, 0.08)$data
study <- fitted_quietly(data, sheet, normalize = FALSE)
result <- test_contrasts(study, c("b / a", "a / b", "any"))
parts <- split(result, result$contrast)

test_that("a change is less understated where some values are under the limit", {
  gaps <- rowSums(is.na(data[sheet$channel[sheet$condition == "b"]]))
  rows <- which(changes == -2.5 & gaps %in% 2:3)
  means <- function(condition) {
    rowMeans(log(data[rows, sheet$channel[sheet$condition == condition]]), TRUE)
  }
  whole <- rowMeans(logs[rows, sheet$condition == "b"]) - rowMeans(
    logs[rows, sheet$condition == "a"]
  )
  understated <- mean(means("b") - means("a") - whole)
  expect_gt(understated, 0.2)
  expect_near(mean(log(parts[["b / a"]]$ratio[rows]) - whole), 0, understated / 2)
})

test_that("an absence has one answer either way round, and counts in any difference", {
  rows <- which(changes == -8 & logs[, 1] > 11 & is.na(parts[["b / a"]]$ratio))
  expect_equal(parts[["a / b"]]$lower[rows], 1 / parts[["b / a"]]$upper[rows])
  expect_identical(unique(parts[["a / b"]]$upper[rows]), Inf)
  expect_true(all(is_called(parts$any)[rows]))
  expect_identical(unique(parts$any$reason[rows]), "not measured in b")
  expect_identical(unique(parts$any$status[rows]), "missing")
})

test_that("bounds are marked when printed, drawn and written", {
  expect_output(print(parts[["b / a"]]), "down \\([0-9]+ absent on one side")
  drawing <- plot(result, "volcano")
  expect_draws(drawing)
  expect_true("Bound: absent on one side" %in% unlist(lapply(drawing$layers, function(x) {
    x$data$mark
  })))
  for (type in c("ratio", "forest", "heatmap")) {
    expect_draws(plot(result, type))
  }
  written <- read.csv(
    suppressMessages(write_results(result, withr::local_tempfile(fileext = ".csv")))
  )
  expect_identical(nzchar(written$note), is.na(result$ratio) & !is.na(result$p_value))
  page <- readLines(write_report(parts[["b / a"]], withr::local_tempfile(fileext = ".html")))
  expect_match(page, "A triangle is a bound", all = FALSE)
})

test_that("a protein that a plex never saw gets no test", {
  sheet <- bridged_sheet(1, sample_sd = 0.1)[c(1:4, 11:14), ]
  data <- censored(plain_study(sheet, 300), sheet$channel[1:4])$data
  found <- compare_conditions(data[data$plex == "a" | data$protein > 20, ], without_truth(sheet))
  expect_true(all(is.na(found$p_value[1:20])))
})

test_that("a slope whose group was measured at one dose alone gets a bound, and no ratio", {
  withr::local_seed(1)
  sheet <- wide_sheet(rep("a", 8), dose = rep(0:3, each = 2), effect = rep(0:3, each = 2))
  changes <- rep(c(-log(30), log(30), 0), c(60, 60, 880))
  logs <- protein_table(sheet, 1000, changes)
  logs[61:120, ] <- logs[61:120, ] - 3 * log(30)
  data <- as_proteins(replace(logs, logs < 8.5, NA))
  found <- test_contrasts(fitted_quietly(data, sheet[-2], covariates = "dose"), "dose")
  doses <- apply(logs >= 8.5, 1, function(is_seen) length(unique(sheet$dose[is_seen])))
  alone <- which(doses == 1 & changes != 0)
  expect_gt(min(table(changes[alone])), 20)
  expect_true(all(is.na(found$ratio[doses == 1])))
  expect_match(found$reason[alone], "one end")
  called <- intersect(alone, which(is_called(found)))
  expect_identical(rises(found)[called], changes[called] > 0)
  expect_gte(mean((found$lower < exp(changes) & exp(changes) < found$upper)[alone]), 0.95)
  expect_gt(mean(is_called(found)[alone]), 0.6)
  expect_lt(mean(found$p_value[changes == 0] < 0.05, na.rm = TRUE), 0.07)
})

test_that("a protein that only some people have is no change, but a knock-out beside it is", {
  withr::local_seed(1)
  sheet <- two_conditions(6)
  logs <- protein_table(sheet, 1500)
  logs[1:100, ][runif(1200) > 0.25] <- NA
  logs[101:130, sheet$condition == "b"] <- NA
  logs[101:130, ] <- logs[101:130, ] + 4
  found <- test_contrasts(fitted_quietly(replace(logs, logs < 8, NA), sheet))
  is_sporadic <- is_bound(found) & seq_len(1500) <= 100
  expect_gt(sum(is_sporadic), 15)
  expect_lte(sum(is_called(found)[is_sporadic]), 1)
  expect_gte(mean(is_called(found)[101:130]), 0.9)
})
