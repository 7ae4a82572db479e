labels <- plex_labels[["10"]]
one_plex <- data.frame(channel = labels[1:6], condition = rep(c("a", "b"), each = 3))
study <- example_table("study.csv")
samples <- read.csv(ionvar_example("samples.csv"))
quietly <- function(...) suppressMessages(compare_conditions(...))

# One row a protein, whose variance is drawn as limma assumes.
protein_logs <- function(channels, proteins = 1500) {
  noise <- rnorm(proteins * channels, sd = 0.2 * sqrt(5 / rchisq(proteins, 5)))
  matrix(10 + noise, proteins, dimnames = list(paste0("P", seq_len(proteins)), labels[1:channels]))
}

test_that("with equal precisions a blocked design agrees with limma", {
  skip_if_not_installed("limma")
  set.seed(1)
  sheet <- data.frame(
    channel = labels[1:9],
    condition = c("a", "b", "c"),
    block = rep(1:3, each = 3)
  )
  logs <- protein_logs(9) + matrix(rnorm(4500), 1500)[, sheet$block]
  found <- compare_conditions(
    logs,
    sheet,
    "c / b",
    model = variance_model(c(-4, 0)),
    scale = "log",
    normalize = FALSE
  )
  design <- model.matrix(~ relevel(factor(condition), "b") + factor(block), sheet)
  expected <- limma::eBayes(limma::lmFit(logs / log(2), design))
  expect_identical(found$row, rownames(logs))
  expect_equal(found$log2_ratio, unname(expected$coefficients[, 3]))
  expect_relative(found$std_error, sqrt(expected$s2.post) * expected$stdev.unscaled[, 3], 0.05)
  expect_near(found$p_value, expected$p.value[, 3], 0.015)
})

test_that("intervals cover and the FDR holds, with any replicates, missing values and a bridge", {
  set.seed(2)
  for (replicates in c(1, 2, 5)) {
    sheet <- data.frame(
      plex = rep(1:2, each = replicates + 1), channel = labels[0:replicates + 1],
      condition = c(rbind("reference", matrix(c("a", "b"), replicates, 2, byrow = TRUE)))
    )
    data <- simulate_experiment(
      sheet, 4000, changed = 0.3, interference = 0, missing = 0.1,
      biological_sd = 0.15 * (replicates > 1)
    )
    found <- compare_conditions(data, sheet)
    truth <- attr(data, "truth")[found$protein, "b"]
    called <- which(found$p_adjusted < 0.05)
    expect_near(mean(found$lower < truth & truth < found$upper, na.rm = TRUE), 0.96, 0.025)
    expect_lte(mean(truth[called] == 1), rate_limit(0.05, length(called)))
    expect_gt(length(called), 0.5 * sum(truth != 1))
    expect_identical(found$lower > 1 | found$upper < 1, found$p_value < 0.05)
    covered <- if (replicates > 1) "cover biological" else "technical noise only"
    expect_output(print(summary(found)), covered)
  }
})

test_that("technical repeats never count as biological replicates", {
  set.seed(3)
  sheet <- data.frame(
    channel = labels[1:8],
    condition = rep(c("a", "b"), each = 4),
    replicate = c(1, 1, 2, 2)
  )
  data <- simulate_experiment(sheet, changed = 0, biological_sd = 0.3, interference = 0)
  expect_near(mean(compare_conditions(data, sheet)$p_value < 0.05, na.rm = TRUE), 0.05, 0.025)
  expect_gt(mean(compare_conditions(data, sheet[1:2])$p_value < 0.05, na.rm = TRUE), 0.15)

  repeats <- transform(sheet, replicate = 1)
  found <- compare_conditions(data, repeats, normalize = channel_loading(data))
  expect_output(print(summary(found)), "a \\(1 in 4 channels\\)")
  channels <- compare_channels(
    NULL,
    data,
    labels[5:8],
    labels[1:4],
    "protein",
    normalize = channel_loading(data)
  )
  columns <- c("protein", "n", "ratio", "p_value", "s_value", "only_numerator")
  expect_equal(as.list(found)[columns], as.list(channels)[columns], tolerance = 1e-6)
})

