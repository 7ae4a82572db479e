#' Read reporter intensities from an export or a plain table
#'
#' Recognises the tool that wrote a file, finds its reporter channels, drops the rows that should
#' not be analysed, and reports what it did.
#'
#' @section Formats:
#' `format` is `"maxquant"`, `"proteome_discoverer"`, `"fragpipe"`, `"philosopher"`,
#' `"tmt_integrator"`, `"sage"`, `"mascot"`, `"spectromine"`, `"proteinpilot"`, `"prospector"`,
#' `"scaffold"`, `"spectrum_mill"`, `"peaks"`, `"masic"`, `"paw"`, `"cptac"` (`.psm` files),
#' `"metamorpheus"`, `"mztab"`, `"msstats"` (long tables), `"fragpipe_msstats"`, `"isobarquant"`,
#' `"gygi"` (the tables of the Gygi laboratory's software), `"gct"` or `"plain"`. The last four keep
#' all their columns. Sage writes two files, which must be in the same folder.
#'
#' If the software numbers the channels (1, 2, ...), they are renamed to their reporter labels when
#' the number of channels (4, 6, 8, 10, 11, 16 or 18) identifies the reagent set. Channels named by
#' sample keep their names.
#'
#' Reporter intensities in one plex should be of similar magnitude and correlated across rows.
#' Selected columns that are not are left out with a message, or else the file is refused, and the
#' error lists the columns that you could pass as `channels`.
#'
#' @section Spectra and peptides:
#' These columns have one name whatever the tool, and are absent where the file does not show them.
#' A plain table keeps its own columns, and gains these beside them.
#' * `purity` and `sps_matches`: shares from 0 to 1.
#' * `signal_to_noise`: the average over the reporters.
#' * `missed_cleavages`: as the tool counts them.
#' * `labelled`: whether the N-terminus and every lysine carry the label, or another modification.
#'   Only a search with the label as a variable modification can show that.
#' * `shared`: whether the peptide belongs to several protein groups, or to several proteins where
#'   the tool has no groups.
#' * `start` and `end`: the peptide's place in the row's first protein, from `fasta` or the export.
#'
#' @section Unfiltered matches:
#' If a file clearly has more than twice as many decoys as `max_q` allows, it is filtered by
#' target-decoy competition, on whichever of its scores keeps most targets. Rows above `max_q`, or
#' without that score, are counted as `unconfident`. If no score will do, the targets are all kept,
#' with a warning.
#'
#' @section Sites:
#' Modified rows get a `site`, such as `P31749_S473`, and a `site_probability` where the file has
#' one. Charges, missed cleavages and oxidised forms of a site share its name. A doubly modified
#' peptide has its own, such as `P31749_S473_T479`. If a localising tool and the search engine
#' disagree, the localising tool wins. A site that it cannot localise is named
#' `P31749_RPHFPQFSYSASGTA not localised`.
#'
#' Positions come from `fasta`, or else from the export. With neither, a site is named by its place
#' in the peptide, as `P31749_RPHFPQFSYSASGTA_S8`. A peptide that occurs twice in its protein is
#' placed where the export says, or else at the first. `window` has the residues about the site,
#' from `fasta` or a table of sites.
#'
#' @section Files as people save them:
#' Compression, byte-order marks, UTF-16, any line ending, semicolons, decimal commas, thousands
#' separators, titles, empty rows, stray spaces and the usual spellings of missing are handled.
#' Identifiers stay text. An ambiguous number, a short row, a repeated channel or text among the
#' intensities is an error that names the file, the column and the row.
#'
#' @param path Character: text files, which may be compressed, or Excel workbooks. Several files are
#'   treated as fractions of one plex. If the vector is named, the names give each file's plex, as
#'   in `c(A = "a1.tsv", A = "a2.tsv", B = "b.tsv")`.
#' @param format `"auto"`, or one of the formats below.
#' @param ... Must be empty.
#' @param keep Character: kinds of row to keep that would be dropped. Any of `"decoys"`,
#'   `"contaminants"`, `"excluded"` (by the tool, or by the q-value of Sage or MetaMorpheus),
#'   `"unconfident"` (above `max_q`, by the file's decoys), `"chimeras"` (a spectrum whose best
#'   matches are peptides of different proteins) and `"repeats"` (a spectrum reported again). A
#'   logical column then marks each kind.
#' @param min_purity `NULL`, or a number from 0 to 1. Rows whose precursor purity is lower are
#'   dropped; rows without one are kept.
#' @param max_q A number from 0 to 1: the largest q-value to keep. It applies to the q-values of
#'   Sage and MetaMorpheus, and to any file whose decoys show that it is unfiltered; see below.
#' @param corrected For MaxQuant: whether to take the intensities that it corrected for isotope
#'   impurities. For OpenMS, which corrects by default: `FALSE` says that it did not.
#' @param channels `NULL`, or the channels to read. In a plain table, the default is the columns
#'   named after a reporter label. If there are none, it is a block of adjacent numeric columns
#'   whose names are not recognised as some other quantity.
#' @param columns `NULL`, or the names of further columns of an export to keep. Measurements come
#'   back as numbers. Plain tables keep all their columns.
#' @param plex `NULL`, or the name of the column that tells plexes apart, in place of the tool's.
#' @param decimal `NULL` to work out the decimal mark, or `"."` or `","`.
#' @param encoding The encoding of text that is not UTF-8 or UTF-16, as [iconv()] names it.
#' @param sheet For workbooks: `NULL` for the first sheet that holds a table, or its name or number.
#' @param quiet Whether to leave out the message.
#' @param protein,peptide `NULL`, or the name of the column that holds each, in place of the one
#'   that would be chosen.
#' @param fasta `NULL`, or the path of the FASTA file that was searched, to place peptides and sites
#'   in their proteins. It may be compressed.
#' @param modification The modification whose sites are wanted: a name such as `"phospho"`,
#'   `"GlyGly"` or `"acetyl"`, or a mass.
#' @param min_probability Spectra whose site localisation probability is below this value are
#'   labelled "not localised", and are not pooled with that site.
#' @param unique_only `TRUE` drops the rows of shared peptides, and counts them. It is an error if
#'   the file cannot tell which those are.
#' @return A data frame of class `ionvar_reporters` with a row for each spectrum. It has `protein`,
#'   `peptide`, `plex` and other identifying columns where the file does, then the raw intensities,
#'   with `NA` for zero or missing. The attribute `reading` is a list of `format`, `channels` (each
#'   `column` of the file, its `channel`, and its `plex` if plexes stand side by side), `counts`
#'   (rows read, dropped for each reason, and kept) and `corrected`, and any sample sheet that the
#'   file carries as `samples`. It has the `modification` if that was given, and with a `fasta`
#'   the `protein_lengths`.
#' @seealso `vignette("export-to-report")`
#' @examples
#' # Simulated files
#' control <- read_reporters(ionvar_example("control.csv"))
#' evidence <- read_reporters(ionvar_example("evidence.txt"), min_purity = 0.5)
#' attr(evidence, "reading")$counts
#' @export
read_reporters <- function(path, format = "auto", ..., keep = character(), min_purity = NULL,
                           max_q = 0.01, corrected = TRUE, channels = NULL, columns = NULL,
                           plex = NULL, decimal = NULL, encoding = "windows-1252", sheet = NULL,
                           quiet = FALSE, protein = NULL, peptide = NULL, fasta = NULL,
                           modification = "phospho", min_probability = 0.75, unique_only = FALSE) {
  check_given("path")
  check_no_dots(...)
  format <- check_choice(format, "format", c("auto", names(formats())))
  if (!is.character(path) || length(path) == 0 || anyDuplicated(path) || "" %in% names(path)) {
    refuse("path", "one or more distinct paths, with a name for each or for none", path)
  }
  options <- list(
    keep = if (length(keep) > 0) check_choices(keep, "keep", names(row_flags)),
    min_purity = if (!is.null(min_purity)) check_between(min_purity, "min_purity", 0, 1),
    max_q = check_between(max_q, "max_q", 0, 1), corrected = check_flag(corrected, "corrected"),
    channels = channels, columns = check_column_names(columns), quiet = check_flag(quiet, "quiet"),
    plex = check_optional_string(plex, "plex"),
    protein = check_optional_string(protein, "protein"),
    peptide = check_optional_string(peptide, "peptide"),
    fasta = check_optional_string(fasta, "fasta"),
    modification = check_modification(modification), is_modification_named = !missing(modification),
    min_probability = check_between(min_probability, "min_probability", 0, 1),
    unique_only = check_flag(unique_only, "unique_only")
  )
  tables <- lapply(unname(path), function(path) {
    source <- open_source(path, decimal, encoding, sheet)
    on.exit(close_source(source))
    read_file(source, format, options)
  })
  table <- if (length(path) == 1) tables[[1]] else join_files(tables, path, quiet)
  structure(table, class = c("ionvar_reporters", "data.frame"))
}

