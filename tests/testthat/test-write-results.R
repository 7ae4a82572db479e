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
  skip_if_not_installed("readxl")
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
  wide <- stats::setNames(as.list(1:16385), 1:16385)
  expect_refusal(write_workbook(list(wide = wide), path), "limit", "16,384")
  expect_false(file.exists(path))
})

study_book <- function(envir = parent.frame()) {
  sheet <- read.csv(ionvar_example("samples.csv"))
  sheet$condition <- sub("drug", "a [very] long name: what? and 'more' <x>", sheet$condition)
  sheet$sample <- paste0(c("\u00e9\U0001F600", "a & b", "=1+1", "007"), 1:20)
  result <- compare_conditions(example_table("study.csv"), sheet)
  path <- write_results(result, withr::local_tempfile(fileext = ".xlsx", .local_envir = envir))
  list(result = result, path = path, sheet = sheet)
}

test_that("a study's workbook has each contrast sorted, the abundances and the samples", {
  skip_if_not_installed("readxl")
  book <- study_book()
  names <- readxl::excel_sheets(book$path)
  expect_identical(names, c(
    "Results", "About", "a very long name what and more", "combination over vehicle", "Abundances",
    "Samples", "Sample checks"
  ))
  read <- function(name) as.data.frame(readxl::read_excel(book$path, name))
  second <- book$result[book$result$contrast == "combination / vehicle", ]
  expect_identical(read(names[4])$protein, second$protein[order(second$p_value)])
  expect_equal(read("Abundances"), sample_abundances(book$result), ignore_attr = "samples")
  expect_identical(read("Samples")$sample, book$sheet$sample)
  folder <- withr::local_tempdir()
  page <- readLines(utils::unzip(book$path, "xl/worksheets/sheet3.xml", exdir = folder))
  expect_match(page[2], "state=\"frozen\".*<autoFilter ref=\"A1:[A-Z]+\\d+\"/>")
  expect_identical(sheet_names(c("History", "a", "A", "/")), c("History (1)", "a", "A (3)", "(4)"))
})

test_that("openxlsx and LibreOffice read what readxl does", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("openxlsx")
  path <- study_book()$path
  sheets <- function(read, path) lapply(seq_along(readxl::excel_sheets(path)), read, path = path)
  by_readxl <- function(sheet, path) {
    Filter(function(x) !all(is.na(x)), as.list(readxl::read_excel(path, sheet)))
  }
  by_openxlsx <- function(sheet, path) {
    found <- openxlsx::read.xlsx(path, sheet, sep.names = " ")
    Filter(function(x) !all(is.na(x)), as.list(found))
  }
  expected <- sheets(by_readxl, path)
  expect_equal(sheets(by_openxlsx, path), expected, tolerance = 1e-15)

  skip_on_cran()
  skip_if(!nzchar(Sys.which("soffice")), "LibreOffice is not installed")
  folder <- withr::local_tempdir()
  # R's own library path hides some of LibreOffice's libraries.
  withr::local_envvar(LD_LIBRARY_PATH = NA)
  system2("soffice", stdout = FALSE, stderr = FALSE, timeout = 120, shQuote(c(
    paste0("-env:UserInstallation=file://", folder), "--headless", "--convert-to", "xlsx",
    "--outdir", folder, path
  )))
  expect_equal(sheets(by_readxl, file.path(folder, basename(path))), expected, tolerance = 1e-14)
})

test_that("characters that XML lacks are spelled out, and length counts as in Excel", {
  skip_if_not_installed("readxl")
  result <- awkward_result()
  path <- withr::local_tempfile(fileext = ".xlsx")
  result$gene[1] <- "a\ufffeb\uffff\u0001"
  expect_identical(readxl::read_excel(write_results(result, path))$gene[1], result$gene[1])
  text <- readLines(utils::unzip(path, "xl/sharedStrings.xml", exdir = withr::local_tempdir()))
  expect_match(text, "a_xFFFE_b_xFFFF__x0001_", all = FALSE)
  result$gene[1] <- strrep("\U0001F600", 16384)
  expect_refusal(write_results(result, path), "limit", "characters")
})
