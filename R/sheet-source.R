# A sample sheet's columns, from a file or a data frame.

# The `columns` of a sheet in our own terms, its `name`, the `title` of its format, and `notes`.
given_columns <- function(samples, asked, table) {
  found <- if (is_string(samples)) {
    read_sheet_file(samples, asked, table)
  } else if (is.data.frame(samples) || inherits(samples, "DataFrame")) {
    columns <- Filter(function(x) is.atomic(x) && is.null(dim(x)), as.list(samples))
    list(columns = lapply(columns, from_integer64), name = "the sample sheet")
  } else {
    refuse(asked$argument %||% "samples", "a data frame or the path of a file", samples)
  }
  format <- sheet_format(names(found$columns))
  if (!is.null(format)) {
    translated <- tool_sheet(found$columns, format, table)
    found[names(translated)] <- translated
  } else if (length(found$columns) > 1) {
    found <- with_standard_columns(found, table)
  }
  found$notes <- as.character(found$notes)
  found$is_typed <- !is.null(format$typed)
  c(found, list(title = format$title %||% "a plain sheet", is_foreign = !is.null(format)))
}

# The further columns of a plain sheet are numbers where they can be.
read_sheet_file <- function(path, asked, table) {
  header_at <- function(lines) {
    sheet_header(lines, table) %|% refuse_bare_annotation(path, lines)
  }
  columns <- read_text_table(
    path, header_at, "channel and condition", asked$encoding, asked[["sheet"]],
    function(names) sheet_format(names)$open
  )
  is_other <- !seq_along(columns) %in% sheet_columns(names(columns)) &
    is.null(sheet_format(names(columns)))
  columns[is_other] <- lapply(columns[is_other], numbers_if_all)
  list(columns = columns, name = listing(basename(path)))
}

# Returns NA for any other file.
refuse_bare_annotation <- function(path, lines) {
  labels <- vapply(lines, `[`, "", 1)
  if (all(lengths(lines) == 2, grepl(lone_label, labels, perl = TRUE))) {
    refuse_file(
      list(path = path), "names a sample for each channel, but has no header and no conditions.",
      "If it is FragPipe's {.file annotation.txt}, give the {.file experiment_annotation.tsv} that
       FragPipe writes beside its results."
    )
  }
  NA
}

# Cells that differ only in how their letters are stored take the spelling of the first.
cell_text <- function(x) {
  text <- blank_as_na(trim(as.character(x)))
  key <- composed(text)
  text[match(key, key)]
}

# Numbers, unless that would lose something: "007" stays a name, and so does "1.10" beside "1.1".
numbers_if_all <- function(text) {
  text <- replace(cell_text(text), cell_text(text) %in% "NA", NA)
  numbers <- text_numbers(text)
  is_whole <- identical(is.na(numbers), is.na(text)) && !any(grepl("^0\\d", text))
  if (is_whole && identical(duplicated(numbers), duplicated(text))) numbers else text
}
