#' Read a sample sheet
#'
#' Shows what [compare_conditions()] understands from a sheet. Edit the result if it is not what you
#' meant, and pass that in place of the file.
#'
#' It reads your own sample sheet, as described in [compare_conditions()]. It also reads the
#' following formats, interpreting their columns as the original software does:
#' * **MSstatsTMT's annotation.** Each `Mixture` and `TechRepMixture` is a plex, and its runs are
#'   fractions. `Norm` is the reference. One `BioReplicate` under several conditions is a block.
#' * **FragPipe's `experiment_annotation.tsv`.** Each `sample` is a biological sample, and is found
#'   in the data by that name. Its `replicate` does not mark technical repeats, so that is passed on
#'   as `fragpipe_replicate`. A sample named like `Bridge1` or `pool_A` is the reference.
#' * **Proteome Discoverer's study information.** `Sample Group` is the condition, and each study
#'   file is a plex.
#' * **OpenMS's experimental design,** in one table or two. Each `Fraction_Group` is a plex.
#' * **SDRF-Proteomics.** The factor values make the condition. Files that hold the same samples in
#'   the same labels, in one technical replicate, are fractions of a plex. A sample is known by its
#'   biological replicate where those differ within a condition, and otherwise by its source name.
#'   Pooled samples are treated as the reference, unless every sample is pooled. Carriers, and
#'   controls that would pass for replicates, are known by their sample type, and set apart as
#'   `empty`. Characteristics that differ between samples are kept as extra columns.
#'
#' A sheet that contradicts itself is refused, with the rows that disagree.
#'
#' @param path The path of a text or Excel file, or a data frame.
#' @param data `NULL`, or the table that the sheet describes. Channels then get the names of its
#'   columns, and plexes that it lacks are left out.
#' @param ... Must be empty.
#' @inheritParams compare_conditions
#' @inheritParams read_reporters
#' @return A data frame with a row for each channel of each plex: `plex` (`NA` if the sheet names
#'   none), `channel`, `sample` and `condition`, and then the sheet's other columns. Channels that
#'   share a `sample` are technical repeats. If the sheet lists raw files, `files` has those of each
#'   plex, separated by `;`. `condition` is a factor if that is needed to keep the baseline.
#' @examples
#' # The sheet of a simulated study
#' head(read_samples(ionvar_example("samples.csv")))
#' @export
read_samples <- function(path, data = NULL, ..., factors = NULL, encoding = "windows-1252",
                         sheet = NULL, quiet = FALSE) {
  check_given("path")
  check_no_dots(...)
  check_flag(quiet, "quiet")
  asked <- list(
    factors = check_column_names(factors, "factors"), argument = "path",
    encoding = if (!missing(encoding)) encoding, sheet = sheet, may_lack_condition = TRUE
  )
  table <- if (!is.null(data)) as_table(data)
  given <- as_sheet(path, asked, table)
  absent <- setdiff(given$lines[["plex"]], table$frame[["plex"]])
  if (length(absent) > 0 && !all(given$lines$plex %in% absent) && is.null(given$lines$files)) {
    given$lines <- given$lines[!given$lines$plex %in% absent, ]
    given$notes <- c(given$notes, sprintf("the data lack these plexes: %s.", listing(absent)))
  }
  lines <- given$lines
  if (!is.null(table)) {
    placed <- place_lines(table, given)
    lines <- placed$lines
    is_found <- lines$position > 0
    lines$channel[is_found] <- names(placed$table$frame)[lines$position[is_found]]
  }
  if (!quiet) announce_sheet(given, lines)
  standard_sheet(lines, given)
}

standard_sheet <- function(lines, given) {
  others <- lapply(given$columns[given$others], `[`, lines$row)
  names <- sample_names(lines)
  if (!is.null(lines[["name"]]) && any(lines$name != names, na.rm = TRUE)) {
    others <- c(list(sample_name = lines$name), others)
  }
  is_blocked <- length(unique(lines$block)) > 1
  plain_frame(c(
    list(
      plex = lines[["plex"]] %||% rep(NA_character_, nrow(lines)), channel = lines$channel,
      sample = names, condition = ordered_conditions(lines)
    ),
    if (is_blocked) list(block = replace(lines$block, lines$kind != "sample", NA)),
    stats::setNames(others, make.unique(c(character(), names(others)), "_")),
    lines[intersect("files", names(lines))]
  ))
}

# Text, unless it takes a factor to keep the order of the conditions, and so the baseline.
ordered_conditions <- function(lines) {
  text <- replace(lines$condition, lines$condition == all_samples, NA)
  reread <- replace(lines, "rank", list(level_ranks(text, text, lines$kind == "sample")))
  is_kept <- anyNA(text) || identical(sheet_conditions(reread), sheet_conditions(lines))
  if (is_kept) text else factor(text, union(sheet_conditions(lines), text))
}

# One name for each biological sample: its own where it has one, made distinct.
sample_names <- function(lines) {
  number <- sample_numbers(lines)
  first <- first_rows(number)
  unnamed <- paste0(lines$condition, "_", data.table::rowid(lines$condition[first])[number])
  # A column that is not named by its label or number is named by its sample.
  is_labelled <- grepl("1[1-3]\\d|^(channel)?[ ._]?\\d+$", lines$channel)
  unnamed <- ifelse(is_labelled | anyDuplicated(lines$channel) > 0, unnamed, lines$channel)
  counted <- grepl("^\\d+$", lines$replicate) & lines$condition != all_samples
  names <- ifelse(counted, paste0(lines$condition, "_", lines$replicate), lines$replicate)
  names <- (lines[["name"]] %||% names) %|% as.character(names) %|% unnamed
  is_shared <- names[first] %in% names[first][duplicated(names[first])]
  is_shared <- is_shared & !startsWith(names[first], lines$condition[first])
  names <- ifelse(is_shared, paste0(lines$condition, "_", names)[first], names[first])
  make.unique(names, "_")[number]
}

announce_sheet <- function(given, lines) {
  lines$plex <- lines[["plex"]] %||% "1"
  lines$sample <- sample_numbers(lines)
  files <- lengths(strsplit(unique(c(character(), lines[["files"]])), ";", fixed = TRUE))
  facts <- c(
    Format = given$title,
    Samples = describe_samples(lines, sheet_conditions(lines)),
    `Files in a plex` = if (length(files) > 0) span(given$fractions %||% files, 6),
    `Other columns` = if (length(given$others) > 0) toString(names(given$columns)[given$others]),
    stats::setNames(given$notes, rep("Note", length(given$notes)))
  )
  announce_facts(paste("Read", given$name), facts)
}
