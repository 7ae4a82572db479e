#' Simulate pairs of log intensities
#'
#' Draws two measurements of each mean from a model. It follows [set.seed()].
#'
#' @inheritParams abundance_ci
#' @param mu Numeric: the true means, as natural logs.
#' @param replicates The number of measurements of each mean.
#' @return A data frame of `mu`, `y1` and `y2` (and `y3` onwards), with a row for each mean.
#' @examples
#' set.seed(1)
#' pairs <- simulate_pairs(variance_model(c(5, -1)), mu = runif(2000, 8, 12))
#' coef(fit_macl(pairs$y1, pairs$y2))
#' @export
simulate_pairs <- function(model, mu, replicates = 2) {
  check_given("model", "mu")
  model <- check_model(model)
  mu <- check_logs(mu, "mu")
  replicates <- check_count(replicates, "replicates", most = max_channels)
  check_count(length(mu) * replicates, "length(mu) * replicates", 0, max_simulated_values)
  logs <- core_simulate(model, list(mu = mu, replicates = replicates, seed = core_seed()))
  colnames(logs) <- paste0("y", seq_len(replicates))
  data.frame(mu = mu, logs)
}

#' Means that resemble the paper's
#'
#' The paper draws its simulated means from its control runs, which ionvar does not have. These
#' simulated ones stand in: 7.3 plus a gamma variable with shape 4.2 and scale 0.66, drawn again
#' if above 13.9. Their spread is about what the paper's Table 2 implies.
#'
#' @param n The number of means.
#' @return A numeric vector of natural logs.
#' @examples
#' summary(stand_in_means(2000))
#' @export
stand_in_means <- function(n) {
  check_given("n")
  n <- check_count(n, "n", least = 0, most = max_simulated_values)
  below_upper <- stats::pgamma(13.9 - 7.3, shape = 4.2, scale = 0.66)
  7.3 + stats::qgamma(stats::runif(n, 0, below_upper), shape = 4.2, scale = 0.66)
}
