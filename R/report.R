#' Write a report of a comparison
#'
#' One HTML file that needs no network, for a reader who does not use R. It opens with any warnings,
#' and the number of changes in each contrast. Clicking a point of a volcano plot, or a row of the
#' table of results, shows that protein in each sample. Then come a heat map, the design, checks of
#' the p-values and channels, and a methods paragraph to cite. Names and titles appear as given, and
#' are never read as HTML.
#'
#' To stay under 8 MB, a very large report keeps the results with the smallest p-values, and says
#' so. [write_results()] writes every row.
#'
#' @inheritParams write_model
#' @param model Optional: the fit that made the comparison, to add the control's diagnostics.
#'   `write_report(comparison, path)` works too.
#' @param comparison A result of [compare_channels()] or [compare_conditions()].
#' @param title `NULL`, or one string.
#' @param top The number of rows that the table shows at first, at most 10,000.
#' @param calibration `NULL`, or a result of [check_calibration()] to include.
#' @return `path`, invisibly.
#' @examples
#' experiment <- read_reporters(ionvar_example("tmt.csv"))
#' comparison <- compare_channels(NULL, experiment, "129N", "126", by = "protein")
#' write_report(comparison, tempfile(fileext = ".html"), title = "Simulated example")
#' @export
write_report <- function(
  model = NULL,
  comparison,
  path,
  title = NULL,
  top = 25,
  calibration = NULL
) {
  if (is.data.frame(model) && xor(missing(comparison), missing(path))) {
    path <- if (missing(path)) comparison else path
    return(write_report(NULL, model, path, title, top, calibration))
  }
  check_given("comparison", "path")
  about <- check_comparison(comparison, "comparison")
  check_string(path, "path")
  top <- check_count(top, "top", most = 1e4)
  if (!is.null(model) && !identical(check_model(model), about$model)) {
    abort_ionvar("argument", "{.arg model} is not the model that made {.arg comparison}.")
  }
  if (!is.null(calibration) && !inherits(calibration, "ionvar_calibration")) {
    refuse("calibration", "a result of check_calibration()", calibration)
  }
  title <- check_string(title %||% report_title(comparison), "title")
  announce_work("Drawing", is_long = nrow(comparison) + NROW(model[["data"]]$logs) > 2e4)
  has_samples <- has_abundances(comparison, about) && !all(is.na(comparison$p_value))
  explorer <- if (has_samples) report_explorer(comparison, about)
  body <- c(
    html_element("p", comparison_alerts(about, model, calibration), class = "alert"),
    report_answer(comparison, about, explorer$html),
    report_table(comparison, top, explorer$index),
    if (has_samples) html_script("report-samples.js"),
    report_samples(comparison, about, has_samples),
    report_one_sided(comparison, about),
    report_ratios(comparison, about),
    report_channels(comparison, about),
    report_methods(about, model),
    report_noise(comparison, about, model %||% about$model, calibration)
  )
  write_atomically(html_page(title, body), path)
}

report_title <- function(comparison) {
  count <- nlevels(contrast_of(comparison))
  title <- paste("Comparison of", comparison_title(comparison))
  if (count > 2) paste(count, "comparisons") else title
}

report_answer <- function(comparison, about, explorer) {
  parts <- split(comparison, contrast_of(comparison, about))
  height <- figure_height(length(parts))
  c(
    html_element("h2", "What changed"),
    html_facts(stats::setNames(
      vapply(parts, answer_sentence, "", about), contrast_title(names(parts), about)
    )),
    if (isTRUE(nrow(comparison) < about$rows)) {
      html_element("p", sprintf(
        "These are %s results chosen from %s. The p-values were adjusted among all of them.",
        big(nrow(comparison)), big(about$rows)
      ))
    },
    html_element("p", class = "note", paste(collapse = " ", c(
      describe_test(about), kind_notes(comparison), coverage_note(about),
      "Co-isolated peptides pull ratios towards 1, so true changes may be larger than shown."
    ))),
    if (!all(is.na(comparison$log2_ratio))) {
      still <- html_figure(plot(comparison, "volcano"), volcano_caption(comparison, about), height)
      if (is.null(explorer)) still else c(explorer, "<noscript>", still, "</noscript>")
    }
  )
}

