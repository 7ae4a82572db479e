#' Precision weights for limma
#'
#' ionvar's own p-values are about technical noise. With biological replicates, let limma estimate
#' the variation between them, and use these weights to tell it which measurements are noisy.
#'
#' A value's weight is one over the model's variance at its measured intensity, held constant
#' outside the bounds. limma rescales each row, so the base of the logs does not matter. Where
#' biological variation far exceeds the noise, these weights are more unequal than they should be;
#' `biological_sd` evens them out.
#'
#' @inheritParams compare_channels
#' @param channels Character: the channels to weight, in the order wanted. `NULL` takes all.
#' @param biological_sd A standard deviation of natural logs, added in square to each variance.
#' @param ... Must be empty.
#' @return A numeric matrix with a row for each row of `data` and a column for each channel. It is
#'   `NA` where nothing was measured.
#' @examples
#' control <- read_reporters(ionvar_example("control.csv"))
#' fit <- fit_variance(control, channels = c("114", "115"))
#' experiment <- read_reporters(ionvar_example("experiment.csv"))
#' weights <- precision_weights(fit, experiment)
#'
#' if (requireNamespace("limma", quietly = TRUE)) {
#'   logs <- limma::normalizeBetweenArrays(log2(as.matrix(experiment[colnames(weights)])), "scale")
#'   design <- cbind(intercept = 1, treated = c(1, 0, 1, 0))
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
  biological_sd = 0
) {
  check_given("model", "data")
  check_no_dots(...)
  model <- check_model(model)
  scale <- check_choice(scale, "scale")
  if (!isTRUE(is_number(biological_sd) && biological_sd == 0)) {
    check_positive(biological_sd, "biological_sd")
  }
  table <- as_table(data)
  positions <- if (is.null(channels)) table$channels else find_channels(table, channels, "channels")
  if (length(positions) == 0) {
    abort_ionvar(
      "channel",
      "Name the {.arg channels}. The columns are {listing(names(table$frame))}."
    )
  }
  weights <- to_logs(channel_values(table, positions), scale, model)
  within_bounds <- pmin(pmax(as.vector(weights), model$bounds[1]), model$bounds[2])
  weights[] <- 1 / (variance_at(model, within_bounds) + biological_sd^2)
  if (.row_names_info(table$frame) > 0) {
    rownames(weights) <- rownames(table$frame)
  }
  weights
}
