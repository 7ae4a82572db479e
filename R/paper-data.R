#' Paths of the example files
#'
#' All are simulated, with made-up proteins. The first three are iTRAQ 4 runs, whose noise has
#' the form `"exp_floor"` with theta (4.5, -0.95, -6) and t errors on 6 degrees of freedom, and a
#' protein's spectra share a small error.
#' * `control.csv`: one sample in all four channels.
#' * `experiment.csv`: a treated sample in 114 and 116, and an untreated one in 115 and 117.
#'   `true_ratio` is what was simulated.
#' * `evidence.txt`: such an experiment in two plexes, laid out as MaxQuant would, with decoys and
#'   contaminants.
#' * `tmt.csv`: a TMT 10 experiment from [simulate_experiment()], with interference. An untreated
#'   sample is in 126 to 128C, and a treated one in 129N to 131.
#' * `study.csv` and its sheet `samples.csv`: a study from [simulate_experiment()], with three
#'   conditions of six samples in two TMT 10 plexes.
#' * `certificate.csv`: the usual isotope impurities of iTRAQ 4, for [correct_impurities()].
#'
#' @param file `NULL`, or the name of one file.
#' @return The file's path, or with no argument the names of all.
#' @examples
#' ionvar_example()
#' read_reporters(ionvar_example("control.csv"))
#' @export
ionvar_example <- function(file = NULL) {
  folder <- system.file("extdata", package = "ionvar")
  if (is.null(file)) dir(folder) else file.path(folder, check_choice(file, "file", dir(folder)))
}

#' Five phosphopeptides of the FLT3 study, as published
#'
#' Table 1 of Mandel et al. (2013). Zhang et al. (2010) measured these peptides in cells with two
#' mutants of the kinase FLT3. They are the only observations that the paper prints.
#'
#' @format A data frame of 5 rows:
#' * `peptide`: its sequence, with `pY` for phosphotyrosine;
#' * `y1`, `y2`: natural log intensities for FLT3-D835Y and FLT3-ITD;
#' * `published_lower`, `published_upper`: the printed 95% pivot interval for their ratio;
#' * `published_naive_lower`, `published_naive_upper`: the printed naive interval.
#' @inherit ionvar-package references
#' @seealso `vignette("flt3")`
#' @examples
#' model <- variance_model(c(4.84, -0.927), bounds = c(7.3, 13.9))
#' ratio_ci(model, flt3$y1, flt3$y2, method = "pivot")
"flt3"

#' Simulated stand-ins for the January and March control runs
#'
#' These are not the paper's measurements. They are simulated at its sample sizes from its
#' published mixture estimates, (4.91, -0.929) for January and (4.96, -0.944) for March, with
#' normal errors and [stand_in_means()].
#'
#' @format Data frames of 2,144 and 2,174 rows: the true mean `mu`, and two simulated natural log
#'   intensities `y1` and `y2`.
#' @inherit ionvar-package references
#' @seealso `vignette("january-march")`
#' @examples
#' coef(fit_macl(january_sim$y1, january_sim$y2))
#' coef(fit_macl(march_sim$y1, march_sim$y2))
"january_sim"

#' @rdname january_sim
#' @format NULL
"march_sim"
