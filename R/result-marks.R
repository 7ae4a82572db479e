# Rows whose numbers mean something else than the others': bounds, and unadjusted sites.

# Measured on one side only, and tested against the detection limit.
is_bound <- function(x) is.na(x$ratio) & !is.na(x$p_value)

rises <- function(x) ifelse(is_bound(x), x$upper == Inf, x$log2_ratio > 0)

# A row's log2 ratio, or else the least change that its bound allows. "Under 7" allows none.
shown_log2 <- function(x) {
  limit <- log2(ifelse(x$upper == Inf, x$lower, x$upper))
  least <- ifelse(x$upper == Inf, pmax(limit, 0), pmin(limit, 0))
  ifelse(is_bound(x), replace(least, is.infinite(limit), NA), x$log2_ratio)
}

is_unadjusted <- function(x) (x[["adjusted"]] %||% NA) %in% FALSE & !is.na(x$p_value)

# NA for a plain row.
mark_of <- function(x) {
  names(mark_shapes)[ifelse(is_bound(x), 1L, ifelse(is_unadjusted(x), 2L, NA_integer_))]
}

# 1 for a row that was measured in the numerator alone, 2 for the denominator, and otherwise NA.
lone_side <- function(x) {
  counts <- lapply(c("only_numerator", "only_denominator"), function(name) {
    (x[[name]] %||% integer(nrow(x))) > 0
  })
  replace(2L - counts[[1]], !(x$n == 0 & xor(counts[[1]], counts[[2]])) %in% TRUE, NA)
}

# "12 up and 3 down", with those of each `mark` counted apart.
describe_calls <- function(change, mark, is_any) {
  counts <- stats::setNames(tabulate(change, 4), change_kinds)
  marked <- tabulate(match(mark[as.integer(change) < 4], names(mark_shapes)), 2)
  apart <- paste(big(marked), c("absent on one side", "not adjusted for their protein"))[marked > 0]
  paste0(
    if (is_any) {
      big(counts[["Differs"]])
    } else {
      sprintf("%s up and %s down", big(counts[["Up"]]), big(counts[["Down"]]))
    },
    if (length(apart) > 0) sprintf(" (%s)", toString(apart))
  )
}
