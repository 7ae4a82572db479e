# Fits a sample sheet to a table: every row of the sheet gets a plex and a column of the table.

# Returns the `table` with a column `plex` and the plexes in use, the `sheet` with `plex` and
# `column`, the `positions` of those columns, its `empty` lines, and what was `left_out`.
# `whole` has the table and the lines before any were dropped, and `given` is from `as_sheet()`.
lay_out <- function(table, samples, asked = list()) {
  given <- as_sheet(samples %||% carried_sheet(table, asked), asked, table)
  placed <- place_lines(table, given)
  if (given$is_foreign || length(given$notes) > 0) announce_sheet(given, placed$lines)
  c(fit_lines(placed$table, placed$lines), list(given = given, absent = placed$absent))
}

fit_lines <- function(table, sheet) {
  if (is.null(table$frame[["plex"]])) {
    sheet$plex <- sheet[["plex"]] %||% "1"
    if (length(unique(sheet$plex)) > 1) {
      return(stack_layout(table, with_sample_names(sheet)))
    }
    table$frame$plex <- rep(sheet$plex[1], nrow(table$frame))
  }
  plex <- as.character(table$frame$plex)
  if (is.null(sheet[["plex"]])) {
    plexes <- unique(plex)
    if (length(plexes) > 1) {
      inform_ionvar("The sheet has no {.field plex}, so each of the plexes gets its layout.")
    }
    sheet <- cbind(
      sheet[rep(seq_len(nrow(sheet)), length(plexes)), ],
      plex = rep(plexes, each = nrow(sheet))
    )
  }
  unknown <- which(!sheet$plex %in% plex)[1]
  if (!is.na(unknown)) {
    refuse_row(
      sheet$row[unknown],
      "names the plex {listing(sheet$plex[unknown])}, which the data lack.",
      c(
        i = "Their plexes are {listing(unique(plex))}."
      )
    )
  }
  sheet <- with_sample_names(sheet)
  check_listed_once(sheet, sheet$position)
  left_out <- unlisted_channels(table, sheet, plex)
  whole <- list(table = table, lines = sheet)
  empty <- sheet[sheet$kind == "empty", ]
  sheet <- sheet[sheet$kind != "empty", ]
  is_used <- plex %in% sheet$plex
  if (!all(is_used)) {
    unused <- table(plex[!is_used], useNA = "ifany")
    left_out <- c(left_out, sprintf("plex %s (%s rows)", names(unused), big(unused)))
    table$frame <- table$frame[is_used, , drop = FALSE]
  }
  positions <- sort(unique(sheet$position))
  sheet$column <- match(sheet$position, positions)
  list(
    table = table, sheet = sheet, positions = positions, empty = empty, left_out = left_out,
    whole = whole
  )
}

with_sample_names <- function(sheet) replace(sheet, "sample_name", list(sample_names(sheet)))

carried_sheet <- function(table, asked) {
  samples <- table$samples %||% table$reading$samples
  if (is.null(samples) || is.null(c(samples[["condition"]], asked$factors, asked$covariates))) {
    abort_ionvar("argument", c(
      "{.arg samples} is needed, since the data do not say what is in each channel.",
      i = "Give a data frame or a file with the columns {.field channel} and {.field condition}."
    ))
  }
  # A table that was filtered may have lost whole plexes.
  if (!is.null(table$frame[["plex"]]) && !is.null(samples[["plex"]])) {
    samples <- samples[samples$plex %in% table$frame$plex, ]
  }
  samples
}

check_listed_once <- function(sheet, channel) {
  key <- paste(sheet$plex, channel)
  again <- anyDuplicated(key)
  if (again > 0) {
    refuse_row(
      sheet$row[again],
      "lists the channel {listing(sheet$channel[again])} again, after row
       {sheet$row[match(key[again], key)]}.",
      c(i = "If they are in different plexes, say so in a column {.field plex}.")
    )
  }
}

# The channels that hold values in a plex, and that its part of the sheet does not list.
unlisted_channels <- function(table, sheet, plex) {
  plexes <- unique(sheet$plex)
  unlist(lapply(table$channels, function(position) {
    unlisted <- setdiff(plexes, sheet$plex[sheet$position == position])
    if (length(unlisted) > 0) {
      unlisted <- intersect(unlisted, plex[which(table$frame[[position]] != 0)])
    }
    if (length(unlisted) > 0) {
      where <- if (length(unlisted) < length(plexes)) paste(" in plex", toString(unlisted))
      paste0(names(table$frame)[position], where)
    }
  }))
}

# Plexes that stand side by side, each in columns of its own, go one below the other.
stack_layout <- function(table, sheet) {
  shared <- which(duplicated(sheet$position) & !duplicated(sheet[c("plex", "position")]))[1]
  if (!is.na(shared)) {
    refuse_row(
      sheet$row[shared],
      "names a further plex, {listing(sheet$plex[shared])}, but the data have one.",
      c(i = "Tell the plexes apart in a column {.field plex} of the data.")
    )
  }
  check_listed_once(sheet, sheet$position)
  left_out <- names(table$frame)[setdiff(table$channels, sheet$position)]
  others <- as.list(table$frame)[-c(table$channels, sheet$position[sheet$position > 0])]
  whole <- list(table = table, lines = sheet)
  sheet <- sheet[sheet$kind != "empty", ]
  sheet$column <- data.table::rowid(sheet$plex)
  plexes <- unique(sheet$plex)
  rows <- nrow(table$frame)
  stacked <- lapply(seq_len(max(sheet$column)), function(column) {
    here <- sheet[sheet$column == column, ]
    values <- lapply(here$position[match(plexes, here$plex)], function(position) {
      if (is.na(position)) rep(NA_real_, rows) else channel_values(table, position)
    })
    unlist(values, use.names = FALSE)
  })
  names(stacked) <- paste0("channel_", seq_along(stacked))
  others$row <- others[["row"]] %||% rownames(table$frame)
  table$frame <- plain_frame(c(
    lapply(others, rep, length(plexes)),
    list(plex = rep(plexes, each = rows)),
    stacked
  ))
  table$channels <- length(others) + 1 + seq_along(stacked)
  table$is_stacked <- TRUE
  list(
    table = table,
    sheet = sheet,
    positions = table$channels,
    empty = sheet[0, ],
    left_out = left_out,
    whole = whole,
    is_stacked = TRUE
  )
}
