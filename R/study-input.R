# What a study is fitted to: the summaries of its plexes, from rows or as they were given. Both ways
# return the `summaries`, the `sheet` with each line's `plex` and `column`, the `rows` that name the
# groups, the names of the `columns`, and `facts` about the input.

# Returns the `layout` of the sheet, the `settings` that hold, and `summarise()`, which does the
# slow work. A summary brings its own settings.
study_input <- function(data, samples, asked, settings) {
  if (is_summaries(data)) {
    joined <- joined_summaries(data)
    layout <- lay_out(joined$table, samples, asked)
    own <- c("by", "model", "control", "scale", "normalize", "decompress")
    settings[own] <- joined$settings[[1]][own]
    settings$is_selection <- joined$is_selection
    summarise <- function() study_from_summaries(joined, layout)
  } else {
    layout <- lay_out(as_table(data), samples, asked)
    by <- grouping_of(layout$table, settings$by, settings$is_default_by, isTRUE(layout$is_stacked))
    settings["by"] <- list(by)
    summarise <- function() study_from_rows(layout, settings)
  }
  settings$is_default_by <- NULL
  list(layout = layout, settings = settings, summarise = summarise)
}

study_from_rows <- function(layout, settings) {
  table <- layout$table
  sheet <- layout$sheet
  is_stacked <- isTRUE(layout$is_stacked)
  if (nrow(table$frame) == 0) {
    abort_ionvar("data", "{.arg data} has no rows.")
  }
  plexes <- unique(as.character(table$frame$plex))
  if (is_stacked && is.numeric(settings$normalize)) {
    factors <- named_factors(settings$normalize, sheet$channel, "1")
    names <- list(plexes, names(table$frame)[layout$positions])
    settings$normalize <- array(1, lengths(names), names)
    settings$normalize[cbind(match(sheet$plex, plexes), sheet$column)] <- factors
  }
  # A study names its empty channels with its other suspect samples.
  summarised <- suppressWarnings(
    summarise_table(table, layout$positions, settings, sheet, layout$empty),
    classes = if (!isTRUE(settings$is_total)) "ionvar_warning_channel" else character()
  )
  warn_if_empty_is_bright(layout$whole$lines, function(plex, positions) {
    whole <- layout$whole$table
    rows <- which(rep_len(whole$frame[["plex"]] %||% plex, nrow(whole$frame)) == plex)
    whole$frame <- whole$frame[rows[thin(length(rows), rows_to_cluster)], , drop = FALSE]
    whole$frame[positions[!vapply(whole$frame[positions], is_numbers, NA)]] <- NA
    to_logs(channel_columns(whole, positions), settings$scale)
  })
  c(summarised, list(sheet = sheet, facts = list(
    reading = table$reading, run = summarised$run(),
    analysed = nrow(table$frame) / if (is_stacked) length(plexes) else 1
  )))
}

is_summaries <- function(data) {
  is_summary <- function(x) inherits(x, "ionvar_summary")
  is_summary(data) || (rlang::is_bare_list(data) && any(vapply(data, is_summary, NA)))
}

