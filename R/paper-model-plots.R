#' Plot a variance model or a fit
#'
#' @param x A [variance_model()] or a fit. A model without data has `"variance"` and `"cv"` only.
#' @param type What to draw:
#' * `"variance"`: each row's variance against its mean, with the fitted function, its 95% band
#'   and a loess. With t errors the curve is the variance, `h * df / (df - 2)`, where that exists.
#' * `"scatter"`: the first two replicates against each other.
#' * `"mixing"`: the estimated distribution of the true means.
#' * `"qq"`: the standardised residuals against the model's error law.
#' * `"cv"`: the noise as a percent CV against raw intensity. The CV is that of a normal
#'   distribution whose central 68% interval matches the model's, so heavy tails do not inflate it.
#' @param others A named list of further models, whose curves `"variance"` and `"cv"` also draw.
#' @param ... Must be empty.
#' @return A ggplot.
#' @examples
#' fit <- fit_mixture(march_sim$y1, march_sim$y2)
#' plot(fit, others = list(power = fit_macl(march_sim$y1, march_sim$y2, form = "power")))
#' plot(fit, type = "scatter")
#' plot(fit, type = "mixing")
#' plot(fit, type = "qq")
#' @export
plot.variance_model <- function(
  x,
  type = c("variance", "scatter", "mixing", "qq", "cv"),
  others = list(),
  ...
) {
  check_no_dots(...)
  type <- check_choice(type, "type")
  if (!is.list(others) || is.object(others) || !rlang::is_named2(others)) {
    refuse("others", "a named list of models", others)
  }
  lapply(others, check_model, "others")
  drawing <- switch(
    type,
    variance = plot_variance(x, others),
    scatter = plot_scatter(x),
    mixing = plot_mixing(x),
    qq = plot_quantiles(x),
    cv = plot_cv(c(stats::setNames(list(x), x$form), others), x[["support"]] %||% model_range(x))
  )
  drawing + plot_theme()
}

variance_curve <- function(model, name, mu) {
  curve <- data.frame(mu = mu, variance_band(model, mu, df = as.double(model$df)))
  cbind(curve, name = name)[!is.na(curve$variance), ]
}

# Squared differences are too skewed for a loess on their own scale to stay positive, so it
# smooths the logs of their averages in bins.
loess_curve <- function(points) {
  bins <- min(nrow(points) %/% 20, 60)
  if (bins < 8) {
    return(NULL)
  }
  # Narrow bins in the tails keep the curve close to the ends of the data.
  share <- (rank(points$mu, ties.method = "first") - 0.5) / nrow(points)
  bin <- ceiling(bins * acos(1 - 2 * share) / pi)
  rows <- as.vector(table(bin))
  binned <- data.frame(
    mu = tapply(points$mu, bin, mean),
    log = log(tapply(points$variance, bin, mean))
  )
  # The log of a mean of chi-squared variables is biased low by a known amount.
  binned$log <- binned$log + log(rows / 2) - digamma(rows / 2)
  smooth <- suppressWarnings(stats::loess(log ~ mu, binned, weights = rows))
  data.frame(mu = binned$mu, variance = exp(fitted(smooth)), lower = NA, upper = NA, name = "loess")
}

plot_variance <- function(model, others) {
  points <- NULL
  if (!is.null(model[["data"]])) {
    rows <- control_rows(model)
    points <- data.frame(mu = rows$mean, variance = rows$variance)[which(rows$variance > 1e-20), ]
  }
  range <- if (is.null(points)) model_range(model) else range(points$mu)
  models <- c(stats::setNames(list(model), model$form), others)
  names(models) <- make.unique(names(models))
  curves <- Map(
    variance_curve,
    models,
    names(models),
    list(seq(range[1], range[2], length.out = 200))
  )
  curves <- do.call(rbind, c(curves, list(if (!is.null(points)) loess_curve(points))))
  curves$name <- factor(curves$name, unique(curves$name))
  lowest <- min(curves$variance) / if (is.null(points)) 1 else 300
  band <- curves[curves$name == names(models)[1] & is.finite(log(curves$upper)), ]
  is_loess <- levels(curves$name) == "loess"
  ggplot2::ggplot(curves, ggplot2::aes(.data$mu, .data$variance)) +
    (if (!is.null(points)) cloud(nrow(points), data = points, colour = palette[["grey"]])) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$lower, ymax = .data$upper),
      band,
      fill = palette[["blue"]],
      alpha = 0.3
    ) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$name, linetype = .data$name), linewidth = 0.7) +
    ggplot2::scale_colour_manual(
      values = ifelse(is_loess, "black", rep_len(palette, length(is_loess)))
    ) +
    ggplot2::scale_linetype_manual(values = ifelse(is_loess, "22", "solid")) +
    ggplot2::scale_y_log10(labels = plain_numbers) +
    ggplot2::coord_cartesian(ylim = c(lowest, max(points$variance, curves$variance))) +
    ggplot2::labs(
      x = "Mean log intensity",
      y = "Variance of log intensity",
      colour = NULL,
      linetype = NULL,
      caption = if (any(points$variance < lowest)) {
        paste(
          big(sum(points$variance < lowest)),
          "rows with nearly equal values lie below the panel."
        )
      }
    )
}

