# The part of the methods paragraph that says what was fitted, and what its errors include.

model_sentences <- function(about, noun) {
  if (is.null(about$biological)) {
    return(paste(
      "There were no biological replicates, so the tests cover technical variation only, and apply",
      "to these samples and not to their conditions."
    ))
  }
  fixed <- c(
    if (!identical(about$conditions, all_samples)) "condition",
    if (length(unique(about$samples$plex)) > 1) "plex", names(about$covariates)
  )
  c(
    sprintf(
      paste(
        "Log abundances of %s were each fitted by a linear mixed model with fixed effects of",
        "%s, and %s. Variance components were estimated from all %1$s together by REML, and",
        "moderated by empirical Bayes (%d residual and %s prior degrees of freedom)."
      ),
      noun, in_words(fixed), random_effects(about), as.integer(about$df),
      multiple_text(about$biological$prior_df)
    ),
    if (about$weigh_samples) {
      "Samples that clearly varied more than the typical one were given less weight."
    },
    if (about$min_samples > 1) {
      sprintf("A test needed %d biological samples on each side.", as.integer(about$min_samples))
    }
  )
}

random_effects <- function(about) {
  terms <- c(
    block_noun(biological_samples(about)), "biological sample",
    if (any(about$noise$shared > 0) || "channel" %in% included_errors(about)) "labelled channel"
  )
  paste(if (length(terms) > 1) "random effects of" else "a random effect of", in_words(terms))
}

# One line for each sample that is no pooled reference.
biological_samples <- function(about) {
  lines <- about$samples
  lines <- lines[lines$condition != "reference" | "reference" %in% about$conditions, ]
  lines[!duplicated(lines$sample), ]
}

# The conditions of each block that has several samples. None if all samples are in one.
matched_blocks <- function(samples) {
  blocks <- split(samples$condition, samples$block)
  if (length(unique(samples$block)) > 1) blocks[lengths(blocks) > 1]
}

block_noun <- function(samples) {
  blocks <- matched_blocks(samples)
  is_paired <- all(lengths(blocks) == 2 & lengths(lapply(blocks, unique)) == 2)
  if (length(blocks) > 0) if (is_paired) "pair" else "block"
}

error_words <- c(
  "counting noise" = "technical noise", "noise floor" = "technical noise",
  interference = "co-isolation interference", channel = "the error of a labelled channel",
  biology = "biological variation", normalisation = "the uncertainty of normalisation"
)

included_errors <- function(about) {
  if (!is.null(about$errors)) names(which(colSums(about$errors > 0, na.rm = TRUE) > 0))
}

error_sentences <- function(about) {
  sources <- included_errors(about)
  channel <- stats::na.omit(channel_error_sources[unique(about$noise$shared_source)])
  c(
    if (length(sources) > 0) {
      sprintf("Standard errors included %s.", in_words(unique(error_words[sources] %|% sources)))
    },
    if ("channel" %in% sources && length(channel) > 0) {
      sprintf("The error of a channel was estimated from %s.", in_words(channel))
    },
    if (length(sources) == 0 && isTRUE(about$shared$scale > 0)) {
      "Standard errors included an error that related spectra share, as estimated from the control."
    },
    if (lacks_shared_error(about)) {
      "Related spectra were taken as independent, so p-values from many are too small."
    },
    margin_sentence(max(about$loading_margins, 0, na.rm = TRUE))
  )
}

# Results that were made before samples were checked did not model missing values either.
missing_sentence <- function(comparison, about) {
  if (any(is_bound(comparison)) || (!is.null(about$checks) && any(about$channels$missing > 0))) {
    paste0(
      "Nothing was imputed: missing values beside measured ones were treated as censored at the ",
      "detection limit, or as missing at random",
      if (any(is_bound(comparison))) "; absence on one side gave a one-sided bound",
      "."
    )
  }
}
