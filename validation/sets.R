# The test of sets, beside limma's camera() and fry().
library(ionvar)
`%||%` <- rlang::`%||%`
source("validation/support/tables.R")
for (helper in c("designs", "studies", "questions")) {
  source(sprintf("tests/testthat/helper-%s.R", helper))
}
set.seed(1)

# The p-value of each of the `sets` of row numbers, for "b / a".
limma_sets <- function(logs, sheet, sets, unit) {
  design <- model.matrix(if (is.null(unit)) ~condition else ~ factor(unit) + condition, sheet)
  camera <- function(...) limma::camera(logs, sets, design, sort = FALSE, ...)$PValue
  cbind(
    camera = camera(), "camera, estimating" = camera(inter.gene.cor = NA),
    fry = limma::fry(logs, sets, design, sort = FALSE)$PValue
  )
}

cluster <- rep(1:200, each = 20)
members <- split(seq_along(cluster), cluster)
error_rates <- function(correlation, replicates, design) {
  sheet <- two_conditions(replicates)
  sheet$block <- if (design == "pairs") rep(seq_len(replicates), each = 2)
  shift <- 0.2 * sqrt(2 / replicates * (1 + 19 * correlation) / 20) * 3
  changes <- rep(c(-shift, shift, 0), c(200, 200, 3600))
  runs <- replicate(8, {
    logs <- protein_table(sheet, 4000, changes, cluster = cluster, within = correlation)
    if (design == "10% missing") logs[runif(length(logs)) < 0.1] <- NA
    ours <- test_sets(fitted_quietly(logs, sheet), lapply(members, function(x) rownames(logs)[x]))
    # limma's tests take no missing values.
    is_whole <- complete.cases(logs)
    sets <- Filter(function(x) length(x) > 1, split(seq_len(sum(is_whole)), cluster[is_whole]))
    theirs <- limma_sets(logs[is_whole, ], sheet, sets, sheet$block)
    p <- cbind(ionvar = ours$p_value[match(names(sets), ours$set)], theirs[, 1:2])
    is_changed <- as.integer(names(sets)) <= 20
    100 * c(colMeans(p[!is_changed, ] < 0.05), colMeans(p[is_changed, ] < 0.05))
  })
  names <- paste(rep(c("size", "power"), each = 3), c("", "camera", "estimating"))
  stats::setNames(as.data.frame(t(rowMeans(runs))), trimws(names))
}
simulated <- each_row(rbind(
  expand.grid(correlation = c(0, 0.1, 0.3), replicates = c(3, 12), design = "plain"),
  expand.grid(correlation = c(0, 0.3), replicates = 5, design = c("pairs", "10% missing"))
), error_rates)
print_table("Simulated sets of 20: percent under 0.05, mean of 8", simulated, 1)
target("the size is at most 6.5%", simulated$size <= 6.5)
valid <- simulated[8:9] * (simulated[5:6] <= 6.5)
target("the power is at least that of each camera() that keeps its size", simulated$power >= valid)

dim_size <- function(blur, loading, replicates) {
  sheet <- two_conditions(replicates)
  data.frame(size = mean(replicate(6, {
    logs <- protein_table(sheet, 3000)
    dim <- rownames(logs)[order(rowMeans(logs))[1:1200]]
    logs <- logs + log(loading) * (col(logs) %in% which(sheet$condition == "b"))
    data <- censored(as_proteins(logs), sheet$channel, 0.15, blur = blur)$data
    sets <- stats::setNames(replicate(300, sample(dim, 50), simplify = FALSE), 1:300)
    100 * mean(test_sets(fitted_quietly(data, sheet), sets)$p_value < 0.05)
  })))
}
dim <- withr::with_seed(2, each_row(
  expand.grid(blur = c(0, 0.3), loading = c(1, 0.67, 0.33), replicates = c(3, 8)), dim_size
))
print_table("Simulated sets of dim proteins, with 15% of all values missing", dim, 2)
target("with equal loading, the size is at most 6.5%", dim$size[dim$loading == 1] <= 6.5)
target("with unequal loading, it is at most 18%", dim$size <= 18)

need_real_data()
collection <- function(file) read_sets(file.path(Sys.getenv("IONVAR_DATA"), "gene-sets", file))
reactome <- collection("c2.cp.reactome.v7.0.symbols.gmt")
kidney <- real_studies$kidney()
logs <- na.omit(
  log2(
    structure(
      as.matrix(kidney$data[kidney$samples$channel]),
      dimnames = list(kidney$data$gene, kidney$samples$channel)
    )
  )
)
p_values <- function(sheet, sets, unit) {
  ours <- test_sets(fitted_quietly(kidney$data, sheet), sets, max_size = 300)
  rows <- Filter(function(x) length(x) > 1, limma::ids2indices(sets[ours$set], rownames(logs)))
  theirs <- limma_sets(logs[, sheet$channel], sheet, rows, unit)
  c(list(ionvar = ours$p_value), as.data.frame(theirs))
}
count_calls <- function(p) vapply(p, function(p) sum(p.adjust(p, "BH") < 0.05), 1L)
rate <- function(p) vapply(p, function(p) 100 * mean(p < 0.05), 1)
whole <- function(sets) p_values(kidney$samples, sets, kidney$samples$block)
random <- lapply(rep(lengths(reactome), 2), function(size) sample(kidney$data$gene, min(size, 300)))
splits <- lapply(rep_len(split(kidney$samples, kidney$samples$condition), 200), function(sheet) {
  sheet <- null_split(sheet)
  p_values(sheet, reactome, sheet$plex)
})
real <- data.frame(
  test = names(splits[[1]]), Reactome = count_calls(whole(reactome)),
  Hallmark = count_calls(whole(collection("h.all.v7.0.symbols.gmt"))),
  "null splits, percent" = rowMeans(sapply(splits, rate)),
  "splits with a call, of 40" = 40 * rowMeans(sapply(splits, count_calls) > 0),
  "random sets, percent" = rate(whole(stats::setNames(random, seq_along(random)))),
  check.names = FALSE
)
print_table("The kidney: sets called, and p-values under 0.05 where none should be", real, 1)
target("300 Reactome sets and 20 Hallmark sets are called", real[1, 2:3] >= c(300, 20))
target("null splits have at most 7%, and 4 of 40 have a call", real[1, 4:5] <= c(7, 4))
by_forty <- split(lapply(splits, `[`, "ionvar"), rep(1:5, each = 40))
print_table("Each 40 of those 200 splits", data.frame(
  percent = vapply(by_forty, function(x) mean(sapply(x, rate)), 1),
  "splits with a call" = vapply(by_forty, function(x) sum(sapply(x, count_calls) > 0), 1L),
  check.names = FALSE
), 1)
target("random sets have 3.5% to 6.5%", abs(real[1, 6] - 5) <= 1.5)

tamoxifen <- real_studies$tamoxifen()
summarised <- summarise_channels(tamoxifen$data)
conditions <- split(tamoxifen$samples, tamoxifen$samples$condition)
runs <- vapply(rep_len(conditions, 40), FUN.VALUE = numeric(2), function(sheet) {
  found <- test_sets(fitted_quietly(summarised, null_split(sheet)), reactome, max_size = 300)
  c(100 * mean(found$p_value < 0.05), any(is_called(found)))
})
print_table("40 null splits of tamoxifen", data.frame(
  percent = mean(runs[1, ]), most = max(runs[1, ]),
  "splits with a call" = as.integer(sum(runs[2, ])),
  check.names = FALSE
), 1)
target("at most 7%, and 4 with a call", mean(runs[1, ]) <= 7 & sum(runs[2, ]) <= 4)
finish()