# `range` is of log intensities.
plot_cv <- function(models, range) {
  mu <- seq(range[1], range[2], length.out = 200)
  curves <- do.call(rbind, lapply(seq_along(models), function(i) {
    model <- models[[i]]
    spread <- stats::qt(stats::pnorm(1), model$df) * sqrt(variance_band(model, mu)$variance)
    data.frame(intensity = exp(mu), cv = 100 * sqrt(expm1(spread^2)), name = names(models)[i], i)
  }))
  curves <- curves[is.finite(curves$cv), ]
  ggplot2::ggplot(curves, ggplot2::aes(.data$intensity, .data$cv, group = .data$i)) +
    ggplot2::geom_line(ggplot2::aes(colour = .data$name), linewidth = 0.7) +
    ggplot2::scale_colour_manual(NULL, values = rep_len(unname(palette), length(models))) +
    ggplot2::scale_x_log10("Reporter intensity", labels = plain_numbers) +
    ggplot2::scale_y_log10("CV of one measurement, %", labels = plain_numbers)
}

plot_scatter <- function(fit) {
  logs <- control_rows(fit)$normalised
  points <- stats::na.omit(data.frame(first = logs[, 1], second = logs[, 2]))
  ggplot2::ggplot(points, ggplot2::aes(.data$first, .data$second)) +
    cloud(nrow(points), colour = palette[["blue"]]) +
    ggplot2::geom_abline(linewidth = 0.3) +
    ggplot2::coord_equal() +
    ggplot2::labs(
      x = paste("Log intensity,", fit$channels[1]),
      y = paste("Log intensity,", fit$channels[2])
    )
}

plot_mixing <- function(fit) {
  mixing <- fit[["mixing"]] %||%
    abort_ionvar(
      "argument",
      "Only a smooth or mixture fit has a mixing distribution."
    )
  if (fit$method == "mixture") {
    return(
      ggplot2::ggplot(mixing[mixing$weight > 0, ], ggplot2::aes(.data$mu, .data$weight)) +
        ggplot2::geom_segment(ggplot2::aes(xend = .data$mu, yend = 0), colour = palette[["blue"]]) +
        ggplot2::labs(x = "True mean log intensity", y = "Weight")
    )
  }
  steps <- diff(mixing$mu)
  mixing$density <- 2 * mixing$weight / (c(steps[1], steps) + c(steps, steps[length(steps)]))
  ggplot2::ggplot(mixing, ggplot2::aes(.data$mu, .data$density)) +
    ggplot2::geom_area(fill = palette[["sky"]], colour = palette[["blue"]], alpha = 0.5) +
    ggplot2::labs(x = "True mean log intensity", y = "Density")
}

plot_quantiles <- function(fit) {
  observed <- sort(as.vector(residuals(fit)))
  count <- length(observed)
  # The tails are what the plot is for, so only the middle is thinned.
  kept <- unique(c(
    seq_len(min(count, 500)), thin(count, 2000), count + 1 - seq_len(min(count, 500))
  ))
  points <- data.frame(
    expected = stats::qt(stats::ppoints(count)[kept], fit$df),
    observed = observed[kept]
  )
  law <- if (is.finite(fit$df)) sprintf("t with %s df", signif(fit$df, 3)) else "normal"
  ggplot2::ggplot(points, ggplot2::aes(.data$expected, .data$observed)) +
    ggplot2::geom_abline(linewidth = 0.3) +
    ggplot2::geom_point(colour = palette[["blue"]], size = 1, shape = 16) +
    ggplot2::labs(x = paste("Expected quantile,", law), y = "Standardised residual")
}
