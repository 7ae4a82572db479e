# Stores what the installed release promises, for tests/testthat/test-release.R. Run it once for
# each release, from the project's root, with that release first in R_LIBS.
library(ionvar)
source("tests/testthat/helper-release.R")
folder <- file.path("tests/testthat/releases", packageVersion("ionvar"))
dir.create(folder, showWarnings = FALSE)
store <- function(x, name) saveRDS(x, file.path(folder, paste0(name, ".rds")), compress = "xz")

fits <- release_fits()
results <- release_results(fits)
studies <- c(release_studies(fits), release_designs(), release_fitted())
store(fits, "fits")
store(c(results[c("rows", "proteins", "calibration")], studies), "results")
store(interface_of("ionvar"), "interface")
store(lapply(c(results, studies), shape_of), "shapes")
store(release_answers(fits$smooth), "answers")
write_model(fits$smooth, file.path(folder, "model.json"))
