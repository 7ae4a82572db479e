experiment <- example_table("experiment.csv")
compare <- function(..., data = experiment) compare_channels(example_fit(), data, ...)

test_that("each row gets the documented columns, in order", {
  found <- compare("114", "115", normalize = "median")
  expect_named(
    found,
    c(
      "protein", "peptide", "true_ratio", "n", "intensity", "ratio", "log2_ratio", "lower", "upper",
      "p_value", "p_adjusted", "status", "contrast", "std_error", "df", "s_value",
      "only_numerator", "only_denominator", "measured_ratio", "signal_share", "group_id",
      "contrast_type", "study_id"
    )
  )
  ratio <- experiment$`114` / experiment$`115`
  expect_identical(found$peptide, experiment$peptide)
  expect_identical(found$status == "missing", is.na(ratio))
  expect_equal(found$log2_ratio, log2(ratio) - median(log2(ratio), na.rm = TRUE))
  expect_equal(found$intensity, sqrt(experiment$`114` * experiment$`115`))
  expect_equal(found$p_adjusted, p.adjust(found$p_value, "BH"))
  expect_near(
    mean(found$lower < found$true_ratio & found$true_ratio < found$upper, na.rm = TRUE),
    0.95,
    0.02
  )
  expect_output(print(found), "technical\\s+noise")
})

test_that("without normalisation a table gives what its vectors give", {
  y <- log(experiment[1:50, c("114", "115")])
  for (method in names(method_pairs)) {
    found <- compare(
      "114", "115", method = method, normalize = FALSE, beta = 1e-3, data = experiment[1:50, ]
    )
    pair <- method_pairs[[method]]
    expect_equal(found$upper, ratio_ci(example_fit(), y[[1]], y[[2]], method = pair$interval)$upper)
    expect_equal(found$p_value, ratio_test(example_fit(), y[[1]], y[[2]], pair$test)$p_value)
  }
})

test_that("factors shift the ratio, and noise is read before them", {
  row <- cbind("114" = 8000, "115" = 2000)
  found <- compare_channels(
    paper_model(),
    row,
    "114",
    "115",
    method = "naive",
    normalize = c("115" = 1, X114 = 2)
  )
  margin <- qnorm(0.975) * sqrt(sum(plain_variance(paper_theta, log(row))))
  expect_relative(found[c("ratio", "lower", "upper")], 2 * exp(c(0, -margin, margin)), 1e-9)
})

test_that("replicates on a side give a moderated t-test", {
  model <- variance_model(c(-3, 0), df = 4)
  y <- cbind(a = 10, b = 10.5, c = 10.2, d = c(9, 9), e = c(9.4, NA))
  found <- compare_channels(
    model, y, c("a", "b", "c"), c("d", "e"), scale = "log", normalize = FALSE
  )
  moderated <- function(first, second) {
    freedom <- length(c(first, second)) - 2
    pooled <- (4 * exp(-3) + sum(c(first - mean(first), second - mean(second))^2)) / (4 + freedom)
    2 *
      pt(
        -abs(mean(first) - mean(second)) / sqrt(pooled * (1 / length(first) + 1 / length(second))),
        4 + freedom
      )
  }
  expect_relative(found$p_value, c(moderated(y[1, 1:3], y[1, 4:5]), moderated(y[2, 1:3], 9)), 1e-7)
})

test_that("the test keeps its size with incomplete replicates and unequal loading", {
  skip_unless_long()
  set.seed(1)
  loading <- c(a = 1, b = 2, c = 1.5, d = 3, e = 1)
  for (df in c(4, Inf)) {
    for (mu in c(7.3, 10)) {
      y <- plain_draw(
        matrix(mu + log(loading), 30000, 5, TRUE, list(NULL, names(loading))),
        c(5, -1),
        df = df
      )
      y[sample(length(y), 20000)] <- NA
      model <- variance_model(c(5, -1), bounds = c(5, 14), df = df)
      p <- compare_channels(
        model, y, c("a", "b", "c"), c("d", "e"), scale = "log", normalize = loading
      )$p_value
      expect_lte(mean(p < 0.05, na.rm = TRUE), rate_limit(0.05, 29000))
    }
  }
})

test_that("plexes are normalised, grouped and adjusted apart", {
  plexes <- example_table("evidence.txt")
  plexes$`114`[plexes$plex == "B"] <- 3 * plexes$`114`[plexes$plex == "B"]
  for (by in list(NULL, "protein")) {
    together <- compare("114", "115", by = by, data = plexes)
    alone <- compare("114", "115", by = by, data = plexes[plexes$plex == "B", ])
    together <- together[together$plex == "B", ]
    expect_equal(as.list(together)[comparison_columns], as.list(alone)[comparison_columns])
  }
})

