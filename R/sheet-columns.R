# Which columns of a lab's own sheet hold the channel and the plex. Their values decide, since labs
# head them in every way.

channel_hint <- "chan|label|tag|tmt|itraq|reporter|reagent|column"
plex_hint <- "set|plex|batch|mix|experiment|run|pool|tmt|itraq|kit"

# A label with no word but its kit's.
lone_label <- paste0(
  "(?i)^((tmt(pro)?|itraq)(\\d\\d?(plex)?)??|channel|x)?[ _.-]*",
  "1\\d\\d([.,]\\d+)?[ _-]?[ncdlh]{0,2}$"
)

# How well most of `values` serve as channels: 3 if they name columns of the data or its file, 2 if
# they are labels or an export's names, 1 if they hold a label among other words, and else 0.
channel_fit <- function(values, table) {
  values <- unique(restore_labels(c(character(), stats::na.omit(cell_text(values)))))
  labels <- channel_label(values)
  # Numbers that mix iTRAQ's labels with TMT's are something else.
  is_label <- !is.na(labels) & length(unique(stats::na.omit(labels < "126"))) == 1
  is_column <- make.names(values) %in% make.names(names(table$frame)) |
    !is.na(export_columns(values, table))
  is_bare <- grepl(lone_label, values, perl = TRUE)
  is_exported <- grepl("(?i)^(reporter.intensity|abundances?)\\W.*\\d", values, perl = TRUE)
  fits <- c(mean(is_label), mean(is_exported | (is_label & is_bare)), mean(is_column)) > 0.5
  if (length(values) < 2) 0 else max(0, which(fits))
}

# For each name, its row among the reporter columns of the file that the data came from. A name
# may leave out the plex that ends those.
export_columns <- function(names, table, may_lack_plex = TRUE) {
  key <- function(x) name_keys(gsub("(?i)(not.)?corrected|___\\d+$", "", x, perl = TRUE))
  columns <- key(c(character(), table$reading$channels$column))
  plexes <- key(c(character(), table$reading$channels[["plex"]]))
  stems <- if (may_lack_plex && length(plexes) > 0) {
    ifelse(endsWith(columns, plexes), substr(columns, 1, nchar(columns) - nchar(plexes)), NA)
  }
  match(key(names), columns) %|% match(key(names), stems, incomparables = NA)
}

# The first of `lines` that has the usual headings, or else that has channels below it.
sheet_header <- function(lines, table) {
  heads_channels <- function(i) {
    below <- lines[intersect(i + 1:12, seq_along(lines))]
    # Below a title, the first value would be the column's heading. A known name shows a header.
    count <- if (length(sheet_columns(lines[[i]])) > 0) 12 else 2
    values <- function(j) utils::head(unique(vapply(below, `[`, "", j)), count)
    fits <- function(j) channel_fit(values(j), table) > 1
    named <- which(nzchar(lines[[i]]))
    is_value <- looks_numeric(lines[[i]]) | grepl(lone_label, lines[[i]], perl = TRUE)
    length(named) > 1 && !any(is_value) && any(vapply(named, fits, NA))
  }
  has_headings <- function(names) !is.null(sheet_format(names)) || is_sheet(names)
  Position(has_headings, lines) %|% Position(heads_channels, seq_len(min(length(lines), 20)))
}

# `found` has a plain sheet's `columns`. Gives the channel's and the plex's their standard names,
# and adds `notes` on what was not plain to see.
with_standard_columns <- function(found, table) {
  found <- with_channel_column(found, table)
  if ("channel" %in% names(sheet_columns(names(found$columns)))) {
    found <- with_plex_column(with_export_names(found, table), table)
  }
  found
}

# Names the column at `position`. One that had the name stays, as an ordinary column.
as_standard <- function(found, position, name) {
  is_namesake <- name_keys(names(found$columns)) == name
  names(found$columns)[is_namesake] <- paste0(name, "_input")
  names(found$columns)[position] <- name
  found
}

with_channel_column <- function(found, table) {
  names <- names(found$columns)
  keyed <- sheet_columns(names)
  headed <- keyed["channel"]
  if (!is.na(headed) && channel_fit(found$columns[[headed]], table) > 0) {
    return(found)
  }
  fits <- vapply(found$columns, channel_fit, 1, table)
  fits[keyed[!names(keyed) %in% c("channel", "name")]] <- 0
  if (!is.na(headed) && max(fits) < 2) {
    return(found)
  }
  best <- which(fits == max(fits) & fits > 0)
  # Columns that the data name by sample are found later, by that name.
  if (length(best) == 0 || keyed["name"] %in% best) {
    is_unsure <- all(!is.na(keyed["name"]), is.na(headed), max(fits) < 3)
    note <- "no column holds only labels, so `%s` is taken to name the columns of the data."
    return(c(found, if (is_unsure) list(notes = sprintf(note, names[keyed["name"]]))))
  }
  with_one_of(found, best)
}

