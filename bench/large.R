# The default workflow on a real run, and on a million simulated rows.
table_header("The defaults", "job", "ionvar", "beside it", "target")
within <- function(timing, limit) paste0(limit, " s, ", verdict(timing$seconds <= limit))

if (nzchar(Sys.getenv("IONVAR_DATA"))) {
  real <- read_reporters(
    file.path(Sys.getenv("IONVAR_DATA"), "sets", "cptac_global_day1.csv"),
    quiet = TRUE
  )
  ours <- timed(function() fit_variance(real, c("126", "127C")))
  logs <- log2(na.omit(as.matrix(real[c("126", "127C")])))
  limma <- timed(function() limma::eBayes(limma::lmFit(logs), trend = TRUE, robust = TRUE))
  table_row(
    "`fit_variance`, `cptac_global_day1.csv`, two channels",
    seconds(ours),
    paste("limma's `lmFit` and `eBayes(trend = TRUE, robust = TRUE)`:", seconds(limma)),
    within(ours, 0.5)
  )
} else {
  table_row("`fit_variance` on real data", "skipped: IONVAR_DATA is not set", "", "")
}

control <- simulated_control(1e6, 10)
fit_all <- function(control) fit_variance(control, names(control)[-1])
two <- timed(function() fit_all(control), 3)
gigabytes <- peak_bytes(fit_all, control)[["total"]] / 1e9
stopifnot(max(abs(coef(two$result) - c(4.5, -0.95, -6))) < 0.05)
table_row(
  "`fit_variance`, 1,000,000 rows by 10 channels",
  seconds(two),
  sprintf("peak of the whole process: %.2f GB", gigabytes),
  paste0(within(two, 20), "; 1.5 GB, ", verdict(gigabytes <= 1.5))
)

before <- options(ionvar.threads = 1)
one <- timed(function() fit_all(control), 3)
options(before)
stopifnot(identical(one$result, two$result))
speedup <- one$seconds / two$seconds
table_row(
  "the same on one thread, with an identical result",
  seconds(one),
  sprintf("two threads are %.2f times faster", speedup),
  paste0("1.6, ", verdict(speedup >= 1.6))
)

compared <- timed(function() compare_channels(two$result, control, "y1", "y2"))
stopifnot(abs(mean(compared$result$p_value < 0.05) - 0.05) < 0.005)
table_row("`compare_channels`, 1,000,000 rows", seconds(compared), "", within(compared, 3))
