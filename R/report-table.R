# The report's table of all results. `inst/report.js` searches and sorts it.

# With the figures, this keeps a report small enough to send by mail.
most_table_bytes <- 2.6e6

# `index` is NULL, or each row's group among the report's samples.
report_table <- function(comparison, top, index) {
  rows <- order(comparison$p_value, -abs(comparison$log2_ratio))
  # No row takes fewer than 30 bytes.
  columns <- table_columns(comparison, utils::head(rows, most_table_bytes / 30))
  first_number <- match(TRUE, vapply(columns, is.numeric, NA))
  cells <- lapply(unname(columns), function(x) {
    json <- if (is.numeric(x)) sub("Inf", "1e999", sprintf("%.4g", x)) else json_strings(x)
    replace(json, is.na(x), "null")
  })
  cells <- c(cells, if (!is.null(index)) list(index[rows[seq_along(cells[[1]])]] %|% -1L))
  lines <- sprintf("[%s]", do.call(paste, c(cells, sep = ",")))
  lines <- lines[cumsum(nchar(lines, "bytes") + 1) <= most_table_bytes]
  leading <- lapply(columns, function(x) {
    x <- utils::head(x, top)
    if (is.numeric(x)) replace(plain_numbers(x), is.na(x), "") else x
  })
  c(
    html_element("h2", "All results"),
    if (length(lines) < length(rows)) {
      html_element("p", class = "note", sprintf(
        "This table is cut at %s MB, to the %s smallest p-values of %s. %s",
        most_table_bytes / 1e6, big(length(lines)), big(length(rows)),
        "The analyst can export every row with write_results()."
      ))
    },
    sprintf("<div id=\"results\" data-page=\"%d\">", as.integer(top)),
    "<p class=\"controls\" hidden><input type=\"search\" aria-label=\"Search\"",
    "placeholder=\"Search for a gene or protein\"> <span role=\"status\"></span></p>",
    "<noscript><p>Scripts are off, so only the leading rows are shown.</p></noscript>",
    html_table(leading, first_number),
    "<p><button class=\"more\" hidden>Show more</button></p>",
    paste0("<script type=\"application/json\">", json_array(lines), "</script></div>"),
    html_element("p", class = "small", paste(
      "Click a heading to sort. A ratio of 1 is no change, and From and To are the ends of its",
      "confidence interval. Use the adjusted p to list changes. The s-value is like a q-value for",
      "the direction: among all results with an s-value up to 0.05, about 5% are expected to be",
      "unchanged, or to have changed the other way. The column Measured gives the number of input",
      "rows, usually spectra, from which the ratio was calculated."
    )),
    html_script("report.js")
  )
}

table_columns <- function(x, rows) {
  named <- union(intersect(c("gene", "description"), identifier_names(x)), label_columns(x))
  named <- named[order(named == "description")]
  text <- lapply(as.list(x)[named], function(column) valid_text(column[rows]))
  if (is_by_site(x)) {
    text <- c(list(site = valid_text(site_names(x)[rows])), text[!named %in% c("site", "gene")])
    text$protein <- if (!is.null(x[["protein"]])) valid_text(x$protein[rows])
  }
  names(text) <- capitalised(names(text))
  text <- Filter(function(column) !all(is.na(column)), text)
  numbers <- list(
    Ratio = x$ratio, From = x$lower, To = x$upper, p = x$p_value, `Adjusted p` = x$p_adjusted,
    `s-value` = result_column(x, "s_value"), `Protein ratio` = result_column(x, "protein_ratio"),
    Measured = x$n, Intensity = x$intensity
  )
  c(
    if (length(text) > 0) text else list(Row = rownames(x)[rows]),
    if (nlevels(contrast_of(x)) > 1) {
      list(Contrast = contrast_title(contrast_of(x)[rows], about_comparison(x)))
    },
    if (any(x$status %in% "outside_bounds")) list(Status = x$status[rows]),
    if (!is.null(result_column(x, "adjusted"))) {
      list(`Relative to protein` = ifelse(result_column(x, "adjusted"), "yes", "no")[rows])
    },
    lapply(Filter(Negate(is.null), numbers), `[`, rows)
  )
}

capitalised <- function(text) sub("^(.)", "\\U\\1", text, perl = TRUE)
