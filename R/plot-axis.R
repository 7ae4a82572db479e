# Where samples stand along an axis, in plots and the report. Times and doses keep their distances.

# For each kind of quantity, the size of each unit, which is given as a pattern.
quantity_units <- list(
  Time = c(
    "s|secs?" = 1 / 60, "mins?" = 1, "h|hrs?|hours?" = 60, "d|days?" = 1440,
    "w|wks?|weeks?" = 10080, "mo|months?" = 43830, "y|yrs?|years?" = 525960
  ),
  Dose = c(pm = 1e-3, nm = 1, "[u\u00b5\u03bc]m" = 1e3, mm = 1e6),
  Dose = c(ng = 1e-3, "[u\u00b5\u03bc]g" = 1, mg = 1e3),
  Dose = c("gy" = 1), Dose = c("%" = 1), Amount = c(x = 1)
)

# Over this span, equal steps on a linear axis would hide the small values.
widest_linear_span <- 50

# What the `conditions` say of a time or a dose, as in "tam.2h", "10 nM", "day_3" or "KO, 24": each
# one's `value` and `label`, NA where it has none, and a `title`. NULL if they say nothing.
condition_quantities <- function(conditions) {
  number <- "(?<!\\d)(?<!\\d[.,])(\\d+(?:[.,]\\d+)?)"
  found_by <- function(patterns, sizes, title) {
    value <- label <- rep(NA, length(conditions))
    for (i in seq_along(patterns)) {
      parts <- utils::strcapture(
        paste0("(?i)(", patterns[i], ")"), conditions, list(label = "", number = ""), perl = TRUE
      )
      value <- value %|% (sizes[i] * as.double(chartr(",", ".", parts$number)))
      label <- label %|% trimws(chartr("_", " ", parts$label), whitespace = "[ ,]")
    }
    list(value = as.double(value), label = as.character(label), title = title)
  }
  kinds <- c(
    Map(quantity_units, names(quantity_units), f = function(units, title) {
      found_by(sprintf("%s[ _]?(?:%s)(?![a-z])", number, names(units)), unname(units), title)
    }),
    lapply(c("time", "hour", "day", "week", "month", "age", "dose"), function(word) {
      found_by(sprintf("(?<![a-z])%s[ _.]?%s", word, number), 1, capitalised(word))
    }),
    list(found_by(sprintf("(?:^|, )%s(?=$|, )", number), 1, ""))
  )
  counts <- vapply(kinds, function(kind) length(unique(stats::na.omit(kind$value))), 1L)
  if (length(conditions) > 2 && max(counts) > 1) kinds[[which.max(counts)]]
}

# Each condition's `centre`, and the `width` that its samples may take. Conditions without a number
# stand to the left of the scale's `start`, as does a zero on a log scale.
condition_axis <- function(conditions) {
  found <- condition_quantities(conditions)
  if (is.null(found)) {
    places <- seq_along(conditions)
    return(list(centres = places, width = 0.5, breaks = places, labels = conditions, title = ""))
  }
  positive <- range(found$value[which(found$value > 0)])
  is_log <- positive[2] > widest_linear_span * positive[1]
  places <- if (is_log) log10(replace(found$value, found$value %in% 0, NA)) else found$value
  labels <- found$label %|% conditions
  steps <- diff(sort(unique(places)))
  apart <- unique(labels[is.na(places)])
  step <- max(min(steps), sum(steps) / 4)
  start <- if (length(apart) > 0) min(places, na.rm = TRUE) - step / 2
  places <- places %|% (min(places, na.rm = TRUE) - step * match(labels, rev(apart)))
  sharing <- stats::ave(places, places, FUN = length)
  offsets <- (data.table::rowid(places) - (sharing + 1) / 2) / sharing
  is_first <- !duplicated(places)
  axis <- list(
    centres = places + 0.7 * min(steps) * offsets, width = 0.5 * min(steps) / max(sharing),
    breaks = places[is_first], labels = labels[is_first],
    title = paste0(found$title, if (is_log) " (log scale)")
  )
  c(axis, start = start)
}

# The axis for the stored abundances `found`, with each sample's `place`. For a contrast that is a
# `slope`, that is its covariate. Samples of one block have one offset, so their lines run level.
sample_axis <- function(found, slope = NULL) {
  places <- if (!is.null(slope)) found$covariates[[slope]]
  if (is.numeric(places)) {
    breaks <- pretty(places)
    return(list(places = places, breaks = breaks, labels = plain_numbers(breaks), title = slope))
  }
  condition <- match(found$samples$condition, unique(found$samples$condition))
  axis <- condition_axis(as.character(unique(found$samples$condition)))
  turn <- stats::ave(joined_blocks(found) %|% 0, condition, FUN = function(block) {
    (rank(block, ties.method = "first") - 0.5) / length(block) - 0.5
  })
  c(list(places = axis$centres[condition] + axis$width * turn), axis)
}

# Each sample's block as a number. NA in a study without blocks, which has all samples in one.
joined_blocks <- function(found) {
  blocks <- unique(found[["blocks"]])
  if (length(blocks) > 1) match(found$blocks, blocks) else rep(NA, nrow(found$samples))
}
