# Dose and melting curves, on simulated series whose truth is known.
one_plex <- curve_design(ten_doses)
two_plexes <- curve_design(ten_doses, 2)
melting <- curve_design(ten_temperatures, 2, c("vehicle", "drug"))

# A table of proteins without missing values, whose first rows have these `heights`.
with_heights <- function(heights, sheet = one_plex, sd = 0.03, proteins = 300) {
  heights <- rbind(heights, matrix(1, proteins - NROW(rbind(heights)), nrow(sheet)))
  values <- exp(rnorm(proteins, 11)) * heights * exp(rnorm(length(heights), sd = sd))
  colnames(values) <- sheet$channel
  data.frame(protein = seq_len(proteins), values, check.names = FALSE, row.names = NULL)
}

hill <- function(midpoint, ratio, slope = 1, doses = ten_doses) {
  1 + (ratio - 1) * doses^slope / (doses^slope + midpoint^slope)
}

test_that("estimates and intervals are those of nls() where the noise is even", {
  withr::local_seed(1)
  midpoints <- 10^runif(30, -2, 0)
  data <- with_heights(t(sapply(midpoints, hill, 0.2, 1.3)))
  found <- curves_of(data, one_plex, normalize = FALSE)
  plain <- t(sapply(1:30, function(row) {
    y <- log(unlist(data[row, -1]))
    start <- list(level = y[[1]], midpoint = log(midpoints[row]), ratio = 0.2, slope = 1.3)
    fit <- nls(y ~ level + log(hill(exp(midpoint), ratio, slope)), start = start)
    c(coef(fit)[-1], error = 0.03 * sqrt(summary(fit)$cov.unscaled[2, 2]))
  }))
  expect_near(log(found$midpoint[1:30]), plain[, "midpoint"], 0.05)
  expect_relative(found$ratio[1:30], plain[, "ratio"], 0.03)
  expect_relative(found$slope[1:30], plain[, "slope"], 0.06)
  expect_near(median(log(found$upper / found$lower)[1:30] / (2 * 1.96 * plain[, "error"])), 1, 0.15)
})

test_that("flat proteins keep the size, and intervals cover, with heavy tails and missing values", {
  withr::local_seed(2)
  for (sheet in list(one_plex, two_plexes)) {
    truth <- dose_truth(4000, 0.15)
    data <- curve_study(sheet, truth, spectra = 1, plex_sd = 0.3 * (nrow(sheet) > 10))
    score <- dose_score(curves_of(data, sheet), truth)
    expect_near(score[["size"]], 5, 1.5)
    expect_gt(score[["covered"]], 92)
    expect_gt(score[["found"]], 80)
  }
})

test_that("four or six doses keep the size, and find curves", {
  withr::local_seed(15)
  for (doses in list(c(0, 0.01, 0.1, 1), c(0, 10^(-3:1)))) {
    truth <- dose_truth(3000, 0.1)
    sheet <- curve_design(doses)
    score <- dose_score(curves_of(curve_study(sheet, truth, spectra = 1), sheet), truth)
    expect_lt(score[["size"]], 6.5)
    expect_gt(score[["found"]], 25)
  }
})

test_that("replicates that disagree widen the interval", {
  withr::local_seed(3)
  truth <- dose_truth(800, 0.4)
  width <- function(plex_sd) {
    found <- curves_of(curve_study(two_plexes, truth, spectra = 1, plex_sd = plex_sd), two_plexes)
    expect_gt(dose_score(found, truth)[["covered"]], 89)
    median(log(found$upper / found$lower)[found$status == "ok"])
  }
  expect_gt(width(0.7), 2 * width(0))
})

test_that("a flat or unfinished curve has a status, and no confident midpoint", {
  withr::local_seed(4)
  data <- with_heights(rbind(hill(0.1, 0.2), hill(30, 8), hill(1e-4, 0.2), hill(0.1, 0.2)))
  data[4, 5:11] <- NA
  data[5, -1] <- NA
  found <- curves_of(data, one_plex)
  expect_identical(found$status[c(1:3, 5)], c("ok", "unfinished", "unfinished", "missing"))
  expect_identical(c(found$upper[2], found$lower[3]), c(Inf, 0))
  expect_true(found$lower[2] > 1 && found$upper[3] < 0.003)
  is_flat <- found$status == "flat"
  expect_gt(sum(is_flat), 290)
  expect_true(all(is.na(found[is_flat, c("midpoint", "lower", "upper", "slope", "ratio")])))
})

