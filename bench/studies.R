# How the cost of a study grows, and what a further question costs.
table_header("Studies", "job", "ionvar", "beside it", "ratio", "target")
labels <- c("126", paste0(rep(127:130, each = 2), c("N", "C")), "131")

# A table of proteins in plexes side by side. Each plex lacks the share `missing` of them.
cohort <- function(plexes, missing, proteins = 5000) {
  sheet <- data.frame(
    channel = paste0("s", seq_len(10 * plexes)), plex = rep(seq_len(plexes), each = 10),
    condition = c("a", "b")
  )
  noise <- rnorm(proteins * nrow(sheet), sd = 0.2 * sqrt(5 / rchisq(proteins, 5)))
  logs <- rnorm(proteins, 12, 1.5) + matrix(noise, proteins, dimnames = list(NULL, sheet$channel))
  logs <- logs + matrix(rnorm(proteins * plexes, sd = 0.5), proteins)[, sheet$plex]
  logs[matrix(runif(proteins * plexes) < missing, proteins)[, sheet$plex]] <- NA
  data <- data.frame(protein = paste0("P", seq_len(proteins)), exp(logs))
  list(data = data, samples = sheet)
}

analyse <- function(input) do.call(compare_conditions, input)
blocks <- list(
  "no blocks" = function(line) NULL,
  "pairs within a plex" = function(line) (line + 1) %/% 2,
  "pairs across two plexes" = function(line) {
    ((line - 1) %/% 20) * 20 +
      ifelse((line - 1) %% 20 < 10, (line - 1) %% 20, 19 - (line - 1) %% 20)
  }
)
cohorts <- lapply(c(15, 150), cohort, missing = 0.25)
for (kind in names(blocks)) {
  inputs <- lapply(cohorts, function(input) {
    input$samples$block <- blocks[[kind]](seq_len(nrow(input$samples)))
    input
  })
  timings <- timed_in_turn(lapply(inputs, function(input) function() analyse(input)), 3)
  at_most(paste("150 plexes,", kind), timings[[2]], "15 plexes", timings[[1]], 12)
  bytes <- vapply(inputs, function(input) peak_bytes(analyse, input)[["added"]], 1)
  table_row(
    "the memory that it adds", sprintf("%.0f MB", bytes[2] / 1e6),
    sprintf("%.0f MB", bytes[1] / 1e6),
    sprintf("%.3g", bytes[2] / bytes[1]), paste0("12, ", verdict(bytes[2] <= 12 * bytes[1]))
  )
}
rm(cohorts, inputs, timings)

for (missing in c(0, 0.25)) {
  input <- cohort(15, missing)
  input$covariates <- paste0("x", 1:30)
  input$samples[input$covariates] <- replicate(30, rnorm(150), simplify = FALSE)
  timings <- timed_in_turn(times = 3, list(
    function() analyse(input)$log2_ratio,
    function() {
      logs <- limma::normalizeMedianValues(as.matrix(input$data[-1]))
      design <- model.matrix(~ . - plex + factor(plex), input$samples[-1])
      fit <- suppressWarnings(limma::lmFit(log2(logs), design))
      limma::eBayes(fit, trend = TRUE, robust = TRUE)$coefficients[, "conditionb"]
    }
  ))
  stopifnot(cor(timings[[1]]$result, timings[[2]]$result, use = "complete") > 0.95)
  job <- sprintf("30 covariates, 15 plexes, %g%% missing", 100 * missing)
  at_most(job, timings[[1]], "limma", timings[[2]], 5)
}

if (nzchar(Sys.getenv("IONVAR_DATA"))) {
  days <- do.call(rbind, lapply(1:2, function(day) {
    path <- file.path(Sys.getenv("IONVAR_DATA"), "sets", sprintf("cptac_global_day%d.csv", day))
    cbind(read_reporters(path, quiet = TRUE), plex = day)
  }))
  sheet <- data.frame(channel = labels, condition = letters[c(1:8, 1:2)])
  quietly <- function(...) suppressWarnings(suppressMessages(compare_conditions(days, sheet, ...)))
  study <- suppressWarnings(fit_study(days, sheet))
  timings <- timed_in_turn(times = 7, list(
    quietly, function() quietly("b / a"),
    function() suppressWarnings(test_contrasts(study, "b / a"))
  ))
  at_most("the two CPTAC days, seven contrasts", timings[[1]], "one", timings[[2]], 1.2)
  at_most("a new contrast of those, stored", timings[[3]], "the analysis", timings[[2]], 0.1)
} else {
  table_row("the two CPTAC days", "skipped: IONVAR_DATA is not set", "", "", "")
}
