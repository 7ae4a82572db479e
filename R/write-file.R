# Writes beside the target and renames, so that a failure leaves an existing file as it was.
# `content` is raw bytes, or lines of text.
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
  if (file.exists(target) && file.access(target, 2) != 0) {
    cannot("it is read-only")
  }
  draft <- tempfile(".ionvar-", dirname(target))
  on.exit(unlink(draft))
  bytes <- content
  if (!is.raw(content)) {
    bytes <- charToRaw(enc2utf8(paste0(content, "\n", collapse = "")))
  }
  problem <- tryCatch(
    {
      writeBin(bytes, draft)
      if (file.exists(target)) {
        Sys.chmod(draft, file.mode(target), use_umask = FALSE)
      }
      if (file.size(draft) != length(bytes) || !file.rename(draft, target)) "the disk may be full"
    },
    warning = conditionMessage,
    error = conditionMessage
  )
  if (!is.null(problem)) {
    cannot(problem)
  }
  invisible(path)
}
