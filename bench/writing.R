# Ten times the rows should take about ten times as long to write.
table_header("Writing results", "job", "200,000 rows", "beside it", "ratio", "target")
sheet <- data.frame(channel = paste0("s", 1:6), condition = c("a", "b"))
results <- lapply(c(2e4, 2e5), function(rows) {
  logs <- rnorm(rows, 12) + matrix(
    rnorm(6 * rows, sd = 0.2), rows, dimnames = list(NULL, sheet$channel)
  )
  names <- data.frame(
    protein = sprintf("P%06d", seq_len(rows)), gene = sprintf("G%d", seq_len(rows))
  )
  compare_conditions(cbind(names, exp(logs)), sheet)
})
for (kind in c(".xlsx", ".csv")) {
  path <- tempfile(fileext = kind)
  timings <- timed_in_turn(lapply(results, function(x) function() write_results(x, path)), 3)
  at_most(kind, timings[[2]], "20,000 rows", timings[[1]], 12)
}
peak <- peak_bytes(
  function(x) write_results(x, tempfile(fileext = ".xlsx")), results[[2]]
)[["total"]]
table_row(
  "the workbook's peak memory, in the whole process", sprintf("%.2f GB", peak / 1e9), "", "",
  paste0("1 GB, ", verdict(peak < 1e9))
)
