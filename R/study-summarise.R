#' Abundances by group and channel
#'
#' Pools spectra into one normalised log2 abundance for each group in each channel, with its
#' technical precision. This is the slow half of [compare_conditions()], which takes the result in
#' place of the spectra. So summarise once, and try sample sheets and contrasts on that. Each plex
#' is summarised alone, so plexes may go to different machines. limma takes the result too.
#'
#' Abundances are comparable within a plex, so a design for limma needs a term for each plex. They
#' are corrected for interference, so limma's ratios are too. The weights are technical: where
#' biological variation far exceeds the noise, `biological_sd` evens them out. They leave out the
#' interference that all replicates of a condition share, and the doubt about the correction.
#'
#' A subset keeps the normalisation of the whole table. If it has under half of the groups,
#' [compare_conditions()] takes that normalisation as exact.
#'
#' @inheritParams compare_channels
#' @inheritParams compare_conditions
#' @inheritParams precision_weights
#' @param channels Character: the channels to use. `NULL` takes all.
#' @return A list that limma takes as an `EList`: `E`, log2 abundances with a row for each group and
#'   a column for each channel of each plex; `weights`, one over their variances; `spectra`, the
#'   number behind each; `genes`, a data frame that names the groups; and `targets`, one of each
#'   column's `plex` and `channel`. What was not measured is `NA`. `technical` holds further
#'   information for [compare_conditions()]. `x[groups, columns]` subsets all components together,
#'   and `as.data.frame()` combines `genes` and `E` in one table.
#' @examples
#' # A simulated study in two plexes
#' study <- read_reporters(ionvar_example("study.csv"))
#' summarised <- summarise_channels(study, biological_sd = 0.1)
#' summarised
#' compare_conditions(summarised, ionvar_example("samples.csv"), "drug / vehicle")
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
  biological_sd = 0,
  decompress = TRUE
) {
  check_given("data")
  check_no_dots(...)
  control <- control_settings(model)
  scale <- check_choice(scale, "scale")
  biological <- check_between(biological_sd, "biological_sd", 0, 100) / log(2)
  table <- as_table(data)
  by <- grouping_of(table, by, missing(by))
  positions <- all_channels(table, channels)
  is_measured <- function(x) !is_numbers(x) || any(x != 0, na.rm = TRUE)
  if (is.null(Find(is_measured, table$frame[positions]))) {
    abort_ionvar("data", "{.arg data} has no intensities.")
  }
  settings <- c(control, list(
    by = by, scale = scale, normalize = normalize, decompress = check_decompress(decompress)
  ))
  found <- summarise_table(table, positions, settings, others = NULL)
  check_noise_known(found$summaries)
  settings <- c(settings, list(
    centring = if (is.numeric(normalize)) "factors" else normalize,
    identifiers = names(found$rows$identifiers), has_plexes = length(plex_column(table)) > 0,
    reading = table$reading, samples = table$samples %||% table$reading$samples,
    run = found$run()
  ))
  new_summary(found$summaries, found$rows, found$columns, biological, settings)
}

new_summary <- function(plexes, rows, channels, biological, settings) {
  genes <- plain_frame(c(rows$identifiers, rows$carried))
  targets <- expand.grid(channel = channels, plex = names(plexes), stringsAsFactors = FALSE)[2:1]
  rownames(genes) <- group_names(rows$identifiers, settings$by)
  rownames(targets) <- if (length(plexes) > 1) do.call(paste, targets) else channels
  plexes <- lapply(plexes, function(plex) c(plex, core_corrections(plex)))
  side_by_side <- function(part) {
    wide <- do.call(cbind, lapply(plexes, function(plex) {
      values <- replace(part(plex), is.na(plex$logs), NA)
      values[match(seq_len(nrow(genes)), plex$groups), , drop = FALSE]
    }))
    structure(wide, dimnames = list(rownames(genes), rownames(targets)))
  }
  technical <- list(
    plexes = lapply(plexes, function(plex) plex[!names(plex) %in% c("logs", "gains")]),
    groups = rownames(genes), channels = channels, settings = settings
  )
  structure(
    list(
      E = side_by_side(function(plex) (plex$logs + (plex$shifts %||% 0)) / log(2)),
      weights = side_by_side(function(plex) 1 / (log2_variances(plex) + biological^2)),
      spectra = side_by_side(function(plex) plex$counts),
      genes = genes,
      targets = targets,
      technical = technical
    ),
    class = c("ionvar_summary", "EList", "list")
  )
}

