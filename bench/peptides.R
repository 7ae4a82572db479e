# Checking a run, and testing its peptides, beside the steps of a study.
table_header("Runs and peptides", "job", "ionvar", "beside it", "ratio", "target")
quietly <- function(job, ...) function() suppressWarnings(suppressMessages(job(...)))
beside_study <- function(name, data, sheet, times) {
  found <- timed_in_turn(times = times, list(
    quietly(check_run, data), quietly(summarise_channels, data),
    quietly(test_peptides, data, sheet, "b / a"), quietly(fit_study, data, sheet)
  ))
  at_most(paste("check_run,", name), found[[1]], "summarise_channels", found[[2]], 1)
  at_most(paste("test_peptides,", name), found[[3]], "fit_study", found[[4]], 3)
}
labels <- c("126", paste0(rep(127:133, each = 2), c("N", "C")), "134N")
sheet <- data.frame(channel = labels, condition = c("a", "b"))
small <- simulate_experiment(sheet[1:8, ], 1500, biological_sd = 0.2)
beside_study("12,000 spectra", small, sheet[1:8, ], 5)
sheet <- merge(sheet, data.frame(plex = 1:5))
large <- simulate_experiment(sheet, 1e4, 1e5, biological_sd = 0.2)
beside_study("500,000 spectra in five plexes", large, sheet, 3)

if (nzchar(Sys.getenv("IONVAR_DATA"))) {
  path <- file.path(Sys.getenv("IONVAR_DATA"), "sets", "bartonella_spike.csv")
  sheet <- data.frame(channel = 126:131, condition = c("a", "c", "d", "a", "b", "e"))
  beside_study("bartonella_spike.csv", read_reporters(path, quiet = TRUE), sheet, 5)
}
