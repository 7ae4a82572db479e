# Input that could give a wrong or an empty answer without a word. All data here are simulated.
set.seed(1)
two_plexes <- rbind(
  plex_sheet(rep(c("a", "b"), 3), plex = 1), plex_sheet(rep(c("a", "b"), 3), plex = 2)
)
spectra <- simulate_experiment(two_plexes, 400, interference = 0.3, biological_sd = 0.1)
channels <- unique(two_plexes$channel)

test_that("integer64 columns read as their numbers", {
  path <- saved(c("a,b", "1,-5", "4294967296,NA", "123456789012345,2147483648"))
  columns <- suppressWarnings(data.table::fread(path))
  expect_s3_class(columns$a, "integer64")
  expect_identical(from_integer64(columns$a), c(1, 2^32, 123456789012345))
  expect_identical(from_integer64(columns$b), c(-5, NA, 2^31))
  whole <- as.data.frame(spectra)[c("plex", "protein", "peptide", channels)]
  whole[channels] <- round(1e6 * whole[channels])
  path <- withr::local_tempfile()
  data.table::fwrite(whole, path, scipen = 20)
  bits <- suppressWarnings(data.table::fread(path, header = TRUE))
  expect_s3_class(bits[["126"]], "integer64")
  expect_equal(
    compare_conditions(bits, two_plexes)$p_value, compare_conditions(whole, two_plexes)$p_value
  )
})