test_that("a protein that vanishes is found, and one wild dose is weak evidence", {
  withr::local_seed(5)
  sheet <- two_plexes
  truth <- dose_truth(1500, 0)
  truth[1:10, c("ratio", "midpoint", "slope")] <- list(1e-4, log(0.05), 8)
  data <- curve_study(sheet, truth, spectra = 1, lost = 0.005)
  data[data$protein %in% 11:20, "131N"] <- 3 * data[data$protein %in% 11:20, "131N"]
  found <- curves_of(data, sheet)
  vanished <- found[which(found$p_value[1:10] < 1e-6), ]
  expect_gte(nrow(vanished), 9)
  expect_true(all(vanished$ratio < 0.3 & vanished$lower < 0.05 & vanished$upper > 0.05))
  expect_gt(min(found$p_value[11:20]), 1e-5)
  expect_false("ok" %in% found$status[11:20])
})

test_that("uneven samples that look like a curve call nothing", {
  withr::local_seed(6)
  data <- with_heights(hill(0.1, 10), proteins = 2000)
  data[-1] <- data[-1] * exp(outer(rnorm(2000, sd = 0.12), c(0, 0, 0, 0.3, 0, 1, 0.7, 1, 1.3, 1)))
  found <- curves_of(data, one_plex)
  expect_lt(mean(found$p_value < 0.05), 0.07)
  expect_identical(which(found$p_adjusted < 0.01), 1L)
})

test_that("spectra are corrected for co-isolation", {
  withr::local_seed(7)
  truth <- replace(dose_truth(1200), c("midpoint", "slope"), list(log(0.1), 1))
  data <- curve_study(one_plex, truth, spectra = 8, shares = function(count) rbeta(count, 4, 2))
  recovered <- function(...) {
    median((log(curves_of(data, one_plex, ...)$ratio) / log(truth$ratio))[1:240], na.rm = TRUE)
  }
  expect_near(recovered(), 1, 0.15)
  expect_lt(recovered(decompress = FALSE), 0.7)
})

test_that("ratios to one channel, the order of doses and their units change nothing", {
  withr::local_seed(8)
  data <- with_heights(t(replicate(20, hill(10^runif(1, -2, 0), 0.3))))
  found <- curves_of(data, one_plex)
  turned <- curves_of(data, transform(one_plex, x = 1000 * x)[sample(10), ])
  expect_equal(turned$midpoint, 1000 * found$midpoint, tolerance = 1e-3)
  ratios <- curves_of(cbind(data[1], data[-1] / data[["126"]]), one_plex)
  expect_relative(ratios$midpoint[1:20], found$midpoint[1:20], 0.05)
  summarised <- curves_of(summarise_channels(data, "protein"), one_plex)
  expect_equal(log(summarised$p_value), log(found$p_value), tolerance = 0.01)
})

test_that("a made-up export of ratios for TPP is read and fitted as it is", {
  withr::local_seed(14)
  data <- with_heights(hill(0.1, 4))
  ratios <- round(data[-1] / data[["126"]], 4)
  labels <- c("126", paste0(rep(127:130, each = 2), c("L", "H")), "131L")
  table <- data.frame(gene_name = paste0("G", 1:300), qssm = 9, qupm = 4)
  table[paste0("rel_fc_", labels)] <- ratios
  first_midpoint <- function(table) {
    path <- withr::local_tempfile(fileext = ".txt")
    write.table(table, path, sep = "\t", quote = FALSE, row.names = FALSE)
    found <- curves_of(
      read_reporters(path, quiet = TRUE), data.frame(channel = labels, x = ten_doses)
    )
    found$midpoint[found$protein == "G1"]
  }
  expect_relative(first_midpoint(table), 0.1, 0.2)
  table[paste0("signal_sum_", labels)] <- round(data[-1])
  expect_relative(first_midpoint(table), 0.1, 0.2)
})

test_that("one vehicle starts the curves of two drugs", {
  withr::local_seed(9)
  doses <- 10^(-3:2)
  sheet <- plex_sheet(rep(c("DMSO", "a", "b"), c(2, 6, 6)), x = c(0, 0, doses, doses))
  heights <- c(1, 1, hill(0.03, 0.2, doses = doses), hill(3, 0.2, doses = doses))
  curves <- curves_of(with_heights(heights, sheet), sheet)
  expect_identical(unique(curves$condition), c("a", "b"))
  expect_identical(unique(curves$n), 8L)
  shift <- compare_curves(curves, "b / a")[1, ]
  expect_true(shift$lower < 100 && shift$upper > 100 && shift$upper < 2 * shift$lower)
})

