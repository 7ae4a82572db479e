weights_of <- function(text, conditions = letters[1:4]) {
  unname(ionvar:::parse_contrasts(ionvar:::check_contrasts(text), conditions)$weights)
}

test_that("each form of contrast has the weights that it says", {
  expect_equal(weights_of("(d/c) / (B / a)"), rbind(c(1, -1, -1, 1)))
  expect_equal(weights_of("mean(b, d) / mean(a,c)"), rbind(c(-1, 1, -1, 1) / 2))
  expect_equal(weights_of("mean(b / a, d / c)"), rbind(c(-1, 1, -1, 1) / 2))
  expect_equal(weights_of("d / mean(a, b, c)"), rbind(c(-1, -1, -1, 3) / 3))
  expect_equal(weights_of("(c / a) / (b / a)"), rbind(c(0, -1, 1, 0)))
  expect_identical(
    ionvar:::parse_contrasts(c("pairs", "b/a", "(c/b)/(b/a)"), letters[1:3])$name,
    c("b / a", "c / a", "c / b", "(c / b) / (b / a)")
  )
})

test_that("a condition's name may hold any of the grammar's characters", {
  odd <- c("+/+", "-/- LPS + IFN", "mean(x), (10 mg/kg)", "any")
  expect_equal(weights_of("-/- LPS + IFN / +/+", odd), rbind(c(-1, 1, 0, 0)))
  expect_equal(
    weights_of("mean(mean(x), (10 mg/kg), any) / -/- LPS + IFN", odd), rbind(c(0, -1, 0.5, 0.5))
  )
  slashed <- c("a", "a/b", "b/c", "c")
  expect_refusal(weights_of("a/b/c", slashed), "contrast", "backticks")
  expect_equal(weights_of("`a/b` / `c`", slashed), rbind(c(0, 1, 0, -1)))
})

test_that("what is no ratio is refused, and never run", {
  marker <- withr::local_tempfile()
  faulty <- c(
    "b", "b - a", "a / a", "d / c / b", "d / c / b / a", "(b / a) / c", "mean(a, b)", "mean() / a",
    "(b / a", "", "b / a /", sprintf("file.create('%s') / a", marker)
  )
  for (text in faulty) {
    expect_refusal(weights_of(text), "contrast", "The conditions are")
  }
  expect_false(file.exists(marker))
  expect_refusal(weights_of(strrep("a/", 200)), "limit", "slashes")
  expect_refusal(weights_of("pairs", paste0("c", 1:60)), "limit", "1,770")
})

test_that("a difference gets the ratio that it stands for as a hint", {
  conditions <- c("vehicle", "drug", "wild-type", "knock-out")
  meant <- c(
    "drug - vehicle" = "drug / vehicle", "knock-out-wild-type" = "knock-out / wild-type",
    "(knock-out - wild-type) - (drug - vehicle)" = "(knock-out / wild-type) / (drug / vehicle)"
  )
  for (text in names(meant)) {
    error <- expect_error(parse_contrasts(text, conditions), class = "ionvar_error_contrast")
    message <- gsub("\\s+", " ", conditionMessage(error))
    expect_match(message, sprintf("Did you mean \"%s\"", meant[[text]]), fixed = TRUE)
  }
  error <- expect_error(parse_contrasts("drug - placebo", conditions))
  expect_no_match(conditionMessage(error), "Did you mean")
})