# Summaries as one: their `plexes`, the `rows` that name the groups, their common `settings`, and
# a `table` with a row for each plex, to fit the sample sheet to.
joined_summaries <- function(data) {
  data <- if (inherits(data, "ionvar_summary")) list(data) else data
  settings <- lapply(data, function(x) summary_parts(x)$settings)
  for (name in c("by", "model", "centring", "decompress")) {
    if (length(unique(lapply(settings, `[[`, name))) > 1) {
      name <- sub("centring", "normalize", name)
      abort_ionvar("argument", "The summaries must all be made with the same {.arg {name}}.")
    }
  }
  identifiers <- settings[[1]]$identifiers
  genes <- data.table::rbindlist(lapply(data, `[[`, "genes"), fill = TRUE)
  genes <- plain_frame(as.list(genes))
  by <- settings[[1]]$by
  key <- if (is.null(by)) list(unlist(lapply(data, function(x) rownames(x$E)))) else genes[by]
  group <- number_groups(plain_frame(key))
  groups <- split(group, rep(factor(seq_along(data)), vapply(data, function(x) nrow(x$E), 1L)))
  given_names <- ifelse(rlang::have_name(data), names(data), seq_along(data))
  plexes <- do.call(c, unname(Map(summary_plexes, data, groups, given_names)))
  if (anyDuplicated(names(plexes))) {
    abort_ionvar("argument", c(
      "Two summaries hold the plex {listing(names(plexes)[anyDuplicated(names(plexes))])}.",
      i = "Summarise all the rows of a plex together."
    ))
  }
  rows <- group_rows(list(group = group), list(frame = genes), identifiers, integer())
  # Chosen groups, such as the changed ones, cannot show where the unchanged ones lie.
  is_selection <- vapply(data, function(x) 2 * nrow(x$E) < length(x$technical$groups), NA)
  list(
    plexes = plexes, rows = rows, settings = settings, table = plex_table(plexes, settings),
    is_selection = any(is_selection)
  )
}

plex_table <- function(plexes, settings) {
  channels <- unique(unlist(lapply(plexes, `[[`, "channels")))
  columns <- sapply(channels, simplify = FALSE, function(channel) {
    as.double(vapply(plexes, function(plex) channel %in% plex$channels, NA))
  })
  is_named <- length(plexes) > 1 || settings[[1]]$has_plexes
  list(
    frame = plain_frame(c(columns, if (is_named) list(plex = names(plexes)))),
    channels = seq_along(channels),
    reading = settings[[1]]$reading,
    samples = unique(do.call(rbind, lapply(settings, `[[`, "samples")))
  )
}

study_from_summaries <- function(joined, layout) {
  if (isTRUE(layout$is_stacked)) {
    abort_ionvar("sheet", c(
      "The sample sheet has several plexes, but the summary was made as of one.",
      i = "Summarise each plex apart, with {.arg channels}, and pass a list named by plex."
    ))
  }
  sheet <- layout$sheet
  columns <- names(layout$table$frame)[layout$positions]
  plexes <- as.character(layout$table$frame$plex)
  summaries <- stats::setNames(joined$plexes[if (length(joined$plexes) > 1) plexes else 1], plexes)
  warn_if_empty_is_bright(layout$whole$lines, function(plex, positions) {
    plex <- summaries[[plex]]
    column <- match(names(layout$table$frame)[positions], plex$channels)
    sweep(plex$logs[, column, drop = FALSE], 2, plex$offsets[column], "+")
  })
  summaries <- Map(summaries, plexes, f = function(plex, name) {
    listed <- which(sheet$plex == name)
    absent <- listed[!columns[sheet$column[listed]] %in% plex$channels][1]
    if (!is.na(absent)) {
      refuse_row(sheet$row[absent], "names a channel that is not in plex {listing(name)}.")
    }
    empty <- names(layout$table$frame)[pmax(layout$empty$position[layout$empty$plex == name], 0)]
    warn_if_empty_was_summarised(plex, empty, if (length(plexes) > 1) name)
    plex_subset(plex, TRUE, c(columns, setdiff(plex$channels, columns)), empty)
  })
  list(
    summaries = summaries,
    sheet = sheet,
    rows = joined$rows,
    columns = columns,
    facts = list(
      reading = if (length(joined$settings) == 1) joined$table$reading,
      run = if (length(joined$settings) == 1) joined$settings[[1]]$run,
      analysed = sum(vapply(summaries, function(plex) sum(plex$rows), 1))
    )
  )
}

warn_if_empty_was_summarised <- function(plex, empty, name) {
  used <- intersect(empty, plex$channels[colSums(plex$counts) > 0])
  if (length(used) > 0) {
    used <- paste0(used, sprintf(" of plex %s", name))
    warn_ionvar("empty", c(
      "The sheet calls {listing(used)} empty, but the summary's noise estimate used it. So the
       p-values differ from those of the table.",
      i = "Pass the table itself. Or summarise again, with that channel left out of {.arg channels}
           or set to {.code NA}."
    ))
  }
}
