# What was read, in words, and the methods of the result.

describe_dropped <- function(counts) {
  reasons <- c(
    decoys = "decoys", contaminants = "contaminants", repeats = "repeated spectra",
    excluded = "excluded by the tool or by q-value", purity = "below the purity asked for",
    unconfident = "unconfident matches", shared = "of shared peptides",
    chimeras = "matches of chimeric spectra"
  )
  dropped <- counts[names(counts) %in% names(reasons) & counts > 0]
  if (length(dropped) > 0) toString(paste(big(dropped), reasons[names(dropped)])) else "none"
}

# Labels that follow each other in a kit are named by their ends, and columns by the first.
describe_channels <- function(mapping) {
  mapping <- mapping[!duplicated(mapping$channel), ]
  labels <- mapping$channel
  count <- length(labels)
  is_run <- function(kit) isTRUE(all(diff(match(labels, kit)) == 1))
  renamed <- mapping$column[mapping$column != labels]
  paste0(
    if (count > 3 && any(vapply(plex_labels, is_run, NA))) {
      sprintf("%s to %s (%d)", labels[1], labels[count], count)
    } else {
      toString(labels)
    },
    if (length(renamed) > 0) sprintf(", from columns like \"%s\"", renamed[1])
  )
}

reading_facts <- function(reading) {
  rows <- lapply(unname(reading$counts[c("read", "kept", "empty")]), big)
  c(
    Format = formats()[[reading$format]]$title, Channels = describe_channels(reading$channels),
    Rows = do.call(sprintf, c("%s read, %s kept (%s of them without any intensity)", rows)),
    Dropped = describe_dropped(reading$counts),
    Impurities = if (reading$corrected) "taken as corrected already"
  )
}

describe_non_unique <- function(count) {
  if (isTRUE(count > 0)) {
    sprintf("%s rows, which count for their leading protein alone", big(count))
  }
}

announce_reading <- function(source, reading, table) {
  notes <- stats::setNames(source$notes, rep("Note", length(source$notes)))
  plexes <- if (!is.null(table[["plex"]])) length(unique(table[["plex"]]))
  shared <- describe_non_unique(length(shared_rows(table)))
  shared <- if (!is.null(shared)) paste0(shared, "; `unique_only = TRUE` drops them")
  facts <- c(reading_facts(reading), Plexes = plexes, `Shared peptides` = shared, notes)
  announce_facts(paste("Read", listing(basename(source$path))), facts)
}

announce_facts <- function(title, facts) {
  lines <- strwrap(paste0(names(facts), ": ", encodeString(facts)), indent = 2, exdent = 4)
  rlang::inform(paste(c(title, lines), collapse = "\n"), class = "ionvar_message")
}

#' @export
`[.ionvar_reporters` <- function(x, ...) subset_keeping(NextMethod(), x, "reading")

#' @export
print.ionvar_reporters <- function(x, ...) {
  shown <- if (nrow(x) > 25) 10 else nrow(x)
  print(as.data.frame(x)[seq_len(shown), , drop = FALSE], ...)
  if (shown < nrow(x)) {
    cat(sprintf("... and %s more rows; as.data.frame() prints them.\n", big(nrow(x) - shown)))
  }
  invisible(x)
}
