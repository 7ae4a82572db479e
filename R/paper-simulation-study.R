#' Study the estimators by simulation
#'
#' Section 5.1 of the paper: simulates control runs with normal errors and the `"exp"` form, and
#' fits each. Every combination of `theta`, `n` and `scenario` is run, and every method sees the
#' same data. It follows [set.seed()], and gives the same result on any number of threads.
#'
#' @inheritParams fit_macl
#' @param theta Two numbers, or a list of such pairs: the true parameters.
#' @param n Whole numbers: the pairs in a run.
#' @param scenario One or more ways to draw the true means: `"fixed"` samples `means` once for all
#'   runs, `"random"` samples them for each run, `"uniform"` is uniform from 8 to 12, and
#'   `"discrete"` is uniform on 8, 9, 10, 11 and 12.
#' @param method One or more of `"macl"`, `"mixture"` and `"smooth"`.
#' @param runs The number of simulated data sets in each combination.
#' @param means Numeric: the means to sample from. By default 4,318 [stand_in_means()], as many as
#'   the paper's two control runs had.
#' @param bounds Two numbers passed to the fits, or `NULL` for the range of each data set.
#' @param x A `simulation_study`.
#' @param ... Must be empty.
#' @return A data frame of class `simulation_study`, with a row for each combination and method:
#'   `method`, `scenario`, `theta1`, `theta2`, `n`, `runs` and `failed` (fits that were refused or
#'   did not converge). For each parameter, over the other fits: `bias1` and `bias2`, their Monte
#'   Carlo errors `bias1_se` and `bias2_se`, the standard deviations `sd1` and `sd2`, and
#'   `coverage1` and `coverage2` of the 95% intervals. The attribute `estimates` has every fit.
#'   `plot()` draws the estimated variance functions around the true one, as a ggplot.
#' @examples
#' set.seed(1)
#' study <- simulation_study(c(5, -0.5), n = 500, method = c("macl", "smooth"), runs = 20)
#' study
#' plot(study)
#' @export
simulation_study <- function(
  theta = list(c(5, -1), c(5, -0.5)),
  n = c(200, 500, 1000, 2000),
  scenario = "fixed",
  method = c("macl", "mixture"),
  runs = 200,
  means = NULL,
  bounds = c(7.3, 13.9),
  algorithm = c("newton", "em"),
  control = list()
) {
  theta <- lapply(if (is.list(theta)) theta else list(theta), check_theta, "exp")
  if (length(n) == 0 || length(theta) == 0) {
    abort_ionvar("argument", "{.arg theta} and {.arg n} cannot be empty.")
  }
  n <- vapply(n, check_count, 1, "n", most = max_simulated_values / 2)
  scenario <- check_choices(scenario, "scenario", c("fixed", "random", "uniform", "discrete"))
  algorithm <- check_choice(algorithm, "algorithm")
  requests <- lapply(
    check_choices(method, "method", names(method_titles)),
    fit_request,
    "exp",
    "normal",
    bounds = bounds,
    algorithm = algorithm,
    control = control
  )
  runs <- check_count(runs, "runs", most = max_simulated_runs)
  means <- check_logs(means %||% stand_in_means(2144 + 2174), "means")
  if (length(means) == 0 || anyNA(means)) {
    refuse("means", "one or more measured values", means)
  }
  settings <- expand.grid(
    n = n, theta = seq_along(theta), scenario = scenario, stringsAsFactors = FALSE
  )
  steps <- progress_along(seq_len(nrow(settings)), "Settings")
  fits <- unlist(
    recursive = FALSE,
    lapply(steps, function(i) {
      design <- c(
        scenario_means(settings$scenario[i], means),
        list(
          scenario = settings$scenario[i],
          par = theta[[settings$theta[i]]],
          form = "exp",
          n = settings$n[i],
          runs = runs,
          seed = core_seed()
        )
      )
      lapply(requests, simulate_fits, design)
    })
  )
  structure(
    do.call(rbind, lapply(fits, summarise_fits)),
    estimates = do.call(rbind, fits),
    class = c("simulation_study", "data.frame")
  )
}