check_column_names <- function(x, name = "columns") {
  if (is.null(x) || (is.character(x) && !anyNA(x))) x else refuse(name, "column names", x)
}

read_file <- function(source, format, options) {
  found <- read_source(source, format, options)
  filtered <- filter_rows(found, options, source)
  reading <- list(
    format = found$format, channels = found$mapping, counts = filtered$counts,
    corrected = isTRUE(found$corrected) && (options$corrected || found$format == "maxquant"),
    files = basename(source$path)
  )
  reading$samples <- found[["samples"]]
  reading$modification <- if (options$is_modification_named) options$modification$names[1]
  placed <- with_sites(filtered$table, found, filtered$rows, options, source)
  placed <- with_read_positions(placed, found, filtered$rows, options$fasta, source)
  reading$protein_lengths <- placed$protein_lengths
  if (!options$quiet) announce_reading(source, reading, placed$table)
  is_channel <- names(placed$table) %in% reading$channels$channel
  structure(placed$table[order(is_channel)], reading = reading)
}

read_source <- function(source, format, options) {
  header <- require_header(source, format)
  tool <- formats()[[header$format]]
  sheet <- (tool$open %||% open_sheet)(source, header$index, tool)
  found <- (tool[["read"]] %||% read_described)(sheet, tool, options)
  is_plain <- keeps_all_columns(tool)
  if (!is.null(found)) {
    found <- select_channels(found, if (!is_plain) options$channels)
    kept <- checked_reporters(found, source, !is.null(options$channels))
    if (length(kept) < length(found$values)) {
      # A plain table keeps the other columns, as fields.
      found <- if (is_plain) {
        read_plain(sheet, tool, c(list(kept = kept), options))
      } else {
        select_channels(found, kept)
      }
    }
    found$matches <- found[["matches"]] %||% list(sheet = sheet, lines = found$lines)
    return(c(found, format = header$format))
  }
  has_channels <- length(c(options$channels, labelled_channels(sheet)$channel)) > 1
  if (format != "auto" || is_plain || !has_channels) {
    refuse_file(source, "has no reporter intensities.", paste(
      "It was read as {tool$title}.", tool$advice,
      "If some of its columns are reporters, name them in `channels`: {listing(sheet$names, 40)}."
    ))
  }
  note(source, "it lacks the reporters of ", tool$title, ", so that tool's flags were not used.")
  read_source(source, "plain", options)
}

