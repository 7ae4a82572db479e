# Peptides against their proteins, on simulated spectra with planted ones.
sheet <- two_groups(4)
treated <- sheet$channel[5:8]
peptides_of <- function(data, samples = sheet[1:2], ...) {
  suppressMessages(test_peptides(data, samples, ...))
}
planted <- function(law, proteins = 800, design = sheet, ...) {
  data <- mixed_study(design, fold_changes(proteins, 0.1), law, sample_sd = 0.15, spectra = 10, ...)
  with_wild_peptides(data, unique(design$channel[design$effect == 1]), proteins / 10)
}

test_that("single peptides that change twofold are found, and their neighbours are left", {
  withr::local_seed(1)
  for (law in c("none", "mostly clean")) {
    data <- planted(law, 1500)
    score <- peptide_score(peptides_of(data), data)
    expect_gt(score[["found"]], 85)
    expect_lt(score[["false"]], 100 * rate_limit(0.05, 150))
    expect_lt(max(score[c("size", "neighbours")]), 7)
  }
})

test_that("a ratio is the peptide's over its protein's other peptides'", {
  withr::local_seed(2)
  data <- planted("none")
  result <- peptides_of(data)
  row <- match(do.call(paste, attr(data, "wild")), paste(result$protein, result$peptide))
  expect_near(median(abs(result$log2_ratio[row])), 1, 0.05)
  expect_near(
    median(log(result$protein_ratio[row]) - fold_changes(800, 0.1)[result$protein[row]]), 0, 0.05
  )
  gaps <- log(result$unadjusted_ratio / result$protein_ratio / result$ratio)
  expect_lt(median(abs(gaps), na.rm = TRUE), 0.02)
  is_alone <- !duplicated_at_all(result$protein)
  expect_identical(is.na(result$p_value), is_alone)
  expect_match(result$reason[is_alone], "no other peptide")
})

test_that("unequal compression of a changed protein's peptides is no discord", {
  withr::local_seed(3)
  changes <- fold_changes(800, 0.2, 10)
  data <- mixed_study(sheet, changes, "uniform", sample_sd = 0.1, spectra = 10)
  rate <- function(...) {
    result <- peptides_of(data, ...)
    mean(result$p_value[changes[result$protein] != 0] < 0.05, na.rm = TRUE)
  }
  expect_lt(rate(), 0.07)
  expect_gt(rate(decompress = FALSE), 0.1)
})

test_that("it takes pairs, plexes, a bridge, and no replicates", {
  withr::local_seed(4)
  designs <- list(
    paired = cbind(sheet, block = 1:4), plexes = merge(two_groups(2), data.frame(plex = 1:2)),
    bridged = merge(
      plex_sheet(c("reference", "a", "a", "b", "b"), effect = c(0, 0, 0, 1, 1)),
      data.frame(plex = 1:3)
    ),
    single = plex_sheet(letters[1:4], effect = c(0, 1, 0, 0))
  )
  for (design in designs) {
    data <- planted("none", 500, design)
    score <- peptide_score(peptides_of(data, design[names(design) != "effect"], "b / a"), data)
    expect_gt(score[["found"]], 70)
    expect_lt(score[["size"]], 7)
  }
})

test_that("a FASTA places the peptides, in the plot and in the report", {
  withr::local_seed(5)
  data <- simulate_experiment(sheet[1:2], proteins = 200, interference = 0)
  data <- with_wild_peptides(data, treated, 1, fold = 4)
  wild <- attr(data, "wild")
  chains <- tapply(data$peptide, data$protein, function(x) paste(unique(x), collapse = ""))
  fasta <- saved(c(rbind(paste0(">", names(chains)), chains)), "simulated.fasta")
  expect_refusal(plot(peptides_of(data), "peptides"), "argument", "fasta")
  result <- peptides_of(data, fasta = fasta)
  expect_identical(
    as.vector(substring(chains[result$protein], result$start, result$end)), result$peptide
  )
  drawing <- plot(result, "peptides")
  expect_draws(drawing)
  expect_identical(drawing$data$start, result$start[result$protein == wild$protein])

  page <- open_page(write_report(result, withr::local_tempfile(fileext = ".html")))
  expect_match(page$run("one('h1').textContent"), "^Peptides that change unlike their protein")
  expect_identical(page$column()[1], wild$peptide)
  page$click("one('#table td')")
  expect_identical(page$run("all('#chosen .peptide').length"), nrow(drawing$data))
  page$click("all('#chosen .peptide')[1]")
  sibling <- page$run("one('#chosen h3').textContent")
  expect_true(sibling %in% setdiff(result$peptide[result$protein == wild$protein], wild$peptide))
})

test_that("bad input is refused with its cause", {
  data <- example_table("study.csv")
  samples <- ionvar_example("samples.csv")
  expect_refusal(test_peptides(data[names(data) != "peptide"], samples), "data", "peptide")
  expect_refusal(
    test_peptides(summarise_channels(data, "protein"), samples), "argument", "no peptides"
  )
  expect_refusal(peptides_of(replace(data, "peptide", "K"), samples), "data", "two peptides")
})

test_that("the peptides of Bartonella agree at tenfold", {
  skip_unless_long()
  samples <- data.frame(channel = 126:131, condition = c("one", "1.5", "0.2", "one", "ten", "0.5"))
  result <- suppressWarnings(peptides_of(real_set("bartonella_spike"), samples, "ten / one"))
  expect_lt(mean(result$p_value[result$species == "Bartonella"] < 0.05, na.rm = TRUE), 0.07)
})
