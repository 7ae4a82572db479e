# A plain workbook. openxlsx rounds numbers to 15 digits, and Debian lacks writexl.

most_sheet_rows <- 1048575
most_cell_characters <- 32767
office_schemas <- "http://schemas.openxmlformats.org/"
sheet_schema <- paste0(office_schemas, "spreadsheetml/2006/main")
relation_schema <- paste0(office_schemas, "officeDocument/2006/relationships")

# `sheets` is a named list of named lists of columns, which are numbers, logical or text.
write_workbook <- function(sheets, path) {
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  parts <- workbook_parts(sheets)
  for (name in names(parts)) {
    dir.create(dirname(file.path(folder, name)), FALSE, recursive = TRUE)
    declaration <- "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>"
    write_atomically(c(declaration, parts[[name]]), file.path(folder, name))
  }
  archive <- file.path(folder, "workbook.zip")
  zip::zip(archive, names(parts), root = folder, compression_level = 3)
  write_atomically(readBin(archive, "raw", file.size(archive)), path)
}

workbook_parts <- function(sheets) {
  numbers <- seq_along(sheets)
  files <- sprintf("worksheets/sheet%d.xml", numbers)
  relations <- function(type, targets) {
    c(
      sprintf("<Relationships xmlns='%spackage/2006/relationships'>", office_schemas),
      sprintf(
        "<Relationship Id='r%d' Type='%s/%s' Target='%s'/>",
        seq_along(targets), relation_schema, type, targets
      ),
      "</Relationships>"
    )
  }
  media <- "application/vnd.openxmlformats-"
  c(
    list(
      "[Content_Types].xml" = c(
        sprintf("<Types xmlns='%spackage/2006/content-types'>", office_schemas),
        sprintf("<Default Extension='rels' ContentType='%spackage.relationships+xml'/>", media),
        "<Default Extension='xml' ContentType='application/xml'/>",
        sprintf(
          "<Override PartName='/xl/%s' ContentType='%sofficedocument.spreadsheetml.%s+xml'/>",
          c("workbook.xml", files), media, c("sheet.main", rep("worksheet", length(files)))
        ),
        "</Types>"
      ),
      "_rels/.rels" = relations("officeDocument", "xl/workbook.xml"),
      "xl/_rels/workbook.xml.rels" = relations("worksheet", files),
      "xl/workbook.xml" = c(
        sprintf("<workbook xmlns='%s' xmlns:r='%s'><sheets>", sheet_schema, relation_schema),
        sprintf("<sheet name='%s' sheetId='%d' r:id='r%d'/>", names(sheets), numbers, numbers),
        "</sheets></workbook>"
      )
    ),
    stats::setNames(lapply(sheets, sheet_xml), file.path("xl", files))
  )
}

sheet_xml <- function(columns) {
  rows <- length(columns[[1]])
  longest <- vapply(columns, function(x) {
    if (is.character(x)) max(nchar(x[!is.na(x)]), 0) else 10
  }, 1)
  if (rows > most_sheet_rows || any(longest > most_cell_characters)) {
    abort_ionvar("limit", c(
      "A workbook holds {big(most_sheet_rows)} rows, and {big(most_cell_characters)} characters in
       a cell.",
      i = "Write a .csv or .tsv file instead."
    ))
  }
  places <- vapply(seq_along(columns), column_letters, "")
  cells <- Map(
    function(x, name, place) {
      c(cell_xml(name, paste0(place, 1)), cell_xml(x, sprintf("%s%d", place, seq_len(rows) + 1L)))
    },
    unname(columns), valid_text(names(columns)), places
  )
  c(
    sprintf("<worksheet xmlns='%s'><sheetViews><sheetView workbookViewId='0'>", sheet_schema),
    "<pane ySplit='1' topLeftCell='A2' state='frozen'/></sheetView></sheetViews><cols>",
    sprintf(
      "<col min='%1$d' max='%1$d' width='%2$d' customWidth='1'/>",
      seq_along(columns),
      pmax(pmin(longest, 10 + 300 %/% length(columns)), nchar(names(columns))) + 3
    ),
    "</cols><sheetData>",
    sprintf("<row r='%d'>%s</row>", seq_len(rows + 1), do.call(paste0, cells)),
    "</sheetData></worksheet>"
  )
}

column_letters <- function(number) {
  if (number == 0) {
    return("")
  }
  paste0(column_letters((number - 1) %/% 26), LETTERS[(number - 1) %% 26 + 1])
}

cell_xml <- function(x, places) {
  text <- if (is.numeric(x)) exact_numbers(x) else x
  cells <- if (is.logical(x)) {
    sprintf("<c r='%s' t='b'><v>%d</v></c>", places, x)
  } else {
    sprintf("<c r='%s'><v>%s</v></c>", places, text)
  }
  is_text <- is.character(x) | is.infinite(x)
  cells[is_text] <- sprintf(
    "<c r='%s' t='inlineStr'><is><t xml:space='preserve'>%s</t></is></c>",
    places[is_text], xml_text(text[is_text])
  )
  replace(cells, is.na(x), "")
}

# XML cannot hold control characters, so workbooks spell them as _x0001_.
xml_text <- function(text) {
  text <- gsub("_(?=x[[:xdigit:]]{4}_)", "_x005F_", html_escape(text), perl = TRUE)
  odd <- grep("[\x01-\x08\x0b-\x1f]", text, perl = TRUE)
  for (code in c(1:8, 11:31)) {
    text[odd] <- gsub(intToUtf8(code), sprintf("_x%04X_", code), text[odd], fixed = TRUE)
  }
  text
}
