# The reader checks its own choice. Reporters of one plex are of one scale, and rise and fall
# together from row to row. A purity, a count or a log ratio does not.

most_checked_rows <- 500
# With fewer rows, a rank correlation of 0.7 cannot be told from one of 0.3.
least_rows_to_correlate <- 20
# A carrier channel holds up to 200 times as much as the others.
widest_scale <- 300

# Returns the channels to keep. Labels, a tool's own names and the user's `channels` vouch for a
# column; only one that was taken on a guess may be left out.
checked_reporters <- function(found, source, is_chosen) {
  rows <- thin(length(found$values[[1]]), most_checked_rows)
  values <- do.call(cbind, lapply(found$values, `[`, rows))
  names <- found$mapping$column[match(colnames(values), found$mapping$channel)]
  if (any(dim(values) < 1:2)) {
    return(colnames(values))
  }
  look <- look_at_columns(values)
  is_guessed <- isTRUE(found$is_guessed)
  is_odd <- odd_columns(look, is_guessed)
  problem <- describe_problem(look, names[is_odd])
  if (is.null(problem)) {
    return(colnames(values))
  }
  if (look$are_over_one) {
    note(source, "its numbers are ratios to one channel, which suit `fit_curves()`.")
    return(colnames(values))
  }
  if (is_chosen || !any(look$are_ratios, is_odd, is_guessed)) {
    note(source, "check the channels: ", problem, ".")
    return(colnames(values))
  }
  if (look$are_ratios) {
    refuse_ratios(source, "Export the intensities, or name them in `channels`.", names)
  }
  # A clear majority shows what a reporter looks like here.
  has_clear_majority <- sum(!is_odd) >= max(3, 2 * sum(is_odd) + 1)
  if (!all(is_guessed, any(is_odd), has_clear_majority)) refuse_unclear(source, names, problem)
  note(source, problem, ", so not taken for one; see `channels`.")
  colnames(values)[!is_odd]
}

describe_problem <- function(look, odd_names) {
  if (look$are_ratios) {
    "its numbers are ratios"
  } else if (length(odd_names) > 0) {
    paste(listing(odd_names), "did not look like the other channels")
  } else if (look$are_unrelated) {
    "its channels do not rise and fall together, as reporters do"
  }
}

# Each column's `level`, its `agreement` with the others, and what its values are like.
look_at_columns <- function(values) {
  share <- function(is_so) colMeans(is_so, na.rm = TRUE) %|% 0
  level <- apply(values, 2, stats::median, na.rm = TRUE)
  ranks <- array(apply(values, 2, rank, "keep"), dim(values))
  together <- suppressWarnings(stats::cor(ranks, use = "pairwise"))
  shared <- crossprod(!is.na(values))
  diag(together) <- NA
  typical <- function(least) {
    apply(replace(together, shared < least, NA), 2, stats::median, na.rm = TRUE)
  }
  middle <- stats::median(level, na.rm = TRUE)
  is_signed <- share(values < 0) > 0.1 & colSums(values < 0, na.rm = TRUE) > 1
  is_apart <- function(least) isTRUE(stats::median(typical(least), na.rm = TRUE) < 0.3)
  list(
    level = level, middle = middle, is_signed = is_signed,
    is_whole = share(values == round(values)) > 0.9,
    agreement = typical(least_rows_to_correlate),
    are_over_one = are_over_one_channel(values),
    are_unrelated = is_apart(least_rows_to_correlate),
    are_ratios = are_ratios(values, middle, mean(is_signed) > 0.5 || is_apart(8))
  )
}

# Ratios gather about 1 and their logs about 0, where intensities span decades. Four rows that
# differ are enough to show that.
are_ratios <- function(values, middle, are_unlike_logs) {
  rows <- unique(values[!is.na(rowSums(values)), , drop = FALSE])
  is_enough <- nrow(rows) >= 4 && any(rows != round(rows))
  are_near_one <- is_enough && middle > 0.5 && mean(rows > 0.2 & rows < 5) > 0.8
  are_shares(values) || (isTRUE(abs(middle) < 2) && (are_unlike_logs || are_near_one))
}

