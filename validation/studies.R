# Whole studies: coverage and error rates in simulation, and real sets beside limma.
library(ionvar)
source("validation/support/tables.R")
set.seed(1)

labels <- c("126", paste0(rep(127:131, each = 2), c("N", "C")))

# Both conditions in one plex; or each in a plex of its own, with a reference.
layout_of <- function(design, replicates) {
  if (design == "one plex") {
    return(data.frame(
      channel = labels[seq_len(2 * replicates)],
      condition = rep(c("a", "b"), replicates)
    ))
  }
  data.frame(
    plex = rep(1:2, each = replicates + 1),
    channel = labels[seq_len(replicates + 1)],
    condition = c(rbind("reference", matrix(c("a", "b"), replicates, 2, byrow = TRUE)))
  )
}

error_rates <- function(design, replicates, interference) {
  sheet <- layout_of(design, replicates)
  rates <- 100 * replicate(30, {
    data <- simulate_experiment(
      sheet, 1500, interference = interference, missing = 0.1,
      biological_sd = if (replicates > 1) 0.15 else 0
    )
    found <- compare_conditions(data, sheet)
    truth <- attr(data, "truth")[found$protein, "b"]
    called <- which(found$p_adjusted < 0.05)
    covers <- found$lower < truth & truth < found$upper
    sure <- which(found$s_value < 0.05)
    c(
      coverage = mean(covers, na.rm = TRUE),
      "of the changed" = mean(covers[truth != 1], na.rm = TRUE),
      size = mean(found$p_value[truth == 1] < 0.05, na.rm = TRUE),
      FDR = sum(truth[called] == 1) / max(length(called), 1),
      power = sum(truth[called] != 1) / sum(truth != 1),
      "wrong sign" = sum(log(truth[sure]) * found$log2_ratio[sure] <= 0) / max(length(sure), 1)
    )
  })
  cbind(as.data.frame(t(rowMeans(rates))), "error of FDR" = sd(rates["FDR", ]) / sqrt(30))
}
simulated <- each_row(
  expand.grid(
    replicates = c(1, 2, 5), design = c("one plex", "bridged"), interference = c(0, 0.15),
    stringsAsFactors = FALSE
  )[c(2, 1, 3)],
  error_rates
)
print_table("Simulated studies with 10% of values missing: mean of 30, in percent", simulated, 2)
target("intervals cover", simulated$coverage[simulated$interference == 0] >= 94)
target("and 93% with interference, which two channels seldom show", simulated$coverage >= 93)
target("the FDR holds", simulated$FDR <= 5 + 2 * simulated$`error of FDR`)
is_hard <- simulated$design == "bridged" & simulated$replicates == 5
target("at most 6% of sure signs are wrong", simulated$`wrong sign`[!is_hard] <= 6)
target("and 7% with five bridged replicates", simulated$`wrong sign` <= 7)

need_real_data()
days <- do.call(
  rbind,
  lapply(1:2, function(day) cbind(real_set(paste0("cptac_global_day", day)), plex = day))
)
bridged <- each_row(
  data.frame(channels = c("as biological replicates", "as technical repeats")),
  function(channels) {
    sheet <- data.frame(
      plex = rep(1:2, each = 5),
      channel = c("126", "127C", "128N", "129N", "130C"),
      condition = c(rbind("reference", matrix(c("day 1", "day 2"), 4, 2, byrow = TRUE))),
      replicate = if (channels == "as technical repeats") 1 else 1:10
    )
    found <- suppressMessages(compare_conditions(days, sheet))
    data.frame(rate = 100 * mean(found$p_value < 0.05, na.rm = TRUE))
  }
)
print_table("One tumour on two days, through the reference 126: percent under 0.05", bridged, 1)
target("it rejects 2% to 7.5%", bridged$rate >= 2 & bridged$rate <= 7.5)
finish()
