# Files that no tool has filtered. The searches here are simulated: a false match is a decoy or a
# target with equal chance, and scores less than a true one.
simulated_search <- function(true, false) {
  is_true <- rep(c(TRUE, FALSE), c(true, false))
  score <- round(rnorm(true + false, 50 + 35 * is_true, 10), 2)
  is_decoy <- !is_true & runif(true + false) < 0.5
  data.frame(
    Sequence = ifelse(is_true, "TRUEK", "FALSEK"), Proteins = paste0("P", seq_along(score)),
    Reverse = ifelse(is_decoy, "+", ""), Score = score, PEP = signif(exp(-score / 10), 6)
  )
}
set.seed(1)
search <- simulated_search(2000, 1200)

test_that("an unfiltered search is brought to max_q, by a score of either direction", {
  is_decoy <- search$Reverse == "+"
  odds <- function(is_decoy) sum(is_decoy) / sum(!is_decoy)
  rates <- vapply(search$Score, function(least) odds(is_decoy[search$Score >= least]), 1)
  for (max_q in c(0.01, 0.05)) {
    expected <- search$Proteins[!is_decoy & search$Score >= min(search$Score[rates <= max_q])]
    for (score in c("Score", "PEP")) {
      found <- read_maxquant(search[c(names(search)[1:3], score)], with = list(max_q = max_q))
      expect_identical(found$protein, expected)
    }
    expect_lt(mean(found$peptide == "FALSEK"), 2 * max_q)
    expect_identical(
      counts_of(found, c("decoys", "unconfident")), c(sum(is_decoy), sum(!is_decoy) - nrow(found))
    )
  }
})

test_that("the message tells of those rows, and `keep` retains them", {
  path <- saved(export_lines(search, reporters = maxquant_reporters))
  expect_message(found <- read_reporters(path), "\\d+ unconfident.*% of its matches are decoys")
  kept <- read_reporters(path, keep = "unconfident", quiet = TRUE)
  expect_identical(nrow(kept), sum(search$Reverse == ""))
  expect_identical(kept$protein[!kept$unconfident], found$protein)
  expect_identical(nrow(read_reporters(path, max_q = 1, quiet = TRUE)), nrow(kept))
})

test_that("a plain table, a useless score and plexes side by side change nothing", {
  expected <- read_maxquant(search)$protein
  protein <- paste0(ifelse(search$Reverse == "+", "rev_", ""), search$Proteins)
  found <- read_columns(protein, xcorr = runif(nrow(search)), score = search$Score)
  expect_identical(found$protein, expected)
  found <- read_columns(search, reporters = paste(maxquant_reporters, rep(c("A", "B"), each = 2)))
  expect_identical(found$protein, rep(expected, 2))
})

test_that("a filtered file keeps its rows, also if it was filtered at another level", {
  for (size in list(c(20, 3), c(3000, 60), c(3000, 110))) {
    filtered <- simulated_search(size[1], size[2])
    found <- expect_silent(read_maxquant(filtered))
    expect_identical(nrow(found), sum(filtered$Reverse == ""))
  }
})

test_that("too many decoys without a usable score get a warning", {
  expect_warning(found <- read_maxquant(search[1:3]), "no score", class = "ionvar_warning_file")
  expect_identical(nrow(found), sum(search$Reverse == ""))
  expect_warning(read_maxquant(search[1:3], Score = 1), "No threshold of \"Score\"")
})
