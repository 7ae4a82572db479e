# From a sheet that fits its table to the design that the core fits, or to the reason why it cannot.

# Returns the numbered `sheet`, the `conditions` and `covariates`, whether a slope `is_across` the
# sheet's conditions, the degrees of freedom `df` for biological variation, the columns that are
# `omitted`, and the contrasts that are `needed` to be estimable. `question` may be NULL.
study_design <- function(layout, asked, question) {
  lines <- layout$sheet
  if (!any(lines$kind == "sample")) {
    abort_ionvar("sheet", "The sample sheet has only references and empty channels.")
  }
  if (min(table(lines$plex)) < 2) {
    abort_ionvar("sheet", "Each plex of the sample sheet needs two channels that are not empty.")
  }
  covariates <- covariate_values(layout$given, lines, asked)
  warn_if_samples_differ(lines, covariates)
  subjects <- contrast_subjects(asked$contrasts) %||% if (is.null(question)) NA
  is_across <- is_slope_across(lines, covariates, subjects)
  conditions <- if (is_across) all_samples else sheet_conditions(lines)
  design <- list(
    sheet = c(numbered_sheet(lines, conditions), list(covariates = covariate_terms(covariates))),
    conditions = conditions, covariates = covariates, is_across = is_across
  )
  design <- with_deuterium(design, lines)
  contrasts <- if (!is.null(question)) design_contrasts(design, question)
  slopes <- contrasts$name[contrasts$kind == "slope"]
  c(design, list(
    df = replicate_df(design), asked = asked$covariates, needed = contrasts$needed,
    omitted = omitted_values(layout$given, lines, covariates, slopes)
  ))
}

deuterium_term <- "deuterated channels"

# The deuterated reagents of a 32- or 35-plex elute apart, so in each plex they are a batch of their
# own. Without replicates to spare, their shift is part of the error between channels.
with_deuterium <- function(design, lines) {
  is_apart <- is_deuterated(lines$channel)
  is_batch <- is_apart & lines$plex %in% lines$plex[!is_apart]
  if (!any(is_batch)) {
    return(design)
  }
  batch <- ifelse(is_batch, paste("plex", lines$plex), "no")
  adjusted <- design
  adjusted$covariates[[deuterium_term]] <- factor(batch, unique(c("no", batch)))
  adjusted$sheet$covariates <- covariate_terms(adjusted$covariates)
  if (core_design(adjusted$sheet, list())$df > 0) adjusted else design
}

# The `question`'s contrasts, with their weights on all `terms`, if the design can estimate them.
design_contrasts <- function(design, question) {
  slopes <- names(Filter(is.numeric, design$covariates))
  if (design$is_across && !all(contrast_subjects(question$contrasts) %in% slopes)) {
    abort_ionvar("contrast", c(
      "In this study a slope took the place of the conditions, so only {listing(slopes)} can be
       tested.",
      i = "To compare the conditions, fit it without that covariate."
    ))
  }
  contrasts <- parse_contrasts(question$contrasts, design$conditions, slopes)
  owners <- as.character(rownames(design$sheet$covariates))
  sloped <- ifelse(contrasts$kind == "slope", contrasts$name, "")
  contrasts$terms <- cbind(contrasts$weights, outer(sloped, owners, `==`))
  contrasts$needed <- check_estimable(design, contrasts)
  if (question$min_ratio > 1 && "any" %in% contrasts$kind) {
    abort_ionvar("argument", c(
      "{.arg min_ratio} does not apply to {.val any}, which tests no one ratio.",
      i = "Use {.val pairs}, or test {.val any} in a call of its own."
    ))
  }
  contrasts
}

# Technical repeats may differ in their batch, but not in their sex.
warn_if_samples_differ <- function(lines, covariates) {
  sample <- sample_numbers(lines)
  differs <- function(values) any((values != values[match(sample, sample)])[lines$kind == "sample"])
  names <- names(Filter(differs, covariates))
  if (length(names) > 0) {
    warn_ionvar("design", c(
      "Some channels share a condition and a {.field replicate}, but differ in {listing(names)}.
       They were taken as technical repeats of one sample.",
      i = "If they are different samples, give each its own {.field replicate}."
    ))
  }
}

# Conditions may be just a covariate's values, as the days of a time course are. The line takes
# their place if only slopes are wanted, or if `contrasts` is NA because nothing is asked yet.
is_slope_across <- function(lines, covariates, contrasts) {
  is_sample <- lines$kind == "sample"
  is_condition <- function(values) {
    combinations <- unique(data.frame(values, lines$condition)[is_sample, ])
    is.numeric(values) && !anyDuplicated(combinations[[1]]) && !anyDuplicated(combinations[[2]])
  }
  contrasts <- if (anyNA(contrasts)) names(covariates) else contrasts
  same <- names(Filter(is_condition, covariates[intersect(contrasts, names(covariates))]))
  if (length(same) == 0 || !all(contrasts %in% names(covariates))) {
    return(FALSE)
  }
  inform_ionvar(
    "Each condition is one value of {listing(same[1])}, so its slope is fitted across them."
  )
  TRUE
}

