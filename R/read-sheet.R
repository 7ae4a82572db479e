# The table under a header. fread loads it when it is regular. When fread has any doubt, the
# lines are split here, so that an irregular row is either understood or named.

sample_rows <- 100
batch_rows <- 5000

# `is_ragged` allows fields past the header's, which get empty names.
open_sheet <- function(source, line, is_ragged = FALSE) {
  header <- header_lines(source$top[seq_len(line)])[line]
  separator <- line_separator(header)
  sheet <- list(
    source = source,
    line = line,
    separator = separator,
    is_ragged = is_ragged,
    names = gsub("[\\s\\h]+", " ", line_fields(header, separator), perl = TRUE)
  )
  rows <- sheet_rows(sheet, utils::head(source$top, line + sample_rows), is_whole = FALSE)
  records <- split_rows(sheet, rows)
  is_repeat <- records$text == header
  records <- lapply(records, `[`, !is_repeat)
  widths <- lengths(records$fields)
  first <- vapply(records$fields, `[`, "", 1)
  # write.table() gives row numbers no name.
  if (
    length(widths) > 1 &&
      all(widths == length(sheet$names) + 1) &&
      !anyDuplicated(first) &&
      all(grepl("^\"[0-9]+\"$", first))
  ) {
    sheet$names <- c("", sheet$names)
  }
  sheet$needed <- max(which(nzchar(sheet$names)))
  if (is_ragged) {
    sheet$names <- c(sheet$names, character(max(widths - length(sheet$names), 0)))
  }
  sheet$keys <- name_keys(sheet$names)
  sheet$sample <- record_columns(records, seq_along(sheet$names))
  sheet$is_regular <- length(widths) > 0 && all(widths == length(sheet$names))
  sheet$opening <- records$text
  sheet$written <- if (sheet$is_regular) matrix(unlist(records$fields), length(sheet$names))
  sheet
}

# The rows below the header: each one's `text` and `number`, and the line on which it starts.
sheet_rows <- function(sheet, lines, is_whole = TRUE) {
  numbers <- seq_along(lines)[-seq_len(sheet$line)]
  lines <- join_quoted(sheet, lines[numbers], numbers, is_whole)
  is_row <- !is.na(lines) & !is_blank_line(lines)
  list(text = lines[is_row], number = seq_len(sum(is_row)), lines = numbers[is_row])
}

split_rows <- function(sheet, rows) c(rows, list(fields = split_lines(rows$text, sheet$separator)))

# Joins lines that a quoted field spans, and leaves NA in place of the later ones.
join_quoted <- function(sheet, lines, numbers, is_whole) {
  opening <- sprintf(
    "%s(*SKIP)(*F)|(?:^|[%s]) *\"(?:[^\"]++|\"\")*+$",
    quoted_field(sheet$separator),
    sheet$separator
  )
  for (i in grep(opening, lines, perl = TRUE)) {
    last <- i
    while (!is.na(lines[i]) && grepl(opening, lines[i], perl = TRUE)) {
      last <- last + 1
      if (last > length(lines) && !is_whole) {
        break
      }
      if (last > min(length(lines), i + 50)) {
        refuse_file(sheet$source, "has a quote on line {numbers[i]} that is never closed.")
      }
      lines[c(i, last)] <- c(paste0(lines[i], "\n", lines[last]), NA)
    }
  }
  lines
}

record_columns <- function(records, positions) {
  widths <- lengths(records$fields)
  fields <- as.character(unlist(records$fields))
  starts <- cumsum(widths) - widths
  lapply(positions, function(j) replace(unquote(fields[starts + j]), widths < j, ""))
}

check_widths <- function(sheet, records) {
  widths <- lengths(records$fields)
  is_long <- widths > length(sheet$names) & !sheet$is_ragged
  has_surplus <- function(fields) any(nzchar(unquote(fields[-seq_along(sheet$names)])))
  is_long[is_long] <- vapply(records$fields[is_long], has_surplus, NA)
  row <- which(widths < sheet$needed | is_long)[1]
  if (is.na(row)) {
    return(invisible())
  }
  if (is_long[row]) {
    refuse_file(
      sheet$source,
      "has {widths[row]} fields in {locate_record(sheet, records, row)},
       past the last column, {listing(sheet$names[sheet$needed])}.",
      c(
        i = "A value may hold the separator without being quoted."
      )
    )
  }
  refuse_file(
    sheet$source,
    "has a truncated row: {locate_record(sheet, records, row)} ends before the column
                             {listing(sheet$names[widths[row] + 1])}.",
    c(
      i = "It starts with {listing(records$fields[[row]][1])}. Complete or remove it."
    )
  )
}

# The columns at `positions`. Those at `numbers` may come back as numbers, read with `decimal`.
load_columns <- function(sheet, positions, numbers = integer(), decimal = ".") {
  columns <- if (sheet$is_regular) load_quickly(sheet, positions, numbers, decimal)
  if (!is.null(columns)) {
    return(columns)
  }
  rows <- sheet_rows(sheet, all_lines(sheet$source))
  # In batches, to bound the memory and to let Ctrl-C through.
  batches <- split(seq_along(rows$text), seq_along(rows$text) %/% batch_rows)
  parts <- lapply(progress_along(batches, "Reading line by line"), function(i) {
    records <- split_rows(sheet, lapply(rows, `[`, batches[[i]]))
    check_widths(sheet, records)
    record_columns(records, positions)
  })
  lapply(seq_along(positions), function(j) as.character(unlist(lapply(parts, `[[`, j))))
}

# Where a loaded cell is. It is found by its text, as empty rows may have been skipped.
locate_cell <- function(sheet, position, row, text = NULL) {
  lines <- all_lines(sheet$source)
  numbers <- which(seq_along(lines) > sheet$line & !is_blank_line(lines))
  nearby <- numbers[intersect((row - 100):(row + 100), seq_along(numbers))]
  holds_text <- function(fields) identical(unquote(fields[position]), text)
  matching <- nearby[vapply(split_lines(lines[nearby], sheet$separator), holds_text, NA)]
  line <- c(intersect(numbers[row], matching), matching, numbers[row])[1]
  paste0(
    "column ", listing(sheet$names[position]), ", ", locate_row(sheet, match(line, numbers), line)
  )
}

# A reader that cuts one section out of a file records where its lines came from.
locate_row <- function(sheet, row, line) {
  sprintf("row %d (line %d)", row, sheet$source$line_numbers[line] %||% line)
}

locate_record <- function(sheet, records, index) {
  locate_row(sheet, records$number[index], records$lines[index])
}

# A small table as a list of text columns, from the first line whose names satisfy `is_header`.
read_text_table <- function(path, is_header, wanted) {
  source <- open_source(path)
  on.exit(close_source(source))
  repeat {
    line <- Position(function(line) is_header(line_fields(line)), utils::head(source$top, 100))
    if (!is.na(line)) {
      break
    }
    if (!next_sheet(source)) {
      refuse_file(source, "has no header that names {wanted}.")
    }
  }
  sheet <- open_sheet(source, line)
  sheet$is_regular <- FALSE
  stats::setNames(load_columns(sheet, seq_along(sheet$names)), sheet$names)
}
