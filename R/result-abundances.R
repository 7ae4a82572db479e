#' The abundance of each group in each sample
#'
#' Gives the values behind a comparison, to draw a protein or a heat map. They are normalised, and
#' the differences between plexes are taken out, so any two columns can be compared. Technical
#' repeats are averaged. Blocks and covariates are not taken out, and nothing is imputed.
#'
#' If a group lacks the reference that links a plex to the others, that plex's samples are `NA`.
#' Plexes that the design never links stay as they were measured. With `relative_to`, the values are
#' the site's less its protein's, wherever the protein was measured.
#'
#' @param result A result of [compare_conditions()] or [compare_channels()], or some of its rows. A
#'   result made with `noise = "control"`, or with one of the paper's methods, is accepted only if
#'   `by` was not used.
#' @return A data frame with a row for each group: the columns that name it, then its log2 abundance
#'   in each biological sample. For [compare_channels()], each channel is a sample. The attribute
#'   `samples` gives the `condition` of each `sample`.
#' @examples
#' # A simulated study in two plexes
#' study <- read_reporters(ionvar_example("study.csv"))
#' result <- compare_conditions(study, ionvar_example("samples.csv"))
#' sample_abundances(result)[1:3, 1:6]
#' plot(result, "abundances")
#' @export
sample_abundances <- function(result) {
  check_given("result")
  found <- abundances_of(result, check_comparison(result, "result"))
  first <- which(!duplicated(found$group))
  identifiers <- lapply(as.list(result)[identifier_names(result)], `[`, first)
  if (length(identifiers) == 0) {
    identifiers <- list(row = rownames(result)[first])
  }
  values <- lapply(seq_len(ncol(found$values)), function(j) found$values[found$group[first], j])
  names <- make.unique(c(names(identifiers), found$samples$sample), "_")
  found$samples$sample <- names[-seq_along(identifiers)]
  structure(plain_frame(stats::setNames(c(identifiers, values), names)), samples = found$samples)
}

# `values` has log2 abundances by group and sample, and `samples` names each column's `sample`,
# `condition` and `plex`. `new_comparison()` adds the `keys` by which rows find their group.
new_abundances <- function(logs, samples) {
  list(values = unname(logs) / log(2), samples = plain_frame(as.list(samples)))
}

study_abundances <- function(logs, sheet, columns) {
  first <- match(seq_len(ncol(logs)), columns)
  plexes <- tapply(sheet$plex, columns, function(plex) toString(unique(plex)))
  new_abundances(logs, list(
    sample = sheet$sample_name[first], condition = sheet$condition[first],
    plex = as.vector(plexes[as.character(seq_len(ncol(logs)))])
  ))
}

# Each sample's column: by condition, and then as in the sheet. References come last, and get none.
sample_columns <- function(sheet) {
  sample <- sample_numbers(sheet)
  in_order <- order(match(sheet$condition, sheet_conditions(sheet)), sample)
  match(sample, unique(sample[in_order]))
}

# The columns by which the rows of a subset are known.
row_keys <- function(x) {
  as.list(x)[c(seq_len(match("n", names(x)) - 1), match(numeric_keys, names(x)))]
}

numeric_keys <- c("intensity", "log2_ratio")

# Each row's group among the stored abundances. Users may have edited the rows' names or rounded
# their numbers, so either is enough where it is unambiguous. NULL if some row cannot be found.
abundance_groups <- function(x, about) {
  keys <- about$abundances$keys
  if (is.null(keys) || nrow(x) == 0) {
    return(NULL)
  }
  group <- (seq_along(keys[[1]]) - 1) %% nrow(about$abundances$values) + 1
  if (identical(as.list(x)[numeric_keys], keys[numeric_keys])) {
    return(group)
  }
  found <- rep(NA_real_, nrow(x))
  for (names in list(names(keys), numeric_keys, setdiff(names(keys), numeric_keys))) {
    names <- intersect(names, names(x))
    both <- Map(c, lapply(as.list(x)[names], as_text), lapply(keys[names], as_text))
    number <- if (length(names) > 0) number_groups(plain_frame(both)) else next
    theirs <- number[-seq_along(found)]
    shared <- if (length(names) < length(keys)) theirs[group != group[match(theirs, theirs)]]
    found <- found %|% group[match(number[seq_along(found)], theirs, incomparables = shared)]
  }
  if (!anyNA(found)) found
}

has_abundances <- function(x, about) !is.null(abundance_groups(x, about))

# The stored abundances, with the `group` of each row of `x`.
abundances_of <- function(x, about) {
  found <- about$abundances %||% abort_ionvar("argument", c(
    "This comparison holds no abundances.",
    i = "Make it again with this version of ionvar. Groups need the default {.arg noise} and
         {.arg method}."
  ))
  group <- abundance_groups(x, about) %||% abort_ionvar("argument", c(
    "The rows of this comparison cannot be matched to its abundances.",
    i = "It has no rows, or both their names and their ratios were changed."
  ))
  c(found, list(group = group))
}
