# Turns intensities into natural logs, and refuses values that cannot be on the stated scale.

# exp(50) is ten orders of magnitude above any detector's range.
largest_log <- 50
log_bases <- c(log = exp(1), log2 = 2, log10 = 10)

extremes <- function(values) {
  c(min(values, Inf, na.rm = TRUE), max(values, -Inf, na.rm = TRUE))
}

is_numbers <- function(x) is.numeric(x) || (is.logical(x) && all(is.na(x)))

# fread() keeps large whole numbers as the bits of doubles, which only bit64 knows how to read.
from_integer64 <- function(x) {
  if (!inherits(x, "integer64")) {
    return(x)
  }
  x <- unclass(x)
  bytes <- writeBin(as.vector(x), raw(), endian = "little")
  words <- matrix(readBin(bytes, "integer", 4 * length(x), 2, signed = FALSE, endian = "little"), 4)
  high <- words[4, ] - 65536 * (words[4, ] >= 32768)
  values <- ((high * 65536 + words[3, ]) * 65536 + words[2, ]) * 65536 + words[1, ]
  x[] <- replace(values, values == -2^63, NA)
  x
}

# A vector of natural logs, as the paper's functions take. The log of zero is missing.
check_logs <- function(y, name) {
  if (!is_numbers(y) || NCOL(y) > 1) {
    refuse(name, "a numeric vector of log intensities", y)
  }
  y <- as.double(from_integer64(y))
  range <- extremes(y)
  if (range[1] == -Inf) {
    y[y == -Inf] <- NA
    range <- extremes(y)
  }
  if (range[1] < -largest_log || range[2] > largest_log) {
    abort_ionvar(
      "scale",
      c(
        "{.arg {name}} holds {format(range[which.max(abs(range))])}, which cannot be a natural log
         of an intensity.",
        i = "This function works on the log scale: take {.code log()} of raw intensities, or use the
             table functions, which have {.arg scale}."
      )
    )
  }
  y
}

check_pairs <- function(y1, y2) {
  logs <- list(check_logs(y1, "y1"), check_logs(y2, "y2"))
  if (length(y1) != length(y2)) {
    abort_ionvar(
      "argument",
      "{.arg y1} and {.arg y2} must have the same length, not {length(y1)} and {length(y2)}."
    )
  }
  cbind(y1 = logs[[1]], y2 = logs[[2]])
}

# `model`, if given, vouches for raw values that are small enough to pass for logs.
to_logs <- function(columns, scale, model = NULL) {
  if (scale == "raw") {
    found <- core_logs(columns)
    # The matrix of values is made only if the range is suspect.
    check_raw(as_values(columns), model, found$range)
    # In place, since `dimnames<-` would copy the matrix.
    data.table::setattr(found$logs, "dimnames", list(NULL, names(columns)))
    return(found$logs)
  }
  values <- as_values(columns)
  values[which(values == 0 | values == -Inf)] <- NA
  logs <- if (scale == "log") values else values * log(log_bases[[scale]])
  beyond <- which(abs(logs) > largest_log)
  if (length(beyond) > 0) {
    abort_ionvar(
      "scale",
      c(
        "{cell(values, beyond[1])}, which cannot be an intensity with {.code scale = \"{scale}\"}.",
        i = "For intensities that are not logs, use {.code scale = \"raw\"}."
      )
    )
  }
  logs
}

check_raw <- function(values, model, range = extremes(values)) {
  if (range[1] < 0 || range[2] == Inf) {
    abort_ionvar(
      "scale",
      c(
        "{cell(values, which(values < 0 | values == Inf)[1])}, which cannot be an intensity with
         {.code scale = \"raw\"}.",
        i = "If the values are logs, set {.arg scale}. Otherwise make such values {.code NA}."
      )
    )
  }
  is_expected <- !is.null(model) && is.finite(model$bounds[1]) && exp(model$bounds[1]) < range[2]
  if (!is_expected && looks_logged(values, range[2])) {
    abort_ionvar(
      "scale",
      c(
        "The values run from {signif(range[1], 3)} to {signif(range[2], 3)}, so they look like logs,
         but {.arg scale} is {.val raw}.",
        i = "Set {.arg scale} to {.val log}, {.val log2} or {.val log10}.",
        i = "If they really are raw, pass their logs."
      )
    )
  }
}

# Raw intensities are skewed over orders of magnitude, and their logs are not.
looks_logged <- function(values, largest) {
  largest > 1 && largest < largest_log &&
    largest < 3.5 * stats::median(values[values != 0], na.rm = TRUE) &&
    !are_over_one_channel(values)
}

# Ratios to one channel, as the tools for curves export them: that channel is about 1 in every row.
are_over_one_channel <- function(values) {
  nrow(values) > 1 && any(colMeans(abs(values - 1) < 1e-3, na.rm = TRUE) > 0.9, na.rm = TRUE)
}

cell <- function(values, index) {
  place <- arrayInd(index, dim(values))
  sprintf(
    "Row %d of channel %s holds %s", place[1], listing(colnames(values)[place[2]]),
    format(values[index])
  )
}
