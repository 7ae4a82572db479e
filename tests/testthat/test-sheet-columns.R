# Sheets as labs and tools write them: which column is the channel, and which channel the pool.
sixplex <- data.frame(channel = 126:131, condition = rep(c("ctl", "drug"), each = 3))

test_that("FragPipe's pools are found by name, and its guesses are told", {
  sheet <- understood(case("fragpipe_pool_letter.tsv"))
  expect_design(sheet, c(A = 4, B = 4, reference = 2), 2)
  expect_message(
    read_samples(case("fragpipe_three_parts.tsv")),
    "guessed[^$]*drug\\s+merges\\s+\"WT_drug\",\\s+\"KO_drug\""
  )
  typed <- edited("fragpipe_three_parts.tsv", function(x) replace(x, "condition", c("a", "b")))
  expect_no_match(capture_messages(read_samples(typed)), "guessed")
})

test_that("SDRF's pools and controls never pass for replicates", {
  design <- function(name, ...) expect_design(understood(case(name)), c(...), 1)
  design("sdrf_pooled_replicate.tsv", normal = 2, tumor = 3, reference = 1)
  design("sdrf_controls.tsv", normal = 2, tumor = 2, empty = 2)
  expect_identical(understood(case("sdrf_pool_in_one_factor.tsv"))$condition[6], "reference")
  # A control that is a condition of its own is there to be compared.
  own <- edited("sdrf_controls.tsv", identity)
  own[5, ncol(own)] <- "IgG"
  expect_design(understood(own), c(normal = 2, tumor = 2, IgG = 1, empty = 1), 1)
})

test_that("an accent is one letter, however it is stored", {
  sheet <- sixplex
  sheet$condition[4:6] <- c("trait\u00e9", "traite\u0301", "traite\u0301")
  data <- read_case("maxquant_shared_sites_proteins.tsv")
  found <- suppressMessages(compare_conditions(data, sheet, "traite\u0301 / ctl"))
  expect_identical(unique(found$samples_numerator), 3L)
})
