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

html_facts <- function(facts) {
  c("<dl>", paste0(html_element("dt", names(facts)), html_element("dd", facts)), "</dl>")
}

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

html_figure <- function(drawing, caption, height = 4.8) {
  force(drawing)
  file <- tempfile(fileext = ".png")
  on.exit(unlink(file))
  ggplot2::ggsave(
    file, drawing, grDevices::png, width = 8, height = height, dpi = 130, bg = "white"
  )
  data <- gsub("\n", "", jsonlite::base64_enc(readBin(file, "raw", file.size(file))), fixed = TRUE)
  sprintf(
    "<figure><img alt=\"%s\" src=\"data:image/png;base64,%s\">%s</figure>",
    html_escape(caption),
    data,
    html_element("figcaption", caption)
  )
}

html_page <- function(title, body) {
  c(
    "<!DOCTYPE html>",
    "<html lang=\"en\"><head><meta charset=\"utf-8\">",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">",
    "<meta http-equiv=\"Content-Security-Policy\"",
    "  content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline';",
    "  script-src 'unsafe-inline'\">",
    html_element("title", title),
    "<style>",
    readLines(system.file("report.css", package = "ionvar")),
    "</style></head><body>",
    html_element("h1", title),
    body,
    "</body></html>"
  )
}

html_script <- function(file) {
  c("<script>", readLines(system.file(file, package = "ionvar")), "</script>")
}

# JSON strings that cannot end the script element around them.
json_strings <- function(text) {
  text <- gsub("([\\\\\"])", "\\\\\\1", text)
  sprintf("\"%s\"", gsub("<", "\\u003c", gsub("[\x01-\x1f]", " ", text), fixed = TRUE))
}

# These two take JSON, and not text.
json_array <- function(items) paste0("[", paste(items, collapse = ","), "]")

json_object <- function(...) {
  paste0("{", paste0(json_strings(...names()), ":", c(...), collapse = ","), "}")
}
