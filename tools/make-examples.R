# Writes the simulated tables under inst/extdata/. Run from the project's root.
set.seed(1)

channels <- c("114", "115", "116", "117")
residues <- strsplit("ADEFGHILMNPQSTVWY", "")[[1]]

made_up_peptide <- function(...) {
  paste(c(sample(residues, sample(7:13, 1), replace = TRUE), sample(c("K", "R"), 1)), collapse = "")
}

# A treated sample is in 114 and 116. `changed` is the share of proteins that respond.
simulate_run <- function(spectra, proteins, changed, loading) {
  protein <- sort(sample(proteins, spectra, replace = TRUE, prob = rexp(proteins)))
  size <- sample(c(-1, 1), proteins, replace = TRUE) * runif(proteins, log(1.3), log(4))
  log_ratio <- (size * (runif(proteins) < changed))[protein]
  shared <- matrix(rnorm(4 * proteins, sd = 0.015), proteins)[protein, ]
  mu <- 7 +
    rgamma(spectra, shape = 5, scale = 0.7) +
    shared +
    outer(log_ratio, c(0.5, -0.5, 0.5, -0.5)) +
    rep(log(loading), each = spectra)
  variance <- (exp(4.5 - 0.95 * mu) + exp(-6)) / rgamma(spectra, 3, 3)
  intensity <- round(exp(mu + rnorm(length(mu), sd = sqrt(variance))), 1)
  intensity[runif(length(mu)) < 0.004] <- 0
  colnames(intensity) <- channels
  data.frame(
    protein = sprintf("SIM%04d", protein),
    peptide = vapply(protein, made_up_peptide, ""),
    true_ratio = round(exp(log_ratio), 3),
    intensity,
    check.names = FALSE
  )
}

write_table <- function(table, name, sep = ",") {
  write.table(
    table,
    file.path("inst", "extdata", name),
    sep = sep,
    quote = FALSE,
    row.names = FALSE
  )
}

write_table(simulate_run(3000, 500, 0, c(1, 1.1, 0.95, 1.05))[-3], "control.csv")
write_table(simulate_run(2000, 400, 0.1, c(1.15, 1, 1.05, 0.9)), "experiment.csv")

run <- simulate_run(1500, 150, 0.1, c(1, 1.2, 0.9, 1))
kind <- sample(c("", "REV__", "CON__"), nrow(run), replace = TRUE, prob = c(0.96, 0.01, 0.03))
plex <- sample(c("A", "B"), nrow(run), replace = TRUE)
evidence <- data.frame(
  Sequence = run$peptide,
  `Leading razor protein` = paste0(kind, run$protein),
  `Raw file` = paste0("simulated_", plex),
  Experiment = plex,
  Charge = sample(2:3, nrow(run), replace = TRUE),
  PIF = round(rbeta(nrow(run), 6, 1.2), 2),
  setNames(run[channels], paste("Reporter intensity corrected", 1:4)),
  Reverse = ifelse(kind == "REV__", "+", ""),
  `Potential contaminant` = ifelse(kind == "CON__", "+", ""),
  check.names = FALSE
)
write_table(evidence, "evidence.txt", "\t")

# A TMT experiment, which needs the installed package.
set.seed(1)
tmt <- ionvar::simulate_experiment(proteins = 400, spectra = 2400)
tmt$true_ratio <- round(tmt$true_ratio, 3)
tmt[-(1:4)] <- round(tmt[-(1:4)])
write_table(tmt, "tmt.csv")

# A study in two plexes, with three conditions of six samples and a reference.
samples <- data.frame(
  plex = rep(c("A", "B"), each = 10),
  channel = c("126", paste0(rep(127:130, each = 2), c("N", "C")), "131"),
  condition = c(
    "reference", rep(c("vehicle", "drug", "combination"), 3),
    rep(c("combination", "vehicle", "drug"), 3), "reference"
  )
)
study <- ionvar::simulate_experiment(samples, proteins = 300, spectra = 1500, biological_sd = 0.1)
study[-(1:5)] <- round(study[-(1:5)])
write_table(study[names(study) != "true_ratio"], "study.csv")
write_table(samples, "samples.csv")
