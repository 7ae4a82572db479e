# Contrasts, from the text that users write. The text is parsed, and never run as R code.

most_contrasts <- 1000
most_contrast_characters <- 1000
most_contrast_operators <- 100
most_contrast_depth <- 25

# Each contrast's `name`, its `kind` ("ratio", "slope" or "any"), and a row of `weights` on the
# `conditions`. `slopes` names the numeric covariates.
parse_contrasts <- function(contrasts, conditions, slopes = character()) {
  is_default <- is.null(contrasts)
  if (is_default && length(conditions) == 1 && length(slopes) > 0) {
    return(parse_contrasts(slopes, conditions, slopes))
  }
  if (length(conditions) < 2 && (is_default || !all(contrast_subjects(contrasts) %in% slopes))) {
    abort_ionvar("sheet", "The sample sheet needs two conditions, and has {listing(conditions)}.")
  }
  found <- if (is_default) {
    condition_pairs(conditions, 1)
  } else if (is.matrix(contrasts)) {
    matrix_contrasts(contrasts, conditions, slopes)
  } else {
    do.call(c, lapply(contrasts, parse_contrast, conditions, slopes))
  }
  found <- found[!duplicated(vapply(found, `[[`, "", "name"))]
  weights <- do.call(rbind, lapply(found, `[[`, "weights"))
  list(
    name = vapply(found, `[[`, "", "name"),
    kind = vapply(found, function(x) x$kind %||% "ratio", ""),
    weights = structure(weights, dimnames = list(NULL, conditions))
  )
}

