test_that("a weight is one over the variance at the measured intensity", {
  logs <- rbind(a = c(8, 10), b = c(NA, 15))
  expected <- 1 / (plain_variance(paper_theta, pmin(logs, 13.9)) + 0.01)
  found <- precision_weights(paper_model(), exp(logs), biological_sd = 0.1)
  expect_equal(found, expected, ignore_attr = "dimnames")
  expect_identical(rownames(found), c("a", "b"))
  expect_refusal(precision_weights(paper_model(), data.frame(a = "x")), "channel", "\"a\"")
})

test_that("limma takes the weights, and its residual scale is then near one", {
  skip_if_not_installed("limma")
  set.seed(1)
  logs <- plain_draw(matrix(runif(2000, 8, 13), 2000, 6), paper_theta)
  weights <- precision_weights(paper_model(), logs, scale = "log")
  tested <- limma::eBayes(limma::lmFit(logs, cbind(1, rep(0:1, 3)), weights = weights))
  expect_near(tested$s2.prior, 1, 0.06)
})
