#' Read reporter intensities from an export or a plain table
#'
#' Recognises the tool that wrote a file, finds its reporter channels, drops the rows that should
#' not be analysed, and reports what it did.
#'
#' @section Formats:
#' | `format` | files |
#' |---|---|
#' | `"maxquant"` | `evidence.txt`, `msms.txt`, and summary tables such as `peptides.txt` |
#' | `"proteome_discoverer"` | PSM tables, as text or xlsx |
#' | `"fragpipe"` | `psm.tsv` |
#' | `"sage"` | `tmt.tsv` or `results.sage.tsv`; the other is found in the same folder |
#' | `"mztab"` | the peptide section, or failing that the protein section |
#' | `"msstats"` | long tables for MSstatsTMT, also from OpenMS |
#' | `"mascot"` | CSV exports |
#' | `"plain"` | a header, a row for each spectrum and a column for each channel |
#'
#' Channels that a tool numbers get their labels when their count (4, 6, 8, 10, 11, 16 or 18)
#' identifies the plex. Channels named by sample keep their names.
#'
#' @section Files as people save them:
#' Compression, byte-order marks, UTF-16, any line ending, semicolons, decimal commas, thousands
#' separators, titles, empty rows, stray spaces and the usual spellings of missing are handled.
#' Identifiers stay text. An ambiguous number, a short row, a repeated channel or text among the
#' intensities is an error that names the file, the column and the row.
#'
#' @param path One string: a text file, which may be compressed, or an Excel workbook.
#' @param format `"auto"`, or one of the formats below.
#' @param ... Must be empty.
#' @param keep Character: kinds of row to keep that would be dropped. Any of `"decoys"`,
#'   `"contaminants"`, `"excluded"` (by the tool, or above `max_q`) and `"repeats"` (a spectrum
#'   reported again). A logical column then marks each kind.
#' @param min_purity `NULL`, or a number from 0 to 1. Rows whose precursor purity is lower are
#'   dropped; rows without one are kept.
#' @param max_q For Sage, which does not filter its output: the largest q-value to keep.
#' @param corrected For MaxQuant: whether to take the intensities that it corrected for isotope
#'   impurities.
#' @param channels `NULL`, or the channels to read. In a plain table they are by default the
#'   columns named by a label, or else the numeric ones that are not a known measurement.
#' @param columns `NULL`, or the names of further columns of an export to keep, as text. Plain
#'   tables keep all their columns.
#' @param plex `NULL`, or the name of the column that tells plexes apart, in place of the tool's.
#' @param decimal `NULL` to work out the decimal mark, or `"."` or `","`.
#' @param encoding The encoding of text that is not UTF-8 or UTF-16, as [iconv()] names it.
#' @param sheet For workbooks: `NULL` for the first sheet that holds a table, or its name or number.
#' @param quiet Whether to leave out the message.
#' @return A data frame of class `ionvar_reporters` with a row for each spectrum. It has `protein`,
#'   `peptide`, `plex` and other identifying columns where the file does, then the raw intensities,
#'   with `NA` for zero or missing. The attribute `reading` is a list of `format`, `channels` (each
#'   `column` of the file and its `channel`), `counts` (rows read, dropped for each reason, and
#'   kept) and `corrected`.
#' @seealso `vignette("export-to-report")`
#' @examples
#' # Simulated files
#' control <- read_reporters(ionvar_example("control.csv"))
#' evidence <- read_reporters(ionvar_example("evidence.txt"), min_purity = 0.5)
#' attr(evidence, "reading")$counts
#' @export
read_reporters <- function(
  path,
  format = "auto",
  ...,
  keep = character(),
  min_purity = NULL,
  max_q = 0.01,
  corrected = TRUE,
  channels = NULL,
  columns = NULL,
  plex = NULL,
  decimal = NULL,
  encoding = "windows-1252",
  sheet = NULL,
  quiet = FALSE
) {
  check_given("path")
  check_no_dots(...)
  format <- check_choice(format, "format", c("auto", names(readers())))
  check_flag(quiet, "quiet")
  options <- reading_options(keep, min_purity, max_q, corrected, channels, columns, plex)
  source <- open_source(path, decimal, encoding, sheet)
  on.exit(close_source(source))
  found <- read_source(source, format, options)
  filtered <- filter_rows(found, options, source)
  reading <- list(
    format = found$format,
    channels = found$mapping,
    counts = filtered$counts,
    corrected = isTRUE(found$corrected)
  )
  reading$samples <- found[["samples"]]
  if (!quiet) {
    announce_reading(source, reading, filtered$table)
  }
  structure(filtered$table, reading = reading, class = c("ionvar_reporters", "data.frame"))
}

