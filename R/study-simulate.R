#' Simulate a TMT experiment with known truth
#'
#' Draws spectra of made-up proteins, with the faults of real experiments: interference from a
#' co-isolated protein, unequal loading, channels up to twice as noisy as `model`, errors that the
#' spectra of a peptide or a protein share, and missing values. It follows [set.seed()].
#'
#' @param samples A data frame with `channel` and `condition`, and optionally `plex` and
#'   `replicate`. Channels of one condition that share a `replicate` hold one sample. The conditions
#'   `"reference"` and `"empty"` are a pool of all conditions and an unused channel. `NULL` is a
#'   TMT 10 plex with `"vehicle"` in 126 to 128C, and `"drug"` in 129N to 131.
#' @param proteins The number of proteins. Some may get no spectrum.
#' @param spectra The number of spectra in each plex.
#' @param changed The share of proteins that differ between the first condition and each other one.
#' @param ratios Two numbers of at least 1: the smallest and the largest fold change.
#' @param interference The mean share of a spectrum that comes from another protein, below 1.
#' @param biological_sd The standard deviation of a protein's natural log between samples.
#' @param shared_sd The standard deviation (natural log scale) of the error shared by all spectra of
#'   a protein in a channel. The same value is used for the error shared by the spectra of a
#'   peptide.
#' @param missing The share of values that are lost, at random.
#' @param model The [variance_model()] of the quietest channel. `NULL` resembles an Orbitrap.
#' @return A data frame with a row for each spectrum: `plex` (if several), `protein`, `gene`,
#'   `peptide`, `true_ratio` of the second condition over the first, and the raw intensities. Its
#'   attribute `truth` is a matrix of each protein's ratio in each condition over the first.
#' @examples
#' set.seed(1)
#' simulated <- simulate_experiment(proteins = 500)
#' compare_channels(NULL, simulated, "129N", "126", by = "protein")
#' @export
simulate_experiment <- function(
  samples = NULL,
  proteins = 1000,
  spectra = 8 * proteins,
  changed = 0.1,
  ratios = c(1.3, 4),
  interference = 0.15,
  biological_sd = 0,
  shared_sd = 0.02,
  missing = 0.01,
  model = NULL
) {
  sheet <- as_sheet(samples %||% data.frame(
    channel = plex_labels[["10"]], condition = rep(c("vehicle", "drug"), each = 5)
  ))$lines
  sheet$plex <- sheet[["plex"]] %||% "1"
  check_listed_once(sheet, sheet$channel)
  channels <- unique(sheet$channel)
  sheet$column <- match(sheet$channel, channels)
  if (!is.numeric(ratios) || length(ratios) != 2 || !isTRUE(all(ratios >= 1 & ratios <= 1e6))) {
    refuse("ratios", "two numbers from 1 to a million", ratios)
  }
  design <- list(
    proteins = check_count(proteins, "proteins", most = 1e6),
    spectra = check_count(spectra, "spectra", most = max_simulated_values %/% nrow(sheet)),
    changed = check_between(changed, "changed", 0, 1),
    least_ratio = as.double(min(ratios)),
    largest_ratio = as.double(max(ratios)),
    interference = check_between(interference, "interference", 0, 0.99),
    biological_sd = check_between(biological_sd, "biological_sd", 0, 5),
    shared_sd = check_between(shared_sd, "shared_sd", 0, 5),
    missing = check_between(missing, "missing", 0, 1),
    seed = core_seed()
  )
  check_count(proteins * nrow(sheet), "proteins * nrow(samples)", most = max_simulated_values)
  model <- check_model(model %||% variance_model(c(3.5, -0.85, -6), "exp_floor", c(6, 20), df = 5))
  found <- core_experiment(model, numbered_sheet(sheet, sheet_conditions(sheet)), design)
  accessions <- sprintf("SIM%05d", seq_len(proteins))
  truth <- exp(found$truth)
  dimnames(truth) <- list(accessions, if (length(sheet_conditions(sheet))) sheet_conditions(sheet))
  columns <- c(
    if (length(unique(sheet$plex)) > 1) list(plex = unique(sheet$plex)[found$plex]),
    list(
      protein = accessions[found$protein],
      gene = paste0("Sim", seq_len(proteins))[found$protein],
      peptide = made_up_peptides(found$protein, found$peptide),
      true_ratio = unname(truth[found$protein, min(2, ncol(truth))])
    ),
    stats::setNames(lapply(seq_along(channels), function(j) exp(found$logs[, j])), channels)
  )
  structure(plain_frame(columns), truth = truth)
}

# Spells the two numbers in amino acids, so that each peptide has a sequence of its own.
made_up_peptides <- function(protein, peptide) {
  residues <- strsplit("ADEFGHILMNPQSTVW", "")[[1]]
  spell <- function(numbers, digits) {
    distinct <- seq_len(max(numbers))
    letters <- lapply(16^(seq_len(digits) - 1), function(unit) {
      residues[distinct %/% unit %% 16 + 1]
    })
    do.call(paste0, letters)[numbers]
  }
  paste0(spell(peptide, max(3, ceiling(log(max(peptide) + 1, 16)))), spell(protein, 5), "K")
}
