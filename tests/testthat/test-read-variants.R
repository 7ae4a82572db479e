# The two tables, as cells, which each way of saving puts together again.
cells_of <- function(name, separator) {
  as.matrix(read.table(
    fixture(name), sep = separator, colClasses = "character", na.strings = NULL, quote = "\"",
    comment.char = "", encoding = "UTF-8"
  ))
}
tables <- list(cells_of("plain.csv", ","), cells_of("discoverer.txt", "\t"))

as_lines <- function(cells, separator = "\t", quote = "") {
  columns <- lapply(seq_len(ncol(cells)), function(j) paste0(quote, cells[, j], quote))
  do.call(paste, c(columns, sep = separator))
}

is_intensity <- function(cells) row(cells) > 1 & col(cells) %in% grep("12[67]", cells[1, ])

with_intensities <- function(cells, rewrite) {
  replace(cells, is_intensity(cells), rewrite(cells[is_intensity(cells)]))
}

grouped <- function(cells, group, decimal) {
  with_intensities(cells, function(x) {
    marks <- list(big.mark = group, decimal.mark = decimal, input.d.mark = ".")
    vapply(unique(x), function(one) do.call(prettyNum, c(one, marks)), "")[match(x, unique(x))]
  })
}

encoded <- function(cells, encoding, mark = NULL, ending = "\n") {
  c(
    as.raw(mark),
    iconv(paste0(as_lines(cells), ending, collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]]
  )
}

gzipped <- function(lines) {
  path <- withr::local_tempfile()
  connection <- gzfile(path, "wb")
  writeLines(enc2utf8(lines), connection, useBytes = TRUE)
  close(connection)
  readBin(path, "raw", file.size(path))
}

ways <- list(
  "a byte-order mark" = function(x) encoded(x, "UTF-8", c(0xef, 0xbb, 0xbf)),
  "UTF-16" = function(x) encoded(x, "UTF-16LE", c(0xff, 0xfe), "\r\n"),
  "unmarked big-endian UTF-16" = function(x) encoded(x, "UTF-16BE"),
  "Windows-1252" = function(x) encoded(x, "windows-1252"),
  "CRLF" = function(x) encoded(x, "UTF-8", ending = "\r\n"),
  "CR" = function(x) encoded(x, "UTF-8", ending = "\r"),
  "gzip" = function(x) gzipped(as_lines(x)),
  "semicolons and decimal commas" = function(x) {
    as_lines(sub("^(\\d+)\\.(\\d+)$", "\\1,\\2", x), ";", "\"")
  },
  "thousands commas" = function(x) as_lines(grouped(x, ",", "."), ",", "\""),
  "thousands points" = function(x) as_lines(grouped(x, ".", ",")),
  "thousands spaces" = function(x) as_lines(grouped(x, "\u00a0", ",")),
  "a title" = function(x) c("TMT run 126, 127N", "", "# exported; 2026", as_lines(x)),
  "a padded title" = function(x) as_lines(rbind(c("Results", character(ncol(x) - 1)), x)),
  "empty rows" = function(x) c(append(as_lines(x), c("", strrep("\t", ncol(x) - 1), "  "), 2), ""),
  "stray spaces" = function(x) as_lines(array(paste0(" ", x, "\u00a0 "), dim(x))),
  "trailing separators" = function(x) paste0(as_lines(x), c("", rep("\t", nrow(x) - 1))),
  "lower-case names" = function(x) as_lines(rbind(tolower(x[1, ]), x[-1, ])),
  "R's names" = function(x) as_lines(rbind(make.names(x[1, ]), x[-1, ])),
  "wrapped names" = function(x) as_lines(rbind(sub(": ", ":\n", x[1, ]), x[-1, ]), quote = "\""),
  "a repeated header" = function(x) as_lines(x[c(1, 2, 1, 3:nrow(x)), ]),
  "other spellings of missing" = function(x) {
    as_lines(with_intensities(x, function(text) {
      ifelse(text %in% c("", "0"), c("#N/A", "n.d.", "NULL", "-"), text)
    }))
  }
)

# Long enough to reach past the lines that are inspected first.
lengthened <- function(cells) cells[c(1, rep(2:nrow(cells), 600)), ]

for (way in names(ways)) {
  test_that(paste("a table saved with", way, "reads like the clean one"), {
    for (cells in c(tables, lapply(tables, lengthened))) {
      clean <- read_text(as_lines(cells), keep = "repeats")
      found <- read_text(ways[[way]](cells), keep = "repeats")
      expect_identical(unname(as.list(found)), unname(as.list(clean)), ignore_attr = "reading")
      expect_identical(attr(found, "reading")$counts, attr(clean, "reading")$counts)
    }
  })
}

