# What a fitted study holds, and how it prints.

# One row for each channel in use, with the numbers by which the core knows it.
study_sheet_of <- function(summarised, design) {
  lines <- summarised$sheet
  numbers <- design$sheet
  data.frame(
    lines[c("plex", "channel")], sample = lines$sample_name, lines[c("condition", "kind", "block")],
    column = lines$column, plex_number = match(lines$plex, names(summarised$summaries)),
    aliquot_number = numbers$aliquot, sample_number = numbers$sample,
    condition_number = numbers$condition, block_number = numbers$block,
    abundance_column = sample_columns(lines), row.names = NULL
  )
}

core_sheet_of <- function(study) {
  sheet <- study$sheet
  list(
    kind = sheet$kind, plex = sheet$plex_number, column = sheet$column,
    aliquot = sheet$aliquot_number, condition = sheet$condition_number,
    sample = sheet$sample_number, block = sheet$block_number, shown = sheet$abundance_column,
    covariates = covariate_terms(study$design$covariates)
  )
}

# What the core rebuilds a study from. `part` has its summaries and parameters, and may have its own
# `columns` for the lines of the sheet.
core_fit_of <- function(study, part = study) {
  sheet <- core_sheet_of(study)
  sheet$column <- part[["columns"]] %||% sheet$column
  list(summaries = unname(part$summaries), sheet = sheet, parameters = part[["parameters"]])
}

group_count <- function(study) length(study$groups$identifiers[[1]])

group_names <- function(identifiers, by) {
  make.unique(do.call(paste, unname(identifiers[by %||% 1])))
}

is_study <- function(x) inherits(x, "ionvar_study")

check_study <- function(study, name = "study") {
  if (!is_study(study) || !is_number(study[["format_version"]])) {
    refuse(name, "a result of fit_study()", study)
  }
  if (study$format_version > study_format_version) {
    abort_ionvar("argument", c(
      "This study has format version {study$format_version}, which needs a later ionvar.",
      i = "Update ionvar, or fit the study again."
    ))
  }
  upgraded_study(study)
}

# All that a result takes over from its study.
about_study <- function(study) {
  sheet <- study$sheet
  c(
    study$settings[c("by", "scale", "normalize", "weigh_samples", "decompress")],
    study$settings[c("model", "control")],
    study$facts,
    list(
      study = study_identity(study), compared = "conditions",
      normalisation = normalisation_done(study$settings$normalize, study$facts$offsets, "mode"),
      is_selection = study$settings$is_selection, is_relative = !is.null(study$relative),
      is_within_protein = isTRUE(study$settings$is_within_protein),
      df = study$design$df, covariates = study$design$covariates,
      conditions = unique(study$abundances$samples$condition), abundances = study$abundances,
      samples = cbind(
        sheet[c("plex", "channel", "condition", "block")], sample = sheet$sample_number
      )
    )
  )
}

#' @export
print.ionvar_study <- function(x, ...) {
  about <- new_about(about_study(check_study(x, "x")))
  cat(
    "A fitted study of ", big(group_count(x)), " ", row_noun(x$groups$identifiers, about), "\n",
    sep = ""
  )
  print_facts(method_facts(about))
  cat("Compare its conditions with test_contrasts().\n")
  invisible(x)
}
