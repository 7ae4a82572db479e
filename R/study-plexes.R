# The one path from a table to the summaries of its plexes.

# Returns the `summaries`, the `rows` that name the groups, the names of the `columns` that are
# `used`, and `run()`, which checks the run. `others` may help to show the noise. With
# `rows_of = rows_within_plexes`, no group spans plexes.
summarise_table <- function(
  table, used, settings, lines = NULL, empty = NULL, others = table$channels,
  rows_of = rows_across_plexes
) {
  measured <- measured_plexes(table, used, settings, lines, empty, others)
  columns <- names(table$frame)[used]
  warn_if_imputed(measured$logs, columns)
  grouped <- rows_of(measured, table, settings[["by"]], used)
  measured <- described_rows(grouped$measured, table, settings[["by"]])
  found <- summarise_plexes(measured, table, settings)
  list(
    summaries = found$summaries, rows = grouped$rows, columns = columns,
    run = function() new_run(found$runs, measured, table, settings[["by"]], lines)
  )
}

# The logs, each row's plex, and in `channels` a row for each plex that names the columns in use.
# `lines` says which of those each plex uses, and `empty` which channels hold nothing.
measured_plexes <- function(table, used, settings, lines, empty, others) {
  others <- setdiff(others, empty$position)
  measured <- plex_logs(table, used, others, settings$scale, settings$vouching %||% settings$model)
  plexes <- plex_names(measured, table)
  measured$channels <- matrix(names(table$frame)[used], length(plexes), length(used), byrow = TRUE)
  if (!is.null(lines)) {
    measured$channels[] <- NA
    measured$channels[cbind(match(lines$plex, plexes), lines$column)] <- lines$channel
    is_empty <- array(FALSE, dim(measured$channels))
    is_empty[stats::na.omit(cbind(match(empty$plex, plexes), match(empty$position, used)))] <- TRUE
    measured <- without_cells(measured, is_empty)
  }
  measured
}

# Adds all else that the core takes of each row, once the rows have their groups.
described_rows <- function(measured, table, by) {
  measured <- with_peptides(measured, table, by)
  measured$spectra <- counted_spectra(table)
  measured <- c(measured, spectrum_qualities(table, measured, by))
  measured$filters <- tried_filters(measured, table)
  is_apart <- is_deuterated(colnames(measured$logs))
  measured$apart <- if (any(is_apart)) which(is_apart == (mean(is_apart) <= 0.5))
  measured
}

# A constant that stands for missing values is a channel's least value, and far commoner than the
# next ones. Rounding makes those as common.
warn_if_imputed <- function(logs, columns) {
  rows <- thin(nrow(logs), most_counted_rows)
  is_filled <- vapply(seq_along(columns), FUN.VALUE = NA, function(j) {
    counts <- rle(sort(logs[rows, j]))$lengths
    length(counts) > 1 && counts[1] >= 10 * max(utils::head(counts[-1], 10))
  })
  if (any(is_filled)) {
    warn_ionvar("design", c(
      "In {listing(columns[is_filled])}, many rows hold the same least value, as if missing ones had
       been imputed. They count as measured, so their ratios are wrong.",
      i = "Make them {.code NA} again. Missing values count as under the detection limit."
    ))
  }
}

# Columns in which tables of proteins count the spectra behind each row, as `name_keys()`.
count_keys <- "^(n|num|numberof|total|)(spectra|psms)$|^(spectrum|spectral|psm|msms)counts?$|^qssm$"

# The logs of the channels in use, and after them of the table's others, which help to show the
# noise. One of those that cannot hold intensities is left out, and named.
plex_logs <- function(table, used, others, scale, model) {
  others <- utils::head(setdiff(others, used), max(max_channels - length(used), 0))
  logs_of <- function(positions) unnormalised_logs(table, positions, scale, model)
  tryCatch(logs_of(c(used, others)), ionvar_error = function(error) {
    logs_of(used)
    fault_of <- function(other) {
      tryCatch(
        logs_of(c(used, other))[0],
        ionvar_error = function(error) rlang::cnd_header(error)
      )
    }
    faults <- lapply(others, fault_of)
    is_faulty <- lengths(faults) > 0
    if (any(is_faulty)) {
      inform_ionvar(c(
        "These channels are not compared, and could not help to estimate the noise:
         {listing(names(table$frame)[others[is_faulty]])}.",
        i = "{faults[is_faulty][[1]][1]}"
      ))
    }
    logs_of(c(used, others[!is_faulty]))
  })
}