test_that("a fault is placed by file, column and line, however deep it lies", {
  for (cells in c(tables, lapply(tables, lengthened))) {
    line <- nrow(cells) - 1
    column <- grep("127N", cells[1, ])
    place <- c("table.txt", "127N", paste0("line ", line, "\\b"))
    with_cell <- function(text) as_lines(replace(cells, cbind(line, column), text))
    expect_refusal(read_text(with_cell("saturated")), "file", "text among the intensities", place)
    expect_refusal(read_text(with_cell("1,234")), "file", "ambiguous number", place)
    expect_refusal(read_text(with_cell("12,5")), "file", "another decimal mark", place)
    expect_refusal(read_text(with_cell("Inf")), "file", place)
    expect_refusal(read_text(with_cell("1\t2\t3")), "file", "past the last column", place[-2])
    expect_refusal(read_text(with_cell("\"12")), "file", "never closed", place[-2])
    truncated <- replace(
      as_lines(cells),
      line,
      paste0("%s%n", paste(cells[line, seq_len(column - 1)], collapse = "\t"))
    )
    expect_refusal(read_text(truncated), "file", "truncated", place)
    expect_refusal(read_text(truncated[1:line]), "file", "truncated", place)
    cells[1, column + 1] <- cells[1, column]
    expect_refusal(read_text(as_lines(cells)), "file", "duplicated channel", place[-3])
  }
})

test_that("numbers that can be read two ways need `decimal`", {
  lines <- c("protein;126;127N", "P1;1.234;12.500", "P2;987;2.000")
  expect_refusal(read_text(lines), "file", "ambiguous", "\"1.234\"", "`decimal`")
  expect_identical(read_text(lines, decimal = ",")$`126`, c(1234, 987))
  expect_identical(read_text(lines, decimal = ".")$`126`, c(1.234, 987))
})

test_that("a row of totals, row numbers and quoted line breaks are understood", {
  lines <- c("protein,126,127N", "P1,100,200", "\"P2\n\"\"b\"\"\",300,400", "P3,500,600")
  expect_identical(read_text(lines)$protein, c("P1", "P2\n\"b\"", "P3"))
  expect_message(found <- read_reporters(saved(c(lines, "Total,900,1200"))), "totals")
  expect_identical(nrow(found), 3L)
  written <- capture.output(write.table(data.frame(
    protein = c("P1", "P2"), X126 = 1:2, X127 = 3:4
  )))
  expect_identical(read_text(written)$`127`, c(3, 4))
})

test_that("another encoding can be named", {
  bytes <- c(charToRaw("protein,126,127N\n"), as.raw(c(0xc1, 0xe5)), charToRaw(",10,20\n"))
  expect_identical(read_text(bytes, encoding = "windows-1251")$protein, "\u0411\u0435")
  expect_message(read_reporters(saved(bytes)), "windows-1252")
})

test_that("damaged, binary and oversized files are refused", {
  set.seed(1)
  whole <- gzipped(c(
    "protein,126,127N",
    sprintf("P%d,%.2f,%.2f", 1:5000, runif(5000, 1e3, 1e5), runif(5000, 1e3, 1e5))
  ))
  expect_refusal(read_text(whole[1:(length(whole) / 2)]), "file", "incomplete compressed")
  expect_refusal(read_text(as.raw(c(1, 2, 0, 5, 6, 7, 8, 9))), "file", "binary")
  withr::local_options(ionvar.max_bytes = length(whole) + 1)
  expect_refusal(read_text(whole), "limit", "bytes")
})

test_that("a row of units is skipped, and a label that a spreadsheet rewrote is still one", {
  lines <- c("protein,mass,1.26E+02,127.0", ",(Da),a.u.,a.u.", "P1,900.5,1000,2000")
  expect_message(found <- read_reporters(saved(lines)), "row of units")
  expect_identical(as.list(found)[-1], list(mass = 900.5, "126" = 1000, "127" = 2000))
})

test_that("a huge field and a compression bomb are refused", {
  opening <- "protein,126,127N\nP1,1000,2000\n"
  expect_refusal(read_text(c(opening, strrep("x", 9e6))), "limit", "8 MB")
  expect_refusal(read_reporters(saved(gzipped(strrep("x", 9e6)))), "limit", "expands to a row")
  bomb <- saved(gzipped(opening))
  connection <- gzfile(bomb, "ab")
  replicate(12, writeBin(rep(as.raw(10), 1e7), connection))
  close(connection)
  expect_refusal(read_reporters(bomb), "limit", "200-fold")
})

test_that("a row of dashes under the header is one of units", {
  found <- read_reporters(saved(c("protein,126,127", ",-,-", "P1,5,6", "P2,-,-")), quiet = TRUE)
  expect_identical(found$protein, c("P1", "P2"))
})

test_that("a sample sheet that is not UTF-8 is read with a warning", {
  path <- withr::local_tempfile()
  writeBin(c(charToRaw("channel,condition\n126,a\n127,s"), as.raw(0xe9), charToRaw("rum\n")), path)
  expect_warning(sheet <- read_samples(path, quiet = TRUE), "Windows-1252")
  expect_identical(sheet$condition, c("a", "s\u00e9rum"))
})

test_that("a file that will not open is refused with the system's reason", {
  path <- saved(c("protein,126,127", "P1,1000,2000"))
  expect_null(opening_problem(path, "rb"))
  connections <- nrow(showConnections(all = TRUE))
  expect_match(opening_problem(file.path(path, "none"), "rb"), "^[^']+$")
  expect_identical(nrow(showConnections(all = TRUE)), connections)
  Sys.chmod(path, "000")
  skip_if(is.null(opening_problem(path, "rb")), "this user may read any file")
  expect_refusal(read_reporters(path), "file", "cannot be read")
  expect_refusal(write_atomically("text", path), "file", "read-only")
})
