#' Abundances by group and channel, for limma
#'
#' Pools spectra into one normalised log2 abundance for each group in each channel, as
#' [compare_conditions()] does, with its technical precision. Use it for designs beyond that
#' function's: interactions, covariates or time courses.
#'
#' Abundances are comparable within a plex, so give the design a term for each plex. The precisions
#' come from the experiment's repeats, or else from `model`, or else from the spread of the ratios.
#' They are technical: where biological variation far exceeds the noise, `biological_sd` evens them
#' out. They leave out the interference that all replicates of a condition share.
#'
#' @inheritParams compare_conditions
#' @inheritParams precision_weights
#' @param channels Character: the channels to use. `NULL` takes all.
#' @return A list that limma takes as an `EList`: `E`, log2 abundances with a row for each group
#'   and a column for each channel of each plex; `weights`, one over their variances; `spectra`, the
#'   number behind each; `genes`, a data frame that names the groups; and `targets`, one of each
#'   column's `plex` and `channel`. What was not measured is `NA`. `x[groups, columns]` subsets all.
#' @examples
#' # A simulated study in two plexes
#' study <- read_reporters(ionvar_example("study.csv"))
#' summarised <- summarise_channels(study, biological_sd = 0.1)
#' summarised
#'
#' if (requireNamespace("limma", quietly = TRUE)) {
#'   sheet <- read.csv(ionvar_example("samples.csv"))
#'   targets <- sheet[match(colnames(summarised$E), paste(sheet$plex, sheet$channel)), ]
#'   design <- model.matrix(~ plex + relevel(factor(condition), "vehicle"), targets)
#'   colnames(design) <- sub(".*[)]", "", colnames(design))
#'   tested <- limma::eBayes(suppressWarnings(limma::lmFit(summarised, design)))
#'   limma::topTable(tested, coef = "drug", number = 3)
#' }
#' @export
summarise_channels <- function(
  data,
  by = "protein",
  model = NULL,
  ...,
  channels = NULL,
  scale = c("raw", "log", "log2", "log10"),
  normalize = TRUE,
  biological_sd = 0
) {
  check_given("data")
  check_no_dots(...)
  model <- if (!is.null(model)) check_model(model)
  scale <- check_choice(scale, "scale")
  biological <- check_between(biological_sd, "biological_sd", 0, 100) / log(2)
  table <- as_table(data)
  by <- grouping_of(table, by, missing(by))
  positions <- all_channels(table, channels)
  measured <- measured_logs(table, positions, scale, normalize, model)
  if (all(is.na(measured$logs))) {
    abort_ionvar("data", "{.arg data} has no intensities.")
  }
  grouped <- with_study_groups(measured, table, by, positions)
  found <- explaining_scarcity(core_summarise(grouped$measured, model %||% list()))
  genes <- plain_frame(c(grouped$rows$identifiers, grouped$rows$carried))
  targets <- expand.grid(
    channel = colnames(measured$logs), plex = plex_names(measured, table), stringsAsFactors = FALSE
  )[2:1]
  names <- list(
    make.unique(do.call(paste, unname(grouped$rows$identifiers[by %||% 1]))),
    if (max(measured$plex) > 1) paste(targets$plex, targets$channel) else targets$channel
  )
  plex <- measured$plex[first_rows(grouped$measured$group %||% seq_along(measured$plex))]
  side_by_side <- function(parts) {
    wide <- matrix(NA_real_, nrow(genes), nrow(targets), dimnames = names)
    wide[cbind(grouped$measured$group_of, (plex - 1) * ncol(parts) + c(col(parts)))] <- parts
    wide
  }
  rownames(genes) <- names[[1]]
  rownames(targets) <- names[[2]]
  structure(
    list(
      E = side_by_side(found$log2),
      weights = side_by_side(1 / (1 / found$precision + biological^2)),
      spectra = side_by_side(found$spectra),
      genes = genes,
      targets = targets
    ),
    class = c("ionvar_summary", "EList", "list")
  )
}

#' @export
`[.ionvar_summary` <- function(x, i = TRUE, j = TRUE, ...) {
  matrices <- c("E", "weights", "spectra")
  parts <- c(
    lapply(unclass(x)[matrices], function(values) values[i, j, drop = FALSE]),
    list(genes = x$genes[i, , drop = FALSE], targets = x$targets[j, , drop = FALSE])
  )
  structure(parts, class = class(x))
}

#' @export
print.ionvar_summary <- function(x, ...) {
  cat("Log2 abundances of", big(nrow(x$E)), "groups in", ncol(x$E), "channels, with weights\n")
  print(round(x$E[seq_len(min(nrow(x$E), 6)), seq_len(min(ncol(x$E), 8)), drop = FALSE], 2))
  invisible(x)
}
