# Offsets that bring channels to one level. They shift ratios; noise is read before them.

# With fewer rows, the median ratio absorbs much of what is being tested.
min_rows_to_normalize <- 20

# A matrix with a row for each plex and a column for each channel, or NULL for none.
channel_offsets <- function(measured, normalize) {
  if (isFALSE(normalize) || nrow(measured$logs) == 0) {
    return(NULL)
  }
  channels <- colnames(measured$logs)
  offsets <- if (isTRUE(normalize)) {
    warn_if_thin(measured)
    core_offsets(measured)
  } else {
    logs <- log(named_factors(normalize, channels))
    matrix(logs - mean(logs), max(measured$plex), length(channels), byrow = TRUE)
  }
  colnames(offsets) <- channels
  offsets
}

named_factors <- function(factors, channels) {
  if (!is.numeric(factors) || is.null(names(factors)) || !all(is.finite(factors) & factors > 0)) {
    refuse("normalize", "TRUE, FALSE, or positive factors named by channel", factors)
  }
  position <- match(channels, names(factors))
  by_label <- match(
    label_key(channel_label(channels)),
    label_key(channel_label(names(factors))),
    incomparables = NA
  )
  position <- ifelse(is.na(position), by_label, position)
  if (anyNA(position)) {
    abort_ionvar(
      "channel",
      c(
        "{.arg normalize} has no factor for {listing(channels[is.na(position)])}.",
        i = "It names {listing(names(factors))}."
      )
    )
  }
  as.double(factors[position])
}

warn_if_thin <- function(measured) {
  rows <- tabulate(measured$plex[rowSums(!is.na(measured$logs)) >= 2])
  thin <- sum(rows > 0 & rows < min_rows_to_normalize)
  if (thin > 0) {
    warn_ionvar(
      "normalize",
      c(
        "{thin} plex{?es} {?has/have} fewer than {min_rows_to_normalize} usable rows, too few to
       normalise by the median ratio.",
        i = "Pass the whole table, or set {.arg normalize} to {.code FALSE} or to known factors."
      )
    )
  }
}