reading_options <- function(keep, min_purity, max_q, corrected, channels, columns, plex) {
  if (!is.null(columns) && (!is.character(columns) || anyNA(columns))) {
    refuse("columns", "column names", columns)
  }
  list(
    keep = if (length(keep) > 0) check_choices(keep, "keep", names(row_flags)),
    min_purity = if (!is.null(min_purity)) check_between(min_purity, "min_purity", 0, 1),
    max_q = check_between(max_q, "max_q", 0, 1),
    corrected = check_flag(corrected, "corrected"),
    channels = channels,
    columns = columns,
    plex = if (!is.null(plex)) check_string(plex, "plex")
  )
}

# Each `reader_<format>` in the package is a list of:
#   title      the name to show;
#   signature  patterns that its header line matches, as `|key|key|` (see `name_keys()`);
#   read       function(sheet, options), which returns what `load_wide()` does, or NULL if the
#              sheet has no reporters;
#   prepare    optionally, function(source, line), given the line that matched the signature, which
#              trims the source and returns the header's line;
#   is_ragged  optionally TRUE, if rows have more fields than the header.
readers <- function() {
  names <- ls(topenv(), pattern = "^reader_")
  stats::setNames(mget(names, topenv()), sub("^reader_", "", names))
}

require_header <- function(source, format) {
  header <- find_header(source, format)
  while (is.null(header) && next_sheet(source)) {
    header <- find_header(source, format)
  }
  header %||%
    refuse_file(
      source,
      "has no header that names reporter channels.",
      c(
        i = "Its first line is {listing(source$top[!is_blank_line(source$top)][1])}.",
        i = "See {.code ?read_reporters} for the formats."
      )
    )
}

read_source <- function(source, format, options) {
  header <- require_header(source, format)
  reader <- readers()[[header$format]]
  if (!is.null(reader$prepare)) {
    header$line <- reader$prepare(source, header$line)
  }
  sheet <- open_sheet(source, header$line, is_ragged = isTRUE(reader$is_ragged))
  found <- reader$read(sheet, options)
  is_readable_plain <- length(c(options$channels, labelled_channels(sheet)$channel)) > 1
  if (all(is.null(found), format == "auto", header$format != "plain", is_readable_plain)) {
    note(
      source, "it lacks the reporters of ", reader$title, ", so that tool's flags were not used."
    )
    return(read_source(source, "plain", options))
  }
  if (is.null(found)) {
    refuse_file(
      source,
      "has no reporter intensities.",
      c(
        i = "It was read as {reader$title}, and its columns are {listing(sheet$names, 25)}."
      )
    )
  }
  c(
    if (header$format == "plain") found else select_channels(found, options$channels),
    format = header$format
  )
}

# Each is named as the file or as the result has it.
select_channels <- function(found, wanted) {
  if (is.null(wanted)) {
    return(found)
  }
  column <- match(wanted, found$mapping$column)
  wanted <- ifelse(is.na(column), wanted, found$mapping$channel[column])
  found$values <- found$values[match_channels(wanted, names(found$values), "channels")]
  found$mapping <- found$mapping[found$mapping$channel %in% names(found$values), ]
  found
}

describe_counts <- function(counts) {
  dropped <- counts[!names(counts) %in% c("read", "kept", "empty") & counts > 0]
  reasons <- c(
    decoys = "decoys",
    contaminants = "contaminants",
    excluded = "excluded by the tool or by q-value",
    repeats = "repeated spectra",
    purity = "below the purity asked for"
  )
  c(
    Rows = sprintf(
      "%s read, %s kept (%s of them without any intensity)",
      big(counts[["read"]]),
      big(counts[["kept"]]),
      big(counts[["empty"]])
    ),
    Dropped = if (length(dropped)) {
      paste(big(dropped), reasons[names(dropped)], collapse = ", ")
    } else {
      "none"
    }
  )
}

reading_facts <- function(reading) {
  mapping <- reading$channels
  renamed <- mapping$column != mapping$channel & !duplicated(mapping$channel)
  shown <- ifelse(
    renamed,
    sprintf("%s (from \"%s\")", mapping$channel, mapping$column),
    mapping$channel
  )
  c(
    Format = readers()[[reading$format]]$title,
    Channels = paste(shown[!duplicated(mapping$channel)], collapse = ", "),
    describe_counts(reading$counts),
    Impurities = if (reading$corrected) "already corrected"
  )
}

announce_reading <- function(source, reading, table) {
  facts <- c(
    reading_facts(reading),
    Plexes = if (!is.null(table[["plex"]])) length(unique(table[["plex"]])),
    stats::setNames(source$notes, rep("Note", length(source$notes)))
  )
  lines <- strwrap(paste0(names(facts), ": ", encodeString(facts)), indent = 2, exdent = 4)
  rlang::inform(
    paste(c(paste("Read", listing(basename(source$path))), lines), collapse = "\n"),
    class = "ionvar_message"
  )
}

#' @export
`[.ionvar_reporters` <- function(x, ...) subset_keeping(NextMethod(), x, "reading")

#' @export
print.ionvar_reporters <- function(x, ...) {
  print_head(x, ...)
  invisible(x)
}
