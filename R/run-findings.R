# What is out of line in a run, what cannot be had, and how a run prints.

# `?check_run` lists these. They are what a facility would look into, not tests.
run_limits <- list(
  loading = 3, channel_noise = 2, missing = 0.2, plex_noise = 1.5, depth = 2, share_gap = 0.2,
  share = 0.5, labelled = 0.95, missed_cleavages = 0.25
)

# More than these are counted, and kept out of the way.
most_findings <- 10

# One sentence for each.
run_findings <- function(run) {
  c(character(), plex_findings(run$plexes), channel_findings(run$channels, nrow(run$plexes) > 1))
}

rounded_percent <- function(share) paste0(signif(100 * share, 2), "%")

# "plex A", but "plex1" as it is.
plex_title <- function(names) ifelse(grepl("(?i)^plex", names), names, paste("plex", names))

plex_findings <- function(plexes) {
  name <- if (nrow(plexes) > 1) capitalised(plex_title(plexes$plex)) else "The run"
  others <- function(values) {
    vapply(seq_along(values), function(i) stats::median(as.double(values[-i]), na.rm = TRUE), 1)
  }
  usual <- lapply(plexes[c("cv", "spectra", "missing", "signal_share")], others)
  say <- function(is_out, text, ...) sprintf(paste("%s", text), name, ...)[which(is_out)]
  share <- plexes$signal_share
  c(
    say(
      plexes$cv > run_limits$plex_noise * usual$cv,
      "is %s times as noisy as the others: a CV of %s against %s.",
      multiple_text(plexes$cv / usual$cv), rounded_percent(plexes$cv), rounded_percent(usual$cv)
    ),
    say(
      run_limits$depth * plexes$spectra < usual$spectra,
      "is shallow, with %s spectra against the others' %s.",
      big(plexes$spectra), big(round(usual$spectra))
    ),
    say(
      plexes$missing > usual$missing + run_limits$missing,
      "lacks %s of its reporters, against the others' %s.",
      rounded_percent(plexes$missing), rounded_percent(usual$missing)
    ),
    say(
      share < run_limits$share | share < usual$signal_share - run_limits$share_gap,
      "has much interference: only %s of a spectrum's reporters are its own peptide's.",
      rounded_percent(share)
    ),
    say(
      plexes$labelled < run_limits$labelled,
      "is incompletely labelled: %s of its spectra lack a label.",
      rounded_percent(1 - plexes$labelled)
    ),
    say(
      plexes$missed_cleavages > run_limits$missed_cleavages,
      "is incompletely digested: %s of its spectra have a missed cleavage.",
      rounded_percent(plexes$missed_cleavages)
    )
  )
}

# A column for each kind of fault, in the order in which one explains the next.
channel_faults <- function(channels) {
  usual <- stats::ave(channels$missing, channels$plex, FUN = stats::median)
  faults <- cbind(
    absent = channels$missing == 1, dim = run_limits$loading * channels$loading < 1,
    bright = channels$loading > run_limits$loading,
    missing = channels$missing > usual + run_limits$missing,
    noise = channels$noise > run_limits$channel_noise
  )
  faults %|% FALSE
}

channel_findings <- function(channels, has_plexes) {
  faults <- channel_faults(channels)
  texts <- cbind(
    "has no values.",
    sprintf("holds only %s of the median channel's signal.", rounded_percent(channels$loading)),
    sprintf("holds %s times the median channel's signal.", multiple_text(channels$loading)),
    sprintf("has no value in %s of the rows.", rounded_percent(channels$missing)),
    sprintf("has %s times the median channel's technical noise.", multiple_text(channels$noise))
  )
  paste0(
    "Channel ", channels$channel, if (has_plexes) paste(" of", plex_title(channels$plex)),
    if (!is.null(channels[["condition"]])) sprintf(" (%s)", channels$condition), " ",
    texts[cbind(seq_len(nrow(texts)), max.col(faults, "first"))]
  )[rowSums(faults) > 0]
}

# Why each figure that is lacking cannot be had, named by the figure.
run_gaps <- function(run) {
  reasons <- c(
    cv = "it takes 50 repeated spectra or peptides of a protein",
    signal_share = "it takes several spectra of proteins that differ between channels",
    labelled = "it takes a search with the label as a variable modification",
    missed_cleavages = "the data do not count them"
  )
  lacking <- lapply(run$plexes[names(reasons)], function(x) run$plexes$plex[is.na(x)])
  where <- vapply(lacking, FUN.VALUE = "", function(plexes) {
    if (length(plexes) < nrow(run$plexes)) paste(" in plex", in_words(plexes, 5)) else ""
  })
  gaps <- stats::setNames(sprintf("not known%s: %s", where, reasons), run_titles[names(reasons)])
  c(gaps[lengths(lacking) > 0], Filters = if (nrow(run$filters) == 0) {
    "none was tried: the data have no purity, signal to noise or SPS matches"
  })
}

run_titles <- c(
  plex = "Plex", spectra = "Spectra", peptides = "Peptides", proteins = "Proteins",
  missing = "Missing", cv = "CV", signal_share = "Own signal", labelled = "Labelled",
  missed_cleavages = "Missed cleavages", measure = "Measure", threshold = "At least",
  groups = "Proteins"
)

measure_titles <- c(
  purity = "Purity", signal_to_noise = "Signal to noise", sps_matches = "SPS matches"
)

# A table of a run as text, under its titles, without the columns that are not known.
shown_run_table <- function(table) {
  table <- Filter(function(x) !all(is.na(x)), table)
  text <- Map(table, names(table), f = function(x, name) {
    shown <- switch(
      name,
      plex = shortened(x, 30),
      measure = unname(measure_titles[x]),
      threshold = ifelse(x == 0, "no filter", as.character(x)),
      spectra = , peptides = , proteins = , groups = big(x),
      sprintf("%.1f%%", 100 * x)
    )
    replace(shown, is.na(x), "")
  })
  plain_frame(stats::setNames(text, run_titles[names(table)]))
}

#' @export
print.ionvar_run <- function(x, ...) {
  count <- nrow(x$plexes)
  cat("A run of ", count, if (count == 1) " plex" else " plexes", "\n\n", sep = "")
  print(shown_run_table(x$plexes), row.names = FALSE)
  findings <- run_findings(x)
  shown <- c(utils::head(findings, most_findings), if (length(findings) > most_findings) {
    sprintf("$findings has %d more.", length(findings) - most_findings)
  })
  shown <- if (length(shown) > 0) shown else "Nothing is out of line."
  cat("", strwrap(encodeString(shown), exdent = 2), sep = "\n")
  if (nrow(x$filters) > 0) {
    cat("\nWhat a filter would leave:\n")
    print(shown_run_table(x$filters), row.names = FALSE)
  }
  if (length(run_gaps(x)) > 0) {
    cat("\n")
    print_facts(run_gaps(x))
  }
  invisible(x)
}
