# Sites relative to their proteins: in simulation, and on the CPTAC runs.
library(ionvar)
`%||%` <- rlang::`%||%`
source("validation/support/tables.R")
source("tests/testthat/helper-designs.R")
set.seed(1)

quietly <- function(...) suppressMessages(compare_conditions(...))

# As MSstatsPTM does: the difference of two results, with Satterthwaite's degrees of freedom.
subtracted_p_values <- function(sites, proteins) {
  proteins <- proteins[match(sites$protein, proteins$protein), ]
  variances <- cbind(sites$std_error, proteins$std_error)^2
  df <- rowSums(variances)^2 / rowSums(variances^2 / cbind(sites$df, proteins$df))
  2 * pt(-abs(sites$log2_ratio - proteins$log2_ratio) / sqrt(rowSums(variances)), df)
}

designs <- list(
  "1 against 1" = plex_sheet(c("a", "b", "c", "d")),
  "3 against 3" = plex_sheet(rep(c("a", "b"), 3)),
  "6 against 6, two plexes" = merge(plex_sheet(rep(c("a", "b"), 3)), data.frame(plex = 1:2)),
  "9 against 9, bridged" = bridged_sheet(1)
)
rates <- function(design, protein_sd) {
  sheet <- designs[[design]]
  sheet$effect <- sheet$condition == "b"
  has_replicates <- anyDuplicated(sheet$condition) > 0
  runs <- 100 * replicate(8, {
    proteins <- sample(rep(c(0.7, -0.7, 0), c(100, 100, 600)))
    changes <- sample(c(runif(200, 0.1, 0.8) * c(-1, 1), numeric(1400)))
    study <- site_study(sheet, proteins, changes, protein_sd, 0.1 * has_replicates)
    compare <- function(...) quietly(..., samples = without_truth(sheet), contrasts = "b / a")
    found <- compare(study$sites, by = "site", relative_to = study$total)
    p <- list(
      found$p_value, subtracted_p_values(compare(study$sites, by = "site"), compare(study$total))
    )
    follows <- changes == 0 & rep(proteins != 0, each = 2)
    c(
      vapply(list(changes == 0, follows), function(rows) mean(p[[1]][rows] < 0.05), 1),
      mean(p[[2]][changes == 0] < 0.05), vapply(p, power_at_true_fdr, 1, changes != 0)
    )
  })
  names <- c("size", "if the protein changed", "subtracted", "power", "subtracted ")
  stats::setNames(data.frame(t(rowMeans(runs))), names)
}
simulated <- each_row(
  expand.grid(design = names(designs), protein_sd = c(0.1, 0.25), stringsAsFactors = FALSE), rates
)
print_table("Simulated sites: mean of 8, in percent", simulated, 2)
target("the size is 3.5% to 6.5%", abs(unlist(simulated[3:4]) - 5) <= 1.5)
target("the power is above that of subtracting results", simulated$power > simulated$`subtracted `)

need_real_data()
days <- lapply(1:2, function(day) {
  sites <- real_set(paste0("cptac_phospho_day", day))
  list(
    sites = suppressMessages(summarise_channels(sites, "site")),
    total = summarise_channels(real_set(paste0("cptac_global_day", day)))
  )
})
tumours <- list(c("126", "127C", "128N", "129N", "130C"), c("127N", "128C", "129C", "130N", "131"))
between <- function(day, sides) {
  sheet <- data.frame(channel = unlist(sides), condition = rep(c("a", "b"), lengths(sides)))
  quietly(days[[day]]$sites, sheet, relative_to = days[[day]]$total)
}
pairs <- do.call(cbind, lapply(tumours, combn, 2))
nulls <- each_row(data.frame(day = 1:2), function(day) {
  found <- apply(pairs, 2, function(pair) {
    found <- between(day, as.list(pair))
    found <- found[found$adjusted, ]
    c(100 * mean(found$p_value < 0.05), sum(found$p_adjusted < 0.05), nrow(found))
  })
  data.frame(
    sites = as.integer(median(found[3, ])), least = min(found[1, ]), median = median(found[1, ]),
    worst = max(found[1, ]), "most discoveries" = as.integer(max(found[2, ])), check.names = FALSE
  )
})
print_table("All 20 same-tumour pairs, relative to the protein: percent under 0.05", nulls, 1)
target("the median is 3% to 6%", nulls$median >= 3 & nulls$median <= 6)

agreement <- each_row(data.frame(channels = c(1L, 5L)), function(channels) {
  found <- lapply(1:2, function(day) as.data.frame(between(day, lapply(tumours, head, channels))))
  both <- merge(found[[1]][found[[1]]$adjusted, ], found[[2]][found[[2]]$adjusted, ], by = "site")
  both <- both[!is.na(both$ratio.x + both$ratio.y), ]
  data.frame(
    sites = nrow(both), adjusted = cor(both$log2_ratio.x, both$log2_ratio.y),
    unadjusted = cor(log(both$unadjusted_ratio.x), log(both$unadjusted_ratio.y))
  )
})
print_table("Two tumours: correlation of the sites' log ratios between the days", agreement, 2)
finish()
