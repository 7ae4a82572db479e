# The lines of a sample sheet that make curves.

# Three parameters and a level.
least_positions <- 4

# Each sample's `plex`, `channel`, `column`, `block`, `condition` as a factor, and value `along`.
curve_sheet <- function(layout, asked, shape) {
  sheet <- layout$sheet
  sheet$along <- covariate_values(layout$given, sheet, asked)[[1]]
  sheet <- sheet[sheet$kind == "sample", ]
  for (line in which(shape == "dose" & sheet$along < 0)) {
    refuse_row(
      sheet$row[line], "has {sheet$along[line]} as its {asked$covariates}, which is negative.",
      c(i = "Give the doses themselves, and not their logs. The vehicle's is 0.")
    )
  }
  if (shape == "dose") {
    sheet <- with_shared_vehicle(sheet)
  }
  sheet$condition <- factor(sheet$condition, sheet_conditions(sheet))
  counts <- tapply(sheet$along, sheet$condition, data.table::uniqueN)
  for (name in names(counts)[counts < least_positions]) {
    abort_ionvar("sheet", c(
      "A curve needs {least_positions} values of {asked$covariates}, and the condition
       {listing(name)} has {counts[[name]]}.",
      i = "All the channels of one curve have one {.field condition}, such as the drug's name. For
           fewer values, use {.fn compare_conditions}."
    ))
  }
  check_series_span(sheet, asked$covariates)
  sheet[c("plex", "channel", "column", "block", "condition", "along")]
}

# The lines of a condition that has no dose go to each other condition of their plex.
with_shared_vehicle <- function(sheet) {
  is_vehicle <- stats::ave(sheet$along, sheet$condition, FUN = max) == 0
  if (all(is_vehicle) || !any(is_vehicle)) {
    return(sheet)
  }
  series <- unique(sheet[!is_vehicle, c("plex", "block", "condition", "rank")])
  starts <- lapply(which(is_vehicle), function(line) {
    fits <- series$plex == sheet$plex[line]
    is_paired <- fits & series$block == sheet$block[line]
    own <- series[if (any(is_paired)) is_paired else fits, ]
    replace(sheet[rep(line, nrow(own)), ], names(own), own)
  })
  do.call(rbind, c(list(sheet[!is_vehicle, ]), starts))
}

# A series has its own level, so one dose alone in it says nothing.
check_series_span <- function(sheet, name) {
  series <- number_groups(sheet, c("plex", "block", "condition"))
  for (line in which(stats::ave(sheet$along, series, FUN = data.table::uniqueN) < 2)) {
    refuse_row(
      sheet$row[line], "is the only {name} of its condition in its plex and block.",
      c(i = "Each plex and block has a level of its own, so it needs several values of {name}.")
    )
  }
}

# From the scale on which a curve is logistic, and back.
in_units <- function(x, shape) if (shape == "dose") exp(x) else x

on_axis <- function(x, shape) if (shape == "dose") log(x) else as.double(x)

core_curve_sheet <- function(about) {
  sheet <- about$sheet
  list(
    shape = about$shape, plex = sheet$plex_number, column = sheet$column,
    condition = as.integer(sheet$condition), block = number_groups(sheet, "block"),
    along = on_axis(sheet$along, about$shape)
  )
}
