# A file of sets as cells. It may have millions, so their text is a factor, and a step that would
# change nothing is skipped.

most_set_lines <- 5e6

# The `text`, `line` and `column` of each cell that is not blank or in a comment. Lines are numbered
# without gaps.
set_cells <- function(source) {
  request <- list(most = most_set_lines + 1, separator = one_separator(source$top))
  found <- tokenise(core_read_cells, source, request)
  if (length(found$width) > most_set_lines) {
    refuse_file(source, "has over {big(most_set_lines)} lines, the limit.", kind = "limit")
  }
  values <- decoded(found, source)
  text <- structure(found$codes, levels = values, class = "factor")
  # The tokeniser has trimmed all that is ASCII.
  wide <- grep("[^ -~]", values, perl = TRUE, useBytes = TRUE)
  if (length(wide)) text <- relevelled(text, replace(values, wide, blank_as_na(trim(values[wide]))))
  line <- rep.int(seq_along(found$width), found$width)
  cells <- list(text = text, line = line, column = sequence(found$width))
  before <- cumsum(found$width) - found$width
  comments <- Filter(x = where(text[before + 1L], function(x) startsWith(x, "#")), function(i) {
    is_comment(as.character(text[before[i] + seq_len(found$width[i])]) %|% "")
  })
  if (anyNA(unclass(text)) || length(comments) > 0) {
    cells <- lapply(cells, `[`, which(!is.na(text) & !line %in% comments))
    cells$line <- data.table::rleid(cells$line)
  }
  cells
}

is_comment <- function(cells) startsWith(cells[1], "#") && anyNA(set_columns(cells))

# Each of the `top` lines comes split at its own commonest mark, but sites and descriptions hold
# marks too. Tabs decide if half of the lines have one. Otherwise the first line does.
one_separator <- function(top) {
  is_split <- lengths(top$fields) > 1 & !vapply(top$fields, is_comment, NA)
  has_tab <- vapply(top$fields, function(x) any(grepl("\t", x, fixed = TRUE)), NA)
  found <- replace(top$separator, has_tab, "\t")[is_split]
  if (2 * sum(found == "\t") >= max(sum(found != " "), 1)) return("\t")
  c(grep("[|,;]", found, value = TRUE), found, "\t")[1]
}
