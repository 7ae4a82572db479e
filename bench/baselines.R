# The paper's estimators beside what an R user would otherwise run. Each pair must agree.
table_header("Against baselines", "job", "ionvar", "baseline", "times faster", "target")

pairs <- plain_pairs(1, 2000, c(5, -1))
bounds <- c(7.3, 13.9)
mixture <- timed(function() fit_mixture(pairs$y1, pairs$y2, bounds = bounds), 21)
grid <- mixture$result$mixing$mu
squares <- plain_squares(pairs$y1, pairs$y2, grid)
log_likelihood <- function(theta, weights) {
  sum(log(plain_densities(theta, squares, grid) %*% weights))
}
best <- c(logLik(mixture$result))
stopifnot(mixture$result$gap < 1e-3)

densities <- plain_densities(coef(mixture$result), squares, grid)
sqp <- timed(
  function() suppressWarnings(mixsqp::mixsqp(densities, control = list(verbose = FALSE))),
  3
)
shortfall <- best - log_likelihood(coef(mixture$result), sqp$result$x)
stopifnot(shortfall > -1e-3, shortfall < 0.1)
job <- sprintf("`fit_mixture`, 2,000 pairs, %d grid points", length(grid))
against_baseline(job, mixture, "one `mixsqp` solve of the weights", sqp, 200)

em <- timed(times = 1, function() {
  state <- list(
    theta = unname(coef(fit_macl(pairs$y1, pairs$y2))),
    weights = rep(1 / length(grid), length(grid))
  )
  for (step in 1:1000) {
    state <- plain_em_step(state, squares, grid)
  }
  state
})
em_shortfall <- best - log_likelihood(em$result$theta, em$result$weights)
stopifnot(em_shortfall > 0, max(abs(em$result$theta - coef(mixture$result))) < 0.02)
against_baseline("the same", mixture, "1,000 steps of plain-R EM", em, 1500)

many <- plain_pairs(1, 1e6, c(5, -1))
macl <- timed(function() fit_macl(many$y1, many$y2), 11)
# The baseline gets its means and squares computed once, and a start close to the answer.
by_optim <- timed(times = 3, function() {
  mean <- (many$y1 + many$y2) / 2
  squares <- (many$y1 - many$y2)^2 / 2
  objective <- function(theta) {
    log_h <- theta[1] + theta[2] * mean
    sum(log_h + squares * exp(-log_h))
  }
  optim(c(4, -0.9), objective, control = list(reltol = 1e-12))
})
stopifnot(max(abs(by_optim$result$par - coef(macl$result))) < 1e-3)
against_baseline(
  "`fit_macl`, 1,000,000 pairs", macl, "`optim()` on a plain-R objective", by_optim, 20
)

cat(sprintf(
  "\nThe mixture's gap is %.1g. In log-likelihood, mixsqp ends %.2g below it and EM %.2g.\n",
  mixture$result$gap,
  shortfall,
  em_shortfall
))
