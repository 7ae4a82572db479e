study <- example_table("study.csv")
study$gene <- paste0("g", study$protein)
result <- compare_conditions(study, ionvar_example("samples.csv"))
labels_of <- function(drawing) {
  unlist(lapply(drawing$layers, function(layer) as.list(layer$data)[["label"]]))
}

test_that("leading hits and chosen rows are labelled by gene, and no argument is ignored", {
  leader <- result$gene[which.min(result$p_value)]
  expect_true(leader %in% labels_of(plot(result, "volcano")))
  chosen <- plot(result, rows = result$gene[5], labels = "protein")
  expect_setequal(labels_of(chosen), result$protein[5])
  expect_null(labels_of(plot(result, labels = FALSE)))
  expect_refusal(plot(result, labels = "name"), "argument", "labels")
  expect_refusal(plot(result, "channels", rows = 1), "argument", "no use")
  types <- c("channels", "samples", "abundances", "heatmap", "histogram", "overview", "design")
  for (type in types) {
    expect_draws(plot(result, type))
  }
  expect_draws(plot(result, "spectra", rows = leader, data = study))
})

test_that("the spectra behind a ratio are the normalised ratios of its rows", {
  data <- example_table("tmt.csv")
  loading <- c("129N" = 2, "126" = 1)
  proteins <- compare_channels(NULL, data, "129N", "126", by = "protein", normalize = loading)
  drawn <- plot(proteins, "spectra", rows = data$protein[1], data = data)$data
  own <- data[data$protein == data$protein[1], ]
  expect_equal(drawn$log2_ratio, c(na.omit(log2(own$`129N` / own$`126` / 2))))
  expect_draws(plot(proteins, "noise"))
  expect_refusal(plot(proteins, "spectra"), "argument", "data")
})

test_that("channel checks show a dim channel, its missing values and a swap", {
  withr::local_seed(1)
  sheet <- data.frame(channel = 126:131, condition = rep(c("a", "b"), each = 3))
  data <- simulate_experiment(sheet, proteins = 300, spectra = 2000)
  data[c("126", "131")] <- data[c("131", "126")]
  checked <- function(data) {
    expect_warning(found <- compare_conditions(data, sheet), "swapped: a_1 with b_3")
    plot(found, "samples")$data
  }
  before <- checked(data)
  data$`127` <- replace(data$`127` / 4, 1:500, NA)
  checks <- checked(data)
  change <- checks$loading / before$loading
  expect_equal(change[2] / change[3], 1 / 4, tolerance = 0.05)
  expect_equal(checks$missing[2], mean(is.na(data$`127`)))
  expect_identical(sign(checks$x) * sign(checks$x[2]), c(-1, 1, 1, -1, -1, 1))
})

test_that("the CV is that of a lognormal", {
  curve <- plot(paper_model(), "cv")$data
  variance <- predict(paper_model(), log(curve$intensity))$variance
  expect_equal(curve$cv, 100 * sqrt(exp(variance) - 1))
})

test_that("a forest has every contrast, plexes go in order, and long names stay apart", {
  expect_identical(c(table(plot(result, "forest")$data$contrast), use.names = FALSE), c(20L, 20L))
  plex <- rep(c("F10", "F1", "F2"), each = 4)
  sheet <- data.frame(plex, channel = 114:117, condition = 1:2)
  withr::local_seed(1)
  data <- simulate_experiment(sheet, proteins = 100, spectra = 400)
  data$protein <- sprintf("sp|%s|%s_HUMAN", data$protein, data$gene)
  found <- compare_conditions(data[names(data) != "gene"], sheet)
  expect_identical(levels(plot(found, "samples")$data$plex), c("F1", "F2", "F10"))
  expect_match(labels_of(plot(found, "volcano")), "^Sim\\d+_HUMAN$")
  long <- wrapped(paste(strrep("knockout mice on a diet ", 5), c("of fat", "of sugar")), 20)
  expect_lte(max(nchar(unlist(strsplit(long, "\n")))), 20)
  expect_match(long[2], "sugar$")
})
