# The tables of the Gygi laboratory's software. All files here are made up.

test_that("its decoys and contaminants are dropped, and its other columns stay", {
  found <- read_case("suffix-contaminants.tsv")
  expect_identical(counts_of(found, c("decoys", "contaminants", "kept")), c(2L, 4L, 54L))
  expect_identical(attr(found, "reading")$format, "gygi")
  expect_identical(found$`Gene Symbol`, found$gene)
})

test_that("the sums are the channels, and a class is a plex", {
  found <- read_case("core-statistics.csv")
  expect_identical(channels_of(found), plex_labels[["10"]])
  expect_identical(found$plex, rep(c("A", "B"), each = 30))
  expect_identical(found$`126`[c(1, 31)], c(35459.3, 76834.8))
  found <- read_case("core-peptides.csv", min_purity = 0.5)
  expect_identical(list(nrow(found), unique(found$plex)), list(90L, c("A", "B")))
  names <- paste0(rep(c("light", "heavy"), each = 2), "~rq_", 126:127, "_sn sum")
  expect_identical(read_columns(`Protein Id` = "P1", reporters = names)$plex, c("light", "heavy"))
})

test_that("an export of spectra gives its signal to noise, and not its other blocks", {
  blocks <- paste(126:127, rep(c("Adjusted Intensity", "Sn", "Raw Intensity", "Noise"), each = 2))
  found <- read_columns(
    ScanF = 1:2, Reference = c("sp|Q00001|A", "##sp|Q00002|B"), Peptide = "K.AAK.C",
    MissedCleav = 0, `Isolation Specificity` = 0.75, reporters = blocks
  )
  expect_identical(
    unname(as.list(found)[c("protein", "purity", "missed_cleavages", "126")]),
    list("sp|Q00001|A", 0.75, 0, 1003)
  )
})

test_that("sites are named by position and motif, and an Ascore localises them", {
  sites <- read_case("core-sites.csv")
  expect_identical(sites$site[1:2], c("Q00001_S7", "Q00001_S14"))
  expect_null(sites[["window"]])
  found <- suppressMessages(compare_conditions(sites, case("sheet-labels.csv")))
  expect_identical(c(nrow(found), sum(is_called(found))), c(120L, 10L))
  composite <- read_columns(
    proteinID = "sp|Q00001|A", sitePosStr = c("7;9", "7;9", "7;9"),
    motifPeptideStr = c("AAGLEDSPTKVGP;GLEDSPTKVGPAA", "AAGLEDSPTKVGP;GLEDSPTKVGPAA", "AAG"),
    maxScoreStr = c("1000;20", "30;0", "30;30")
  )
  expect_identical(composite$site[-2], c("Q00001_S7_T9", NA))
  expect_match(composite$site[2], "not localised")
  expect_equal(composite$site_probability[1:2], c(0.99, 0))
})
