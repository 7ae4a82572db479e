# Discoveries on real studies beside limma's, and false calls on a spike-in and in null splits.
library(ionvar)
`%||%` <- rlang::`%||%`
source("validation/support/tables.R")
source("validation/support/limma.R")
source("tests/testthat/helper-designs.R")
source("tests/testthat/helper-studies.R")
set.seed(1)

two_groups <- function(count, ...) {
  plex_sheet(rep(c("a", "b"), each = count), effect = rep(0:1, each = count), ...)
}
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
count_calls <- function(p) sum(p.adjust(p, "BH") < 0.05, na.rm = TRUE)
found <- do.call(rbind, lapply(names(real_studies), function(name) {
  study <- real_studies[[name]]()
  ours <- analysed(study)
  theirs <- function(...) {
    vapply(study$contrasts, function(x) count_calls(limma_study(study, x, ...)), 1L)
  }
  data.frame(
    study = name, contrast = study$contrasts, ionvar = calls_by_contrast(ours),
    "equal weights" = calls_by_contrast(analysed(study, weigh_samples = FALSE)),
    limma = theirs(), "limma, weighted" = theirs(weighted = TRUE), check.names = FALSE
  )
}))
print_table("Real studies: calls at 5% FDR", found)
calls <- split(found$ionvar, found$study)
target("tamoxifen calls 120 at each time, 450 for any", calls$tamoxifen >= c(120, 120, 120, 450))
target("the lens calls 250, and 1,490 for any", calls$lens >= c(250, 1490))
target("the kidney calls 3,750", calls$kidney >= 3750)
target("the few sites give 190 calls", sum(calls$few_sites) >= 190)

pull_down <- list(data = real_set("tamoxifen"), samples = study_sheet("tamoxifen"))
igg <- each_row(data.frame(normalize = c("TRUE", "within")), function(normalize) {
  normalize <- if (normalize == "TRUE") TRUE else normalize
  found <- analysed(pull_down, contrasts = "vehicle / IgG", normalize = normalize)
  up <- found$protein[which(is_called(found) & found$ratio > 1)]
  data.frame(up = length(up), down = sum(is_called(found)) - length(up), bait = "P03372" %in% up)
})
print_table("Tamoxifen, vehicle / IgG", igg)
target("within conditions, 350 are up, with the bait", igg$up[2] >= 350 & igg$bait[2])

ecoli <- real_set("ecoli_spike_proteins")
is_human <- ecoli$species == "human"
spikes <- list(
  "2x, 4 against 3" = 1:7, "2x, 2 against 2" = c(1:2, 4:5), "6x, 3 against 3" = c(1:3, 8:10)
)
spike_calls <- function(comparison, method, normalised) {
  sheet <- spike_sheet[spikes[[comparison]], ]
  loading <- if (normalised == "on human") channel_loading(ecoli[is_human, ])
  study <- list(data = ecoli, samples = sheet)
  ours <- if (method == "ionvar") analysed(study, normalize = loading %||% TRUE)
  contrast <- paste(rev(unique(sheet$condition)), collapse = " / ")
  p <- ours$p_value %||% limma_study(study, contrast, loading = loading)[ecoli$protein]
  called <- which(p.adjust(p, "BH") < 0.05)
  data.frame(
    ranked = as.integer(round(sum(!is_human) * power_at_true_fdr(p, !is_human))),
    "E. coli called" = sum(!is_human[called]),
    "percent of calls human" = 100 * mean(is_human[called]),
    "human, s < 0.05" = if (is.null(ours)) NA else 100 * mean(ours$s_value[is_human] < 0.05),
    check.names = FALSE
  )
}
spiked <- each_row(rev(expand.grid(
  normalised = c("by default", "on human"), method = c("ionvar", "limma"),
  comparison = names(spikes), stringsAsFactors = FALSE
)), spike_calls)
print_table("E. coli spiked into human lysate", spiked, 1)
ours <- spiked[spiked$method == "ionvar" & spiked$normalised == "by default", ]
target("at 2x, 1,700 are called", ours$`E. coli called`[1] >= 1700)
target("7% of calls are human at 2x, and 15% at 6x", ours$`percent of calls human` <= c(7, 7, 15))
target("under 15% of human proteins have a sure sign", ours$`human, s < 0.05` < 15)
theirs <- spiked[spiked$method == "limma" & spiked$normalised == "on human", ]
target("more are ranked first than by limma, told the species", ours$ranked > theirs$ranked)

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
