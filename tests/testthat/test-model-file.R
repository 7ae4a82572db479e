test_that("a model gives identical results after writing and reading", {
  path <- withr::local_tempfile()
  experiment <- example_table("experiment.csv")
  write_model(
    example_fit(),
    path,
    instrument = "Orbitrap \"\u00b5\" </b>",
    date = as.Date("2026-03-31")
  )
  model <- read_model(path)
  # A result also keeps the fit as it was given, and a file lacks the control's data.
  compared <- function(model, by) {
    result <- compare_channels(model, experiment, "114", "115", by)
    expect_identical(attr(result, "comparison")$control$instrument, model$instrument)
    attr(result, "comparison")$control <- NULL
    result
  }
  for (by in list(NULL, "protein")) {
    expect_identical(compared(model, by), compared(example_fit(), by))
  }
  for (method in list(predict, vcov, logLik, nobs)) {
    expect_identical(method(model), method(example_fit()))
  }
  expect_identical(
    list(model$instrument, model$date),
    list("Orbitrap \"\u00b5\" </b>", as.Date("2026-03-31"))
  )
  again <- withr::local_tempfile()
  expect_identical(readLines(write_model(model, again)), readLines(path))
})

test_that("every digit survives, and so do infinities", {
  path <- withr::local_tempfile()
  set.seed(1)
  for (i in 1:50) {
    model <- variance_model(rnorm(3) * 10^sample(-20:2, 3), "exp_floor")
    expect_identical(read_model(write_model(model, path)), model)
  }
  expect_identical(jsonlite::read_json(path)$format_version, 1L)
})

test_that("the stored file of version 1 opens whole", {
  model <- read_model(fixture("model-v1.json"))
  stored <- jsonlite::read_json(fixture("model-v1.json"), simplifyVector = TRUE)
  expect_identical(
    list(unname(coef(model)), model$df, model$bounds),
    unname(stored[c("theta", "df", "bounds")])
  )
  expect_identical(c(vcov(model)), stored$estimate$covariance)
  expect_identical(model$shared[[1]]$scale, stored$shared$scale)
  expect_output(print(model), "Simulated instrument")
})

test_that("a damaged or newer file is refused", {
  lines <- readLines(fixture("model-v1.json"))
  edited <- function(from, to) read_model(saved(sub(from, to, lines)))
  expect_refusal(read_model(saved(lines[1:6])), "file", "not valid JSON")
  expect_refusal(edited("theta\": ", "theta\": %s%n"), "file", "not valid JSON")
  expect_refusal(read_model(saved("{\"a\": 1}")), "file", "not a model file")
  expect_refusal(edited("version\": 1", "version\": 3"), "file", "version 3", "Update")
  expect_refusal(edited("\"theta\"", "\"beta\""), "file", "damaged", "theta")
  expect_refusal(edited("exp_floor", "exp"), "file", "damaged", "2 finite numbers")
  expect_refusal(edited("\"scale\": ", "\"scale\": -"), "file", "damaged", "shared")
})

test_that("a write that fails leaves the old file, and no other", {
  folder <- withr::local_tempdir()
  path <- saved("old", "model.json", folder)
  expect_refusal(write_model(paper_model(), path, date = "31/03/2026"), "argument", "`date`")
  expect_refusal(write_model(paper_model(), folder), "file", "folder")
  expect_refusal(
    write_model(paper_model(), file.path(folder, "no", "model.json")),
    "file",
    "does not exist"
  )
  expect_identical(readLines(path), "old")
  write_model(paper_model(), path)
  expect_identical(dir(folder, all.files = TRUE, no.. = TRUE), "model.json")
})
