# Progress of long work.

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

# A function of the core's state: steps done, steps planned and seconds spent. Work that ends
# within a second shows nothing.
progress_display <- function(activity, frame = parent.frame()) {
  force(frame)
  bar <- NULL
  function(state) {
    if (state[3] > 1 && shows_progress()) {
      total <- if (state[2] > 0) state[2] else NA
      bar <<- bar %||%
        cli::cli_progress_bar(activity, total = total, auto_terminate = FALSE, .envir = frame)
      cli::cli_progress_update(NULL, state[1], total, id = bar, force = TRUE, .envir = frame)
    }
  }
}
