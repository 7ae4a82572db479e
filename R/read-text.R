# Names and cells. Text may be character or a factor.

# Names without case or punctuation, so that they match after R or Excel has rewritten them.
name_keys <- function(names) {
  gsub("[^a-z0-9]+", "", tolower(sub("^X(?=[._0-9])", "", names, perl = TRUE)), perl = TRUE)
}

trim <- function(text) gsub("^[\\s\\h\\p{Cf}]+|[\\s\\h\\p{Cf}]+$", "", text, perl = TRUE)

# `y` where `x` is NA. Unlike rlang's, it takes the logical NA of an empty column too.
`%|%` <- function(x, y) {
  if (anyNA(x)) replace(x, is.na(x), rep_len(y, length(x))[is.na(x)]) else x
}

# An accented letter may be stored as one character or, as macOS often does, as two. Other letters
# have twins too: the micro sign and mu, or the full-width letters of East Asian keyboards.
composed <- function(text) {
  is_wide <- grepl("[^ -~]", text, useBytes = TRUE)
  replace(text, is_wide, core_composed(valid_text(text[is_wide])))
}

# Each cell, or the last one before it that is not NA.
carried_on <- function(text) c(NA, text)[cummax(seq_along(text) * !is.na(text)) + 1]

blank_as_na <- function(text) replace(text, which(text == ""), NA)

looks_numeric <- function(text) !is.na(core_cells(text)$number)

is_missing_text <- function(text) is.na(text) | core_cells(text)$is_missing

# A few stray words do not disqualify a channel. They are reported when it is read.
is_mostly_numeric <- function(text) isTRUE(mean(looks_numeric(text[!is_missing_text(text)])) > 0.5)

# A spreadsheet may have rewritten the label 126 as 126.0 or 1.26E+02, and an East Asian keyboard
# gives wide digits.
restore_labels <- function(names) {
  for (digit in if (any(grepl("[^ -~]", names, useBytes = TRUE))) 0:9) {
    names <- gsub(intToUtf8(0xFF10 + digit), digit, names, fixed = TRUE)
  }
  number <- core_cells(names)$number
  ifelse(number %in% 113:135, as.character(number), names)
}

as_text <- function(x) if (is.factor(x)) as.character(x) else x

# Works on each distinct value once, since identifiers repeat. Text comes back as a factor.
by_value <- function(text, transform) {
  if (is.null(text)) return(NULL)
  if (!is.factor(text)) text <- factor(text, unique(text))
  values <- transform(levels(text))
  if (!is.character(values)) return(values[text])
  if (identical(values, levels(text))) text else relevelled(text, values)
}

# A factor with these `values` for its levels. They may repeat, or be NA.
relevelled <- function(text, values) {
  distinct <- unique(values[!is.na(values)])
  structure(data.table::chmatch(values, distinct)[text], levels = distinct, class = "factor")
}

strip <- function(text, pattern) by_value(text, function(x) gsub(pattern, "", x, perl = TRUE))

# The rows whose text passes `test`.
where <- function(text, test) {
  if (is.null(text)) return(integer())
  text <- as_coded(text)
  passes <- test(levels(text))
  if (any(passes, na.rm = TRUE)) which(passes[text]) else integer()
}

# The rows whose text, in lower case, matches.
says <- function(text, pattern) {
  where(text, function(x) !is_missing_text(x) & grepl(pattern, tolower(x), perl = TRUE))
}

# Lists of columns one below the other, with NA where one lacks a column.
bind_columns <- function(parts) c(data.table::rbindlist(parts, use.names = TRUE, fill = TRUE))
