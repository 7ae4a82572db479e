# Labels, genes and the proteins of sites, as tools and labs write them.
channels_read <- function(table) unique(attr(table, "reading")$channels$channel)

test_that("L and H are N and C only where they come in pairs", {
  found <- read_case("light_heavy_labels.txt")
  expect_identical(channels_read(found), tmt_labels[1:10])
  expect_identical(match_channels(c("127H", "131L"), names(found), "x"), c(8L, 15L))
  sixplex <- c("protein,126L,127L,128L,129H,130H,131H", "P1,900,800,700,600,500,400")
  expect_identical(channels_read(read_text(sixplex)), as.character(126:131))
})

test_that("the deuterated reagents are known by their masses, in any order", {
  labels <- channels_read(read_case("masic_35.txt"))
  fours <- paste0(rep(128:134, each = 4), c("N", "ND", "C", "CD"))
  expect_identical(labels, c("126", "127N", "127C", "127D", fours, "135N", "135ND", "135CD"))
  expect_identical(channel_levels(rev(labels)), labels)
  expect_identical(channel_label(c("128.137", "127.134", "128.131")), c("128CD", "127D", "128ND"))
})

test_that("a ratio of labels is no channel, and a line of sample names no header", {
  found <- read_case("ratio_named_as_label.csv")
  expect_length(channels_read(found), 16)
  expect_identical(found$protein, found$Reference)
  expect_identical(channel_label(c("127to126", "127N_vs_126", "128over126")), rep(NA_character_, 3))
  found <- read_case("paw_names_above.txt")
  expect_length(channels_read(found), 4)
  expect_identical(unname(c(table(found$plex))), c(12L, 12L))
})

test_that("totals and averages are no proteins, wherever they stand", {
  rows <- sprintf("P%d,%d,%d", 1:5, 1:5 * 1000, 1:5 * 1100)
  for (extra in list("all,15000,16500", "Total,99000,98000", c("Mean,3000,3300", ",15000,16500"))) {
    for (after in c(0, 2, 5)) {
      lines <- c("protein,126,127", append(rows, extra, after))
      expect_message(found <- read_reporters(saved(lines)), "totals or averages")
      expect_identical(found$protein, paste0("P", 1:5))
    }
  }
  # A gene may have such a name, and so may a plex.
  expect_identical(nrow(read_text(c("protein,gene,126,127", "P1,Sum,900,800", "P2,A,70,80"))), 2L)
})

test_that("genes come from a heading, or from any row's description", {
  expect_identical(read_case("gene_with_source.csv")$gene, paste0("Gene", 1:12))
  expect_identical(which(!is.na(read_case("late_gene_names.csv")$gene)), 111:130)
  expect_null(read_text(c("protein,Description,126,127", "P1,A kinase,900,800"))[["gene"]])
})

test_that("msstitch's sets are plexes", {
  lines <- c("Protein,Biological set,tmt10plex_126,tmt10plex_127N", "P1,A,900,800", "P1,B,700,600")
  expect_identical(read_text(lines)$plex, c("A", "B"))
})

test_that("MetaMorpheus's matches are filtered, and its sites placed", {
  found <- read_case("metamorpheus.psmtsv")
  expect_identical(found$gene, paste0("GENE", rep(1:4, each = 2)))
  expect_identical(found$peptide[1], "AAEDLGVK")
  expect_identical(nrow(read_case("metamorpheus.psmtsv", max_q = 0.25)), 9L)
  tag <- "[Common Biological:Phosphorylation on S]"
  marked <- c(sprintf("AS%sSK", tag), sprintf("AS%1$sSK|ASS%1$sK", tag))
  found <- read_text(c(
    paste0(
      "Base Sequence\tFull Sequence\tProtein Accession\tGene Name\tDecoy/Contaminant/Target\t",
      "Start and End Residues In Protein\tQValue\t126\t127"
    ),
    paste(
      "ASSK", marked, "P1|P2", "primary:A, synonym:X|primary:B", "T", "[10 to 13]|[3 to 6]", 0, 900,
      800, sep = "\t"
    )
  ))
  expect_identical(found$site, c("P1_S11", "P1_ASSK not localised"))
  expect_identical(found$gene, c("A;B", "A;B"))
})

