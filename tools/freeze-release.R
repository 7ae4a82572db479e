# Stores what the installed release promises, for tests/testthat/test-release.R. Run it once for
# each release, from the project's root, with that release first in R_LIBS.
library(ionvar)
source("tests/testthat/helper-release.R")
folder <- file.path("tests/testthat/releases", packageVersion("ionvar"))
dir.create(folder, showWarnings = FALSE)
store <- function(x, name) saveRDS(x, file.path(folder, paste0(name, ".rds")), compress = "xz")

fits <- release_fits()
results <- release_results(fits)
experiment <- release_tables()$experiment
store(fits, "fits")
store(results[c("rows", "proteins", "calibration")], "results")
store(interface_of("ionvar"), "interface")
store(lapply(results, shape_of), "shapes")
store(
  list(
    rows = compare_channels(fits$smooth, experiment, "114", "115", normalize = FALSE),
    proteins = compare_channels(
      fits$smooth, experiment, "114", "115", "protein", normalize = FALSE
    ),
    paper = lapply(c(pivot = "pivot", bonferroni = "bonferroni", naive = "naive"), function(name) {
      compare_channels(fits$smooth, experiment, "114", "115", method = name, normalize = FALSE)
    })
  ),
  "answers"
)
write_model(fits$smooth, file.path(folder, "model.json"))
