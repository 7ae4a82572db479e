#' Precision weights for limma
#'
#' Tells limma which single measurements are noisy, from a control's model. For pooled spectra see
#' [summarise_channels()], and for the usual designs [compare_conditions()].
#'
#' A value's weight is one over the model's variance at its fitted mean, as in `limma::voom()`, held
#' constant outside the bounds. The fit is by least squares in each row, and allows for the loading
#' of the channels. limma rescales each row, so the base of the logs does not matter. Where
#' biological variation far exceeds the noise, these weights are more unequal than they should be;
#' `biological_sd` evens them out.
#'
#' @inheritParams compare_channels
#' @param channels Character: the channels to weight, in the order wanted. `NULL` takes all.
#' @param biological_sd The biological standard deviation, on the natural log scale. Its square is
#'   added to each technical variance.
#' @param design The numeric design matrix that limma will get, with a row for each channel. `NULL`
#'   fits one mean to each row, which suits rows that change little.
#' @param ... Must be empty.
#' @return A numeric matrix with a row for each row of `data` and a column for each channel. It is
#'   `NA` where nothing was measured.
#' @examples
#' control <- read_reporters(ionvar_example("control.csv"))
#' fit <- fit_variance(control, channels = c("114", "115"))
#' experiment <- read_reporters(ionvar_example("experiment.csv"))
#' design <- cbind(intercept = 1, treated = c(1, 0, 1, 0))
#' weights <- precision_weights(fit, experiment, design = design)
#'
#' if (requireNamespace("limma", quietly = TRUE)) {
#'   loading <- channel_loading(experiment)
#'   logs <- log2(sweep(as.matrix(experiment[names(loading)]), 2, loading, "/"))
#'   tested <- limma::eBayes(limma::lmFit(logs, design, weights = weights))
#'   limma::topTable(tested, coef = "treated", number = 3)
#' }
#' @export
precision_weights <- function(
  model,
  data,
  ...,
  channels = NULL,
  scale = c("raw", "log", "log2", "log10"),
  biological_sd = 0,
  design = NULL
) {
  check_given("model", "data")
  check_no_dots(...)
  model <- check_model(model)
  scale <- check_choice(scale, "scale")
  if (!isTRUE(is_number(biological_sd) && biological_sd == 0)) {
    check_positive(biological_sd, "biological_sd")
  }
  table <- as_table(data)
  measured <- unnormalised_logs(table, all_channels(table, channels), scale, model)
  measured$offsets <- if (nrow(measured$logs) > 0) core_offsets(measured)$offsets
  design <- check_design(design, ncol(measured$logs))
  weights <- core_weights(
    measured, model, list(design = design, biological_sd = as.double(biological_sd))
  )
  colnames(weights) <- colnames(measured$logs)
  if (.row_names_info(table$frame) > 0) {
    rownames(weights) <- rownames(table$frame)
  }
  weights
}

check_design <- function(design, channels) {
  if (is.null(design)) {
    return(matrix(1, channels))
  }
  if (!is.numeric(design) || NROW(design) != channels || !all(is.finite(design))) {
    refuse("design", paste("a numeric matrix with a row for each of", channels, "channels"), design)
  }
  matrix(as.double(design), channels)
}
