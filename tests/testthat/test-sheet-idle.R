# Carriers, blanks and unused channels. All data here are simulated.
set.seed(1)
cells <- single_cells(leak = 0.1)
sheet <- cells$sheet
is_idle <- !sheet$condition %in% c("a", "b")
compared <- function(sheet, ..., data = cells$data) {
  as.data.frame(suppressMessages(compare_conditions(data, sheet, ...)))[c("contrast", "p_value")]
}

test_that("they play no part, whichever column holds the word", {
  cells_alone <- cells$data[!names(cells$data) %in% sheet$channel[is_idle]]
  expected <- compared(sheet[!is_idle, ], data = cells_alone)
  word <- ifelse(is_idle, tools::toTitleCase(sheet$condition), "cell")
  under <- function(stated) transform(sheet, condition = replace(condition, is_idle, stated))
  sheets <- list(
    sheet, cbind(under("b"), `Sample type` = word), cbind(under(NA), remark = word),
    cbind(under("other"), sample = paste0(word, "_", seq_along(word))),
    cbind(under("b"), remark = word)
  )
  for (each in sheets) {
    expect_equal(expect_silent(compared(each)), expected)
    expect_identical(understood(each)$condition, sheet$condition)
  }
  expect_equal(compared(sheets[[2]], "b / a"), expected)
  expect_message(read_samples(sheet, quiet = TRUE), "\"carrier\", \"unused\".*left out: 6")
})

test_that("a contrast that names one makes it a condition", {
  named <- function(sheet) suppressWarnings(compared(sheet, "carrier / a"))
  expected <- named(sheet)
  expect_gt(mean(!is.na(expected$p_value)), 0.9)
  typed <- transform(sheet, type = condition, condition = replace(condition, is_idle, "b"))
  expect_equal(named(typed), expected, tolerance = 1e-4)
})

test_that("the carriers of a gene and an empty vector are samples", {
  sheet <- data.frame(channel = tmt_labels[1:8], condition = rep(c("a", "b"), each = 4))
  for (column in list(rep(c("empty", "gene"), each = 4), rep(c("carrier", "no", "no", "no"), 2))) {
    expect_identical(understood(cbind(sheet, genotype = column))$condition, sheet$condition)
  }
  sheet$condition <- rep(c("carrier", "non-carrier"), 4)
  expect_identical(as_sheet(sheet)$lines$kind, rep("sample", 8))
})
