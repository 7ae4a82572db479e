# The sample sheet: what is in each channel of each plex.

as_sheet <- function(samples) {
  data.frame(
    channel = as.character(samples$channel),
    condition = as.character(samples$condition),
    plex = as.character(samples[["plex"]] %||% "1"),
    replicate = as.character(samples[["replicate"]] %||% seq_len(nrow(samples))),
    block = "1"
  )
}

special_conditions <- c("reference", "empty")

sheet_conditions <- function(sheet) setdiff(sheet$condition, special_conditions)

# What the core takes. `sheet$column` must be set.
numbered_sheet <- function(sheet, plexes = unique(sheet$plex)) {
  is_special <- sheet$condition %in% special_conditions
  list(
    kind = ifelse(is_special, sheet$condition, "sample"),
    plex = match(sheet$plex, plexes),
    column = sheet$column,
    condition = match(sheet$condition, sheet_conditions(sheet), nomatch = 1L),
    sample = number_groups(sheet, c("condition", "replicate")),
    block = number_groups(sheet, "block")
  )
}
