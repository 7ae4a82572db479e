# Sets of sites, and the rules of GMT files. All data and sets here are made up.
sheet <- read.csv(case("sheet-names.csv"))

test_that("a GMT file has no header, and its second field is never a member", {
  sets <- read_sets(case("gene-SET.gmt"))
  expect_identical(lengths(sets), c(chromatin = 3L, glycolysis = 3L, cycle = 3L))
  sets <- expect_silent(read_sets(case("id-as-description.gmt")))
  expect_identical(sets$apoptosis, c("AKT1", "TP53", "BCL2"))
  cited <- paste0(c("a", "b"), "\t", strrep("1234;", 30), "\tP1;S2-p;u")
  expect_identical(read_sets(saved(cited, "cited.gmt")), list(a = "P1;S2-p;u", b = "P1;S2-p;u"))
})

test_that("a table of kinases and substrates gives sets of sites", {
  path <- case("kinase-substrates.csv")
  sets <- read_sets(path)
  expect_identical(unname(lengths(sets)), c(12L, 12L))
  expect_identical(sets$KinA[1:2], c("Q00001;S3-p", "Q00002;S6-p"))
  expect_identical(as_sets(read.csv(path)), sets)
})

test_that("sites match by their flanking sequences, and by names that hold a semicolon", {
  fitted <- function(name, ...) fitted_quietly(read_case(name), sheet, ...)
  windowed <- fitted("sites-with-windows.tsv", scale = "log2")
  expected <- test_sets(windowed, case("sites-uniprot.gmt"))
  found <- test_sets(windowed, case("sites-flanking.gmt"))
  expect_identical(c(found), c(expected))
  for (found in list(found, test_sets(fitted("sites-1.2.gct"), case("sites-uniprot.gmt")))) {
    expect_identical(list(found$set[1], found$size[1]), list("up", 15L))
    expect_near(found$ratio[1], 2, 0.2)
  }
})

# The groups that each member names.
named_groups <- function(members, ..., modification = NULL) {
  found <- match_sets(as.list(members), list(...), NULL, modification)$matches
  unname(split(found$group, factor(found$set, seq_along(members))))
}
none <- integer()

test_that("a position holds for one protein and one isoform", {
  found <- named_groups(
    c(
      "Q00001;S5-p", "Q00001-2;S5-p", "Q00002;S7", "Q00003-1;T9", "Q00004;T9", "G1;S5;",
      "NP_000001;S2"
    ),
    site = c("Q00001_S5", "Q00001-2_S5", "Q00002-1_S7", "Q00003_T9", "NP_000001.3_S2"),
    protein = c("Q00001", "Q00001-2;Q00001", "Q00002-1", "Q00003;Q00004", "NP_000001.3"),
    gene = c("G1", "G1", "G2", "G3", "G5")
  )
  expect_identical(found, list(1L, 2L, 3L, 4L, none, 1L, 5L))
  expect_identical(named_groups(c("NUMB_T102", "NUMB"), id = c("X;S1;", "NUMB;T102;"))[[1]], 2L)
  expect_identical(named_groups("Q00001", protein = c("Q00001-2", "Q00009")), list(1L))
})

test_that("one modification of a residue is not another", {
  members <- c("Q00001;K30-ub", "Q00001;K30-ac", "Q00001;K30", "Q00001;S5-gl", "Q00001;S5-p")
  sites <- c("Q00001_K30", "Q00001_S5")
  found <- named_groups(members[1:3], site = sites, modification = "glygly")
  expect_identical(found, list(1L, none, 1L))
  expect_identical(named_groups(members[1:2], id = "Q00001;K30-ac"), list(none, 1L))
  expect_identical(named_groups(members[-1], site = sites), list(1L, 1L, none, 2L))
  expect_warning(found <- named_groups(members, site = sites), "several modifications")
  expect_identical(found, list(none, none, 1L, none, 2L))

  sites <- read_case("sites-with-windows.tsv", modification = "acetyl")
  study <- fitted_quietly(sites, sheet, scale = "log2")
  expect_refusal(test_sets(study, case("sites-uniprot.gmt")), "data", "Only 0")
})

test_that("windows of any width match, and a FASTA gives them", {
  members <- c("___MAAKSCCIRAAK-p", "AKSCCIRTAK_____-p")
  short <- c("xxMAAKSCCIRAA", "KSCCIRTAKxxxx")
  long <- paste0("________", sub("-p", "", members), "CCCCCCCC")
  for (windows in list(short, long)) {
    expect_identical(named_groups(members, window = windows), list(1L, 2L))
  }
  found <- read_columns(
    protein = "P00001", peptide = c("SCCIRTAK", "SCCIRTAK", "MAAK"),
    modified_peptide = c("S[79.97]CCIRTAK", "S[79.97]CCIRT[79.97]AK", "MAAK"),
    with = list(fasta = saved(c(">sp|P00001|ONE", "MAAKSCCIRTAK"), "one.fasta"))
  )
  expect_identical(found$window, c("___MAAKSCCIRTAK", "___MAAKSCCIRTAK;AKSCCIRTAK_____", NA))
})
