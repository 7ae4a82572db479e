# The sample sheet: what is in each channel of each plex.

sheet_keys <- c(
  channel = "channel label", condition = "condition group", plex = "plex mixture runcol",
  replicate = "replicate bioreplicate biologicalreplicate", name = "sample", block = "block",
  files = "files"
)

sheet_columns <- function(names) find_columns(list(keys = name_keys(names)), sheet_keys)

# The one condition of a sheet that has none, as for a slope.
all_samples <- "all samples"

# What `given_columns()` returns, and the `lines` of the sheet: `channel`, `kind`, `condition`,
# `rank`, `replicate`, `block` and their `row`, and `plex`, `name` and `files` if it has them.
# `others` are the positions of the further columns, and `unused` names those that play no part.
# `asked` has the user's `factors`, `covariates` and `contrasts`, and `table` is NULL or the data.
as_sheet <- function(samples, asked = list(), table = NULL) {
  given <- given_columns(samples, asked, table)
  columns <- given$columns
  positions <- standard_positions(given)
  lines <- sheet_lines(columns, positions)
  factors <- asked_columns(asked$factors, columns, "factors")
  covariates <- asked_columns(covariate_names(asked$covariates, columns), columns, "covariates")
  others <- setdiff(which(nzchar(names(columns))), positions)
  written <- tolower(lines[["condition"]] %||% NA)
  has_condition <- !anyNA(written) ||
    !all(written %in% c(NA, "na", special_conditions, idle_conditions))
  may_lack_condition <- isTRUE(asked$may_lack_condition) && !given$is_foreign &&
    !anyDuplicated(positions)
  values <- if (length(factors) > 0) {
    lapply(columns[factors], `[`, lines$row)
  } else if (has_condition) {
    list(condition = columns[[positions[["condition"]]]][lines$row])
  } else if (length(covariates) > 0 || may_lack_condition) {
    list(condition = unnamed_condition(lapply(columns[covariates], `[`, lines$row), nrow(lines)))
  } else {
    refuse_no_condition(lapply(columns[others], `[`, lines$row))
  }
  marks <- if (length(factors) > 0 || !has_condition) lines[["condition"]]
  further <- c(positions[names(positions) %in% c("name", "replicate")], others)
  further <- lapply(columns[setdiff(further, factors)], `[`, lines$row)
  lines <- with_conditions(lines, values, marks, asked$contrasts, further, given$is_typed)
  measures <- Filter(is.numeric, columns[intersect(asked$covariates, names(columns))])
  lines <- check_sheet(lines, lapply(measures, `[`, lines$row))
  is_sample <- lines$kind == "sample"
  # A tool's own factor, of which it made the condition, was used.
  is_condition <- vapply(columns, FUN.VALUE = NA, function(x) {
    given$is_foreign && identical(cell_text(x)[lines$row][is_sample], lines$condition[is_sample])
  })
  has_marks <- vapply(columns, FUN.VALUE = NA, function(x) {
    any(idle_word(cell_text(x)[lines$row]) == lines$idle, na.rm = TRUE)
  })
  unused <- names(columns)[setdiff(others, c(factors, covariates, which(is_condition | has_marks)))]
  c(given, list(lines = lines, others = others, unused = setdiff(unused, "sample_name")))
}

# A sheet for a table whose columns are named by sample needs no `channel`.
standard_positions <- function(given) {
  names <- names(given$columns)
  positions <- sheet_columns(names[seq_len(given$own %||% length(names))])
  if (!is_sheet(names)) {
    abort_ionvar("sheet", c(
      "The sample sheet needs the columns {.field channel} and {.field condition}.",
      i = "It has {listing(names)}, and none of them holds labels or names columns of the data.",
      i = if (length(names) == 1) "If it was read with the wrong separator, pass the file's path."
    ))
  }
  # Files say which rows of the data are in which plex, so without plexes they say nothing.
  positions <- positions[names(positions) != "files" | "plex" %in% names(positions)]
  c(positions, if (!"channel" %in% names(positions)) c(channel = positions[["name"]]))
}

sheet_lines <- function(columns, positions) {
  cells <- lapply(positions, function(j) cell_text(columns[[j]]))
  rows <- which(Reduce(`|`, lapply(cells, Negate(is.na))))
  if (length(rows) == 0) {
    abort_ionvar("sheet", "The sample sheet has no rows.")
  }
  # A sheet that R wrote has "NA" in the cells that were blank.
  is_optional <- !names(cells) %in% c("channel", "condition")
  cells[is_optional] <- lapply(cells[is_optional], function(x) replace(x, x %in% "NA", NA))
  is_blank <- vapply(cells, function(x) all(is.na(x) | x %in% "NA"), NA)
  cells <- cells[!is_blank | names(cells) == "channel"]
  plain_frame(c(lapply(cells, `[`, rows), list(row = rows)))
}

