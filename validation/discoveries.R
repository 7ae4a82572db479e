# Pull-downs, bad samples, and false calls in null splits of real studies.
library(ionvar)
`%||%` <- rlang::`%||%`
source("validation/support/tables.R")
source("validation/support/limma.R")
source("tests/testthat/helper-designs.R")
source("tests/testthat/helper-studies.R")
set.seed(1)

enriched <- replicate(8, {
  changes <- c(log(runif(600, 2, 20)), numeric(900))
  sheet <- two_groups(3, sample_sd = 0.15)
  called <- is_called(analysed(list(plain_study(sheet, changes = changes), without_truth(sheet))))
  100 * c(mean(called[changes > 0]), mean(changes[called] == 0))
})
kept <- replicate(8, {
  sheet <- two_groups(5, sample_sd = c(0.6, rep(0.15, 9)))
  changes <- c(rep(c(-0.4, 0.4), 150), numeric(1200))
  study <- list(data = plain_study(sheet, changes = changes), samples = without_truth(sheet))
  calls <- function(...) sum(is_called(analysed(study, ...)))
  100 * c(calls(), calls(weigh_samples = FALSE)) / calls(samples = study$samples[-1, ])
})
rates <- rbind(enriched, kept)
print_table("Simulated studies, in percent, over 8 runs", data.frame(
  figure = c(
    "pull-down with 40% enriched: found", "its calls that are false",
    "one bad sample: calls, against leaving it out", "the same with `weigh_samples = FALSE`"
  ),
  least = apply(rates, 1, min), mean = rowMeans(rates), most = apply(rates, 1, max)
), 1)
target("the pull-down finds 95%", enriched[1, ] >= 95)
target("one bad sample leaves 85% of the calls", kept[1, ] >= 85)

need_real_data()
pull_down <- list(data = real_set("tamoxifen"), samples = study_sheet("tamoxifen"))
igg <- each_row(data.frame(normalize = c("TRUE", "within")), function(normalize) {
  normalize <- if (normalize == "TRUE") TRUE else normalize
  found <- analysed(pull_down, contrasts = "vehicle / IgG", normalize = normalize)
  up <- found$protein[which(is_called(found) & found$ratio > 1)]
  data.frame(up = length(up), down = sum(is_called(found)) - length(up), bait = "P03372" %in% up)
})
print_table("Tamoxifen, vehicle / IgG", igg)
target("within conditions, 350 are up, with the bait", igg$up[2] >= 350 & igg$bait[2])

# Each source of splits: its data, the sheets of its conditions, and the samples of a split.
by_condition <- function(sheet) split(sheet, sheet$condition)
sources <- list(
  "mice, 3 against 3" = list(real_set("mouse_brain_proteins"), list(spike_sheet), 6),
  "mice, 5 against 5" = list(real_set("mouse_brain_proteins"), list(spike_sheet), 10),
  "kidney, 6 against 6" = list(real_set("kidney"), by_condition(study_sheet("kidney")), 12),
  "tamoxifen, 3 against 3" = list(
    summarise_channels(pull_down$data), by_condition(real_studies$tamoxifen()$samples), 6
  )
)
splits <- each_row(data.frame(splits = names(sources)), function(splits) {
  source <- sources[[splits]]
  runs <- vapply(rep_len(source[[2]], 40), FUN.VALUE = numeric(3), function(sheet) {
    study <- list(data = source[[1]], samples = null_split(sheet, source[[3]]))
    found <- analysed(study)
    study$data <- if (is.data.frame(study$data)) study$data else pull_down$data
    p <- list(found$p_value, limma_study(study, "b / a"))
    c(vapply(p, function(p) 100 * mean(p < 0.05, na.rm = TRUE), 1), sum(is_called(found)))
  })
  data.frame(
    least = min(runs[1, ]), mean = mean(runs[1, ]), most = max(runs[1, ]),
    "limma's mean" = mean(runs[2, ]), "splits with a call" = sum(runs[3, ] > 0),
    "most calls" = as.integer(max(runs[3, ])), check.names = FALSE
  )
})
print_table("40 random splits of one condition: percent under 0.05", splits, 1)
target("the mean is 3.5% to 6.5%", abs(splits$mean - 5) <= 1.5)
finish()
