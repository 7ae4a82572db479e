# The usual route from spectra to limma, to compare with.

# Summed log2 intensities of each protein in each line of the sheet, centred on their medians. Each
# sum is scaled up for the spectra that its channel lacks.
summed_logs <- function(data, sheet, is_centred = TRUE) {
  proteins <- sort(unique(data$protein))
  logs <- matrix(NA_real_, length(proteins), nrow(sheet), dimnames = list(proteins, NULL))
  for (plex in unique(sheet$plex)) {
    lines <- which(sheet$plex == plex)
    values <- as.matrix(data[data$plex == plex, sheet$channel[lines]])
    total <- function(x) rowsum(x, data$protein[data$plex == plex], na.rm = TRUE)
    level <- rowMeans(values, na.rm = TRUE)
    sums <- log2(total(values) / total(level * !is.na(values)) * c(total(level)))
    levels <- apply(sums - rowMeans(sums), 2, median, na.rm = TRUE)
    logs[rownames(sums), lines] <- sweep(sums, 2, is_centred * levels)
  }
  replace(logs, !is.finite(logs), NA)
}

any_of_conditions <- function(terms) {
  diag(length(terms))[, grep("^condition", terms)[-1]] - (seq_along(terms) == 1)
}

# `contrasts_of` turns the names of the design's terms into a matrix. The contrasts become terms of
# the design, since contrasts.fit() is only approximate where values are missing.
limma_p_values <- function(logs, design, contrasts_of, block = NULL, weights = NULL) {
  recast <- limma::contrastAsCoef(design, contrasts_of(colnames(design)))
  correlation <- if (!is.null(block)) {
    limma::duplicateCorrelation(logs, design, block = block)$consensus.correlation
  }
  fit <- suppressWarnings(
    limma::lmFit(logs, recast$design, block = block, correlation = correlation, weights = weights)
  )
  limma::eBayes(fit, trend = TRUE, robust = TRUE)[, recast$coef]$F.p.value
}

# The log2 abundances of a study, given as arguments of compare_conditions(). Channels are centred
# on their medians, unless `loading` gives factors or is FALSE.
study_logs <- function(study, loading = NULL) {
  sheet <- study$samples
  data <- as.data.frame(study$data)
  data$protein <- data[[c(study$by, "protein")[1]]]
  if (!is.null(data$plex) || anyDuplicated(data$protein)) {
    data$plex <- data$plex %||% 1
    sheet$plex <- sheet$plex %||% data$plex[1]
    is_named <- sheet$channel %in% names(data)
    sheet$channel[!is_named] <- substr(sheet$channel[!is_named], 1, 3)
    return(summed_logs(data, sheet, is_centred = !isFALSE(loading)))
  }
  wide <- log2(as.matrix(data[sheet$channel]))
  levels <- apply(wide - rowMeans(wide), 2, median, na.rm = TRUE)
  rownames(wide) <- data$protein
  sweep(wide, 2, if (is.null(loading)) levels else log2(loading[sheet$channel]))
}

# limma's p-values for a contrast of such a study. Plexes, or blocks, are fixed terms. A group needs
# a value in every condition.
limma_study <- function(study, contrast, weighted = FALSE, loading = NULL) {
  sheet <- study$samples
  logs <- study_logs(study, loading)
  condition <- factor(sheet$condition)
  logs <- logs[colSums(rowsum(t(1 * !is.na(logs)), condition) == 0) == 0, ]
  unit <- factor(c(sheet[intersect(c("block", "plex"), names(sheet))], 1)[[1]])
  design <- model.matrix(if (nlevels(unit) > 1) ~ 0 + condition + unit else ~ 0 + condition)
  weights_of <- function(terms) {
    if (contrast == "any") {
      return(any_of_conditions(terms))
    }
    sides <- paste0("condition", strsplit(contrast, " / ")[[1]])
    cbind((terms == sides[1]) - (terms == sides[2]))
  }
  weights <- if (weighted) limma::arrayWeights(na.omit(logs), design)
  stats::setNames(limma_p_values(logs, design, weights_of, weights = weights), rownames(logs))
}
