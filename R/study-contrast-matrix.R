# Contrasts, from a matrix of weights with a row for each condition, as limma's users write them.

check_contrast_matrix <- function(weights) {
  if (length(weights) == 0 || !all(is.finite(weights))) {
    abort_ionvar("argument", "A matrix of {.arg contrasts} must have weights, and all finite.")
  }
  check_contrast_count(ncol(weights))
  rows <- rownames(weights)
  if (is.null(rows) || any(is_blank(rows)) || anyDuplicated(rows)) {
    abort_ionvar("argument", c(
      "Each row of a matrix of {.arg contrasts} needs a name of its own.",
      i = "Give it a row for each condition, and a column for each contrast."
    ))
  }
  names <- weighted_names(weights)
  if (anyDuplicated(names)) {
    abort_ionvar("argument", "Two contrasts are called {listing(names[anyDuplicated(names)])}.")
  }
  matrix(as.double(weights), nrow(weights), dimnames = list(valid_text(rows), names))
}

# A column's own name, or else its weights written out.
weighted_names <- function(weights) {
  written <- apply(weights, 2, function(column) {
    used <- which(column != 0)
    used <- used[order(column[used] < 0)]
    sizes <- ifelse(abs(column[used]) == 1, "", paste0(signif(abs(column[used]), 4), " "))
    signs <- ifelse(column[used] < 0, "- ", "+ ")
    sub("^[+] ", "", paste0(signs, sizes, rownames(weights)[used], collapse = " "))
  })
  valid_text(blank_as_na(colnames(weights) %||% character(ncol(weights))) %|% written)
}

# What the contrasts name: their texts, or a matrix's rows that have weight.
contrast_subjects <- function(contrasts) {
  if (is.matrix(contrasts)) rownames(contrasts)[rowSums(contrasts != 0) > 0] else contrasts
}

# Each row's place among the `terms`, or NA. limma needs syntactic names, and model.matrix() puts
# the column's name before each.
weighted_terms <- function(rows, terms) {
  spellings <- list(terms, make.names(terms), make.names(paste0("condition", terms)))
  Reduce(`%|%`, lapply(spellings, function(names) {
    match(rows, names, incomparables = names[duplicated(names)])
  }))
}

# A list of contrasts, as parse_contrast() gives.
matrix_contrasts <- function(weights, conditions, slopes) {
  weights <- weights[rowSums(weights != 0) > 0, , drop = FALSE]
  terms <- c(conditions, slopes)
  places <- weighted_terms(rownames(weights), terms)
  is_stray <- is.na(places) | duplicated(places)
  if (any(is_stray)) {
    abort_ionvar("contrast", c(
      "The rows {listing(rownames(weights)[is_stray])} of {.arg contrasts} do not each name a
       condition or a numeric covariate of their own.",
      i = "Those are {listing(terms)}."
    ))
  }
  lapply(seq_len(ncol(weights)), function(j) {
    column <- replace(numeric(length(terms)), places, weights[, j])
    weighted_contrast(colnames(weights)[j], column, conditions, slopes)
  })
}

# `column` has a weight for each of the `conditions`, and then for each of the `slopes`.
weighted_contrast <- function(name, column, conditions, slopes) {
  term <- list(name = name, weights = column[seq_along(conditions)])
  on_slopes <- column[-seq_along(conditions)]
  if (any(on_slopes != 0)) {
    if (!identical(column[column != 0], 1)) {
      abort_ionvar("contrast", "In {listing(name)}, a covariate must stand alone, with weight 1.")
    }
    return(parse_contrast(slopes[on_slopes != 0], conditions, slopes)[[1]])
  }
  if (!is_balanced(term) || all(abs(column) <= 1e-9)) {
    abort_ionvar("contrast", c(
      "The weights of {listing(name)} must add up to 0, and not all be 0.",
      i = "They add up to {signif(sum(column), 3)}. Write a third as {.code 1/3}, and use a design
           with no intercept, such as {.code ~ 0 + condition}."
    ))
  }
  term
}
