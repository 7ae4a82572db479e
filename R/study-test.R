#' Test contrasts of a fitted study
#'
#' Gives each group a ratio, an interval and a p-value for each contrast. Nothing is fitted anew, so
#' this is quick, and a contrast's answer does not depend on which others are asked.
#'
#' @inheritSection compare_conditions Contrasts
#' @inheritParams compare_conditions
#' @param study A result of [fit_study()].
#' @param contrasts Character, or a matrix of weights, as described below. `NULL` takes those that
#'   [fit_study()] was given, or else each condition over the first.
#' @inherit compare_conditions return
#' @examples
#' # A simulated study in two plexes
#' study <- fit_study(read_reporters(ionvar_example("study.csv")), ionvar_example("samples.csv"))
#' test_contrasts(study, c("drug / vehicle", "any"))
#' @export
test_contrasts <- function(
  study,
  contrasts = NULL,
  level = 0.95,
  min_ratio = 1,
  adjust = "BH",
  min_samples = 1
) {
  check_given("study")
  study <- check_study(study)
  contrasts <- contrasts %||% study[["contrasts"]]
  question <- check_question(contrasts, level, min_ratio, adjust, min_samples)
  design <- c(study$design, list(sheet = core_sheet_of(study)))
  contrasts <- design_contrasts(design, question)
  keeping_warnings(study$facts$warnings, answer_contrasts(study, design, contrasts, question))
}

check_question <- function(contrasts, level, min_ratio, adjust, min_samples) {
  list(
    contrasts = check_contrasts(contrasts), level = check_probability(level, "level"),
    min_ratio = check_min_ratio(min_ratio),
    adjust = check_choice(adjust, "adjust", stats::p.adjust.methods),
    min_samples = check_count(min_samples, "min_samples")
  )
}

ask_study <- function(study, contrasts, question) {
  parts <- if (is.null(study$relative)) {
    list(study)
  } else {
    list(study$relative, study, study$relative$proteins)
  }
  ask_core(lapply(parts, core_fit_of, study = study), c(question[-1], list(
    contrasts = contrasts$terms, kinds = contrasts$kind, partners = study$relative$partners
  )))
}

answer_contrasts <- function(study, design, contrasts, question) {
  answer <- ask_study(study, contrasts, question)
  about <- c(about_study(study), question[-1], answer_facts(answer), list(
    method = "calibrated", contrasts = contrasts$name, kinds = contrasts$kind,
    weights = contrasts$weights
  ))
  announce_trends(contrasts$name, answer$trends, answer$errors)
  if (!isTRUE(about$is_selection)) {
    warn_if_zero_unclear(contrasts$name[answer$is_unclear], about$normalize)
    warn_if_levelled(contrasts$name, answer$levelled * !answer$is_unclear, about$normalize)
    is_compared <- colSums(contrasts$weights != 0) > 0 | "any" %in% contrasts$kind
    warn_if_pull_down(design$conditions[is_compared], about$normalize)
  }
  warn_if_references_exceeded(contrasts$name[answer$exceeds_references])

  family <- rep(seq_along(contrasts$name), each = group_count(study))
  answer$ratios$contrast <- contrasts$name[family]
  rows <- lapply(study$groups[c("identifiers", "carried")], lapply, rep, length(contrasts$name))
  rows$added <- c(
    answer$support[c("samples_numerator", "samples_denominator")],
    list(reason = reason_texts(answer$support, design, about$min_samples, about$is_within_protein)),
    if (about$is_relative) answer$adjustments
  )
  warn_if_untested(rows$added$reason, group_count(study), contrasts$name)
  rows$family <- family
  new_comparison(rows, answer$ratios, about)
}

# `request` has the weights of the `contrasts`, their `kinds`, and the settings of the test.
ask_core <- function(fits, request, model = list()) {
  answer <- core_contrasts(fits, c(method_pairs$calibrated, request), model)
  colnames(answer$errors) <- error_sources
  answer
}

error_sources <- c(
  "counting noise", "noise floor", "interference", "channel", "biology", "normalisation"
)

answer_facts <- function(answer) answer[c("errors", "loading_margins")]
