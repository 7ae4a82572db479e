# Where peptides lie in their proteins. All files here are made up.
sequences <- c(">sp|P00001|ONE", "MAAKCCIRAAK", ">sp|P00002|TWO", "MDDDDKCCLR")
places <- function(table) unname(as.list(table)[c("start", "end")])

test_that("an export's positions are those in the row's first protein", {
  found <- read_fragpipe(Peptide = c("AAK", "CCIR"), Protein = "P1", `Protein Start` = c(9, ""))
  expect_identical(places(found), list(c(9L, NA), c(11L, NA)))
  found <- read_columns(
    `Annotated Sequence` = "[K].cCLR.[A]", `Master Protein Accessions` = "P2; P1",
    `Positions in Master Proteins` = "P1 [5-8]; P2 [7-10]"
  )
  expect_identical(places(found), list(7L, 10L))
  expect_false("start" %in% names(read_fixture("evidence.txt")))
})

test_that("a FASTA places every row, counts those that do not fit, and gives the lengths", {
  fasta <- saved(sequences, "proteins.fasta")
  path <- saved(export_lines(
    protein = c("P00001", "P00002;P00001", "P00001", "P00003"),
    peptide = c("K.AAK.C", "C[57]CIR", "CCIR", "AAK")
  ))
  expect_message(found <- read_reporters(path, fasta = fasta), "1 rows do not fit")
  expect_identical(places(found), list(c(2L, 7L, 5L, NA), c(4L, 10L, 8L, NA)))
  lengths <- c(P00001 = 11L, `P00002;P00001` = 10L)
  expect_identical(attr(found, "reading")$protein_lengths, lengths)

  plain <- read_reporters(path, quiet = TRUE)
  expect_message(later <- with_positions(plain, fasta), "1 rows do not fit")
  expect_identical(places(later), places(found))
  expect_identical(attr(later, "reading")$protein_lengths, lengths)
  bare <- with_positions(data.frame(protein = factor("P00002"), peptide = "DDDDK"), fasta)
  expect_identical(attr(bare, "protein_lengths"), c(P00002 = 10L))
  expect_null(attr(bare, "reading"))
})

test_that("the wrong FASTA, or nothing to place, is named", {
  fasta <- saved(sequences, "proteins.fasta")
  rows <- data.frame(protein = "Q9", peptide = c("AAK", "CCK"))
  expect_refusal(read_columns(rows, with = list(fasta = fasta)), "file", "the database that")
  expect_refusal(with_positions(rows, fasta), "file", "database that was searched")
  expect_refusal(with_positions(rows["protein"], fasta), "argument", "peptide")
  expect_warning(read_columns(rows["protein"], with = list(fasta = fasta)), "was not used")
})

test_that("a plain table's own columns keep their values", {
  rows <- data.frame(protein = "P00001", peptide = c("AAK", "CCIR"), start = c(9, 1), end = "late")
  expect_identical(places(read_columns(rows)), list(c(9L, 1L), c("late", "late")))
  found <- read_columns(rows, with = list(fasta = saved(sequences, "proteins.fasta")))
  expect_identical(places(found), list(c(9L, 5L), c(11L, 8L)))
  expect_identical(list(found$start_input, found$end_input), list(c(9L, 1L), c("late", "late")))
})
