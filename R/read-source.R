# Opens a file as plain text that fread can take, whatever its compression, encoding or container.

top_bytes <- 2^20
top_lines <- 600
max_recoded_bytes <- 2e9
max_expansion <- 200
always_allowed_bytes <- 1e8

# A source is an environment: `path` as given, the readable `file`, its `top` lines, and `notes`.
open_source <- function(path, decimal = NULL, encoding = "windows-1252", sheet = NULL) {
  check_string(path, "path")
  if (!is.null(decimal)) {
    check_choice(decimal, "decimal", c(".", ","))
  }
  if (inherits(try(iconv("a", check_string(encoding, "encoding"), "UTF-8"), TRUE), "try-error")) {
    refuse("encoding", "an encoding that iconv() knows", encoding)
  }
  source <- list2env(list(
    path = path, decimal = decimal, encoding = encoding, notes = character(), scratch = tempfile()
  ))
  if (!file.exists(path)) {
    refuse_file(source, "does not exist.")
  }
  if (dir.exists(path)) {
    refuse_file(source, "is a folder. Name the file in it.")
  }
  if (file.access(path, 4) != 0) {
    refuse_file(source, "cannot be read: permission is denied.")
  }
  source$file <- normalizePath(path)
  check_size(source, file.size(source$file))
  withCallingHandlers(unpack(source, sheet), error = function(error) close_source(source))
  source
}

close_source <- function(source) unlink(source$scratch, recursive = TRUE)

scratch_file <- function(source) {
  dir.create(source$scratch, showWarnings = FALSE)
  tempfile(tmpdir = source$scratch)
}

note <- function(source, ...) source$notes <- union(source$notes, paste0(...))

# `problem` and `advice` are cli templates, filled in from the caller.
refuse_file <- function(source, problem, advice = NULL, kind = "file", envir = parent.frame()) {
  scope <- list2env(list(file_name = encodeString(source$path, quote = "\"")), parent = envir)
  abort_ionvar(kind, c(paste("{file_name}", problem), advice), scope)
}

check_size <- function(source, bytes, most = Inf) {
  most <- min(most, check_positive(getOption("ionvar.max_bytes", 8e9), "options(ionvar.max_bytes)"))
  if (bytes > most) {
    refuse_file(
      source,
      "holds more than {big(most)} bytes, which is the limit.",
      kind = "limit",
      c(
        i = "Split the file. See {.code ?ionvar} for the limits."
      )
    )
  }
  if (bytes > max(always_allowed_bytes, max_expansion * file.size(source$path))) {
    refuse_file(
      source,
      "expands more than {max_expansion}-fold, which no real table does.",
      kind = "limit"
    )
  }
}

first_bytes <- function(file, count) {
  connection <- file(file, "rb", raw = TRUE)
  on.exit(close(connection))
  readBin(connection, "raw", count)
}

starts_with <- function(file, ...) {
  bytes <- first_bytes(file, 8)
  any(vapply(list(...), function(mark) identical(bytes[seq_along(mark)], as.raw(mark)), NA))
}

unpack <- function(source, sheet) {
  is_gzip <- starts_with(source$file, c(0x1f, 0x8b))
  if (is_gzip || starts_with(source$file, c(0x42, 0x5a, 0x68, 0x39), c(0xfd, 0x37, 0x7a, 0x58))) {
    decompress(source, is_gzip)
  }
  if (starts_with(source$file, c(0x50, 0x4b, 0x03, 0x04), c(0xd0, 0xcf, 0x11, 0xe0))) {
    return(open_workbook(source, sheet))
  }
  recode_utf16(source)
  use_file(source, source$file)
  if (all(is_blank_line(source$top))) refuse_file(source, "is empty.")
}

decompress <- function(source, is_gzip) {
  announce_work("Decompressing", is_long = file.size(source$file) > 5e7)
  target <- scratch_file(source)
  input <- gzfile(source$file, "rb")
  output <- file(target, "wb")
  on.exit(lapply(list(input, output), close))
  damaged <- function(...) refuse_file(source, "is a damaged or incomplete compressed file.")
  total <- 0
  repeat {
    chunk <- tryCatch(readBin(input, "raw", 2^24), warning = function(w) NULL, error = function(e) {
      NULL
    })
    if (is.null(chunk)) {
      damaged()
    }
    if (length(chunk) == 0) {
      break
    }
    total <- total + length(chunk)
    check_size(source, total)
    writeBin(chunk, output)
  }
  if (is_gzip && !has_gzip_ending(source$file, total)) {
    damaged()
  }
  source$file <- target
}

