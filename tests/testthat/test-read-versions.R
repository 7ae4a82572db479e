# Layouts of other versions of the tools, and sample names that look like something else.

# A table with the given identifiers, whose channel j holds 1000 j plus the row's number.
read_layout <- function(identifiers, reporters, ...) {
  table <- data.frame(identifiers, check.names = FALSE)
  table[reporters] <- outer(seq_len(nrow(table)), 1000 * seq_along(reporters), "+")
  read_text(capture.output(write.table(table, sep = "\t", row.names = FALSE)), ...)
}

discoverer <- list(
  "Master Protein Accessions" = c("P1", "P2"),
  "Annotated Sequence" = c("AK", "CK")
)

test_that("sample names cannot hide a channel or pose as one", {
  samples <- c("HeLa", "Migration", "HCT116", "Ratio 2")
  found <- read_layout(
    discoverer,
    sprintf("Abundance: F%d: %d, Sample, %s", c(1, 1, 2, 2), 126:127, samples)
  )
  expect_identical(found$`127`, c(2001, 2002, 4001, 4002))
  cells <- c("HCT116_a", "HeLa_a", "DLD1_121")
  expect_identical(channels_of(read_layout(list(protein = "P1"), cells)), cells)
  fragpipe <- list(Spectrum = "a", Hyperscore = 20, Purity = 0.9)
  expect_identical(
    channels_of(read_layout(fragpipe, c("WT", "SNRPA_KO", "Glycan Score"))),
    c("WT", "SNRPA_KO")
  )
})

test_that("of a spectrum's matches, the best is kept", {
  ranked <- c(discoverer, list(Rank = 2:1, "Spectrum File" = "a", "First Scan" = 10))
  expect_identical(read_layout(ranked, c("126", "127"))$protein, "P2")
  expect_identical(nrow(read_layout(c(discoverer, "First Scan" = 10), c("126", "127"))), 2L)
  mascot <- read_text(c(
    "prot_acc,pep_query,pep_rank,pep_seq", "P1,7,2,AK,114,1000,115,2000",
    "P2,7,1,CK,114,1000,115,2000"
  ))
  expect_identical(c(mascot$protein, mascot$peptide), c("P2", "CK"))
})

test_that("Proteome Discoverer's own word on usage prevails, and derived abundances are refused", {
  usage <- list("Quan Info" = "Not Unique", "Quan Usage" = c("Used", "Not Used"))
  expect_identical(read_layout(c(discoverer, usage), c("114", "115"))$protein, "P1")
  expect_refusal(
    read_layout(discoverer, paste("Abundances (Grouped):", 126:127)),
    "file",
    "no reporter"
  )
})

test_that("old MaxQuant marks the uncorrected columns, and `channels` keeps its filters", {
  rows <- list(Proteins = c("P1", "P2"), Reverse = c("", "+"))
  columns <- paste(rep(c("Reporter intensity", "Reporter intensity not corrected"), each = 4), 0:3)
  expect_identical(read_layout(rows, columns)$`114`, 1001)
  expect_identical(read_layout(rows, columns, corrected = FALSE)$`114`, 5001)
  expect_named(
    read_layout(rows, columns, channels = c("Reporter intensity 1", "117")),
    c("protein", "115", "117")
  )
})

test_that("a site's multiplicities are rows, not plexes", {
  columns <- paste(
    "Reporter intensity corrected",
    c("1 A", "2 A", "1 A___1", "1 A___2", "2 A___1", "2 A___2")
  )
  found <- read_layout(list(Proteins = "P1", Position = 12), columns)
  expect_identical(
    list(found$plex, found$multiplicity, found$position),
    list(c("A", "A"), c("1", "2"), c("12", "12"))
  )
  expect_identical(found$channel_2, c(5001, 6001))
})

test_that("mzTab's study variables are channels only if each is one labelled assay", {
  table <- c(
    "PEH\tsequence\tpeptide_abundance_study_variable[1]\tpeptide_abundance_study_variable[2]",
    "PEP\tAK\t1000\t2000"
  )
  metadata <- c(
    sprintf(
      "MTD\tassay[%d]-quantification_reagent\t[MS, MS:1002616, TMT reagent %d, ]",
      1:2,
      126:127
    ),
    sprintf("MTD\tstudy_variable[%d]-assay_refs\tassay[%d]", 1:2, 2:1)
  )
  expect_identical(read_text(c(metadata, table))$`126`, 2000)
  expect_refusal(read_text(c("MTD\tdescription\tlabel-free", table)), "file", "no reporter")
})