report_ratios <- function(comparison, about) {
  parts <- split(comparison, contrast_of(comparison, about))
  untested <- stats::setNames(
    vapply(parts, untested_sentence, ""), contrast_title(names(parts), about)
  )
  height <- figure_height(length(parts))
  c(
    html_element("h2", "Checks of the results"),
    if (any(nzchar(untested))) html_facts(untested[nzchar(untested)]),
    if (!all(is.na(comparison$p_value))) {
      c(
        html_figure(plot(comparison, "histogram"), "The p-values, before adjustment.", height - 1),
        html_figure(plot(comparison, labels = FALSE), height = height, paste0(
          "The points are ", row_noun(comparison, about), ". Ratios scatter more at low ",
          "intensity, so a larger change is needed there."
        ))
      )
    }
  )
}

# In inches, for panels that wrap.
figure_height <- function(panels) max(4.8, 2.6 * ggplot2::wrap_dims(panels)[1])

report_one_sided <- function(comparison, about, most = 300) {
  parts <- split(comparison, contrast_of(comparison, about))
  lists <- Map(
    function(part, side, position) {
      rows <- one_sided_rows(part, side)
      if (length(rows) == 0) {
        return(NULL)
      }
      contrast <- levels(contrast_of(part, about))
      labels <- row_labels(part, utils::head(rows, most), name_columns(part))
      c(
        html_element(
          "h3",
          sprintf(
            "%s: %s only in %s",
            contrast_title(contrast, about),
            big(length(rows)),
            side_names(contrast, about)[position]
          )
        ),
        html_element(
          "p",
          class = "small",
          paste0(
            toString(labels),
            if (length(rows) > most) sprintf(", and %s more", big(length(rows) - most))
          )
        )
      )
    },
    rep(parts, each = 2),
    c("numerator", "denominator"),
    1:2
  )
  if (length(unlist(lists)) > 0) {
    c(
      html_element("h2", "Seen on one side only"),
      html_element(
        "p",
        paste(
          "These have no ratio or p-value. They may be the largest changes, or just too dim to",
          "measure. Those with most measurements come first."
        )
      ),
      unlist(lists)
    )
  }
}

# The conditions in the numerator, and those in the denominator.
side_names <- function(contrast, about) {
  weights <- contrast_weights(contrast, about)
  if (is.null(weights)) {
    return(strsplit(contrast, " / ", fixed = TRUE)[[1]])
  }
  c(toString(names(weights)[weights > 0]), toString(names(weights)[weights < 0]))
}

report_channels <- function(comparison, about) {
  if (is.null(about$channels)) {
    return(NULL)
  }
  checks <- checked_channels(about)
  c(
    html_element("h2", "Channel checks"),
    html_figure(
      plot(comparison, "channels"),
      "A channel with little loading or many missing values may be empty or badly labelled.",
      min(1.8 + 0.17 * nrow(checks), 40)
    ),
    if (!all(is.na(checks$x))) {
      html_figure(
        plot(comparison, "samples"),
        "A channel that clusters with those of another condition may have been swapped.",
        figure_height(length(unique(checks$plex)))
      )
    }
  )
}

report_methods <- function(about, model) {
  control <- input_facts(list(reading = model[["reading"]]))
  c(
    html_element("h2", "Input"),
    html_facts(input_facts(about)),
    if (length(control) > 0) c(html_element("h3", "The control's file"), html_facts(control)),
    html_element("h2", "Methods"),
    html_element("p", methods_paragraph(about)),
    html_element("p", paper_reference, class = "small"),
    html_facts(method_facts(about))
  )
}

report_noise <- function(comparison, about, model, calibration) {
  coefficients <- if (!is.null(model)) signif(coefficient_table(model), 4)
  body <- c(
    if (length(noise_models(about)) > 0 && !all(is.na(comparison$log2_ratio))) {
      html_figure(plot(comparison, "noise"), "How much one measurement varies, by its intensity.")
    },
    if (!is.null(calibration)) html_figure(plot(calibration), calibration$verdict),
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
      html_figure(plot(model, "qq"), "The control's residuals follow the line if the model fits.")
    }
  )
  if (length(body) > 0) c(html_element("h2", "Noise model"), body)
}
