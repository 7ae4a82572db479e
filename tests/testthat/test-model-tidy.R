test_that("tidy() and glance() agree with the usual methods, and update() refits", {
  pairs <- march_sim
  fit <- fit_macl(pairs$y1, pairs$y2)
  terms <- tidy(fit, conf.int = TRUE, conf.level = 0.9)
  expect_equal(terms$conf.high, unname(coef(fit) + qnorm(0.95) * sqrt(diag(vcov(fit)))))
  expect_equal(glance(fit)$AIC, 4 - 2 * c(logLik(fit)))
  expect_identical(tidy(paper_model(), conf.int = TRUE)$conf.low, c(NA_real_, NA_real_))
  expect_true(is.na(glance(paper_model())$nobs))
  form <- "power"
  expect_identical(coef(update(fit, form = form)), coef(fit_macl(pairs$y1, pairs$y2, form)))
  expect_refusal(update(fit, "power"), "argument", "Name each")
  expect_refusal(update(paper_model()), "argument", "does not record")
})
