# The check of an experiment: measurements of one ratio should agree within their intervals.

check_repeats <- function(model, data, numerator, denominator, settings) {
  if (any(c("by", "level") %in% names(settings))) {
    abort_ionvar("argument", "The check of an experiment sets {.arg by} and {.arg level} itself.")
  }
  table <- as_table(data)
  compare <- function(data, ...) {
    do.call(compare_channels, c(list(model, quote(data), numerator, denominator, ...), settings))
  }
  rows <- compare(table$frame)
  has_ratio <- which(!is.na(rows$lower))
  peptide <- with_peptides(list(), table, NULL)$peptide %||% seq_len(nrow(rows))
  in_turn <- has_ratio[order(peptide[has_ratio])]
  link <- which(diff(peptide[in_turn]) == 0)
  found <- list(spectra = disagreement(rows, in_turn[link], rows, in_turn[link + 1]))
  # Different sites of a protein need not agree.
  has_sites <- isTRUE(mean(!is.na(table$frame[["site"]])) > 0.5)
  if (!has_sites && anyDuplicated(table$frame[["protein"]][!duplicated(peptide)]) > 0) {
    found$peptides <- disagreement_of_halves(table, peptide, compare)
  }
  found <- Filter(length, found)
  if (length(found) == 0) {
    abort_ionvar("data", c(
      "Nothing is measured twice, so there is no agreement to check.",
      i = "The table needs a {.field peptide} or a {.field protein} that has several spectra."
    ))
  }
  rates <- cbind(repeats = names(found), do.call(rbind, unname(lapply(found, rate_with_interval))))
  about <- attr(rows, "comparison")
  shares_error <- vapply(found, attr, NA, "shares_error")
  c(
    list(channels = c(about$numerator, about$denominator), disagreement = rates),
    judge_repeats(rates, shares_error)
  )
}

disagreement <- function(first, first_rows, second, second_rows) {
  limits <- function(x, rows) log(cbind(x$ratio, x$lower, x$upper)[rows, , drop = FALSE])
  noise <- attr(first, "comparison")$noise
  structure(
    core_disagreements(list(
      first = limits(first, first_rows),
      second = limits(second, second_rows)
    )),
    shares_error = any(noise$shared_source != "control" & noise$shared > 0)
  )
}

# Each protein's peptides go to the two halves in turn. NULL if a half is too small to analyse.
disagreement_of_halves <- function(table, peptide, compare) {
  keys <- c(plex_column(table), "protein")
  protein <- number_groups(table$frame, keys)[first_rows(peptide)]
  half <- ((data.table::rowid(protein) + protein) %% 2)[peptide]
  halves <- tryCatch(
    suppressWarnings(lapply(0:1, function(k) compare(table$frame[half == k, ], by = "protein"))),
    ionvar_error_data = function(error) NULL
  )
  if (is.null(halves)) {
    return(NULL)
  }
  halves <- lapply(halves, function(found) found[!is.na(found$lower), ])
  key <- number_groups(do.call(rbind, halves), keys)
  is_first <- seq_along(key) <= nrow(halves[[1]])
  partner <- match(key[is_first], key[!is_first])
  disagreement(halves[[1]], which(!is.na(partner)), halves[[2]], partner[!is.na(partner)])
}

repeat_titles <- c(spectra = "spectra of one peptide", peptides = "halves of one protein")

judge_repeats <- function(rates, shares_error) {
  is_high <- rates$lower > accepted_rates$repeats[2]
  is_low <- rates$upper < accepted_rates$repeats[1] & !shares_error
  if (any(is_high | is_low)) {
    worst <- c(which(is_high), which(is_low))[1]
    return(list(
      fits = FALSE,
      verdict = sprintf(
        "The intervals are too %s: two %s disagree %s of the time, where 5%% should.",
        if (is_high[worst]) "narrow" else "wide",
        repeat_titles[[rates$repeats[worst]]],
        percent(signif(rates$rate[worst], 2))
      )
    ))
  }
  if (max(rates$n) < 200) {
    return(list(
      fits = NA,
      verdict = "There are too few repeats to tell whether the intervals hold."
    ))
  }
  list(
    fits = TRUE,
    verdict = "The intervals hold: repeats disagree no more often than they should."
  )
}
