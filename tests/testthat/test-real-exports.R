# Each real export is checked against its own text, as base R reads it.
tmt10 <- c("126", "127N", "127C", "128N", "128C", "129N", "129C", "130N", "130C", "131")
export <- function(...) read_reporters(real_file("exports", ...), quiet = TRUE)
raw_table <- function(..., skip = 0) {
  read.delim(real_file("exports", ...), check.names = FALSE, skip = skip)
}

expect_values <- function(found, channels, expected) {
  expected <- unname(as.matrix(expected))
  testthat::expect_identical(channels_of(found), channels)
  testthat::expect_equal(unname(as.matrix(found[channels])), replace(expected, expected == 0, NA))
}

test_that("MaxQuant's specimens match their text", {
  raw <- raw_table("maxquant", "evidence.txt")
  found <- export("maxquant", "evidence.txt")
  expect_values(found, tmt10, raw[paste("Reporter intensity corrected", 0:9)])
  expect_identical(found$plex, raw$Experiment)
  raw <- subset(raw_table("maxquant", "msmsScans.txt"), !grepl("REV__|CON__", Proteins))
  expect_values(
    export("maxquant", "msmsScans.txt"),
    tmt_labels,
    raw[paste("Reporter intensity corrected", 1:18)]
  )
})

test_that("Proteome Discoverer's specimen matches its text", {
  raw <- subset(raw_table("proteome-discoverer", "PSMs.txt"), `PSM Ambiguity` != "Rejected")
  raw <- raw[!duplicated(raw[c("Spectrum File", "First Scan")]), ]
  expect_values(export("proteome-discoverer", "PSMs.txt"), tmt10, raw[paste("Abundance:", tmt10)])
})

test_that("FragPipe's specimen matches its text", {
  raw <- subset(raw_table("fragpipe", "psm.tsv"), `Is Used` == "true")
  expect_values(export("fragpipe", "psm.tsv"), tail(names(raw), 10), raw[tail(names(raw), 10)])
})

test_that("Sage's specimens match their text", {
  good <- subset(
    raw_table("sage", "results.sage.tsv"),
    label == 1 & spectrum_q <= 0.01 & !grepl("contam_", proteins)
  )
  raw <- subset(
    raw_table("sage", "tmt.tsv"),
    paste(filename, scannr) %in% paste(good$filename, good$scannr)
  )
  for (file in c("tmt.tsv", "results.sage.tsv")) {
    expect_values(export("sage", file), as.character(126:131), raw[4:9])
  }
})

test_that("mzTab's specimen matches its text", {
  raw <- raw_table("mztab", "F063721.dat-mztab.txt", skip = 10)
  expect_values(export("mztab", "F063721.dat-mztab.txt"), as.character(126:131), raw[16:21])
})

test_that("the long specimens keep every value, in its channel", {
  for (file in c("msstatstmt.tsv", "openms.tsv")) {
    raw <- subset(raw_table("msstats", file), Intensity > 0)
    found <- export("msstats", file)
    expect_identical(channels_of(found), tmt10)
    expect_equal(
      unname(lapply(found[tmt10], sort)),
      unname(lapply(split(raw$Intensity, raw$Channel), sort))
    )
  }
  expect_identical(nrow(export("msstats", "msstatstmt.tsv")), 39L)
})

test_that("Mascot's specimen matches its text", {
  raw <- read.csv(
    real_file("exports", "mascot", "F003598.csv"),
    skip = 81,
    header = FALSE,
    na.strings = "---"
  )
  expect_values(export("mascot", "F003598.csv"), tmt10, raw[seq(52, 70, by = 2)])
})
