# Progress of work that is done in R. The core reports its own, through `run_core()`.

shows_progress <- function() isTRUE(getOption("ionvar.progress", interactive()))

# Indices of `x`, which show a bar if going through them takes a while.
progress_along <- function(x, activity, frame = parent.frame()) {
  if (shows_progress()) cli::cli_progress_along(x, activity, .envir = frame) else seq_along(x)
}

# A line that stays while the caller is in another package's code, which reports nothing.
announce_work <- function(activity, is_long, frame = parent.frame()) {
  if (is_long && shows_progress()) {
    cli::cli_progress_message(paste0(activity, "..."), .envir = frame)
  }
}
