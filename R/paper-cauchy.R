#' The Cauchy test of normality, from triplicates
#'
#' The test that the paper's Discussion proposes. If a row's three values are independent and
#' normal with one mean and variance, the ratio of its two orthonormal contrasts is standard
#' Cauchy, whatever that mean and variance are. The Kolmogorov-Smirnov test compares the rows'
#' ratios with that law. Where normalisation puts the channels at different intensities, the
#' contrasts are weighted by a quick fit of the variance function.
#'
#' It detects outliers in single channels, and channels that are unequally noisy. It cannot detect
#' a variance multiplier that a row's values share, as with ionvar's t errors, because that cancels
#' in the ratio.
#'
#' @inheritParams fit_variance
#' @param channels Character: three channels that hold the same sample.
#' @return A list of class `htest`. `ratios` holds the ratio of each row that has three values, not
#'   all equal, and `parameter` counts the rows used and left out.
#' @examples
#' control <- read_reporters(ionvar_example("control.csv"))
#' cauchy_test(control, c("114", "115", "116"))
#' @export
cauchy_test <- function(
  data,
  channels = NULL,
  scale = c("raw", "log", "log2", "log10"),
  normalize = TRUE
) {
  check_given("data")
  scale <- check_choice(scale, "scale")
  table <- as_table(data)
  positions <- control_channels(table, channels, take_all = length(table$channels) == 3)
  if (length(positions) != 3) {
    abort_ionvar("channel", "The Cauchy test takes three channels, not {length(positions)}.")
  }
  measured <- measured_logs(table, positions, scale, normalize)
  ratios <- core_cauchy_ratios(measured, relative_variance(measured))
  if (length(ratios) < 10) {
    abort_ionvar(
      "data",
      "Only {length(ratios)} row{?s} {?has/have} three values that differ, and the test needs 10."
    )
  }
  # Rounded intensities give a few ties, which barely affect the test.
  test <- suppressWarnings(stats::ks.test(ratios, "pcauchy"))
  structure(
    list(
      statistic = test$statistic,
      p.value = test$p.value,
      ratios = ratios,
      parameter = c(rows = length(ratios), "left out" = nrow(measured$logs) - length(ratios)),
      method = "Cauchy test of normality from triplicates",
      data.name = paste("channels", paste(colnames(measured$logs), collapse = ", "))
    ),
    class = "htest"
  )
}

# Offsets put the channels at different intensities, and so at different variances.
relative_variance <- function(measured) {
  if (is.null(measured$offsets)) {
    return(variance_model(c(0, 0)))
  }
  suppressWarnings(fit_logs(measured, fit_request("macl", "exp_floor", "t")))
}
