#' ionvar: error bars for iTRAQ and TMT ratios
#'
#' ionvar finds what changes in an isobaric labelling experiment. It corrects each ratio for
#' co-isolated peptides, and gives it a confidence interval and a p-value. With biological
#' replicates, those cover the variation between samples. Without them they cover technical error,
#' and show only that two samples differ.
#'
#' @section Where to start:
#' * [read_reporters()] reads an export, and [check_run()] says whether the run is good.
#' * [compare_conditions()] analyses a study. [fit_study()] keeps its fit for [test_contrasts()],
#'   [test_sets()], [check_samples()] and [plan_study()].
#' * [compare_channels()] compares chosen channels. [fit_variance()] learns their noise from a
#'   control run, as in the paper.
#' * [test_peptides()] finds peptides that change unlike their protein, and [fit_curves()] fits dose
#'   and melting curves.
#' * [write_report()] and [write_results()] write a page and a workbook.
#'
#' `vignette("ionvar")` says how to choose.
#'
#' @section Options:
#' * `ionvar.threads`: the number of threads, 2 by default. Results do not depend on it.
#'   `R CMD check` never gets more than 2.
#' * `ionvar.progress`: whether long work shows a progress bar. By default, when interactive.
#' * `ionvar.vectorise`: `FALSE` turns off the AVX2 arithmetic, for comparison.
#' * `ionvar.max_bytes`: the largest file to read, after decompression. 8e9 by default.
#'
#' @section Limits:
#' Input past these is refused, with an error of class `ionvar_error_limit`:
#' * 100 channels in a fit, a comparison or a file's plex;
#' * 1,000 contrasts in a call, and in one 1,000 characters and brackets 25 deep;
#' * 1,000 rows in a plan, and 5 million lines in a file of sets;
#' * 20,000 grid points and 500 million stored densities (4 GB) in a mixture;
#' * 8 GB for a text file after decompression, 8 MB for one of its rows, 2 GB for a workbook, and
#'   200-fold expansion for a compressed file that exceeds 100 MB;
#' * 100 million values in one simulated data set, and a million data sets in one study.
#'
#' @section Conditions:
#' Errors have the class `ionvar_error`, and one of `ionvar_error_argument`, `_data`, `_scale`,
#' `_channel`, `_sheet`, `_contrast`, `_file` or `_limit`. Warnings have the class
#' `ionvar_warning`, and one of `ionvar_warning_convergence`, `_bounds`, `_normalize`, `_channel`,
#' `_group`, `_design`, `_empty`, `_samples`, `_sites`, `_untested`, `_file` or `_likelihood`.
#'
#' @references Mandel M, Askenazi M, Zhang Y, Marto JA (2013). Variance function estimation in
#'   quantitative mass spectrometry with application to iTRAQ labeling. *Annals of Applied
#'   Statistics* 7(1), 1-24. \doi{10.1214/12-AOAS572}
#' @examples
#' control <- read_reporters(ionvar_example("control.csv"))
#' fit <- fit_variance(control, channels = c("114", "115"))
#' experiment <- read_reporters(ionvar_example("experiment.csv"))
#' compare_channels(fit, experiment, numerator = "114", denominator = "115")
#' @keywords internal
#' @useDynLib ionvar, .registration = TRUE
#' @importFrom rlang .data %||%
#' @importFrom stats AIC BIC coef confint fitted logLik nobs predict residuals simulate vcov
"_PACKAGE"

max_channels <- 100
max_simulated_values <- 1e8
max_simulated_runs <- 1e6