test_that("row names and clashing columns are kept", {
  data <- data.frame(status = "old", a = 9000, b = c(9000, 9900), row.names = c("x", "y"))
  found <- compare("a", "b", normalize = FALSE, data = data)
  expect_identical(list(rownames(found), found$status_input), list(c("x", "y"), c("old", "old")))
  expect_identical(nrow(compare("114", "115", data = experiment[0, ])), 0L)
})

test_that("a result's column keeps its name, whatever the input has", {
  data <- data.frame(only_numerator = "mine", df = 1, df_input = 2, a = 9000, b = NA)
  found <- compare("a", "b", normalize = FALSE, data = data)
  expect_identical(list(found$only_numerator_input, found$only_numerator), list("mine", 1L))
  expect_identical(list(found$df_input_1, found$df_input), list(1, 2))
})

test_that("a protein seen on one side only is told from one never seen", {
  proteins <- unique(experiment$protein)[1:3]
  rows <- lapply(proteins, function(protein) which(experiment$protein == protein))
  experiment[unlist(rows), c("114", "115")] <- 9000
  experiment$`115`[c(rows[[1]], rows[[3]])] <- NA
  experiment$`114`[c(rows[[2]], rows[[3]])] <- NA
  found <- compare("114", "115", by = "protein", data = experiment)
  expect_identical(found$status[1:3], rep("missing", 3))
  expect_identical(found$only_numerator[1:3], c(length(rows[[1]]), 0L, 0L))
  expect_identical(found$only_denominator[1:3], c(0L, length(rows[[2]]), 0L))
  expect_output(print(summary(found)), paste0("in the numerator \\(", proteins[1]))
})

test_that("a subset stays a comparison while it has the result columns", {
  found <- compare("114", "115")
  expect_output(print(subset(found, p_adjusted < 0.05)), "Comparison of 114 over 115")
  expect_output(print(summary(rbind(found[1:3, ], found[7:9, ]))), "Rows: +6,")
  expect_output(print(summary(found[found$p_adjusted < 0.05, ])), "of which 0 missing")
  expect_s3_class(found[c("protein", "ratio")], "data.frame", exact = TRUE)
})

test_that("groups carry the columns that are constant in them, before the results", {
  experiment$description <- paste("About", experiment$protein)
  experiment$description[duplicated(experiment$protein)] <- NA
  found <- compare("114", "115", by = "protein", data = experiment)
  expect_identical(names(found)[1:4], c("protein", "true_ratio", "description", "n"))
  expect_identical(found$description, paste("About", found$protein))
})

test_that("stacked results never appear under the first one's title or settings", {
  skip_if_not_installed("dplyr")
  first <- compare("114", "115")
  stacked <- dplyr::bind_rows(first, compare("116", "117", level = 0.5))
  expect_output(print(stacked), "114 over 115; 116 over 117")
  expect_identical(levels(plot(stacked)$data$contrast), c("114 over 115", "116 over 117"))
  for (type in c("ratio", "volcano", "forest")) {
    expect_draws(plot(stacked, type))
  }
  expect_output(print(stacked[stacked$contrast == "116 / 117", ]), "^Comparison of 116 over 117\n")
  expect_output(print(dplyr::bind_rows(first, first)[1:3, ]), "Stacked")
})

test_that("doubtful input warns, and bad input is refused", {
  expect_warning(
    compare("114", "115", data = experiment[1:5, ]),
    class = "ionvar_warning_normalize"
  )
  expect_warning(
    compare("114", "115", data = experiment[4:5] * 1e6),
    class = "ionvar_warning_bounds"
  )
  expect_refusal(compare("114", c("114", "115")), "channel", "both")
  expect_refusal(compare("114"), "argument", "`denominator`")
  expect_refusal(compare("114", "115", level = 1), "argument", "`level`")
  expect_refusal(compare("114", "115", adjust = "none at all"), "argument", "\"BH\"")
  expect_refusal(
    compare("114", "115", by = "protein", method = "pivot"),
    "argument",
    "\"calibrated\", \"naive\""
  )
})

test_that("every plot of a comparison draws", {
  found <- compare("114", "115")
  for (type in c("ratio", "volcano", "forest")) {
    expect_draws(plot(found, type))
  }
  expect_identical(
    nrow(plot(found, "forest", rows = found$protein[9])$data),
    sum(found$protein == found$protein[9])
  )
  expect_refusal(plot(found, "forest", rows = "nothing"), "argument", "\"nothing\"")
  expect_refusal(plot(found, "forest", rows = 1:201), "limit", "200")
})
