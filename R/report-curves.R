# The report of curves, or of their differences. `inst/report/curves.js` draws them.

# A line through so many places looks smooth.
page_grid <- 28

write_curves_report <- function(x, path, title, top) {
  about <- check_curves(x, "result")
  x <- drawn_curves(x)
  title <- check_string(title %||% curves_title(x, about), "title")
  places <- effect_places(x, about)
  kinds <- list(
    group = x$group_id, contrast = curve_family(x), change = curve_change(x, about),
    mark = ifelse(places$is_limit, names(mark_shapes)[1], NA)
  )
  choice <- report_choice(x, kinds, curve_numbers(x))
  table <- still_table(x, kinds$contrast, choice, top)
  legend <- html_element("p", curves_legend(x, about), class = "small")
  body <- c(
    html_heading("What changed"), html_facts(curve_counts(x, about)),
    html_element("p", without_code(about$warnings), class = "alert"),
    explorer(x, if (is_shifts(x)) "Shifts" else "Midpoints", NULL, table, legend, choice, top),
    methods_section(curves_paragraph(x, about), about),
    html_element("h3", "Settings"), html_facts(curve_settings(about)),
    html_script(curves_data(x, about, kinds, choice, places))
  )
  write_atomically(html_page(title, body), path)
}

curve_numbers <- function(x) {
  numbers <- list(
    x[[curve_effect(x)]], `Adjusted p` = x$p_adjusted, From = x$lower, To = x$upper,
    Ratio = x[["ratio"]], Slope = x[["slope"]], p = x$p_value, Points = x[["n"]]
  )
  names(numbers)[1] <- capitalised(curve_effect(x))
  Filter(Negate(is.null), numbers)
}

curves_data <- function(x, about, kinds, choice, places) {
  count <- length(about$conditions)
  most <- fitting("curves", 3 * nrow(about$sheet) + 4 * page_grid * count)
  groups <- utils::head(kinds$group[choice$first], most)
  traces <- curve_traces(about, groups, page_grid)
  # Each line of the sheet is in the trace of its own condition.
  before <- rep(count * (seq_along(groups) - 1), each = nrow(about$sheet))
  cells <- cbind(before + as.integer(about$sheet$condition), seq_len(nrow(about$sheet)))
  thousandths <- function(logs) packed(pmin(pmax(1000 * logs, -3e4), 3e4), "Int16")
  axis <- curve_axis(about)
  notes <- ifelse(x$status == "missing", "too few points", sub("^ok$", "", x$status))[choice$rows]
  kind <- if (is_shifts(x)) "shift" else "curve"
  c(table_data(x, about, kinds, choice, notes), list(
    contrasts = contrast_fields_of(levels(kinds$contrast), kind, kinds, choice),
    curves = c(places[c("axes", "origin")], list(
      across = packed(places$across[choice$rows], "Float32"),
      up = packed(places$up[choice$rows], "Float32"),
      groups = length(groups), conditions = I(valid_text(about$conditions)),
      colours = I(colours_of_conditions(about$conditions)),
      condition = as.integer(about$sheet$condition) - 1, places = axis$place(about$sheet$along),
      axis = Filter(length, list(
        ticks = data.frame(at = axis$breaks, text = axis$labels), title = axis$title,
        start = axis$start
      )),
      grid = traces$grid, line = thousandths(t(traces$line)), reach = thousandths(t(traces$reach)),
      logs = thousandths(traces$logs[cells] %|% traces$limits[cells]),
      isBound = packed(!is.na(traces$limits[cells]), "Uint8")
    ))
  ))
}

curves_legend <- function(x, about) {
  meaning <- if (!is_shifts(x)) {
    "At its midpoint a curve is half way, and the ratio is its plateau over its start."
  } else if (about$shape == "dose") {
    "The shift is the first condition's midpoint over the second's. P is for any difference."
  } else {
    "The shift is the first condition's midpoint less the second's. P is for any difference."
  }
  paste(
    "Choose a point or a row to see its curves.", meaning, "From and To are the ends of the",
    percent(about$level), "interval. That of an unfinished curve is open on one side, and a flat",
    "curve has none."
  )
}

curves_paragraph <- function(x, about) {
  series <- series_count(about)
  each <- sprintf(" (%s)", toString(paste0(names(series), ": ", series)))
  is_paired <- any(tapply(about$sheet$condition, about$sheet$block, data.table::uniqueN) > 1) &&
    data.table::uniqueN(about$sheet$block) > 1
  paste(collapse = " ", c(
    sprintf(
      "Reporter ion intensities were analysed with the R package ionvar (version %s).",
      about$version
    ),
    sprintf(
      "There were %d values of %s, in %d series%s.", data.table::uniqueN(about$sheet$along),
      about$along, sum(series), if (length(series) > 1) each else ""
    ),
    interference_sentence(about), sprintf("Normalisation: %s.", curve_normalisation(about)),
    sprintf(
      paste(
        "A logistic curve in %s was fitted to the log abundances of %s by weighted least squares,",
        "with a level for each series. Missing values were treated as censored at the detection",
        "limit, and variances were moderated by empirical Bayes."
      ),
      paste0(if (about$shape == "dose") "log ", about$along), row_noun(x, about)
    ),
    sprintf(
      "Midpoints were given %s profile likelihood intervals%s.", percent(about$level),
      if (max(series) > 1) ", widened for the variation between replicate series" else ""
    ),
    if (is_shifts(x)) {
      paste0(
        "Conditions were compared", if (is_paired) " within blocks", " by combined F-tests of a",
        " shift, of any change in the logistic's parameters, and of any difference at all."
      )
    } else {
      "Each curve was tested against a flat line by the largest t-statistic over all midpoints."
    },
    "The tests allowed for the correlation of errors between channels, estimated from all curves.",
    adjustment_sentence(about, paste("within each", tolower(family_title(x))))
  ))
}