# Of columns that fit equally well, the heading decides, unless they say the same.
with_one_of <- function(found, best) {
  names <- names(found$columns)
  is_hinted <- grepl(channel_hint, name_keys(names[best]))
  best <- best[is_hinted | !any(is_hinted)]
  as_labels <- function(x) channel_label(restore_labels(cell_text(x) %|% "")) %|% cell_text(x)
  if (length(unique(lapply(found$columns[best], as_labels))) > 1) {
    abort_ionvar("sheet", c(
      "The channels of the sample sheet may be in any of {listing(names[best])}.",
      i = "Call one of them {.field channel}."
    ))
  }
  found$notes <- sprintf("`%s` holds the channels.", names[best[1]])
  as_standard(found, best[1], "channel")
}

# A channel that is named as the export's own column gets its label, and the plex of that column.
with_export_names <- function(found, table) {
  position <- sheet_columns(names(found$columns))[["channel"]]
  written <- numbered_columns(cell_text(found$columns[[position]]), table)
  mapping <- table$reading$channels[export_columns(written, table), ]
  is_exported <- !is.na(written) & !written %in% names(table$frame)
  if (!any(is_exported) || is.null(mapping) || anyNA(mapping$channel[is_exported])) {
    return(found)
  }
  found$columns[[position]] <- ifelse(is_exported, mapping$channel, written)
  plex <- table$reading$channels[["plex"]][export_columns(written, table, FALSE)]
  if (length(plex) > 0 && all(plex[!is.na(written)] %in% table$frame[["plex"]])) {
    found$columns <- c(found$columns, list(. = plex))
    found <- as_standard(found, length(found$columns), "plex")
  }
  found
}

# Bare numbers stand for the export's numbered columns, if both count from the same number.
numbered_columns <- function(written, table) {
  columns <- c(character(), table$reading$channels$column)
  stems <- sub("^(\\D+\\d{1,2})(\\D.*)?$|^.*$", "\\1", columns)
  numbers <- gsub("\\D", "", stems)
  given <- stats::na.omit(written)
  is_numbered <- all(nzchar(numbers), given %in% setdiff(numbers, names(table$frame))) &&
    any(given == min(as.integer(numbers), Inf))
  if (is_numbered) stems[match(written, numbers)] else written
}

with_plex_column <- function(found, table) {
  keyed <- sheet_columns(names(found$columns))
  channel <- cell_text(found$columns[[keyed[["channel"]]]])
  is_line <- !is.na(channel)
  filled <- function(column) filled_down(cell_text(column), is_line)
  position <- keyed["plex"]
  if (is.na(position)) {
    is_plex <- function(plex) {
      plex <- plex[is_line]
      is_needed <- anyDuplicated(channel[is_line]) > 0 || all(plex %in% table$frame[["plex"]])
      is_needed && !anyNA(plex) && !anyDuplicated(paste(plex, channel[is_line]))
    }
    hinted <- setdiff(grep(plex_hint, name_keys(names(found$columns))), keyed)
    plexes <- lapply(found$columns[hinted], filled)
    fitting <- which(vapply(plexes, is_plex, NA))
    best <- fitting[which.min(lengths(lapply(plexes[fitting], unique)))]
    if (length(best) == 0) {
      return(found)
    }
    found$notes <- c(found$notes, sprintf("`%s` holds the plexes.", names(plexes)[best]))
    found$columns <- c(found$columns, list(plex = found$columns[[hinted[best]]]))
    found$columns[[hinted[best]]] <- plexes[[best]]
    position <- length(found$columns)
  }
  plex <- filled(found$columns[[position]])
  if (!identical(plex, cell_text(found$columns[[position]]))) {
    found$notes <- c(found$notes, "each plex is named once, and holds for the rows below.")
    found$columns[[position]] <- plex
  }
  found
}

# Values that were each typed once, as in merged cells, go down to the lines below them.
filled_down <- function(text, is_line) {
  if (anyDuplicated(text, incomparables = NA)) {
    return(text)
  }
  replace(text, is_line, carried_on(text)[is_line])
}
