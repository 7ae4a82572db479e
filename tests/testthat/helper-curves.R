# A simulator of dose and melting series in plain R. It shares no code with the package.

ten_doses <- c(0, 10^seq(-3, 1, length.out = 9))
ten_temperatures <- 37 + 3 * 0:9

# A plex for each condition and block.
curve_design <- function(along, blocks = 1, conditions = "drug") {
  sheet <- expand.grid(x = along, condition = conditions, block = seq_len(blocks))
  cbind(sheet, channel = tmt_labels[seq_along(along)], plex = paste0(sheet$condition, sheet$block))
}

# A share of the proteins rise or fall with the dose. Some midpoints lie beyond the doses.
dose_truth <- function(proteins, responding = 0.2) {
  ratio <- exp(runif(proteins, log(1.5), log(10)) * sample(c(1, -1, -1), proteins, TRUE))
  data.frame(
    ratio = ifelse(seq_len(proteins) <= responding * proteins, ratio, 1),
    midpoint = log(10) * runif(proteins, -3.3, 1.5), slope = exp(rnorm(proteins, 0.1, 0.35)),
    shift = 0
  )
}

melting_truth <- function(proteins) {
  data.frame(
    ratio = runif(proteins, 0.02, 0.15), midpoint = rnorm(proteins, 50, 3.5),
    slope = exp(rnorm(proteins, log(0.5), 0.25)), shift = 0
  )
}

# Conditions after the first have the `shift`. Each plex and each block moves a protein's midpoint a
# little. Noise has t tails, dim reporters are missing, and a share are `lost` at random. `shares`
# draws the own signal of spectra. With `spectra = 1` it is a table of proteins.
curve_study <- function(
  sheet, truth, is_dose = TRUE, spectra = 4, plex_sd = 0, block_sd = 0, df = 4, lost = 0.02,
  shares = function(count) 1
) {
  proteins <- nrow(truth)
  level <- rnorm(proteins, 9.5, 1)
  blocks <- matrix(rnorm(proteins * max(sheet$block), sd = block_sd), proteins)
  plexes <- lapply(split(sheet, sheet$plex), function(here) {
    midpoint <- truth$midpoint + rnorm(proteins, sd = plex_sd) + blocks[, here$block[1]] +
      truth$shift * (here$condition[1] != sheet$condition[1])
    step <- plogis(truth$slope * outer(-midpoint, if (is_dose) log(here$x) else here$x, `+`))
    own <- (1 + (truth$ratio - 1) * step) * exp(0.03 * rt(length(step), df + 2))
    protein <- rep(seq_len(proteins), 1 + rgeom(proteins, 1 / spectra))
    others <- replicate(3, (own / rowMeans(own))[sample(protein), ], simplify = FALSE)
    share <- shares(length(protein))
    mixed <- share * own[protein, ] + (1 - share) * rowMeans(own)[protein] * Reduce(`+`, others) / 3
    mu <- log(mixed) + level[protein] + rnorm(length(protein), sd = 0.7) +
      rep(rnorm(nrow(here), sd = 0.05), each = length(protein))
    logs <- mu + rt(length(mu), df) * sqrt(exp(1.2 - 0.7 * mu) + 0.001)
    logs[logs < 6.3 | runif(length(logs)) < lost] <- NA
    colnames(logs) <- here$channel
    data <- data.frame(plex = here$plex[1], protein, exp(logs), check.names = FALSE)
    if (spectra > 1) cbind(data, peptide = sample(6, nrow(data), TRUE)) else data
  })
  do.call(rbind, unname(plexes))
}

curves_of <- function(data, sheet, shape = "dose", ...) {
  suppressMessages(fit_curves(data, sheet, "x", shape, ...))
}

# In percent. `target` is the true midpoint or shift, and NA where it is not to be covered.
curve_score <- function(result, is_null, target) {
  is_null <- is_null[result$protein]
  target <- target[result$protein]
  is_called <- (result$p_adjusted < 0.05) %in% TRUE
  100 * c(
    size = mean(result$p_value[is_null] < 0.05, na.rm = TRUE), found = mean(is_called[!is_null]),
    false = sum(is_called & is_null) / max(sum(is_called), 1),
    covered = mean(result$lower <= target & target <= result$upper, na.rm = TRUE),
    closed = mean(result$status[!is.na(target)] == "ok")
  )
}

# For fit_curves(): the responders' midpoints that lie within the doses.
dose_score <- function(result, truth) {
  is_inside <- truth$ratio != 1 & abs(truth$midpoint / log(10) + 1) < 2
  curve_score(result, truth$ratio == 1, ifelse(is_inside, exp(truth$midpoint), NA))
}
