control <- as.data.frame(example_table("control.csv"))[1:600, ]
attr(control, "reading") <- NULL
pair <- as.matrix(control[c("114", "115")])
quick_fit <- function(data, ...) {
  coef(fit_variance(data, ..., method = "macl", form = "exp", errors = "normal"))
}

test_that("tables of every kind and scale give one fit", {
  expected <- quick_fit(pair)
  expect_equal(quick_fit(control, c(114, 115)), expected)
  expect_equal(quick_fit(control[c("protein", "114", "115")]), expected)
  expect_equal(quick_fit(data.table::as.data.table(control), c("115", "114")), expected)
  expect_equal(quick_fit(unname(pair)), expected)
  expect_equal(quick_fit(replace(pair, is.na(pair), 0)), expected)
  expect_equal(quick_fit(log(pair), scale = "log"), expected)
  expect_equal(quick_fit(log2(pair), scale = "log2"), expected)
  expect_equal(quick_fit(log10(pair), scale = "log10"), expected)
  expect_equal(quick_fit(pair, normalize = FALSE), coef(fit_macl(log(pair[, 1]), log(pair[, 2]))))
})

test_that("a SummarizedExperiment works as its table does", {
  skip_if_not_installed("SummarizedExperiment")
  values <- as.matrix(control[3:6])
  experiment <- SummarizedExperiment::SummarizedExperiment(list(values), rowData = control[1:2])
  expect_equal(quick_fit(experiment, c("114", "115")), quick_fit(pair))
  by_protein <- function(data) {
    as.list(compare_channels(example_fit(), data, "116", "117", by = "protein"))
  }
  expect_equal(by_protein(experiment), by_protein(control))
  certificate <- ionvar_example("certificate.csv")
  corrected <- SummarizedExperiment::assay(correct_impurities(experiment, certificate))
  expect_equal(corrected, correct_impurities(values, certificate))
})

test_that("channels match by name, then by label whatever its decoration", {
  names <- c(
    "X126", "Abundance: 127N", "tmt10_127c", "Abundance Ratio: 128N / 126", "Ion_131.138", "SNR 126"
  )
  expect_identical(channel_label(names), c("126", "127N", "127C", NA, "131", NA))
  expect_identical(
    match_channels(c("127n", "X127C", "131N", "SNR 126", "126"), names, "x"),
    c(2L, 3L, 5L, 6L, 1L)
  )
  expect_identical(
    channel_label(c("126 control", "sample 1126", "127 Normal")),
    c("126", NA, "127")
  )
})

test_that("a channel that cannot be found lists those that can", {
  expect_refusal(
    quick_fit(control, c("114", "118")), "channel", "\"118\"", "\"114\", \"115\", \"116\", \"117\""
  )
  expect_refusal(quick_fit(control), "channel", "which channels", "\"117\"")
  expect_refusal(quick_fit(control, "114"), "channel", "two or more")
  expect_refusal(quick_fit(control, c("114", "X114")), "channel", "twice")
  expect_refusal(
    quick_fit(data.frame(a_114 = 1, b_114 = 2, c_115 = 3), c("114", "115")),
    "channel",
    "several"
  )
  expect_refusal(quick_fit(control, c("114", "{stop('run')}")), "channel", "\\{stop")
  expect_refusal(quick_fit(t(pair)), "limit", "transposed")
})

test_that("values that cannot be on the stated scale are refused", {
  expect_refusal(quick_fit(log(pair)), "scale", "look like logs", "`scale`")
  expect_refusal(quick_fit(log2(pair)), "scale", "look like logs")
  expect_refusal(quick_fit(pair, scale = "log2"), "scale", "scale = \"raw\"")
  expect_refusal(quick_fit(replace(pair, 3, -5)), "scale", "Row 3 of channel \"114\" holds -5")
  expect_refusal(quick_fit(replace(pair, 3, Inf)), "scale", "holds Inf")
  expect_refusal(quick_fit(pair, bounds = c(1e3, 1e6)), "argument", "natural logs")
})

test_that("other bad tables are refused by cause", {
  expect_refusal(quick_fit(1:10), "argument", "data frame")
  expect_refusal(
    quick_fit(replace(as.data.frame(pair), "115", "n/a"), c("114", "115")),
    "data",
    "Row 1 holds the text \"n/a\""
  )
  expect_refusal(quick_fit(pair[0, ]), "data", "Only 0 of 0")
  expect_refusal(quick_fit(cbind(pair[, 1], 2 * pair[, 1])), "data", "no noise")
  expect_refusal(quick_fit(pair, normalize = c(1, 2)), "argument", "named by channel")
  expect_refusal(quick_fit(pair, normalize = c("114" = 1)), "channel", "no factor for \"115\"")
  expect_refusal(
    quick_fit(control, c(114, 115), by = "gene"), "argument", "\"gene\"", "\"peptide\""
  )
})
