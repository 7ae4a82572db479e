# How long the long calls go on after Ctrl-C, at worst. The data are simulated.
table_header("Interrupts", "job", "it takes", "it stops in", "target")
sheet <- data.frame(
  channel = c("126", paste0(rep(127:130, each = 2), c("N", "C")), "131"),
  plex = rep(1:10, each = 10), condition = letters[1:5]
)
data <- simulate_experiment(sheet, proteins = 1e4, spectra = 1e5, biological_sd = 0.15)
study <- suppressWarnings(fit_study(data, sheet))
result <- test_contrasts(study, "pairs")
changed <- unique(result$protein[order(-result$ratio)])[1:2000]
sets <- lapply(stats::setNames(rep(100, 1e4), paste0("set", 1:1e4)), sample, x = changed)
control <- simulated_control(1e6, 2)
model <- fit_variance(control)
jobs <- list(
  fit_variance = function() fit_variance(control),
  compare_channels = function() compare_channels(model, control, "y1", "y2"),
  summarise_channels = function() summarise_channels(data),
  fit_study = function() fit_study(data, sheet),
  test_contrasts = function() test_contrasts(study, c("pairs", "any")),
  test_sets = function() test_sets(study, sets),
  write_results = function() write_results(result, tempfile(fileext = ".xlsx")),
  write_report = function() write_report(result, tempfile(fileext = ".html"))
)
for (name in names(jobs)) {
  job <- function() suppressWarnings(suppressMessages(jobs[[name]]()))
  whole <- timed(job, 1)
  stopping <- slowest_stop(job, whole$seconds)
  table_row(
    sprintf("`%s`", name), seconds(whole), seconds(stopping),
    paste("500 ms,", verdict(stopping$seconds <= 0.5))
  )
}
