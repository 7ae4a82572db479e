# What studies and summaries that earlier versions stored need, to work as today's do. They hold no
# shares of own signal, so their ratios stay as measured.

# Before 0.5.0 a plex had a few directions of interference, and each group a variance in each.
# Its channels had one detection limit, or before 0.4.0 none.
upgraded_plex <- function(plex) {
  directions <- plex[["directions"]]
  if (is.null(directions)) {
    return(plex)
  }
  sizes <- c(plex$interference %*% rowSums(directions^2))
  typical <- apply(plex$interference, 2, stats::median, na.rm = TRUE)
  covariance <- crossprod(directions * sqrt(as.double(typical) %|% 0))
  upgraded <- list(
    covariance = covariance, interference = sizes / max(sum(diag(covariance)), 1e-300),
    interference_df = cbind(plex$interference_df, Inf)[, 1], share_variances = plex$compression,
    spectra = plex$rows, detection = rep(as.double(plex[["detection"]]), ncol(directions)),
    headroom = as.double(plex[["headroom"]])
  )
  plex[c("directions", "compression")] <- NULL
  plex$noise[c("shares", "signal_share")] <- list("declined", NA_real_)
  replace(plex, names(upgraded), upgraded)
}

upgraded_summary_parts <- function(parts) {
  parts$plexes <- lapply(parts$plexes, upgraded_plex)
  parts$settings$decompress <- parts$settings$decompress %||% FALSE
  parts$settings["control"] <- list(parts$settings$control %||% parts$settings$model)
  parts
}

upgraded_study <- function(study) {
  if (study$format_version == study_format_version) {
    return(study)
  }
  upgraded_fit <- function(part) {
    part$summaries <- lapply(part$summaries, upgraded_plex)
    # Its variances already hold the interference that shows in the residuals.
    part$parameters[c("depths", "interference")] <- list(numeric(), numeric(length(part$summaries)))
    part$parameters[c("shortfalls", "faintest")] <- list(numeric(), 0)
    part$parameters$lost <- rep(rbind(matrix(part$parameters$lost, 2), 0), nrow(study$sheet))
    part
  }
  study <- upgraded_fit(study)
  if (!is.null(study$relative)) {
    study$relative <- upgraded_fit(study$relative)
    study$relative$proteins <- upgraded_fit(study$relative$proteins)
  }
  study$settings$decompress <- FALSE
  study$settings["control"] <- list(study$settings$model)
  study$facts$warnings <- upgraded_warnings(study$facts$warnings)
  study$facts$noise <- upgraded_noise(study$facts$noise)
  study$abundances$errors <- sample_values(study)$errors
  study$format_version <- study_format_version
  study
}
