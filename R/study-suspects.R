# What is said of the samples that check_samples() flags.

# `found` has the core's findings for each of the `lines`, with its `status` and the `other`
# condition that it is nearest to. NA for a line that is ok.
sample_reasons <- function(lines, found, status, other) {
  where <- function(line) {
    plex <- if (length(unique(lines$plex)) > 1) paste(" of", plex_title(lines$plex[line]))
    paste0(lines$channel[line], plex)
  }
  twin <- as.integer(found$twin)
  is_stray <- lines$sample_number %in% lines$sample_number[found$is_mislabelled %in% FALSE]
  subject <- ifelse(
    is_stray, sprintf("Unlike the other repeats of %s, its channel %s", lines$sample, where(TRUE)),
    lines$sample
  )
  partners <- vapply(reversed_labels(lines$condition, other, status), FUN.VALUE = "", function(x) {
    names <- unique(lines$sample[x])
    who <- paste(in_words(names, 4), if (length(names) > 1) "are" else "is")
    if (length(x) > 0) paste(";", who, "the reverse. They may be swapped") else ""
  })
  reasons <- cbind(
    empty = sprintf(
      "Channel %s has almost no signal. If it held no sample, call it empty in the sample sheet.",
      where(TRUE)
    ),
    copy = sprintf(
      "Its values are those of %s (%s), so it is no replicate. Keep only one of the two.",
      lines$sample[twin], where(twin)
    ),
    mislabelled = sprintf(
      "%s is labelled %s, but looks like %s%s. Check the sample sheet, and run the analysis again.",
      subject, lines$condition, other, partners
    ),
    noisy = sprintf(
      paste(
        "Its residual SD is %s times the typical sample's. Where samples are weighted, it counts",
        "for less. Remove it only if you know what went wrong."
      ),
      multiple_text(as.double(found$noise))
    ),
    ok = NA
  )
  reasons[cbind(seq_along(status), match(status, colnames(reasons)))]
}

# A ratio to something that may be zero. Its size no longer matters beyond a hundred.
multiple_text <- function(times) ifelse(times > 100, "over 100", as.character(signif(times, 2)))

# For each sample, those that are mislabelled in the opposite way.
reversed_labels <- function(condition, resembles, status) {
  is_wrong <- status == "mislabelled"
  lapply(seq_along(status), function(i) {
    if (is_wrong[i]) which(is_wrong & condition == resembles[i] & resembles == condition[i])
  })
}

# Each sample's status, with swaps told from other mislabelling.
faults_of <- function(checks) {
  partners <- reversed_labels(checks$condition, checks$resembles, checks$status)
  replace(checks$status, lengths(partners) > 0, "swapped")
}

# The suspects' names for each kind of fault, from the worst. `swapped` has "a with b".
suspects_by_fault <- function(checks, most) {
  partners <- reversed_labels(checks$condition, checks$resembles, checks$status)
  named <- function(rows) in_words(checks$sample[rows], most)
  sides <- Filter(function(x) partners[[x[1]]][1] < x[1], unique(Filter(length, partners)))
  swaps <- vapply(sides, function(x) paste(named(partners[[x[1]]]), "with", named(x)), "")
  faults <- c("empty", "copy", "swapped", "mislabelled", "noisy")
  fault <- factor(faults_of(checks), faults)
  found <- vapply(split(seq_along(fault), fault, drop = TRUE), named, "")
  replace(found, names(found) == "swapped", toString(swaps))
}

# "swapped: a_1 with b_2; noisy: ...", or NULL if all are ok.
describe_suspects <- function(checks, most = 12) {
  found <- suspects_by_fault(checks, most)
  if (length(found) > 0) paste(paste0(names(found), ": ", found), collapse = "; ")
}

# The reasons, each led by its sample's name.
suspect_sentences <- function(suspects) {
  is_named <- startsWith(suspects$reason, as.character(suspects$sample))
  paste0(ifelse(is_named, "", paste0(suspects$sample, ": ")), suspects$reason)
}

warn_about_samples <- function(checks) {
  suspects <- checks[checks$status != "ok", ]
  if (nrow(suspects) > 0) {
    first <- suspects[which.min(match(suspects$status, sample_statuses)), ]
    warn_ionvar(c("samples", if (first$status == "empty") "channel"), c(
      "Some samples look wrong; {describe_suspects(checks)}.",
      i = "{suspect_sentences(first)}",
      i = "All were used as the sheet has them. {.fn check_samples} gives the evidence for each."
    ))
  }
}