test_that("several contrasts make one table, and each is adjusted apart", {
  found <- compare_conditions(study, samples)
  expect_identical(unique(found$contrast), c("drug / vehicle", "combination / vehicle"))
  alone <- compare_conditions(study, samples, "Combination/vehicle")
  expect_equal(found$p_adjusted[found$contrast == alone$contrast[1]], alone$p_adjusted)
  expect_equal(alone$p_adjusted, p.adjust(alone$p_value, "BH"))
  expect_equal(compare_conditions(study, samples, "vehicle / combination")$ratio, 1 / alone$ratio)
  expect_identical(found$gene, sub("^SIM0*", "Sim", found$protein))
  expect_draws(plot(found, "volcano"))
  expect_refusal(compare_conditions(study, samples, "drug / placebo"), "contrast", "\"vehicle\"")
})

test_that("a group uses the plexes and channels that it has", {
  is_first <- study$protein == "SIM00001"
  in_a <- study[!(is_first & study$plex == "B"), ]
  expect_identical(compare_conditions(in_a, samples)$n[1], sum(is_first & study$plex == "A"))
  drug <- samples$channel[samples$plex == "A" & samples$condition == "drug"]
  in_a[in_a$protein == "SIM00001", drug] <- NA
  found <- compare_conditions(in_a, samples)
  first <- found[found$protein == "SIM00001", ]
  expect_identical(first$status, c("missing", "ok"))
  expect_identical(first$only_denominator[1], sum(is_first & study$plex == "A"))
})

test_that("a faulty sheet is refused by its row", {
  with_cell <- function(row, column, value) {
    samples[row, column] <- value
    compare_conditions(study, samples)
  }
  expect_refusal(with_cell(3, "channel", "135N"), "sheet", "Row 3 ", "\"135N\"", "\"127N\"")
  expect_refusal(with_cell(12, "plex", "C"), "sheet", "Row 12 ", "\"C\"")
  expect_refusal(with_cell(4, "channel", "tmt127n"), "sheet", "Row 4 ", "after row 2")
  expect_refusal(with_cell(6, "condition", "Drug"), "sheet", "Row 6 ", "row 3")
  expect_refusal(with_cell(7, "condition", " "), "sheet", "Row 7 ", "no condition")
  expect_refusal(compare_conditions(study, samples[1:2]), "sheet", "condition")
  expect_refusal(compare_conditions(study), "argument", "`samples`")
  expect_message(compare_conditions(study, samples[-2, ]), "127N in plex A")
  expect_message(compare_conditions(study, samples[1:10, ]), "plex B \\(1,500 rows")
})

test_that("one protein cannot be normalised against itself, and the refusal says so", {
  study <- read_reporters(ionvar_example("study.csv"), quiet = TRUE)
  one <- study[study$protein == names(which.max(table(study$protein))), ]
  expect_refusal(
    suppressWarnings(compare_conditions(one, ionvar_example("samples.csv"))),
    "data", "more than one protein"
  )
})

test_that("a contrast that the design cannot estimate is refused, with the reason", {
  apart <- data.frame(
    plex = rep(c("A", "B"), each = 3),
    channel = labels[2:4],
    condition = one_plex$condition
  )
  expect_refusal(quietly(study, apart), "contrast", "b / a", "share no plex")
  expect_refusal(quietly(study, cbind(one_plex, block = one_plex$condition)), "contrast", "block")
})

test_that("an empty channel is not used, and a sheet's file reads as its data frame", {
  samples$condition[2] <- "Empty"
  expect_warning(expected <- compare_conditions(study, samples), "intense")
  study$`127N`[study$plex == "A"] <- 1
  lines <- c(
    "Samples of March",
    "",
    "Plex;Channel;Condition",
    do.call(paste, c(samples, sep = "; ")),
    ";;"
  )
  expect_identical(compare_conditions(study, saved(paste0(lines, "\r")))$p_value, expected$p_value)
})

