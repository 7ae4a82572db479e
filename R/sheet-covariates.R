# The sheet's columns as terms of the model: those that are adjusted for, and those left out.

# A column with more levels is not tried against the residuals, which would take minutes.
most_tried_levels <- 150
# Adjusting for a column that explains this share makes intervals narrower by an eighth.
large_share <- 0.25

# "factor(patient)" asks for a column of numbers to be taken as names.
covariate_names <- function(covariates, columns) {
  ifelse(covariates %in% names(columns), covariates, without_factor(covariates))
}

without_factor <- function(names) sub("^factor[(](.+)[)]$", "\\1", names)

# For each covariate, its value in each line of `sheet`: numbers, or a factor.
covariate_values <- function(given, sheet, asked) {
  names <- covariate_names(asked$covariates, given$columns)
  values <- Map(names, asked$covariates, f = function(name, written) {
    column <- given$columns[[asked_columns(name, given$columns, "covariates")]][sheet$row]
    text <- replace(cell_text(column), sheet$kind != "sample", "")
    check_filled(sheet, replace(text, text %in% "NA", NA), name)
    is_slope <- name %in% contrast_subjects(asked$contrasts)
    if (name == written && is_numeric_covariate(column, sheet, name, is_slope)) {
      column <- if (is.numeric(column)) as.double(column) else text_numbers(cell_text(column))
    } else {
      column <- cell_text(column)
    }
    for_samples(column, sheet)
  })
  for (name in names(Filter(function(x) length(unique(x[sheet$kind == "sample"])) < 2, values))) {
    abort_ionvar("sheet", "The covariate {listing(name)} has one value in all samples.")
  }
  for (name in names(Filter(is.factor, values))) {
    check_one_spelling(sheet, as.character(values[[name]]), name)
  }
  values
}

text_numbers <- function(text) suppressWarnings(as.double(sub(",", ".", text, fixed = TRUE)))

# Text is numeric if its slope is asked for, or if only the references have words in it. A stray
# word among numbers would turn each number into a category, so that is refused.
is_numeric_covariate <- function(column, sheet, name, is_slope) {
  is_sample <- sheet$kind == "sample"
  text <- cell_text(column)
  is_number <- is.finite(if (is.numeric(column)) column else text_numbers(text))
  has_stray_words <- is.character(column) && !all(is_number | is.na(text)) &&
    mean(is_number[is_sample]) > 0.5
  is_meant <- any(is.numeric(column), has_stray_words, is_slope)
  for (line in which(is_meant & is_sample & !is_number)) {
    refuse_row(
      sheet$row[line], "has {listing(text[line])} as its {name}, which is not a number.",
      c(i = if (is_slope) {
        "A slope needs numbers. To compare the values of {name}, name it in {.arg factors}."
      } else {
        "Correct it. If the values are names, write {.code factor({name})} in {.arg covariates}."
      })
    )
  }
  is_meant
}

# Text becomes a factor. References keep their values only if each has one that samples could have,
# as they have a batch but no sex.
for_samples <- function(values, sheet) {
  is_sample <- sheet$kind == "sample"
  if (!is.numeric(values)) {
    values <- factor(values, sort(unique(values[is_sample]), method = "radix"))
  }
  if (anyNA(values[!is_sample])) replace(values, !is_sample, NA) else values
}

# A row for each term and a column for each line. Row names say which covariate a term belongs to.
covariate_terms <- function(values) {
  terms <- lapply(values, function(x) {
    if (is.factor(x)) outer(seq_along(levels(x))[-1], as.integer(x), `==`) + 0 else rbind(x)
  })
  owners <- rep(names(values), vapply(terms, nrow, 1L))
  if (length(owners) > 0) structure(do.call(rbind, terms), dimnames = list(owners, NULL))
}