check_contrasts <- function(contrasts) {
  if (is.null(contrasts)) {
    return(NULL)
  }
  if (is.matrix(contrasts) && is.numeric(contrasts)) {
    return(check_contrast_matrix(contrasts))
  }
  if (!is.character(contrasts) || length(contrasts) == 0 || anyNA(contrasts)) {
    refuse("contrasts", "text such as \"drug / vehicle\", or a matrix of weights", contrasts)
  }
  check_contrast_count(length(contrasts))
  contrasts <- trim(valid_text(contrasts))
  is_long <- nchar(contrasts) > most_contrast_characters |
    nchar(gsub("[^/,]", "", contrasts)) > most_contrast_operators
  if (any(is_long)) {
    abort_ionvar("limit", "A contrast may have {big(most_contrast_characters)} characters, of which
      {most_contrast_operators} may be slashes or commas.")
  }
  depths <- lapply(strsplit(contrasts, ""), function(x) cumsum((x == "(") - (x == ")")))
  if (any(vapply(depths, function(x) diff(range(0, x)), 1) > most_contrast_depth)) {
    abort_ionvar("limit", "A contrast may nest its brackets {most_contrast_depth} deep.")
  }
  contrasts
}

check_contrast_count <- function(count) {
  if (count > most_contrasts) {
    abort_ionvar("limit", "There are {big(count)} contrasts. The limit is {big(most_contrasts)}.")
  }
}

# A list of contrasts, since "pairs" stands for several.
parse_contrast <- function(text, conditions, slopes) {
  unweighted <- function(name, kind) {
    list(list(name = name, kind = kind, weights = numeric(length(conditions))))
  }
  if (text %in% slopes) {
    return(unweighted(text, "slope"))
  }
  switch(
    tolower(text),
    any = unweighted("any", "any"),
    pairs = condition_pairs(conditions, seq_len(length(conditions) - 1)),
    list(only_ratio(text, conditions))
  )
}

# Each later condition over each of the `denominators`.
condition_pairs <- function(conditions, denominators) {
  check_contrast_count(sum(length(conditions) - denominators))
  do.call(c, lapply(denominators, function(below) {
    lapply(seq_along(conditions)[-seq_len(below)], function(above) {
      ratio_of(condition_term(above, conditions), condition_term(below, conditions))
    })
  }))
}

# A term is a sum of log abundances: its `weights`, and its `name` as we write it.
condition_term <- function(index, conditions) {
  list(name = conditions[index], weights = as.double(seq_along(conditions) == index))
}

is_balanced <- function(term) abs(sum(term$weights)) < 1e-9

ratio_of <- function(above, below) {
  side <- function(term) if (isTRUE(term$is_ratio)) paste0("(", term$name, ")") else term$name
  name <- paste(side(above), "/", side(below))
  list(name = name, weights = above$weights - below$weights, is_ratio = TRUE)
}

mean_of <- function(terms) {
  list(
    name = paste0("mean(", toString(vapply(terms, `[[`, "", "name")), ")"),
    weights = Reduce(`+`, lapply(terms, `[[`, "weights")) / length(terms)
  )
}

# The ratios that `text` may mean.
ratio_readings <- function(text, conditions) {
  found <- Filter(is_balanced, term_reader(conditions)(text))
  found <- Filter(function(term) any(abs(term$weights) > 1e-9), found)
  found[!duplicated(lapply(found, `[[`, "weights"))]
}

only_ratio <- function(text, conditions) {
  found <- ratio_readings(text, conditions)
  if (length(found) == 0) {
    meant <- ratio_for_difference(text, conditions)
    abort_ionvar("contrast", c(
      "The contrast {listing(text)} is not a ratio of conditions, nor a numeric covariate.",
      i = if (!is.null(meant)) "Did you mean {listing(meant)}? A difference of logs is a ratio.",
      i = "The conditions are {listing(conditions)}.",
      i = "Write it like {listing(paste(conditions[2], '/', conditions[1]))},
           {.val (d / c) / (b / a)} or {.val mean(b, d) / mean(a, c)}; or give {.val pairs},
           {.val any}, or the name of a column of numbers that is in {.arg covariates}."
    ))
  }
  if (length(found) > 1) {
    abort_ionvar("contrast", c(
      "The contrast {listing(text)} may mean {listing(vapply(found, `[[`, '', 'name'))}.",
      i = "Put each condition between backticks."
    ))
  }
  # A condition that cancels, as a shared control does, must have no weight at all.
  found[[1]]$weights[abs(found[[1]]$weights) < 1e-9] <- 0
  found[[1]]
}

# The ratio that limma's "b - a" stands for, or NULL. A condition's own name may hold a hyphen.
ratio_for_difference <- function(text, conditions) {
  hyphens <- which(strsplit(text, "")[[1]] == "-")
  if (!length(hyphens) %in% seq_len(most_contrast_operators)) {
    return(NULL)
  }
  singly <- vapply(utils::head(hyphens, 5), function(at) `substr<-`(text, at, at, "/"), "")
  for (guess in unique(c(gsub(" - ", " / ", text), singly, chartr("-", "/", text)))) {
    found <- ratio_readings(guess, conditions)
    if (length(found) == 1) {
      return(found[[1]]$name)
    }
  }
}

# A function that lists the terms that a text may mean. A condition's own name may hold slashes,
# commas or brackets, so every way to split the text is tried.
term_reader <- function(conditions) {
  keys <- spelling_key(conditions)
  inside <- function(pattern, text) sub(pattern, "\\1", grep(pattern, text, value = TRUE))
  operands <- remembering(function(text) {
    key <- spelling_key(c(text, inside("^[`\"'](.*)[`\"']$", text)))
    listed <- do.call(c, lapply(inside("^[Mm]ean *[(](.*)[)]$", text), lists))
    c(
      lapply(which(keys %in% key), condition_term, conditions),
      do.call(c, lapply(inside("^[(](.*)[)]$", text), terms)),
      lapply(listed, mean_of)
    )
  })
  terms <- remembering(function(text) {
    c(operands(text), split_readings(text, "/", operands, operands, function(above, below) {
      if (is_balanced(above) == is_balanced(below)) ratio_of(above, below)
    }))
  })
  lists <- remembering(function(text) {
    c(lapply(terms(text), list), split_readings(text, ",", terms, lists, function(first, rest) {
      if (is_balanced(first) == is_balanced(rest[[1]])) c(list(first), rest)
    }))
  })
  terms
}

# What `join` makes of the readings to the left and to the right of each `mark` in `text`.
split_readings <- function(text, mark, left, right, join) {
  found <- list()
  for (at in which(strsplit(text, "")[[1]] == mark)) {
    for (first in left(substr(text, 1, at - 1))) {
      found <- c(found, lapply(right(substring(text, at + 1)), function(x) join(first, x)))
    }
  }
  # A few readings show that a text is ambiguous, and all of them could be very many.
  utils::head(Filter(length, found), 8)
}

remembering <- function(read) {
  known <- list()
  function(text) {
    key <- paste0("_", trim(text))
    if (is.null(known[[key]])) {
      found <- as.list(read(trim(text)))
      known[[key]] <<- found
    }
    known[[key]]
  }
}

# Those of the `conditions` that some contrast names.
named_conditions <- function(contrasts, conditions) {
  if (is.matrix(contrasts)) {
    return(conditions[stats::na.omit(weighted_terms(contrast_subjects(contrasts), conditions))])
  }
  found <- do.call(c, lapply(contrasts, ratio_readings, conditions))
  conditions[Reduce(`|`, lapply(found, function(term) term$weights != 0), FALSE)]
}
