test_that("the mixture gives the reference grids, estimates and likelihoods", {
  references <- list(
    list(
      pairs = plain_pairs(1, 2000, c(5, -1)),
      points = 652L,
      theta = c(5.3301, -1.02700),
      at = -1441.0922
    ),
    list(
      pairs = plain_pairs(2, 2000, c(5, -0.5)),
      points = 33L,
      theta = c(5.5527, -0.55771),
      at = -6956.8813
    ),
    list(
      pairs = plain_pairs(3, 200, c(5, -1)),
      points = 680L,
      theta = c(6.5321, -1.14339),
      at = -125.3630
    )
  )
  for (reference in references) {
    fit <- fit_mixture(reference$pairs$y1, reference$pairs$y2, bounds = paper_bounds)
    expect_identical(nrow(fit$mixing), reference$points)
    expect_near(coef(fit), reference$theta, 1e-4)
    expect_near(logLik(fit), reference$at, 1e-3)
    expect_identical(fit$convergence, 0L)
  }
})

test_that("the likelihood and the gap are those of the full matrix, outliers included", {
  pairs <- plain_pairs(5, 300, c(5, -1))
  pairs$y1[1:3] <- c(10.5, 11.3, 8)
  pairs$y2[1:3] <- c(9, 10.8, 10.5)
  for (form in c("exp", "exp_floor", "power")) {
    fit <- fit_mixture(pairs$y1, pairs$y2, form, bounds = paper_bounds)
    grid <- plain_grid(coef(fit_macl(pairs$y1, pairs$y2, form)), paper_bounds, form = form)
    densities <- plain_densities(coef(fit), plain_squares(pairs$y1, pairs$y2, grid), grid, form)
    mixed <- as.vector(densities %*% fit$mixing$weight)
    expect_equal(fit$mixing$mu, unname(grid), tolerance = 1e-8)
    expect_near(-fit$value, sum(log(mixed)), 1e-6)
    expect_near(fit$gap, max(colSums(densities / mixed)) - 300, 1e-5)
    expect_lt(fit$gap, 1e-5)
  }
})

test_that("EM matches a plain EM, step for step", {
  pairs <- plain_pairs(3, 200, c(5, -0.8))
  start <- unname(coef(do.call(fit_macl, pairs)))
  grid <- plain_grid(start, paper_bounds)
  squares <- plain_squares(pairs$y1, pairs$y2, grid)
  state <- list(theta = start, weights = rep(1 / length(grid), length(grid)))
  for (steps in 0:12) {
    expect_warning(
      fit <- fit_mixture(
        pairs$y1, pairs$y2, bounds = paper_bounds, algorithm = "em", control = list(maxit = steps)
      ),
      class = "ionvar_warning_convergence"
    )
    expect_near(coef(fit), state$theta, 1e-7)
    expect_near(fit$mixing$weight, state$weights, 1e-8)
    state <- plain_em_step(state, squares, grid)
  }
})

test_that("EM, given time, comes within its gap of the Newton solver", {
  pairs <- plain_pairs(2, 100, c(5, -0.5))
  newton <- fit_mixture(pairs$y1, pairs$y2, bounds = paper_bounds)
  control <- list(maxit = 20000, reltol = 1e-4)
  em <- fit_mixture(pairs$y1, pairs$y2, bounds = paper_bounds, algorithm = "em", control = control)
  expect_identical(em$convergence, 0L)
  expect_gte(em$value, newton$value - 1e-6)
  expect_lte(em$value, newton$value + 0.02)
})

test_that("the estimate does not depend on the start", {
  pairs <- plain_pairs(1, 1000, c(5, -1))
  from <- function(start) {
    coef(fit_mixture(pairs$y1, pairs$y2, start = start, bounds = paper_bounds))
  }
  for (start in list(c(0, -0.3), c(8, -1.2), c(3, -1))) {
    expect_near(from(start), from(NULL), 1e-3)
  }
})

test_that("impossible mixtures are refused", {
  pairs <- plain_pairs(3, 200, c(-12, -1))
  expect_refusal(do.call(fit_mixture, pairs), "limit", "20000 grid points")
  expect_refusal(fit_mixture(pairs$y1, pairs$y2, bounds = c(-Inf, 14)), "argument", "finite")
  expect_refusal(fit_mixture(pairs$y1, pairs$y2, d = 0), "argument", "`d`")
  expect_refusal(
    fit_variance(cbind(pairs$y1, pairs$y2), method = "mixture", errors = "t"),
    "argument",
    "normal errors"
  )
})

test_that("bounds that cut off the data warn", {
  pairs <- plain_pairs(3, 200, c(5, -1))
  expect_warning(
    fit_mixture(pairs$y1, pairs$y2, bounds = c(9.5, 10.5)),
    class = "ionvar_warning_bounds"
  )
})

test_that("real pairs give one answer from a start that leads to a second peak", {
  logs <- na.omit(log(real_set("cptac_global_day2")[1:2200, c("127C", "129N")]))
  y1 <- logs[[1]] - median(logs[[1]] - logs[[2]])
  fit <- function(start) fit_mixture(y1, logs[[2]], start = start, bounds = c(6.4, 18.6))
  expect_equal(coef(fit(c(5, -0.5))), coef(fit(NULL)))
  expect_near(coef(fit(c(5, -0.5)))[[2]], -0.29, 0.01)
})
