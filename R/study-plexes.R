# The first half of the model: each plex's rows become a summary, which needs no sample sheet.

# Columns in which tables of proteins count the spectra behind each row, as `name_keys()`.
count_keys <- "^(n|num|numberof|total|)(spectra|psms)$|^(spectrum|spectral|psm|msms)counts?$"

# The logs of the channels in use, and after them of the table's others, which help to show the
# noise. Those are left out if they are too many, or hold values that cannot be intensities.
plex_logs <- function(table, used, others, scale, model) {
  tryCatch(
    unnormalised_logs(table, c(used, setdiff(others, used)), scale, model),
    ionvar_error = function(error) unnormalised_logs(table, used, scale, model)
  )
}

# A summary of each plex, named by it. `measured` has the logs, each row's plex and group, and in
# `channels` a row for each plex that names the columns in use.
summarise_plexes <- function(measured, table, by, model, normalize) {
  plexes <- plex_names(measured, table)
  measured <- with_peptides(measured, table, by)
  measured$spectra <- counted_spectra(table)
  is_centred <- isTRUE(normalize)
  if (!is_centred) {
    measured <- c(measured, offsets_in_use(measured, normalize, table))
  }
  summaries <- core_summarise(measured, model %||% list(), list(is_centred = is_centred))
  summaries <- lapply(summaries, function(plex) {
    c(plex$summary, plex["noise"], list(channels = colnames(measured$logs)))
  })
  if (is_centred) {
    warn_about_centring(summaries, measured, table)
  }
  stats::setNames(summaries, plexes)
}

counted_spectra <- function(table) {
  counts <- table$frame[[grep(count_keys, name_keys(names(table$frame)))[1]]]
  counts <- if (is.atomic(counts)) suppressWarnings(as.double(as.character(counts)))
  if (any(is.finite(counts))) replace(counts, !is.finite(counts) | counts < 1, 1)
}

# Medians and given factors concern the channels in use alone. The others get an offset of zero.
offsets_in_use <- function(measured, normalize, table) {
  others <- ncol(measured$logs) - ncol(measured$channels)
  if (isFALSE(normalize)) {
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
    groups <- plex$groups[rowSums(plex$counts > 0) > 1]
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
      "There is too little data to learn the noise: that takes 50 repeated spectra or peptides, or
       50 ratios that are not all equal.",
      x = if (length(summaries) > 1) "It is short in plex {listing(names(summaries)[is_unknown])}.",
      i = "Pass the whole table with its {.field peptide} column, and filter the result. Or give a
           {.arg model} from a control run, with the default {.arg noise}."
    ))
  }
}

# The second half: fits the model to the summaries. `sheet` is a `numbered_sheet()`, and `asked` has
# the weights of the `contrasts` and their `kinds`. The answer's `offsets` are all that was taken
# from each line of the sheet.
fit_and_contrast <- function(summaries, sheet, groups, about, asked) {
  is_centred <- isTRUE(about$normalize) && !isTRUE(about[["is_selection"]])
  request <- c(method_pairs$calibrated, about[c("level", "min_ratio")], asked, list(
    groups = as.double(groups), is_centred = is_centred,
    min_samples = about$min_samples %||% 1
  ))
  # One row's noise in a control includes what the rows of a group would share.
  shared <- if (is.null(about$by) && !is.null(about$model)) list(scale = 0, df = Inf)
  request[c("shared_scale", "shared_df")] <- (shared %||% about$shared)[c("scale", "df")]
  answer <- core_conditions(unname(summaries), sheet, request)
  answer$offsets <- answer$shifts +
    mapply(function(plex, column) summaries[[plex]]$offsets[column], sheet$plex, sheet$column)
  colnames(answer$errors) <- error_sources
  answer
}

error_sources <- c("counting noise", "interference", "channel", "biology", "normalisation")

# A row for each plex, and a column for each channel in use. NULL without normalisation.
offset_matrix <- function(used, plexes, names, normalize) {
  offsets <- matrix(0, length(plexes), length(names), dimnames = list(NULL, names))
  offsets[cbind(match(used$plex, plexes), used$column)] <- used$offset
  if (!isFALSE(normalize)) offsets
}
