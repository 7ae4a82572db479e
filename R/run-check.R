#' Check the quality of a run
#'
#' Says how deep, complete, even, noisy and clean each plex is, and what a filter of its spectra
#' would cost and gain. It needs no design. Printing names what is out of line, and each figure that
#' the data cannot give. [plot()] draws the channels or the filters, and [write_report()] writes a
#' page.
#'
#' The noise is learned from spectra of one protein, and the share of own signal from how far the
#' spectra of changed proteins lie from the background; see `vignette("methods")`. So a table of
#' proteins gives neither, and a run in which nothing differs between channels gives no share.
#'
#' @section What is named:
#' * A channel with under a third, or over three times, the loading of its plex's median channel;
#'   with twice its noise; or with a share of missing values that is 20 points higher.
#' * A plex with 1.5 times the noise of the other plexes' median, half their spectra, 20 points more
#'   missing values, or a share of own signal that is 0.2 lower.
#' * A plex with a share under 0.5, with under 95% of its spectra fully labelled, or with a missed
#'   cleavage in over 25% of them.
#'
#' @inheritParams summarise_channels
#' @param data A table of spectra or peptides, as [read_reporters()] gives it. A table of proteins
#'   gives the depth, the loading and the missing values.
#' @param samples `NULL`, or a sample sheet as for [compare_conditions()]. Only the channels that
#'   hold its samples and references are then checked. Plexes that stand side by side need one.
#' @return A list of class `ionvar_run`, with the sentences in `findings`, and three data frames. A
#'   figure that cannot be had is `NA`.
#'
#' `plexes` has a row for each `plex`:
#' * `spectra`, `peptides` and `proteins`: how many it has;
#' * `missing`: the share of its reporters that have no value;
#' * `cv`: the coefficient of variation of one reporter at the plex's median intensity;
#' * `signal_share`: the mean share of a spectrum's reporters that is its own peptide's. It is 1 if
#'   the spectra show no interference;
#' * `labelled`: the share of spectra that are fully labelled. Only a search with the label as a
#'   variable modification shows it;
#' * `missed_cleavages`: the share of spectra with a missed cleavage.
#'
#' `channels` has a row for each `plex` and `channel`:
#' * `loading`: its intensity over that of the plex's median channel;
#' * `missing`: the share of spectra in which it has no value;
#' * `noise`: its standard deviation over the median channel's, at the same intensity.
#'
#' `filters` has a row for each `measure` of quality in the data and each `threshold`, from 0 for no
#' filter. It gives the `spectra` and `groups` (proteins) that remain in all plexes, with their
#' `signal_share` and `cv`. A spectrum whose measure is missing remains. `cv` is the plexes', scaled
#' by how much the remaining spectra of one protein disagree. Purer spectra can be noisier, since a
#' background is the same in every channel.
#' @seealso [check_samples()], which needs a design; `vignette("runs-and-peptides")`
#' @examples
#' # A simulated study in two plexes
#' run <- check_run(read_reporters(ionvar_example("study.csv")))
#' run
#' plot(run)
#' @export
check_run <- function(
  data,
  samples = NULL,
  ...,
  channels = NULL,
  scale = c("raw", "log", "log2", "log10")
) {
  check_given("data")
  check_no_dots(...)
  settings <- list(scale = check_choice(scale, "scale"))
  if (is_summaries(data)) {
    refuse("data", "the table itself, since a summary has no spectra", data)
  }
  if (!is.null(samples) && !is.null(channels)) {
    abort_ionvar("argument", "Give {.arg samples} or {.arg channels}, not both.")
  }
  table <- as_table(data)
  if (nrow(table$frame) == 0) {
    abort_ionvar("data", "{.arg data} has no rows.")
  }
  layout <- if (is.null(samples)) {
    list(table = table, positions = all_channels(table, channels))
  } else {
    lay_out(table, samples)
  }
  table <- layout$table
  measured <- measured_plexes(table, layout$positions, settings, layout$sheet, layout$empty, NULL)
  by <- if (!is.null(table$frame[["protein"]])) "protein"
  measured$group <- if (!is.null(by)) protein_numbers(table$frame)
  measured <- described_rows(measured, table, by)
  run <- new_run(core_check_plexes(measured), measured, table, by, layout$sheet)
  run$findings <- run_findings(run)
  run$reading <- table$reading
  run
}
