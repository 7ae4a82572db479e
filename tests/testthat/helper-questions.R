# Simulators in plain R for the checks of samples, absent proteins, plans and sets.

wide_sheet <- function(condition, ...) {
  data.frame(channel = paste0("s", seq_along(condition)), condition, ...)
}

# Log intensities of proteins, whose variances differ. The sheet may have `sample_sd`, `effect`,
# `plex` and `block`. A share `common` of the variance comes from one factor, and a share `within`
# from a factor of each protein's `cluster`.
protein_table <- function(
  sheet, proteins = 1000, changes = numeric(proteins), common = 0, cluster = seq_len(proteins),
  within = 0
) {
  draw <- function(rows, unit = seq_len(nrow(sheet))) {
    matrix(rnorm(rows * nrow(sheet)), rows)[, match(unit, unit), drop = FALSE]
  }
  noise <- function(...) {
    sqrt(1 - common - within) * draw(proteins, ...) + sqrt(within) *
      draw(max(cluster), ...)[cluster, ]
  }
  errors <- noise() + sqrt(common) * rnorm(proteins) %o% rnorm(nrow(sheet))
  errors <- errors * rep(sheet$sample_sd %||% 0.2, each = proteins)
  if (!is.null(sheet$block)) {
    errors <- errors + 0.3 * noise(sheet$block)
  }
  logs <- rnorm(proteins, 11, 1.5) + errors * sqrt(6 / rchisq(proteins, 6)) +
    changes %o% (sheet$effect %||% numeric(nrow(sheet))) +
    0.4 * draw(proteins, sheet$plex %||% numeric(nrow(sheet)))
  structure(logs, dimnames = list(paste0("P", seq_len(proteins)), sheet$channel))
}

as_proteins <- function(logs) data.frame(protein = rownames(logs), exp(logs), check.names = FALSE)

fitted_quietly <- function(data, sheet, ...) {
  data <- if (is.matrix(data)) as_proteins(data) else data
  suppressWarnings(suppressMessages(fit_study(data, without_truth(sheet), ...)))
}

suspects_of <- function(study) {
  checks <- check_samples(study)
  stats::setNames(checks$status, checks$sample)[checks$status != "ok"]
}

two_conditions <- function(count, ...) {
  wide_sheet(rep(c("a", "b"), count), effect = 0:1, ...)
}

# Values under the `share` quantile go, or under a limit with this logistic `blur`, and a share
# `lost` of all at random. Returns the `data`, and the `limit` as a log.
censored <- function(data, channels, share = 0.05, lost = 0, blur = 0) {
  values <- as.matrix(data[channels])
  limit <- stats::quantile(values, share)
  data[channels] <- replace(
    values, values < limit * exp(blur * rlogis(length(values))) | runif(length(values)) < lost, NA
  )
  list(data = data, limit = log(limit))
}

# 1,500 proteins, as a table of `rows` "proteins" or "spectra", of which the first 100 fall
# 300-fold. `is_bright` marks those whose typical row is at least eight times the limit.
knock_outs <- function(rows, replicates, loading = 1, lost = 0, blur = 0) {
  sheet <- plex_sheet(rep(c("a", "b"), replicates), effect = 0:1, sample_sd = 0.2)
  changes <- rep(c(-log(300), 0), c(100, 1400))
  data <- if (rows == "spectra") {
    plain_study(sheet, changes = changes)[-1]
  } else {
    transform(as_proteins(protein_table(sheet, 1500, changes)), protein = 1:1500)
  }
  names(data)[ncol(data) - rev(seq_len(nrow(sheet))) + 1] <- sheet$channel
  data[sheet$channel[sheet$condition == "b"]] <- loading *
    data[sheet$channel[sheet$condition == "b"]]
  level <- c(tapply(rowMeans(log(data[sheet$channel[sheet$condition == "a"]])), data$protein, mean))
  cut <- censored(data, sheet$channel, lost = lost, blur = blur)
  study <- fitted_quietly(cut$data, sheet)
  found <- suppressWarnings(test_contrasts(study), classes = "ionvar_warning_normalize")
  list(found = found, changes = changes, level = level, is_bright = level > cut$limit + log(8))
}
