# The two ways to compare channels. Each returns the `ratios`, and what `about` says of them.

# With a control's noise alone, as in the paper.
sides_by_control <- function(measured, table, request, about) {
  normalize <- if (isTRUE(about$normalize)) "median" else about$normalize
  measured <- c(measured, channel_offsets(measured, normalize, table))
  request[c("shared_scale", "shared_df")] <- about$shared[c("scale", "df")]
  plexes <- plex_names(measured, table)
  used <- side_channels(about, plexes)
  used$offset <- c(t(measured$offsets %||% numeric(nrow(used))))
  logs <- if (is.null(about$by)) {
    measured$logs - (measured$offsets[measured$plex, , drop = FALSE] %||% 0)
  }
  list(
    ratios = if (length(plexes) > 0) core_compare(measured, about$model, request) else no_ratios(0),
    about = c(row_checks(measured, plexes, used), list(
      offsets = measured$offsets, abundances = if (!is.null(logs)) channel_abundances(logs, about)
    ))
  )
}

# With the model of the experiment: each plex is a study of two samples.
sides_by_experiment <- function(measured, table, request, about) {
  plexes <- plex_names(measured, table)
  names <- c(about$numerator, about$denominator)
  measured$channels <- matrix(names, length(plexes), length(names), byrow = TRUE)
  control <- if (request$noise == "auto") about$model
  summaries <- summarise_plexes(measured, table, about$by, control, about$normalize)
  check_noise_known(summaries)
  answers <- lapply(summaries, sides_in_plex, measured, request, about)
  parts <- function(name) unname(lapply(answers, `[[`, name))

  in_order <- order(unlist(lapply(summaries, `[[`, "groups"), use.names = FALSE))
  ratios <- sapply(names(no_ratios(0)), simplify = FALSE, function(column) {
    unlist(lapply(parts("ratios"), `[[`, column))[in_order]
  })
  ratios$price <- stats::median(vapply(parts("ratios"), `[[`, 1, "price"), na.rm = TRUE)
  ratios$is_unbounded <- any(vapply(parts("ratios"), `[[`, NA, "is_unbounded"))
  used <- side_channels(about, plexes)
  used$offset <- unlist(parts("offsets"))
  warn_if_zero_unclear(about$contrasts[any(unlist(parts("is_unclear")))], about$normalize)
  logs <- do.call(rbind, parts("abundances"))[in_order, , drop = FALSE]
  list(ratios = ratios, about = c(summary_checks(summaries, used), list(
    offsets = offset_matrix(used, plexes, names, about$normalize),
    abundances = channel_abundances(logs, about),
    noise = noise_table(
      summaries, request$noise, unlist(parts("shared")), unlist(parts("shared_source"))
    ),
    errors = t(apply(do.call(rbind, parts("errors")), 2, stats::median, na.rm = TRUE))
  )))
}

channel_abundances <- function(logs, about) {
  channels <- side_channels(about, "")
  new_abundances(logs, c(list(sample = channels$channel), channels[c("condition", "plex")]))
}

sides_in_plex <- function(summary, measured, request, about) {
  side <- rep(1:2, lengths(request[c("numerator", "denominator")]))
  columns <- seq_along(side)
  sheet <- list(
    kind = rep("sample", length(side)), plex = rep(1L, length(side)), column = columns,
    aliquot = columns, condition = side, sample = side, block = rep(1L, length(side)),
    shown = columns
  )
  rows <- summary$groups
  summary$groups <- seq_along(rows)
  asked <- list(contrasts = rbind(c(1, -1)), kinds = "ratio")
  answer <- fit_and_contrast(list(summary), sheet, length(rows), about, asked)
  if (!summary$uses_control) {
    return(answer)
  }
  bounds <- exp(about$model$bounds)
  is_outside <- answer$ratios$intensity < bounds[1] | answer$ratios$intensity > bounds[2]
  answer$ratios$status[which(is_outside)] <- match("outside_bounds", statuses)
  # For single rows with no noise but the control's, the calibrated test is the exact one.
  if (is.null(about$by) && answer$shared_source == "control") {
    zero_error <- log(2) * max(answer$errors[, "normalisation"], 0, na.rm = TRUE)
    plex <- list(
      logs = measured$logs[rows, columns, drop = FALSE],
      plex = rep(1L, length(rows)),
      offsets = rbind(answer$offsets),
      offset_variances = rbind(0.5 * zero_error^2 * tabulate(side)[side])
    )
    answer$ratios <- core_compare(plex, about$model, c(request, zero_error = zero_error))
  }
  answer
}

no_ratios <- function(rows) {
  counts <- c("n", "status", "only_numerator", "only_denominator")
  numbers <- c(
    "intensity", "log_ratio", "ratio", "lower", "upper", "p_value", "std_error", "df", "s_value"
  )
  c(
    sapply(counts, function(name) integer(rows), simplify = FALSE),
    sapply(numbers, function(name) numeric(rows), simplify = FALSE)
  )
}

# The channels of each plex, with their side as their condition.
side_channels <- function(about, plexes) {
  sides <- about[c("numerator", "denominator")]
  used <- expand.grid(column = seq_along(unlist(sides)), plex = plexes, stringsAsFactors = FALSE)
  used$channel <- unlist(sides, use.names = FALSE)[used$column]
  used$condition <- rep(unname(vapply(sides, toString, "")), lengths(sides))[used$column]
  used
}
