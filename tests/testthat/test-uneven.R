# The defaults where samples, loading and losses are uneven. All data here are simulated.

answer_of <- function(case, ...) {
  found <- analysed(case[c("data", "samples")], ...)
  is_null <- case$truth[match(found$protein, case$data$protein)] == 0
  list(
    size = mean(found$p_value[is_null] < 0.05, na.rm = TRUE),
    true = sum(is_called(found)[!is_null]), false = sum(is_called(found)[is_null])
  )
}

test_that("replicates that resemble each other get no more weight for it", {
  withr::local_seed(1)
  for (litter in list(c(1, 1, 2:5), c(1, 1, 2, 3, 3, 4))) {
    case <- related_case(litter)
    expect_lte(answer_of(case)$size, answer_of(case, weigh_samples = FALSE)$size + 0.005)
  }
})

test_that("blood in one of two samples leaves the other proteins their calls", {
  withr::local_seed(1)
  found <- answer_of(bloody_case(2, 1, sample_sd = 0.13))
  expect_gt(found$true, 60)
  expect_lt(found$size, 0.07)
})

test_that("a sample is not mislabelled for lacking the blood of its replicates", {
  withr::local_seed(1)
  case <- bloody_case(3, 1:2)
  expect_false("mislabelled" %in% suspects_of(fitted_quietly(case$data, case$samples)))
})

test_that("what one channel loses at random is no absence", {
  withr::local_seed(1)
  for (replicates in list(c(9, 1), c(8, 2))) {
    found <- answer_of(lossy_case(replicates))
    expect_lt(found$false, 0.12 * found$true)
  }
})

test_that("channels that were scaled after their losses each get their own limit", {
  withr::local_seed(1)
  case <- rescaled_case()
  limits <- matrix(fitted_quietly(case$data, case$samples)$summaries[[1]]$detection, 3)[1, ]
  expect_near(limits, unname(log(vapply(case$data[-1], min, 1, na.rm = TRUE))), 0.2)
  expect_gt(diff(range(limits)), 1)
})

test_that("sums that lack their dim reporters make no dim protein or set a change", {
  withr::local_seed(1)
  case <- summed_case(changes = numeric(1500))
  case$data$protein <- paste0("P", case$data$protein)
  study <- fitted_quietly(case$data, case$samples)
  found <- suppressMessages(test_contrasts(study))
  dim <- found[order(found$intensity)[1:300], ]
  expect_lt(mean(dim$p_value < 0.05, na.rm = TRUE), 0.08)
  sets <- sapply(as.character(1:100), function(name) sample(dim$protein, 30), simplify = FALSE)
  expect_lte(sum(test_sets(study, sets)$p_adjusted < 0.05), 2)
})

test_that("deuterated channels are a batch of their own, and no interference", {
  data <- read_case("deuterium-null.csv")
  sheet <- read.csv(case("deuterium-sheet.csv"))
  found <- analysed(list(data, sheet))
  expect_identical(unique(check_samples(found)$status), "ok")
  expect_lt(mean(found$p_value < 0.05), 0.07)
  expect_equal(found$ratio, found$measured_ratio)
  sheet$condition <- ifelse(endsWith(sheet$channel, "D"), "b", "a")
  expect_refusal(compare_conditions(data, sheet), "contrast", "deuterated")
})

test_that("losses that gather in some proteins are not taken for a channel's own", {
  withr::local_seed(1)
  sheet <- two_conditions(3)
  logs <- protein_table(sheet, 1500)
  logs[1:100, ][runif(600) > 0.2] <- NA
  logs[101:130, ] <- logs[101:130, ] + 3
  logs[101:130, sheet$condition == "b"] <- NA
  found <- test_contrasts(fitted_quietly(replace(logs, logs < 8, NA), sheet))
  expect_gte(sum(is_called(found)[101:130]), 27)
})
