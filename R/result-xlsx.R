# A plain workbook. openxlsx rounds numbers to 15 digits, and Debian lacks writexl. Some readers
# need double quotes, shared strings and a style sheet, although the format does not.

most_sheet_rows <- 1048575
# In UTF-16 units, as Excel counts.
most_sheet_columns <- 16384
most_cell_characters <- 32767
most_name_characters <- 31
office_schemas <- "http://schemas.openxmlformats.org/"
sheet_schema <- paste0(office_schemas, "spreadsheetml/2006/main")
relation_schema <- paste0(office_schemas, "officeDocument/2006/relationships")

# `sprintf()`, for a template whose attributes are in single quotes.
xml <- function(template, ...) sprintf(chartr("'", "\"", template), ...)

# `sheets` is a named list of named lists of columns, which are numbers, logical or text.
write_workbook <- function(sheets, path) {
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  lapply(sheets, check_sheet_size)
  parts <- workbook_parts(sheets)
  for (name in names(parts)) {
    dir.create(dirname(file.path(folder, name)), FALSE, recursive = TRUE)
    declaration <- xml("<?xml version='1.0' encoding='UTF-8' standalone='yes'?>")
    write_atomically(path = file.path(folder, name), function(put) {
      put(declaration)
      part <- parts[[name]]
      if (is.function(part)) part(put) else put(paste(part, collapse = ""))
    })
  }
  archive <- file.path(folder, "workbook.zip")
  core_zip(list(folder = enc2utf8(folder), names = names(parts), archive = basename(archive)))
  write_atomically(readBin(archive, "raw", file.size(archive)), path)
}

utf16_length <- function(text) {
  text <- text[!is.na(text)]
  nchar(text) + nchar(gsub("[^\U{10000}-\U{10FFFF}]", "", text, perl = TRUE))
}

check_sheet_size <- function(columns) {
  text <- c(names(columns), unlist(Filter(is.character, columns), use.names = FALSE))
  long <- text[which(nchar(text) > most_cell_characters / 2)]
  is_large <- length(columns[[1]]) > most_sheet_rows || length(columns) > most_sheet_columns
  if (is_large || any(utf16_length(long) > most_cell_characters)) {
    abort_ionvar("limit", c(
      "A workbook holds {big(most_sheet_rows)} rows, {big(most_sheet_columns)} columns, and
       {big(most_cell_characters)} characters in a cell.",
      i = "Write a .csv or .tsv file instead."
    ))
  }
}

# Names that Excel takes: short, distinct whatever their case, and without its special characters.
sheet_names <- function(names) {
  names <- trimws(gsub("[][:*?/\\\\'[:cntrl:]\ufffe\uffff ]+", " ", valid_text(names), perl = TRUE))
  cut <- function(name, most) {
    while (utf16_length(name) > most) name <- substr(name, 1, min(nchar(name) - 1, most))
    trimws(name)
  }
  short <- vapply(names, cut, "", most_name_characters, USE.NAMES = FALSE)
  is_taken <- duplicated(tolower(c("history", "", short)))[-(1:2)]
  numbered <- paste0(vapply(names, cut, "", most_name_characters - 7), " (", seq_along(names), ")")
  ifelse(is_taken, trimws(numbered), short)
}

