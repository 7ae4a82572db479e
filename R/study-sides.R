# The two ways to compare channels. Each returns the `rows`, their `ratios`, and more for `about`.

# With a control's noise alone, as in the paper.
sides_by_control <- function(table, used, model, request, about) {
  measured <- unnormalised_logs(table, used, about$scale, model)
  grouped <- rows_within_plexes(measured, table, about$by, used)
  measured <- grouped$measured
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
    rows = grouped$rows,
    ratios = if (length(plexes) > 0) core_compare(measured, about$model, request) else no_ratios(0),
    about = c(row_checks(measured, plexes, used), list(
      offsets = measured$offsets, noise = control_noise,
      abundances = if (!is.null(logs)) channel_abundances(logs / log(2), about)
    ))
  )
}

# With the model of the experiment: each plex is a study of two samples.
sides_by_experiment <- function(table, used, model, request, about) {
  settings <- c(about[c("by", "model", "scale", "normalize", "decompress")], list(vouching = model))
  summarised <- summarise_table(table, used, settings, rows_of = rows_within_plexes)
  summaries <- summarised$summaries
  check_noise_known(summaries)
  answers <- lapply(unname(summaries), sides_in_plex, request, settings)
  parts <- function(...) lapply(answers, `[[`, c(...))
  groups <- unlist(lapply(summaries, `[[`, "groups"), use.names = FALSE)
  in_order <- if (is.unsorted(groups)) order(groups)
  ratios <- sapply(names(no_ratios(0)), simplify = FALSE, function(column) {
    values <- parts("ratios", column)
    values <- if (length(values) > 1) unlist(values) else values[[1]]
    if (is.null(in_order)) values else values[in_order]
  })
  ratios$price <- stats::median(unlist(parts("ratios", "price")), na.rm = TRUE)
  ratios$is_unbounded <- any(unlist(parts("ratios", "is_unbounded")))
  reported <- function(name) unlist(lapply(parts("report"), `[[`, name))
  lines <- side_channels(about, names(summaries))
  lines$offset <- reported("offsets")
  errors <- t(apply(do.call(rbind, parts("errors")), 2, stats::median, na.rm = TRUE))
  announce_trends(about$contrasts, max(abs(unlist(parts("trends")))), errors)
  warn_if_zero_unclear(about$contrasts[any(unlist(parts("is_unclear")))], about$normalize)
  logs <- do.call(rbind, parts("abundances"))
  list(rows = summarised$rows, ratios = ratios, about = c(summary_checks(summaries, lines), list(
    errors = errors, loading_margins = max(unlist(parts("loading_margins"))),
    tilted = sum(reported("tilted")),
    offsets = offset_matrix(lines, names(summaries), summarised$columns, about$normalize),
    abundances = channel_abundances(if (is.null(in_order)) logs else logs[in_order, ], about),
    noise = noise_table(summaries, request$noise, reported("shared"), reported("shared_source"))
  )))
}

channel_abundances <- function(values, about) {
  channels <- side_channels(about, "")
  samples <- plain_frame(c(list(sample = channels$channel), channels[c("condition", "plex")]))
  list(values = unname(values), samples = samples)
}

sides_in_plex <- function(summary, request, settings) {
  side <- rep(1:2, lengths(request[c("numerator", "denominator")]))
  columns <- seq_along(side)
  summary$groups <- seq_along(summary$groups)
  fit <- list(summaries = list(summary), sheet = list(
    kind = rep("sample", length(side)), plex = rep(1L, length(side)), column = columns,
    aliquot = columns, condition = side, sample = side, block = rep(1L, length(side))
  ))
  found <- fit_parameters(fit, length(summary$groups), settings)
  fit$parameters <- found$parameters
  # For single rows with no noise but the control's, the calibrated test is the exact one.
  is_exact <- summary$uses_control && is.null(settings$by) && is.null(summary[["shares"]]) &&
    found$report$shared_source == "control"
  asked <- list(contrasts = rbind(c(1, -1)), kinds = "ratio", min_samples = 1)
  answer <- ask_core(
    list(fit), c(request[c("level", "min_ratio")], asked), if (is_exact) settings$model else list()
  )
  if (summary$uses_control && !is_exact) {
    bounds <- exp(settings$model$bounds)
    is_outside <- answer$ratios$intensity < bounds[1] | answer$ratios$intensity > bounds[2]
    answer$ratios$status[which(is_outside)] <- match("outside_bounds", statuses)
  }
  c(answer, found[c("report", "abundances")])
}

no_ratios <- function(rows) {
  counts <- c("n", "status", "only_numerator", "only_denominator")
  numbers <- c(
    "intensity", "log_ratio", "ratio", "lower", "upper", "p_value", "std_error", "df", "s_value",
    "measured_ratio", "signal_share"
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
