# The methods paragraph of a report, in words for a journal.

paper_reference <- paste(
  "Mandel M, Askenazi M, Zhang Y, Marto JA (2013). Variance function estimation in quantitative",
  "mass spectrometry with application to iTRAQ labeling. Annals of Applied Statistics 7(1), 1-24.",
  "doi:10.1214/12-AOAS572"
)

report_methods <- function(comparison, about, sets) {
  control <- input_facts(list(reading = about$control[["reading"]]))
  software <- paste0(
    "The ionvar authors. ionvar: ", utils::packageDescription("ionvar")$Title, ". R package",
    if (!about$is_stacked) paste(" version", about$version), "."
  )
  c(
    html_heading("Methods"), "<div id=\"paragraph\">",
    html_element("p", methods_paragraph(comparison, about, sets)),
    html_element("p", c(paper_reference, software), class = "small"), "</div>",
    "<div class=\"controls\" hidden><button id=\"copy-methods\">Copy the methods</button>",
    "<span id=\"methods-taken\" role=\"status\"></span></div>",
    html_element("h3", "Input"), html_facts(input_facts(about)),
    if (length(control) > 0) c(html_element("h3", "The control's file"), html_facts(control)),
    html_element("h3", "Settings"), html_facts(method_facts(about))
  )
}

methods_paragraph <- function(comparison, about, sets = NULL) {
  if (about$is_stacked) {
    return("These results were stacked from several comparisons, whose settings are not known.")
  }
  noun <- row_noun(comparison, about)
  paste(collapse = " ", c(
    sprintf(
      "Reporter ion intensities were analysed with the R package ionvar (version %s), %s",
      about$version,
      "which implements and extends the method of Mandel et al. (2013)."
    ),
    design_sentences(about),
    normalisation_sentence(about),
    sprintf("Technical noise was modelled as a function of intensity, and %s.", noise_words(about)),
    if (!is.null(about$by) && isTRUE(about$analysed > about$groups * NROW(about$offsets))) {
      sprintf("Measurements were combined into %s, each weighted by its precision.", noun)
    },
    interference_sentence(about),
    if (about$is_within_protein) {
      paste(
        "In each sample, a peptide's log abundance was corrected by that of a robust pool of its",
        "protein's other peptides; a protein's only peptide was not tested."
      )
    } else if (about$is_relative) {
      paste(
        "In each sample, a site's log abundance was corrected by that of its protein in the total",
        "proteome; sites whose protein was not measured were",
        if (any(is_unadjusted(comparison))) "tested uncorrected, and apart." else "not tested."
      )
    },
    model_sentences(about),
    test_sentences(comparison, about),
    if (!is.null(sets)) sets_sentence(attr(sets, "sets"))
  ))
}

design_sentences <- function(about) {
  lines <- about$samples
  if (about$compared == "channels") {
    sides <- vapply(about[c("numerator", "denominator")], in_words, "")
    plexes <- if (NROW(about$offsets) > 1) sprintf(", in each of %d plexes", nrow(about$offsets))
    noun <- if (length(about$numerator) > 1) "Channels %s were" else "Channel %s was"
    return(paste0(sprintf(paste(noun, "compared with %s"), sides[1], sides[2]), plexes, "."))
  }
  is_pool <- lines$condition == "reference" & !"reference" %in% about$conditions
  samples <- lines[!is_pool & !duplicated(lines$sample + 0.5 * is_pool), ]
  counts <- table(factor(samples$condition, unique(c(about$conditions, samples$condition))))
  counts <- counts[counts > 0]
  plexes <- length(unique(lines$plex))
  c(
    sprintf(
      "The study had %d biological samples%s in %s%s.", nrow(samples),
      if (length(counts) == 1) {
        ""
      } else if (length(counts) > 8 && length(unique(counts)) == 1) {
        sprintf(" (n = %d in each of %d conditions)", counts[[1]], length(counts))
      } else {
        sprintf(" (%s)", paste(sprintf("%s, n = %d", names(counts), c(counts)), collapse = "; "))
      },
      if (plexes > 1) paste(plexes, "plexes") else "one plex",
      if (any(is_pool)) ", with a pooled reference" else ""
    ),
    if (sum(!is_pool) > nrow(samples)) {
      sprintf(
        "They took up %d channels; repeats of a sample were treated as technical replicates.",
        sum(!is_pool)
      )
    },
    block_sentence(samples)
  )
}

