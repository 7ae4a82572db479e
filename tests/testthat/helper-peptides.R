# Peptides that change apart from their protein, planted in spectra of known truth.

# One peptide of each of `count` proteins that have `least` or more changes `fold` times, up or
# down, in these `channels`. It is multiplied after the mixing, as a misidentified one would be.
with_wild_peptides <- function(data, channels, count, fold = 2, least = 4) {
  peptides <- unique(data[c("protein", "peptide")])
  sizes <- table(peptides$protein)
  peptides <- peptides[sample(nrow(peptides)), ]
  peptides <- peptides[!duplicated(peptides$protein), ]
  wild <- utils::head(peptides[peptides$protein %in% names(sizes)[sizes >= least], ], count)
  row <- match(paste(data$protein, data$peptide), paste(wild$protein, wild$peptide))
  data[channels] <- data[channels] * ifelse(is.na(row), 1, fold^ifelse(row %% 2 == 0, 1, -1))
  structure(data, wild = wild)
}

# In percent: the wild peptides that are found, the calls that are false, and the p-values under
# 0.05 of the other peptides and of the wild ones' neighbours.
peptide_score <- function(result, data) {
  wild <- attr(data, "wild")
  is_wild <- paste(result$protein, result$peptide) %in% paste(wild$protein, wild$peptide)
  is_called <- (result$p_adjusted < 0.05) %in% TRUE
  size <- function(rows) mean(result$p_value[rows] < 0.05, na.rm = TRUE)
  100 * c(
    found = mean(is_called[is_wild]), false = sum(is_called & !is_wild) / max(sum(is_called), 1),
    size = size(!is_wild), neighbours = size(!is_wild & result$protein %in% wild$protein)
  )
}
