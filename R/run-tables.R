# The three tables of a run, from the core's check of each plex and from the rows.

# The thresholds that are tried for each measure of quality.
filter_thresholds <- list(
  purity = c(0.5, 0.6, 0.7, 0.8, 0.9), signal_to_noise = c(5, 10, 20, 50, 100),
  sps_matches = c(0.35, 0.5, 0.65, 0.8)
)

# For each filter, the `name` and the values of its `measure`, and its `threshold`.
tried_filters <- function(measured, table) {
  measured$signal_to_noise <- optional_numbers(table$frame, "^signaltonoise$")
  known <- Filter(function(name) any(measured[[name]] > 0, na.rm = TRUE), names(filter_thresholds))
  thresholds <- filter_thresholds[known]
  unname(Map(rep(known, lengths(thresholds)), unlist(thresholds), f = function(name, threshold) {
    list(name = name, measure = measured[[name]], threshold = threshold)
  }))
}

# `found` has the core's check of each plex.
new_run <- function(found, measured, table, by, lines) {
  depth <- run_depth(measured, table, by)
  plexes <- plex_names(measured, table)
  part <- function(name) do.call(rbind, lapply(unname(found), `[[`, name))
  with_values <- part("spectra")[, 1]
  # A spectrum without any reporter is a loss. A protein that a plex lacks is none.
  all_rows <- if (depth$are_proteins) with_values else depth$rows
  missing <- 1 - (1 - (part("missing") %|% 1)) * with_values / pmax(all_rows, 1)
  used <- which(!is.na(t(measured$channels)), arr.ind = TRUE)[, 2:1, drop = FALSE]
  channels <- plain_frame(list(
    plex = plexes[used[, 1]], channel = measured$channels[used], loading = part("loading")[used],
    missing = missing[used], noise = part("noise")[used]
  ))
  key <- function(x) paste(x$plex, x$channel)
  channels$condition <- lines$condition[match(key(channels), key(lines))]
  share_of <- function(pattern, test) {
    values <- optional_numbers(table$frame, pattern)
    known <- which(!is.na(values))
    counts <- function(rows) tabulate(measured$plex[rows], length(plexes))
    replace(counts(known[test(values[known])]) / counts(known), counts(known) == 0, NA)
  }
  structure(class = "ionvar_run", list(
    plexes = plain_frame(c(list(plex = plexes), depth[c("spectra", "peptides", "proteins")], list(
      missing = as.vector(tapply(channels$missing, factor(used[, 1], seq_along(plexes)), mean)),
      cv = part("cv")[, 1], signal_share = part("signal_share")[, 1],
      labelled = share_of("^labelled$", function(x) x > 0),
      missed_cleavages = share_of("^missedcleavages$", function(x) x > 0)
    ))),
    channels = channels, filters = filter_table(part, measured, depth$protein)
  ))
}

# Each row's `protein`, and for each plex the `rows` that are in use and what they hold.
run_depth <- function(measured, table, by) {
  frame <- table$frame
  count <- max(measured$plex)
  is_used <- replace(rep(TRUE, nrow(frame)), measured$unnamed, FALSE)
  protein <- if (!is.null(frame[["protein"]])) {
    is_grouped <- identical(by, "protein") && !is.null(measured$group)
    numbers <- measured$protein %||% if (is_grouped) measured$group else protein_numbers(frame)
    replace(numbers, is_blank(frame$protein) | !is_used, NA)
  }
  distinct <- function(numbers, is_counted) {
    if (is.null(numbers)) {
      return(rep(NA_integer_, count))
    }
    first <- first_rows(number_groups(plain_frame(list(measured$plex, numbers))))
    tabulate(measured$plex[first[is_counted[first]]], count)
  }
  rows <- tabulate(measured$plex[is_used], count)
  proteins <- distinct(protein, !is.na(protein))
  are_proteins <- is.null(measured$peptide) && isTRUE(all(proteins > rows / 2))
  if (are_proteins) {
    is_used <- is_used & rowSums(!is.na(measured$logs)) > 0
    proteins <- distinct(protein, !is.na(protein) & is_used)
  }
  # Plexes that stood side by side share one count, of them all.
  spectra <- if (!is.null(measured$spectra) && !isTRUE(table$is_stacked)) {
    as.vector(rowsum(measured$spectra * is_used, measured$plex))
  }
  list(
    protein = protein, rows = rows, are_proteins = are_proteins, proteins = proteins,
    spectra = spectra %||% if (are_proteins) rep(NA_integer_, count) else rows,
    peptides = distinct(measured$peptide, is_used)
  )
}

# Each measure starts with a row for no filter. Plexes count by the spectra that they keep.
filter_table <- function(part, measured, protein) {
  names <- vapply(measured$filters, `[[`, "", "name")
  pooled <- function(name) {
    weights <- part("spectra") * !is.na(part(name))
    replace(colSums(weights * (part(name) %|% 0)) / colSums(weights), colSums(weights) == 0, NA)
  }
  remains <- function(filter) {
    # An interference of 30% must pass a purity of 0.7, whatever the rounding.
    is_dropped <- filter$measure < filter$threshold - 1e-12
    dropped <- unique(c(which(is_dropped), measured$unnamed))
    kept <- if (length(dropped) > 0) protein[-dropped] else protein
    groups <- if (is.null(protein)) NA else sum(tabulate(kept) > 0)
    c(length(measured$plex) - length(dropped), groups)
  }
  rows <- as.integer(unlist(lapply(unique(names), function(name) c(1, 1 + which(names == name)))))
  counts <- vapply(c(if (length(rows) > 0) list(NULL), measured$filters), remains, numeric(2))
  plain_frame(list(
    measure = rep(unique(names), 1 + lengths(filter_thresholds[unique(names)])),
    threshold = c(0, vapply(measured$filters, `[[`, 1, "threshold"))[rows],
    spectra = counts[1, rows], groups = counts[2, rows],
    signal_share = pooled("signal_share")[rows], cv = pooled("cv")[rows]
  ))
}
