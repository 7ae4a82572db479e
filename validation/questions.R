# The checks of samples, the test of absent proteins, and the plan of a study.
library(ionvar)
`%||%` <- rlang::`%||%`
source("validation/support/tables.R")
for (helper in c("designs", "studies", "questions")) {
  source(sprintf("tests/testthat/helper-%s.R", helper))
}
changes <- rep(c(-0.7, 0.7, 0), c(25, 25, 450))

set.seed(2)
# 3 against 3 or 6 against 6, each in two channels. One channel of each condition may be swapped.
repeated_study <- function(count, is_swapped) {
  logs <- protein_table(two_conditions(count), 500, changes, 0.5)[, rep(seq_len(2 * count), 2)]
  logs <- logs + rnorm(length(logs), sd = 0.07)
  sheet <- two_conditions(2 * count, replicate = seq_len(2 * count))
  colnames(logs) <- sheet$channel[c(if (is_swapped) 2:1 else 1:2, 3:nrow(sheet))]
  length(suspects_of(fitted_quietly(logs, sheet)))
}
repeats <- each_row(data.frame(replicates = c(3, 6)), function(replicates) {
  counts <- lapply(c(FALSE, TRUE), function(x) replicate(200, repeated_study(replicates, x)))
  data.frame(sound = 100 * mean(counts[[1]] > 0), swapped = 100 * mean(counts[[2]] > 0))
})
print_table("Simulated studies with technical repeats that get a flag: percent of 200", repeats, 1)
target("at most 5% of the sound ones", repeats$sound <= 5)

sporadic <- each_row(
  expand.grid(presence = c(0.2, 0.5), replicates = c(3, 5, 10)),
  function(presence, replicates) {
    sheet <- two_conditions(replicates)
    as.data.frame(t(rowMeans(replicate(32, {
      logs <- protein_table(sheet, 1500)
      logs[1:100, ][runif(100 * nrow(sheet)) > presence] <- NA
      logs[101:130, ] <- logs[101:130, ] + 3
      logs[101:130, sheet$condition == "b"] <- NA
      found <- test_contrasts(fitted_quietly(replace(logs, logs < 8, NA), sheet))
      c(
        size = 100 * mean(found$p_value[1:100] < 0.05, na.rm = TRUE),
        called = sum(is_called(found)[1:100]), `knock-outs` = sum(is_called(found)[101:130])
      )
    }))), check.names = FALSE)
  }
)
print_table("100 simulated proteins that only some people have, and 30 knock-outs", sporadic, 1)
is_hard <- sporadic$replicates == 3 & sporadic$presence == 0.5
target("their size is under 6.5%", sporadic$size[!is_hard] < 6.5)
target("and under 9% if half of three against three have them", sporadic$size[is_hard] < 9)

set.seed(1)
quiet_designs <- list(
  "independent proteins" = list(common = 0, sd = 0.2),
  "one factor with half of the variance" = list(common = 0.5, sd = 0.2),
  "that, and one condition three times as variable" = list(common = 0.5, sd = c(0.1, 0.3)),
  "that, in pairs" = list(common = 0.5, sd = c(0.1, 0.3), is_paired = TRUE)
)
quiet <- each_row(data.frame(design = names(quiet_designs)), function(design) {
  design <- quiet_designs[[design]]
  rates <- vapply(c("6" = 3, "12" = 6, "24" = 12, "60" = 30), FUN.VALUE = 1, function(count) {
    sheet <- two_conditions(count, sample_sd = design$sd, plex = rep(seq_len(count / 3), each = 6))
    sheet$plex <- (sheet$plex + 1) %/% 2
    sheet$block <- if (isTRUE(design$is_paired)) rep(seq_len(count), each = 2)
    100 * mean(replicate(50, {
      logs <- protein_table(sheet, 500, changes, design$common)
      length(suspects_of(fitted_quietly(logs, sheet))) > 0
    }))
  })
  data.frame(t(rates), all = mean(rates), check.names = FALSE)
})
print_table("Sound simulated studies with any suspect, by their samples: percent of 50", quiet, 1)
target("at most 5% get a flag", quiet$all <= 5)

