test_that("a plain table keeps identifiers as text, and zero as missing", {
  found <- read_fixture("plain.csv")
  expect_identical(found$protein[1:3], c("00123", "SEPT2", "1E5"))
  expect_identical(found$peptide[1], "NA")
  expect_identical(found$`126`, c(12345.5, 987.5, NA, 55000))
  expect_identical(found$purity, c(0.9, 0.45, 1, 0.75))
  expect_message(read_reporters(fixture("plain.csv")), "4 read, 4 kept", class = "ionvar_message")
})

test_that("plain channels may be decorated, named by sample, or chosen", {
  expect_named(read_text(c("id,X126,Abundance: 127n", "7,1000,2000")), c("id", "126", "127N"))
  by_sample <- c("Accession,scan,score,liver,heart", "P1,7,33.5,1000,2000.5")
  expect_identical(channels_of(read_text(by_sample)), c("liver", "heart"))
  expect_identical(
    channels_of(read_text(by_sample, channels = c("score", "HEART"))),
    c("score", "heart")
  )
  expect_identical(read_text(by_sample, plex = "scan")$plex, "7")
})

test_that("MaxQuant is read from its corrected columns, and filtered by flag or prefix", {
  found <- read_fixture("evidence.txt")
  expect_identical(channels_of(found), c("114", "115", "116", "117"))
  expect_identical(row_values(found, 1), c(1100.5, 2200, 3300, NA))
  expect_identical(found$plex, c("A", "B", "B"))
  expect_identical(counts_of(found, c("read", "decoys", "contaminants", "kept")), c(7L, 2L, 2L, 3L))
  expect_identical(read_fixture("evidence.txt", corrected = FALSE)$`114`, c(1000.5, 4000, 400))
  expect_identical(read_fixture("evidence.txt", min_purity = 0.5)$protein, c("P1", "P2"))
  expect_identical(which(read_fixture("evidence.txt", keep = "decoys")$decoy), 4:5)
  expect_identical(read_fixture("evidence.txt", columns = "Intensity")$Intensity[1], 5e6)
})

test_that("MaxQuant's other spellings read the same", {
  lines <- readLines(fixture("evidence.txt"))
  expected <- as.list(read_fixture("evidence.txt"))
  newer <- sub("Reverse\tPotential contaminant", "Decoy\tContaminant", lines[1])
  for (header in c(newer, gsub(" ", ".", lines[1]), toupper(lines[1]))) {
    expect_equal(as.list(read_text(c(header, lines[-1]))), expected, ignore_attr = "reading")
  }
})

test_that("plexes that stand side by side are stacked", {
  columns <- paste("Reporter intensity corrected", 1:2, rep(c("", "set 1", "set 2"), each = 2))
  found <- read_text(c(
    paste(c("Protein IDs", columns), collapse = "\t"),
    "P1\t400\t600\t100\t200\t300\t400"
  ))
  expect_identical(found$plex, c("set 1", "set 2"))
  expect_identical(list(found$channel_1, found$channel_2), list(c(100, 300), c(200, 400)))
})

test_that("Proteome Discoverer is tidied and filtered", {
  found <- read_fixture("discoverer.txt")
  expect_identical(found$peptide, c("ALSEEK", "GGVDPR", "NA"))
  expect_identical(found$protein, c("00123", "Prot\u00e9ine \u00b5", "1E5"))
  expect_identical(found$plex, c("F1", "F2", "F2"))
  expect_equal(found$purity, c(0.875, 0.7, 0.395))
  expect_identical(counts_of(found, c("contaminants", "excluded", "repeats")), c(1L, 2L, 1L))
  expect_identical(nrow(read_fixture("discoverer.txt", min_purity = 0.7)), 2L)
  expect_identical(nrow(read_fixture("discoverer.txt", keep = names(row_flags))), 7L)
})

test_that("a workbook reads as its text does, from the sheet that holds the table", {
  skip_if_not_installed("readxl")
  expect_identical(
    without_file_name(read_fixture("discoverer.xlsx")),
    without_file_name(read_fixture("discoverer.txt"))
  )
  expect_refusal(read_fixture("discoverer.xlsx", sheet = 1), "file", "no header")
  expect_refusal(read_fixture("discoverer.xlsx", sheet = "Other"), "argument", "\"PSMs\"")
  expect_refusal(read_text(readBin(fixture("discoverer.xlsx"), "raw", 2000)), "file", "workbook")
})

