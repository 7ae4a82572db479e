#' Write a report
#'
#' One HTML file that needs no network, for a reader who does not use R. It opens with the number
#' of changes in each contrast, any warnings, and whether the samples look sound.
#'
#' The reader can then
#' * search and filter the results, and copy their genes or download their rows;
#' * choose a point or a row, to see its ratio in every contrast, and its samples with their weights
#'   and fitted means;
#' * choose a pathway, if `sets` is given, to see its members, or download the pathways;
#' * save each figure as SVG or PNG, and copy a methods paragraph.
#'
#' Names and titles appear as given, and are never read as HTML. To stay under 8 MB, a very large
#' report keeps the results with the smallest p-values, and says so. [write_results()] writes every
#' row.
#'
#' @inheritParams write_model
#' @param result A comparison, as from [compare_channels()], [compare_conditions()],
#'   [test_contrasts()] or [test_peptides()]. If it was made with a control's fit, the report has
#'   that fit's diagnostics. A result of [check_run()], [fit_curves()] or [compare_curves()] gets a
#'   page of its own kind.
#' @param ... Must be empty: the later arguments are given by name.
#' @param title `NULL`, or one string.
#' @param top The number of rows of the table that are in view at once, if the screen has room. With
#'   scripts off, only these are shown. At most 10,000.
#' @param calibration `NULL`, or a result of [check_calibration()] to include.
#' @param sets `NULL`, or a result of [test_sets()] on the same study.
#' @return `path`, invisibly.
#' @examples
#' experiment <- read_reporters(ionvar_example("tmt.csv"))
#' comparison <- compare_channels(NULL, experiment, "129N", "126", by = "protein")
#' write_report(comparison, tempfile(fileext = ".html"), title = "Simulated example")
#' @export
write_report <- function(
  result,
  path,
  title = NULL,
  ...,
  top = 25,
  calibration = NULL,
  sets = NULL
) {
  check_no_dots(...)
  check_given("result", "path")
  if (is.null(result) || inherits(result, "variance_model")) {
    abort_ionvar("argument", c(
      "{.arg result} must be a comparison, not {describe_value(result)}.",
      i = "A result knows its control, so call {.code write_report(result, path)}."
    ))
  }
  check_string(path, "path")
  if (inherits(result, "ionvar_run")) {
    check_not_given(calibration = calibration, sets = sets)
    return(write_run_report(result, path, title))
  }
  top <- check_count(top, "top", most = 1e4)
  if (inherits(result, curve_classes)) {
    check_not_given(calibration = calibration, sets = sets)
    return(write_curves_report(result, path, title, top))
  }
  comparison <- check_comparison(without_blank_rows(result), "result")
  about <- about_comparison(comparison)
  about$adjust <- if (is_readjusted(comparison, about)) "own" else about$adjust
  if (!is.null(calibration) && !inherits(calibration, "ionvar_calibration")) {
    refuse("calibration", "a result of check_calibration()", calibration)
  }
  sets <- if (!is.null(sets)) check_sets_for_page(sets, comparison)
  title <- check_string(title %||% report_title(comparison, about), "title")
  announce_work("Drawing", is_long = nrow(comparison) + NROW(about$control[["data"]]$logs) > 2e4)
  kinds <- row_kinds(comparison, about)
  choice <- report_choice(comparison, kinds, number_columns(comparison))
  checks <- known_checks(comparison)
  # The verdict on the samples says more than their warning does.
  alerts <- comparison_alerts(about, calibration, omitted = "ionvar_warning_samples")
  body <- c(
    report_answer(comparison, about, kinds),
    html_element("p", alerts, class = "alert"),
    samples_verdict(checks),
    answer_note(comparison, about),
    report_explorer(comparison, about, kinds, choice, top, sets),
    html_heading("Checks"),
    report_untested(comparison, about, kinds),
    sprintf("<figure id=\"%s\" hidden></figure>", c("heatmap", "histogram", "intensity")),
    report_samples(comparison, about, checks),
    if (!is.null(about$run)) run_section(about$run),
    report_methods(comparison, about, sets),
    report_noise(comparison, about, calibration),
    html_script(report_data(comparison, about, kinds, choice, sets))
  )
  write_atomically(html_page(title, body), path)
}

check_not_given <- function(...) {
  given <- names(Filter(Negate(is.null), list(...)))
  if (length(given) > 0) {
    abort_ionvar("argument", "Only the report of a comparison takes {.arg {given}}.")
  }
}

