# Results of different studies, and of several collections of sets. All data here are simulated.

withr::local_seed(1)
sheet <- two_conditions(3)
studies <- replicate(2, fitted_quietly(protein_table(sheet, 300), sheet), simplify = FALSE)
results <- lapply(studies, test_contrasts)
collection <- function(name, from) {
  stats::setNames(split(paste0("P", from + 1:60), rep(1:3, 20)), paste0(name, 1:3))
}
first <- test_sets(studies[[1]], collection("first", 0))
file_of <- function(kind) tempfile(fileext = kind)

test_that("rows of another study never get the first one's abundances", {
  skip_if_not_installed("dplyr")
  both <- dplyr::bind_rows(results[[1]][1:5, ], results[[2]][6:10, ])
  expect_refusal(sample_abundances(both), "argument", "stacked")
  expect_refusal(sample_abundances(both[6:10, ]), "argument", "stacked")
  own <- dplyr::bind_rows(results[[1]][1:5, ], test_contrasts(studies[[1]])[6:10, ])
  expect_equal(sample_abundances(own), sample_abundances(results[[1]][1:10, ]))
  skip_if_not_installed("readxl")
  expect_false("Abundances" %in% readxl::excel_sheets(write_results(both, file_of(".xlsx"))))
})

test_that("neither writer takes the sets of another fit", {
  other <- results[[2]]
  expect_refusal(write_results(other, file_of(".xlsx"), sets = first), "argument", "one study")
  expect_refusal(write_report(other, file_of(".html"), sets = first), "argument", "one study")
  expect_true(file.exists(write_results(results[[1]], file_of(".xlsx"), sets = first)))
})

test_that("stacked collections keep their members, also under one name", {
  second <- test_sets(studies[[1]], c(collection("second", 100), collection("first", 200)[1]))
  both <- rbind(first, second)
  expect_setequal(both$set, c(first$set, paste0("second", 1:3), "first1 1"))
  members <- function(x, set) plot(x, "members", set)$data$label
  expect_identical(members(both, "second2"), members(second, "second2"))
  expect_identical(members(both, "first1 1"), members(second, "first1"))
  expect_identical(members(both, "first1"), members(first, "first1"))
  page <- readLines(write_report(results[[1]], file_of(".html"), sets = both))
  expect_match(page, "\"names\":\\[[^]]*\"second3\"", all = FALSE)
  expect_false(inherits(rbind(first, test_sets(studies[[2]], collection("a", 0))), "ionvar_sets"))
  skip_if_not_installed("dplyr")
  bound <- dplyr::bind_rows(first, second)
  expect_refusal(write_report(results[[1]], file_of(".html"), sets = bound), "argument", "rbind")
})
