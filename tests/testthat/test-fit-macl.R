test_that("MACL gives the reference estimates", {
  expect_near(coef(do.call(fit_macl, plain_pairs(1, 2000, c(5, -1)))), c(5.278138, -1.020055), 1e-5)
  expect_near(
    coef(do.call(fit_macl, plain_pairs(2, 2000, c(5, -0.5)))),
    c(3.740604, -0.370296),
    1e-5
  )
  expect_near(coef(do.call(fit_macl, plain_pairs(3, 200, c(5, -1)))), c(6.270534, -1.108249), 1e-5)
})

starts <- list(exp = c(4, -0.9), exp_floor = c(6, -1.1, -5), power = c(15, -8.5))

floored_pairs <- function() {
  set.seed(4)
  y <- plain_draw(matrix(runif(1500, 8, 13), 1500, 2), c(6, -1.1, -5), "exp_floor")
  list(y1 = y[, 1], y2 = y[, 2])
}

test_that("the objective is the paper's sum, and the gradient is its derivative", {
  pairs <- floored_pairs()
  for (form in names(starts)) {
    theta <- starts[[form]]
    plain <- function(theta) plain_macl(theta, pairs$y1, pairs$y2, form)
    step <- diag(1e-6, length(theta))
    numeric <- apply(step, 1, function(step) (plain(theta + step) - plain(theta - step)) / 2e-6)
    expect_equal(macl_objective(theta, pairs$y1, pairs$y2, form), plain(theta), tolerance = 1e-12)
    expect_equal(macl_gradient(theta, pairs$y1, pairs$y2, form), numeric, tolerance = 1e-6)
  }
})

test_that("optim() on the objective agrees with fit_macl()", {
  pairs <- floored_pairs()
  for (form in names(starts)) {
    by_optim <- optim(
      starts[[form]],
      macl_objective,
      macl_gradient,
      y1 = pairs$y1,
      y2 = pairs$y2,
      form = form,
      method = "BFGS",
      control = list(reltol = 1e-15, maxit = 1000)
    )
    fit <- fit_macl(pairs$y1, pairs$y2, form)
    expect_near(fit$par, by_optim$par, 1e-4)
    expect_equal(fit$value, by_optim$value, tolerance = 1e-10)
  }
})

test_that("standard errors are the sandwich of a Gamma regression", {
  pairs <- plain_pairs(1, 500, c(5, -1))
  fit <- do.call(fit_macl, pairs)
  design <- cbind(1, (pairs$y1 + pairs$y2) / 2)
  relative <- as.vector((pairs$y1 - pairs$y2)^2 / 2 / exp(design %*% coef(fit)))
  bread <- solve(crossprod(design, relative * design))
  expect_equal(
    unname(vcov(fit)),
    bread %*% crossprod((relative - 1) * design) %*% bread,
    tolerance = 1e-6
  )
})

test_that("poor starts reach the same estimate", {
  pairs <- plain_pairs(2, 500, c(5, -0.5))
  for (start in list(c(0, 0), c(30, -1), c(-10, 1), c(5, -3))) {
    expect_near(
      coef(fit_macl(pairs$y1, pairs$y2, start = start)),
      coef(do.call(fit_macl, pairs)),
      1e-6
    )
  }
  expect_refusal(fit_macl(pairs$y1, pairs$y2, start = c(-2000, 0)), "argument", "starting values")
})

test_that("missing and tied pairs are left out and counted", {
  pairs <- plain_pairs(3, 200, c(5, -1))
  fit <- fit_macl(c(pairs$y1, NA, 9, -Inf), c(pairs$y2, 9, 9, 9))
  expect_identical(fit$rows, c(used = 200L, missing = 2L, tied = 1L))
  expect_equal(coef(fit), coef(do.call(fit_macl, pairs)))
  expect_identical(which(is.na(residuals(fit))), 201:203)
})

test_that("running out of iterations warns, and shows in the result", {
  pairs <- plain_pairs(3, 200, c(5, -1))
  expect_warning(
    fit <- fit_macl(pairs$y1, pairs$y2, control = list(maxit = 1)),
    "maxit",
    class = "ionvar_warning_convergence"
  )
  expect_identical(fit$convergence, 1L)
  expect_output(print(fit), "not converged")
  expect_message(fit_macl(pairs$y1, pairs$y2, control = list(trace = TRUE)), "iteration 1: value")
})

test_that("a variance that jumps is reported as an estimate that may be infinite", {
  mu <- rep(c(8, 12), each = 20)
  spread <- rep(c(1e-9, 1), c(20, 20)) * c(1, 2)
  expect_warning(fit <- fit_macl(mu - spread, mu + spread), "may be infinite")
  expect_identical(fit$convergence, 3L)
})

test_that("bad pairs are refused by cause", {
  y <- plain_pairs(3, 200, c(5, -1))
  noise <- y$y1 - y$y2
  expect_refusal(fit_macl(y$y1, y$y2[-1]), "argument", "same length")
  expect_refusal(fit_macl(as.character(y$y1), y$y2), "argument", "`y1` must be a numeric")
  expect_refusal(fit_macl(y$y1), "argument", "`y2` is needed")
  expect_refusal(fit_macl(rep(NA, 200), y$y2), "data", "Only 0 of 200")
  expect_refusal(fit_macl(numeric(), numeric()), "data", "Only 0 of 0")
  expect_refusal(fit_macl(y$y1[1:5], y$y2[1:5]), "data", "at least 10")
  expect_refusal(fit_macl(y$y1, y$y1), "data", "no noise")
  expect_refusal(fit_macl(10 + noise, 10 - noise), "data", "same mean")
  expect_refusal(fit_macl(exp(y$y1), exp(y$y2)), "scale", "log scale")
  expect_refusal(fit_macl(y$y1, y$y2, bounds = c(14, 7)), "argument", "lower bound followed")
  expect_refusal(fit_macl(y$y1, y$y2, form = "linear"), "argument", "exp_floor")
  expect_refusal(fit_macl(y$y1, y$y2, start = 1), "argument", "2 finite numbers")
  expect_refusal(fit_macl(y$y1 - 10, y$y2 - 10, form = "power"), "argument", "above zero")
  expect_refusal(fit_macl(y$y1, y$y2, control = list(iter = 5)), "argument", "iter")
  expect_refusal(macl_objective(c(5, -1), NA, 1), "argument", "No pair")
})
