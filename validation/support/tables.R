# Prints results as Markdown, and fails the script at its end if a target was missed.

print_table <- function(title, table, digits = 3) {
  cells <- lapply(table, function(column) {
    if (is.double(column)) format(round(column, digits), trim = TRUE) else column
  })
  cat("\n", title, "\n\n", sep = "")
  rows <- c(paste(names(table), collapse = " | "), paste(rep("---", ncol(table)), collapse = " | "))
  cat(paste("|", c(rows, do.call(paste, c(unname(cells), sep = " | "))), "|"), sep = "\n")
}

# An empty selection, or a rate that is not known, is a miss.
is_all <- function(is_met) length(is_met) > 0 && isTRUE(all(is_met))

target <- function(description, is_met) {
  cat(if (is_all(is_met)) "met:" else "MISSED:", description, "\n")
  if (!is_all(is_met)) options(ionvar.validation_missed = TRUE)
}

finish <- function() quit(status = isTRUE(getOption("ionvar.validation_missed")))

each_row <- function(settings, job) {
  do.call(
    rbind,
    lapply(seq_len(nrow(settings)), function(i) {
      cbind(
        settings[i, , drop = FALSE],
        do.call(job, as.list(settings[i, , drop = FALSE])),
        row.names = NULL
      )
    })
  )
}

with_error <- function(estimate, error) sprintf("%.3f \u00b1 %.3f", estimate, error)

need_real_data <- function() {
  if (!nzchar(Sys.getenv("IONVAR_DATA"))) {
    cat("Skipped the real data: IONVAR_DATA is not set.\n")
    finish()
  }
}

real_set <- function(name) {
  read_reporters(file.path(Sys.getenv("IONVAR_DATA"), "sets", paste0(name, ".csv")), quiet = TRUE)
}

# The share of the changed that rank above the point where 5% of the list is false.
power_at_true_fdr <- function(p, is_changed) {
  is_true <- is_changed[order(p, na.last = NA)]
  last <- max(0, which(cumsum(!is_true) <= 0.05 * seq_along(is_true)))
  sum(is_true[seq_len(last)]) / sum(is_changed)
}
