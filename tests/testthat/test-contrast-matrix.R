data <- example_table("study.csv")
data <- data[data$protein <= "SIM00100", ]
sheet <- cbind(read.csv(ionvar_example("samples.csv")), age = (7 * 1:20) %% 23)
study <- fit_study(data, sheet, covariates = "age")
numbers <- function(result) c(result)[c("ratio", "lower", "upper", "p_value", "p_adjusted")]

test_that("limma's contrast matrices give the answers of the same contrasts as text", {
  skip_if_not_installed("limma")
  weights <- limma::makeContrasts(
    drug - vehicle, both = (drug + combination) / 2 - vehicle, age,
    levels = c("age", "combination", "vehicle", "drug")
  )
  text <- c("drug / vehicle", "mean(drug, combination) / vehicle", "age")
  found <- test_contrasts(study, weights)
  expect_identical(unique(found$contrast), c("drug - vehicle", "both", "age"))
  expect_identical(unique(found$contrast_type), c("ratio", "slope"))
  expect_identical(numbers(found), numbers(test_contrasts(study, text)))
  at_once <- compare_conditions(data, sheet, weights, covariates = "age")
  expect_identical(numbers(at_once), numbers(found))
  sets <- split(unique(data$protein), rep_len(1:5, length(unique(data$protein))))
  expect_identical(numbers(test_sets(study, sets, weights)), numbers(test_sets(study, sets, text)))
})

test_that("a matrix may spell conditions as R does, name a pool, and lack names of columns", {
  sheet$condition <- sub("combination", "pool", sub("drug", "2 h", sheet$condition))
  sheet$age <- NULL
  weights <- cbind(c(X2.h = 1, conditionvehicle = -1, pool = 0, plexB = 0), c(0.5, -1, 0.5, 0))
  found <- compare_conditions(data, sheet, weights)
  expect_identical(
    unique(found$contrast), c("X2.h - conditionvehicle", "0.5 X2.h + 0.5 pool - conditionvehicle")
  )
  text <- c("2 h / vehicle", "mean(2 h, pool) / vehicle")
  expect_identical(numbers(found), numbers(compare_conditions(data, sheet, text)))
})

test_that("a bad matrix is refused, with the cause", {
  refused <- function(weights, ...) expect_refusal(test_contrasts(study, weights), ...)
  refused(cbind(c(1, -1)), "argument", "name of its own")
  refused(cbind(c(drug = 1, drug = -1)), "argument", "name of its own")
  refused(cbind(c(drug = 1, vehicle = NA)), "argument", "finite")
  refused(cbind(a = c(drug = 1, vehicle = -1), a = c(-1, 1)), "argument", "Two contrasts")
  refused(cbind(c(drug = 1, placebo = -1)), "contrast", "placebo", "vehicle")
  refused(cbind(c(drug = 1, conditiondrug = -1)), "contrast", "conditiondrug")
  refused(cbind(a = c(drug = 1, vehicle = 0)), "contrast", "add up to 1")
  refused(cbind(a = c(drug = 0, vehicle = 0)), "contrast", "not all be 0")
  refused(cbind(a = c(drug = 1, vehicle = -1, age = 1)), "contrast", "stand alone")
  refused(cbind(a = c(age = 10)), "contrast", "stand alone")
})
