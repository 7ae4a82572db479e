# Error rates and power of the default comparison, on real experiments and on simulated ones.
library(ionvar)
source("validation/support/tables.R")
set.seed(1)

error_rates <- function(changed, by, model) {
  by <- if (by == "protein") by
  rates <- 100 * replicate(40, {
    data <- simulate_experiment(proteins = 2000, changed = changed)
    fit <- if (model == "control") fit_variance(data, c("126", "127C"))
    found <- compare_channels(fit, data, "129N", "126", by)
    truth <- sign(log(attr(data, "truth")[found$protein, "drug"]))
    called <- which(found$p_adjusted < 0.05)
    sure <- which(found$s_value < 0.05)
    c(
      false = sum(truth[called] == 0) / max(length(called), 1),
      found = sum(truth[called] != 0) / sum(truth != 0),
      wrong = sum(truth[sure] != sign(found$log2_ratio[sure])) / max(length(sure), 1),
      signed = sum(truth[sure] == sign(found$log2_ratio[sure])) / sum(truth != 0)
    )
  })
  data.frame(
    FDR = mean(rates["false", ]), "its error" = sd(rates["false", ]) / sqrt(40),
    power = mean(rates["found", ]), "wrong sign" = mean(rates["wrong", ]),
    "its error " = sd(rates["wrong", ]) / sqrt(40), signed = mean(rates["signed", ]),
    check.names = FALSE
  )
}
simulated <- each_row(
  rev(expand.grid(
    model = c("control", "none"), by = c("row", "protein"), changed = c(0.1, 0.3),
    stringsAsFactors = FALSE
  )),
  error_rates
)
print_table("Simulated TMT experiments: mean of 40, in percent", simulated, 1)
target("the FDR holds", simulated$FDR <= 5 + 2 * simulated$`its error`)
target("at most 6% of sure signs are wrong", simulated$`wrong sign` <= 6)

kept_power <- function(changed, by) {
  model <- variance_model(c(4.5, -0.95, -6), "exp_floor", c(7, 18), df = 5)
  draw <- function(changed) {
    protein <- sample(1500, 12000, TRUE)
    change <- (rnorm(1500) * (runif(1500) < changed))[protein]
    mu <- 7.3 + rgamma(12000, 5, scale = 0.7) + outer(change, c(0.5, -0.5))
    noise <- rnorm(24000) * sqrt(predict(model, c(mu))$variance / rgamma(12000, 2.5, 2.5))
    data.frame(protein, peptide = sample(4, 12000, TRUE), exp(mu + noise))
  }
  found <- replicate(10, {
    fit <- fit_variance(draw(0), c("X1", "X2"))
    data <- draw(changed)
    vapply(c("auto", "control"), FUN.VALUE = 1, function(noise) {
      found <- compare_channels(fit, data, "X1", "X2", if (by == "protein") by, noise = noise)
      sum(found$p_adjusted < 0.05)
    })
  })
  data.frame(mean = mean(found[1, ] / found[2, ]), least = min(found[1, ] / found[2, ]))
}
kept <- each_row(
  rev(expand.grid(by = c("row", "protein"), changed = c(0.1, 0.3), stringsAsFactors = FALSE)),
  kept_power
)
print_table("Data simulated from the control's model: discoveries of auto over control", kept)
target("auto keeps 95% of the control's power", kept$mean >= 0.95)

need_real_data()
names <- paste0("cptac_", rep(c("global", "phospho"), each = 2), "_day", 1:2)
sets <- sapply(names, real_set, simplify = FALSE)
fits <- lapply(sets, fit_variance, c("126", "127C"))

# In percent: all pairs, those whose mean ratio is beyond fourfold, and those with either beyond.
# Intervals are not symmetric, so the two limits that face each other count.
disagreement <- function(a, b) {
  reach <- function(x, other) log(ifelse(x$ratio > other$ratio, x$lower, x$upper) / x$ratio)
  is_apart <- abs(log(a$ratio / b$ratio)) > sqrt(reach(a, b)^2 + reach(b, a)^2)
  either <- pmax(abs(a$log2_ratio), abs(b$log2_ratio)) > 2
  rate <- function(among) 100 * mean(is_apart[among], na.rm = TRUE)
  c(all = rate(TRUE), fourfold = rate(abs(a$log2_ratio + b$log2_ratio) > 4), either = rate(either))
}

