# Timing, memory and reporting for the benchmarks.

# The median seconds of `times` runs of `job`, and its last result.
timed <- function(job, times = 5) {
  seconds <- numeric(times)
  for (i in seq_len(times)) {
    result <- NULL
    gc()
    started <- Sys.time()
    result <- job()
    seconds[i] <- as.numeric(Sys.time() - started, units = "secs")
  }
  list(seconds = median(seconds), result = result)
}

# As `timed()` for each job, but taking turns, so that all meet R's heap in the same state.
timed_in_turn <- function(jobs, times) {
  rounds <- replicate(times, lapply(jobs, timed, times = 1))
  lapply(seq_along(jobs), function(i) {
    list(seconds = median(sapply(rounds[i, ], `[[`, "seconds")), result = rounds[[i, 1]]$result)
  })
}

# The longest wait for `job` to stop, when it is interrupted at five points of its `duration`.
slowest_stop <- function(job, duration) {
  sent <- tempfile()
  wait <- function(after) {
    gc()
    signal <- sprintf("sleep %f; touch %s; kill -INT %d", after, shQuote(sent), Sys.getpid())
    system2("sh", c("-c", shQuote(signal)), wait = FALSE)
    tryCatch(repeat job(), interrupt = identity)
    as.numeric(Sys.time() - file.mtime(sent), units = "secs")
  }
  list(seconds = max(vapply(duration * c(0.1, 0.3, 0.5, 0.7, 0.9), wait, 1)))
}

status_bytes <- function(field) {
  1024 * as.numeric(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE)))
}

# The peak resident memory of a new R process that loads `input` and runs `job` on it, and the part
# of that which the job adds. Linux only.
peak_bytes <- function(job, input, library = NULL) {
  if (!file.exists("/proc/self/clear_refs")) {
    return(c(total = NA, added = NA))
  }
  cluster <- parallel::makePSOCKcluster(1)
  on.exit(parallel::stopCluster(cluster))
  environment(job) <- globalenv()
  measure <- function(library, job, input, status_bytes) {
    library("ionvar", lib.loc = library)
    gc()
    cat("5", file = "/proc/self/clear_refs")
    before <- status_bytes("VmRSS")
    job(input)
    c(total = status_bytes("VmHWM"), added = status_bytes("VmHWM") - before)
  }
  environment(measure) <- globalenv()
  parallel::clusterCall(cluster, measure, library, job, input, status_bytes)[[1]]
}

seconds <- function(timing) {
  if (signif(timing$seconds, 3) < 1) {
    sprintf("%.3g ms", 1000 * timing$seconds)
  } else {
    sprintf("%.3g s", timing$seconds)
  }
}

table_header <- function(title, ...) {
  cat("\n", title, "\n\n", sep = "")
  table_row(...)
  table_row(rep("---", ...length()))
}

table_row <- function(...) cat("|", paste(c(...), collapse = " | "), "|\n")

verdict <- function(is_met) {
  options(ionvar.misses = getOption("ionvar.misses", 0) + !isTRUE(is_met))
  if (isTRUE(is_met)) "met" else "MISSED"
}

# `target` is how many times faster than the baseline the job should be.
against_baseline <- function(job, ours, name, baseline, target) {
  ratio <- baseline$seconds / ours$seconds
  table_row(
    job, seconds(ours), paste0(name, ": ", seconds(baseline)),
    format(signif(ratio, 3), big.mark = ","), paste0(target, ", ", verdict(ratio >= target))
  )
}

# `target` is the largest share of the baseline's time that the job should take.
at_most <- function(job, ours, name, baseline, target) {
  ratio <- ours$seconds / baseline$seconds
  table_row(
    job, seconds(ours), paste0(name, ": ", seconds(baseline)), sprintf("%.3g", ratio),
    paste0(target, ", ", verdict(ratio <= target))
  )
}

# As `timed()`, in a new R process that loads ionvar from `library`. NULL is the usual one.
timed_with <- function(library, job, input, times) {
  cluster <- parallel::makePSOCKcluster(1)
  on.exit(parallel::stopCluster(cluster))
  measure <- function(library, job, input, times, timed) {
    library("ionvar", lib.loc = library)
    timed(function() job(input), times)["seconds"]
  }
  environment(job) <- environment(measure) <- globalenv()
  parallel::clusterCall(cluster, measure, library, job, input, times, timed)[[1]]
}

# The library in which `make bench` has built a release. Empty if there is none.
released_library <- function(version) Sys.glob(file.path("out", "released", version))

simulated_control <- function(rows, channels) {
  model <- ionvar::variance_model(c(4.5, -0.95, -6), "exp_floor", df = 5)
  logs <- ionvar::simulate_pairs(model, ionvar::stand_in_means(rows), channels)[-1]
  data.frame(protein = sprintf("P%05d", sample(rows / 50, rows, replace = TRUE)), exp(logs))
}
