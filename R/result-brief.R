# What printing says under a comparison's table: the answer, the corrections, and what to look into.

most_printed_contrasts <- 12

# With a title and the closing lines, this leaves room for a few rows.
most_brief_lines <- 14

brief_lines <- function(x, about) {
  facts <- c(answer_lines(x, about), correction_facts(x, about))
  concerns <- shortened(concerns_of(x, about), 240)
  lines_of <- function(count) {
    rest <- length(concerns) - count
    shown <- c(concerns[seq_len(count)], if (rest > 0) sprintf("%d more, in summary().", rest))
    shown <- stats::setNames(shown, rep("Attention", length(shown)))
    utils::capture.output(print_facts(c(facts, shown)))
  }
  count <- length(concerns)
  room <- most_brief_lines + 2 * (min(nlevels(contrast_of(x, about)), most_printed_contrasts) - 1)
  while (count > 1 && screen_lines(lines_of(count)) > room) {
    count <- count - 1
  }
  lines_of(count)
}

answer_lines <- function(x, about) {
  parts <- split(x, contrast_of(x, about))
  rest <- length(parts) - most_printed_contrasts
  answers <- vapply(utils::head(parts, most_printed_contrasts), describe_changed, "", about)
  if (length(parts) > 1) {
    answers <- paste0(contrast_title(names(answers), about), ": ", answers)
  }
  answers <- c(answers, if (rest > 0) sprintf("summary() has %s more contrasts", big(rest)))
  stats::setNames(answers, rep("Changed", length(answers)))
}

correction_facts <- function(x, about) {
  if (about$is_stacked) {
    return(method_facts(about))
  }
  facts <- c(
    Replicates = if (!is.null(about$biological) && !is.null(about$abundances)) {
      sprintf("%s samples, taken as biological ones", big(nrow(about$abundances$samples)))
    },
    Normalisation = describe_normalization(about), Interference = describe_interference(about),
    `Adjusted for` = describe_adjustments(x, about)
  )
  stats::setNames(shortened(facts, 120), names(facts))
}

describe_adjustments <- function(x, about) {
  terms <- c(
    if (about$is_within_protein) {
      "the protein's other peptides"
    } else if (about$is_relative) {
      "each site's protein"
    },
    if (length(unique(about$samples$plex)) > 1) "plex",
    if (length(unique(about$samples$block)) > 1) "block",
    setdiff(names(about$covariates), levels(contrast_of(x, about)))
  )
  if (length(terms) > 0) in_words(terms, 6)
}

# One sentence for each, and first those that bear most on the answer.
concerns_of <- function(x, about) {
  suspects <- if (!is.null(about$checks)) describe_suspects(about$checks, 3)
  warnings <- about$warnings[names(about$warnings) != "ionvar_warning_samples"]
  cautions <- c(
    if (!about$is_stacked) stats::na.omit(noise_facts(about)["Caution"]),
    unlist(lapply(split(x, contrast_of(x, about)), describe_reliance, about))
  )
  as.character(c(
    if (!is.null(suspects)) sprintf("Suspect samples were kept; %s.", suspects),
    if (!about$is_stacked && is.null(about$biological)) {
      "Without biological replicates, the p-values cover technical noise only."
    },
    vapply(sentences_of(warnings), `[`, "", 1), capitalised(unique(cautions)),
    if (about$is_inconclusive) {
      "No single row is significant at this noise. Combine them with by = \"protein\"."
    }
  ))
}

sentences_of <- function(text) strsplit(as.character(text), "(?<=[.?]) +(?![a-z])", perl = TRUE)
