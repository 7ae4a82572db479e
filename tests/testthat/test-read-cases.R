# Small files with invented values, each in the layout of a real export.
tmt6 <- as.character(126:131)

expect_case <- function(name, format, rows, channels, proteins = NULL, ...) {
  found <- read_case(name, ...)
  expect_identical(
    list(attr(found, "reading")$format, nrow(found), channels_of(found)),
    list(format, rows, channels)
  )
  if (!is.null(proteins)) {
    expect_identical(unique(found$protein), paste0("PROT", proteins))
  }
  invisible(found)
}

test_that("counts, positions, totals and ratios are never channels", {
  samples <- paste0(rep(c("ctl_", "drug_"), each = 3), 1:3)
  expect_case("philosopher_peptide.tsv", "philosopher", 12L, samples)
  expect_case("tmti_site.tsv", "tmt_integrator", 12L, samples[-c(3, 6)])
  expect_refusal(
    read_case("philosopher_peptide_no_reporters.tsv"),
    "file",
    "no reporter",
    "psm.tsv"
  )
  expect_refusal(read_case("ratios_only.csv"), "file", "ratios")
  expect_refusal(read_case("ratios.mzTab"), "file", "unit is a ratio")
  plain <- c(
    "protein,Start,Charges,Intensity,liver,heart,SD,liver/heart",
    "P1,5,2,9e5,900,800,9,1.1"
  )
  expect_identical(channels_of(read_text(plain)), c("liver", "heart"))
  expect_length(channels_of(read_text(c("protein,ctl.b,ctl.c,ctl.d", "P1,900,800,700"))), 3)
  for (header in c("protein,AVERAGE_1,AVERAGE_2", "protein,/data/a.mzML,/data/b.mzML")) {
    expect_refusal(read_text(c(header, "P1,900,800")), "file", "no reporter", "`channels`")
  }
})

test_that("an unclear plain table lists its candidates", {
  lines <- c("protein,missed,liver,heart", "P1,1,90000,80000", "P2,2,70000,60000")
  expect_refusal(read_text(lines), "file", "`channels`", "\"missed\", \"liver\"")
  expect_refusal(
    read_text(c("id,Raw 126,Raw 127,Fit 126,Fit 127", "a,1,2,3,4")),
    "file",
    "`channels`"
  )
})

test_that("numbers of samples and the user's own masses are not labels", {
  expect_case(
    "plain_sample_numbers.csv",
    "plain",
    12L,
    paste0("mouse_", c(101, 107, 114, 117, 122, 140))
  )
  expect_case("sage_user/tmt.tsv", "sage", 12L, paste0("channel_", 1:8))
})

test_that("fractions are one plex, and plexes side by side are stacked", {
  found <- expect_case("openms_fractions.mzTab", "mztab", 12L, as.character(114:117), 1:4)
  expect_null(found[["plex"]])
  expect_case("merged_units.mzTab", "mztab", 6L, as.character(114:117))
  found <- expect_case("pd_proteins_two_plexes.txt", "proteome_discoverer", 24L, tmt6)
  expect_identical(
    list(unique(found$plex), found$`126`[c(1, 13)]),
    list(c("F1", "F2"), c(23701.7, 35423.7))
  )
  found <- expect_case("paw_two_plexes.txt", "paw", 24L, c("126", "127N", "127C", "128N"))
  expect_identical(unique(found$plex), c("A", "B"))
  found <- read_text(c("protein,set1_126,set1_127,set2_126,set2_127", "P1,1000,2000,3000,4000"))
  expect_identical(
    as.list(found)[-1],
    list(plex = c("set1", "set2"), "126" = c(1e3, 3e3), "127" = c(2e3, 4e3))
  )
})

test_that("rows and channels that should go are dropped, and counted", {
  expect_identical(
    counts_of(read_case("paw_one_plex.txt"), c("decoys", "contaminants", "kept")),
    c(1L, 1L, 10L)
  )
  expect_case("mq_msms_reporter_pif.txt", "maxquant", 10L, tmt6, min_purity = 0.5)
  expect_identical(
    counts_of(expect_case("spectromine.csv", "spectromine", 11L, tmt6, 1:4), "excluded"),
    1L
  )
  expect_message(
    found <- read_reporters(case("philosopher_protein_unused_channels.tsv")),
    "named empty"
  )
  expect_identical(c(nrow(found), length(channels_of(found))), c(12L, 4L))
})

