# A simulator in plain R, which shares no code with the package, and the designs that it tries.

tmt_labels <- c("126", paste0(rep(127:134, each = 2), c("N", "C")), "135N")

# Spectra for a sheet. Its optional columns `sample_sd` and `aliquot_sd` give each channel's errors,
# `aliquot` those that share one, and `effect` how much of a protein's change they show. Noise is
# normal, and falls more slowly with intensity than counting would have it.
plain_study <- function(sheet, proteins = 1500, changes = numeric(proteins), block_sd = 0) {
  column <- function(name, otherwise) rep_len(sheet[[name]] %||% otherwise, nrow(sheet))
  own <- seq_len(nrow(sheet))
  errors <- function(unit, sd) {
    matrix(rnorm(proteins * nrow(sheet)), proteins)[, match(unit, unit)] * rep(sd, each = proteins)
  }
  is_sample <- sheet$condition != "reference"
  amounts <- outer(changes, column("effect", 0)) +
    errors(paste(sheet$condition, column("replicate", own)), column("sample_sd", 0) * is_sample) +
    errors(column("aliquot", own), column("aliquot_sd", 0.02)) +
    errors(column("block", 1), block_sd * is_sample)
  level <- rnorm(proteins, 10.5)
  plexes <- lapply(split(own, column("plex", 1)), function(here) {
    protein <- rep(seq_len(proteins), 1 + rgeom(proteins, 0.2))
    mu <- amounts[protein, here] + level[protein] + rnorm(length(protein)) +
      rep(rnorm(length(here), sd = 0.1), each = length(protein))
    logs <- mu + rnorm(length(mu)) * sqrt(exp(2 - 0.7 * mu) + 0.001)
    colnames(logs) <- sheet$channel[here]
    data.frame(
      plex = column("plex", 1)[here[1]], protein, peptide = sample(5, length(protein), TRUE),
      exp(logs), check.names = FALSE
    )
  })
  as.data.frame(data.table::rbindlist(plexes, fill = TRUE))
}

plex_sheet <- function(condition, ...) {
  data.frame(channel = tmt_labels[seq_along(condition)], condition, ...)
}

two_groups <- function(count, ...) {
  plex_sheet(rep(c("a", "b"), each = count), effect = rep(0:1, each = count), ...)
}

bridged_sheet <- function(references, ...) {
  in_plex <- function(plex) plex_sheet(rep(c("reference", plex), c(references, 9)), plex, ...)
  rbind(in_plex("a"), in_plex("b"))
}

injected_sheet <- function(conditions, is_labelled_once = TRUE) {
  sheet <- merge(plex_sheet(letters[seq_len(conditions)]), data.frame(plex = 1:4))
  cbind(sheet, replicate = 1, aliquot_sd = 0.07, aliquot = paste(
    sheet$channel, if (!is_labelled_once) sheet$plex
  ))
}

noisy_channel_sheet <- function(position) {
  aliquot_sd <- replace(rep(0.02, 6), position, 0.15)
  plex_sheet(rep(c("a", "b"), each = 3), replicate = 1, aliquot_sd)
}

# In each, "b / a" is tested.
hard_designs <- list(
  "3 against 3, beside 10 quiet samples" = plex_sheet(
    rep(c("a", "b", "c"), c(3, 3, 10)), sample_sd = rep(c(0.3, 0.05), c(6, 10))
  ),
  "7 quiet samples against 3 noisy ones" = plex_sheet(
    rep(c("a", "b"), c(7, 3)), sample_sd = rep(c(0.1, 0.3), c(7, 3))
  ),
  "one reference a plex, aliquots 0.10" = bridged_sheet(1, sample_sd = 0.2, aliquot_sd = 0.1),
  "one reference a plex, aliquots 0.15" = bridged_sheet(1, sample_sd = 0.2, aliquot_sd = 0.15),
  "one reference a plex, exact pool" = bridged_sheet(1, sample_sd = 0.2, aliquot_sd = 0),
  "two references a plex, aliquots 0.10" = bridged_sheet(2, sample_sd = 0.2, aliquot_sd = 0.1),
  "two samples, injected four times" = injected_sheet(2),
  "six samples, injected four times" = injected_sheet(6),
  "six samples, labelled four times" = injected_sheet(6, is_labelled_once = FALSE),
  "3 channels against 3, the first noisy" = noisy_channel_sheet(1),
  "3 channels against 3, the last noisy" = noisy_channel_sheet(6)
)

# The sheet as a lab would have it.
without_truth <- function(sheet) {
  sheet[setdiff(names(sheet), c("sample_sd", "aliquot_sd", "aliquot", "effect"))]
}

# Twelve samples in each of two plexes: a 2 by 3 factorial, with an age and a sex for each.
factorial_sheet <- function() {
  cells <- expand.grid(
    diet = c("lean", "fat", "sugar"), genotype = c("WT", "KO"), copy = 1:2, plex = 1:2,
    stringsAsFactors = FALSE
  )
  data.frame(
    channel = tmt_labels[1:12], cells[c("plex", "genotype", "diet")],
    age = (7 * 1:24) %% 23 + 10, sex = c("f", "m", "m", "f", "f")[1:24 %% 5 + 1]
  )
}

# Eight patients in two arms, each sampled at three times. A plex holds four whole patients.
repeated_sheet <- function() {
  cells <- expand.grid(time = 0:2, block = 1:8)
  data.frame(
    channel = tmt_labels[1:12], plex = (cells$block > 4) + 1, cells,
    arm = c("placebo", "drug")[cells$block %% 2 + 1]
  )
}

# About a tenth of the values go, the dim ones most often.
with_dim_values_missing <- function(data) {
  channels <- intersect(names(data), tmt_labels)
  data[channels] <- lapply(data[channels], function(x) {
    replace(x, which(runif(length(x)) < plogis(7.5 - log(x))), NA)
  })
  data
}

# Spectra of sites and of their proteins, from the same samples. Each protein has two sites. A site
# follows its protein, in each sample too, and adds a change and a variation of its own.
site_study <- function(sheet, protein_changes, site_changes, protein_sd = 0.25, site_sd = 0.1) {
  # Some vary far more than others, as in the real sets, whose priors have about 4 df.
  vary <- function(changes, sd) {
    sd <- sd * sqrt(4 / rchisq(length(changes), 4))
    outer(changes, sheet$effect) + rnorm(length(changes) * nrow(sheet), sd = sd) *
      rep(sheet$condition != "reference", each = length(changes))
  }
  proteins <- vary(protein_changes, protein_sd)
  sites <- proteins[rep(seq_along(protein_changes), each = 2), ] + vary(site_changes, site_sd)
  measure <- function(amounts) {
    data <- plain_study(without_truth(sheet), nrow(amounts))
    for (line in seq_len(nrow(sheet))) {
      rows <- which(data$plex == (sheet[["plex"]][line] %||% 1))
      channel <- sheet$channel[line]
      data[rows, channel] <- data[rows, channel] * exp(amounts[data$protein[rows], line])
    }
    data
  }
  sites <- measure(sites)
  sites$site <- sprintf("P%d_S%d", (sites$protein + 1) %/% 2, 10 * sites$protein)
  sites$peptide <- sites$site
  sites$protein <- sub("_.*", "", sites$site)
  total <- measure(proteins)
  total$protein <- paste0("P", total$protein)
  list(sites = sites, total = total)
}