scenario_means <- function(scenario, means) {
  switch(
    scenario,
    fixed = list(sampling = "fixed", means = means),
    random = list(sampling = "resampled", means = means),
    uniform = list(sampling = "uniform", means = c(8, 12)),
    discrete = list(sampling = "resampled", means = c(8, 9, 10, 11, 12))
  )
}

setting_columns <- c("method", "scenario", "theta1", "theta2", "n")

simulate_fits <- function(request, design) {
  found <- core_simulate_fits(design, request)
  by_run <- function(values, name) {
    matrix(values, ncol = 2, byrow = TRUE, dimnames = list(NULL, paste0(name, 1:2)))
  }
  data.frame(
    method = request$method,
    scenario = design$scenario,
    theta1 = design$par[[1]],
    theta2 = design$par[[2]],
    n = design$n,
    run = seq_len(design$runs),
    by_run(found$theta, "estimate"),
    by_run(found$se, "se"),
    converged = found$converged
  )
}

summarise_fits <- function(fits) {
  good <- fits[fits$converged, ]
  summary <- data.frame(fits[1, setting_columns], runs = nrow(fits), failed = sum(!fits$converged))
  average <- function(x) if (length(x) > 0) mean(x) else NA_real_
  for (k in 1:2) {
    error <- good[[paste0("estimate", k)]] - good[[paste0("theta", k)]]
    covers <- abs(error) <= stats::qnorm(0.975) * good[[paste0("se", k)]]
    summary[sprintf(c("bias%d", "bias%d_se", "sd%d", "coverage%d"), k)] <- list(
      average(error), stats::sd(error) / sqrt(nrow(good)), stats::sd(error),
      average(covers %in% TRUE)
    )
  }
  summary
}

#' @export
`[.simulation_study` <- function(x, ...) {
  subset <- NextMethod()
  subset_keeping(subset, x, "estimates", all(setting_columns %in% names(subset)))
}

#' @rdname simulation_study
#' @export
plot.simulation_study <- function(x, ...) {
  check_no_dots(...)
  fits <- merge(attr(x, "estimates"), as.data.frame(x)[setting_columns])
  fits <- fits[fits$converged & fits$run <= 200, ]
  if (nrow(fits) == 0) {
    abort_ionvar("data", "No fit converged, so there is nothing to draw.")
  }
  fits$panel <- sprintf("%s, theta (%s, %s)", fits$method, fits$theta1, fits$theta2)
  if (length(unique(fits$scenario)) > 1) {
    fits$panel <- paste0(fits$panel, "\n", fits$scenario)
  }
  fits$size <- factor(paste("n =", fits$n), paste("n =", sort(unique(fits$n))))
  fits$curve <- seq_len(nrow(fits))
  curves <- merge(fits, data.frame(mu = seq(7.3, 13.9, length.out = 30)))
  curves$estimated <- exp(curves$estimate1 + curves$estimate2 * curves$mu)
  curves$true <- exp(curves$theta1 + curves$theta2 * curves$mu)
  ggplot2::ggplot(curves, ggplot2::aes(.data$mu)) +
    ggplot2::geom_line(
      ggplot2::aes(
        y = .data$estimated,
        group = .data$curve,
        colour = "Estimated from simulated data"
      ),
      linewidth = 0.2,
      alpha = 0.4
    ) +
    ggplot2::geom_line(
      ggplot2::aes(y = .data$true, colour = "True"),
      unique(curves[c("panel", "size", "mu", "true")])
    ) +
    ggplot2::scale_colour_manual(values = c(palette[["sky"]], "black")) +
    ggplot2::facet_grid(size ~ panel) +
    ggplot2::labs(x = "Mean log intensity", y = "Variance of log intensity", colour = NULL) +
    plot_theme()
}