# Each is named as the file or as the result has it.
select_channels <- function(found, wanted) {
  if (!is.null(wanted)) {
    column <- match(wanted, found$mapping$column)
    wanted <- ifelse(is.na(column), wanted, found$mapping$channel[column])
    found$values <- found$values[match_channels(wanted, names(found$values), "channels")]
    found$mapping <- found$mapping[found$mapping$channel %in% names(found$values), ]
  }
  found
}

# Files of one name are fractions of a plex. Without names, all keep the plexes that they have.
join_files <- function(tables, path, quiet) {
  part <- function(name) lapply(tables, function(table) attr(table, "reading")[[name]])
  channels <- lapply(part("channels"), function(mapping) sort(unique(mapping$channel)))
  is_like <- mapply(identical, channels, channels[match(rlang::names2(path), rlang::names2(path))])
  for (odd in path[!is_like | unlist(part("corrected")) != part("corrected")[[1]]]) {
    refuse_file(
      list(path = odd), "differs from the files before it, in its channels or their correction.",
      "If it is another plex, give each path its plex's name."
    )
  }
  columns <- bind_columns(tables)
  rows <- vapply(tables, nrow, 1L)
  columns$file <- columns[["file"]] %||% rep(unname(path), rows)
  columns$plex <- if (is.null(names(path))) columns[["plex"]] else rep(names(path), rows)
  reading <- attr(tables[[1]], "reading")
  reading$channels <- unique(plain_frame(bind_columns(part("channels"))))
  reading[c("files", "counts")] <- list(unlist(part("files")), Reduce(`+`, part("counts")))
  lengths <- unlist(part("protein_lengths"))
  reading$protein_lengths <- lengths[!duplicated(names(lengths))]
  reading$samples <- if (is.null(names(path))) unique(do.call(rbind, part("samples")))
  joined <- "Joined {length(path)} files as {max(length(unique(columns[['plex']])), 1)} plex{?es};"
  if (!quiet) cli::cli_inform(paste(joined, "see {.arg path}."), class = "ionvar_message")
  columns <- columns[order(names(columns) %in% unlist(channels))]
  structure(plain_frame(columns), reading = reading)
}