# R reads a gzip file that was cut short without complaint. A whole one ends with the size of its
# last member, and one that was cut ends with arbitrary bytes.
has_gzip_ending <- function(file, total) {
  connection <- file(file, "rb", raw = TRUE)
  on.exit(close(connection))
  seek(connection, max(file.size(file) - 4, 0))
  sum(as.double(readBin(connection, "raw", 4)) * 256^(0:3)) <= total
}

recode_utf16 <- function(source) {
  is_zero <- first_bytes(source$file, 2000) == 0
  marked <- c(starts_with(source$file, c(0xff, 0xfe)), starts_with(source$file, c(0xfe, 0xff)))
  unmarked <- c(mean(is_zero[c(FALSE, TRUE)]), mean(is_zero[c(TRUE, FALSE)])) > 0.6
  encoding <- c("UTF-16LE", "UTF-16BE")[which(if (any(marked)) marked else unmarked)[1]]
  if (is.na(encoding)) {
    return(invisible())
  }
  size <- file.size(source$file)
  check_size(source, size, max_recoded_bytes)
  text <- tryCatch(
    iconv(list(first_bytes(source$file, size)), encoding, "UTF-8"),
    error = function(error) NA
  )
  if (is.na(text)) {
    refuse_file(source, "is not a text table, or is damaged UTF-16.")
  }
  source$file <- scratch_file(source)
  writeBin(charToRaw(text), source$file)
}

use_file <- function(source, file) {
  bytes <- first_bytes(file, top_bytes)
  source$is_whole <- length(bytes) < top_bytes
  if (length(grepRaw(as.raw(0), bytes, fixed = TRUE)) > 0) {
    refuse_file(source, "is not a text table: it holds binary data.")
  }
  connection <- rawConnection(if (starts_with(file, c(0xef, 0xbb, 0xbf))) bytes[-(1:3)] else bytes)
  on.exit(close(connection))
  lines <- readLines(connection, n = top_lines + 1, warn = FALSE, encoding = "UTF-8")
  source$is_whole <- source$is_whole && length(lines) <= top_lines
  source$top <- to_utf8(if (source$is_whole) lines else lines[-length(lines)], source)
  source$file <- file
}

use_lines <- function(source, lines) {
  file <- scratch_file(source)
  writeLines(lines, file, useBytes = TRUE)
  use_file(source, file)
}

all_lines <- function(source) {
  if (source$is_whole) {
    return(source$top)
  }
  lines <- withCallingHandlers(
    readLines(source$file, encoding = "UTF-8"),
    warning = function(warning) {
      if (grepl("nul", conditionMessage(warning))) {
        refuse_file(source, "holds binary data.")
      }
      invokeRestart("muffleWarning")
    }
  )
  lines <- c(source$top[1], to_utf8(lines[-1], source))
  if (is.null(source$clean)) lines else source$clean(lines)
}

# Has `clean` blank the lines that are no rows. The whole file goes through it only if fread fails.
clean_with <- function(source, clean) {
  source$clean <- clean
  source$top <- clean(source$top)
}

last_line <- function(source) {
  connection <- file(source$file, "rb", raw = TRUE)
  on.exit(close(connection))
  seek(connection, max(file.size(source$file) - 2^16, 0))
  lines <- readLines(connection, warn = FALSE, skipNul = TRUE)
  utils::tail(c("", lines[nzchar(lines)]), 1)
}

# `text` is marked as UTF-8, and may not be.
to_utf8 <- function(text, source) {
  foreign <- which(!validUTF8(text))
  if (length(foreign) > 0) {
    note(source, "text that is not UTF-8 was read as ", source$encoding, "; see `encoding`.")
    text[foreign] <- iconv(text[foreign], source$encoding, "UTF-8", sub = "byte")
  }
  text
}

is_blank_line <- function(lines) !grepl("[^\\s\\h,;|\"\\x1a]", lines, perl = TRUE)
