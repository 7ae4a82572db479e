data <- example_table("study.csv")
data <- data[data$protein <= "SIM00100", ]
sheet <- read.csv(ionvar_example("samples.csv"))
study <- fit_study(data, sheet)

test_that("the contrasts of a fit are the default of its questions", {
  sets <- split(unique(data$protein), rep_len(1:5, length(unique(data$protein))))
  asked <- fit_study(data, sheet, contrasts = c("combination / drug", "any"))
  expect_identical(test_contrasts(asked), test_contrasts(study, c("combination / drug", "any")))
  expect_identical(unique(test_contrasts(asked, "drug / vehicle")$contrast), "drug / vehicle")
  expect_identical(test_sets(asked, sets), test_sets(study, sets, "combination / drug"))
  undirected <- fit_study(data, sheet, contrasts = "any")
  expect_identical(test_sets(undirected, sets), test_sets(study, sets))
  weighted <- fit_study(data, sheet, contrasts = cbind(mine = c(vehicle = 1, drug = -1)))
  expect_identical(unique(test_contrasts(weighted)$contrast), "mine")
  expect_identical(unique(test_sets(weighted, sets)$contrast), "mine")
})
