#' Write a report of a comparison
#'
#' One HTML file that needs no network and runs no script. It has the plots and leading rows of the
#' comparison, the model and its diagnostics, what was filtered, and a methods paragraph to cite.
#' Identifiers and titles appear exactly as given; they are never read as HTML or Markdown.
#'
#' @inheritParams write_model
#' @param model The model that made the comparison. The diagnostics need a fit, which has its data.
#' @param comparison A result of [compare_channels()].
#' @param title `NULL`, or one string.
#' @param top The number of leading rows to list, at most 10,000.
#' @param calibration `NULL`, or a result of [check_calibration()] to include.
#' @return `path`, invisibly.
#' @examples
#' fit <- fit_variance(read_reporters(ionvar_example("control.csv")), channels = c("114", "115"))
#' experiment <- read_reporters(ionvar_example("experiment.csv"))
#' comparison <- compare_channels(fit, experiment, "114", "115", by = "protein")
#' write_report(fit, comparison, tempfile(fileext = ".html"), title = "Simulated example")
#' @export
write_report <- function(model, comparison, path, title = NULL, top = 25, calibration = NULL) {
  check_given("model", "comparison", "path")
  about <- check_comparison(comparison, "comparison")
  check_string(path, "path")
  top <- check_count(top, "top", most = 1e4)
  if (!identical(if (!is.null(model)) check_model(model), about$model)) {
    abort_ionvar("argument", "{.arg model} is not the model that made {.arg comparison}.")
  }
  if (!is.null(calibration) && !inherits(calibration, "ionvar_calibration")) {
    refuse("calibration", "a result of check_calibration()", calibration)
  }
  title <- check_string(title %||% paste("Comparison of", comparison_title(comparison)), "title")
  announce_work("Drawing", is_long = nrow(comparison) + NROW(model[["data"]]$logs) > 2e4)
  write_atomically(
    path = path,
    html_page(
      title,
      c(
        html_element("p", coverage_note(about), class = "note"),
        report_results(comparison, top),
        if (!is.null(model)) report_model(model, calibration),
        report_filtering(comparison, about, model),
        html_element("h2", "Methods"),
        html_element("p", methods_paragraph(model, about)),
        html_element("p", paper_reference, class = "small")
      )
    )
  )
}

paper_reference <- paste(
  "Mandel M, Askenazi M, Zhang Y, Marto JA (2013). Variance function estimation in quantitative",
  "mass spectrometry with application to iTRAQ labeling. Annals of Applied Statistics 7(1), 1-24.",
  "doi:10.1214/12-AOAS572"
)

report_results <- function(comparison, top) {
  about <- about_comparison(comparison)
  facts <- c(result_facts(comparison, about), method_facts(about))
  summary <- c(html_element("h2", "Results"), html_facts(facts))
  leading <- leading_rows(comparison, top)
  if (length(leading) == 0) {
    return(summary)
  }
  rows <- as.data.frame(comparison)[leading, ]
  shown <- c(
    as.list(rows)[label_columns(comparison)],
    list(
      Spectra = big(rows$n),
      Intensity = plain_numbers(rows$intensity),
      Ratio = plain_numbers(rows$ratio),
      Interval = paste(plain_numbers(rows$lower), "to", plain_numbers(rows$upper)),
      p = sprintf("%.2g", rows$p_value),
      `Adjusted p` = sprintf("%.2g", rows$p_adjusted),
      Status = rows$status
    )
  )
  if (length(label_columns(comparison)) == 0) {
    shown <- c(list(Row = rownames(rows)), shown)
  }
  c(
    summary,
    html_figure(plot(comparison), "Ratio against intensity, with the range of noise."),
    html_figure(plot(comparison, "volcano"), "Evidence against the size of the change."),
    html_element("h2", "Leading results"),
    html_element("p", sprintf("The %s smallest p-values.", big(length(leading)))),
    html_table(shown, first_number = length(shown) - 6),
    html_figure(plot(comparison, "forest"), "Intervals of the rows with the smallest p-values.")
  )
}

report_model <- function(model, calibration) {
  coefficients <- coefficient_table(model)
  c(
    html_element("h2", "Noise model"),
    html_facts(model_facts(model)),
    html_table(
      c(list(Parameter = rownames(coefficients)), as.data.frame(signif(coefficients, 4))),
      2
    ),
    html_figure(plot(model), "How the variance depends on intensity."),
    if (!is.null(model[["data"]])) {
      html_figure(
        plot(model, "qq"),
        "Residuals of the control. They follow the line if the error law fits."
      )
    },
    if (!is.null(calibration)) html_figure(plot(calibration), calibration$verdict)
  )
}

report_filtering <- function(comparison, about, model) {
  file_section <- function(heading, reading) {
    if (!is.null(reading)) c(html_element("h3", heading), html_facts(reading_facts(reading)))
  }
  c(
    html_element("h2", "What was filtered"),
    html_element(
      "p",
      sprintf(
        "%s of the comparison's %s rows lack a value on one side, and have no ratio.%s",
        big(sum(comparison$status %in% "missing")),
        big(nrow(comparison)),
        if (is.null(about$reading)) {
          " The data did not come from read_reporters(), so earlier filtering is unknown."
        } else {
          ""
        }
      )
    ),
    file_section("The experiment's file", about$reading),
    file_section("The control's file", model[["reading"]])
  )
}

methods_paragraph <- function(model, about) {
  if (is.null(model) || length(learned_models(about)) > 0) {
    facts <- c(noise_facts(about), Normalisation = describe_normalization(about))
    return(paste0(names(facts), ": ", facts, ".", collapse = " "))
  }
  origin <- if (is.null(model[["method"]])) {
    "taken as known"
  } else {
    sprintf(
      "estimated by %s from %s spectra of a control run",
      method_titles[[model$method]],
      big(nobs(model))
    )
  }
  pair <- method_pairs[[about$method]]
  names <- c(
    calibrated = "calibrated", naive = "naive", pivot = "pivot", bonferroni = "Bonferroni",
    berger_boos = "Berger-Boos", conservative = "conservative"
  )
  paste0(
    sprintf(
      "Reporter ion ratios (%s) were analysed with ionvar %s, ",
      toString(contrast_title(about$contrasts)),
      utils::packageVersion("ionvar")
    ),
    "which implements and extends the method of Mandel et al. (2013). ",
    paste("The technical", if (is.finite(model$df)) "squared scale" else "variance"),
    " of a natural log intensity with mean mu was modelled as ",
    sprintf(
      "%s, with theta = (%s), %s. ", form_formulas[[model$form]], toString(signif(model$par, 4)),
      origin
    ),
    sprintf(
      "Errors were %s. Normalisation: %s. ", describe_errors(model), describe_normalization(about)
    ),
    if (!is.null(about$by)) {
      sprintf(
        "Spectra were pooled by %s with inverse-variance weights, %s the error that they share. ",
        paste(about$by, collapse = " and "),
        if (is.null(about$shared)) "without allowing for" else "allowing for"
      )
    },
    sprintf(
      "Each ratio got a %s %s interval and a %s p-value, adjusted by the method \"%s\". ",
      percent(about$level),
      names[[pair$interval]],
      names[[pair$test]],
      about$adjust
    ),
    "These describe technical noise, not biological variation."
  )
}
