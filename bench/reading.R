# read_reporters() beside data.table::fread(), on 500,000 rows made by repeating real exports.
table_header(
  "Reading 500,000 rows", "file", "MB", "ionvar", "`fread`", "ratio", "over 0.4.0",
  "Ctrl-C, at worst", "target"
)
rows <- 5e5
folder <- tempfile()
dir.create(folder)

# Repeats a file's rows, and makes the values of the column `distinct` differ, as they would.
enlarge <- function(name, distinct, above = 0, header = TRUE) {
  path <- file.path(Sys.getenv("IONVAR_DATA"), name)
  table <- data.table::fread(
    path, skip = above, header = header, colClasses = "character", data.table = FALSE
  )
  copy <- (seq_len(rows) - 1) %/% nrow(table)
  table <- table[rep_len(seq_len(nrow(table)), rows), ]
  table[[distinct]] <- paste0(table[[distinct]], "0", copy)
  table[] <- lapply(table, function(column) replace(column, column == "", NA))
  target <- file.path(folder, basename(name))
  writeLines(readLines(path, above), target)
  separator <- if (endsWith(name, "csv")) "," else "\t"
  data.table::fwrite(table, target, sep = separator, append = TRUE, col.names = header)
  target
}

# The same rows with a title, an empty row now and then, and a line of spaces.
make_irregular <- function(path) {
  lines <- readLines(path)
  some <- seq(1000, length(lines), 1000)
  lines[some] <- paste0(lines[some], c("\n", "\n   "))
  target <- paste0(path, ".irregular")
  writeLines(c("Exported for review", lines), target)
  target
}

# `fread` always reads the regular file.
compare_reading <- function(title, paths, above = 0, key = NULL, change = identity) {
  path <- change(paths[1])
  # Only counts are kept, since strings that stay in R's cache speed up the next reader.
  read_ours <- function() attr(read_reporters(path, quiet = TRUE), "reading")$counts[["read"]]
  read_one <- function(path) {
    nrow(data.table::fread(
      path, skip = above, integer64 = "double", nThread = 2, showProgress = FALSE
    ))
  }
  timings <- timed_in_turn(list(read_ours, function() sapply(paths, read_one)), 5)
  ours <- timings[[1]]
  baseline <- timings[[2]]
  spectra <- if (is.null(key)) rows else data.table::uniqueN(data.table::fread(paths, select = key))
  stopifnot(baseline$result == rows, ours$result == spectra)
  ratio <- ours$seconds / baseline$seconds
  stopping <- slowest_stop(read_ours, ours$seconds)
  job <- function(path) nrow(read_reporters(path, quiet = TRUE))
  libraries <- if (length(released_library("0.4.0")) > 0) list(NULL, released_library("0.4.0"))
  versions <- vapply(libraries, function(x) timed_with(x, job, path, 5)$seconds, 1)
  over_released <- versions[1] / versions[2]
  table_row(
    title, round(sum(file.size(paths)) / 1e6), seconds(ours), seconds(baseline),
    sprintf("%.2f", c(ratio, over_released)), seconds(stopping),
    paste0(
      "1.5, ", verdict(ratio <= 1.5), "; 1, ", verdict(over_released <= 1), "; 0.5 s, ",
      verdict(stopping$seconds <= 0.5)
    )
  )
  unlink(c(path, paths))
}

if (nzchar(Sys.getenv("IONVAR_DATA"))) {
  compare_reading("MaxQuant", enlarge("exports/maxquant/evidence.txt", "MS/MS Scan Number"))
  compare_reading(
    "MaxQuant, irregular",
    enlarge("exports/maxquant/evidence.txt", "MS/MS Scan Number"),
    change = make_irregular
  )
  compare_reading(
    "Proteome Discoverer",
    enlarge("exports/proteome-discoverer/PSMs.txt", "First Scan")
  )
  compare_reading("FragPipe", enlarge("exports/fragpipe/psm.tsv", "Spectrum"))
  compare_reading(
    "Sage, both files",
    vapply(file.path("exports/sage", c("tmt.tsv", "results.sage.tsv")), enlarge, "", "scannr")
  )
  compare_reading("mzTab", enlarge("exports/mztab/F063721.dat-mztab.txt", "sequence", 10), 10)
  compare_reading("Mascot", enlarge("exports/mascot/F003598.csv", 11, 81, header = FALSE), 81)
  compare_reading(
    "MSstatsTMT, long",
    enlarge("exports/msstats/msstatstmt.tsv", "PSM"),
    key = c("ProteinName", "PSM", "Run")
  )
  compare_reading("plain", enlarge("sets/cptac_global_day1.csv", "peptide"))
} else {
  table_row("skipped: IONVAR_DATA is not set", "", "", "", "", "", "", "")
}