block_sentence <- function(samples) {
  blocks <- Filter(function(x) length(x) > 1, split(samples$condition, samples$block))
  if (length(blocks) == 0 || length(unique(samples$block)) == 1) {
    return(NULL)
  }
  is_paired <- all(lengths(blocks) == 2 & lengths(lapply(blocks, unique)) == 2)
  sprintf(
    "%s %s, and the model included a term for the %s.",
    if (sum(lengths(blocks)) < nrow(samples)) "Some samples were" else "Samples were",
    sprintf(if (is_paired) "paired (%d pairs)" else "matched in %d blocks", length(blocks)),
    if (is_paired) "pair" else "block"
  )
}

normalisation_sentence <- function(about) {
  if (about$normalisation == "none") {
    return("Channels were not normalised.")
  }
  how <- switch(
    about$normalisation,
    factors = "by factors that the analyst gave",
    within = "within each condition, and the levels of the conditions were left as measured",
    sprintf("to the %s of their log ratios", about$normalisation)
  )
  trend <- if (about$tilted > 0) ", and a trend with intensity was removed"
  paste0("Channels were normalised ", how, trend, ".")
}

noise_words <- function(about) {
  sources <- about$noise$source
  is_named <- sources %in% c("control", "bulk", "plexes", "none", "unrecorded")
  words <- c(
    control = "a control run of one sample in several channels", unrecorded = "[say what]",
    spectra = "repeated spectra of the same peptide", peptides = "peptides of the same protein"
  )[ifelse(is_named, sources, about$noise$evidence)]
  paste("estimated from", in_words(unique(words %|% "the spread of the experiment's own ratios")))
}

model_sentences <- function(about) {
  if (is.null(about$biological)) {
    return(paste(
      "There were no biological replicates, so the tests cover technical variation only, and apply",
      "to these samples and not to their conditions."
    ))
  }
  terms <- c(
    if (!identical(about$conditions, all_samples)) "condition",
    if (length(unique(about$samples$plex)) > 1) "plex", names(about$covariates)
  )
  c(
    sprintf(
      paste(
        "Log abundances were fitted by a linear mixed model with fixed effects of %s, and",
        "variances were moderated by empirical Bayes."
      ),
      in_words(terms)
    ),
    if (about$weigh_samples) {
      "Samples that varied more than the typical one were given less weight."
    },
    if (about$min_samples > 1) {
      sprintf("A test needed %d biological samples on each side.", as.integer(about$min_samples))
    }
  )
}

test_sentences <- function(comparison, about) {
  kinds <- contrast_kind(levels(contrast_of(comparison, about)), about)
  titles <- contrast_title(levels(contrast_of(comparison, about)), about)[kinds != "any"]
  asked <- if (length(titles) > 6) paste(length(titles), "contrasts") else in_words(titles)
  c(
    if (length(titles) > 0) {
      sprintf(
        "Fold changes (%s) were tested against %s with a two-sided %s, and given %s %s.", asked,
        null_words(about), test_name(about), percent(about$level), "confidence intervals"
      )
    },
    if ("any" %in% kinds) "Any difference among the conditions was tested with an F-test.",
    if (any(is_bound(comparison))) {
      paste(
        "Nothing was imputed: missing values beside measured ones were treated as censored at the",
        "detection limit, and a result that was absent on one side got a one-sided bound."
      )
    },
    adjustment_sentence(about, "within each contrast")
  )
}

adjustment_sentence <- function(about, scope) {
  alpha <- comparison_alpha(about)
  if (identical(about$adjust, "none")) {
    return(sprintf("P-values were not adjusted, and those below %s were significant.", alpha))
  }
  if (identical(about$adjust, "own")) {
    return(sprintf("P-values were adjusted [say how], and called significant below %s.", alpha))
  }
  methods <- c(
    BH = "Benjamini and Hochberg", fdr = "Benjamini and Hochberg", BY = "Benjamini and Yekutieli"
  )
  sprintf(
    "P-values were adjusted %s by the method of %s, and called significant below %s.", scope,
    methods[about$adjust] %|% capitalised(about$adjust), alpha
  )
}

sets_sentence <- function(about) {
  c(
    sprintf(
      paste(
        "Of %s sets, %s had %s measured members, and were compared with the rest by a competitive",
        "test that estimates the correlation between members from the residuals."
      ),
      big(length(about$sets)), big(about$tested),
      paste(about$min_size, sub("to Inf", "or more", paste("to", about$max_size), fixed = TRUE))
    ),
    adjustment_sentence(about, "among the sets of each contrast")
  )
}
