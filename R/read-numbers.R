# Numbers as people write them. The decimal mark is decided once for a file, from values that can
# be read only one way.

missing_spellings <- c(
  "", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "#nv", "nan", "null", "none", "nil", "missing",
  "nd", "n.d.", "n/d", "\\n", ".", "?", "-", "--", "---", "\u2013", "\u2014", "###", "#num!",
  "#div/0!", "#value!"
)

is_missing_text <- function(text) tolower(text) %in% missing_spellings

other_mark <- function(decimal) if (decimal == ".") "," else "."

number_pattern <- function(decimal) {
  whole <- sprintf("(\\d*|[1-9]\\d{0,2}([%1$s]\\d{2,3})*[%1$s]\\d{3})", other_mark(decimal))
  sprintf("^[+-]?(?=[%1$s]?\\d)%2$s([%1$s]\\d*)?([eE][+-]?\\d+)?$", decimal, whole)
}

# Spaces and apostrophes between groups of digits, and the typographic minus.
plain_digits <- function(text) {
  text <- gsub("(?<=\\d)[\\h'\u2019](?=\\d{3}(?!\\d))", "", text, perl = TRUE)
  sub("\u2212", "-", text, fixed = TRUE)
}

readable_with <- function(text) {
  list(
    "." = grepl(number_pattern("."), text, perl = TRUE),
    "," = grepl(number_pattern(","), text, perl = TRUE)
  )
}

looks_numeric <- function(text) Reduce(`|`, readable_with(plain_digits(text)))

# A few stray words do not disqualify a channel. They are reported when it is parsed.
is_mostly_numeric <- function(text) isTRUE(mean(looks_numeric(text[!is_missing_text(text)])) > 0.5)

# The mark that most of the telling values use, or NULL.
evident_mark <- function(text) {
  readable <- readable_with(plain_digits(text))
  votes <- c(
    "." = sum(readable[["."]] & !readable[[","]]),
    "," = sum(readable[[","]] & !readable[["."]])
  )
  if (any(votes > 0)) names(which.max(votes))
}

has_ungrouped_thousands <- function(text) any(grepl("^[+-]?\\d{4}", text, perl = TRUE))

# The decimal mark that `text`, from the intensities, and the rest of the sheet imply, or NULL.
decimal_mark <- function(sheet, text) {
  is_number_column <- function(column) all(looks_numeric(column) | is_missing_text(column))
  dot_is_usual <- sheet$separator == "," ||
    !is.null(sheet$source$workbook) ||
    has_ungrouped_thousands(text)
  sheet$source$decimal %||%
    evident_mark(text) %||%
    evident_mark(unlist(Filter(is_number_column, sheet$sample))) %||%
    if (dot_is_usual && !any(grepl(",", text, fixed = TRUE))) "."
}

# NA where the text is not a number.
as_numbers <- function(text, decimal) {
  numbers <- rep(NA_real_, length(text))
  is_simple <- grepl(sprintf("^\\d+([%s]\\d+)?$", decimal), text, perl = TRUE)
  numbers[is_simple] <- as.double(
    if (decimal == ".") text[is_simple] else chartr(",", ".", text[is_simple])
  )
  rest <- plain_digits(text[!is_simple])
  rest[!grepl(number_pattern(decimal), rest, perl = TRUE)] <- NA
  numbers[!is_simple] <- as.double(chartr(
    ",",
    ".",
    gsub(other_mark(decimal), "", rest, fixed = TRUE)
  ))
  numbers
}

# Turns loaded columns of intensities into numbers, with NA for zero or missing.
parse_intensities <- function(columns, positions, sheet) {
  sampled <- unlist(sheet$sample[positions])
  decimal <- sheet$source$decimal %||%
    evident_mark(sampled) %||%
    decimal_mark(sheet, unique(c(sampled, unlist(Filter(is.character, columns)))))
  # "1,234" is a thousand only in a file that groups its thousands elsewhere too.
  may_group <- !is.null(sheet$source$decimal) || !has_ungrouped_thousands(sampled)
  unname(Map(parse_column, columns, positions, list(sheet), list(decimal), may_group))
}

parse_column <- function(column, position, sheet, decimal, may_group) {
  complain <- function(row, problem, advice) {
    refuse_file(
      sheet$source,
      "has {problem} in {locate_cell(sheet, position, row, column[row])}:
                               {listing(column[row])}.",
      c(i = "{advice}")
    )
  }
  numbers <- column
  if (is.character(column)) {
    doubtful <- if (is.null(decimal)) {
      ".,"
    } else if (!may_group) {
      other_mark(decimal)
    }
    ambiguous <- if (!is.null(doubtful)) {
      grep(sprintf("^[+-]?[1-9]\\d{0,2}[%s]\\d{3}$", doubtful), column, perl = TRUE)
    }
    if (length(ambiguous) > 0) {
      complain(
        ambiguous[1],
        "an ambiguous number",
        paste(
          "The mark may separate thousands or decimals.",
          "Set `decimal` to \".\" or \",\"."
        )
      )
    }
    numbers <- as_numbers(column, decimal %||% ".")
    unread <- which(is.na(numbers))
    unread <- unread[!is_missing_text(column[unread])][1]
    if (looks_numeric(column[unread])) {
      complain(unread, "a number with another decimal mark", "Use one decimal mark throughout.")
    }
    if (!is.na(unread)) {
      complain(unread, "text among the intensities", "Correct it, or leave the cell empty.")
    }
  }
  found <- core_scan_numbers(numbers)
  if (length(found$infinite) > 0) {
    complain(found$infinite[1], "an infinite intensity", "Leave the cell empty.")
  }
  # The column was just loaded and is ours. Copying it would set off R's garbage collector.
  data.table::set(plain_frame(list(column = numbers)), found$blank, 1L, NA_real_)
  numbers
}

# A column that is numeric if all of it is, and otherwise stays text.
parse_measurement <- function(column, decimal) {
  if (!is.character(column)) {
    return(if (anyNA(column)) replace(column, is.nan(column), NA) else column)
  }
  text <- sub("\\h*%$", "", column, perl = TRUE)
  numbers <- as_numbers(text, evident_mark(text) %||% decimal %||% ".")
  if (all(is_missing_text(text[is.na(numbers)]))) numbers else blank_as_na(column)
}

blank_as_na <- function(text) {
  blank <- core_scan_blank(text)
  if (length(blank) > 0) {
    text[blank] <- NA
  }
  text
}
