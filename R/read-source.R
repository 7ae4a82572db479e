# Opens a file, whatever its compression or container, and looks at its first lines.

max_workbook_bytes <- 2e9
max_expansion <- 200
always_allowed_bytes <- 1e8

# A source is an environment: `path` as given, the readable `file`, its `top` lines, and `notes`.
open_source <- function(path, decimal = NULL, encoding = "windows-1252", sheet = NULL,
                        scratch = tempfile()) {
  if (inherits(try(iconv("a", check_string(encoding, "encoding"), "UTF-8"), TRUE), "try-error")) {
    refuse("encoding", "an encoding that iconv() knows", encoding)
  }
  decimal <- if (!is.null(decimal)) check_choice(decimal, "decimal", c(".", ","))
  source <- new_source(check_string(path, "path"), scratch, encoding = encoding, decimal = decimal)
  withCallingHandlers(unpack(source, sheet), error = function(error) close_source(source))
  source
}

new_source <- function(path, scratch = tempfile(), ...) {
  source <- list2env(list(path = path, notes = character(), scratch = scratch, ...))
  if (!file.exists(path)) refuse_file(source, "does not exist.")
  if (dir.exists(path)) refuse_file(source, "is a folder. Name the file in it.")
  source$file <- normalizePath(path, mustWork = FALSE)
  for (problem in opening_problem(source$file, "rb")) {
    refuse_file(source, "cannot be read: {problem}.")
  }
  check_size(source, file.size(source$file))
  source
}

# Why a file will not open, or NULL. Only a try can tell: file.access() denies files on Windows'
# network drives that open well.
opening_problem <- function(path, mode) {
  problem <- NULL
  # R gives the reason in a warning, and frees the connection only if that returns.
  keep_reason <- function(warning) {
    problem <<- sub(".*': ", "", conditionMessage(warning))
    invokeRestart("muffleWarning")
  }
  try(withCallingHandlers(close(file(path, mode, raw = TRUE)), warning = keep_reason), TRUE)
  problem
}

close_source <- function(source) unlink(source$scratch, recursive = TRUE)

scratch_file <- function(source, extension = "") {
  dir.create(source$scratch, showWarnings = FALSE)
  tempfile(tmpdir = source$scratch, fileext = extension)
}

note <- function(source, ...) source$notes <- union(source$notes, paste0(...))

# `problem` and `advice` are cli templates, filled in from the caller.
refuse_file <- function(source, problem, advice = NULL, kind = "file", envir = parent.frame()) {
  scope <- list2env(list(file_name = encodeString(source$path, quote = "\"")), parent = envir)
  abort_ionvar(kind, c(paste("{file_name}", problem), i = advice), scope)
}

check_size <- function(source, bytes, most = Inf) {
  most <- min(most, check_positive(getOption("ionvar.max_bytes", 8e9), "options(ionvar.max_bytes)"))
  if (bytes > most) {
    refuse_file(source, "holds more than {big(most)} bytes, the limit.", "Split it.", "limit")
  }
  if (bytes > max(always_allowed_bytes, max_expansion * file.size(source$path))) {
    refuse_file(source, "expands over {max_expansion}-fold, as no real table does.", NULL, "limit")
  }
}

bytes_at <- function(file, offset, count) {
  connection <- file(file, "rb", raw = TRUE)
  on.exit(close(connection))
  seek(connection, max(offset, 0))
  readBin(connection, "raw", count)
}

opens_with <- function(source, pattern) {
  grepl(paste0("^(", pattern, ")"), paste(bytes_at(source$file, 0, 4), collapse = ""))
}

# Files are known by their first bytes. These are of gzip, bzip2 and xz.
compressed_bytes <- "1f8b|425a683|fd377a58"

unpack <- function(source, sheet) {
  if (opens_with(source, compressed_bytes)) decompress(source)
  if (opens_with(source, "504b0304|d0cf11e0")) return(open_workbook(source, sheet))
  source$top <- peek_lines(source)
  if (length(source$top$fields) == 0) refuse_file(source, "is empty.")
}

decompress <- function(source) {
  announce_work("Decompressing", is_long = file.size(source$file) > 5e7)
  target <- scratch_file(source)
  connections <- list(gzfile(source$file, "rb"), file(target, "wb"))
  on.exit(lapply(connections, close))
  damaged <- function(...) refuse_file(source, "is a damaged or incomplete compressed file.")
  most <- core_longest_row()
  read <- function(from) tryCatch(readBin(from, "raw", most), error = damaged, warning = damaged)
  total <- 0
  while (length(chunk <- read(connections[[1]])) > 0) {
    check_size(source, total <- total + length(chunk))
    if (length(chunk) == most && length(grepRaw("[\n\r]", chunk)) == 0) {
      problem <- sprintf("expands to a row of over %d MB, which no table has.", most / 2^20)
      refuse_file(source, problem, NULL, "limit")
    }
    writeBin(chunk, connections[[2]])
  }
  # R takes a gzip file that was cut short. A whole one ends with the size of its last member.
  ending <- sum(as.double(bytes_at(source$file, file.size(source$file) - 4, 4)) * 256^(0:3))
  if (opens_with(source, "1f8b") && ending > total) damaged()
  source$file <- target
}

tokenise <- function(core, source, request) {
  found <- core(c(file = enc2utf8(source$file), request))
  fault <- found$fault %||% return(found)
  refuse_file(source, "{fault$problem}", if (nzchar(fault$advice)) "{fault$advice}", fault$kind)
}

# The first lines that are not blank: each one's `number`, `separator` and `fields`.
peek_lines <- function(source, most = 400, prefixes = character()) {
  found <- tokenise(core_peek, source, list(most = most, prefixes = prefixes))
  line <- rep(seq_along(found$width), found$width)
  c(found[c("number", "separator")], list(fields = unname(split(decoded(found, source), line))))
}

# The tokeniser gives text that is not UTF-8 as a character for each byte.
decoded <- function(text, source) {
  if (length(text$foreign) > 0) {
    note(source, "text that is not UTF-8 was read as ", source$encoding, "; see `encoding`.")
    bytes <- iconv(text$values[text$foreign], "UTF-8", "latin1", toRaw = TRUE)
    text$values[text$foreign] <- iconv(bytes, source$encoding, "UTF-8", sub = "byte")
  }
  text$values
}