test_that("each tool's accession, peptide and raw reporters are found", {
  found <- expect_case("prospector.txt", "prospector", 12L, tmt6, 1:4)
  expect_identical(list(found$peptide[1], found$`126`[5]), list("HGAHTASNK", NA_real_))
  expect_message(read_reporters(case("prospector.txt")), "1 negative")
  expect_identical(expect_case("scaffold.tsv", "scaffold", 12L, tmt6, 1:4)$`126`[1], 1234.8)
  found <- expect_case("proteinpilot.txt", "proteinpilot", 12L, as.character(c(113:119, 121)), 1:4)
  expect_identical(found$`114`[1], 5728)
  expect_case("sage_with_reporters.tsv", "sage", 12L, tmt6, 1:4)
  found <- expect_case("cptac.psm", "cptac", 12L, as.character(114:117), 1:4)
  expect_identical(
    list(found$peptide[1], found$`114`[1], found$purity[1]),
    list("THQEVNSVK", 43691.8, 0.91)
  )
  described <- read_text(c("Protein,Accession,126,127", "Serum albumin,P02768,1000,2000"))
  expect_identical(described$protein, "P02768")
})

test_that("a report of ratios is refused, whatever other numbers it has", {
  summary <- c("N,Unused,Total,%Cov,Accession,114:113,115:113", "1,19.5,22.1,50.1,P1,1.1,0.9")
  expect_refusal(read_text(summary), "file", "ratios")
  expect_identical(nrow(read_text(summary, channels = c("Unused", "Total"))), 1L)
  ratios <- c("Index,MaxPepProb,ReferenceIntensity,a,b", "P1,1,19.1,0.08,-0.47", "P2,1,15,0.2,0.5")
  expect_refusal(read_text(ratios), "file", "ratios", "abundance")
})

test_that("prefixes mark decoys and contaminants, but not proteins that are so named", {
  proteins <- c("REV_sp|Q1|A_HUMAN", "REV_P12345", "CONT_CYC_HUMAN;P2", "REV_HV1H2", "CONT_DROME")
  found <- read_text(c("protein,126,127", paste0(proteins, ",1000,2000")))
  expect_identical(found$protein, proteins[4:5])
  expect_identical(counts_of(found, c("decoys", "contaminants")), c(2L, 1L))
  flagged <- read_text(c(
    "Protein,Is Decoy,Is Contaminant,Mapped Proteins,a,b",
    paste0(c("A,true,false", "B,false,true", "C,false,false"), ",,1000,2000")
  ))
  expect_identical(flagged$protein, "C")
})

test_that("a spectrum that is listed twice counts once, under all its proteins", {
  scaffold <- read_text(c(
    "Accession Numbers\tSpectrum Name\tTMT-126\tTMT-127", "[rev_A,B]\ts1\t1000\t2000",
    "[C]\ts2\t3000\t4000", "[D]\ts2\t3000\t4000"
  ))
  expect_identical(scaffold$protein, c("rev_A;B", "C;D"))
  pilot <- read_text(c(
    "Unused,Accessions,Used,Spectrum,Area 114,Area 115", "2,A,1,1.1,1000,2000", "2,B,0,1.2,300,400"
  ))
  expect_identical(counts_of(pilot, c("excluded", "kept")), c(1L, 1L))
  cptac <- read_text(c(
    "FileName,ScanNum,QueryCharge,PeptideSequence,iTRAQ114,iTRAQ115",
    paste0(c("a,2,2,VISK", "a,2,2,VLSK", "b,2,2,VISK"), ",1000/0.1,2000/0.2")
  ))
  expect_identical(counts_of(cptac, c("repeats", "kept")), c(1L, 2L))
})

test_that("each tool's header without rows is refused as such", {
  for (name in c("cptac.psm", "proteinpilot.txt", "scaffold.tsv", "pd_proteins_two_plexes.txt")) {
    expect_refusal(read_text(readLines(case(name), 1)), "file", "no rows")
  }
})

