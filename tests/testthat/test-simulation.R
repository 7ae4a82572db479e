test_that("simulated pairs have the model's law, and follow set.seed()", {
  for (df in c(Inf, 4)) {
    set.seed(1)
    pairs <- simulate_pairs(paper_model(df = df), runif(5000, 8, 13))
    standardised <- (pairs$y1 - pairs$y2) / sqrt(2 * plain_variance(paper_theta, pairs$mu))
    expect_gt(ks.test(standardised, "pt", df)$p.value, 0.01)
    expect_false(identical(simulate_pairs(paper_model(df = df), pairs$mu), pairs))
    set.seed(1)
    expect_identical(simulate_pairs(paper_model(df = df), runif(5000, 8, 13)), pairs)
  }
  expect_refusal(simulate_pairs(paper_model(), 9, replicates = 1000), "limit", "100")
})

test_that("a study is the same on any number of threads", {
  on_threads <- function(threads) {
    withr::local_options(ionvar.threads = threads)
    set.seed(1)
    simulation_study(n = 100, scenario = c("fixed", "random", "uniform", "discrete"), runs = 6)
  }
  study <- on_threads(1)
  expect_identical(on_threads(2), study)
  expect_identical(nrow(study), 16L)
  expect_draws(plot(study[study$scenario == "fixed", ]))
})

test_that("MACL's spread in a study is the published one", {
  set.seed(1)
  study <- simulation_study(c(5, -1), 2000, method = "macl", runs = 400)
  expect_relative(study[c("sd1", "sd2")], c(0.251, 0.025), 0.12)
  expect_near(study$bias1, 0, 0.05)
})

test_that("failed fits are counted", {
  set.seed(1)
  study <- simulation_study(
    c(5, -1), c(5, 100), method = "macl", runs = 4, control = list(maxit = 1)
  )
  expect_identical(study$failed, c(4L, 4L))
  expect_identical(study$bias1, c(NA_real_, NA_real_))
  expect_identical(nrow(attr(study, "estimates")), 8L)
})

test_that("the stand-ins have the published sizes, and recover what they were simulated from", {
  expect_identical(c(nrow(january_sim), nrow(march_sim)), c(2144L, 2174L))
  fit <- fit_macl(january_sim$y1, january_sim$y2)
  expect_lt(max(abs(coef(fit) - c(4.91, -0.929)) / sqrt(diag(vcov(fit)))), 3)
  expect_near(c(mean(march_sim$mu), sd(march_sim$mu)), c(10, 1.24), 0.08)
})
