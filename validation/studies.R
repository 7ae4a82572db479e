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

# Interference compresses ratios, so intervals can cover the truth only without it.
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
    c(
      coverage = mean(found$lower < truth & truth < found$upper, na.rm = TRUE),
      size = mean(found$p_value[truth == 1] < 0.05, na.rm = TRUE),
      FDR = sum(truth[called] == 1) / max(length(called), 1),
      power = sum(truth[called] != 1) / sum(truth != 1)
    )
  })
  cbind(as.data.frame(as.list(rowMeans(rates))), "error of FDR" = sd(rates["FDR", ]) / sqrt(30))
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
target("the FDR holds", simulated$FDR <= 5 + 2 * simulated$`error of FDR`)

need_real_data()
by_limma <- function(data, loading, first, second) {
  logs <- log2(sweep(as.matrix(data[c(second, first)]), 2, loading[c(second, first)], "/"))
  design <- cbind(1, colnames(logs) %in% first)
  limma::eBayes(limma::lmFit(logs, design), trend = TRUE, robust = TRUE)$p.value[, 2]
}
by_ionvar <- function(data, loading, first, second, ...) {
  condition <- rep(c("b", "a"), c(length(first), length(second)))
  sheet <- data.frame(channel = c(first, second), condition)
  suppressMessages(compare_conditions(data, sheet, "b / a", normalize = loading, ...))
}

ecoli <- real_set("ecoli_spike_proteins")
is_human <- ecoli$species == "human"
loading <- channel_loading(ecoli[is_human, ])
ranked <- function(p) {
  human <- is_human[order(p, na.last = NA)]
  sum(!human[seq_len(max(which(cumsum(human) <= 0.05 * seq_along(human))))])
}
ranks <- function(first, second) {
  sides <- lapply(list(first, second), function(side) strsplit(side, " ")[[1]])
  data.frame(
    ionvar = ranked(by_ionvar(ecoli, loading, sides[[1]], sides[[2]])$p_value),
    "without counts" = ranked(by_ionvar(ecoli[-3], loading, sides[[1]], sides[[2]])$p_value),
    limma = ranked(by_limma(ecoli, loading, sides[[1]], sides[[2]])),
    check.names = FALSE
  )
}
spiked <- each_row(
  data.frame(
    first = c("128N 128C 129N 129C", "128N 128C"),
    second = c("126 127N 127C", "126 127N")
  ),
  ranks
)
print_table("E. coli proteins ranked above the point where 5% of the list is human", spiked)
target("it ranks as many as limma", spiked$ionvar >= spiked$limma)

called <- each_row(data.frame(min_ratio = c(1, 1.2)), function(min_ratio) {
  found <- by_ionvar(
    ecoli,
    loading,
    c("130N", "130C", "131"),
    c("128N", "128C", "129N", "129C"),
    min_ratio = min_ratio
  )
  rates <- 100 * tapply(found$p_adjusted < 0.05, is_human, mean, na.rm = TRUE)
  data.frame(human = rates[["TRUE"]], "E. coli" = rates[["FALSE"]], check.names = FALSE)
})
print_table("6x over 2x: percent called at 5% FDR", called, 1)
target("under 2% of human, and over 90% of E. coli", c(called[2, 2] < 2, called[2, 3] > 90))

mouse <- real_set("mouse_brain_proteins")
loading <- channel_loading(mouse)
splits <- replicate(20, {
  sides <- matrix(sample(names(loading), 6), 3)
  p <- list(
    ionvar = by_ionvar(mouse, TRUE, sides[, 1], sides[, 2])$p_value,
    limma = by_limma(mouse, loading, sides[, 1], sides[, 2])
  )
  vapply(p, function(p) 100 * mean(p < 0.05, na.rm = TRUE), 1)
})
print_table(
  "Mouse brains, 20 splits of three against three: percent under 0.05",
  data.frame(
    method = rownames(splits), least = apply(splits, 1, min), mean = rowMeans(splits),
    most = apply(splits, 1, max)
  ),
  1
)
target("the mean rate is 4% to 6%", abs(mean(splits["ionvar", ]) - 5) <= 1)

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