# The ways to add a column that the model lacks, each named by what `covariates` would say. Numbers
# may be names, also in a covariate whose slope nobody asked for.
omitted_values <- function(given, sheet, covariates, slopes) {
  columns <- lapply(given$columns[given$unused], `[`, sheet$row)
  # A replicate's number that several conditions share may mark pairs.
  is_sample <- sheet$kind == "sample"
  is_shared <- anyDuplicated(
    unique(sheet[is_sample, c("condition", "replicate")])$replicate, NA
  ) > 0
  if (is_shared && all(sheet$block == sheet$block[1])) {
    columns[[replicate_column(given)]] <- as.character(sheet$replicate)
  }
  numbers <- lapply(Filter(is.numeric, columns), function(x) for_samples(as.double(x), sheet))
  straight <- Filter(is.numeric, covariates[setdiff(names(covariates), slopes)])
  is_number <- c(vapply(columns, is.numeric, NA), vapply(straight, is.numeric, NA))
  named <- lapply(c(columns, straight), function(x) {
    for_samples(ifelse(sheet$kind == "sample", cell_text(x) %|% "", cell_text(x)), sheet)
  })
  names(named)[is_number] <- sprintf("factor(%s)", names(named)[is_number])
  c(
    Filter(function(x) all(is.finite(x[sheet$kind == "sample"])), numbers),
    # Names must repeat to explain anything.
    Filter(function(x) nlevels(x) %in% 2:min(most_tried_levels, max(0.75 * length(x), 2)), named)
  )
}

# The heading of the column that numbers or names the replicates.
replicate_column <- function(given) {
  positions <- standard_positions(given)
  names(given$columns)[positions["replicate"] %|% positions["name"]] %|% "replicate"
}

# Warns of the columns that explain a large share of the residual variation.
warn_if_omitted <- function(shares, design) {
  names(shares) <- names(design$omitted)
  column <- without_factor(names(shares))
  # Names fit at least as well as their numbers do, and cost more.
  best <- order(-shares + 0.05 * (column != names(shares)))
  for (i in best[!duplicated(column[best]) & shares[best] >= large_share]) {
    warn_ionvar("design", c(
      "The sheet's column {listing(column[i])} explains {percent(signif(shares[[i]], 2))} of the
       variation that the model leaves, so these p-values may be wrong.",
      i = "{omitted_advice(names(shares)[i], design)}"
    ))
  }
}

omitted_advice <- function(name, design) {
  if (any(names(sheet_columns(name)) %in% c("replicate", "name"))) {
    return("If it marks pairs, such as the samples of one patient, call the column `block`.")
  }
  adjusted <- design$sheet
  adjusted$covariates <- rbind(adjusted$covariates, covariate_terms(design$omitted[name]))
  needed <- design$needed %||% diag(length(design$conditions))[-1, , drop = FALSE]
  if (is.null(design$needed)) {
    needed[, 1] <- -1
  }
  verdicts <- core_design(adjusted, list(contrasts = needed))$verdicts
  others <- setdiff(design$asked, without_factor(name))
  argument <- paste("covariates =", paste(deparse(c(others, name)), collapse = ""))
  if (!is.factor(design$omitted[[name]])) {
    return(sprintf("Adjust for it with `%s`.", argument))
  }
  paste(
    if (all(verdicts == "estimable")) sprintf("Adjust for it with `%s`.", argument),
    "If it names plexes, call the column `plex`. If it names patients or animals, call it `block`."
  )
}

plex_keys <- "^(tmt|itraq|ms|)(batch|run|set|plex|multiplex|experiment|mix)(id|no|number|name|)$"

# Whether `values` split the sheet's plexes into parts with whole conditions, or each label once.
splits_like_plexes <- function(sheet, values) {
  labels <- label_key(channel_label(sheet$channel))
  is_repeated <- function(within) anyDuplicated(paste(sheet$plex, within, labels)) > 0
  is_nested <- all(tapply(values, sheet$condition, function(x) length(unique(x))) == 1)
  splits_plexes <- nrow(unique(data.frame(sheet$plex, values))) > length(unique(sheet$plex))
  has_labels_twice <- !anyNA(labels) && is_repeated("") && !is_repeated(values)
  splits_plexes && (is_nested || has_labels_twice)
}

# Residuals cannot show plexes that hold one condition each, or that have no replicates. The labels
# or the column's name can.
warn_if_plexes_undeclared <- function(sheet, design) {
  for (name in names(Filter(is.factor, design$omitted))) {
    column <- without_factor(name)
    if (grepl(plex_keys, name_keys(column)) && splits_like_plexes(sheet, design$omitted[[name]])) {
      warn_ionvar("design", c(
        "The sheet's column {listing(column)} seems to name plexes, and was not used. Differences
         between them may pass for changes.",
        i = "Call the column {.field plex}, or adjust for it with
             {.code covariates = {deparse(name)}}."
      ))
    }
  }
}
