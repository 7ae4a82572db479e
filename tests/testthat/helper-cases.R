# The files under cases/ have invented names and values, each in the layout of a real one.
case <- function(name) testthat::test_path("cases", name)
read_case <- function(name, ...) read_reporters(case(name), ..., quiet = TRUE)
understood <- function(sheet, ...) suppressMessages(read_samples(sheet, ...))

# Biological samples by condition, then the number of plexes.
expect_design <- function(sheet, samples, plexes) {
  is_pool <- sheet$condition %in% c("reference", "empty")
  counted <- sheet$condition[is_pool | !duplicated(sheet$sample)]
  testthat::expect_equal(c(table(counted))[names(samples)], samples)
  testthat::expect_setequal(counted, names(samples))
  testthat::expect_length(unique(sheet$plex), plexes)
}

edited <- function(name, change) {
  change(read.delim(case(name), check.names = FALSE, colClasses = "character"))
}
