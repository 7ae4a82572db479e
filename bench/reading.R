# read_reporters() beside data.table::fread(), on 500,000 rows made by repeating real exports.
table_header("Reading 500,000 rows", "file", "MB", "ionvar", "`fread`", "ratio", "target")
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

compare_reading <- function(title, paths, above = 0) {
  ours <- timed(function() read_reporters(paths[1], quiet = TRUE), 3)
  baseline <- timed(
    function() {
      lapply(
        paths, data.table::fread, integer64 = "double", skip = above, nThread = 2,
        showProgress = FALSE
      )
    },
    3
  )
  lines_read <- attr(ours$result, "reading")$counts[["read"]]
  stopifnot(nrow(baseline$result[[1]]) == rows, lines_read == rows || title == "MSstatsTMT, long")
  ratio <- ours$seconds / baseline$seconds
  table_row(
    title, round(sum(file.size(paths)) / 1e6), seconds(ours), seconds(baseline),
    sprintf("%.2f", ratio), paste0("2, ", verdict(ratio <= 2))
  )
  unlink(paths)
}

if (nzchar(Sys.getenv("IONVAR_DATA"))) {
  compare_reading("MaxQuant", enlarge("exports/maxquant/evidence.txt", "MS/MS Scan Number"))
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
  compare_reading("MSstatsTMT, long", enlarge("exports/msstats/msstatstmt.tsv", "PSM"))
  compare_reading("plain", enlarge("sets/cptac_global_day1.csv", "peptide"))
} else {
  table_row("skipped: IONVAR_DATA is not set", "", "", "", "", "")
}
