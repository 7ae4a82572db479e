# The main job, on the simulated example.
library(ionvar)

control <- read_reporters(ionvar_example("control.csv"))
fit <- fit_variance(control, channels = c("114", "115"))
print(fit)

experiment <- read_reporters(ionvar_example("experiment.csv"))
comparison <- compare_channels(fit, experiment, numerator = "114", denominator = "115")
print(comparison)

report <- write_report(comparison, file.path("out", "report.html"), title = "Simulated example")
cat("\nWrote the report", normalizePath(report), "\n")