# The `summaries` of the plexes, named by them, and the core's checks of their `runs`.
summarise_plexes <- function(measured, table, settings) {
  is_centred <- isTRUE(settings$normalize)
  if (!is_centred) {
    measured <- c(measured, offsets_in_use(measured, settings$normalize, table))
  }
  request <- list(is_centred = is_centred, decompress = settings$decompress)
  found <- core_summarise(measured, settings$model %||% list(), request)
  summaries <- lapply(found, function(plex) {
    c(plex$summary, plex["noise"], list(channels = colnames(measured$logs)))
  })
  summaries <- with_shared_counts(summaries, measured, shared_rows(table$frame))
  if (is_centred) {
    warn_about_centring(summaries, measured, table)
  }
  list(
    summaries = stats::setNames(summaries, plex_names(measured, table)),
    runs = lapply(found, `[[`, "run")
  )
}

# Each plex's `non_unique` counts, for each of its groups, the `rows` of shared peptides.
with_shared_counts <- function(summaries, measured, rows) {
  rows <- setdiff(rows %||% integer(), measured$unnamed)
  groups <- split(measured$group[rows] %||% rows, factor(measured$plex[rows], seq_along(summaries)))
  for (i in which(lengths(groups) > 0)) {
    own <- summaries[[i]]$groups
    summaries[[i]]$non_unique <- tabulate(match(groups[[i]], own), length(own))
  }
  summaries
}

# The first column whose `name_keys()` match, or NULL.
keyed_column <- function(frame, pattern) frame[[grep(pattern, name_keys(names(frame)))[1]]]

# Such a column only helps, so what is no number counts as unknown.
optional_numbers <- function(frame, pattern) {
  values <- keyed_column(frame, pattern)
  if (is.atomic(values)) {
    suppressWarnings(as.double(if (is.factor(values)) as.character(values) else values))
  }
}

counted_spectra <- function(table) {
  counts <- optional_numbers(table$frame, count_keys)
  if (any(is.finite(counts))) replace(counts, !is.finite(counts) | counts < 1, 1)
}

# Medians and given factors concern the channels in use alone. The others get an offset of zero.
offsets_in_use <- function(measured, normalize, table) {
  others <- ncol(measured$logs) - ncol(measured$channels)
  if (isFALSE(normalize) || is_within(normalize)) {
    return(NULL)
  }
  measured$logs <- measured$logs[, seq_len(ncol(measured$channels)), drop = FALSE]
  measured <- without_cells(measured, is.na(measured$channels))
  found <- channel_offsets(measured, normalize, table)
  lapply(found, function(offsets) cbind(offsets, matrix(0, nrow(offsets), others)))
}

# Blanks the columns that `is_unused`, which has a row for each plex, marks.
without_cells <- function(measured, is_unused) {
  for (column in which(colSums(is_unused) > 0)) {
    measured$logs[is_unused[measured$plex, column], column] <- NA
  }
  measured
}

warn_about_centring <- function(summaries, measured, table) {
  used <- seq_len(ncol(measured$channels))
  by_plex <- function(part) do.call(rbind, lapply(summaries, function(plex) part(plex)[used]))
  first <- if (!is.null(measured$group)) first_rows(measured$group)
  usable <- lapply(summaries, function(plex) {
    rows <- thin(length(plex$groups), most_counted_rows)
    groups <- plex$groups[rows][rowSums(plex$counts[rows, , drop = FALSE] > 0) > 1]
    if (is.null(first)) groups else first[groups]
  })
  warn_if_thin(usable, table$frame[["protein"]])
  counts <- by_plex(function(plex) colSums(plex$counts)) * !is.na(measured$channels)
  offsets <- by_plex(function(plex) plex$offsets)
  warn_if_empty(measured, offsets, counts, plex_names(measured, table))
}

# Refuses plexes whose noise is not known.
check_noise_known <- function(summaries) {
  is_unknown <- vapply(summaries, FUN.VALUE = NA, function(plex) {
    plex$noise$evidence == "none" && !plex$uses_control && any(rowSums(plex$counts > 0) > 1)
  })
  if (any(is_unknown)) {
    abort_ionvar("data", c(
      "There is too little data to estimate the noise: that takes 50 repeated spectra or peptides,
       or 50 ratios that are not all equal.",
      x = if (length(summaries) > 1) "It is short in plex {listing(names(summaries)[is_unknown])}.",
      i = "Pass the whole table with its {.field peptide} column, and filter the result. Or give a
           {.arg model} from a control run, with the default {.arg noise}."
    ))
  }
}

# A row for each plex, and a column for each channel in use. NULL without normalisation.
offset_matrix <- function(used, plexes, names, normalize) {
  offsets <- matrix(0, length(plexes), length(names), dimnames = list(NULL, names))
  offsets[cbind(match(used$plex, plexes), used$column)] <- used$offset
  if (!isFALSE(normalize)) offsets
}
