# Offsets that bring channels to one level. They shift ratios; noise is read before them.

#' How much was loaded in each channel
#'
#' Factors for `normalize =`, from the median log ratios of the rows given. Compute them from the
#' whole table before filtering it: normalising a few proteins by their own median would remove the
#' very changes you want to test. Or take them from proteins that are known not to change. Factors
#' passed to `normalize` are treated as having no error, so estimate them from at least a few
#' hundred rows.
#'
#' @inheritParams fit_variance
#' @param channels Character: the channels. `NULL` takes all.
#' @return Positive factors named by channel, with a geometric mean of one. For several plexes, a
#'   matrix with a row named for each.
#' @examples
#' fit <- fit_variance(read_reporters(ionvar_example("control.csv")), channels = c("114", "115"))
#' experiment <- read_reporters(ionvar_example("experiment.csv"))
#' loading <- channel_loading(experiment)
#' loading
#' one_protein <- subset(experiment, protein == "SIM0002")
#' compare_channels(fit, one_protein, "114", "115", normalize = loading)
#' @export
channel_loading <- function(data, channels = NULL, scale = c("raw", "log", "log2", "log10")) {
  check_given("data")
  scale <- check_choice(scale, "scale")
  table <- as_table(data)
  measured <- unnormalised_logs(table, all_channels(table, channels), scale)
  if (!any(rowSums(!is.na(measured$logs)) >= 2)) {
    abort_ionvar("data", "No row has a value in two of these channels.")
  }
  factors <- exp(median_offsets(measured, table)$offsets)
  if (nrow(factors) == 1) {
    return(factors[1, ])
  }
  rownames(factors) <- plex_names(measured, table)
  factors
}

# With fewer rows, or fewer proteins, the median ratio absorbs much of what is being tested.
min_rows_to_normalize <- 20
min_proteins_to_normalize <- 10
# So many rows, evenly spaced, show whether the proteins are that few.
most_counted_rows <- 20000
# Neighbouring reagents leak a few percent into a channel that holds nothing.
empty_share <- 1 / 15

# `offsets`, with a row for each plex and a column for each channel, and for medians their
# `offset_variances`. NULL for none.
channel_offsets <- function(measured, normalize, table) {
  if (isFALSE(normalize) || nrow(measured$logs) == 0) {
    return(NULL)
  }
  if (is_within(normalize)) {
    abort_ionvar("argument", c(
      "{.code normalize = \"within\"} needs conditions, and the default {.arg noise} and
       {.arg method}.",
      i = "Use it in {.fn compare_conditions}, or give factors from {.fn channel_loading}."
    ))
  }
  if (is_estimated(normalize)) {
    return(median_offsets(measured, table, table$frame[["protein"]]))
  }
  logs <- log(named_factors(normalize, colnames(measured$logs), plex_names(measured, table)))
  list(offsets = logs - rowMeans(logs))
}

median_offsets <- function(measured, table, protein = NULL) {
  found <- core_offsets(measured)
  colnames(found$offsets) <- colnames(measured$logs)
  warn_if_thin(split(which(found$is_usable), measured$plex[found$is_usable]), protein)
  warn_if_empty(measured, found$offsets, found$counts, plex_names(measured, table))
  found[c("offsets", "offset_variances")]
}

normalize_choices <- "TRUE, FALSE, \"median\", \"within\", or positive factors named by channel"

named_factors <- function(factors, channels, plexes) {
  factors <- from_integer64(factors)
  names <- if (is.matrix(factors)) colnames(factors) else names(factors)
  if (!is.numeric(factors) || is.null(names) || !all(is.finite(factors) & factors > 0)) {
    refuse("normalize", normalize_choices, factors)
  }
  position <- match(channels, names)
  by_label <- match(
    label_key(channel_label(channels)), label_key(channel_label(names)), incomparables = NA
  )
  position <- ifelse(is.na(position), by_label, position)
  rows <- if (is.matrix(factors)) match(plexes, rownames(factors)) else rep(1, length(plexes))
  if (anyNA(position) || anyNA(rows)) {
    abort_ionvar("channel", c(
      "{.arg normalize} has no factor for {listing(c(channels[is.na(position)],
       sprintf('plex %s', plexes[is.na(rows)])))}.",
      i = "It names {listing(c(names, rownames(factors)))}."
    ))
  }
  factors <- matrix(as.double(factors), ncol = length(names))[rows, position, drop = FALSE]
  colnames(factors) <- channels
  factors
}

warn_if_thin <- function(by_plex, protein) {
  # The effective number of proteins, 1 / sum(share^2).
  proteins <- function(rows) {
    named <- protein[rows[seq(1, length(rows), length.out = min(length(rows), most_counted_rows))]]
    named <- named[!is.na(named)]
    counts <- tabulate(number_groups(data.frame(named)))
    if (length(named) == 0) Inf else length(named)^2 / sum(counts^2)
  }
  has_few_rows <- lengths(by_plex) < min_rows_to_normalize
  has_few_proteins <- vapply(by_plex, proteins, 1) < min_proteins_to_normalize
  if (any(has_few_rows | has_few_proteins)) {
    warn_ionvar("normalize", c(
      if (any(has_few_rows)) {
        "{sum(has_few_rows)} plex{?es} {?has/have} fewer than {min_rows_to_normalize} usable rows,
         too few to normalise."
      } else {
        "A few proteins make most of the rows, so normalising erases much of their own change."
      },
      i = "Pass the whole table, or set {.arg normalize} to {.fn channel_loading} of it."
    ))
  }
}