workbook_parts <- function(sheets) {
  sheets <- lapply(sheets, function(columns) stats::setNames(columns, valid_text(names(columns))))
  text <- lapply(sheets, function(columns) c(list(names(columns)), Filter(is.character, columns)))
  strings <- unique(stats::na.omit(c(unlist(text, use.names = FALSE), "Inf", "-Inf")))
  numbers <- seq_along(sheets)
  files <- c(sprintf("worksheets/sheet%d.xml", numbers), "sharedStrings.xml", "styles.xml")
  kinds <- c(rep("worksheet", length(sheets)), "sharedStrings", "styles")
  media <- "application/vnd.openxmlformats-"
  contents <- c(lapply(sheets, sheet_xml, strings), list(strings_xml(strings), styles_xml()))
  c(stats::setNames(contents, file.path("xl", files)), list(
    "[Content_Types].xml" = c(
      xml("<Types xmlns='%spackage/2006/content-types'>", office_schemas),
      xml("<Default Extension='rels' ContentType='%spackage.relationships+xml'/>", media),
      xml("<Default Extension='xml' ContentType='application/xml'/>"),
      xml(
        "<Override PartName='/xl/%s' ContentType='%sofficedocument.spreadsheetml.%s+xml'/>",
        c("workbook.xml", files), media, c("sheet.main", kinds)
      ),
      "</Types>"
    ),
    "_rels/.rels" = relations_xml("officeDocument", "xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels" = relations_xml(kinds, files),
    "xl/workbook.xml" = c(
      xml("<workbook xmlns='%s' xmlns:r='%s'>", sheet_schema, relation_schema),
      "<bookViews><workbookView/></bookViews><sheets>",
      xml(
        "<sheet name='%s' sheetId='%d' r:id='rId%d'/>", xml_text(sheet_names(names(sheets))),
        numbers, numbers
      ),
      "</sheets></workbook>"
    )
  ))
}

relations_xml <- function(kinds, targets) {
  c(
    xml("<Relationships xmlns='%spackage/2006/relationships'>", office_schemas),
    xml(
      "<Relationship Id='rId%d' Type='%s/%s' Target='%s'/>",
      seq_along(targets), relation_schema, kinds, targets
    ),
    "</Relationships>"
  )
}

strings_xml <- function(strings) {
  function(put) {
    put(charToRaw(xml("<sst xmlns='%s' uniqueCount='%d'>", sheet_schema, length(strings))))
    put(core_enclosed(xml_text(strings), xml("<si><t xml:space='preserve'>"), "</t></si>"))
    put("</sst>")
  }
}

# The plain style, and a bold one for the header.
styles_xml <- function() {
  fonts <- xml("<font>%s<sz val='11'/><name val='Calibri'/></font>", c("", "<b/>"))
  style <- "<xf numFmtId='0' fontId='%d' fillId='0' borderId='0'%s/>"
  c(
    xml("<styleSheet xmlns='%s'><fonts count='2'>", sheet_schema), fonts,
    xml("</fonts><fills count='2'>"),
    xml("<fill><patternFill patternType='%s'/></fill>", c("none", "gray125")),
    xml("</fills><borders count='1'><border><left/><right/><top/><bottom/><diagonal/></border>"),
    xml("</borders><cellStyleXfs count='1'>"), xml(style, 0L, ""),
    xml("</cellStyleXfs><cellXfs count='2'>"), xml(style, 0:1, xml(" xfId='0' applyFont='1'")),
    "</cellXfs></styleSheet>"
  )
}

# A function that puts the sheet, piece by piece.
sheet_xml <- function(columns, strings) {
  rows <- length(columns[[1]])
  longest <- vapply(columns, function(x) {
    if (is.character(x)) max(nchar(x[!is.na(x)]), 0) else 10
  }, 1)
  widths <- pmin(pmax(pmin(longest, 10 + 300 %/% length(columns)), nchar(names(columns))) + 4, 250)
  places <- vapply(seq_along(columns), column_letters, "")
  index <- function(text) match(text, strings) - 1L
  function(put) {
    put(charToRaw(paste(collapse = "", c(
      xml("<worksheet xmlns='%s'><sheetViews><sheetView workbookViewId='0'>", sheet_schema),
      xml("<pane ySplit='1' topLeftCell='A2' activePane='bottomLeft' state='frozen'/>"),
      "</sheetView></sheetViews><cols>",
      xml("<col min='%1$d' max='%1$d' width='%2$d' customWidth='1'/>", seq_along(columns), widths),
      xml("</cols><sheetData><row r='1'>"),
      xml("<c r='%s1' s='1' t='s'><v>%d</v></c>", places, index(names(columns))), "</row>"
    ))))
    is_text <- vapply(columns, is.character, NA)
    codes <- matrix(index(unlist(columns[is_text], use.names = FALSE)), rows, sum(is_text))
    columns[is_text] <- lapply(seq_len(sum(is_text)), function(j) codes[, j])
    layout <- list(
      places = places, is_text = as.double(is_text), infinities = as.double(index(c("Inf", "-Inf")))
    )
    for (piece in row_pieces(columns)) {
      put(core_sheet_rows(lapply(unname(columns), `[`, piece), c(layout, first = piece[1] + 1)))
    }
    put(
      xml("</sheetData><autoFilter ref='A1:%s%d'/></worksheet>", places[length(places)], rows + 1L)
    )
  }
}

column_letters <- function(number) {
  if (number == 0) {
    return("")
  }
  paste0(column_letters((number - 1) %/% 26), LETTERS[(number - 1) %% 26 + 1])
}

# XML cannot hold control characters, U+FFFE or U+FFFF, so workbooks spell them as _x0001_.
xml_text <- function(text) {
  text <- gsub("_(?=x[[:xdigit:]]{4}_)", "_x005F_", text, perl = TRUE)
  text <- gsub("&#39;", "'", html_escape(text), fixed = TRUE)
  odd <- grep("[\u0001-\u0008\u000b-\u001f\ufffe\uffff]", text, perl = TRUE)
  for (code in c(1:8, 11:31, 0xFFFE, 0xFFFF)) {
    text[odd] <- gsub(intToUtf8(code), sprintf("_x%04X_", code), text[odd], fixed = TRUE)
  }
  text
}
