# Which columns are the channels, where a file has more that could be. All files here are made up.

test_that("of several columns for one label the tool's own are read, and the rest are named", {
  expect_message(found <- read_reporters(case("pd-second-block.txt")), "left\\s+out.*Annotated")
  expect_identical(c(nrow(found), length(channels_of(found))), c(40L, 10L))
  expect_identical(found$`126`[1], 7562.2)
  labels <- c("126", "127N")
  expect_identical(read_case("pd-second-block.txt", channels = labels)[labels], found[labels],
    ignore_attr = TRUE
  )
})

test_that("`channels` settles it, and the tool's flags still count", {
  second <- paste0("Annotated TMT-", c("126", "127N"))
  found <- read_case("pd-second-block.txt", channels = second)
  expect_identical(channels_of(found), c("126", "127N"))
  expect_identical(c(nrow(found), found$`126`[1]), c(40, 22686.6))
  blocks <- paste(rep(c("First", "Second"), each = 2), 126:127)
  read <- function(...) read_columns(`Annotated Sequence` = "AAK", reporters = blocks, ...)
  expect_refusal(read(), "file", "duplicated channel", "`channels`")
  expect_identical(read(with = list(channels = blocks[3:4]))$`127`, 1004)
})

test_that("no channel is left out without a word", {
  found <- read_case("metamorpheus-itraq8.psmtsv")
  expect_identical(channels_of(found), plex_labels[["8"]])
  expect_identical(found$`121`[1], 12284)
  lines <- function(...) export_lines(`Annotated Sequence` = "AAK", Charge = 2, ...)
  path <- saved(lines(reporters = c("126", "127", "liver", "pool")))
  expect_message(read_reporters(path), "no\\s+label:\\s+\"liver\",\\s+\"pool\"")
  expect_no_match(capture_messages(read_reporters(saved(lines(Width = 2.5)))), "label")
})

test_that("one stray row hides neither that rows are shares, nor the unit of a purity", {
  expect_refusal(read_case("scaled-with-factors.csv"), "file", "ratios")
  expect_refusal(read_text(readLines(case("scaled-with-factors.csv"))[-2]), "file", "ratios")
  purity <- c(0.5, 0.9, 0, 0.7, 7)
  expect_identical(read_columns(protein = "P1", PIF = purity)$purity[1:4], purity[1:4])
})