warn_if_empty <- function(measured, offsets, counts, plexes) {
  is_absent <- counts == 0 & !is.na(measured$channels %||% TRUE) &
    apply(counts, 1, max) >= min_rows_to_normalize
  offsets[counts == 0] <- NA
  typical <- apply(offsets, 1, function(levels) {
    sort(levels, decreasing = TRUE)[max(ceiling(sum(!is.na(levels)) / 2), 1)]
  })
  shares <- replace(exp(offsets - typical), is_absent, 0)
  empty <- which(shares < empty_share, arr.ind = TRUE)
  if (nrow(empty) > 0) {
    channels <- measured$channels[empty] %||% colnames(offsets)[empty[, 2]]
    if (length(plexes) > 1) {
      channels <- paste(channels, "of plex", plexes[empty[, 1]])
    }
    warn_ionvar("channel", c(
      "{cli::qty(length(channels))}Channel{?s} {listing(channels)} {cli::qty(length(channels))}
       look{?s/} empty, with under {percent(signif(empty_share, 1))} of the others' intensity.",
      i = "An unused channel holds only leakage from its neighbours, and normalising scales that up.
           Leave it out, or check the channel names."
    ))
  }
}

is_estimated <- function(normalize) isTRUE(normalize) || identical(normalize, "median")

pull_down_advice <- "Set {.arg normalize} to {.val within}, which scales only replicates to each
  other, or to {.fn channel_loading} of rows that do not change."

warn_if_zero_unclear <- function(contrasts, normalize) {
  if (length(contrasts) > 0 && is_estimated(normalize)) {
    warn_ionvar("normalize", c(
      "The ratios of {listing(contrasts)} have two peaks or no clear one, so normalisation cannot
       tell which rows are unchanged. All ratios may be off by one factor.",
      i = paste("This is usual in a pull-down.", pull_down_advice)
    ))
  }
}

# When nearly all rows change alike, their peak is as clear as that of unchanged ones. Labs load
# equal amounts to well within twofold, so only the size of the correction tells.
warn_if_levelled <- function(contrasts, levelled, normalize) {
  is_large <- levelled > log(2)
  if (any(is_large) && is_estimated(normalize)) {
    warn_ionvar("normalize", c(
      "Normalisation moved all ratios of {listing(contrasts[is_large])} by up to
       {signif(exp(max(levelled)), 2)}-fold, which is more than replicates differ in loading.",
      i = "That is right if the conditions were loaded so unevenly, but not in a pull-down.",
      i = pull_down_advice
    ))
  }
}

# What labs call the control of a pull-down.
control_pattern <- "(^|[^a-z])(igg|isotype|beads?|mock.?ip|no.?(antibody|bait))([^a-z]|$)"

warn_if_pull_down <- function(conditions, normalize) {
  controls <- grep(control_pattern, conditions, ignore.case = TRUE, value = TRUE)
  if (length(controls) > 0 && is_estimated(normalize)) {
    warn_ionvar("normalize", c(
      "{listing(controls)} may be the control of a pull-down. Normalisation takes most proteins to
       be unchanged, so it would erase the enrichment that they share.",
      i = pull_down_advice
    ))
  }
}

is_within <- function(normalize) identical(normalize, "within")

# What a result says was done. `centre` is what `normalize = TRUE` meant for it.
normalisation_done <- function(normalize, offsets, centre) {
  if (is.null(offsets)) {
    "none"
  } else if (is.numeric(normalize)) {
    "factors"
  } else if (isTRUE(normalize)) {
    centre
  } else {
    normalize
  }
}

# What the fit does to the channels' levels. Chosen groups cannot show where the unchanged ones lie.
normalisation_kind <- function(about) {
  if (is_within(about$normalize)) {
    "within"
  } else if (isTRUE(about$normalize) && !isTRUE(about[["is_selection"]])) {
    "peak"
  } else {
    "given"
  }
}

# A trend that is smaller than the ratios' typical error decides little, so only printing gives it.
announce_trends <- function(contrasts, trends, errors) {
  is_large <- abs(trends) > log(2) * sqrt(rowSums(errors^2))
  if (any(is_large, na.rm = TRUE)) {
    inform_ionvar(c(
      "The ratios of {listing(contrasts[which(is_large)])} had a trend with intensity, of up to
       {signif(exp(max(abs(trends))), 3)}-fold from low to high. It was removed.",
      i = "To keep it, set {.arg normalize} to {.val median}, or to factors."
    ))
  }
}