between_tumours <- function(set, contrast, noise) {
  data <- sets[[set]]
  sides <- strsplit(contrast, " / ")[[1]]
  compare <- function(rows, ...) {
    compare_channels(fits[[set]], data[rows, ], sides[1], sides[2], noise = noise, ...)
  }
  rows <- compare(TRUE)
  peptide <- do.call(paste, as.list(data)[intersect(c("peptide", "mods", "mod_pos"), names(data))])
  second <- which(duplicated(peptide))
  spectra <- disagreement(rows[match(peptide[second], peptide), ], rows[second, ])
  halves <- rowMeans(replicate(10, {
    half <- sample(2, nrow(data), TRUE)[match(data$peptide, data$peptide)]
    found <- lapply(1:2, function(k) compare(half == k, by = "protein"))
    both <- intersect(found[[1]]$protein, found[[2]]$protein)
    found <- lapply(found, function(x) x[match(both, x$protein), ])
    flips <- found[[1]]$log2_ratio * found[[2]]$log2_ratio < 0
    is_sure <- c(found[[1]]$s_value, found[[2]]$s_value) < 0.05
    c(disagreement(found[[1]], found[[2]]), 100 * mean(c(flips, flips)[is_sure], na.rm = TRUE))
  }))
  proteins <- compare(TRUE, by = "protein")
  found <- c(spectra, halves, colSums(proteins[c("p_adjusted", "s_value")] < 0.05, na.rm = TRUE))
  stats::setNames(as.data.frame(as.list(found)), c(
    "spectra", "mean 4x", "either 4x", "halves", "mean 4x ", "either 4x ", "sign flips", "BH", "s"
  ))
}
tumours <- each_row(
  rev(expand.grid(
    contrast = c("127N / 126", "129C / 129N"), set = names, noise = c("auto", "control"),
    stringsAsFactors = FALSE
  ))[c(2, 3, 1)],
  between_tumours
)
print_table("Two tumours: disagreement in percent, and proteins found", tumours, 1)
default <- tumours[tumours$noise == "auto", ]
target("halves disagree 3% to 7% of the time", abs(default$halves - 5) <= 2)
target("and at most 10% beyond fourfold", default$`mean 4x ` <= 10)
target("spectra disagree at most 7% of the time", default$spectra <= 7)

first <- c("127N", "128C", "129C", "130N", "131")
second <- c("126", "127C", "128N", "129N", "130C")
called <- each_row(expand.grid(set = names, channels = c(1, 5)), function(set, channels) {
  sides <- list(first[1:channels], second[1:channels])
  found <- compare_channels(NULL, sets[[set]], sides[[1]], sides[[2]], by = "protein")
  data.frame(proteins = nrow(found), called = sum(found$p_adjusted < 0.05, na.rm = TRUE))
})
print_table("Two tumours with no model: proteins called at 5% FDR", called)
target("300 and 550 on day 2", called$called[called$set == "cptac_global_day2"] >= c(300, 550))

same_tumour <- cbind(combn(second, 2), combn(first, 2))
null_rates <- function(set, by, noise) {
  found <- apply(same_tumour, 2, function(pair) {
    found <- compare_channels(
      if (noise != "no model") fits[[set]], sets[[set]], pair[1], pair[2], if (by == "protein") by,
      noise = if (noise == "control") noise else "auto"
    )
    c(100 * mean(found$p_value < 0.05, na.rm = TRUE), sum(found$p_adjusted < 0.05, na.rm = TRUE))
  })
  data.frame(
    least = min(found[1, ]), median = median(found[1, ]), worst = max(found[1, ]),
    "most discoveries" = max(found[2, ]), check.names = FALSE
  )
}
nulls <- each_row(
  expand.grid(
    set = names, by = c("row", "protein"), noise = c("auto", "no model", "control"),
    stringsAsFactors = FALSE
  ),
  null_rates
)
print_table("All 20 same-tumour pairs: percent under 0.05", nulls, 1)
default <- nulls[nulls$noise != "control", ]
target("the median is 3% to 6%", default$median >= 3 & default$median <= 6)
target("the worst by protein is 8%", default$worst[default$by == "protein"] <= 8)
target("the worst by row is 10%", default$worst[default$by == "row"] <= 10)
target("by row, no pair has a discovery", default$`most discoveries`[default$by == "row"] == 0)
target("by protein, none has over 38", default$`most discoveries` <= 38)

# A difference between two channels that shows on both days is not the noise of one run.
repeated_calls <- function(set) {
  found <- do.call(rbind, apply(same_tumour, 2, function(pair) {
    days <- lapply(sets[paste0(set, "_day", 1:2)], function(data) {
      as.data.frame(compare_channels(NULL, data, pair[1], pair[2], "protein"))
    })
    do.call(rbind, lapply(1:2, function(day) {
      merge(days[[day]][which(days[[day]]$p_adjusted < 0.05), ], days[[3 - day]], by = "protein")
    }))
  }))
  is_repeated <- found$p_value.y < 0.05 & found$log2_ratio.x * found$log2_ratio.y > 0
  data.frame(discoveries = nrow(found), repeated = sum(is_repeated, na.rm = TRUE))
}
repeated <- each_row(data.frame(set = c("cptac_global", "cptac_phospho")), repeated_calls)
print_table("Same-tumour discoveries with p < 0.05 and the same sign on the other day", repeated)
target("most of them show on both days", repeated$repeated > repeated$discoveries / 2)

between_days <- function(set, spectra) {
  days <- lapply(paste0(set, "_day", 1:2), function(name) {
    data <- sets[[name]]
    found <- compare_channels(fits[[name]], data, "127N", "126", by = "protein")
    medians <- tapply(log2(data$`127N` / data$`126`), data$protein, median, na.rm = TRUE)
    cbind(found[c("protein", "log2_ratio")], median = medians[found$protein])[found$n >= spectra, ]
  })
  both <- merge(days[[1]], days[[2]], by = "protein")
  data.frame(
    ionvar = cor(both$log2_ratio.x, both$log2_ratio.y), median = cor(both$median.x, both$median.y)
  )
}
days <- each_row(
  data.frame(set = rep(c("cptac_global", "cptac_phospho"), each = 2), spectra = c(1, 3)),
  between_days
)
print_table("Correlation between days of protein ratios, with at least so many spectra", days)
target("ratios agree between days better than medians do", days$ionvar > days$median)
finish()
