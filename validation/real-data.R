# The control's noise alone, among real channels of one sample.
library(ionvar)
source("validation/support/tables.R")
need_real_data()

# The paper's model is tested by its naive and its Berger-Boos test.
null_rates <- function(control, other, pair, model, by = NULL) {
  is_paper <- startsWith(model, "paper")
  fit <- if (is_paper) {
    fit_variance(control, pair, "mixture", "exp")
  } else {
    fit_variance(control, pair)
  }
  if (model == "no shared error") {
    fit$shared <- list()
  }
  method <- if (is_paper) sub("paper, ", "", model) else "calibrated"
  found <- suppressWarnings(
    compare_channels(fit, other, pair[1], pair[2], by, method = method, noise = "control")
  )
  found <- found[!is.na(found$p_value), ]
  fifths <- 100 * tapply(found$p_value < 0.05, cut(rank(found$intensity), 5), mean)
  rates <- data.frame(
    "p < 0.05" = 100 * mean(found$p_value < 0.05),
    "fifths from" = min(fifths),
    "fifths to" = max(fifths),
    "p < 0.001" = 100 * mean(found$p_value < 0.001),
    discoveries = sum(found$p_adjusted < 0.05),
    check.names = FALSE
  )
  if (!is.null(by)) {
    rates[["p < 0.05, 10+ spectra"]] <- 100 * mean(found$p_value[found$n >= 10] < 0.05)
  }
  rates
}

models <- c("default", "paper, naive", "paper, berger_boos")
settings <- function(set, model = models) {
  rev(expand.grid(model = model, set = set, stringsAsFactors = FALSE))
}

sets <- c(paste0("cptac_", rep(c("phospho", "global"), each = 2), "_day", 1:2), "itraq4_plasma")
split_half <- each_row(settings(sets), function(set, model) {
  data <- real_set(set)
  is_itraq <- set == "itraq4_plasma"
  if (is_itraq) {
    data <- data[data$class == "background", ]
  }
  null_rates(
    data[c(TRUE, FALSE), ],
    data[c(FALSE, TRUE), ],
    if (is_itraq) c("116", "117") else c("126", "127C"),
    model
  )
})
print_table("Fitted on odd rows, applied to even rows; rates in percent", split_half, 2)

across_days <- function(by) {
  function(set, model) {
    null_rates(
      real_set(paste0(set, "_day1")), real_set(paste0(set, "_day2")), c("126", "127C"), model, by
    )
  }
}
days <- each_row(settings(c("cptac_phospho", "cptac_global")), across_days(NULL))
print_table("Fitted on day 1, applied to day 2", days, 2)
proteins <- each_row(
  settings(c("cptac_phospho", "cptac_global"), c("default", "no shared error")),
  across_days("protein")
)
print_table("The same, by protein", proteins, 2)

# No valid test can go below the chance that a mean at the noisy end gives so bright a pair.
fit <- fit_variance(real_set("cptac_phospho_day1"), c("126", "127C"))
floors <- each_row(data.frame(intensity = c(1e4, 1e5, 1e6)), function(intensity) {
  p <- function(method) {
    ratio_test(fit, log(intensity * sqrt(10)), log(intensity / sqrt(10)), method)$p_value
  }
  error <- sqrt(predict(fit, fit$support[1])$variance / 2)
  found <- list(
    calibrated = p("calibrated"),
    naive = p("naive"),
    "chance from the end" = pt((fit$support[1] - log(intensity)) / error, fit$df)
  )
  as.data.frame(lapply(found, sprintf, fmt = "%.0e"), check.names = FALSE)
})
print_table(
  "P-values of a tenfold change in one spectrum, under the fit to cptac_phospho_day1",
  floors
)

erwinia <- real_set("tmt6_erwinia")
spiked <- compare_channels(
  fit_variance(erwinia[erwinia$class == "background", ], c("126", "127")),
  erwinia,
  "126",
  "129",
  "protein",
  noise = "control"
)
spiked <- as.data.frame(spiked[order(spiked$p_value)[1:3], ])
spiked <- transform(spiked, protein = sub(".*\\|", "", protein), p_value = sprintf("%.1e", p_value))
print_table(
  "tmt6_erwinia, 126 over 129 by protein",
  spiked[c("protein", "n", "ratio", "lower", "upper", "p_value")],
  2
)

default <- function(table) table[table$model == "default", ]
half <- default(split_half)
target("split halves: 4% to 6% under 0.05", abs(half$`p < 0.05` - 5) <= 1)
target("2.5% to 7.5% in each fifth", half$`fifths from` >= 2.5 & half$`fifths to` <= 7.5)
target(
  "across days: 4% to 7% under 0.05",
  abs(c(default(days)$`p < 0.05`, default(proteins)$`p < 0.05`) - 5.5) <= 1.5
)
target(
  "at most 9% among proteins with ten or more spectra",
  default(proteins)$`p < 0.05, 10+ spectra` <= 9
)
target(
  "at most 5 discoveries",
  c(half$discoveries, default(days)$discoveries, default(proteins)$discoveries) <= 5
)
target(
  "ALBU is down and ENO1 up, ahead of all others",
  c(
    spiked$upper[match("ALBU_BOVIN", spiked$protein[1:2])] < 1,
    spiked$lower[match("ENO1_YEAST", spiked$protein[1:2])] > 1
  ) %in%
    TRUE
)
finish()
