# Checks of runs, and peptides against their proteins: in simulation, and in a spike-in.
library(ionvar)
`%||%` <- rlang::`%||%`
source("validation/support/tables.R")
for (name in c("designs", "interference", "peptides")) {
  source(sprintf("tests/testthat/helper-%s.R", name))
}
set.seed(1)
quietly <- function(...) suppressWarnings(suppressMessages(test_peptides(...)))

sheet <- two_groups(4)
own <- function(share) {
  function() simulate_experiment(sheet[1:2], 1500, interference = 1 - share, biological_sd = 0.2)
}
plain <- function(law) {
  function() mixed_study(sheet, fold_changes(1500, 0.1), law, sample_sd = 0.15, spectra = 10)
}
cases <- list(
  "plain R, no interference" = plain("none"), "plain R, mostly clean" = plain("mostly clean"),
  "plain R, beta shares" = plain("beta"), "plain R, uniform shares" = plain("uniform"),
  "simulate_experiment(), none" = own(1), "simulate_experiment(), default" = own(0.85),
  "simulate_experiment(), strong" = own(0.65)
)
truths <- data.frame(case = names(cases), true_share = c(1, 0.83, 0.67, 0.65, 1, 0.85, 0.65))
simulated <- each_row(truths, function(case, true_share) {
  data.frame(t(rowMeans(replicate(5, {
    data <- with_wild_peptides(cases[[case]](), sheet$channel[5:8], 150)
    result <- quietly(data, sheet[1:2])
    c(
      share = check_run(data)$plexes$signal_share, peptide_score(result, data),
      repeated = peptide_score(result[result$n > 1, ], data)[1:2]
    )
  }))))
})
print_table("Simulated, four against four: mean of 5, in percent but for shares", simulated, 2)
target("the share is within 0.1", abs(simulated$share - simulated$true_share) < 0.1)
target("at most 7% of null p-values are under 0.05", simulated[c("size", "neighbours")] <= 7)
target("85% of the peptides are found", simulated$found >= 85)
target("at most 7% of the calls are false", simulated$false <= 7)

need_real_data()
spike <- real_set("bartonella_spike")
samples <- data.frame(channel = 126:131, condition = c("one", "1.5", "0.2", "one", "10", "0.5"))
real <- each_row(data.frame(decompress = c(TRUE, FALSE)), function(decompress) {
  result <- quietly(spike, samples, paste(c(10, 1.5, 0.5, 0.2), "/ one"), decompress = decompress)
  result <- result[result$species == "Bartonella", ]
  rates <- tapply(result$p_value < 0.05, result$contrast, mean, na.rm = TRUE)
  data.frame(t(100 * rates), check.names = FALSE)
})
print_table("Bartonella's peptides: percent of p-values under 0.05", real, 1)
target("at most 7% at tenfold", real$`10 / one`[1] <= 7)
finish()
