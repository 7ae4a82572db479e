# 10,000 sets of 10 to 200 members, on 10,000 simulated proteins.
table_header("Sets", "job", "ionvar", "beside it", "ratio", "target")
sheet <- data.frame(channel = paste0("s", 1:12), condition = c("a", "b"))
logs <- rnorm(1e4, 12) + matrix(rnorm(12e4, sd = 0.2), 1e4, dimnames = list(NULL, sheet$channel))
proteins <- paste0("P", 1:1e4)
sets <- lapply(
  stats::setNames(sample(10:200, 1e4, TRUE), paste0("set", 1:1e4)), sample, x = proteins
)
study <- fit_study(data.frame(protein = proteins, exp(logs)), sheet)
rows <- limma::ids2indices(sets, proteins)
design <- model.matrix(~condition, sheet)
timings <- timed_in_turn(times = 3, list(
  function() test_sets(study, sets),
  function() limma::camera(logs, rows, design),
  function() limma::camera(logs, limma::ids2indices(sets, proteins), design)
))
at_most("`test_sets`, matching names too", timings[[1]], "`camera`, given rows", timings[[2]], 1)
at_most("the same", timings[[1]], "`ids2indices` and `camera`", timings[[3]], 1)
