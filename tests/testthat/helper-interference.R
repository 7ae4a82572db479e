# A simulator of co-isolation in plain R. It shares no code with the package, and none of its laws
# of shares is the package's.

# Each gives the shares of own signal of spectra with these log intensities.
share_laws <- list(
  none = function(level) rep(1, length(level)),
  beta = function(level) rbeta(length(level), 4, 2),
  uniform = function(level) runif(length(level), 0.35, 0.95),
  "mostly clean" = function(level) 1 - rbeta(length(level), 0.8, 4),
  "by purity" = function(level) {
    purity <- runif(length(level), 0.3, 1)
    structure(rbeta(length(level), 9 * purity, 9.5 - 9 * purity), purity = purity)
  },
  "by intensity" = function(level) 1 / (1 + exp(10 - level) * rgamma(length(level), 2, 3))
)

# Spectra for a sheet whose column `effect` says how much of a protein's log change a channel shows.
# Each holds a share of `neighbours` other proteins. With `is_by_amount`, a protein that rose also
# outshines its neighbours more. `law` has a name for each plex, or one for all.
mixed_study <- function(
  sheet, changes, law = "beta", sample_sd = 0, neighbours = 3, is_by_amount = FALSE, spectra = 6,
  loading_sd = 0.1
) {
  effects <- if (is.matrix(changes)) changes else outer(changes, sheet$effect)
  proteins <- nrow(effects)
  is_sample <- sheet$condition != "reference"
  amounts <- exp(effects + rnorm(length(effects), sd = sample_sd))
  amounts[, !is_sample] <- rowMeans(amounts[, is_sample])
  level <- rnorm(proteins, 10.5, 0.7)
  lines <- split(seq_len(nrow(sheet)), sheet$plex %||% rep(1, nrow(sheet)))
  plexes <- Map(lines, names(lines), law, f = function(here, plex, law) {
    own <- amounts[, here] * exp(rnorm(proteins * length(here), sd = 0.02))
    own <- own / if (is_by_amount) 1 else rowMeans(own)
    protein <- rep(seq_len(proteins), 1 + rgeom(proteins, 1 / spectra))
    levels <- level[protein] + rnorm(length(protein), sd = 0.8)
    others <- replicate(neighbours, own[sample(protein), ], simplify = FALSE)
    share <- share_laws[[law]](levels)
    mixed <- c(share) * own[protein, ] + (1 - c(share)) * Reduce(`+`, others) / neighbours
    mu <- log(mixed) + levels + rep(rnorm(length(here), sd = loading_sd), each = length(protein))
    logs <- mu + rnorm(length(mu)) * sqrt(exp(2 - 0.7 * mu) + 0.001)
    colnames(logs) <- sheet$channel[here]
    peptide <- paste0("PEPTIDE", sample(LETTERS[1:8], length(protein), TRUE), "R")
    data <- data.frame(plex, protein, peptide, exp(logs), check.names = FALSE)
    replace(data, "purity", list(attr(share, "purity")))
  })
  as.data.frame(data.table::rbindlist(plexes, fill = TRUE))
}

# The log changes of `proteins`, of which the share `changed` move by each of `folds` in turn.
fold_changes <- function(proteins, changed, folds = c(2, 4, 10), signs = c(1, -1)) {
  count <- round(proteins * changed)
  c(rep_len(c(outer(log(folds), signs)), count), numeric(proteins - count))
}

covers <- function(result, log_ratio) log(result$lower) < log_ratio & log_ratio < log(result$upper)
