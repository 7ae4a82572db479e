# Calls, ranking, ratios and coverage where the truth is known, beside limma and release 0.4.0.
library(ionvar)
`%||%` <- rlang::`%||%`
for (name in c("tables", "limma", "cases", "scores")) {
  source(sprintf("validation/support/%s.R", name))
}
for (name in c("designs", "studies", "interference", "questions", "uneven")) {
  source(sprintf("tests/testthat/helper-%s.R", name))
}

released <- Sys.glob("out/released/0.4.0")
if (length(released) == 0) cat("Skipped release 0.4.0: `make scoreboard` builds it from git.\n")

draws_of <- function(name, draw) {
  lapply(seq_len(runs_of(name)), function(seed) withr::with_seed(seed, draw()))
}

scores_of <- function(name, draw) {
  cases <- draws_of(name, draw)
  answers <- list(
    ionvar = lapply(cases, ionvar_answer),
    "0.4.0" = if (length(released) > 0) released_answers(cases, released),
    limma = lapply(cases, limma_answer)
  )
  answers <- Filter(function(runs) !is.null(runs[[1]]), answers)
  scores <- lapply(answers, function(runs) score(Map(judged, runs, cases)))
  cbind(case = name, method = names(answers), do.call(rbind, scores))
}

board_of <- function(title, cases) {
  board <- do.call(rbind, Map(scores_of, names(cases), cases))
  print_table(title, board, 2)
  split(structure(board, row.names = seq_len(nrow(board))), board$method)
}

figures <- function(board, cases, figure) board[[figure]][grepl(cases, board$case)]
others <- function(board, cases, figure) board[[figure]][!grepl(cases, board$case)]

# Of the figure that each other method has in the same case.
parts_of_others <- function(boards, cases, figure) {
  unlist(lapply(boards[names(boards) != "ionvar"], function(other) {
    other <- other[grepl(cases, other$case), ]
    (boards$ionvar[[figure]][match(other$case, boards$ionvar$case)] + 1) / (other[[figure]] + 1)
  }))
}

boards <- board_of("Simulated: 3,000 proteins, four runs of each case", simulated_cases)
ours <- boards$ionvar
hard <- "1% changed|mostly clean|by amount|bridged"
target("at most 6% of calls are false", others(ours, hard, "false") <= 6)
target("and 11% in the four hardest cases", figures(ours, hard, "false") <= 11)
target("90% are covered at each size", others(ours, "by amount", "worst size") >= 90)
target("and 80% if shares rise with the amount", figures(ours, "by amount", "worst size") >= 80)
target("0.85 to 1.15 of the log ratio is recovered", abs(ours$recovered - 1) <= 0.15)
target("without interference, to 3%", abs(figures(ours, "no interf", "recovered") - 1) < 0.03)
target("95% as many rank as by any other method", parts_of_others(boards, "", "ranked") >= 0.95)
target("90% of the changed that rank are called", ours$`true calls` >= 0.9 * ours$ranked)

boards <- board_of("Simulated uneven studies: 1,500 proteins, four runs of each", uneven_cases)
ours <- boards$ionvar
related <- "alike|littermates|carrier"
target("at most 7% of null p-values are under 0.05", others(ours, related, "size") <= 7)
equal <- vapply(grep(related, names(uneven_cases), value = TRUE), FUN.VALUE = 1, function(name) {
  equally <- list(arguments = list(weigh_samples = FALSE))
  cases <- lapply(draws_of(name, uneven_cases[[name]]), c, equally)
  score(Map(judged, lapply(cases, ionvar_answer), cases))$size
})
print_table("Related samples with equal weights", data.frame(case = names(equal), size = equal), 2)
target("or as many as with equal weights", figures(ours, related, "size") <= equal + 0.1)
target("blood leaves limma's calls", parts_of_others(boards, "blood in one", "true calls") >= 1)
target("95% as many rank as by any other method", parts_of_others(boards, "", "ranked") >= 0.95)

