# The spline, the goodness-of-fit test, and inference under bent functions, in simulation.
library(ionvar)
source("validation/support/tables.R")
set.seed(1)

bounds <- c(7.3, 13.9)
shapes <- list(
  exp = function(mu) exp(4.84 - 0.927 * mu),
  noisy = function(mu) exp(5 - 0.7 * mu),
  power = function(mu) exp(17 - 9.3 * log(mu)),
  floor = function(mu) exp(5 - mu) + exp(-5.5),
  kink = function(mu) exp(-4 - 1.2 * pmin(mu - 10, 0) - 0.15 * pmax(mu - 10, 0)),
  step = function(mu) exp(-5 + 3 * plogis(-1.8 * (mu - 10))),
  rising = function(mu) exp(-6 + 0.09 * (mu - 7)^2)
)
bent <- c("floor", "kink", "step", "rising")

fit_to <- function(shape, n, form, df = Inf, method = "smooth") {
  truth <- variance_model(h = shapes[[shape]], bounds = bounds, df = df)
  logs <- as.matrix(simulate_pairs(truth, stand_in_means(n))[-1])
  errors <- if (is.finite(df)) "t" else "normal"
  fit_variance(logs, NULL, method, form, errors, scale = "log", normalize = FALSE)
}

central <- quantile(stand_in_means(1e5), 5:95 / 100)
recover <- function(shape, n) {
  errors <- replicate(40, {
    max(abs(predict(fit_to(shape, n, "spline"), central)$variance / shapes[[shape]](central) - 1))
  })
  data.frame(median = median(errors), worst = max(errors))
}
settings <- expand.grid(shape = bent, n = c(2000, 20000), stringsAsFactors = FALSE)
recovery <- each_row(settings, recover)
print_table("The spline's largest relative error over the central 90% of means, 40 runs", recovery)

rejections <- function(shape, form, n, df, runs) {
  p <- replicate(runs, summary(fit_to(shape, n, form, df, "macl"))$goodness_of_fit$p_value)
  data.frame("at 5%" = mean(p < 0.05), "at 1%" = mean(p < 0.01), check.names = FALSE)
}
sizes <- each_row(job = rejections, data.frame(
  shape = c("exp", "exp", "exp", "exp", "noisy", "power", "floor", "floor", "exp"),
  form = c(rep("exp", 5), "power", rep("exp_floor", 3)),
  n = c(300, 2000, 20000, 2000, 2000, 2000, 2000, 20000, 2000),
  df = c(Inf, Inf, Inf, 5, Inf, Inf, Inf, Inf, Inf),
  runs = c(1000, 1000, 200, 500, 300, 500, 500, 200, 500)
))
print_table("Rejections of a form that is right", sizes)
powers <- each_row(job = rejections, data.frame(
  shape = c(bent, "power", "kink", "step"), form = rep(c("exp", "exp_floor"), c(5, 2)), n = 2000,
  df = Inf, runs = 100
))
print_table("Rejections of a form that is wrong", powers)

draws <- 50000
misses <- function(shape, df, times) {
  model <- variance_model(h = function(mu) times * shapes[[shape]](mu), bounds = bounds, df = df)
  means <- seq(bounds[1], bounds[2], length.out = 7)
  rates <- apply(rbind(cbind(means, means), t(combn(means, 2))), 1, function(mu) {
    scale <- sqrt(if (is.finite(df)) df / rchisq(draws, df) else 1)
    y <- lapply(mu, function(mu) rnorm(draws, mu, scale * sqrt(predict(model, mu)$variance)))
    vapply(c("calibrated", "pivot", "naive"), function(method) {
      found <- suppressWarnings(ratio_ci(model, pmin(y[[1]], 49), pmin(y[[2]], 49), 0.95, method))
      1 - sum(log(found$lower) <= -diff(mu) & -diff(mu) <= log(found$upper), na.rm = TRUE) / draws
    }, 1)
  })
  as.data.frame(t(apply(rates, 1, max)))
}
settings <- expand.grid(shape = bent, df = c(Inf, 5), times = c(1, 10), stringsAsFactors = FALSE)
coverage <- each_row(settings, misses)
print_table("Misses of 95% intervals at the worst of 28 pairs of means", coverage)

target("from 20,000 pairs the spline is within 15%", recovery$worst[recovery$n == 20000] <= 0.15)
target("the test keeps its size", sizes$`at 5%` <= 0.05 + 3 * sqrt(0.05 * 0.95 / sizes$runs))
most <- 0.05 + 3.5 * sqrt(0.05 * 0.95 / draws)
target("pivot intervals cover", coverage$pivot <= most)
# The calibrated interval's critical values are made for equal means.
target("under a bent h, calibrated intervals miss at most 6.5%", coverage$calibrated <= 0.065)
finish()
