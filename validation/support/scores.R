# How each method answers a case of the scoreboard, and how an answer is scored.

# It runs under earlier releases too, so it uses only their interface.
ionvar_answer <- function(case) {
  channels <- case$samples$channel
  found <- suppressWarnings(suppressMessages(if (isTRUE(case$is_pair)) {
    ionvar::compare_channels(NULL, case$data, channels[2], channels[1], by = "protein")
  } else {
    do.call(ionvar::compare_conditions, c(list(case$data, case$samples, "b / a"), case$arguments))
  }))
  as.data.frame(found)[c("protein", "ratio", "lower", "upper", "p_value")]
}

released_answers <- function(cases, library) {
  cluster <- parallel::makePSOCKcluster(1)
  on.exit(parallel::stopCluster(cluster))
  parallel::clusterCall(cluster, base::library, "ionvar", lib.loc = library, character.only = TRUE)
  parallel::clusterApply(cluster, cases, ionvar_answer)
}

# On summed intensities, centred on their medians or on the given factors. NULL without replicates.
limma_answer <- function(case) {
  sheet <- case$samples[case$samples$condition != "empty", ]
  if (isTRUE(case$is_pair)) {
    sheet <- rbind(sheet, data.frame(channel = case$twin, condition = rep("a", length(case$twin))))
  }
  if (nrow(sheet) < 3) {
    return(NULL)
  }
  logs <- study_logs(list(data = case$data, samples = sheet), case$arguments$normalize)
  terms <- data.frame(condition = sheet$condition, plex = factor(sheet$plex %||% 1))
  design <- model.matrix(if (nlevels(terms$plex) > 1) ~ condition + plex else ~ condition, terms)
  fit <- suppressWarnings(limma::lmFit(logs, design))
  fit <- fit[!is.na(fit$coefficients[, "conditionb"]) & fit$df.residual > 0, "conditionb"]
  found <- limma::topTable(
    limma::eBayes(fit, trend = TRUE, robust = TRUE), number = Inf, confint = TRUE
  )
  data.frame(
    protein = rownames(found), ratio = 2^found$logFC, lower = 2^found$CI.L, upper = 2^found$CI.R,
    p_value = found$P.Value
  )
}

# An answer's rows whose truth is known, with that truth and whether each is called.
judged <- function(answer, case) {
  answer$is_called <- (p.adjust(answer$p_value, "BH") < 0.05) %in% TRUE
  answer$truth <- unname(case$truth[match(answer$protein, case$data$protein)])
  answer[!is.na(answer$truth) & !is.na(answer$p_value), ]
}

# Counts are means over the `runs`, and the rest is of all their rows together.
score <- function(runs) {
  rows <- do.call(rbind, runs)
  changed <- rows[rows$truth != 0 & !is.na(rows$ratio), ]
  ranked <- function(x) sum(x$truth != 0) * power_at_true_fdr(x$p_value, x$truth != 0)
  data.frame(
    "true calls" = as.integer(round(sum(rows$is_called & rows$truth != 0) / length(runs))),
    false = 100 * sum(rows$is_called & rows$truth == 0) / max(sum(rows$is_called), 1),
    size = 100 * mean(rows$p_value[rows$truth == 0] < 0.05),
    ranked = as.integer(round(mean(vapply(runs, ranked, 1)))),
    recovered = median(log(changed$ratio) / changed$truth),
    covered = 100 * mean(covers(changed, changed$truth)),
    "worst size" = 100 * min(tapply(covers(changed, changed$truth), size_of(changed$truth), mean)),
    width = median(changed$upper / changed$lower),
    check.names = FALSE
  )
}

# Under threefold, up to sixfold, and beyond.
size_of <- function(truth) findInterval(abs(truth), log(c(3, 6.5)))
