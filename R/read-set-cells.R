# A file of sets as cells. It may have millions, so their text is a factor, and a step that would
# change nothing is skipped.

most_set_lines <- 5e6

# The `text`, `line` and `column` of each cell that is not blank or in a comment. Lines are numbered
# without gaps.
set_cells <- function(source) {
  lines <- ragged_lines(source)
  if (length(lines$width) > most_set_lines) {
    refuse_file(source, "has over {big(most_set_lines)} lines, the limit.", kind = "limit")
  }
  separator <- one_separator(lines)
  if (any(lines$separator != charToRaw(separator))) {
    lines <- ragged_lines(source, separator)
  }
  cells <- list(
    text = lines$text, line = rep.int(seq_along(lines$width), lines$width),
    column = sequence(lines$width)
  )
  if (anyNA(unclass(cells$text)) || length(lines$comments) > 0) {
    is_comment <- replace(logical(length(lines$width)), lines$comments, TRUE)
    cells <- lapply(cells, `[`, which(!is.na(cells$text) & !is_comment[cells$line]))
    cells$line <- data.table::rleid(cells$line)
  }
  cells
}

# The `text` of all cells, each line's `width` and own `separator`, and the lines of `comments`.
ragged_lines <- function(source, separator = NULL) {
  request <- c(list(most = most_set_lines + 1), separator = separator)
  found <- tokenise(core_read_cells, source, request)
  values <- decoded(found, source)
  text <- structure(found$codes, levels = values, class = "factor")
  # The tokeniser has trimmed all that is ASCII.
  is_wide <- grepl("[^ -~]", values, perl = TRUE, useBytes = TRUE)
  if (any(is_wide)) {
    values <- replace(values, is_wide, blank_as_na(trim(values[is_wide])))
    text <- relevelled(text, values)
  }
  lines <- c(list(text = text), found[c("width", "separator")])
  c(lines, list(comments = comment_lines(lines)))
}

# Each line comes split at its own commonest mark, but a site such as "P1;S2-p;u" holds marks too.
# Tabs decide if they split half of the lines. Otherwise the first line does, which may be a header.
one_separator <- function(lines) {
  found <- lines$separator[replace(lines$width > 1L, lines$comments, FALSE)]
  counts <- tabulate(as.integer(found), 127)
  count <- function(mark) counts[utf8ToInt(mark)]
  if (length(found) == 0 || 2 * count("\t") >= max(length(found) - count(" "), 1)) {
    return("\t")
  }
  rawToChar(found[c(grepRaw("[|,;]", found), 1)[1]])
}

# The numbers of the lines that start with "#", unless they are a header.
comment_lines <- function(lines) {
  is_marked <- startsWith(levels(lines$text), "#")
  if (!any(is_marked)) {
    return(integer())
  }
  before <- cumsum(lines$width) - lines$width
  marked <- which(is_marked[lines$text[before + 1L]])
  Filter(x = marked, function(line) {
    anyNA(set_columns(as.character(lines$text[before[line] + seq_len(lines$width[line])]) %|% ""))
  })
}
