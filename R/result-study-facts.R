# How a study describes its design, and the groups that it could not test.

# `samples` has a row for each channel, with its `condition`, `sample`, `plex` and `block`.
describe_samples <- function(samples, conditions) {
  describe <- function(condition) {
    channels <- samples[samples$condition == condition, ]
    count <- if (condition %in% conditions) length(unique(channels$sample)) else nrow(channels)
    repeats <- if (nrow(channels) > count) sprintf(" in %d channels", nrow(channels)) else ""
    sprintf("%s (%d%s)", condition, count, repeats)
  }
  counted <- function(column, noun) {
    count <- length(unique(samples[[column]]))
    if (count > 1) paste(count, noun)
  }
  listed <- toString(vapply(union(conditions, samples$condition), describe, ""))
  paste(c(listed, counted("plex", "plexes"), counted("block", "blocks")), collapse = "; ")
}

study_facts <- function(about) {
  kind <- function(x) if (is.factor(x)) paste(nlevels(x), "categories") else "numeric"
  c(
    Samples = describe_samples(about$samples, about$conditions),
    `Suspect samples` = if (!is.null(about$checks)) describe_suspects(about$checks) %||% "none",
    `Variance due to` = if (!is.null(about$checks)) describe_variation(about$checks),
    Covariates = if (length(about$covariates) > 0) {
      toString(sprintf("%s (%s)", names(about$covariates), vapply(about$covariates, kind, "")))
    },
    `Unused columns` = if (length(about$unused) > 0) toString(about$unused),
    `Left out` = if (length(about$left_out) > 0) toString(about$left_out),
    `Biological variance` = if (!is.null(about$biological)) {
      sprintf(
        paste(
          "estimated between biological replicates, with %d residual and %s prior degrees of",
          "freedom"
        ),
        about$df,
        signif(about$biological$prior_df, 2)
      )
    }
  )
}

# Why each group has no ratio, or NA. The core numbers the reasons in this order.
reason_texts <- function(support, design, min_samples, is_within_protein = FALSE) {
  has_bridge <- any(design$sheet$kind == "reference")
  texts <- c(
    "not measured",
    "no spectrum has both sides",
    sprintf("fewer than %d samples on a side", as.integer(min_samples)),
    "its samples are confounded with %s",
    if (has_bridge) {
      "missing in the reference that bridges its plexes"
    } else {
      "its sides share no plex or block"
    },
    "not measured in %s",
    "its error cannot be estimated",
    "measured only at one end of the covariate",
    if (is_within_protein) {
      "no other peptide of its protein has a ratio"
    } else {
      "its protein has no ratio"
    }
  )
  reasons <- c(NA, texts)[support$reason + 1]
  named <- list("4" = rownames(design$sheet$covariates), "6" = design$conditions)
  for (code in names(named)) {
    rows <- which(support$reason == as.integer(code))
    reasons[rows] <- sprintf(texts[as.integer(code)], named[[code]])[support$culprit[rows]]
  }
  reasons
}

describe_reasons <- function(reasons) {
  counts <- sort(table(reasons), decreasing = TRUE)
  if (length(counts) > 0) paste(sprintf("%s (%s)", names(counts), big(c(counts))), collapse = "; ")
}

# `reasons` has those of the `groups` for each contrast in turn.
warn_if_untested <- function(reasons, groups, contrasts) {
  reasons <- matrix(reasons, groups)
  for (i in which(colSums(is.na(reasons)) == 0)) {
    warn_ionvar("untested", c(
      "Nothing could be tested for {listing(contrasts[i])}.",
      i = "The usual reason is: {names(which.max(table(reasons[, i])))}."
    ))
  }
}
