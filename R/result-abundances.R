#' The abundance of each group in each sample
#'
#' Gives the values behind a comparison, to draw a protein or a heat map. They are normalised and
#' corrected for interference, and the differences between plexes are taken out, so any two columns
#' can be compared. Technical repeats are averaged. Blocks and covariates are not taken out, and
#' nothing is imputed.
#'
#' If a group lacks the reference that links a plex to the others, that plex's samples are `NA`.
#' Plexes that the design never links stay as they were measured. With `relative_to`, the values are
#' the site's less its protein's, wherever the protein was measured.
#'
#' @param result A fitted study, or a comparison, or some of its rows. A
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
  if (is_study(result)) {
    groups <- check_study(result, "result")$groups
    return(abundance_table(c(groups$identifiers, groups$carried), result$abundances, TRUE))
  }
  result <- check_comparison(without_blank_rows(result), "result")
  found <- abundances_of(result, about_comparison(result))
  first <- which(!duplicated(found$group))
  identifiers <- lapply(as.list(result)[identifier_names(result)], `[`, first)
  if (length(identifiers) == 0) {
    identifiers <- list(row = rownames(result)[first])
  }
  abundance_table(identifiers, found, found$group[first])
}

abundance_table <- function(identifiers, found, groups) {
  values <- lapply(seq_len(ncol(found$values)), function(j) found$values[groups, j])
  names <- make.unique(c(names(identifiers), found$samples$sample), "_")
  found$samples$sample <- names[-seq_along(identifiers)]
  structure(plain_frame(stats::setNames(c(identifiers, values), names)), samples = found$samples)
}

# `values`, `residuals`, `weights` and the technical `errors` have a row for each group and a column
# for each sample. `samples` names each column's `sample`, `condition`, and `plex`, and `blocks` and
# `covariates` give its own. `means` has a column for each condition of the samples.
study_abundances <- function(study) {
  found <- sample_values(study)
  sheet <- study$sheet
  columns <- factor(sheet$abundance_column, seq_len(ncol(found$values)))
  first <- match(levels(columns), columns)
  plexes <- tapply(sheet$plex, columns, function(plex) toString(unique(plex)))
  samples <- data.frame(
    sheet[first, c("sample", "condition")], plex = as.vector(plexes), row.names = NULL
  )
  is_first <- !duplicated(samples$condition)
  list(
    values = found$values, residuals = found$residuals, weights = found$weights,
    errors = found$errors,
    means = found$means[, sheet$condition_number[first][is_first], drop = FALSE],
    samples = samples, blocks = sheet$block[first],
    covariates = lapply(study$design$covariates, `[`, first)
  )
}

# The core's values. A site that lacks its protein keeps its plain ones, but a lone peptide has
# none.
sample_values <- function(study) {
  found <- core_sample_values(core_fit_of(study, study$relative %||% study))
  is_plain <- !is.null(study$relative) && !isTRUE(study$settings$is_within_protein)
  is_plain <- if (is_plain) rowSums(!is.na(found$values)) == 0
  if (!any(is_plain)) {
    return(found)
  }
  Map(found, core_sample_values(core_fit_of(study)), f = function(own, plain) {
    own[is_plain, ] <- plain[is_plain, ]
    own
  })
}

# Each sample's column: by condition, and then as in the sheet. References come last, and get none.
sample_columns <- function(sheet) {
  sample <- sample_numbers(sheet)
  in_order <- order(match(sheet$condition, sheet_conditions(sheet)), sample)
  match(sample, unique(sample[in_order]))
}

# Each row's group among the stored abundances. NULL if some row cannot be found.
abundance_groups <- function(x, about) {
  if (is.null(about$abundances) || nrow(x) == 0) {
    return(NULL)
  }
  group <- x[["group_id"]]
  if (is.numeric(group) && all(group %in% seq_len(nrow(about$abundances$values)))) group
}

has_abundances <- function(x, about) !is.null(abundance_groups(x, about))

# The stored abundances, with the `group` of each row of `x`.
abundances_of <- function(x, about) {
  found <- about$abundances %||% abort_ionvar("argument", c(
    "This comparison holds no abundances.",
    i = if (about$is_stacked) {
      "It was stacked from several. Ask each of those."
    } else {
      "Make it again with this version of ionvar. Groups need the default {.arg noise} and
       {.arg method}."
    }
  ))
  group <- abundance_groups(x, about) %||% abort_ionvar("argument", c(
    "The rows of this comparison cannot be matched to its abundances.",
    i = "It has no rows, or has lost its column {.field group_id}."
  ))
  c(found, list(group = group))
}
