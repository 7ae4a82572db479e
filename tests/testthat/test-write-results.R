awkward <- c(
  "=SUM(A1)",
  "2310009E13",
  "SEPT2",
  "007",
  "a \"b\", <c> & \u00e9",
  "_x0041_",
  "two\nlines",
  "P1",
  NA
)
awkward_result <- function() {
  data <- data.frame(gene = awkward, a = 9000 + 1:9 / 7, b = c(NA, 8 * 1000:1007))
  compare_channels(paper_model(), data, "a", "b", normalize = FALSE)
}

test_that("a workbook reads back identical, and explains every column", {
  result <- awkward_result()
  path <- write_results(result, withr::local_tempfile(fileext = ".xlsx"))
  found <- readxl::read_excel(path, "Results", trim_ws = FALSE)
  expect_identical(names(found), names(result))
  for (name in names(result)) {
    expect_identical(as.vector(found[[name]], typeof(result[[name]])), result[[name]], label = name)
  }
  about <- readxl::read_excel(path, "About")
  expect_identical(about$Name[about$Kind == "Column"], names(result))
  expect_identical(sum(about$Meaning == "From the input."), 1L)
  expect_identical(nrow(readxl::read_excel(write_results(result[0, ], path))), 0L)
})

test_that("delimited files guard the text that a spreadsheet would change, and no other", {
  result <- awkward_result()
  for (kind in c(".csv", ".tsv")) {
    path <- withr::local_tempfile(fileext = kind)
    read <- function() {
      read.csv(path, sep = if (kind == ".csv") "," else "\t", na.strings = "", encoding = "UTF-8")
    }
    expect_message(write_results(result, path), "4 cells")
    expect_identical(read()[[1]], c(paste0("'", awkward[1:4]), awkward[-(1:4)]))
    expect_equal(read()$p_value, result$p_value, tolerance = 1e-15)
    expect_silent(write_results(result, path, guard = FALSE))
    expect_identical(read()[[1]], awkward)
  }
})

test_that("what a file cannot hold is refused", {
  result <- awkward_result()
  path <- withr::local_tempfile(fileext = ".xlsx")
  expect_refusal(write_results(result, "results.xls"), "argument", "xlsx")
  result$gene[1] <- strrep("a", 40000)
  expect_refusal(write_results(result, path), "limit", "characters")
  expect_false(file.exists(path))
})
