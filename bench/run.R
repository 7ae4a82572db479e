# Runs each benchmark, or those named on the command line. Real data come from IONVAR_DATA.
library(ionvar)
source("bench/measure.R")
source("tests/testthat/helper-reference.R")

processor <- if (file.exists("/proc/cpuinfo")) {
  sub(".*: ", "", grep("model name", readLines("/proc/cpuinfo"), value = TRUE)[1])
}
cat(R.version.string, "on", processor, "with", parallel::detectCores(), "cores\n")
cat("BLAS:", extSoftVersion()[["BLAS"]], "\n")

chosen <- commandArgs(trailingOnly = TRUE)
benchmarks <- c(
  "baselines", "large", "experiments", "studies", "sets", "writing", "reports", "scaling",
  "reading", "sites", "peptides", "curves", "interrupts"
)
for (name in if (length(chosen) > 0) chosen else benchmarks) {
  set.seed(1)
  source(file.path("bench", paste0(name, ".R")), local = new.env())
}
cat("\nTargets missed:", getOption("ionvar.misses", 0), "\n")
