# The table under a header. fread loads it when it is regular. When fread has any doubt, the
# lines are split here, so that an irregular row is either understood or named.

sample_rows <- 100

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
  records <- sheet_records(sheet, utils::head(source$top, line + sample_rows), is_whole = FALSE)
  is_repeat <- source$top[records$lines] == header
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
  sheet$written <- if (sheet$is_regular) matrix(unlist(records$fields), length(sheet$names))
  sheet
}

# The rows below the header: each one's `fields`, and the line on which it starts.
sheet_records <- function(sheet, lines, is_whole = TRUE) {
  numbers <- seq_along(lines)[-seq_len(sheet$line)]
  lines <- join_quoted(sheet, lines[numbers], numbers, is_whole)
  is_row <- !is.na(lines) & !is_blank_line(lines)
  list(fields = split_lines(lines[is_row], sheet$separator), lines = numbers[is_row])
}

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
      "has {widths[row]} fields in {locate_row(sheet, row, records$lines[row])},
       past the last column, {listing(sheet$names[sheet$needed])}.",
      c(
        i = "A value may hold the separator without being quoted."
      )
    )
  }
  refuse_file(
    sheet$source,
    "has a truncated row: {locate_row(sheet, row, records$lines[row])} ends before the column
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
  records <- sheet_records(sheet, all_lines(sheet$source))
  check_widths(sheet, records)
  record_columns(records, positions)
}

load_quickly <- function(sheet, positions, numbers, decimal) {
  if (decimal == sheet$separator) {
    numbers <- integer()
  }
  selected <- sort(unique(positions))
  missing <- usual_missing(sheet, numbers)
  has_doubts <- FALSE
  table <- tryCatch(
    withCallingHandlers(
      data.table::fread(
        file = sheet$source$file,
        sep = sheet$separator,
        dec = if (length(numbers)) decimal else ".",
        skip = sheet$line,
        header = FALSE,
        select = selected,
        na.strings = missing,
        colClasses = list(character = setdiff(selected, numbers)),
        integer64 = "double",
        blank.lines.skip = TRUE,
        encoding = "UTF-8",
        showProgress = FALSE,
        data.table = FALSE,
        logical01 = FALSE,
        nThread = thread_count()
      ),
      # Leaving fread by a jump would make its next call warn.
      warning = function(warning) {
        has_doubts <<- TRUE
        invokeRestart("muffleWarning")
      }
    ),
    error = function(error) NULL
  )
  is_plain <- function(x) is.character(x) || (is_numbers(x) && !is.object(x))
  if (has_doubts || NROW(table) < length(sheet$sample[[1]]) || !all(vapply(table, is_plain, NA))) {
    return(NULL)
  }
  columns <- lapply(unname(as.list(table)), tidy_loaded, unquote(missing), sheet$source)
  if (agrees_with_sample(columns, sheet$sample[selected], decimal)) {
    columns[match(positions, selected)]
  }
}

# One spelling of missing, as written, can go to fread: in text columns it is put back afterwards.
usual_missing <- function(sheet, numbers) {
  written <- c(sheet$written[numbers, ])
  cells <- unquote(written)
  is_word <- nzchar(cells) &
    is_missing_text(cells) &
    written == trim(written) &
    !cells %in% c("NaN", "-", ".")
  c(names(which.max(table(written[is_word]))), "NA")[1]
}

# fread skips irregular lines at the top without a word.
agrees_with_sample <- function(columns, sample, decimal) {
  agrees <- function(column, text) {
    loaded <- column[seq_along(text)]
    if (is.character(column)) {
      identical(loaded, text)
    } else {
      isTRUE(all.equal(loaded, as_numbers(text, decimal)))
    }
  }
  all(mapply(agrees, columns, sample))
}

# Makes fread's text what the line splitter would have given.
tidy_loaded <- function(column, missing, source) {
  if (!is.character(column)) {
    return(as.double(column))
  }
  if (anyNA(column)) {
    column[is.na(column)] <- missing
  }
  untidy <- core_scan_text(column)$untidy
  if (length(untidy) > 0) {
    column[untidy] <- by_value(to_utf8(column[untidy], source), function(text) {
      trim(gsub("\"\"", "\"", text, fixed = TRUE))
    })
  }
  column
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