report_title <- function(comparison, about) {
  titles <- contrast_title(levels(contrast_of(comparison, about)), about)
  conditions <- setdiff(about$conditions, all_samples)
  subject <- if (length(titles) == 1) {
    paste("that change:", titles)
  } else if (length(conditions) > 5) {
    sprintf("that change among %d conditions", length(conditions))
  } else if (length(conditions) > 1) {
    paste("that change between", in_words(conditions))
  } else {
    paste("that change:", in_words(titles, 3))
  }
  if (about$is_within_protein) {
    subject <- sub("change", "change unlike their protein", subject)
  }
  paste(capitalised(row_noun(comparison, about)), subject)
}

# `describe(rows, contrast)` gives a text for each contrast, which is named by its title.
by_contrast <- function(kinds, about, describe) {
  rows <- split(seq_along(kinds$contrast), kinds$contrast)
  text <- unlist(Map(describe, rows, names(rows)))
  stats::setNames(text, contrast_title(names(rows), about))[nzchar(text)]
}

report_answer <- function(comparison, about, kinds) {
  noun <- row_noun(comparison, about)
  plexes <- length(unique(comparison[["plex"]]))
  is_tested <- !is.na(comparison$p_value)
  answers <- by_contrast(kinds, about, function(rows, contrast) {
    called <- sum(as.integer(kinds$change[rows]) < 4)
    paste0(
      sprintf("%s of %s %s changed", big(called), big(sum(is_tested[rows])), noun),
      if (plexes > 1) sprintf(", counted in each of %d plexes", plexes),
      if (contrast_kind(contrast, about) != "any") {
        paste(":", describe_calls(kinds$change[rows], kinds$mark[rows], FALSE))
      },
      "."
    )
  })
  c(
    html_heading("What changed"), html_facts(answers),
    if (isTRUE(nrow(comparison) < about$rows)) {
      html_element("p", paste0(
        sprintf("These are %s results chosen from %s.", big(nrow(comparison)), big(about$rows)),
        if (!identical(about$adjust, "own")) " The p-values were adjusted among all of them."
      ))
    }
  )
}

answer_note <- function(comparison, about) {
  html_element("p", class = "note", paste(collapse = " ", c(
    describe_test(about), kind_notes(comparison, about), coverage_note(about),
    if (!about$is_stacked) interference_note(about)
  )))
}

# What else to know of each contrast.
report_untested <- function(comparison, about, kinds) {
  is_tested <- !is.na(comparison$p_value)
  reasons <- comparison[["reason"]]
  is_alone <- !is.na(lone_side(comparison))
  is_adjusted <- comparison[["adjusted"]] %in% TRUE
  html_facts(by_contrast(kinds, about, function(rows, contrast) {
    untested <- rows[!is_tested[rows]]
    paste(collapse = " ", c(
      if (length(untested) > 0) {
        reason <- describe_reasons(reasons[untested]) %||% "one side has no value"
        sprintf("%s could not be tested: %s.", big(length(untested)), reason)
      },
      if (any(is_alone[rows])) {
        sprintf(
          "%s had values on one side only: the largest changes, or near the detection limit.",
          big(sum(is_alone[rows]))
        )
      },
      if (about$is_relative && !about$is_within_protein) {
        sprintf("The ratio is relative to the protein for %s.", big(sum(is_adjusted[rows])))
      }
    ))
  }))
}

report_noise <- function(comparison, about, calibration) {
  model <- about$control
  coefficients <- if (!is.null(model)) signif(coefficient_table(model), 4)
  body <- c(
    if (length(noise_models(about)) > 0 && !all(is.na(comparison$log2_ratio))) {
      html_figure(plot(comparison, "noise"), "How much one measurement varies, by its intensity")
    },
    if (!is.null(calibration)) {
      html_figure(plot(calibration), "Whether the noise model fits", calibration$verdict)
    },
    if (!is.null(model)) {
      c(
        html_element("h3", "The control's model"),
        html_facts(model_facts(model)),
        if (nrow(coefficients) <= most_shown) {
          html_table(c(list(Parameter = rownames(coefficients)), as.data.frame(coefficients)), 2)
        }
      )
    },
    if (!is.null(model[["data"]])) {
      caption <- "They follow the line if the model fits."
      html_figure(plot(model, "qq"), "The control's residuals", caption, is_vector = FALSE)
    }
  )
  if (length(body) > 0) c(html_heading("Noise model"), body)
}
