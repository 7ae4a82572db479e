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

test_that("coef() and fitted() recover the means and slopes of a simulated study", {
  withr::local_seed(1)
  sheet <- plex_sheet(rep(c("b", "a"), 6))
  sheet$age <- c(3, 9, 4, 1, 7, 7, 2, 5, 8, 2, 6, 4)
  truth <- cbind(b = rnorm(300, 14), a = 0, age = rep(c(0.2, -0.2, 0), c(20, 20, 260)))
  truth[, "a"] <- truth[, "b"] + rep(c(0, 1, -1), c(260, 20, 20))
  means <- truth %*% rbind(sheet$condition == "b", sheet$condition == "a", sheet$age - 29 / 6)
  data <- data.frame(protein = paste0("P", 1:300))
  data[sheet$channel] <- 2^(means + rnorm(length(means), sd = 0.05))
  study <- fit_study(data, sheet, covariates = "age", normalize = FALSE)
  expect_identical(dimnames(coef(study)), list(data$protein, colnames(truth)))
  expect_near(coef(study), truth, 0.1)
  expect_identical(unname(coef(study)[, "age"]), test_contrasts(study, "age")$log2_ratio)
  expect_near(fitted(study), means[, order(sheet$condition == "a")], 0.15)
  found <- summary(study)$conditions
  expect_identical(as.list(found[1:4]), list(
    condition = c("b", "a"), samples = c(6L, 6L), groups = c(300L, 300L), missing = c(0, 0)
  ))
  expect_near(found$residual_sd, rep(0.05 * sqrt(9 / 12), 2), 0.005)
})

test_that("fitted values and residuals add up to the abundances", {
  values <- as.matrix(sample_abundances(study)[colnames(fitted(study))])
  expect_equal(fitted(study) + residuals(study), values, ignore_attr = TRUE)
  expect_identical(dimnames(fitted(study)), dimnames(residuals(study)))
  expect_output(print(summary(study)), "88 proteins(.|\n)*Normalisation(.|\n)*combination +6")
  expect_refusal(coef(study, 1), "argument", "too many")
})

test_that("a slope across the conditions has one mean, and a confounded one is NA", {
  sheet$dose <- match(sheet$condition, c("vehicle", "drug", "combination"))
  across <- suppressMessages(fit_study(data, sheet, covariates = "dose"))
  expect_identical(colnames(coef(across)), c("mean", "dose"))
  sheet$dose <- match(sheet$plex, unique(sheet$plex))
  expect_true(all(is.na(coef(fit_study(data, sheet, covariates = "dose"))[, "dose"])))
})
