# Simulated studies with uneven samples, loading and losses. Each has 1,500 proteins, of which the
# first 100 change twofold, and is a case for the scoreboard: its `data`, `samples` and `truth`.

uneven_changes <- fold_changes(1500, 1 / 15, folds = 2)

uneven_case <- function(logs, sheet) {
  list(data = as_proteins(logs), samples = without_truth(sheet), truth = uneven_changes)
}

# Samples of one `litter` have the share `shared` of their variance in common.
related_case <- function(litter, shared = 0.9) {
  sheet <- two_groups(length(litter) / 2)
  draw <- function(unit) matrix(rnorm(1500 * length(unit)), 1500)[, match(unit, unit)]
  errors <- sqrt(shared) * draw(litter) + sqrt(1 - shared) * draw(seq_along(litter))
  logs <- protein_table(cbind(sheet, sample_sd = 0.03), 1500, uneven_changes)
  uneven_case(logs + 0.15 * sqrt(10 / rchisq(1500, 10)) * errors, sheet)
}

# The last `proteins` are 2 to 10 times higher in the `bloody` samples.
bloody_case <- function(replicates, bloody, proteins = 100, sample_sd = 0.1) {
  sheet <- two_groups(replicates, sample_sd = sample_sd)
  logs <- protein_table(sheet, 1500, uneven_changes)
  rows <- 1501 - seq_len(proteins)
  logs[rows, bloody] <- logs[rows, bloody] + log(runif(proteins, 2, 10))
  uneven_case(logs, sheet)
}

spectra_case <- function(sheet, changes = uneven_changes) {
  data <- plain_study(sheet, changes = changes)[-1]
  list(data = data, samples = without_truth(sheet), truth = changes[data$protein])
}

deuterated_labels <- c("127D", paste0(rep(128:135, each = 2), c("ND", "CD")))

# Each peptide's deuterated channels are off by one factor, and hold most of condition "b".
deuterated_case <- function() {
  effect <- rep(c(0, 1, 0, 1), c(13, 5, 5, 12))
  case <- spectra_case(data.frame(
    channel = c(tmt_labels, deuterated_labels), condition = c("a", "b")[effect + 1], effect,
    sample_sd = 0.15
  ))
  peptide <- 5 * case$data$protein + case$data$peptide
  shift <- rnorm(max(peptide), sd = 0.15)[peptide] + rnorm(length(peptide), sd = 0.1)
  case$data[deuterated_labels] <- case$data[deuterated_labels] * exp(shift)
  case
}

# 126 holds a pool of condition "a", twenty times as bright, and leaks 7% into one of its samples.
carrier_case <- function() {
  effect <- c(0, rep(0:1, each = 4))
  condition <- rep(c("empty", "a", "b"), c(1, 4, 4))
  case <- spectra_case(plex_sheet(condition, effect, sample_sd = 0.15))
  case$data[["126"]] <- 20 * rowMeans(case$data[case$samples$channel[2:5]])
  case$data[["127C"]] <- case$data[["127C"]] + 0.07 * case$data[["126"]]
  case
}

# Condition "b" is loaded less, the lowest 15% of reporters are lost, and the rest are summed.
summed_case <- function(loading = 1 / 1.7, changes = uneven_changes) {
  case <- spectra_case(two_groups(5, sample_sd = 0.15), changes)
  channels <- case$samples$channel
  case$data[channels[6:10]] <- loading * case$data[channels[6:10]]
  kept <- censored(case$data, channels, 0.15)$data
  sums <- rowsum(kept[channels], kept$protein, na.rm = TRUE)
  data <- data.frame(protein = 1:1500, replace(sums, sums == 0, NA), check.names = FALSE)
  list(data = data, samples = case$samples, truth = changes)
}

# The one sample of "b" loses a tenth of its values at random.
lossy_case <- function(replicates = c(9, 1)) {
  sheet <- plex_sheet(rep(c("a", "b"), replicates), effect = rep(0:1, replicates), sample_sd = 0.1)
  logs <- protein_table(sheet, 1500, uneven_changes)
  logs[, sheet$effect == 1][runif(1500 * replicates[2]) < 0.1] <- NA
  uneven_case(replace(logs, logs < 8.5, NA), sheet)
}

# Condition "b" is loaded four times less, a limit cuts all channels alike, and each is then scaled.
rescaled_case <- function() {
  sheet <- two_groups(4, sample_sd = 0.15)
  loading <- rep(-log(4) * sheet$effect + rnorm(8, sd = 0.2), each = 1500)
  logs <- protein_table(sheet, 1500, uneven_changes) + loading
  uneven_case(replace(logs, logs < 8.5, NA) - loading, sheet)
}

uneven_cases <- list(
  "two of three are alike" = function() related_case(c(1, 1, 2:5)),
  "littermates on each side" = function() related_case(c(1, 1, 2, 3, 3, 4), 0.7),
  "blood in one of two" = function() bloody_case(2, 1, sample_sd = 0.13),
  "blood in two of three" = function() bloody_case(3, 1:2),
  "deuterated channels" = deuterated_case,
  "a carrier leaks" = carrier_case,
  "sums of what was left" = summed_case,
  "one against nine loses a tenth" = lossy_case,
  "a limit in each channel" = rescaled_case
)