absent <- each_row(
  data.frame(
    rows = rep(c("proteins", "spectra"), each = 5), replicates = c(3, 3, 3, 3, 2),
    loading = c(1, 0.4, 1, 0.4, 1), lost = c(0, 0, 0.1, 0, 0), blur = c(0, 0, 0, 0.3, 0)
  ),
  function(rows, replicates, loading, lost, blur) {
    runs <- replicate(8, {
      study <- knock_outs(rows, replicates, loading, lost, blur)
      found <- study$found
      is_out <- study$changes < 0
      is_dim <- !is_out & study$level < quantile(study$level, 0.15)
      size <- function(among) mean(found$p_value[among] < 0.05, na.rm = TRUE)
      is_bound <- is_out & is.na(found$ratio) & !is.na(found$p_value)
      100 * c(
        called = mean(is_called(found)[is_out & study$is_bright]),
        covered = mean(found$upper[is_bound] > 1 / 300), size = size(!is_out),
        dimmest = size(is_dim)
      )
    })
    as.data.frame(t(rowMeans(runs)))
  }
)
print_table("Simulated knock-outs: mean of 8, in percent", absent, 1)
target("90% are called, and 95% covered", absent$called >= 90 & absent$covered >= 95)
target("the size is under 6.5%, among the dimmest too", absent[c("size", "dimmest")] < 6.5)

# `table_of(count)` gives the logs of a study with no change, and so many samples in each condition.
planned_and_reached <- function(table_of, ratios, counts) {
  plans <- replicate(6, simplify = FALSE, {
    plan_study(fitted_quietly(table_of(3), two_conditions(3)), ratios, counts)
  })
  powers <- 100 * vapply(plans, `[[`, plans[[1]]$power, "power")
  each_row(as.data.frame(plans[[1]])[1:2], function(ratio, replicates) {
    reached <- 100 * mean(replicate(15, {
      logs <- table_of(replicates)
      changed <- sample(nrow(logs), nrow(logs) / 10)
      logs[changed, ] <- logs[changed, ] +
        rep_len(c(-1, 1) * log(ratio), length(changed)) %o% rep(0:1, replicates)
      mean(is_called(test_contrasts(fitted_quietly(logs, two_conditions(replicates))))[changed])
    }))
    own <- powers[plans[[1]]$ratio == ratio & plans[[1]]$replicates == replicates, ]
    data.frame(reached, planned = mean(own), least = min(own), most = max(own))
  })
}
simulated <- planned_and_reached(
  function(count) protein_table(two_conditions(count), 2000), c(1.3, 1.6), c(3, 6, 12)
)
print_table("Power in simulation, and as planned from six pilots of 3 against 3", simulated, 1)
target(
  "every plan is within 10 points", abs(simulated[c("least", "most")] - simulated$reached) <= 10
)

need_real_data()
mice <- real_set("mouse_brain_proteins")
mouse_logs <- na.omit(
  log(structure(as.matrix(mice[spike_sheet$channel]), dimnames = list(mice$protein, NULL)))
)
planted <- planned_and_reached(
  function(count) `colnames<-`(mouse_logs[, sample(10, 2 * count)], two_conditions(count)$channel),
  c(1.2, 1.5), c(3, 5)
)
print_table("The same, for changes planted in the mice", planted, 1)
target("the mean plan is within 10 points", abs(planted$planned - planted$reached) <= 10)

days <- paste0("cptac_", c("global", "phospho"), "_day", c(1, 1, 2, 2))
studies <- c(
  lapply(real_studies, function(study) study()),
  list(mice = list(data = mice, samples = transform(spike_sheet, condition = "mouse"))),
  sapply(days, simplify = FALSE, function(name) {
    list(data = real_set(name), samples = tumour_sheet)
  })
)
real <- each_row(data.frame(study = names(studies)), function(study) {
  study <- studies[[study]]
  checks <- check_samples(fitted_quietly(study$data, study$samples, by = c(study$by, "protein")[1]))
  suspects <- checks[checks$status != "ok", ]
  data.frame(
    "largest noise" = max(checks$noise, na.rm = TRUE),
    named = toString(sprintf("%s (%s)", suspects$sample, suspects$status)), check.names = FALSE
  )
})
print_table("Real studies as they are", real, 1)
target("the tumours get no flag", real$named[startsWith(real$study, "cptac")] == "")
target("6 h samples of tamoxifen are named", grepl("6h.*6h", real$named[real$study == "tamoxifen"]))

kidney <- studies$kidney
swaps <- vapply(split(seq_len(24), kidney$samples$block), FUN.VALUE = numeric(2), function(pair) {
  kidney$samples$condition[pair] <- kidney$samples$condition[rev(pair)]
  suspects <- suspects_of(fitted_quietly(kidney$data, kidney$samples))
  is_swapped <- names(suspects) %in% kidney$samples$sample[pair]
  c(sum(is_swapped), sum(!is_swapped))
})
print_table("Each patient's tumour and normal swapped in turn", data.frame(
  "both named" = sum(swaps[1, ] == 2), one = sum(swaps[1, ] == 1), neither = sum(swaps[1, ] == 0),
  "another sample too" = sum(swaps[2, ] > 0), check.names = FALSE
))
target("each swap is noticed, and no other sample is named", swaps[1, ] > 0 & swaps[2, ] == 0)
target("both are named in 11 of the 12 swaps", sum(swaps[1, ] == 2) >= 11)
finish()
