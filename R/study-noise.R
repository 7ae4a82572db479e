# Which source of noise a comparison uses, and what it warns of.

check_noise <- function(noise, model, method) {
  if (is.null(model) && (noise == "control" || method != "calibrated")) {
    abort_ionvar("argument", c(
      "{.arg model} is needed for {.code noise = \"control\"} and for the paper's methods.",
      i = "Fit one with {.fn fit_variance}, or keep the default {.arg noise} and {.arg method}."
    ))
  }
  if (noise == "experiment" && method != "calibrated") {
    abort_ionvar("argument", "The paper's methods always use the control's noise.")
  }
  if (is.null(model)) "experiment" else if (method == "calibrated") noise else "control"
}

# A row for each plex. `source` is "control", or what the noise was learned from. `shared` is the
# error of a channel, and `shared_source` where that was read. `signal_share` is a typical
# group's, and `shares` says where it came from.
noise_table <- function(summaries, asked, shared, shared_source) {
  reports <- lapply(summaries, `[[`, "noise")
  found <- plain_frame(as.list(data.table::rbindlist(reports, use.names = TRUE)))
  source <- ifelse(vapply(summaries, `[[`, NA, "uses_control"), "control", found$evidence)
  is_share <- names(found) %in% c("signal_share", "shares")
  data.frame(
    plex = names(summaries), source, asked, found[!is_share], shared, shared_source,
    found[is_share], row.names = NULL
  )
}

# The same for a comparison that uses a control's noise alone, in any plex.
control_noise <- data.frame(
  source = "control", asked = "control", evidence = "none", count = NA_real_, converged = TRUE,
  shared = 0, shared_source = "none", signal_share = NA_real_, shares = "declined"
)

warn_if_references_exceeded <- function(contrasts) {
  if (length(contrasts) > 0) {
    warn_ionvar("channel", c(
      "The ratios of {listing(contrasts)} spread much more than samples of one condition do, and
       they rest on one reference channel in each plex.",
      i = "They are tested as if most proteins differ. If a reference is faulty instead, the
           p-values are too small. A second reference in each plex would tell."
    ))
  }
}

lacks_shared_error <- function(about) {
  noise <- about$noise
  is_lacking <- !noise$source %in% c("bulk", "plexes", "none") & noise$shared_source == "none"
  !is.null(about$by) && is.null(about$shared) && any(is_lacking)
}

warn_about_noise <- function(about) {
  if (lacks_shared_error(about)) {
    warn_ionvar("group", c(
      "There is no shared error for groups by {listing(about$by)}, so their rows are taken as
       independent, and p-values of large groups will be too small.",
      i = "Fit a control with this {.arg by} to estimate it."
    ))
  }
  if (!all(about$noise$converged | about$noise$source == "control")) {
    warn_ionvar("convergence", c(
      "The fit of the experiment's own noise did not converge.",
      i = "See whether it holds with {.fn check_calibration}."
    ))
  }
}

rows_prove_nothing <- function(frame, about) {
  sum(frame$n) >= min_rows_to_normalize &&
    !any(frame$p_adjusted < comparison_alpha(about), na.rm = TRUE) &&
    anyDuplicated(frame[["protein"]]) > 0
}
