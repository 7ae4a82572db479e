# Published studies. validation/scoreboard.R has their calls, and the spike-ins.

test_that("a pull-down against IgG finds its bait, among hundreds", {
  pull_down <- list(data = real_set("tamoxifen"), samples = study_sheet("tamoxifen"))
  found <- analysed(pull_down, contrasts = "vehicle / IgG", normalize = "within")
  enriched <- found$protein[which(is_called(found) & found$ratio > 1)]
  expect_gte(length(enriched), 350)
  expect_true("P03372" %in% enriched)
})

test_that("random splits of one condition keep the error rate", {
  skip_unless_long()
  set.seed(1)
  mice <- real_set("mouse_brain_proteins")[c(TRUE, FALSE, FALSE), ]
  rates <- replicate(30, {
    sheet <- null_split(spike_sheet, 6)
    mean(analysed(list(data = mice, samples = sheet))$p_value < 0.05, na.rm = TRUE)
  })
  expect_near(mean(rates), 0.05, 0.015)
})

test_that("a small plex borrows its noise", {
  summarised <- summarise_channels(real_set("few_sites"), by = "site")
  expect_true(all(is.finite(summarised$weights[!is.na(summarised$E)])))
})

test_that("every row of two stacked days has a p-value or a reason", {
  days <- lapply(1:2, function(day) cbind(real_set(paste0("cptac_global_day", day)), plex = day))
  sheet <- data.frame(channel = spike_sheet$channel, condition = c("a", "b"))
  found <- analysed(list(data = do.call(rbind, days), samples = sheet))
  expect_identical(is.na(found$reason), found$status == "ok")
  expect_false(anyNA(found$p_value[found$status == "ok"]))
})

test_that("outlying and swapped samples are named, and the tumours are not", {
  study <- real_studies$tamoxifen()
  suspects <- suspects_of(fitted_quietly(study$data, study$samples))
  expect_identical(unname(suspects[c("tam.6h.rep03", "tam.6h.rep06")]), c("noisy", "noisy"))
  expect_match(names(suspects), "6h")
  study <- real_studies$kidney()
  study$samples$condition[c(1, 3)] <- study$samples$condition[c(3, 1)]
  suspects <- suspects_of(fitted_quietly(study$data, study$samples))
  expect_identical(suspects, c(tumor_1 = "mislabelled", normal_1 = "mislabelled"))
  expect_length(suspects_of(fitted_quietly(real_set("cptac_phospho_day2"), tumour_sheet)), 0)
})

test_that("the kidney's tumours differ in hundreds of pathways", {
  study <- fitted_quietly(real_set("kidney"), study_sheet("kidney"))
  calls <- function(file, ...) sum(is_called(test_sets(study, real_file("gene-sets", file), ...)))
  expect_gte(calls("c2.cp.reactome.v7.0.symbols.gmt", max_size = 300), 300)
  expect_gte(calls("h.all.v7.0.symbols.gmt"), 20)
})

test_that("levels that are taken as measured do not flood a null split", {
  skip_unless_long()
  withr::local_seed(1)
  mice <- real_set("mouse_brain_proteins")
  calls <- replicate(40, {
    sum(is_called(analysed(list(mice, null_split(spike_sheet, 6)), normalize = "within")))
  })
  expect_lte(sum(calls > 100), 3)
})