test_that("a shared site has the position, gene and ratio of one protein", {
  sites <- read_case("maxquant_shared_sites.txt")
  expect_null(sites[["plex"]])
  expect_false(any(startsWith(sites$protein, "REV")))
  found <- suppressMessages(compare_conditions(
    sites, data.frame(channel = 126:131, condition = rep(c("a", "b"), each = 3)),
    relative_to = read_case("maxquant_shared_sites_proteins.tsv")
  ))
  shared <- found[found$site == "Z90001_S10" & found$status == "ok", ]
  expect_identical(shared$gene, "GENE1")
  expect_near(shared$ratio, 1, 0.2)
  expect_gt(shared$p_adjusted, 0.05)
})

test_that("no two proteins share the name of a site", {
  expected <- sprintf("jgi|Aspni7|114700%d_S8", 1:3)
  expect_identical(read_case("jgi_psm.tsv")$site, expected)
  expect_identical(read_case("jgi_psm.tsv", fasta = case("jgi.fasta"))$site, expected)
  unknown <- function(name) saved(gsub("jgi", "lab", readLines(case(name))), frame = parent.frame())
  paths <- c(unknown("jgi_psm.tsv"), unknown("jgi.fasta"))
  sites <- read_reporters(paths[1], fasta = paths[2], quiet = TRUE)$site
  expect_identical(sites, sprintf("lab|Aspni7|114700%d|estExt_%s_S8", 1:3, letters[1:3]))
  expect_identical(read_case("discoverer_isoform.txt")$site, "P31749_S12")
})

test_that("a site finds its protein whatever the version, and never an isoform's", {
  partners <- function(site, protein, theirs) {
    sites <- list(groups = list(identifiers = list(site = site), carried = list(protein = protein)))
    matching_proteins(sites, list(rows = list(identifiers = list(protein = theirs))))
  }
  expect_identical(
    partners(
      c("NP_005154.2_S1", "P31749-2_S1", "Q00002_S1", "AT1G01010.2_S1"),
      c("NP_005154.2", "sp|P31749-2|A", "Q00001;Q00002", "AT1G01010.2"),
      c("Q00001", "Q00002", "P31749", "NP_005154", "AT1G01010.1")
    ),
    c(4L, NA, 2L, NA)
  )
})

test_that("the modifications of mzTab, OpenMS and FragPipe's negative masses are read", {
  found <- read_case("phospho.mzTab")
  expect_identical(sub(".*_", "", found$site), rep("S3", 3))
  expect_identical(found$site_probability, c(NA, 0.8, NA))
  unsure <- sub("3-MOD:00046", "3|5-MOD:00696", readLines(case("phospho.mzTab")))
  expect_match(read_text(unsure)$site[3], "not localised")
  expect_identical(sub(".*_", "", read_case("openms_phospho.csv")$site), c("S3", "T5"))
  found <- read_case("fragpipe_ubiquitin_psm.tsv", modification = "GlyGly")
  expect_identical(found$site, c("P31749_K103_K106", "P31749_K103"))
})

test_that("a site table survives totals, fixed spaces and text for a probability", {
  table <- utils::head(edited("maxquant_shared_sites.txt", identity), 8)
  table$`Fasta headers` <- gsub(" ", "\u00a0", table$`Fasta headers`)
  table$`Localization prob`[2] <- "about 0.5"
  is_reporter <- startsWith(names(table), "Reporter")
  table[9, ] <- ""
  table[9, is_reporter] <- lapply(table[1:8, is_reporter], function(x) sum(as.double(x)))
  found <- read_text(c(paste(names(table), collapse = "\t"), do.call(paste, c(table, sep = "\t"))))
  expect_identical(nrow(found), 24L)
  expect_identical(found$gene[1:3], paste0("GENE", 1:3))
  expect_identical(found$site[2], "Z90002_S20 not localised")
})

test_that("the channels come last, in one file or several", {
  lines <- c("protein,Symbol,Modified sequence,126,127", "P1,A,AS(ph)K,900,800", "P2,B,AK,70,60")
  paths <- c(saved(lines), saved(lines))
  for (path in list(paths[1], paths)) {
    found <- names(read_reporters(path, quiet = TRUE))
    expect_identical(tail(found, 2), c("126", "127"))
    expect_true(all(c("site", "gene") %in% found))
  }
})
