# The check of a run: a page of its own, and a section of a study's report.

write_run_report <- function(run, path, title) {
  title <- check_string(title %||% "Quality of the run", "title")
  reading <- input_facts(list(reading = run[["reading"]]))
  input <- if (length(reading) > 0) c(html_heading("Input"), html_facts(reading))
  write_atomically(html_page(title, c(run_section(run), input)), path)
}

loading_caption <-
  "A channel with little loading or many missing values may be empty or badly labelled."

channels_table <- function(channels) {
  names <- Filter(Negate(is.null), list(
    Plex = channels$plex, Channel = channels$channel, Condition = channels[["condition"]]
  ))
  shares <- list(
    Loading = channels$loading, Missing = channels$missing, `Technical noise` = channels$noise
  )
  shares <- lapply(Filter(function(x) !all(is.na(x)), shares), function(x) {
    replace(sprintf("%.1f%%", 100 * x), is.na(x), "")
  })
  c(
    html_table(c(names, shares), length(names) + 1),
    html_element("p", class = "small", paste(
      "Loading and technical noise are relative to the median channel of the plex. Technical noise",
      "is how much the spectra of one protein disagree in a channel."
    ))
  )
}

run_section <- function(run) {
  findings <- run_findings(run)
  c(
    html_heading("The run"),
    if (length(findings) == 0) html_element("p", "No plex or channel is out of line."),
    html_element("p", utils::head(findings, most_findings), class = "alert"),
    if (length(findings) > most_findings) {
      html_details("More that is out of line", html_element("p", findings[-seq_len(most_findings)]))
    },
    html_table(shown_run_table(run$plexes), 2),
    html_element("p", class = "small", paste(
      "Missing is the share of reporters without a value. CV is the coefficient of variation of",
      "one reporter at the median intensity. Own signal is the share of a spectrum's reporters",
      "that comes from its own peptide, and not from co-isolated ones."
    )),
    html_facts(run_gaps(run)),
    html_figure(plot(run), "Each channel", loading_caption, 6),
    html_details("The numbers of each channel", channels_table(run$channels)),
    if (nrow(run$filters) > 0) {
      c(
        html_figure(
          plot(run, "filters"), "What a filter of spectra would leave",
          "A filter is worth its cost if it raises the own signal, and keeps the proteins.", 4
        ),
        html_details("The numbers of each filter", html_table(shown_run_table(run$filters), 2))
      )
    }
  )
}
