# The methods paragraph of a report, in words for a journal.

paper_reference <- paste(
  "Mandel M, Askenazi M, Zhang Y, Marto JA (2013). Variance function estimation in quantitative",
  "mass spectrometry with application to iTRAQ labeling. Annals of Applied Statistics 7(1), 1-24.",
  "doi:10.1214/12-AOAS572"
)

report_methods <- function(comparison, about, sets) {
  control <- input_facts(list(reading = about$control[["reading"]]))
  c(
    methods_section(methods_paragraph(comparison, about, sets), about),
    if (length(control) > 0) c(html_element("h3", "The control's file"), html_facts(control)),
    html_element("h3", "Settings"), html_facts(method_facts(about))
  )
}

methods_section <- function(paragraph, about) {
  software <- paste0(
    "The ionvar authors. ionvar: ", utils::packageDescription("ionvar")$Title, ". R package",
    if (!is.null(about$version)) paste(" version", about$version), "."
  )
  c(
    html_heading("Methods"), "<div id=\"paragraph\">",
    html_element("p", paragraph),
    html_element("p", c(paper_reference, software), class = "small"), "</div>",
    "<div class=\"controls\" hidden><button id=\"copy-methods\">Copy the methods</button>",
    "<span id=\"methods-taken\" role=\"status\"></span></div>",
    html_element("h3", "Input"), html_facts(input_facts(about))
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
    exclusion_sentences(about),
    normalisation_sentence(about),
    sprintf("Technical noise was modelled as a function of intensity, and %s.", noise_words(about)),
    if (!is.null(about$by) && isTRUE(about$analysed > about$groups * NROW(about$offsets))) {
      sprintf("Measurements were summarised to %s by a robust, precision-weighted mean.", noun)
    },
    interference_sentence(about),
    if (about$is_within_protein) {
      paste(
        "In each channel, the log of a robust weighted mean of the protein's other peptides was",
        "subtracted from a peptide's log abundance. A protein's only peptide was not tested, and",
        "in a protein with two, the test cannot tell which of them changed."
      )
    } else if (about$is_relative) {
      paste(
        "In each sample, a site's log abundance was corrected by that of its protein in the total",
        "proteome; sites whose protein was not measured were",
        if (any(is_unadjusted(comparison))) "tested uncorrected, and apart." else "not tested."
      )
    },
    model_sentences(about, noun),
    missing_sentence(comparison, about),
    error_sentences(about),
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
  samples <- biological_samples(about)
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
  blocks <- matched_blocks(samples)
  if (length(blocks) > 0) {
    how <- c(pair = "paired (%d pairs)", block = "matched in %d blocks")[[block_noun(samples)]]
    who <- if (sum(lengths(blocks)) < nrow(samples)) "Some samples" else "Samples"
    sprintf(paste0("%s were ", how, "."), who, length(blocks))
  }
}

# What was taken out before the analysis, and what was flagged but stayed in.
exclusion_sentences <- function(about) {
  dropped <- if (!is.null(about$reading)) describe_dropped(about$reading$counts)
  suspects <- if (!is.null(about$checks)) suspects_by_fault(about$checks, 12)
  faults <- c(
    empty = "nearly empty", copy = "copies", swapped = "possibly swapped",
    mislabelled = "possibly mislabelled", noisy = "noisy"
  )
  c(
    if (isTRUE(dropped != "none")) sprintf("Rows were removed on import (%s).", dropped),
    if (length(about$left_out) > 0) {
      sprintf("These parts of the data were left out: %s.", in_words(about$left_out, 12))
    },
    if (length(suspects) > 0) {
      sprintf(
        "Quality control flagged samples as %s; all were kept, as labelled.",
        in_words(sprintf("%s (%s)", faults[names(suspects)], suspects))
      )
    }
  )
}

normalisation_sentence <- function(about) {
  if (about$normalisation == "none") {
    return("Channels were not normalised.")
  }
  how <- switch(
    about$normalisation,
    factors = "by factors that the analyst gave",
    within = "within each condition but not between conditions",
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
  paste("estimated from", in_words(unique(words %|% "the spread of the ratios between channels")))
}

test_sentences <- function(comparison, about) {
  kinds <- contrast_kind(levels(contrast_of(comparison, about)), about)
  titles <- contrast_title(levels(contrast_of(comparison, about)), about)[kinds != "any"]
  asked <- if (length(titles) > 6) paste(length(titles), "contrasts") else in_words(titles)
  c(
    if (length(titles) > 0) {
      sprintf(
        "Fold changes of %s (%s) were tested against %s with a two-sided %s, and given %s %s.",
        tested_words(comparison, about), asked,
        null_words(about), test_name(about), percent(about$level), "confidence intervals"
      )
    },
    if ("any" %in% kinds) "Any difference among the conditions was tested with an F-test.",
    adjustment_sentence(about, "within each contrast")
  )
}

tested_words <- function(comparison, about) {
  paste0(
    row_noun(comparison, about),
    if (about$is_within_protein) {
      " relative to the other peptides of their protein"
    } else if (about$is_relative) {
      " relative to their protein"
    }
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
        "Pathway analysis used %s sets from %s. The %s that had %s measured members were compared",
        "with the rest by a competitive test that estimates the correlation between members from",
        "the residuals."
      ),
      big(length(about$sets)), collection_words(about), big(about$tested),
      paste(about$min_size, sub("to Inf", "or more", paste("to", about$max_size), fixed = TRUE))
    ),
    adjustment_sentence(about, "among the pathways of each contrast")
  )
}

# MSigDB starts each name with its collection's. A file's name often gives the version.
collection_words <- function(about) {
  counts <- table(sub("_.*", "", about$sets))
  files <- about[["files"]] %||% NA
  source <- in_words(files %|% "[give the collection and its version]")
  if (length(counts) <= 5 && all(counts >= 10)) {
    paste(in_words(names(counts)), if (anyNA(files)) source else sprintf("(%s)", source))
  } else {
    source
  }
}
