# Shared peptides. The files here are made up, and the study is simulated.
peptides <- c("AAK", "CCK", "DDK")

test_that("several groups make a peptide shared, and the members of one group do not", {
  expected <- c(FALSE, FALSE, TRUE)
  lists <- c("P1", "P1;P2", "P1;P3")
  groups <- c("1", "1", "1;2")
  found <- read_maxquant(Sequence = peptides, Proteins = lists, `Protein group IDs` = groups)
  expect_identical(found$shared, expected)
  found <- read_columns(
    `Annotated Sequence` = peptides, `Protein Accessions` = lists, `# Protein Groups` = c(1, 1, 2)
  )
  expect_identical(found$shared, expected)
  found <- read_fragpipe(
    Peptide = peptides, Protein = "P1", `Mapped Proteins` = c("", "P2", "P3"),
    `Is Unique` = tolower(!expected)
  )
  expect_identical(found$shared, expected)
  found <- read_columns(
    Unused = 2, Accessions = c("P1", "P1; P2", "P1"), Sequence = peptides, Spectrum = 1:3,
    reporters = c("Area 114", "Area 115")
  )
  expect_false("shared" %in% names(found))
})

test_that("without groups several proteins do, but no decoy and no repeated name", {
  found <- read_columns(protein = c("P1;rev_P2", "P1; P1;", "P1; P3"), peptide = peptides)
  expect_identical(found$shared, c(FALSE, FALSE, TRUE))
  found <- read_fragpipe(Peptide = peptides, `Mapped Proteins` = c("", "rev_P2", "rev_P2, P3"))
  expect_identical(found$shared, c(FALSE, FALSE, TRUE))
  expect_false("shared" %in% names(read_columns(protein = c("P1;P2", "P3"))))
})

test_that("unique_only drops and counts those rows, or says why it cannot", {
  path <- saved(export_lines(protein = "P1", peptide = peptides, Unique = c("yes", "no", "no")))
  expect_message(read_reporters(path), "Shared peptides: 2 rows")
  expect_message(found <- read_reporters(path, unique_only = TRUE), "Dropped: 2 of shared peptides")
  expect_identical(found$peptide, "AAK")
  expect_identical(counts_of(found, c("read", "shared", "kept")), c(3L, 2L, 1L))
  expect_refusal(
    read_columns(protein = "P1", peptide = peptides, with = list(unique_only = TRUE)),
    "file", "which peptides are shared"
  )
  expect_refusal(read_reporters(path, unique_only = "yes"), "argument", "unique_only")
})

test_that("studies and comparisons print how many rows are shared, also from a summary", {
  data <- read_reporters(ionvar_example("study.csv"), quiet = TRUE)
  sheet <- ionvar_example("samples.csv")
  expect_false(any(grepl("Shared pep", capture.output(fit_study(data, sheet)))))
  data$shared <- data$protein %in% unique(data$protein)[1:3]
  line <- function(rows) sprintf("Shared peptides: +%d rows", sum(rows))
  expect_output(print(summary(compare_conditions(data, sheet))), line(data$shared))
  channels <- compare_channels(NULL, data, "127N", "127C", by = "protein")
  expect_output(print(summary(channels)), line(data$shared))
  summarised <- summarise_channels(data)
  expect_output(print(fit_study(summarised, sheet)), line(data$shared))
  rest <- data$shared & data$protein != summarised$genes$protein[1]
  expect_output(print(fit_study(summarised[-1, ], sheet)), line(rest))
})
