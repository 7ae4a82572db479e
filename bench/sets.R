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

# All of these are significant, and few are alike, which is the most work for grouping them.
logs[1:2000, sheet$condition == "b"] <- logs[1:2000, sheet$condition == "b"] + 0.6
study <- suppressWarnings(fit_study(data.frame(protein = proteins, exp(logs)), sheet))
sets <- lapply(lengths(sets), sample, x = proteins[1:2000])
timings <- timed_in_turn(times = 5, list(
  function() test_sets(study, sets), function() test_sets(study, sets[1:2500])
))
stopifnot(timings[[1]]$result$p_value < 0.05)
at_most("10,000 significant sets", timings[[1]], "2,500", timings[[2]], 5)

path <- tempfile(fileext = ".tsv")
long <- data.frame(set = rep(names(sets), each = 100), gene = sample(proteins, 1e6, TRUE))
data.table::fwrite(long, path, sep = "\t")
timings <- timed_in_turn(times = 5, list(
  function() suppressMessages(read_sets(path)), function() data.table::fread(path, nThread = 2)
))
stopifnot(length(timings[[1]]$result) == 1e4)
at_most("`read_sets`, a million lines", timings[[1]], "`fread`", timings[[2]], 3)
