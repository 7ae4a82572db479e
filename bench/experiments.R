# Experiments of a million simulated spectra.
table_header("Experiments", "job", "ionvar", "beside it", "ratio", "target")
beside <- function(job, ours, name, baseline) {
  ratio <- sprintf("%.2f", ours$seconds / baseline$seconds)
  table_row(job, seconds(ours), paste0(name, ": ", seconds(baseline)), ratio, "")
}

data <- simulate_experiment(proteins = 1e4, spectra = 1e6)
ours <- timed(function() compare_channels(NULL, data, "129N", "126", by = "protein"), 3)
medians <- timed(function() {
  tapply(log2(data$`129N` / data$`126`), data$protein, median, na.rm = TRUE)
}, 3)
stopifnot(cor(ours$result$log2_ratio, medians$result[ours$result$protein], use = "complete") > 0.95)
beside("`compare_channels` by protein, with no model", ours, "a median of each protein", medians)

control <- simulated_control(1e6, 10)
by_row <- list(
  "under a control" = list(fit_variance(control[1:5e4, ], c("y1", "y2")), control, "y1", "y2"),
  "with no model" = list(NULL, data, "129N", "126")
)
for (kind in names(by_row)[length(released_library("0.3.0")) > 0]) {
  job <- function(input) do.call(compare_channels, input)
  timings <- lapply(list(NULL, released_library("0.3.0")), timed_with, job, by_row[[kind]], 3)
  at_most(paste("`compare_channels` by row,", kind), timings[[1]], "0.3.0", timings[[2]], 0.4)
}
rm(control, by_row)

sheet <- data.frame(
  plex = rep(1:10, each = 18),
  channel = c("126", paste0(rep(127:134, each = 2), c("N", "C")), "135N"),
  condition = c("reference", rep(c("a", "b"), 8), "reference")
)
data <- simulate_experiment(sheet, proteins = 1e4, spectra = 1e5, biological_sd = 0.15)
ours <- timed(function() compare_conditions(data, sheet), 3)
if (length(released_library("0.4.0")) > 0) {
  libraries <- list(NULL, released_library("0.4.0"))
  job <- function(input) do.call(compare_conditions, input)
  timings <- lapply(libraries, timed_with, job, list(data, sheet), 5)
  at_most("`compare_conditions`, the study", timings[[1]], "0.4.0", timings[[2]], 1)
  bytes <- vapply(libraries, function(x) peak_bytes(job, list(data, sheet), x)[["added"]], 1)
  table_row(
    "the memory that it adds", sprintf("%.0f MB", bytes / 1e6),
    sprintf("%.3g", bytes[1] / bytes[2]), paste0("1, ", verdict(bytes[1] <= bytes[2]))
  )
}
# Four sweeps over all proteins at once: medpolish() on each would take minutes.
polish <- function(residuals, protein) {
  .SD <- NULL # nolint: object_name_linter. data.table supplies it.
  effects <- 0
  for (sweep in 1:4) {
    residuals <- residuals - matrixStats::rowMedians(residuals, na.rm = TRUE)
    table <- data.table::data.table(protein, residuals)
    medians <- as.matrix(table[, lapply(.SD, median, na.rm = TRUE), by = "protein"], "protein")
    residuals <- residuals - medians[protein, ]
    effects <- effects + medians
  }
  effects
}
polished <- timed(
  function() {
    logs <- log2(as.matrix(data[sheet$channel[1:18]]))
    proteins <- sort(unique(data$protein))
    plexes <- lapply(split(seq_len(nrow(data)), data$plex), function(rows) {
      effects <- polish(logs[rows, ], data$protein[rows])
      effects <- effects[match(proteins, rownames(effects)), ]
      sweep(effects, 2, apply(effects, 2, median, na.rm = TRUE))
    })
    values <- do.call(cbind, plexes[as.character(1:10)])
    rownames(values) <- proteins
    design <- model.matrix(~ condition + factor(plex), sheet)
    limma::eBayes(suppressWarnings(limma::lmFit(values, design)))$coefficients[, "conditionb"]
  },
  3
)
stopifnot(
  cor(ours$result$log2_ratio, polished$result[ours$result$protein], use = "complete") > 0.95
)
job <- "`compare_conditions`, ten plexes of 18 channels"
at_most(job, ours, "median polish and limma", polished, 0.125)
study <- fit_study(data, sheet)
stored <- timed(function() test_contrasts(study), 3)
stopifnot(identical(stored$result$p_value, ours$result$p_value))
at_most("a new contrast of the stored study", stored, "the analysis", ours, 0.1)
peak_row <- function(data) {
  peak <- peak_bytes(function(input) do.call(compare_conditions, input), list(data, sheet))
  table_row("the process's peak memory", sprintf("%.2f GB", peak[[1]] / 1e9), "", "", "")
}
peak_row(data)

nine <- transform(sheet, condition = c("reference", rep(letters[1:9], 2)[-1]))
contrasts <- timed_in_turn(times = 3, list(
  function() compare_conditions(data, nine),
  function() compare_conditions(data, nine, "b / a")
))
beside("eight contrasts", contrasts[[1]], "one", contrasts[[2]])
summarised <- summarise_channels(data)
again <- timed(function() compare_conditions(summarised, sheet), 3)
stopifnot(isTRUE(all.equal(again$result$p_value, ours$result$p_value)))
beside("from `summarise_channels()`", again, "from the spectra", ours)

rm(data, summarised, study)
half <- function(plexes) {
  simulate_experiment(sheet[sheet$plex %in% plexes, ], 1e4, spectra = 1e6, biological_sd = 0.15)
}
data <- data.table::setDF(data.table::rbindlist(lapply(list(1:5, 6:10), half)))
larger <- timed(function() compare_conditions(data, sheet), 1)
beside("ten million spectra", larger, "a million", ours)
peak_row(data)