test_that("melting is scaled to a common curve, and blocks pair the shifts", {
  withr::local_seed(10)
  truth <- melting_truth(2000)
  truth$shift[1:200] <- 4
  data <- curve_study(melting, truth, FALSE, spectra = 1, plex_sd = 0.3, block_sd = 1.5)
  data[data$plex == "drug1", "129N"] <- 1.5 * data[data$plex == "drug1", "129N"]
  curves <- curves_of(data, melting, "melting")
  expect_near(median(curves$midpoint[curves$condition == "vehicle"] - truth$midpoint, TRUE), 0, 0.4)
  paired <- compare_curves(curves)
  score <- curve_score(paired, truth$shift == 0, truth$shift)
  expect_near(score[["size"]], 5, 1.5)
  expect_gt(score[["covered"]], 92)
  expect_near(median(paired$shift[1:200], na.rm = TRUE), 4, 0.25)
  unpaired <- compare_curves(curves_of(data, melting[names(melting) != "block"], "melting"))
  expect_lt(
    median(paired$upper - paired$lower, TRUE), 0.7 * median(unpaired$upper - unpaired$lower, TRUE)
  )
})

test_that("curves that are not logistic can differ too", {
  withr::local_seed(11)
  data <- curve_study(melting, melting_truth(800), FALSE, spectra = 1, lost = 0)
  is_bent <- data$protein <= 10 & startsWith(data$plex, "drug")
  data[is_bent, c("127N", "127C", "128C", "129N")] <-
    sweep(data[is_bent, c("127N", "127C", "128C", "129N")], 2, c(2.5, 2.5, 0.4, 0.4), `*`)
  expect_gte(sum(compare_curves(curves_of(data, melting, "melting"))$p_adjusted[1:10] < 0.05), 8)
})

test_that("bad input is refused with its cause", {
  withr::local_seed(12)
  data <- with_heights(hill(0.1, 0.2), proteins = 60)
  expect_refusal(fit_curves(data, one_plex, "dose"), "sheet", "dose")
  expect_refusal(curves_of(data, transform(one_plex, x = log(x + 0.1))), "sheet", "negative")
  expect_refusal(curves_of(data, transform(one_plex, x = c("DMSO", x[-1]))), "sheet", "DMSO")
  expect_refusal(curves_of(data, one_plex[1:3, ]), "sheet", "needs 4 values")
  expect_refusal(curves_of(data, transform(one_plex, block = 1:10)), "sheet", "only x")
  expect_warning(curves_of(data, transform(one_plex, x = 40:49), "melting"), "not melted")
  curves <- curves_of(data, one_plex)
  expect_refusal(compare_curves(curves), "sheet", "two conditions")
  expect_refusal(compare_curves(curves[1:3]), "argument", "fit_curves")
  expect_refusal(plot(rbind(curves, curves_of(data[-1, ], one_plex))), "argument", "one call")
})

test_that("tiny, constant and noiseless tables give an answer or a clear error", {
  withr::local_seed(13)
  exact <- with_heights(rbind(hill(0.1, 0.2), hill(1, 4)), sd = 0, proteins = 20)
  expect_relative(curves_of(exact, one_plex, normalize = FALSE)$midpoint[1:2], c(0.1, 1), 0.01)
  one <- curves_of(with_heights(hill(0.1, 0.2), proteins = 1), one_plex, normalize = FALSE)
  expect_relative(one$midpoint, 0.1, 0.3)
  constant <- curves_of(replace(exact, 2:11, 1000), one_plex, normalize = FALSE)
  expect_identical(unique(constant$status), "flat")
})

test_that("the targets of panobinostat lead, and staurosporine moves kinases", {
  skip_unless_long()
  sheet <- function(name) real_file("sets", paste0(name, "_samples.csv"))
  dosed <- suppressWarnings(fit_curves(real_set("panobinostat"), sheet("panobinostat"), "dose"))
  leading <- dosed$protein[order(dosed$p_value)[1:20]]
  expect_true(all(c("HDAC1", "HDAC2", "HDAC6", "TTC38") %in% leading))
  data <- real_set("staurosporine")
  shifts <- compare_curves(fit_curves(data, sheet("staurosporine"), "temperature"))
  shifts <- shifts[shifts$protein %in% names(which(table(data$protein) == 4)), ]
  expect_gte(sum(shifts$class[order(shifts$p_value)[1:100]] == "kinase"), 70)
})