test_that("several files are fractions, or with names plexes", {
  paths <- c(fixture("plain.csv"), saved(readLines(fixture("plain.csv"))[1:3]))
  fractions <- read_reporters(paths, quiet = TRUE)
  expect_identical(list(fractions$file, fractions[["plex"]]), list(rep(paths, c(4, 2)), NULL))
  expect_identical(counts_of(fractions, "read"), 6L)
  paths[2] <- case("empty_channel.csv")
  expect_refusal(read_reporters(paths, quiet = TRUE), "file", "empty_channel", "another plex")
  plexes <- read_reporters(c(A = paths[1], B = paths[2]), quiet = TRUE)
  expect_identical(is.na(plexes$`131`), plexes$plex == "A")
})

test_that("`columns` changes no row, and gives measurements as numbers", {
  export <- function(file, ...) read_reporters(real_file("exports", file), ..., quiet = TRUE)
  expect_identical(nrow(export("msstats/openms.tsv", columns = "Condition")), 32L)
  found <- export("proteome-discoverer/PSMs.txt", columns = "Average Reporter S/N")
  expect_identical(sum(found$`Average Reporter S/N` >= 10, na.rm = TRUE), 144L)
})

test_that("a certificate's main peak of 100% and its third shifts are used", {
  observed <- cbind("126" = 10000, "127" = 1100)
  expect_near(
    correct_impurities(observed, case("certificate_monoisotopic_100.csv")),
    c(10900, 200),
    1e-6
  )
  pure <- matrix(
    c(920, 50 + 920, 50, 20, 20, 0) + c(10, 0, 0, 0, 0, 0),
    1,
    dimnames = list(NULL, tmt6)
  )
  found <- suppressMessages(correct_impurities(pure, case("certificate_plus3.csv")))
  expect_near(found, c(1000, 1000, 0, 0, 0, 0), 1e-6)
})

test_that("OpenMS's output is not corrected a second time, unless it was not the first", {
  certificate <- ionvar_example("certificate.csv")
  expect_refusal(
    correct_impurities(read_case("openms_fractions.mzTab"), certificate),
    "data",
    "OpenMS"
  )
  raw <- read_case("openms_fractions.mzTab", corrected = FALSE)
  expect_false(identical(correct_impurities(raw, certificate)$`114`, raw$`114`))
})

test_that("the unused channel of an export looks empty", {
  expect_warning(channel_loading(read_case("empty_channel.csv")), "\"131\" looks empty")
})

tmt10 <- plex_labels[["10"]]

test_that("MASIC, FragPipe's msstats.csv, Spectrum Mill and PEAKS are read", {
  expect_null(expect_case("masic_ReporterIons.txt", "masic", 12L, tmt10)[["plex"]])
  found <- expect_case("fragpipe_msstats.csv", "fragpipe_msstats", 12L, plex_labels[["11"]][1:10])
  expect_identical(
    as.list(found[1, c("purity", "file", "spectrum")]),
    list(purity = 0.67, file = "run1.mzML", spectrum = "run1.00001.00001.2"), ignore_attr = TRUE
  )
  found <- expect_case("spectrum_mill_psm.txt", "spectrum_mill", 12L, tmt10)
  expect_equal(list(found$peptide[1], found$purity[1]), list("FLNEVADEDK", 0.648))
  expect_refusal(read_case("spectrum_mill_log_ratios.txt"), "file", "ratios", "`channels`")
  found <- expect_case("peaks_protein-peptides.csv", "peaks", 11L, tmt6)
  expect_identical(c(found$protein[1], found$peptide[1]), c("X00001", "FVASNFAGVK"))
})

test_that("renamed channels, two-row headers and plexes in names are read", {
  samples <- paste0(rep(c("ctl", "drug"), each = 3), ".rep0", 1:3)
  expect_case("discoverer_renamed_channels.tsv", "proteome_discoverer", 12L, samples)
  expect_identical(expect_case("two_row_header.csv", "plain", 12L, tmt6)$protein[1], "X00001")
  found <- expect_case("plexes_with_sample_suffix.csv", "plain", 24L, tmt6)
  expect_identical(unique(found$plex), c("set1", "set2"))
  grouped <- read_text(c("Accession,Set1,,Set2,", ",126,127,126,127", "P1,1000,2000,3000,4000"))
  expect_identical(list(grouped$plex, grouped$`127`), list(c("Set1", "Set2"), c(2000, 4000)))
  six <- read_text(c("protein,126.128,127.125,128.134", "P1,1000,2000,3000"))
  expect_identical(channels_of(six), tmt6[1:3])
})

