#' Find peptides that change unlike their protein
#'
#' A protein's ratio hides a peptide that was cleaved, modified, shared with another protein or
#' misidentified. This tests each peptide against the pool of its protein's other peptides, in any
#' design that [compare_conditions()] takes.
#'
#' The pool is subtracted in each channel, so the protein's variation between samples cancels. It is
#' first compressed as much as the peptide is, and the doubt about the peptide's share of own signal
#' enters the test. With `decompress = FALSE`, peptides of a changed protein seem to disagree.
#'
#' In the pool, no peptide counts for more than the protein's median one, and one that lies far from
#' the others counts for almost nothing. Two peptides cannot show which of them is at fault, so in a
#' protein of two, both are called. A protein's only peptide is not tested.
#'
#' @inheritParams compare_conditions
#' @inheritSection compare_conditions Contrasts
#' @param data A table of spectra or peptides with the columns `protein` and `peptide`, as
#'   [read_reporters()] gives it.
#' @param ... Must be empty: the later arguments are given by name.
#' @param by Character: the columns that name a peptide within its protein. `"modified_peptide"`
#'   tests the forms of one sequence apart.
#' @param fasta `NULL`, or the path of the FASTA file that was searched, to place the peptides in
#'   their proteins. [read_reporters()] takes it too.
#' @return A comparison like that of [compare_conditions()], with a row for each peptide and
#'   contrast. `ratio` is the peptide's ratio over `protein_ratio`, which is that of its protein's
#'   other peptides. `unadjusted_ratio` is the peptide's own. It has `start` and `end` where the
#'   positions are known, and `plot(result, "peptides")` then lays a protein's along its sequence.
#' @seealso `vignette("runs-and-peptides")`
#' @examples
#' # A simulated study in two plexes
#' study <- read_reporters(ionvar_example("study.csv"))
#' test_peptides(study, ionvar_example("samples.csv"), "drug / vehicle")
#' @export
test_peptides <- function(
  data,
  samples = NULL,
  contrasts = NULL,
  ...,
  by = "peptide",
  fasta = NULL,
  model = NULL,
  level = 0.95,
  min_ratio = 1,
  adjust = "BH",
  scale = c("raw", "log", "log2", "log10"),
  normalize = TRUE,
  factors = NULL,
  covariates = NULL,
  min_samples = 1,
  weigh_samples = TRUE,
  decompress = TRUE
) {
  check_given("data")
  check_no_dots(...)
  question <- check_question(contrasts, level, min_ratio, adjust, min_samples)
  check_has_peptides(data, by)
  settings <- check_settings(
    data, NULL, union("protein", by), FALSE, model, check_choice(scale, "scale"), normalize,
    factors, covariates, weigh_samples, decompress
  )
  settings$is_within_protein <- TRUE
  if (!is.null(check_optional_string(fasta, "fasta"))) {
    data <- with_positions(data, fasta)
  }
  study <- new_study(data, samples, NULL, settings, question)
  test_contrasts(study, contrasts, level, min_ratio, adjust, min_samples)
}

check_has_peptides <- function(data, by) {
  if (is_summaries(data)) {
    refuse("data", "the table itself, since a summary of proteins has no peptides", data)
  }
  if (!is.character(by) || anyNA(by) || length(setdiff(by, "protein")) == 0) {
    refuse("by", "the names of the columns that name a peptide", by)
  }
  lacking <- setdiff(c("protein", by), names(as_table(data)$frame))
  if (length(lacking) > 0) {
    abort_ionvar("data", c(
      "{.arg data} has no column {listing(lacking)}.",
      i = "Pass a table of spectra or peptides, and name its column of peptides in {.arg by}."
    ))
  }
}

# As `proteome_reference()`, where each peptide's protein is the pool of the others.
peptide_reference <- function(study) {
  proteins <- protein_numbers(plain_frame(study$groups$identifiers))
  if (!anyDuplicated(proteins)) {
    abort_ionvar("data", "No protein has two peptides, so there is nothing to compare.")
  }
  pools <- core_other_peptides(core_fit_of(study), list(proteins = proteins))
  summaries <- Map(pools, study$summaries, f = function(pool, own) c(pool, own["channels"]))
  list(
    proteins = list(
      summaries = summaries, columns = study$sheet$column, parameters = study$parameters
    ),
    partners = seq_along(proteins)
  )
}