# Returns the weights that had to be estimable.
check_estimable <- function(design, contrasts) {
  needed <- contrasts$terms[contrasts$kind != "any", , drop = FALSE]
  names <- contrasts$name[contrasts$kind != "any"]
  if ("any" %in% contrasts$kind) {
    pairs <- parse_contrasts(NULL, design$conditions)
    padding <- matrix(0, length(pairs$name), NROW(design$sheet$covariates))
    needed <- rbind(needed, cbind(pairs$weights, padding))
    names <- c(names, pairs$name)
  }
  found <- core_design(design$sheet, list(contrasts = needed))
  for (i in which(found$verdicts != "estimable")) {
    covariate <- rownames(design$sheet$covariates)[found$culprits[i]]
    abort_ionvar("contrast", c(
      "The design cannot estimate {listing(names[i])}.",
      why_inestimable(found$verdicts[i], covariate, names[i] %in% names(design$covariates))
    ))
  }
  needed
}

replicate_df <- function(design) {
  df <- core_design(design$sheet, list())$df
  plain <- replace(design$sheet, "covariates", list(NULL))
  if (df == 0 && length(design$covariates) > 0 && core_design(plain, list())$df > 0) {
    abort_ionvar("sheet", c(
      "The covariates {listing(names(design$covariates))} use up all the replicates, so nothing is
       left to measure biological variation.",
      i = "Adjust for fewer. A column of numbers costs one sample, and a column of names one for
           each name after the first."
    ))
  }
  df
}

# Lines of an error, which `covariate` is filled into.
why_inestimable <- function(verdict, covariate, is_slope) {
  if (verdict == "unlinked") {
    c(x = "The two sides share no plex, and no {.val reference} channel links their plexes.")
  } else if (verdict == "blocks") {
    c(x = "The two sides share no {.field block}, and too few blocks show how much those differ.")
  } else if (identical(covariate, deuterium_term)) {
    c(
      x = "One side is in the deuterated channels, and the other is not. Those elute apart, so
           their shift cannot be told from a change.",
      i = "They need a {.val reference} channel, or one condition, in common with the others."
    )
  } else if (is_slope) {
    c(
      x = "It is confounded: the conditions, plexes or other covariates already determine
           {listing(covariate)}.",
      i = "For a slope, leave it out of the condition and of {.arg factors}. Test the conditions in
           another call."
    )
  } else {
    c(
      x = "The covariate {listing(covariate)} is confounded with it: the two sides differ in that
           too, so their effects cannot be told apart.",
      i = "Leave it out of {.arg covariates}. If it names patients or animals that each gave
           several samples, call the column {.field block}."
    )
  }
}

announce_unused <- function(layout) {
  if (length(layout$left_out) > 0) {
    inform_ionvar("The sample sheet leaves out {listing(layout$left_out)}.")
  }
  if (length(layout$absent) > 0) {
    inform_ionvar("The data lack these parts of the sample sheet: {listing(layout$absent)}.")
  }
  unused <- layout$given$unused
  if (length(unused) > 0) {
    inform_ionvar(c(
      "These columns of the sample sheet were not used: {listing(unused)}.",
      i = "To use one, name it in {.arg factors} or {.arg covariates}."
    ))
  }
}

# Leakage from its neighbours gives an unused channel a few percent of their intensity.
bright_share <- 1 / 3

# `logs_of(plex, positions)` gives some of a plex's log intensities, before any normalisation.
warn_if_empty_is_bright <- function(lines, logs_of) {
  lines <- lines[lines$position > 0, ]
  plexes <- split(lines, lines$plex)[unique(lines$plex[lines$kind == "empty"])]
  bright <- lapply(plexes, function(x) {
    levels <- apply(logs_of(x$plex[1], x$position) %|% -Inf, 2, stats::median)
    share <- exp(levels - stats::median(levels[x$kind != "empty"]))
    where <- if (length(unique(lines$plex)) > 1) paste(" of plex", x$plex)
    # Beside a carrier, leakage and background make any channel as bright as a single cell.
    is_to_be_dim <- !"carrier" %in% x$idle
    paste0(x$channel, where)[which(x$kind == "empty" & is_to_be_dim & share > bright_share)]
  })
  if (length(unlist(bright)) > 0) {
    warn_ionvar("empty", c(
      "These channels are called empty, and were left out, but are as intense as a sample:
       {listing(unlist(bright))}.",
      i = "If they hold an empty vector, give that another name, or name it in {.arg contrasts}. To
           leave a sample out, remove its line from the sheet."
    ))
  }
}