test_that("a table keeps its only identifier, and the user can name the protein and peptide", {
  expect_identical(expect_case("maxquant_id_only.txt", "maxquant", 24L, tmt6)$id[1:2], c("1", "2"))
  found <- read_case("accession_no.csv")
  expect_identical(found$protein, found$`Accession No.`)
  lines <- c("Protein,Locus,Fragment,126,127", "P1,L7,AK,1000,2000")
  found <- read_text(lines, protein = "locus", peptide = "Fragment")
  expect_identical(c(found$protein, found$peptide, found$Protein), c("L7", "AK", "P1"))
  expect_identical(read_case("peaks_protein-peptides.csv", protein = "Protein ID")$protein[1], "11")
  expect_refusal(read_text(lines, protein = "Gene"), "file", "`protein`", "\"Locus\"")
})

test_that("the gene comes from a description, unless there is a column of genes", {
  rows <- c("P1,Albumin OS=Homo sapiens GN=ALB PE=1,1000,2000", "P2,Unknown,1000,2000")
  expect_identical(read_text(c("Accession,Description,126,127", rows))$gene, c("ALB", NA))
  header <- "Master Protein Accessions,Master Protein Descriptions,126,127"
  expect_named(read_text(c(header, rows)), c("protein", "gene", "126", "127"))
  expect_identical(read_text(c("gene,Description,126,127", rows))$gene, c("P1", "P2"))
})

test_that("columns that are no reporters are found by their values, whatever their names", {
  set.seed(1)
  level <- exp(rnorm(60, 10))
  reporters <- round(level * matrix(exp(rnorm(300, sd = 0.2)), 60), 1)
  colnames(reporters) <- letters[1:5]
  read_with <- function(..., front = list(protein = 1:60), values = reporters) {
    lines <- capture.output(write.csv(data.frame(front, values, ...), row.names = FALSE))
    read_reporters(saved(lines))
  }
  others <- list(
    share = runif(60), count = 1 + rpois(60, level / 1e4), log_ratio = rnorm(60),
    mass = runif(60, 1e4, 9e4), total = level * 1e4
  )
  fragpipe <- list(Spectrum = 1:60, Hyperscore = 20, Purity = 1)
  for (other in others) {
    expect_message(found <- read_with(x = other), "\"x\" did not look like")
    expect_equal(list(channels_of(found), as.double(found$x)), list(letters[1:5], other))
    expect_message(found <- read_with(x = other, front = fragpipe), "\"x\" did not look like")
    expect_identical(channels_of(found), letters[1:5])
  }
  suppressMessages({
    expect_length(channels_of(read_with(blank = round(runif(60, 100, 900), 1))), 6)
    expect_length(channels_of(read_with(values = log2(reporters))), 5)
    expect_length(channels_of(read_with(x = runif(60), values = log2(reporters))), 5)
  })
  expect_refusal(read_with(values = reporters / level), "file", "ratios")
  expect_refusal(read_with(values = 100 * reporters / rowSums(reporters)), "file", "ratios")
  expect_refusal(read_with(values = reporters[1:5, ] / level[1:5], front = 1:5), "file", "ratios")
  expect_refusal(read_with(values = apply(reporters, 2, sample)), "file", "rise and fall")
  expect_refusal(read_with(values = reporters[, 1:2], x = others$share), "file", "`channels`")
})

test_that("unused channels may share a name", {
  lines <- c("a,b,MT,c,MT", "9000,8000,0,7000,90", "5000,4000,60,6000,0")
  expect_identical(channels_of(read_text(paste0(c("protein,", "P1,", "P2,"), lines))), letters[1:3])
  front <- c("Spectrum,Hyperscore,Purity,", "s1,20,1,", "s2,20,1,")
  expect_message(read_reporters(saved(paste0(front, lines))), "2 channels named MT")
  lines[2:3] <- "9000,8000,8500,7000,9000"
  expect_identical(channels_of(read_text(paste0(front, lines))), c("a", "b", "MT", "c", "MT_1"))
})

test_that("a long table prints its first rows, and counts the rest", {
  expect_output(print(read_case("late_gene_names.csv")), "Z00010.*and 120 more rows")
})
