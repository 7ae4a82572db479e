#' Fit a study once, to ask it anything
#'
#' Does all of [compare_conditions()] that needs no contrast: it summarises each plex, normalises,
#' and fits the variances. The result is plain data. Keep it with [saveRDS()], and pass it to
#' [test_contrasts()], [check_samples()], [test_sets()] or [plan_study()]. It warns of samples that
#' look wrong.
#'
#' The fit settles which channels are references, and which terms the model has, so no contrast
#' changes the answer to another. If each condition is just one value of a numeric covariate, as the
#' days of a time course are, the slope takes the place of the conditions.
#'
#' @inheritParams compare_conditions
#' @param contrasts `NULL`, or contrasts that you mean to test, as for [test_contrasts()]. They are
#'   checked before the slow work, and become the default of [test_contrasts()] and [test_sets()].
#'   A pool, a carrier or an empty vector that they name is kept as a condition, and a covariate
#'   that they name is read as numbers.
#' @return A list of class `ionvar_study`. `format_version` numbers its layout, and later releases
#'   read earlier ones. `groups` names the groups, in the order of a result's `group_id`. `sheet`
#'   has a row for each channel in use. `summaries` and `parameters` are for the package's own use.
#' @seealso [ionvar_study-methods], [sample_abundances()], `vignette("study")`
#' @examples
#' # A simulated study in two plexes
#' study <- fit_study(read_reporters(ionvar_example("study.csv")), ionvar_example("samples.csv"))
#' study
#' test_contrasts(study, "drug / vehicle")
#' @export
fit_study <- function(
  data,
  samples = NULL,
  by = "protein",
  model = NULL,
  scale = c("raw", "log", "log2", "log10"),
  normalize = TRUE,
  factors = NULL,
  covariates = NULL,
  relative_to = NULL,
  weigh_samples = TRUE,
  contrasts = NULL,
  decompress = TRUE
) {
  check_given("data")
  settings <- check_settings(
    data, names(match.call()), by, missing(by), model, check_choice(scale, "scale"), normalize,
    factors, covariates, weigh_samples, decompress
  )
  question <- if (!is.null(contrasts)) list(contrasts = check_contrasts(contrasts), min_ratio = 1)
  study <- new_study(data, samples, relative_to, settings, question)
  study$contrasts <- question$contrasts
  study
}

study_format_version <- 2L

# `given` names the arguments of the user's call.
check_settings <- function(
  data, given, by, is_default_by, model, scale, normalize, factors, covariates, weigh_samples,
  decompress
) {
  if (is_summaries(data)) {
    check_left_to_summary(given)
  }
  c(control_settings(model), list(
    by = by, is_default_by = is_default_by,
    scale = scale, normalize = normalize, factors = check_column_names(factors, "factors"),
    covariates = unique(check_column_names(covariates, "covariates")),
    weigh_samples = check_flag(weigh_samples, "weigh_samples"),
    decompress = check_decompress(decompress)
  ))
}

check_left_to_summary <- function(given) {
  given <- intersect(given, c("by", "model", "scale", "normalize", "decompress"))
  if (length(given) > 0) {
    abort_ionvar("argument", c(
      "{.arg {given}} cannot be set for data that are already summarised.",
      i = "Give {cli::qty(given)}{?it/them} to {.fn summarise_channels}."
    ))
  }
}

# `question` is NULL, or has the contrasts that will be asked.
new_study <- function(data, samples, relative_to, settings, question) {
  asked <- c(settings[c("factors", "covariates")], list(contrasts = question$contrasts))
  input <- study_input(data, samples, asked, settings)
  design <- study_design(input$layout, asked, question)
  announce_unused(input$layout)
  seen <- new.env()
  study <- noting_warnings(seen, {
    proteins <- if (!is.null(relative_to)) protein_input(relative_to, samples, asked, input)
    fit_summarised(input$summarise(), proteins, design, input)
  })
  study$facts$warnings <- seen$warnings
  study
}

fit_summarised <- function(summarised, proteins, design, input) {
  if (design$df == 0) {
    check_noise_known(c(summarised$summaries, proteins$summaries))
  }
  sheet <- study_sheet_of(summarised, design)
  study <- list(
    format_version = study_format_version, settings = input$settings, groups = summarised$rows,
    sheet = sheet, design = design[c("conditions", "covariates", "df", "is_across")],
    summaries = summarised$summaries
  )
  omitted <- lapply(design$omitted, function(x) list(covariates = covariate_terms(list(x = x))))
  found <- fit_parameters(core_fit_of(study), group_count(study), study$settings, omitted)
  study$parameters <- found$parameters
  study$sheet$offset <- found$report$offsets
  reference <- if (isTRUE(study$settings$is_within_protein)) {
    peptide_reference(study)
  } else if (!is.null(proteins)) {
    proteome_reference(study, proteins)
  }
  if (!is.null(reference)) {
    relative <- fit_relative(study, reference, omitted)
    study$relative <- relative$stored
    found <- relative$found
  }
  study$abundances <- study_abundances(study)
  study$facts <- c(
    summarised$facts, layout_facts(input$layout), fit_facts(study, found, summarised)
  )
  study$facts$checks <- sample_checks(study)
  warn_about_samples(study$facts$checks)
  warn_if_plexes_undeclared(summarised$sheet, design)
  warn_if_omitted(found$explained, design)
  warn_about_noise(c(study$facts, study$settings["by"]))
  structure(study, class = "ionvar_study")
}

# Fits the model to the summaries in `fit`. The report's `offsets` are all that was taken from each
# line of the sheet.
fit_parameters <- function(fit, groups, settings, omitted = NULL) {
  # One row's noise in a control includes what the rows of a group would share.
  shared <- if (is.null(settings[["by"]]) && !is.null(settings$model)) list(scale = 0, df = Inf)
  shared <- shared %||% find_shared(settings$model, settings[["by"]])
  found <- core_fit_study(fit, list(
    groups = as.double(groups), normalisation = normalisation_kind(settings), omitted = omitted,
    weigh_samples = settings$weigh_samples %||% FALSE, shared_scale = shared$scale,
    shared_df = shared$df
  ))
  before <- function(plex, column) fit$summaries[[plex]]$offsets[column]
  found$report$offsets <- found$report$shifts + mapply(before, fit$sheet$plex, fit$sheet$column)
  if (!found$report$converged) {
    warn_ionvar("convergence", c(
      "The estimates of the variance between samples or channels did not converge.",
      i = "The p-values may be somewhat off. Look for a copied or empty channel, or a covariate that
           nearly repeats another."
    ))
  }
  found
}

layout_facts <- function(layout) {
  list(
    left_out = layout$left_out, unused = layout$given$unused,
    sheet = standard_sheet(layout$whole$lines, layout$given)
  )
}

fit_facts <- function(study, found, summarised) {
  sheet <- study$sheet
  report <- found$report
  c(summary_checks(study$summaries, sheet), list(
    shared = find_shared(study$settings$model, study$settings[["by"]]),
    offsets = offset_matrix(
      sheet, names(study$summaries), summarised$columns, study$settings$normalize
    ),
    tilted = report$tilted,
    non_unique = sum(unlist(lapply(study$summaries, `[[`, "non_unique"))),
    biological = if (study$design$df > 0) report$biological,
    noise = noise_table(study$summaries, "auto", report$shared, report$shared_source)
  ))
}
