# What the report says and shows of the samples.

# The figures of channels show so many plexes.
most_drawn_plexes <- 10

# The values of the leading groups that fit, in hundredths of a log2 unit.
samples_data <- function(about, kinds, choice) {
  found <- about$abundances
  conditions <- as.character(unique(found$samples$condition))
  most <- fitting("samples", 3 * nrow(found$samples) + 2 * length(conditions))
  groups <- utils::head(kinds$group[choice$first], most)
  by_group <- function(part, scale, type) {
    values <- if (!is.null(found[[part]])) scale * t(found[[part]][groups, , drop = FALSE])
    if (!is.null(values)) packed(if (type == "Uint8") values %|% 0 else values, type)
  }
  contrasts <- levels(kinds$contrast)
  slopes <- contrasts[contrast_kind(contrasts, about) == "slope"]
  axes <- lapply(c(list(NULL), slopes), function(slope) {
    axis <- sample_axis(found, slope)
    axis$labels <- valid_text(axis$labels)
    is_vector <- !names(axis) %in% c("title", "width", "start")
    replace(axis, is_vector, lapply(axis[is_vector], I))
  })
  list(
    title = abundance_title(about), groups = length(groups),
    names = I(valid_text(found$samples$sample)), conditions = I(valid_text(conditions)),
    colours = I(colours_of_conditions(conditions)),
    condition = I(match(found$samples$condition, conditions) - 1),
    block = I(joined_blocks(found) %|% 0 - 1), isAdjusted = length(about$covariates) > 0,
    axes = axes, axisOf = I(match(contrasts, slopes, 0)),
    values = by_group("values", 100, "Int16"), means = by_group("means", 100, "Int16"),
    weights = by_group("weights", 250, "Uint8")
  )
}

# What check_samples() gives, or NULL if the comparison does not know.
known_checks <- function(comparison) {
  tryCatch(check_samples(comparison), ionvar_error = function(error) NULL)
}

sample_faults <- c(
  empty = "Almost no signal", copy = "Copies of one another",
  swapped = "Each looks like the other's condition, so they may be swapped",
  mislabelled = "More like another condition than their own, so perhaps mislabelled",
  noisy = "Much noisier than their replicates"
)

# Whether the samples can be trusted, for the top of the page.
samples_verdict <- function(checks) {
  if (is.null(checks)) {
    return(html_element("p", "The samples were not checked."))
  }
  suspects <- suspects_by_fault(checks, 12)
  verdict <- if (length(suspects) > 0) {
    c(
      "Some samples look wrong.", sprintf("%s: %s.", sample_faults[names(suspects)], suspects),
      "All were used as labelled."
    )
  } else if (all(is.na(checks$noise))) {
    "No sample is empty. Without replicates, their noise and their labels cannot be checked."
  } else if (length(setdiff(checks$condition, "reference")) == 1) {
    "No sample is noisy, copied or empty. Without conditions, their labels cannot be checked."
  } else {
    sprintf(
      "All %s samples look sound: none is noisy, mislabelled, copied or empty.",
      big(sum(checks$condition != "reference"))
    )
  }
  share <- attr(checks, "variation")[["plex"]]
  plexes <- if (length(unique(checks$plex)) > 1 && isTRUE(share >= 0)) {
    sprintf(
      "Differences between plexes make up %.0f%% of the typical variance, and were taken out.",
      100 * share
    )
  }
  html_element("p", paste(c(verdict, plexes), collapse = " "), if (length(suspects) > 0) "alert")
}

report_samples <- function(comparison, about, checks) {
  # Two samples have no places on a plane.
  overview <- if (has_abundances(comparison, about) && !all(is.na(comparison$log2_ratio))) {
    tryCatch(plot(comparison, "overview"), ionvar_error_data = function(error) NULL)
  }
  suspects <- checks[checks$status != "ok", ]
  body <- c(
    if (NROW(suspects) > 0) html_facts(stats::setNames(suspects$reason, suspects$sample)),
    if (!is.null(overview)) {
      caption <- "A sample that clusters with those of another condition may be mislabelled."
      html_figure(overview, "How the samples cluster", caption, 6)
    },
    if (!is.null(checks)) html_details("The checks of each sample", checks_table(checks)),
    if (!is.null(about$sheet)) {
      sheet <- about$sheet[names(about$sheet) != "files"]
      html_details("The sample sheet", html_table(lapply(sheet, valid_text), Inf))
    },
    if (!is.null(about$channels)) report_channels(about, suspects$plex)
  )
  if (length(body) > 0) c(html_heading("Samples"), body)
}

# Loading and missing values belong to a channel, and the page gives them once, with the channels.
checks_table <- function(checks) {
  c(
    html_table(first_number = 6, list(
      Sample = checks$sample, Plex = checks$plex, Channel = checks$channel,
      Condition = checks$condition, Status = faults_of(checks),
      `Residual SD` = ifelse(is.na(checks$noise), "", multiple_text(checks$noise))
    )),
    html_element("p", class = "small", paste(
      "Residual SD is a sample's scatter about its condition's mean, over the typical sample's. It",
      "includes biological variation, unlike the technical noise of a channel."
    ))
  )
}

report_channels <- function(about, suspect_plexes) {
  all <- unique(about$channels$plex)
  shown <- utils::head(all[order(!all %in% suspect_plexes)], most_drawn_plexes)
  about$channel_logs <- about$channel_logs[all %in% shown]
  about$channels <- about$channels[about$channels$plex %in% shown, ]
  about$sheet <- if (length(all) > 1) about$sheet[about$sheet$plex %in% shown, ] else about$sheet
  about$channels <- checked_channels(about)
  rows <- ceiling(length(shown) / most_plexes_across)
  c(
    html_element("h3", "Channel checks"),
    if (length(shown) < length(all)) {
      html_element("p", class = "small", sprintf(
        "These figures show %d of the %d plexes, and first those with a suspect sample.",
        length(shown), length(all)
      ))
    },
    if (!is.null(about$sheet)) {
      height <- min(1.4 + (0.4 + 0.2 * max(table(about$sheet$plex))) * rows, 40)
      html_figure(plot_design(about), "The sample in each channel", height = height)
    },
    if (is.null(about$run)) {
      html_figure(
        plot_channels(about), "Loading and missing values", loading_caption,
        min(2 + 0.17 * nrow(about$channels), 40)
      )
    },
    if (!all(is.na(about$channels$x))) {
      html_figure(
        plot_samples(about), "How the channels of a plex cluster",
        "A channel that clusters with those of another condition may have been swapped.",
        max(4.8, 2.6 * ggplot2::wrap_dims(length(shown))[1])
      )
    }
  )
}
