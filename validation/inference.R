# Size, coverage, power and width of the methods of inference, in simulation.
library(ionvar)
source("validation/support/tables.R")
set.seed(1)

bounds <- c(7.3, 13.9)
means <- seq(bounds[1], bounds[2], length.out = 12)

# The heaviest tails throw a few values past any intensity. They are kept, at the edge.
draw <- function(model, mu1, mu2, n) {
  multiplier <- if (is.finite(model$df)) rgamma(n, model$df / 2, model$df / 2) else 1
  lapply(c(mu1, mu2), function(mu) {
    pmin(pmax(rnorm(n, mu, sqrt(predict(model, mu)$variance / multiplier)), -49), 49)
  })
}

# The worst of many noisy rates exceeds its target by chance, so each gets 3.5 standard errors.
allowed <- function(rate, n) rate + 3.5 * sqrt(rate * (1 - rate) / n)

worst_rates <- function(theta2, df) {
  model <- variance_model(c(5, theta2), bounds = bounds, df = df)
  sizes <- vapply(
    means,
    function(mu) {
      y <- draw(model, mu, mu, 1e6)
      p <- lapply(c("calibrated", "naive"), function(method) {
        ratio_test(model, y[[1]], y[[2]], method)$p_value
      })
      c(mean(p[[1]] < 0.05), mean(p[[1]] < 0.001), mean(p[[2]] < 0.05), mean(p[[2]] < 0.001))
    },
    numeric(4)
  )
  misses <- apply(rbind(cbind(means, means), t(combn(means, 2))), 1, function(mu) {
    y <- draw(model, mu[1], mu[2], 1e5)
    missed <- function(level, method) {
      found <- ratio_ci(model, y[[1]], y[[2]], level, method)
      mean(log(found$lower) > mu[1] - mu[2] | log(found$upper) < mu[1] - mu[2])
    }
    c(missed(0.95, "calibrated"), missed(0.999, "calibrated"), missed(0.95, "naive"))
  })
  names <- c(
    "size at 5%", "at 0.1%", "naive at 5%", "naive at 0.1%", "95% misses", "99.9% misses",
    "naive 95% misses"
  )
  stats::setNames(
    as.data.frame(as.list(100 * c(apply(sizes, 1, max), apply(misses, 1, max)))),
    names
  )
}
worst <- each_row(expand.grid(theta2 = c(-1, -0.5), df = c(Inf, 4)), worst_rates)
print_table("The largest error rate over the means, in percent", worst)

powers <- function(theta1, theta2, mu) {
  model <- variance_model(c(theta1, theta2), bounds = bounds)
  y <- draw(model, mu, mu + 3 * sqrt(predict(model, mu)$variance), 2e5)
  power <- function(method) mean(ratio_test(model, y[[1]], y[[2]], method)$p_value < 0.05)
  as.data.frame(sapply(
    c("naive", "calibrated", "berger_boos", "conservative"),
    power,
    simplify = FALSE
  ))
}
power <- each_row(
  data.frame(
    theta1 = c(4.84, 4.84, 4.84, 5),
    theta2 = c(-0.927, -0.927, -0.927, -0.5),
    mu = c(8, 10, 13, 10)
  ),
  powers
)
print_table("Power at 5%, with means 3 standard deviations apart", power)

widths <- function(means) {
  model <- variance_model(c(4.84, -0.927), bounds = bounds)
  pairs <- simulate_pairs(
    model,
    if (means == "stand-in") stand_in_means(5e4) else rep(as.numeric(means), 5e4)
  )
  width <- function(method) {
    found <- ratio_ci(model, pairs$y1, pairs$y2, method = method)
    median(log(found$upper / found$lower), na.rm = TRUE)
  }
  as.data.frame(as.list(sapply(c("calibrated", "pivot", "bonferroni"), width) / width("naive")))
}
width <- each_row(data.frame(means = c("stand-in", "8", "10", "13")), widths)
print_table("Median width over the naive interval's, for the paper's theta", width)

group_rates <- function(theta2, df, means) {
  model <- variance_model(c(5, theta2), bounds = bounds, df = df)
  rate <- function(rows) {
    mu <- if (means == "stand-in") stand_in_means(2e4 * rows) else runif(2e4 * rows, 7.3, 8.5)
    data <- data.frame(
      protein = seq_len(2e4),
      pmin(pmax(as.matrix(simulate_pairs(model, mu)), -49), 49)
    )
    found <- suppressWarnings(
      compare_channels(model, data, "y1", "y2", "protein", scale = "log", noise = "control")
    )
    100 * mean(found$p_value < 0.05)
  }
  as.data.frame(lapply(c("2 rows" = 2, "5 rows" = 5, "30 rows" = 30), rate), check.names = FALSE)
}
settings <- expand.grid(
  means = c("stand-in", "7.3 to 8.5"),
  df = c(Inf, 4),
  theta2 = c(-1, -0.5),
  stringsAsFactors = FALSE
)
print_table(
  "Groups of independent rows: percent under 0.05",
  each_row(rev(settings), group_rates),
  1
)

target(
  "size is at most nominal",
  c(worst[[3]] / 100 <= allowed(0.05, 1e6), worst[[4]] / 100 <= allowed(0.001, 1e6))
)
target(
  "coverage is at least nominal",
  c(worst[[7]] / 100 <= allowed(0.05, 1e5), worst[[8]] / 100 <= allowed(0.001, 1e5))
)
target(
  "power is at least 93% of the naive test's",
  power$calibrated[1:3] >= 0.93 * power$naive[1:3]
)
target("the median width is at most 1.05 times the naive interval's", width$calibrated[1] <= 1.05)
finish()
