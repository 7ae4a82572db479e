# Writes beside the target and renames, so that a failure leaves an existing file as it was.
# `content` is raw bytes, lines of text, or a function that puts either through its argument.
write_atomically <- function(content, path) {
  check_string(path, "path")
  target <- if (file.exists(path)) normalizePath(path) else path.expand(path)
  cannot <- function(reason) refuse_file(list(path = path), "cannot be written: {reason}.")
  if (dir.exists(target)) {
    cannot("it is a folder")
  }
  if (!dir.exists(dirname(target))) {
    cannot("its folder does not exist")
  }
  for (problem in if (file.exists(target)) opening_problem(target, "ab")) {
    cannot(paste0("it is read-only, or open in another program (", problem, ")"))
  }
  draft <- tempfile(".ionvar-", dirname(target))
  on.exit(unlink(draft))
  problem <- tryCatch(
    {
      size <- write_pieces(if (is.function(content)) content else function(put) put(content), draft)
      if (file.exists(target)) {
        Sys.chmod(draft, file.mode(target), use_umask = FALSE)
      }
      if (file.size(draft) != size || !file.rename(draft, target)) "the disk may be full"
    },
    warning = conditionMessage,
    error = conditionMessage
  )
  if (!is.null(problem)) {
    cannot(problem)
  }
  invisible(path)
}

# Returns the number of bytes that were put.
write_pieces <- function(pieces, path) {
  connection <- file(path, "wb")
  on.exit(close(connection))
  size <- 0
  pieces(function(piece) {
    if (is.raw(piece)) {
      writeBin(piece, connection)
      size <<- size + length(piece)
    } else {
      piece <- enc2utf8(piece)
      writeLines(piece, connection, useBytes = TRUE)
      size <<- size + sum(nchar(piece, "bytes") + 1)
    }
  })
  size
}

# So many cells are held as text at a time.
cells_at_a_time <- 1e5

# The rows of a table, in pieces.
row_pieces <- function(columns) {
  rows <- length(columns[[1]])
  size <- max(cells_at_a_time %/% length(columns), 1)
  lapply(seq_len(ceiling(rows / size)) - 1, function(i) {
    seq(i * size + 1, min((i + 1) * size, rows))
  })
}
