simulated <- withr::with_seed(1, simulate_experiment(proteins = 1500, interference = 0.25))
control <- fit_variance(withr::with_seed(2, simulate_experiment(changed = 0)), plex_labels[["10"]])
compare <- function(model, ..., data = simulated) compare_channels(model, data, "129N", "126", ...)
noise_of <- function(found) attr(found, "comparison")$noise
widths <- function(found) log(found$upper / found$lower)

# Spectra with the noise of `model` and nothing else. A protein's spectra share its change.
clean_experiment <- function(model, changes, spectra = 12000) {
  protein <- sample(length(changes), spectra, replace = TRUE)
  mu <- 7.3 + rgamma(spectra, 5, scale = 0.7) + outer(changes[protein], c(0.5, -0.5))
  logs <- plain_draw(mu, model$par, model$form, model$df)
  data.frame(
    protein, peptide = sample(4, spectra, TRUE), true_ratio = exp(changes[protein]),
    "129N" = exp(logs[, 1]), "126" = exp(logs[, 2]), check.names = FALSE
  )
}
clean_model <- variance_model(c(4.5, -0.95, -6), "exp_floor", c(7, 18), df = 5)

test_that("the noise of repeats is recovered from simulated spectra", {
  set.seed(1)
  truth <- variance_model(c(4.5, -0.95, -4), "exp_floor")
  noise <- noise_of(compare(NULL, data = clean_experiment(truth, rnorm(1500, sd = 0.2))))
  expect_identical(noise$source, "spectra")
  learned <- plain_variance(unlist(noise[c("theta1", "theta2", "theta3")]), 9:13, "exp_floor")
  expect_relative(learned, plain_variance(truth$par, 9:13, "exp_floor"), 0.2)
  expect_gt(noise$df, 15)
})

test_that("interference widens the intervals beyond the control's", {
  for (by in list(NULL, "protein")) {
    found <- compare(control, by = by)
    expect_identical(noise_of(found)$source, if (is.null(by)) "spectra" else "peptides")
    expect_output(print(summary(found)), "interference [0-9.]+%")
    expect_identical(found$lower > 1 | found$upper < 1, found$p_value < 0.05)
  }
  rows <- widths(compare(control)) / widths(compare(control, noise = "control"))
  expect_gt(median(rows, na.rm = TRUE), 1.05)
})

test_that("in simulated experiments the false discovery and sign error rates hold", {
  skip_unless_long()
  set.seed(2)
  counts <- replicate(4, {
    data <- simulate_experiment(proteins = 1500, changed = 0.2, interference = 0.25)
    vapply(list(fit_variance(data, c("126", "127C")), NULL), FUN.VALUE = 1:4, function(model) {
      found <- compare(model, by = "protein", data = data)
      truth <- sign(log(attr(data, "truth")[found$protein, "drug"]))
      called <- which(found$p_adjusted < 0.05)
      sure <- which(found$s_value < 0.05)
      wrong <- truth[sure] != sign(found$log2_ratio[sure])
      c(sum(truth[called] == 0), length(called), sum(wrong), length(sure))
    })
  })
  counts <- apply(counts, 1:2, sum)
  expect_lte(max(counts[1, ] / counts[2, ]), 0.05)
  expect_lte(max(counts[3, ] / counts[4, ]), rate_limit(0.05, min(counts[4, ])))
  expect_gt(min(counts[c(2, 4), ]), 0.6 * 4 * 0.2 * 1500)
})

test_that("on data from the control's own model, auto keeps the control's power", {
  set.seed(3)
  fit <- fit_variance(clean_experiment(clean_model, numeric(1500)), c("129N", "126"))
  data <- clean_experiment(clean_model, rnorm(1500, sd = 0.7) * (runif(1500) < 0.2))
  for (by in list(NULL, "protein")) {
    power <- function(noise) {
      sum(compare(fit, by = by, noise = noise, data = data)$p_adjusted < 0.05)
    }
    expect_gt(power("control"), 100)
    expect_gte(power("auto"), 0.95 * power("control"))
  }
  expect_output(print(summary(compare(fit, data = data))), "no noisier")
})

test_that("sites of one protein are never pooled to learn the noise", {
  set.seed(4)
  sites <- clean_experiment(clean_model, rnorm(3000) * (runif(3000) < 0.3))
  sites <- transform(
    sites, mods = paste("site", protein), protein = protein %/% 5, peptide = "SAMEK",
    check.names = FALSE
  )
  names(sites) <- sub("^X", "", names(sites))
  expect_relative(
    median(widths(compare(NULL, data = sites))), median(widths(compare(clean_model, data = sites))),
    0.15
  )
})

test_that("one bad spectrum in five does not move a protein", {
  bad <- data.frame(
    protein = "bad", gene = "bad", peptide = paste0("BAD", 1:5), true_ratio = 2,
    "129N" = 2e4 * c(2.05, 1.95, 2, 2.02, 500), "126" = 2e4, check.names = FALSE
  )
  for (data in list(bad, rbind(bad, simulated[names(bad)]))) {
    found <- suppressWarnings(compare(control, by = "protein", normalize = FALSE, data = data))
    expect_near(log(found$ratio[1]), log(2), 0.03)
    expect_identical(found$n[1], 5L)
  }
})

