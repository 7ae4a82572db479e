#' Correct for isotope impurities
#'
#' Each reagent puts a few percent of its signal into neighbouring channels. This undoes that from
#' the vendor's certificate, by non-negative least squares in each row. Correct first, then
#' normalise, and treat the control as you treat the experiment.
#'
#' Shifts are mapped by mass. iTRAQ and TMT 6 use whole masses. From TMT 10 up, a shift of carbon-13
#' stays in its series (126 to 127C, 127N to 128N), and one of nitrogen-15 crosses to the other.
#' Signal shifted to a mass that is not a channel of the plex is counted as a loss from that
#' reagent's own channel.
#'
#' A value that is missing stays missing, and is taken to leak nothing. A value that leakage
#' explains entirely becomes zero, which means not measured; a message counts them.
#'
#' @param data A data frame, a matrix or a SummarizedExperiment of raw intensities. A table
#'   from [read_reporters()] knows whether it is corrected already, and is then refused. Other data
#'   carry no such mark, so take care to correct them only once.
#' @param impurities The certificate, in percent: a data frame, a matrix or the path of a file. It
#'   has a row for each reagent, labelled in a column or by row names. Its columns are `-2`, `-1`,
#'   `+1` and `+2`, or for TMTpro `-2x13C`, `-13C-15N`, `-13C`, `-15N`, `+15N`, `+13C`, `+15N+13C`
#'   and `+2x13C`. `-3` and `+3` are used too. If a column `Monoisotopic` is 100, the others are
#'   taken as relative to it.
#' @param channels `NULL` if the channels are named by label. Otherwise character: the channel of
#'   each reagent, in the certificate's order.
#' @return `data`, with its channels corrected.
#' @examples
#' certificate <- read.csv(ionvar_example("certificate.csv"), check.names = FALSE)
#' certificate
#' observed <- cbind("114" = 929, "115" = 59, "116" = 926, "117" = 45)
#' round(correct_impurities(observed, certificate))
#' @export
correct_impurities <- function(data, impurities, channels = NULL) {
  check_given("data", "impurities")
  table <- as_table(data)
  if (isTRUE(table$reading$corrected)) {
    abort_ionvar(
      "data",
      c(
        "These intensities are already corrected, and must not be corrected again.",
        i = "For MaxQuant's uncorrected ones, or if OpenMS ran without its default correction, use
             {.code read_reporters(corrected = FALSE)}."
      )
    )
  }
  certificate <- as_certificate(impurities)
  reagents <- match_reagents(table, certificate, channels)
  given <- channel_values(table, reagents$positions)
  observed <- replace(given, which(given == 0), NA)
  check_raw(observed, NULL)
  corrected <- core_correct(list(
    observed = observed,
    mixing = mixing_matrix(certificate, reagents)
  ))
  vanished <- sum(corrected == 0, na.rm = TRUE)
  if (vanished > 0) {
    cli::cli_inform(
      "{vanished} value{?s} held nothing but leakage, and {?is/are} now zero.",
      class = "ionvar_message"
    )
  }
  corrected[is.na(observed)] <- given[is.na(observed)]
  replace_channels(data, table, reagents$positions, corrected)
}

# The `positions` of the data's channels, their `labels`, and their `rows` in the certificate.
match_reagents <- function(table, certificate, channels) {
  if (!is.null(channels)) {
    if (length(channels) != length(certificate$labels)) {
      refuse("channels", "one channel for each reagent of the certificate", channels)
    }
    positions <- find_channels(table, channels, "channels")
    return(list(positions = positions, labels = certificate$labels, rows = seq_along(positions)))
  }
  names <- names(table$frame)[table$channels]
  labels <- channel_label(names)
  rows <- match(label_key(labels), label_key(certificate$labels))
  if (setequal(labels, plex_labels[["6"]]) && anyNA(rows)) {
    by_mass <- c("126", "127N", "128C", "129N", "130C", "131")[match(labels, plex_labels[["6"]])]
    rows <- match(by_mass, label_key(certificate$labels))
  }
  if (length(rows) == 0 || anyNA(rows) || anyDuplicated(rows)) {
    abort_ionvar(
      "channel",
      c(
        "Each channel needs its own reagent in the certificate.",
        i = "The channels are {listing(names)}, and the reagents {listing(certificate$labels)}.",
        i = "If the channels are named by sample, give them in {.arg channels}."
      )
    )
  }
  list(positions = table$channels, labels = labels, rows = rows)
}

# Column j holds the share of reagent j that is seen in each channel.
mixing_matrix <- function(certificate, reagents) {
  labels <- label_key(reagents$labels)
  if (any(endsWith(labels, "D"))) {
    abort_ionvar("channel", "Deuterated TMTpro channels cannot be corrected yet.")
  }
  mass <- as.integer(substr(labels, 1, 3))
  is_resolved <- any(grepl("[NC]$", labels))
  has_nitrogen <- endsWith(labels, "N") | labels %in% last_labels
  nitrogen <- if (is_resolved) as.integer(has_nitrogen) else 0L
  shares <- certificate$percent[reagents$rows, , drop = FALSE] / 100
  mixing <- diag(1 - rowSums(shares), length(labels))
  for (shift in seq_len(ncol(shares))) {
    moved_nitrogen <- certificate$nitrogen[shift]
    target <- match(
      paste(
        mass + certificate$carbon[shift] + moved_nitrogen,
        nitrogen + moved_nitrogen * is_resolved
      ),
      paste(mass, nitrogen)
    )
    cells <- cbind(target, seq_along(target))[!is.na(target), , drop = FALSE]
    mixing[cells] <- mixing[cells] + shares[!is.na(target), shift]
  }
  mixing
}

replace_channels <- function(data, table, positions, values) {
  if (is.data.frame(data)) {
    corrected <- if (data.table::is.data.table(data)) data.table::copy(data) else data
    for (j in seq_along(positions)) {
      corrected[[positions[j]]] <- values[, j]
    }
    if (!is.null(table$reading)) {
      attr(corrected, "reading")$corrected <- TRUE
    }
    return(corrected)
  }
  columns <- match(positions, table$channels)
  if (is.matrix(data)) {
    data[, columns] <- values
  } else {
    SummarizedExperiment::assay(data)[, columns] <- values
  }
  data
}
