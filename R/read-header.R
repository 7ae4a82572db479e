# Finds the header among a file's first lines, and the format that it belongs to.

# That of the first sheet that has one.
require_header <- function(source, format) {
  advice <- "Its first line has {listing(unlist(source$top$fields[1]), 25)}. Put a line of names
    above the numbers, and if they are not labels, name the reporters in `channels`."
  while (is.null(header <- find_header(source, format))) {
    next_sheet(source) || refuse_file(source, "has no header that names reporter channels.", advice)
  }
  header
}

# The `index` of the header among the source's top lines and the `format`, or NULL.
find_header <- function(source, format) {
  whole <- vapply(utils::head(source$top$fields, 20), paste, "", collapse = "")
  source$top <- with_header_joined(source$top)
  keys <- line_keys(source$top$fields)
  having <- function(lines, key) lines[grepl(sprintf("\\|(%s)\\|", key), keys[lines], perl = TRUE)]
  first_match <- function(tool) {
    if (!is.null(tool$signature)) return(grep(tool$signature, whole)[1])
    lines <- Reduce(having, strsplit(tool$header, " ")[[1]], seq_along(keys))
    setdiff(lines, having(lines, tool$lacks %||% "!"))[1]
  }
  tools <- Filter(function(x) x$format != "plain" && format %in% c("auto", x$format), formats())
  lines <- vapply(tools, first_match, 1L)
  lines <- c(sort(lines), plain = if (all(is.na(lines))) plain_header(source$top))
  if (length(lines)) list(index = lines[[1]], format = c(setdiff(format, "auto"), names(lines))[1])
}

# Each line's `name_keys()` between bars. Numbers are most cells, and are no tool's names.
line_keys <- function(lines) {
  cells <- unlist(lines)
  is_word <- grepl("[A-Za-z]", cells, perl = TRUE) | sequence(lengths(lines)) == 1
  line <- factor(rep(seq_along(lines), lengths(lines))[is_word], seq_along(lines))
  keys <- split(as_text(by_value(cells[is_word], name_keys)), line)
  paste0("|", vapply(keys, paste, "", collapse = "|"), "|")
}

# A header may take two lines, of which each has names where the other has none. The upper one may
# name groups of columns, such as plexes. The lower line then gets all the names.
with_header_joined <- function(top) {
  is_data <- function(fields) line_kind(restore_labels(fields), list(), ",") == "data"
  first <- Position(is_data, utils::head(top$fields, 20))
  if (is.na(first) || first < 3 || isTRUE(top$is_joined)) {
    return(top)
  }
  joined <- joined_names(top$fields[[first - 2]], restore_labels(top$fields[[first - 1]]))
  if (!is.null(joined) && length(unique(top$separator[first - 0:2])) == 1) {
    top$fields[first - 2:1] <- list("", joined)
  }
  c(top, is_joined = TRUE)
}

# NULL if the `upper` line is no part of the header.
joined_names <- function(upper, lower) {
  upper <- c(upper, character(length(lower)))[seq_along(lower)]
  labels <- channel_label(lower)
  group <- carried_on(blank_as_na(upper)) %|% ""
  # A plex's name stands over a run of channels. Names that change more often are the samples'.
  runs <- rle(group[!is.na(labels)])$lengths
  has_groups <- anyDuplicated(labels, NA) > 0 && length(runs) <= max(table(labels))
  is_split <- sum(nzchar(upper)) > 1 && any(nzchar(lower) & !nzchar(upper)) &&
    (any(nzchar(upper) & !nzchar(lower)) || has_groups)
  if (is_split) {
    is_repeated <- nzchar(lower) & lower %in% lower[duplicated(lower)]
    is_grouped <- is_repeated | (!is.na(labels) & has_groups)
    ifelse(is_grouped, trimws(paste(group, lower)), ifelse(nzchar(lower), lower, upper))
  }
}

# The first line of names that holds channel labels, or else the first that has numbers below it.
plain_header <- function(top) {
  unlabelled <- NULL
  for (i in seq_len(min(length(top$fields), 100))) {
    below <- top$fields[intersect(i + 1:3, seq_along(top$fields))]
    kind <- line_kind(restore_labels(top$fields[[i]]), below, top$separator[i])
    if (kind == "labels") return(i)
    if (kind == "names") unlabelled <- unlabelled %||% i
    if (kind == "data" && !is.null(unlabelled)) break
  }
  unlabelled
}

line_kind <- function(fields, below, separator) {
  is_label <- !is.na(channel_label(fields))
  if (!all(fields[looks_numeric(fields) & !is_label] %in% 0:max_channels)) return("data")
  # A title is prose, or is narrower than the table below it, or is padded with empty cells.
  filled <- vapply(c(list(fields), below), function(row) sum(!is_missing_text(row)), 1)
  is_prose <- separator == " " && !all(lengths(below) %in% (length(fields) + 0:1))
  if (is_prose || filled[1] < max(2, stats::median(filled[-1]) - 1, na.rm = TRUE)) return("title")
  has_numbers <- any(looks_numeric(unlist(c("", below[1:2]))))
  if (sum(is_label) > 1) "labels" else if (has_numbers) "names" else "title"
}

# A small table as a list of text columns, from the line that `header_at(lines)` finds among the
# fields of the first lines.
# `reader_for(names)` may give a function that reads it instead.
read_text_table <- function(path, header_at, wanted, encoding = NULL, sheet = NULL,
                            reader_for = function(names) NULL) {
  source <- open_source(path, encoding = encoding %||% "windows-1252", sheet = sheet)
  on.exit(close_source(source))
  advice <- "Its first line has {listing(unlist(source$top$fields[1]), 25)}."
  while (is.na(index <- header_at(source$top$fields))) {
    next_sheet(source) || refuse_file(source, "has no header that names {wanted}.", advice)
  }
  columns <- (reader_for(source$top$fields[[index]]) %||% text_columns)(source, index)
  if (is.null(encoding)) warn_if_recoded(source)
  columns
}

warn_if_recoded <- function(source) {
  if (any(grepl("not UTF-8", source$notes))) {
    warn_ionvar("file", "{listing(source$path)} is not UTF-8, and was read as Windows-1252.")
  }
}

text_columns <- function(source, index) {
  sheet <- open_sheet(source, index)
  stats::setNames(lapply(load_columns(sheet, seq_along(sheet$names))$columns, as_text), sheet$names)
}
