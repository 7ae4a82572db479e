# Each kind of contrast beside limma: in simulation, and on a real time course.
library(ionvar)
`%||%` <- rlang::`%||%`
`%|%` <- rlang::`%|%`
source("validation/support/tables.R")
source("validation/support/limma.R")
source("tests/testthat/helper-designs.R")
set.seed(1)

crossed <- transform(factorial_sheet(), condition = paste(genotype, diet, sep = "_"))
repeated <- transform(repeated_sheet(), condition = paste(arm, time, sep = "_"))
on_cells <- function(...) function(terms) cbind(c(...)[sub("^condition", "", terms)] %|% 0)

# Each has a sheet, what changes with a protein that changes, and the contrast in both tools' terms.
kinds <- list(
  ratio = list(
    crossed, quote(0.4 * (genotype == "KO")), "KO_fat / WT_fat", on_cells(KO_fat = 1, WT_fat = -1)
  ),
  interaction = list(
    crossed, quote(0.55 * (condition == "KO_fat")), "(KO_fat / KO_lean) / (WT_fat / WT_lean)",
    on_cells(KO_fat = 1, KO_lean = -1, WT_fat = -1, WT_lean = 1)
  ),
  means = list(
    crossed, quote(0.3 * (genotype == "KO")), "mean(KO_fat, KO_lean) / mean(WT_fat, WT_lean)",
    on_cells(KO_fat = 1, KO_lean = 1, WT_fat = -1, WT_lean = -1)
  ),
  slope = list(crossed, quote(0.02 * age), "age", on_cells(age = 1)),
  any = list(crossed, quote(0.33 * (diet == "fat")), "any", any_of_conditions),
  "within patients" = list(
    repeated, quote(0.2 * time), "drug_2 / drug_0", on_cells(drug_2 = 1, drug_0 = -1)
  ),
  "between patients" = list(
    repeated, quote(0.9 * (arm == "drug")), "drug_2 / placebo_2",
    on_cells(drug_2 = 1, placebo_2 = -1)
  ),
  "any, in repeated measures" = list(repeated, quote(0.16 * time), "any", any_of_conditions)
)

rates <- function(kind) {
  sheet <- kinds[[kind]][[1]]
  covariates <- intersect(c("age", "sex"), names(sheet))
  runs <- 100 * replicate(8, {
    changes <- c(rep(c(-1, 1), 100), numeric(1300))
    truth <- cbind(sheet, effect = eval(kinds[[kind]][[2]], sheet), sample_sd = 0.15)
    data <- with_dim_values_missing(plain_study(truth, 1500, changes, block_sd = 0.3))
    found <- suppressMessages(
      compare_conditions(data, sheet, kinds[[kind]][[3]], covariates = covariates)
    )
    logs <- summed_logs(data, sheet)[as.character(found$protein), ]
    design <- model.matrix(reformulate(c("0", "condition", covariates, "factor(plex)")), sheet)
    p <- list(found$p_value, limma_p_values(logs, design, kinds[[kind]][[4]], sheet[["block"]]))
    is_changed <- changes[found$protein] != 0
    c(
      vapply(p, function(p) mean(p[!is_changed] < 0.05, na.rm = TRUE), 1),
      vapply(p, power_at_true_fdr, 1, is_changed)
    )
  })
  found <- c(rowMeans(runs), sd(runs[3, ] - runs[4, ]) / sqrt(ncol(runs)))
  stats::setNames(data.frame(t(found)), c("size", "limma", "power", "limma ", "error of the gap"))
}
simulated <- each_row(data.frame(kind = names(kinds)), rates)
print_table("Simulated studies in two plexes, with missing values: in percent", simulated, 1)
target("the size is 3.5% to 6.5%", abs(simulated$size - 5) <= 1.5)
is_as_strong <- simulated$power >= simulated$`limma ` - 2 * simulated$`error of the gap`
target("the power is limma's or more, within the error", is_as_strong)
finish()
