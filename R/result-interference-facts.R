# How a comparison describes its correction for interference.

# For each plex, where its shares of own signal came from.
share_sources <- function(about) {
  plain_frame(list(source = about$noise$shares, share = about$noise$signal_share))
}

is_corrected <- function(about) !all(is.na(share_sources(about)$share))

own_signal <- function(shares) paste0(span(round(100 * range(shares, na.rm = TRUE))), "%")

describe_interference <- function(about) {
  plexes <- share_sources(about)
  describe_plexes(plexes, plexes$source, function(own) {
    corrected <- function(how) sprintf("corrected for %s own signal%s", own_signal(own$share), how)
    switch(
      own$source[1],
      learned = corrected(" in a typical spectrum"),
      plexes = corrected(", as in the other plexes"),
      assumed = corrected(", as given"),
      clean = "none was found, so ratios are as measured",
      unknown = "cannot be estimated without many spectra, so ratios are as measured",
      declined = "not corrected, so ratios are as measured"
    )
  })
}

# For a reader who has only the page.
interference_note <- function(about) {
  plexes <- share_sources(about)
  if (is_corrected(about)) {
    sprintf(
      "Ratios are corrected for co-isolated peptides: %s of a typical spectrum is its own%s.",
      own_signal(plexes$share), if (anyNA(plexes$share)) ", where it could be estimated" else ""
    )
  } else if (all(plexes$source == "clean")) {
    "The spectra show no interference from co-isolated peptides, so ratios are as measured."
  } else {
    "Ratios are as measured. Co-isolated peptides pull them towards 1, so changes may be larger."
  }
}

interference_sentence <- function(about) {
  plexes <- share_sources(about)
  if (!is_corrected(about)) {
    return("Ratios were not corrected for co-isolation interference.")
  }
  how <- if (all(plexes$source == "assumed")) {
    "assuming that a spectrum's share of own signal was %s"
  } else {
    paste(
      "by each spectrum's share of own signal, which was estimated from the spectra of changed",
      "proteins (median %s); the intervals include the uncertainty of that share"
    )
  }
  how <- sprintf(how, own_signal(plexes$share))
  paste0("Ratios were corrected for co-isolation interference, ", how, ".")
}