test_that("an SDRF file gives the sheet, with its fractions and its pool", {
  rows <- merge(cbind(samples, sample = 1:20), data.frame(fraction = 1:2))
  is_pool <- rows$condition == "reference"
  sdrf <- data.frame(
    "source name" = ifelse(is_pool, "pool", paste("sample", rows$sample)),
    "characteristics[pooled sample]" = ifelse(is_pool, "SN=sample 2;SN=sample 3", "not pooled"),
    "assay name" = paste("run", rows$plex, rows$fraction),
    "comment[label]" = sprintf("AC=PRIDE:0000285;NT=TMT%s", rows$channel),
    "comment[data file]" = sprintf("%s_f%d.raw", rows$plex, rows$fraction),
    "factor value[compound]" = ifelse(is_pool, "not applicable", rows$condition),
    check.names = FALSE
  )
  path <- withr::local_tempfile(fileext = ".sdrf.tsv")
  write.table(sdrf, path, sep = "\t", quote = FALSE, row.names = FALSE)
  expected <- compare_conditions(study, samples)$p_value
  expect_refusal(compare_conditions(study, path), "sheet", "A_f1.raw")
  study$file <- paste0(study$plex, "_f", 1:2, ".mzML")
  study$plex <- NULL
  expect_equal(quietly(study, path)$p_value, expected)
})

test_that("a table for MSstatsTMT carries its sheet", {
  long <- do.call(rbind, lapply(seq_len(nrow(samples)), function(i) {
    rows <- which(study$plex == samples$plex[i])
    data.frame(
      ProteinName = study$protein[rows], PeptideSequence = study$peptide[rows], PSM = rows,
      Mixture = samples$plex[i], TechRepMixture = 1, Channel = samples$channel[i],
      Condition = sub("reference", "Norm", samples$condition[i]), BioReplicate = i,
      Intensity = study[[samples$channel[i]]][rows]
    )
  }))
  path <- withr::local_tempfile(fileext = ".csv")
  write.csv(long, path, row.names = FALSE)
  found <- compare_conditions(read_reporters(path, quiet = TRUE))
  expect_equal(found$p_value, compare_conditions(study, samples)$p_value)
})

test_that("summaries follow the truth, and limma takes them as they are", {
  skip_if_not_installed("limma")
  set.seed(5)
  data <- simulate_experiment(one_plex, changed = 0.2, interference = 0, missing = 0.1)
  summarised <- summarise_channels(data)
  fit <- limma::eBayes(suppressWarnings(limma::lmFit(
    summarised,
    cbind(1, one_plex$condition == "b")
  )))
  truth <- log2(attr(data, "truth")[fit$genes$protein, "b"])
  expect_near(coef(lm(fit$coefficients[, 2] ~ truth))[2], 1, 0.03)
  expect_near(mean(fit$p.value[truth == 0, 2] < 0.05, na.rm = TRUE), 0.05, 0.025)
  expect_identical(sum(summarised$spectra, na.rm = TRUE), sum(!is.na(data[one_plex$channel])) + 0)
  expect_identical(colnames(summarise_channels(study)$E)[c(1, 20)], c("A 126", "B 131"))
  expect_output(print(summarised), "in 6 channels")
})

test_that("spiked proteins rank as well as in limma, and min_ratio spares the human ones", {
  skip_if_not_installed("limma")
  ecoli <- real_set("ecoli_spike_proteins")
  is_human <- ecoli$species == "human"
  loading <- channel_loading(ecoli[is_human, ])
  sheet <- data.frame(channel = labels, condition = rep(c("1x", "2x", "6x"), c(3, 4, 3)))
  ranked <- function(p) {
    human <- is_human[order(p)]
    sum(!human[seq_len(max(which(cumsum(human) <= 0.05 * seq_along(human))))])
  }
  logs <- log2(sweep(as.matrix(ecoli[labels[1:7]]), 2, loading[1:7], "/"))
  by_limma <- limma::eBayes(limma::lmFit(logs, cbind(1, 1:7 > 3)), trend = TRUE, robust = TRUE)
  found <- quietly(ecoli, sheet[1:7, ], normalize = loading)
  expect_gte(ranked(found$p_value), ranked(by_limma$p.value[, 2]))
  called <- quietly(ecoli, sheet, "6x / 2x", normalize = loading, min_ratio = 1.2)$p_adjusted < 0.05
  expect_lt(mean(called[is_human]), 0.02)
  # Given factors leave the error of following the background, which is large here.
  expect_gt(mean(called[!is_human]), 0.85)
})
