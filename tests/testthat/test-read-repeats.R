# One scan with several peptides. All files here are made up.

test_that("a scan whose best matches are of different proteins is dropped, and counted", {
  expect_message(found <- read_reporters(case("chimeric.psmtsv")), "40 matches of chimeric")
  expect_identical(counts_of(found, c("read", "chimeras", "repeats")), c(140L, 40L, 0L))
  expect_false(any(sprintf("Q%05d", c(1:10, 301:310)) %in% found$protein))
  kept <- read_case("chimeric.psmtsv", keep = c("chimeras", "repeats"))
  expect_identical(c(nrow(kept), sum(kept$chimeric)), c(140L, 40L))
})

test_that("a rank, one protein, a rejection or I for L leaves one match, with a note", {
  path <- saved(export_lines(
    `Annotated Sequence` = c("AAK", "CCK", "DDK", "EEK", "FFK", "GGK", "AIK", "ALK", "HHK", "MMK"),
    `Master Protein Accessions` = paste0("P", c(1, 2, 3, 3, 5:10)), `File ID` = "F1",
    `First Scan` = rep(1:5, each = 2), Rank = c(2, rep(1, 9)),
    `PSM Ambiguity` = replace(rep("Selected", 10), 5, "Rejected")
  ))
  expect_message(found <- read_reporters(path), "2 spectra have several peptides")
  expect_identical(found$peptide, c("CCK", "DDK", "GGK", "AIK"))
  expect_identical(counts_of(found, c("excluded", "chimeras", "repeats")), c(1L, 2L, 3L))
})