# Shares of a row add up to a constant, in which a missing one is zero. Most rows decide, since one
# may hold factors or totals.
are_shares <- function(values) {
  rows <- unique(values[rowSums(!is.na(values)) > 1, , drop = FALSE])
  sums <- rowSums(rows, na.rm = TRUE)
  spread <- stats::median(apply(rows, 2, stats::mad, na.rm = TRUE), na.rm = TRUE)
  nrow(rows) >= 4 && any(rows != round(rows), na.rm = TRUE) &&
    isTRUE(stats::quantile(abs(sums - stats::median(sums)), 0.75) < 0.05 * spread)
}

# A dim column may be an empty channel, so it is odd only if it was a guess and is very dim.
odd_columns <- function(look, is_guessed) {
  is_odd <- look$is_signed & mean(look$is_signed) <= 0.5
  if (!is_guessed) {
    return(is_odd & abs(look$level) < 2 & look$middle > 2)
  }
  are_logs <- look$middle < largest_log && max(look$level, na.rm = TRUE) < largest_log
  scale <- if (are_logs) 2^(look$level - look$middle) else look$level / look$middle
  is_count <- look$is_whole & mean(look$is_whole) < 0.5 & scale < empty_share
  is_unrelated <- look$agreement < 0.3 & stats::median(look$agreement, na.rm = TRUE) > 0.7 &
    scale > empty_share
  (is_odd | scale > widest_scale | scale < 1 / widest_scale | is_count | is_unrelated) %in% TRUE
}

refuse_unclear <- function(source, candidates, problem = NULL) {
  why <- if (length(problem) > 0) ": {problem}"
  refuse_file(
    source, paste0("does not make clear which columns are channels", why, "."),
    "Choose them with `channels`. The candidates are {listing(candidates)}."
  )
}

refuse_ratios <- function(source, advice, candidates) {
  advice <- paste(advice, "The columns of numbers are {listing(candidates, 25)}.")
  refuse_file(source, "has no reporter intensities: its numbers are ratios.", advice)
}

numeric_names <- function(sheet) sheet$names[vapply(sheet$sample, is_mostly_numeric, NA)]

# Unused channels often share a name. They are known by holding next to nothing.
without_unused <- function(sheet, channels) {
  keys <- paste(channels$plex, channels$channel)
  is_shared <- keys %in% keys[duplicated(keys)] & is.na(channel_label(channels$channel))
  if (!any(is_shared)) {
    return(channels)
  }
  level <- vapply(sheet$sample[channels$position], FUN.VALUE = 1, function(x) {
    stats::median(core_cells(x)$number %|% 0)
  })
  level <- if (max(level) < largest_log) 2^level else level
  is_unused <- is_shared & level < bright_share * stats::median(level[!is_shared])
  is_unused <- is_unused %in% TRUE
  for (name in unique(channels$channel[is_unused])) {
    count <- sum(channels$channel[is_unused] == name)
    note(sheet$source, count, " channels named ", name, " hold next to nothing, and were left out.")
  }
  by_channel <- intersect(names(channels), c("position", "channel", "plex"))
  replace(channels, by_channel, lapply(channels[by_channel], `[`, !is_unused))
}

# Tells of columns that may be channels too: other columns of the same labels, and those without a
# label that stand in one run with the labelled ones and are of their scale.
note_left_out <- function(sheet, channels) {
  tell <- function(position, why) {
    names <- listing(sheet$names[position], 4)
    if (length(position) > 0) note(sheet$source, why, names, "; see `channels`.")
  }
  tell(channels$passed_over, "a label has several columns, so these were left out: ")
  has_label <- grepl(label_pattern, toupper(sheet$names), perl = TRUE)
  if (mean(has_label[channels$position]) <= 0.5) return()
  others <- setdiff(candidates(sheet), c(channels$position, which(has_label)))
  run <- data.table::rleid(seq_along(sheet$names) %in% c(channels$position, others))
  others <- others[run[others] %in% run[channels$position]]
  level <- function(position) {
    numbers <- core_cells(unlist(sheet$sample[position]))$number
    stats::median(numbers[which(numbers > 0)])
  }
  scale <- vapply(others, level, 1) / level(channels$position)
  is_alike <- scale > empty_share & scale < 1 / empty_share
  tell(others[which(is_alike)], "these stand beside the channels, but have no label: ")
}