refuse_no_condition <- function(others) {
  varying <- Filter(function(x) length(unique(stats::na.omit(x))) > 1, others)
  abort_ionvar("sheet", c(
    "The sample sheet gives no {.field condition}, nor any factor value.",
    i = if (length(varying) > 0) {
      "These columns vary: {listing(names(varying))}. Name those that make it in {.arg factors}."
    } else {
      "Add a column {.field condition}."
    }
  ))
}

# A sheet for slopes alone needs no condition. Its covariates then mark pools and empty channels.
unnamed_condition <- function(covariates, count) {
  kinds <- lapply(covariates, function(x) special_condition(cell_text(x)))
  Reduce(`%|%`, kinds, rep(all_samples, count), right = TRUE)
}

# The positions of the columns that the `argument` names, whatever their case or punctuation.
asked_columns <- function(wanted, columns, argument) {
  positions <- match(wanted, names(columns)) %|%
    match(name_keys(short_names(wanted)), name_keys(names(columns)))
  if (anyNA(positions)) {
    abort_ionvar("sheet", c(
      "{.arg {argument}} names {listing(wanted[is.na(positions)])}, which the sample sheet lacks.",
      i = "Its columns are {listing(names(columns))}."
    ))
  }
  again <- intersect(names(columns)[positions], names(columns)[duplicated(names(columns))])
  if (length(again) > 0) {
    abort_ionvar("sheet", "The sample sheet has two columns called {listing(again)}.")
  }
  unique(positions)
}

is_sheet <- function(names) {
  any(c("channel", "name") %in% names(sheet_columns(names))) && sum(nzchar(names)) > 1
}

refuse_row <- function(row, problem, advice = NULL, envir = parent.frame()) {
  scope <- list2env(list(sheet_row = row), parent = envir)
  abort_ionvar("sheet", c(paste("Row {sheet_row} of the sample sheet", problem), advice), scope)
}

# `measures` are the numeric covariates.
check_sheet <- function(sheet, measures) {
  is_sample <- sheet$kind == "sample"
  if (all(is.na(sheet[["block"]]))) {
    sheet$block <- "all"
  }
  sheet$block[!is_sample] <- sheet$block[is_sample][1] %|% "all"
  for (column in intersect(c("channel", "plex", "block"), names(sheet))) {
    check_filled(sheet, sheet[[column]], column)
  }
  check_one_spelling(sheet, sheet$block, "block")
  sheet$replicate <- sheet[["replicate"]] %||% sheet[["name"]] %||% NA_character_
  # A sample has one age or dose, so replicate 1 at two of them is two samples.
  for (values in measures) {
    is_split <- stats::ave(values, sample_numbers(sheet), FUN = data.table::uniqueN) > 1
    sheet$replicate[is_split] <- paste0(values, "_", sheet$replicate)[is_split]
  }
  first <- match(sample_numbers(sheet), sample_numbers(sheet))
  for (line in which(sheet$block != sheet$block[first])) {
    refuse_row(
      sheet$row[line],
      "is in the block {listing(sheet$block[line])}, but row {sheet$row[first[line]]} has the same
       sample in the block {listing(sheet$block[first[line]])}.",
      c(i = "Channels that share a condition and a {.field replicate} hold one sample, which cannot
             span blocks. If these are two samples, give each its own {.field replicate}.")
    )
  }
  sheet
}

check_filled <- function(sheet, values, column, advice = "Fill every cell.") {
  if (anyNA(values)) {
    refuse_row(sheet$row[is.na(values)][1], "has no {column}.", c(i = advice))
  }
}

# Signs and decimal marks tell conditions apart, as in "+IFN" and "0.5". Case and spacing do not,
# unless the space parts two numbers.
spelling_key <- function(text) {
  text <- gsub("(?<=\\d)[\\s\\h_]+(?=\\d)", ":", tolower(composed(text)), perl = TRUE)
  gsub("[\\s\\h_]|(?<=[a-z])[-.](?=\\w)|\\.$", "", text, perl = TRUE)
}

check_one_spelling <- function(sheet, values, column) {
  first <- match(spelling_key(values), spelling_key(values))
  for (other in which(values != values[first])) {
    refuse_row(
      sheet$row[other],
      "spells the {column} {listing(values[other])}, and row {sheet$row[first[other]]} spells it
       {listing(values[first[other]])}.",
      c(i = "Use one spelling, or names that differ by more than case and spacing.")
    )
  }
}
