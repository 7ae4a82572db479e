# Curves, beside nls() on each protein.
`%||%` <- rlang::`%||%`
source("tests/testthat/helper-designs.R", local = TRUE)
source("tests/testthat/helper-curves.R", local = TRUE)
table_header("Curves", "job", "ionvar", "beside it", "ratio", "target")

# As the usual tools do: on ratios to the first channel, from a plain start, giving up on a failure.
by_nls <- function(data, sheet, is_dose) {
  ratios <- as.matrix(data[unique(sheet$channel)] / data[[sheet$channel[1]]])
  along <- if (is_dose) log(pmax(sheet$x, 1e-6)) else sheet$x
  condition <- sheet$condition[match(data$plex, sheet$plex)]
  lapply(split(seq_len(nrow(data)), list(data$protein, condition), drop = TRUE), function(rows) {
    points <- data.frame(y = c(t(ratios[rows, ])), x = along[seq_len(ncol(ratios))])
    start <- list(ratio = 0.3, midpoint = stats::median(along), slope = if (is_dose) 1 else 0.5)
    formula <- y ~ 1 + (ratio - 1) / (1 + exp(slope * (midpoint - x)))
    tryCatch(stats::coef(stats::nls(formula, points, start)), error = function(error) NULL)
  })
}

for (shape in c("dose", "melting")) {
  is_dose <- shape == "dose"
  sheet <- if (is_dose) curve_design(ten_doses, 2) else curve_design(ten_temperatures, 2, 1:2)
  series <- function(proteins) {
    truth <- if (is_dose) dose_truth(proteins) else melting_truth(proteins)
    curve_study(sheet, truth, is_dose, spectra = 1)
  }
  data <- series(6000)
  ours <- timed(function() curves_of(data, sheet, shape))
  theirs <- timed(function() by_nls(data, sheet, is_dose), 1)
  against_baseline(
    sprintf("%s, 6,000 proteins in %d plexes", shape, nrow(sheet) / 10), ours, "nls", theirs, 20
  )
  many <- series(6e4)
  at_most(
    paste0(shape, ", 60,000"), timed(function() curves_of(many, sheet, shape), 3), "6,000", ours, 12
  )
}
table_row(
  "compare_curves, those 6,000", seconds(timed(function() compare_curves(ours$result))), "", "", ""
)
