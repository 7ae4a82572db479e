# A comparison's noise as curves, for its plots.

# The curves that the plexes learned, as models.
learned_models <- function(about) {
  noise <- about$noise[!about$noise$source %in% c("control", "none", "unrecorded"), ]
  lapply(seq_len(NROW(noise)), function(plex) {
    variance_model(unlist(noise[plex, paste0("theta", 1:3)]), "exp_floor", df = noise$df[plex])
  })
}

# The control's model and the learned ones, named for a legend.
noise_models <- function(about) {
  learned <- learned_models(about)
  c(
    stats::setNames(learned, rep("This experiment", length(learned))),
    if (!is.null(about$model)) list(Control = about$model)
  )
}

# The log2 ratios that noise alone reaches, against intensity, and in `caption` what that means.
noise_envelope <- function(x, about) {
  if (!is.null(about[["errors"]])) {
    return(typical_envelope(x, about))
  }
  if (about$compared == "channels") {
    unit <- if ("peptides" %in% about$noise$source) "peptide" else "row"
    caption <- sprintf("The lines hold %s of the noise in one %s.", percent(about$level), unit)
    structure(model_envelope(about, range(x$intensity, na.rm = TRUE)), caption = caption)
  }
}

# The median of the rows' own limits, in up to 20 bins of intensity.
typical_envelope <- function(x, about) {
  quantile <- stats::qt((1 + about$level) / 2, x[["df"]])
  rows <- stats::na.omit(data.frame(
    contrast = contrast_title(contrast_of(x, about), about),
    intensity = x$intensity,
    limit = quantile * x[["std_error"]]
  ))
  parts <- lapply(split(rows, rows$contrast, drop = TRUE), function(rows) {
    bin <- ceiling(rank(rows$intensity) / nrow(rows) * min(20, ceiling(nrow(rows) / 25)))
    middle <- lapply(rows[c("intensity", "limit")], tapply, bin, stats::median)
    data.frame(
      contrast = rows$contrast[1],
      intensity = rep(middle$intensity, 2),
      log2_ratio = c(middle$limit, -middle$limit),
      side = rep(1:2, each = length(middle$limit)),
      row.names = NULL
    )
  })
  caption <- sprintf(
    "The lines show the change that a typical row needs for an unadjusted p below %s.",
    comparison_alpha(about)
  )
  if (nrow(rows) > 25 * length(parts)) structure(do.call(rbind, parts), caption = caption)
}

# For one ratio of channels, in the noisiest plex.
model_envelope <- function(about, intensities) {
  mu <- seq(log(intensities[1]), log(intensities[2]), length.out = 200)
  counts <- lapply(about[c("numerator", "denominator")], function(side) as.double(length(side)))
  models <- unname(noise_models(about))
  margin <- do.call(
    pmax,
    lapply(models, core_margin, c(counts, list(mu = mu, level = about$level)))
  )
  stats::na.omit(data.frame(
    intensity = exp(mu),
    log2_ratio = c(margin, -margin) / log(2),
    side = rep(1:2, each = 200)
  ))
}
