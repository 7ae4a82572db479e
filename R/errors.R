# `message` is a cli template. Users' text goes in as `{variable}`, never pasted into it.

abort_ionvar <- function(kind, message, envir = parent.frame()) {
  cli::cli_abort(
    message,
    class = c(paste0("ionvar_error_", kind), "ionvar_error"),
    call = entry_call(),
    .envir = envir
  )
}

warn_ionvar <- function(kind, message, envir = parent.frame()) {
  cli::cli_warn(
    message,
    class = c(paste0("ionvar_warning_", kind), "ionvar_warning"),
    .envir = envir
  )
}

inform_ionvar <- function(message, envir = parent.frame()) {
  cli::cli_inform(message, class = "ionvar_message", .envir = envir)
}

# Runs `code`, and adds the text of our warnings to `seen$warnings`, each named by its class.
noting_warnings <- function(seen, code) {
  withCallingHandlers(code, ionvar_warning = function(condition) {
    text <- gsub("\\s+", " ", cli::ansi_strip(conditionMessage(condition)))
    text <- gsub("\u2139 | i (?=[A-Z])", " ", text, perl = TRUE)
    seen$warnings <- c(seen$warnings, stats::setNames(text, class(condition)[1]))
  })
}

# The outermost call into this package, which is the one that the user wrote.
entry_call <- function() {
  is_ours <- function(frame) identical(environment(sys.function(frame)), topenv())
  sys.call(Find(is_ours, seq_len(sys.nframe())))
}

# All of them up to a limit, since cli would hide the middle of a long list of channels.
listing <- function(values, most = 60) {
  shown <- encodeString(strtrim(utils::head(as.character(values), most), 60), quote = "\"")
  paste0(paste(shown, collapse = ", "), if (length(values) > most) ", ...")
}

big <- function(count) format(count, big.mark = ",", scientific = FALSE, trim = TRUE)
