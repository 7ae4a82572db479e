# Ten times the rows should take at most 13 times the time, and memory in proportion.
table_header(
  "From 100,000 to 1,000,000 simulated rows", "job", "time", "ratio", "added memory, MB", "target"
)

model <- variance_model(c(4.84, -0.927), bounds = c(7.3, 13.9))
inputs <- lapply(c(1e5, 1e6), function(rows) {
  pairs <- simulate_pairs(model, stand_in_means(rows))
  list(model = model, pairs = cbind(pairs[-1], protein = sample(rows / 10, rows, replace = TRUE)))
})

# Each job is an expression, so that a new process can run it too.
job_for <- function(name, method) {
  switch(
    name,
    fit_variance = bquote(fit_variance(
      pairs, c("y1", "y2"), .(method), "exp", "normal", scale = "log", by = character()
    )),
    abundance_ci = bquote(abundance_ci(model, pairs$y1, method = .(method))),
    compare_channels = quote(suppressWarnings(compare_channels(
      model, pairs, "y1", "y2", "protein", scale = "log"
    ))),
    bquote(.(as.name(name))(model, pairs$y1, pairs$y2, method = .(method)))
  )
}
methods <- list(
  fit_variance = c("macl", "mixture", "smooth"),
  abundance_ci = c("exact", "naive"),
  ratio_ci = c("calibrated", "pivot", "bonferroni", "naive"),
  ratio_test = c("calibrated", "berger_boos", "conservative", "naive"),
  compare_channels = "by protein"
)
run <- function(input) eval(input$job, input)

for (name in names(methods)) {
  for (method in methods[[name]]) {
    sized <- lapply(inputs, c, list(job = job_for(name, method)))
    timings <- Map(function(input, times) timed(function() run(input), times), sized, c(9, 5))
    megabytes <- vapply(sized, function(input) peak_bytes(run, input)[["added"]] / 1e6, 1)
    ratio <- timings[[2]]$seconds / timings[[1]]$seconds
    table_row(
      sprintf("`%s`, %s", name, method),
      paste(seconds(timings[[1]]), "to", seconds(timings[[2]])),
      sprintf("%.1f", ratio),
      sprintf("%.0f to %.0f", megabytes[1], megabytes[2]),
      paste0("13, ", verdict(ratio <= 13 && !isTRUE(megabytes[2] > 13 * megabytes[1])))
    )
  }
}
