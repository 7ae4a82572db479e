# What the plots and the page draw of curves.

# Where doses or temperatures stand: `place(x)`, and the axis's `breaks`, `labels` and `title`. The
# dose zero stands apart, to the left of `start`.
curve_axis <- function(about) {
  along <- about$sheet$along
  if (about$shape == "melting") {
    breaks <- pretty(along)
    return(list(
      place = identity, ends = range(along), breaks = breaks, labels = plain_numbers(breaks),
      title = about$along
    ))
  }
  ends <- log10(range(along[along > 0]))
  gap <- diff(ends) / 6
  doses <- c(if (any(along == 0)) 0, round_doses(ends))
  place <- function(x) pmax(log10(x), ends[1] - gap)
  list(
    place = place, ends = ends, breaks = place(doses), labels = plain_numbers(doses),
    title = about$along, start = if (any(along == 0)) ends[1] - gap / 2
  )
}

# Between these common logs.
round_doses <- function(ends) {
  if (diff(ends) > 2) 10^(ceiling(ends[1]):floor(ends[2])) else grDevices::axisTicks(ends, TRUE)
}

# For each of the `groups`, and within it each condition, a row of natural logs over the curve's
# start: `logs` and detection `limits` by line of the sheet, and the `line` and its band's `reach`
# at so many places of the axis, which are the `grid`.
curve_traces <- function(about, groups, places) {
  axis <- curve_axis(about)
  grid <- seq(axis$ends[1], axis$ends[2], length.out = places)
  chosen <- cbind(
    group = rep(groups, each = length(about$conditions)), condition = seq_along(about$conditions)
  )
  found <- core_trace_curves(about$points, core_curve_sheet(about), list(
    group = chosen[, 1], condition = chosen[, 2], level = about$level,
    flat = as.double(about$estimates$status[chosen] == "flat"),
    grid = if (about$shape == "dose") grid * log(10) else grid
  ))
  c(found, list(grid = grid, chosen = chosen))
}

# Where each row lies in the plot of effects: `across` and `up`, whether that is only a limit, the
# `axes`, and an `origin` that the plot must hold.
effect_places <- function(x, about) {
  estimate <- x[[curve_effect(x)]]
  limit <- ifelse(x$upper == Inf, x$lower, x$upper)
  is_dose <- about$shape == "dose"
  axis <- function(kind, title) list(kind = kind, title = title)
  found <- if (is_shifts(x)) {
    list(
      place = if (is_dose) log2 else identity, up = -log10(pmax(x$p_value, 1e-300)),
      origin = c(0, 0),
      axes = list(
        if (is_dose) axis("ratio", "Ratio of midpoints") else axis("linear", "Shift of midpoint"),
        axis("linear", "-log10 p")
      )
    )
  } else {
    list(
      place = if (is_dose) log10 else identity, up = log2(x$ratio),
      origin = c(mean(curve_axis(about)$ends), 0), axes = list(
        axis(if (is_dose) "dose" else "linear", paste("Midpoint,", about$along)),
        axis("ratio", "Plateau over the start")
      )
    )
  }
  across <- found$place(estimate %|% limit)
  across[!is.finite(across)] <- NA
  c(found, list(across = across, is_limit = is.na(estimate) & !is.na(across)))
}
