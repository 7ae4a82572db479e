# How the time to write a report grows with the contrasts and the plexes of a simulated study.
table_header("Reports", "job", "ionvar", "beside it", "ratio", "target")
proteins <- 2000
compared <- function(sheet, contrasts = NULL) {
  noise <- rnorm(proteins * nrow(sheet), sd = 0.2)
  logs <- rnorm(proteins, 12) + matrix(noise, proteins, dimnames = list(NULL, sheet$channel))
  data <- data.frame(protein = paste0("P", seq_len(proteins)), exp(logs))
  compare_conditions(data, sheet, contrasts)
}
compare_writing <- function(job, larger, name, smaller) {
  path <- tempfile(fileext = ".html")
  timings <- timed_in_turn(times = 3, list(
    function() write_report(larger, path), function() write_report(smaller, path)
  ))
  at_most(job, timings[[1]], name, timings[[2]], 5)
}

many <- data.frame(channel = paste0("s", 1:60), condition = paste0("c", 1:30))
compare_writing(
  "30 conditions, all 435 pairs", compared(many, "pairs"), "one contrast", compared(many, "c2 / c1")
)
in_plexes <- function(count) {
  plex <- rep(seq_len(count), each = 10)
  compared(data.frame(channel = paste0("s", seq_along(plex)), plex, condition = c("a", "b")))
}
compare_writing("100 plexes", in_plexes(100), "ten", in_plexes(10))
