# The part of the report in which results are chosen and taken away. `inst/report/` makes it work.

report_explorer <- function(comparison, about, kinds, choice, top, sets) {
  figure <- c(
    still_volcano(comparison, about, kinds),
    html_element("p", volcano_caption(comparison, about, kinds), class = "small"),
    if (!is.null(sets)) sets_section(sets)
  )
  titles <- contrast_title(kinds$contrast, about)
  explorer(comparison, "Volcano plot", figure, still_table(comparison, titles, choice, top), c(
    html_element("p", class = "small", paste(
      "Grey rows are not significant. Choose a heading to sort, and a row to see its samples; the",
      "arrow keys do that too. A ratio of 1 is no change, and From and To are the ends of its",
      "confidence interval. Use the adjusted p to list changes. Among all results with an s-value",
      "up to 0.05, about 5% are expected to be unchanged, or to have changed the other way.",
      "Input rows counts the rows of the analysed table behind a ratio. Those are spectra or",
      "peptides, or in a table of proteins one for each plex."
    ))
  ), choice, top)
}

# `figure`, `table` and `legend` are markup: what follows the main figure, the leading rows, and
# what explains them.
explorer <- function(x, heading, figure, table, legend, choice, top) {
  c(
    "<div class=\"explorer\"><div class=\"lists\">", html_heading(heading),
    "<div class=\"controls\" hidden>", contrast_control("contrast", x), "</div>",
    "<figure id=\"volcano\" hidden></figure>", figure,
    html_heading("Results"), cut_note(length(choice$rows), nrow(x)), result_controls(x),
    sprintf("<div id=\"table\" class=\"scroller\" data-rows=\"%d\">", as.integer(top)), table,
    "</div>", legend,
    "</div><aside id=\"chosen\" aria-label=\"The chosen result\" hidden></aside></div>"
  )
}

# Each part of the page has its own, since a small screen shows only one part.
contrast_control <- function(id, x = NULL) {
  select <- sprintf("<select id=\"%s\" class=\"contrast\" autocomplete=\"off\"></select>", id)
  html_control(family_title(x), select)
}

result_controls <- function(x) {
  shows <- c(
    all = "All", significant = "Significant", up = "Up", down = "Down",
    alone = if (is_comparison(x)) "Seen on one side only"
  )
  options <- paste(sprintf("<option value=\"%s\">%s</option>", names(shows), shows), collapse = "")
  c(
    "<noscript><p>Scripts are off, so only the leading rows are shown.</p></noscript>",
    "<div class=\"controls\" hidden>",
    html_control("Search", paste(
      "<input id=\"search\" type=\"search\" autocomplete=\"off\"",
      "placeholder=\"A gene, or a pasted list\">"
    )),
    html_control("Show", sprintf("<select id=\"show\" autocomplete=\"off\">%s</select>", options)),
    html_control(
      "Least fold change", "<input id=\"least\" inputmode=\"decimal\" autocomplete=\"off\">"
    ),
    contrast_control("table-contrast", x), "<button id=\"leave-set\" hidden></button></div>",
    "<p id=\"status\" role=\"status\"></p>",
    "<div class=\"controls\" hidden><button id=\"copy\"></button>",
    "<button id=\"download\">Download these rows</button><button id=\"background\"></button>",
    "<span id=\"taken\" role=\"status\"></span></div>"
  )
}

cut_note <- function(kept, all) {
  if (kept < all) {
    html_element("p", class = "note", sprintf(
      paste(
        "To keep this page small, it is cut to the %s smallest p-values of %s.",
        "The analyst can export every row as a workbook."
      ),
      big(kept), big(all)
    ))
  }
}

volcano_caption <- function(comparison, about, kinds) {
  paste0(
    "The points are ", row_noun(comparison, about), ". The further a ratio is from 1, the larger ",
    "the change. The higher a point, the smaller its p-value. Coloured points are significant.",
    if (names(mark_shapes)[1] %in% kinds$mark) {
      paste(
        " A triangle is a bound: one side was not detected, and the change is at least this large.",
        "A bound that does not exclude a ratio of 1 is drawn at 1."
      )
    },
    if (names(mark_shapes)[2] %in% kinds$mark) {
      " A square is a site that is not adjusted for its protein."
    }
  )
}

# The next two stand in where scripts are off, as in a preview of mail.
still_volcano <- function(comparison, about, kinds) {
  shown <- comparison[as.integer(kinds$contrast) == 1, ]
  if (!all(is.na(shown$log2_ratio))) {
    drawing <- plot(shown, "volcano", labels = FALSE)
    c("<noscript>", html_figure(drawing, "Volcano plot", is_vector = FALSE), "</noscript>")
  }
}

# `titles` is a factor of each row's contrast.
still_table <- function(x, titles, choice, top) {
  rows <- utils::head(choice$rows, top)
  text <- naming_columns(x, rows)
  text[[family_title(x)]] <- if (nlevels(titles) > 1) titles[rows]
  numbers <- lapply(choice$numbers, function(x) replace(plain_numbers(x[rows]), is.na(x[rows]), ""))
  html_table(c(text, numbers), length(text) + 1)
}
