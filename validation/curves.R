# Dose and melting curves: in simulation, and on two published series.
library(ionvar)
`%||%` <- rlang::`%||%`
source("validation/support/tables.R")
source("tests/testthat/helper-designs.R")
source("tests/testthat/helper-curves.R")
set.seed(1)

kinds <- list(
  proteins = list(spectra = 1), spectra = list(),
  "spectra, co-isolated" = list(shares = function(count) rbeta(count, 6, 2))
)
averaged <- function(run) data.frame(t(rowMeans(replicate(4, run()))))
cases <- expand.grid(plexes = 1:2, table = names(kinds), stringsAsFactors = FALSE)
doses <- each_row(cases, function(plexes, table) {
  averaged(function() {
    sheet <- curve_design(ten_doses, plexes)
    truth <- dose_truth(2500)
    data <- do.call(
      curve_study, c(list(sheet, truth, plex_sd = 0.3 * (plexes > 1)), kinds[[table]])
    )
    dose_score(curves_of(data, sheet), truth)
  })
})
print_table("Simulated doses: mean of 4, in percent", doses, 1)
target("3.5% to 6.5% of flat proteins are under 0.05", abs(doses$size - 5) <= 1.5)
target("92% of midpoints are covered", doses$covered >= 92)

cases <- merge(cases, data.frame(shape = c("dose", "melting")))
shifts <- each_row(cases, function(plexes, table, shape) {
  averaged(function() {
    is_dose <- shape == "dose"
    sheet <- curve_design(
      if (is_dose) ten_doses else ten_temperatures, plexes, c("vehicle", "drug")
    )
    truth <- if (is_dose) dose_truth(2000, 0.3) else melting_truth(2000)
    truth$shift[1:200] <- runif(200, 1, 4) * if (is_dose) c(0.7, -0.7) else 1
    sds <- list(plex_sd = if (is_dose) 0.15 else 0.3, block_sd = 0.5 * (plexes > 1))
    data <- do.call(curve_study, c(list(sheet, truth, is_dose), sds, kinds[[table]]))
    curves <- curves_of(data, sheet, shape)
    result <- compare_curves(curves)
    target <- if (is_dose) ifelse(truth$ratio != 1, exp(truth$shift), NA) else truth$shift
    score <- curve_score(result, truth$shift == 0, target)
    moved <- curve_score(result, truth$shift == 0, replace(target, truth$shift == 0, NA))
    vehicle <- curves[curves$condition == "vehicle", ]
    own <- if (!is_dose) curve_score(vehicle, truth$ratio == 1, truth$midpoint)
    c(score, covered_if_shifted = moved[["covered"]], midpoints = own[["covered"]] %||% NA)
  })
})
print_table("Simulated shifts: mean of 4, in percent", shifts, 1)
target("3.5% to 6.5% of equal curves are under 0.05", abs(shifts$size - 5) <= 1.5)
target("92% of shifts are covered", shifts[c("covered", "covered_if_shifted")] >= 92)

need_real_data()
real_series <- function(name) {
  path <- function(name) file.path(Sys.getenv("IONVAR_DATA"), "sets", paste0(name, ".csv"))
  list(data = real_set(name), sheet = read.csv(path(paste0(name, "_samples"))))
}
quietly <- function(...) suppressWarnings(suppressMessages(fit_curves(...)))
calls <- function(result) sum(result$p_adjusted < 0.05, na.rm = TRUE)

dosed <- real_series("panobinostat")
targets <- c("HDAC1", "HDAC2", "HDAC6", "TTC38")
runs <- each_row(data.frame(runs = c("AB", "A", "B")), function(runs) {
  found <- quietly(dosed$data, dosed$sheet[dosed$sheet$plex %in% strsplit(runs, "")[[1]], ], "dose")
  rows <- match(targets, found$protein)
  ranks <- stats::setNames(as.integer(rank(found$p_value)[rows]), targets)
  data.frame(t(ranks), calls = calls(found), both_called = all(found$p_adjusted[rows[1:2]] < 0.05))
})
print_table("Panobinostat: the targets' ranks", runs)
target("the four targets are in the first 20", runs[1, targets] <= 20)
target("each run finds HDAC1 and HDAC2", runs$both_called)
whole <- quietly(dosed$data, dosed$sheet, "dose")
left_out <- list(
  targets = c(targets, "HDAC10"), called = whole$protein[which(whole$p_adjusted < 0.05)]
)
ways <- expand.grid(
  order = c("one for both runs", "one for each"), without = names(left_out),
  stringsAsFactors = FALSE
)
shuffled <- each_row(ways, function(order, without) {
  others <- dosed$data[!dosed$data$protein %in% left_out[[without]], ]
  found <- replicate(40, {
    doses <- if (order == "one for each") replicate(2, sample(10)) else sample(10)
    result <- quietly(others, transform(dosed$sheet, dose = dose[rep_len(doses, 20)]), "dose")
    c(100 * mean(result$p_value < 0.05, na.rm = TRUE), calls(result))
  })
  data.frame(
    size = mean(found[1, ]), least = min(found[1, ]), most = max(found[1, ]),
    with_a_call = sum(found[2, ] > 0), most_calls = max(found[2, ])
  )
})
print_table("Panobinostat: 40 shuffles of the doses", shuffled, 1)
target("at most 6.5% are under 0.05", shuffled$size <= 6.5)
target("at most 4 shuffles have a call", shuffled$with_a_call <= 4)

melted <- real_series("staurosporine")
complete <- melted$data[melted$data$protein %in% names(which(table(melted$data$protein) == 4)), ]
sheets <- list(
  "as labelled" = melted$sheet,
  "exchanged in block 1" = transform(
    melted$sheet, condition = ifelse((condition == "drug") == (block == 2), "drug", "vehicle")
  )
)
tables <- list(complete = complete, all = melted$data)
kinases <- each_row(
  expand.grid(sheet = names(sheets), fitted = names(tables), stringsAsFactors = FALSE),
  function(sheet, fitted) {
    found <- compare_curves(quietly(tables[[fitted]], sheets[[sheet]], "temperature"))
    found <- found[found$protein %in% complete$protein, ]
    is_kinase <- found$class == "kinase"
    data.frame(
      first_100 = sum(is_kinase[order(found$p_value)[1:100]]), called = calls(found[is_kinase, ]),
      all_calls = calls(found)
    )
  }
)
print_table("Staurosporine: kinases among the proteins that all four runs have", kinases)
is_labelled <- kinases$sheet == "as labelled"
target("70 kinases are in the first 100, and 70 are called", kinases[is_labelled, 3:4] >= 70)
target("at most 3 calls after the exchange", kinases$all_calls[!is_labelled] <= 3)
finish()
