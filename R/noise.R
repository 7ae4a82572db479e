# Which source of noise a comparison uses, and how it says so.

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
  if (method == "calibrated") noise else "control"
}

# Adds to the core's refusal of too little data what would help.
explaining_scarcity <- function(code) {
  withCallingHandlers(code, ionvar_error_data = function(error) {
    abort_ionvar("data", c(
      "{conditionMessage(error)}",
      i = "Each plex needs that much. Pass the whole table with its {.field peptide} column, and
           filter the result. Or give a {.arg model} from a control run, with the default
           {.arg noise}."
    ))
  })
}

# A row for each plex. `source` is "control", or what the noise was learned from.
noise_table <- function(found, plexes, asked) {
  source <- ifelse(found$uses_control, "control", found$evidence)
  data.frame(
    plex = plexes[seq_along(source)], source = source, asked = rep(asked, length(source)), found[-1]
  )
}

lacks_shared_error <- function(about) {
  noise <- about$noise %||% list(source = "control", shared_source = "none")
  is_lacking <- !noise$source %in% c("bulk", "none") & noise$shared_source == "none"
  !is.null(about$by) && is.null(about$shared) && any(is_lacking)
}

warn_about_noise <- function(about) {
  if (lacks_shared_error(about)) {
    warn_ionvar("group", c(
      "There is no shared error for groups by {listing(about$by)}, so their rows are taken as
       independent, and p-values of large groups will be too small.",
      i = "Fit a control with this {.arg by} to learn it."
    ))
  }
  if (!all(about$noise$converged | about$noise$source == "control", about$biological$converged)) {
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

span <- function(values, digits = 2) {
  paste(unique(plain_numbers(signif(range(values), digits))), collapse = " to ")
}

describe_source <- function(noise) {
  repeats <- c(
    spectra = "pairs of spectra of one peptide", peptides = "pairs of peptides of one group"
  )
  counted <- if (!anyNA(noise$count)) paste(span(noise$count, 3), repeats[noise$evidence[1]])
  switch(
    if (noise$source[1] == "control") paste("control", noise$asked[1]) else noise$source[1],
    "control control" = "the control",
    "control auto" = if (noise$evidence[1] == "none") {
      "the control; the experiment has too few repeats to check it"
    } else {
      paste("the control;", counted, "in the experiment are no noisier")
    },
    bulk = "the spread of the experiment's ratios, assuming that most do not change",
    none = "unknown, for want of ratios",
    paste("the experiment,", counted)
  )
}

# `describe` is applied to each kind of plex, and those are counted if they differ.
describe_plexes <- function(noise, kind, describe) {
  kinds <- split(noise, kind)
  text <- vapply(kinds, describe, "")
  counts <- vapply(kinds, nrow, 1L)
  if (length(kinds) > 1) {
    text <- sprintf("in %d plex%s, %s", counts, ifelse(counts > 1, "es", ""), text)
  }
  if (length(text) > 0) paste(text, collapse = "; ")
}

noise_facts <- function(about) {
  noise <- about$noise
  if (is.null(noise)) {
    return(c(Noise = "the control"))
  }
  shared <- noise[noise$shared_source != "none", ]
  sources <- c(
    replicates = "replicate channels",
    control = "the control",
    bulk = "the spread of the ratios, assuming that most do not change"
  )
  widening <- stats::na.omit(noise$widening)
  c(
    Noise = describe_plexes(noise, paste(noise$source, noise$evidence), describe_source),
    `Shared error` = describe_plexes(shared, shared$shared_source, function(plexes) {
      sprintf("%s, from %s", span(round(plexes$shared, 3)), sources[[plexes$shared_source[1]]])
    }),
    Caution = if (any(shared$shared_source == "bulk" & shared$shared > 0.15)) {
      paste(
        "channels differ less than that, so most ratios seem to have changed, and the test is",
        "too strict. Give replicate channels, or a model from a control."
      )
    },
    Intervals = if (length(widening) > 0) {
      paste(span(widening), "times as wide as the control alone would give")
    }
  )
}

# The curves that the plexes learned, as models.
learned_models <- function(about) {
  noise <- about$noise[!about$noise$source %in% c("control", "none"), ]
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

# How far noise takes one ratio of channels, in the noisiest plex. NULL for other comparisons.
noise_envelope <- function(about, intensities) {
  if (is.null(about$numerator)) {
    return(NULL)
  }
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
