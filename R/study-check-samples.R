#' Find the samples that spoil a study
#'
#' Says of each sample whether it is noisy, resembles another condition more than its own, is a copy
#' of another, or is empty. It needs no contrast. Nothing is relabelled or dropped: that is for you
#' to decide.
#'
#' Each sample is compared with what all the others predict for it, given their plexes, blocks and
#' covariates.
#' * `noisy`: it has at least twice the standard deviation of the typical sample, and of its own
#'   replicates, of which it needs two. A condition that varies more as a whole is not named.
#' * `mislabelled`: it is closer to another condition than to its own, or one of its technical
#'   repeats is. Samples that are mislabelled in opposite ways are reported as swapped. A slope has
#'   no conditions, so to check the labels of a time course, fit it with the times as `factors`. A
#'   sample with under half of its replicates' loading, such as a dim single cell, may hold mostly
#'   background. It is named only in a swap.
#' * `copy`: its values are another sample's, but for a factor. Both are named.
#' * `empty`: it has under a fifteenth of the intensity of its plex's median channel. A bright
#'   carrier does not move that median. With `normalize = "within"`, a whole condition may be dim.
#'
#' Proteins rise and fall together, so a sample is called noisy or mislabelled only if the others
#' seldom go as far in its direction. With few samples, that can leave a real fault unnamed. Pools,
#' and samples without replicates, are checked only for being empty or copies. For a result of
#' [compare_channels()], only the loading is checked.
#'
#' @param study A result of [fit_study()], or a comparison.
#' @return A data frame with a row for each sample, and for each channel of a pool:
#' * `sample`, `plex`, `channel` and `condition`. Technical repeats are listed in one row;
#' * `loading`: its intensity over that of its plex's median channel, before normalisation;
#' * `missing`: the share of rows in which it has no value;
#' * `noise`: its residual standard deviation, biological and technical, over the typical sample's.
#'   [check_run()] gives the technical noise alone;
#' * `resembles`: the condition that it is closest to;
#' * `status`: `"ok"`, `"noisy"`, `"mislabelled"`, `"copy"` or `"empty"`;
#' * `reason`: the evidence, and what to do. `NA` for a sample that is ok.
#'
#'   The attribute `variation` has the shares of a typical group's variance that are due to plex,
#'   block, condition, sample and technical error.
#' @examples
#' # A simulated study, with two labels swapped
#' sheet <- read.csv(ionvar_example("samples.csv"))
#' swapped <- match(c("vehicle", "drug"), sheet$condition)
#' sheet$condition[swapped] <- sheet$condition[rev(swapped)]
#' study <- suppressWarnings(fit_study(read_reporters(ionvar_example("study.csv")), sheet))
#' subset(check_samples(study), status != "ok")
#' plot(study)
#' @export
check_samples <- function(study) {
  check_given("study")
  if (is_study(study)) {
    return(check_study(study)$facts$checks)
  }
  if (!is_comparison(study)) {
    refuse("study", "a result of fit_study(), or a comparison", study)
  }
  about <- about_comparison(study)
  if (about$compared == "channels" && !is.null(about$channels)) {
    lines <- checked_channels(about)
    lines <- data.frame(lines, sample = lines$channel, sample_number = seq_len(nrow(lines)))
    return(sample_table(lines, cbind(lines[c("loading", "missing")], twin = NA), character()))
  }
  about$checks %||% abort_ionvar("argument", c(
    "This comparison holds no checks of its samples.",
    i = "It was stacked from several, or made by an earlier version. Fit the study again."
  ))
}

sample_checks <- function(study) {
  found <- core_check_samples(core_fit_of(study))
  sheet <- study$sheet
  missing <- lapply(study$summaries, function(plex) 1 - colSums(plex$counts) / sum(plex$rows))
  found$lines$missing <- mapply(
    function(plex, k) missing[[plex]][k], sheet$plex_number, sheet$column
  )
  # The control of a pull-down is meant to be dim.
  level <- if (is_within(study$settings$normalize)) {
    pmin(stats::ave(found$lines$loading, sheet$condition, FUN = max), 1)
  }
  condition <- replace(sheet$condition_number, sheet$kind != "sample", NA)
  found$lines$is_mislabelled <- is_surely_mislabelled(found$lines, condition)
  checks <- sample_table(sheet, plain_frame(found$lines), study$design$conditions, level %||% 1)
  names(found$shares) <- c("plex", "block", "condition", "sample", "technical")
  structure(checks, variation = found$shares)
}

# Under this share of its replicates' loading, much of a channel may be background.
dim_share <- 1 / 2

# Background draws a dim channel towards the carrier, or towards the condition that is loaded least.
# So its label is doubted only if a sample that is not dim goes the opposite way, as in a swap.
is_surely_mislabelled <- function(found, condition) {
  is_dim <- function(line) {
    replicates <- setdiff(which(condition == condition[line]), line)
    isTRUE(found$loading[line] < dim_share * stats::median(found$loading[replicates], TRUE))
  }
  suspects <- which(found$is_mislabelled)
  dim <- Filter(is_dim, suspects)
  sure <- setdiff(suspects, dim)
  is_swapped <- paste(condition[dim], found$nearest[dim]) %in%
    paste(found$nearest[sure], condition[sure])
  replace(found$is_mislabelled, dim[!is_swapped], FALSE)
}

# From the worst to none. An empty channel is noisy too, and so is a mislabelled one.
sample_statuses <- c("empty", "copy", "mislabelled", "noisy", "ok")

# `found` has the core's findings for each of the `lines`, and `level` the loading that each should
# have.
sample_table <- function(lines, found, conditions, level = 1) {
  known <- function(name) found[[name]] %||% rep(NA, nrow(found))
  faults <- cbind(
    found$loading <= empty_share * level, !is.na(found$twin), known("is_mislabelled"),
    known("is_noisy"), TRUE
  )
  status <- max.col(faults %|% FALSE, "first")
  other <- conditions[as.integer(known("nearest"))]
  condition <- as.character(lines$condition)
  resembles <- ifelse((known("way") > 0.5) %in% TRUE, other, condition)
  evidence <- sapply(c("twin", "is_mislabelled", "noise"), known, simplify = FALSE)
  reasons <- sample_reasons(lines, evidence, sample_statuses[status], other)
  # A pool's channels are listed apart. Otherwise a sample's worst channel speaks for it.
  sample <- ifelse(condition == "reference", -seq_along(status), lines$sample_number)
  rows <- unname(split(seq_along(status), match(sample, sample)))
  worst <- vapply(rows, function(own) own[which.min(status[own])], 1L)
  listed <- function(values) vapply(rows, function(own) toString(unique(values[own])), "")
  data.frame(
    sample = lines$sample[worst], plex = listed(lines$plex), channel = listed(lines$channel),
    condition = condition[worst], loading = found$loading[worst], missing = found$missing[worst],
    noise = as.double(known("noise")[worst]),
    resembles = replace(resembles, is.na(known("noise")), NA)[worst],
    status = sample_statuses[status[worst]], reason = reasons[worst]
  )
}

describe_variation <- function(checks) {
  shares <- round(100 * attr(checks, "variation"))
  shares <- shares[which(shares > 0)]
  if (length(shares) > 0) toString(sprintf("%s %d%%", names(shares), as.integer(shares)))
}
