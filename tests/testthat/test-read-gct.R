# GCT files, which state their own dimensions. All are made up.
samples <- paste0(rep(c("c", "t"), each = 5), 1:5)

test_that("lines that describe the samples are no rows, and make a sheet", {
  expected <- read_case("sites-1.2.gct")
  expect_named(expected, c("id", "Description", samples))
  expect_identical(nrow(expected), 100L)
  for (name in c("numeric-annotation.gct", "text-annotation.gct")) {
    expect_identical(c(found <- read_case(name)), c(expected))
  }
  padded <- readLines(case("text-annotation.gct"))
  padded[1:2] <- paste0(padded[1:2], strrep("\t", c(11, 8)))
  expect_identical(c(read_text(gsub("\t", ",", padded))), c(expected))
  sheet <- attr(found, "reading")$samples
  expect_identical(sheet[1, ], data.frame(channel = "c1", group = "c", age = 51))
  expect_equal(
    suppressMessages(compare_conditions(found, factors = "group"))$p_value,
    suppressMessages(compare_conditions(expected, case("sheet-names.csv")))$p_value
  )
})

test_that("the counts say which columns are samples, whatever their names or values", {
  found <- read_text(c(
    "#1.3", "2\t2\t1\t0", "id\tsignal\tprotein_a\tmean", "x\t1500.5\t1000\t2000", "y\t9.5\t30\t40"
  ))
  expect_identical(channels_of(found), c("protein_a", "mean"))
})

test_that("a file that contradicts its dimensions is refused", {
  lines <- readLines(case("text-annotation.gct"))
  expect_refusal(read_text(lines[1:55]), "file", "states 100 rows, but has 50")
  expect_refusal(read_text(lines[1:4]), "file", "within its header")
  expect_refusal(read_text(replace(lines, 2, "100\t9\t1\t2")), "file", "11 columns")
  expect_refusal(read_text(lines[-2]), "file", "dimensions")
  expect_refusal(read_text(lines[1]), "file", "dimensions")
  expect_refusal(read_case("core-sites.csv", format = "gct"), "file", "version")
})
