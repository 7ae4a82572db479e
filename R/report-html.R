# The pieces of a self-contained page. Every function here escapes the text that it is given.

html_escape <- function(text) {
  text <- replace(valid_text(text), is.na(text), "")
  entities <- c("&" = "&amp;", "<" = "&lt;", ">" = "&gt;", "\"" = "&quot;", "'" = "&#39;")
  for (character in names(entities)) {
    text <- gsub(character, entities[[character]], text, fixed = TRUE)
  }
  text
}

html_element <- function(tag, text, class = NULL) {
  attribute <- if (is.null(class)) "" else sprintf(" class=\"%s\"", class)
  sprintf("<%s%s>%s</%s>", tag, attribute, html_escape(text), tag)
}

# A section's heading, which the page's contents link to.
html_heading <- function(title) {
  sprintf("<h2 id=\"%s-section\">%s</h2>", gsub("\\W+", "-", tolower(title)), html_escape(title))
}

# A long list scrolls, and so must take the keyboard's focus.
html_facts <- function(facts) {
  start <- if (length(facts) > 15) "<dl class=\"long\" tabindex=\"0\">" else "<dl>"
  items <- paste0(html_element("dt", names(facts)), html_element("dd", facts))
  if (length(facts) > 0) c(start, items, "</dl>")
}

# The next two take markup of our own as their second argument.
html_details <- function(title, markup) {
  c("<details>", html_element("summary", title), markup, "</details>")
}

html_control <- function(label, markup) sprintf("<label>%s %s</label>", html_escape(label), markup)

# Columns from `first_number` on are aligned as numbers.
html_table <- function(columns, first_number) {
  classes <- ifelse(seq_along(columns) >= first_number, "number", "text")
  cells <- unname(Map(html_element, "td", columns, classes))
  c(
    "<div class=\"wide\"><table><thead><tr>",
    html_element("th", names(columns), classes),
    "</tr></thead><tbody>",
    sprintf("<tr>%s</tr>", do.call(paste0, cells)),
    "</tbody></table></div>"
  )
}

# A figure of many points is far smaller as pixels. R may also lack its SVG device.
html_figure <- function(drawing, title, caption = NULL, height = 4.8, is_vector = TRUE) {
  drawing <- drawing + ggplot2::labs(title = title)
  is_vector <- is_vector && capabilities("cairo")
  file <- tempfile()
  on.exit(unlink(file))
  device <- if (is_vector) grDevices::svg else grDevices::png
  ggplot2::ggsave(file, drawing, device, width = 8, height = height, dpi = 130, bg = "white")
  data <- gsub("\n", "", jsonlite::base64_enc(readBin(file, "raw", file.size(file))), fixed = TRUE)
  sprintf(
    "<figure><img alt=\"%s\" src=\"data:image/%s;base64,%s\">%s</figure>", html_escape(title),
    if (is_vector) "svg+xml" else "png", data,
    if (is.null(caption)) "" else html_element("figcaption", caption)
  )
}

page_part <- function(file) readLines(system.file("report", file, package = "ionvar"))

html_page <- function(title, body) {
  headings <- grep("^<h2 id=", body, value = TRUE)
  c(
    "<!DOCTYPE html>",
    "<html lang=\"en\"><head><meta charset=\"utf-8\">",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">",
    "<meta http-equiv=\"Content-Security-Policy\"",
    "  content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline';",
    "  script-src 'unsafe-inline'\">",
    html_element("title", title), "<style>", page_part("page.css"), "</style></head><body>",
    html_element("h1", title), "<nav aria-label=\"Sections\">",
    sub("<h2 id=\"(.*)</h2>", "<a href=\"#\\1</a>", headings), "</nav>", body, "</body></html>"
  )
}

# A module of the page, after those that it imports. Modules cannot be loaded from a file's folder.
script_files <- function(file, found = character()) {
  imports <- grep("^import ", page_part(file), value = TRUE)
  for (other in sub(".*\"\\./(.*)\";", "\\1", imports)) {
    found <- if (other %in% found) found else script_files(other, found)
  }
  c(found, file)
}

# The `data` as JSON that cannot end its element, and the modules as one script.
html_script <- function(data) {
  json <- jsonlite::toJSON(data, auto_unbox = TRUE, digits = NA, null = "null", na = "null")
  code <- unlist(lapply(script_files("main.js"), page_part))
  c(
    "<script id=\"data\" type=\"application/json\">", gsub("<", "\\u003c", json, fixed = TRUE),
    "</script><script>(function () {\"use strict\";",
    sub("^export ", "", code[!startsWith(code, "import ")]), "})();</script>"
  )
}