test_that("without a model, a table of proteins learns from the bulk, and says so", {
  set.seed(5)
  changes <- rnorm(4000) * (runif(4000) < 0.1)
  proteins <- clean_experiment(clean_model, changes, 4000)[-(1:2)]
  found <- compare(NULL, data = proteins)
  expect_output(print(summary(found)), "assuming that most")
  expect_near(mean(found$p_value[proteins$true_ratio == 1] < 0.05), 0.045, 0.015)
  expect_gt(mean(found$p_value[abs(log(proteins$true_ratio)) > 1] < 0.05), 0.85)
})

test_that("the shared error comes from replicate channels if there are any", {
  set.seed(6)
  data <- simulate_experiment(proteins = 1500, interference = 0, shared_sd = 0.08, changed = 0.6)
  found <- compare_channels(
    NULL, data, c("129N", "129C"), c("126", "127N"), by = "protein",
    normalize = channel_loading(data[data$true_ratio == 1, ])
  )
  expect_identical(noise_of(found)$shared_source, "replicates")
  expect_near(noise_of(found)$shared, 0.08, 0.02)
  truth <- attr(data, "truth")[found$protein, "drug"]
  expect_near(mean(found$p_value[truth == 1] < 0.05, na.rm = TRUE), 0.04, 0.025)
})

test_that("too little data is refused, with what to supply", {
  expect_refusal(compare(NULL, data = simulated[1:30, ], normalize = FALSE), "data", "`model`")
  expect_refusal(compare(NULL, noise = "control"), "argument", "`model`")
  expect_refusal(compare(NULL, method = "pivot"), "argument", "`model`")
  expect_refusal(compare(control, noise = "experiment", method = "naive"), "argument", "control")
  expect_refusal(compare(control, min_ratio = 0.8), "argument", "`min_ratio`")
})

test_that("the paper's methods always use the control", {
  expect_identical(
    compare(control, method = "naive")$p_value,
    compare(control, method = "naive", noise = "control")$p_value
  )
})

test_that("std_error and df give the test, and min_ratio gives TREAT", {
  model <- variance_model(c(-3, 0), df = 6)
  logs <- cbind(a = c(10.1, 10.9, 8.5), b = 10)
  test <- function(...) {
    compare_channels(model, logs, "a", "b", scale = "log", normalize = FALSE, ...)
  }
  scale <- sqrt(2 * exp(-3))
  expect_equal(list(test()$std_error, test()$df), list(rep(scale / log(2), 3), rep(6, 3)))
  size <- abs(logs[, 1] - 10)
  treat <- pt((log(1.5) - size) / scale, 6) + pt((-log(1.5) - size) / scale, 6)
  expect_relative(test(min_ratio = 1.5)$p_value, treat, 1e-6)
  for (column in c("p_value", "s_value")) {
    found <- function(...) sum(compare(control, by = "protein", ...)[[column]] < 0.05, na.rm = TRUE)
    expect_gt(found(), 1.5 * found(min_ratio = 2))
  }
})

test_that("s-values are close to those of the true prior", {
  set.seed(7)
  truth <- runif(5000, 0, 1) * (runif(5000) < 0.3)
  estimate <- truth + rnorm(5000, sd = 0.1)
  found <- compare_channels(
    variance_model(c(log(0.005), 0)), cbind(a = 10 + estimate, b = 10), "a", "b",
    scale = "log", normalize = FALSE
  )
  changed <- 0.3 * (pnorm(estimate / 0.1) - pnorm((estimate - 1) / 0.1))
  wrong <- ifelse(estimate > 0, 1 - changed / (changed + 0.7 * dnorm(estimate, sd = 0.1)), 1)
  expected <- (cumsum(sort(wrong)) / seq_along(wrong))[rank(wrong, ties.method = "max")]
  expect_relative(sum(found$s_value < 0.05), sum(expected < 0.05), 0.04)
})

test_that("p falls as a change grows under learned noise too", {
  change <- c(2, 3, 5, 10, 100, 1000)
  added <- simulated[1:6, ]
  added[c("peptide", "129N", "126")] <- list(paste0("NEW", 1:6), 1e5, 1e5 / change)
  expect_lt(max(diff(compare(NULL, data = rbind(added, simulated))$p_value[1:6])), 0)
})

test_that("learned results do not depend on the order of rows, the units or the side", {
  set.seed(8)
  expected <- compare(NULL, by = "protein")
  other <- simulated[sample(nrow(simulated)), ]
  other[plex_labels[["10"]]] <- 1e-3 * other[plex_labels[["10"]]]
  other[c("129N", "126")] <- other[c("126", "129N")]
  found <- compare(NULL, by = "protein", data = other)
  found <- found[match(expected$protein, found$protein), ]
  expect_equal(found$p_value, expected$p_value, tolerance = 1e-4)
  expect_equal(found$s_value, expected$s_value, tolerance = 1e-3)
})

test_that("printing suggests `by` when single rows prove nothing", {
  expect_output(print(compare_channels(control, simulated, "127N", "126")), "by = \"protein\"")
})

test_that("the simulator follows the seed, and its truth is in its intensities", {
  draw <- function() simulate_experiment(proteins = 200, interference = 0, changed = 0.3)
  data <- withr::with_seed(1, draw())
  expect_identical(withr::with_seed(1, draw()), data)
  expect_near(coef(lm(log(`131` / `126`) ~ log(true_ratio), data))[2], 1, 0.05)
  expect_near(mean(is.na(data[-(1:4)])), 0.01, 0.003)
  expect_refusal(simulate_experiment(interference = 1), "argument", "`interference`")
  expect_refusal(simulate_experiment(spectra = 1e9), "limit", "`spectra`")
})