# Of a plex's corrected values, given its core_corrections().
log2_variances <- function(plex) plex$variances * ((plex$gains %||% 1) / log(2))^2

summary_parts <- function(x) {
  if (!inherits(x, "ionvar_summary")) {
    refuse("data", "a list in which every element is a result of summarise_channels()", x)
  }
  parts <- x[["technical"]] %||% abort_ionvar("data", c(
    "This summary was made by ionvar 0.2.0, and lacks the covariances that a comparison needs.",
    i = "Run {.fn summarise_channels} again. limma still takes this one."
  ))
  upgraded_summary_parts(parts)
}

# A summary's plexes as the core takes them, with the values, rows and columns that it has now.
# `groups` numbers its rows in the study, and `name` names a plex that the data did not.
summary_plexes <- function(x, groups, name) {
  parts <- summary_parts(x)
  if (anyDuplicated(rownames(x$E)) || !all(rownames(x$E) %in% parts$groups)) {
    abort_ionvar("data", "The rows of a summary must keep their names, and none may be repeated.")
  }
  plexes <- sapply(unique(x$targets$plex), simplify = FALSE, function(plex) {
    is_here <- x$targets$plex == plex
    plex <- parts$plexes[[plex]]
    row <- match(parts$groups[plex$groups], rownames(x$E))
    column <- which(is_here)[match(parts$channels, x$targets$channel[is_here])]
    plex$logs <- unname(x$E[row, column, drop = FALSE]) * log(2) - (plex$shifts %||% 0)
    plex$shifts <- NULL
    plex$groups <- groups[row] %|% 1L
    plex_subset(plex, !is.na(row), x$targets$channel[is_here])
  })
  if (parts$settings$has_plexes) plexes else stats::setNames(plexes, name)
}

# With the rows that are kept, and these `channels` in this order. Those that it lacks, or that are
# `empty`, have no values.
plex_subset <- function(plex, is_kept, channels, empty = NULL) {
  columns <- match(channels, replace(plex$channels, plex$channels %in% empty, NA), nomatch = 0L)
  if (all(is_kept) && identical(columns, seq_along(plex$channels))) {
    return(plex)
  }
  found <- core_subset(plex, list(rows = seq_along(plex$groups)[is_kept], columns = columns))
  plex$non_unique <- plex$non_unique[is_kept]
  replace(plex, c(names(found), "channels"), c(found, list(channels)))
}

#' @export
`[.ionvar_summary` <- function(x, i = TRUE, j = TRUE, ...) {
  parts <- unclass(x)
  matrices <- c("E", "weights", "spectra")
  parts[matrices] <- lapply(parts[matrices], function(values) values[i, j, drop = FALSE])
  parts$genes <- x$genes[i, , drop = FALSE]
  parts$targets <- x$targets[j, , drop = FALSE]
  structure(parts, class = class(x))
}

#' @export
as.data.frame.ionvar_summary <- function(x, ...) {
  columns <- c(as.list(x$genes), lapply(seq_len(ncol(x$E)), function(j) unname(x$E[, j])))
  plain_frame(stats::setNames(columns, make.unique(c(names(x$genes), colnames(x$E)), "_")))
}

#' @export
print.ionvar_summary <- function(x, ...) {
  cat("Log2 abundances of", big(nrow(x$E)), "groups in", ncol(x$E), "channels, with weights\n")
  print(round(x$E[seq_len(min(nrow(x$E), 6)), seq_len(min(ncol(x$E), 8)), drop = FALSE], 2))
  invisible(x)
}
