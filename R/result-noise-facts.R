# How a comparison describes its noise and its errors.

span <- function(values, digits = 2) {
  paste(unique(plain_numbers(signif(range(values), digits))), collapse = " to ")
}

describe_source <- function(noise) {
  repeats <- c(
    spectra = "pairs of spectra of one peptide", peptides = "pairs of peptides of one protein"
  )
  counted <- if (!anyNA(noise$count)) paste(span(noise$count, 3), repeats[noise$evidence[1]])
  switch(
    if (noise$source[1] == "control") paste("control", noise$asked[1]) else noise$source[1],
    "control control" = "the control",
    "control auto" = if (noise$evidence[1] == "none") {
      "the control; the experiment has too few repeats to check it"
    } else {
      paste("the control;", counted, "in the experiment are no noisier")
    },
    bulk = "the spread of the experiment's ratios, assuming that most do not change",
    plexes = "all plexes together, since each has too few data",
    unrecorded = "not recorded",
    none = "unknown, since there are too few ratios",
    paste("the experiment,", counted)
  )
}

# `describe` is applied to each kind of plex, and those are counted if they differ.
describe_plexes <- function(noise, kind, describe) {
  kinds <- split(noise, kind)
  text <- vapply(kinds, describe, "")
  counts <- vapply(kinds, nrow, 1L)
  if (length(kinds) > 1) {
    text <- sprintf("in %d plex%s, %s", counts, ifelse(counts > 1, "es", ""), text)
  }
  if (length(text) > 0) paste(text, collapse = "; ")
}

# Where the error of a labelled channel was read, by its `shared_source`.
channel_error_sources <- c(
  replicates = "technical repeats or references",
  control = "the control",
  closest = "each channel's closest other channel",
  bulk = "the spread of all ratios, assuming that most do not change"
)

describe_channel_error <- function(plexes) {
  source <- channel_error_sources[[plexes$shared_source[1]]]
  if (all(plexes$shared == 0)) {
    return(paste("estimated from", source))
  }
  sprintf("%s, from %s", span_percent(plexes$shared), source)
}

# Errors of natural logs, which for small ones are relative errors.
span_percent <- function(errors) paste0(span(round(100 * errors, 1)), "%")

# Channels of one sample differed by no more in any real set tried.
largest_channel_error <- 0.15

noise_facts <- function(about) {
  noise <- about$noise
  read <- noise[noise$shared_source %in% names(channel_error_sources), ]
  is_bound <- read$shared_source %in% c("bulk", "closest")
  kind <- paste(noise$source, noise$evidence)
  c(
    `Technical noise` = describe_plexes(noise, kind, describe_source),
    `Channel error` = describe_plexes(read, read$shared_source, describe_channel_error),
    Caution = if (any(is_bound & read$shared > largest_channel_error)) {
      paste(
        "the error of a channel is larger than usual for one sample, so most ratios seem to have",
        "changed, and the test is too conservative. Replicate channels or a control run would give",
        "a better estimate."
      )
    }
  )
}

# The median error of a contrast's ratios from each source. NULL if the control alone was used.
describe_error_sources <- function(about, contrast) {
  errors <- about[["errors"]]
  errors <- if (!is.null(errors)) log(2) * errors[match(contrast, about$contrasts), ]
  errors <- errors[which(errors >= 0.0005)]
  if (length(errors) > 0) {
    toString(paste(names(errors), vapply(errors, span_percent, "")))
  }
}