need_real_data()
boards <- board_of("Real spike-ins, and changes planted in real null studies", real_cases)
ours <- boards$ionvar
spiked <- ours[startsWith(ours$case, "Bartonella"), ]
target("10 and 1.5 recover 0.85 to 1.15", abs(spiked$recovered[1:2] - 1) <= 0.15)
target("0.5 and 0.2 recover 0.65 to 1.15", abs(spiked$recovered[3:4] - 0.9) <= 0.25)
target("each is covered 85%, and 90% on average", spiked$covered >= 85 & mean(spiked$covered) >= 90)
target("upper / lower is under 3.5 at 10, and 1.8 at 1.5", spiked$width[1:2] < c(3.5, 1.8))
target("at most 5% of calls are human", spiked$false <= 5)
if (length(released) > 0) {
  ranked <- spiked$ranked / figures(boards$`0.4.0`, "Bartonella", "ranked")
  target("no fewer rank than in 0.4.0 at 10 and 1.5", ranked[1:2] >= 1)
  target("90% as many at 0.5, and 97% at 0.2", ranked[3:4] >= c(0.9, 0.97))
}
unaided <- vapply(names(bartonella_folds), FUN.VALUE = 1, function(channel) {
  case <- bartonella_case(channel, dropped = "purity")
  score(list(judged(ionvar_answer(case), case)))$recovered
})
recoveries <- data.frame(fold = bartonella_folds, recovered = unaided)
print_table("Bartonella without purity", recoveries, 2)
target("without purity, recoveries move by under 0.05", abs(unaided - spiked$recovered) < 0.05)
target("the plasma and Erwinia spikes are covered", figures(ours, "10, 0.1", "covered") == 100)
target("at most 6% of calls are human at 2x", figures(ours, "E. coli 2", "false") <= 6)
target("1,700 E. coli are called", figures(ours, "E. coli (2|6)$", "true calls") >= 1700)
target("and 10% of calls are human at 6x", figures(ours, "E. coli 6", "false") <= 10)
few <- "mice, (two|three)"
planted <- ours[grepl("planted", ours$case), ]
target("at most 6% of planted calls are false", others(planted, few, "false") <= 6)
of_limma <- parts_of_others(boards[c("ionvar", "limma")], "mice", "true calls")
target("the mice have limma's true calls, or 85% with two a side", of_limma >= c(0.85, 1, 1))
more_false <- figures(ours, few, "false") - figures(boards$limma, few, "false")
target("with few of them, under 3 points more are false", more_false < 3)
target("93% of planted changes are covered", figures(ours, "planted", "covered") >= 93)
target(
  "95% as many of both rank as by any other method",
  parts_of_others(boards, "E. coli|planted", "ranked") >= 0.95
)

# The truth is not known here, so counts only guard against an empty answer.
calls <- do.call(rbind, lapply(names(real_studies), function(name) {
  study <- real_studies[[name]]()
  theirs <- function(contrast, ...) {
    sum(p.adjust(limma_study(study, contrast, ...), "BH") < 0.05, na.rm = TRUE)
  }
  data.frame(
    study = name, contrast = study$contrasts, ionvar = calls_by_contrast(analysed(study)),
    limma = vapply(study$contrasts, theirs, 1L),
    "limma, weighted" = vapply(study$contrasts, theirs, 1L, weighted = TRUE), check.names = FALSE
  )
}))
print_table("Real studies: calls at 5% FDR", calls)
totals <- rowsum(calls[c("ionvar", "limma")], calls$study)
target("each study has 0.8 of limma's calls", totals$ionvar >= 0.8 * totals$limma)

kidney <- analysed(real_studies$kidney())
largest <- order(-abs(kidney$log2_ratio / kidney$std_error))[1:100]
shared <- sum(largest %in% order(kidney$p_value)[1:100])
cat("\nOf the kidney's 100 largest t statistics, among its 100 smallest p-values:", shared, "\n")
target("85 or more", shared >= 85)

days <- lapply(paste0("cptac_global_day", 1:2), real_set)
by_day <- lapply(days, function(data) as.data.frame(analysed(list(data, tumour_sheet))))
both <- merge(by_day[[1]], by_day[[2]], by = "protein")
correlation <- cor(both$log2_ratio.x, both$log2_ratio.y, use = "complete.obs")
cat("\nCorrelation of the two CPTAC days, five against five:", round(correlation, 3), "\n")
target("0.755 or more", correlation >= 0.755)
finish()
