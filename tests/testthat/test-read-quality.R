# Measures of quality, missed cleavages and labelling. All files here are made up.

test_that("each tool's measures of quality get one name", {
  found <- read_columns(
    `Annotated Sequence` = c("AAK", "CKR"), `Average Reporter S/N` = c(10.5, 80),
    `SPS Mass Matches [%]` = c(65, 100), `# Missed Cleavages` = 0:1
  )
  expect_identical(
    as.list(found)[c("signal_to_noise", "sps_matches", "missed_cleavages")],
    list(signal_to_noise = c(10.5, 80), sps_matches = c(0.65, 1), missed_cleavages = c(0, 1))
  )
  expect_identical(read_fixture("psm.tsv")$signal_to_noise[1], 25)
  masic <- read_columns(
    ScanNumber = 1:2, ParentIonMZ = 500.5, Ion_126.128_SignalToNoise = c(4, 30),
    Ion_127.125_SignalToNoise = c("", 10), reporters = c("Ion_126.128", "Ion_127.125")
  )
  expect_identical(masic$signal_to_noise, c(2, 20))
  expect_length(channels_of(masic), 2)
  found <- read_maxquant(Sequence = c("AAK", "CKR"), `Missed cleavages` = 0:1)
  expect_identical(found$missed_cleavages, c(0, 1))
  found <- read_fragpipe(Peptide = c("AAK", "CKR"), `Number of Missed Cleavages` = 0:1)
  expect_identical(found$missed_cleavages, c(0, 1))
})

test_that("a plain table gains those names beside its own, and none is a channel", {
  found <- read_columns(
    protein = c("P1", "P2"), `Signal to noise` = c(1500.5, 2500), `Missed cleavages` = 0:1,
    `SPS Matches` = c(50, 100), PIF = c(0.5, 0.75), labelled = 1:0, reporters = c("liver", "heart")
  )
  expect_identical(channels_of(found), c("liver", "heart"))
  expect_identical(
    unname(as.list(found)[c("signal_to_noise", "missed_cleavages", "sps_matches", "purity")]),
    list(c(1500.5, 2500), c(0, 1), c(0.5, 1), c(0.5, 0.75))
  )
  expect_identical(found$`Missed cleavages`, c("0", "1"))
  expect_identical(found$labelled, c("1", "0"))
  samples <- c("labelled", "shared")
  expect_identical(channels_of(read_columns(protein = c("P1", "P2"), reporters = samples)), samples)
})

test_that("a table that was read and saved reads the same again", {
  found <- read_fragpipe(
    Peptide = c("AAK", "CKR"), Protein = "P1", `Protein Start` = c(3, 20),
    `Is Unique` = c("true", "false"), `Number of Missed Cleavages` = 0:1,
    `Assigned Modifications` = c("N-term(229.1629)", "")
  )
  path <- withr::local_tempfile()
  write.csv(found[!names(found) %in% c("spectrum", "modified_peptide")], path, row.names = FALSE)
  facts <- c("start", "end", "shared", "labelled", "missed_cleavages")
  expect_identical(as.list(read_reporters(path, quiet = TRUE))[facts], as.list(found)[facts])
})

test_that("a variable label shows which peptides lack it", {
  found <- read_columns(
    `Annotated Sequence` = c("[K].aAk.[M]", "[K].AAk.[M]", "[K].aKAk.[M]", "[-].aAk.[M]", "AAR"),
    Modifications = c(
      "N-Term(TMTpro); K3(TMTpro)", "K3(TMTpro)", "N-Term(TMTpro); K4(TMTpro)",
      "N-Term(Prot)(Acetyl); K3(GG)", ""
    )
  )
  expect_identical(found$labelled, c(TRUE, FALSE, FALSE, TRUE, FALSE))
  found <- read_maxquant(
    Sequence = c("AAK", "CCK"), `Modified sequence` = c("_(TMT10plex-Nter)AAK_", "_CCK_")
  )
  expect_identical(found$labelled, c(TRUE, FALSE))
})

test_that("a fixed label says nothing of labelling, whether or not it is listed", {
  listed <- c("3K(229.1629), N-term(229.1629)", "N-term(42.0106)", "1Q(-17.0265)")
  found <- read_fragpipe(Peptide = c("AAK", "AAR", "QAR"), `Assigned Modifications` = listed)
  expect_false("labelled" %in% names(found))
  found <- read_fragpipe(
    Peptide = c("AAR", "SAR"), `Modified Peptide` = c("n[230]AAR", "n[272]SAR"),
    `Assigned Modifications` = c("N-term(229.1629)", "")
  )
  expect_false("labelled" %in% names(found))
  found <- read_maxquant(Sequence = c("AAK", "CMK"), `Modified sequence` = c("_AAK_", "_CM(ox)K_"))
  expect_false("labelled" %in% names(found))
})

test_that("what describes a spectrum goes with a peptide's result, and not with a protein's", {
  data <- read_reporters(ionvar_example("tmt.csv"), quiet = TRUE)
  data[names(spectrum_facts)] <- list(1L, 9L, FALSE, TRUE, 0, 50, 1)
  expect_length(intersect(names(summarise_channels(data)$genes), names(spectrum_facts)), 0)
  by_peptide <- summarise_channels(data, by = c("protein", "peptide"))
  expect_true(all(c("start", "end", "shared") %in% names(by_peptide$genes)))
  expect_identical(ncol(by_peptide$E), 10L)
})

test_that("the purity of OpenMS and MASIC is high where a spectrum is clean", {
  found <- read_case("openms-purity.mzTab")
  expect_identical(found$purity[1], 0.2)
  kept <- read_case("openms-purity.mzTab", min_purity = 0.5)
  expect_identical(kept$peptide, found$peptide[found$purity >= 0.5])
  ions <- c("Ion_126.128", "Ion_127.125")
  scans <- data.frame(ScanNumber = c(7, 8, 9), ParentIonMZ = 500.5)
  purity <- c(1, 0.25, NA)
  expect_identical(read_columns(scans, InterferenceScore = purity, reporters = ions)$purity, purity)
  expect_identical(read_columns(protein = "P1", InterferenceScore = purity)$purity, purity)
  paths <- file.path(withr::local_tempdir(), c("a_ReporterIons.txt", "a_SICstats.txt"))
  writeLines(export_lines(scans, reporters = ions), paths[1])
  writeLines(c("FragScanNumber\tInterferenceScore", "8\t0.25", "7\t1"), paths[2])
  expect_identical(read_reporters(paths[1], quiet = TRUE)$purity, purity)
})