test_that("FragPipe keeps its sample names, in old and new layouts", {
  found <- read_fixture("psm.tsv")
  expect_identical(channels_of(found), c("liver 1", "liver 2"))
  expect_identical(row_values(found, 1), c(1100.5, NA))
  expect_identical(counts_of(found, c("contaminants", "excluded", "kept")), c(1L, 1L, 1L))
  lines <- readLines(fixture("psm.tsv"))
  newer <- read_text(c(gsub("\tliver", "\tIntensity liver", lines[1]), lines[-1]))
  expect_equal(newer, found, ignore_attr = "reading")
  reversed <- vapply(
    strsplit(lines, "\t"),
    function(fields) paste(rev(fields), collapse = "\t"),
    ""
  )
  expect_setequal(channels_of(read_text(reversed)), c("liver 1", "liver 2"))
})

test_that("Sage's two files are joined, from either path", {
  found <- read_fixture("tmt.tsv")
  expect_identical(found$peptide, c("ALSEEK", "GGVDPR"))
  expect_identical(found$`131`, c(1006.5, 2006.5))
  expect_identical(counts_of(found, c("read", "decoys", "excluded")), c(5L, 1L, 2L))
  expect_identical(without_file_name(read_fixture("results.sage.tsv")), without_file_name(found))
  expect_identical(nrow(read_fixture("tmt.tsv", max_q = 0.5)), 3L)
  expect_message(read_reporters(saved(readLines(fixture("tmt.tsv")))), "not beside it")
  expect_refusal(read_text(readLines(fixture("results.sage.tsv"))), "file", "tmt.tsv")
})

test_that("mzTab takes labels and plexes from its metadata, and each peptide once", {
  found <- read_fixture("result.mzTab")
  expect_identical(found$protein, rep(c("P1;P2", "P3"), 2))
  expect_identical(found$plex, rep(c("ms_run[1]", "ms_run[2]"), each = 2))
  expect_identical(found$`114`, c(1100.5, NA, 3300, 6600))
  lines <- readLines(fixture("result.mzTab"))
  expect_identical(read_text(lines[!startsWith(lines, "PE")])$`115`, c(8000, 6000))
  expect_refusal(read_text(sub("7700", "oops", lines)), "file", "line 19")
  expect_refusal(
    read_text(gsub("iTRAQ reagent 11.", "unlabeled sample", lines)),
    "file",
    "no reporter"
  )
})

test_that("a long table becomes wide, in the order of the masses", {
  found <- read_fixture("msstats.csv")
  expect_identical(channels_of(found), c("126", "127N", "127C"))
  expect_identical(found$plex, c("M1_1", "M1_2"))
  expect_identical(row_values(found, 1), c(1100.5, NA, 3300))
  lines <- readLines(fixture("msstats.csv"))
  expect_refusal(
    read_text(c(lines, sub("6600", "1", lines[8]))),
    "file",
    "duplicated channel",
    "line 9"
  )
  expect_refusal(read_text(sub("127N", "", lines)), "file", "no channel", "line 5")
})

test_that("Mascot's pairs are read past its preamble, ratios and later sections", {
  found <- read_fixture("mascot.csv")
  expect_identical(found$protein, c("P1;P2", "P1", "P2", NA))
  expect_identical(
    list(found$`114`, found$`115`),
    list(c(1100.5, NA, NA, 440), c(2200, 5500, NA, 550))
  )
  expect_identical(counts_of(found, c("read", "repeats", "empty")), c(5L, 1L, 1L))
  cut <- sub(",\"115\",5500", "", readLines(fixture("mascot.csv")))
  expect_refusal(read_text(cut), "file", "truncated", "line 11")
})

test_that("a file with no usable reporters says so", {
  expect_refusal(
    read_text(c("protein,126,127N", "P1,0,0", "P2,0,")),
    "file",
    "all are zero or missing"
  )
  expect_refusal(
    read_text(c("Sequence\tLeading razor protein\tIntensity", "AK\tP1\t5")),
    "file",
    "no reporter",
    "MaxQuant"
  )
  expect_refusal(read_text(c("Dear all,", "the run failed.")), "file", "no header")
  expect_refusal(read_text("protein,126,127N"), "file", "no rows")
  expect_refusal(read_text(c("protein,126,127N", "CON__P1,10,20")), "file", "1 contaminants")
  expect_refusal(read_text(""), "file", "empty")
  expect_refusal(read_fixture("plain.csv", format = "maxquant"), "file", "no reporter")
})

test_that("bad arguments are refused", {
  expect_refusal(read_reporters("no {such} file"), "file", "no \\{such\\} file", "does not exist")
  expect_refusal(read_reporters(tempdir()), "file", "folder")
  expect_refusal(read_fixture("plain.csv", format = "csv"), "argument", "\"maxquant\"")
  expect_refusal(read_fixture("plain.csv", purity = 1), "argument", "`purity`")
  expect_refusal(read_fixture("plain.csv", min_purity = 75), "argument", "0 to 1")
  expect_refusal(read_fixture("msstats.csv", min_purity = 0.5), "file", "no column of purities")
  expect_refusal(read_fixture("plain.csv", plex = "batch"), "file", "\"batch\"")
})
