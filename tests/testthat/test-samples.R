# The sheets under cases/ have invented names, each in the layout of a real tool's.
quietly <- function(...) suppressWarnings(suppressMessages(compare_conditions(...)))

test_that("MSstatsTMT's annotation maps runs to plexes, and joins fractions", {
  pairs <- c(
    msstats_annotation.csv = "msstats_discoverer_psms.txt",
    msstats_annotation_maxquant.csv = "msstats_evidence.txt"
  )
  for (name in names(pairs)) {
    data <- read_case(pairs[[name]])
    sheet <- understood(case(name))
    expect_named(sheet, c("plex", "channel", "sample", "condition", "files"))
    expect_design(sheet, c(ctl = 4, drug = 4, reference = 2, empty = 2), 2)
    expect_identical(sheet$channel, rep(as.character(126:131), 2))
    by_hand <- data
    by_hand$plex <- sub("mix(.).*", "Mixture\\1", data$file)
    expected <- quietly(by_hand, sheet[c("plex", "channel", "condition")])$p_value
    expect_equal(quietly(data, case(name))$p_value, expected)
    path <- withr::local_tempfile(fileext = ".csv")
    write.csv(sheet, path, row.names = FALSE)
    expect_equal(quietly(data, path)$p_value, expected)
  }
  expect_message(read_samples(case(name)), "MSstatsTMT.*ctl \\(4\\).*Files in a plex: 2")
})

test_that("an annotation's injections are technical, its repeated subjects paired", {
  lines <- expand.grid(Channel = paste0("channel.", 1:4), TechRepMixture = 1:2)
  sheet <- cbind(lines, Mixture = "m", Run = lines$TechRepMixture, Condition = c("a", "b"))
  expect_design(understood(cbind(sheet, BioReplicate = 1:8)), c(a = 2, b = 2), 2)
  paired <- understood(cbind(sheet, BioReplicate = c(1, 1, 2, 2)))
  expect_identical(paired$block[1:3], c("1", "1", "2"))
  # The export's own numbers count from zero here, and the sheet leaves the first out.
  sheet$Run <- paste0("mix1_f", sheet$Run)
  expect_identical(understood(sheet, read_case("msstats_evidence.txt"))$channel[1], "127")
})

test_that("a sheet that contradicts itself is refused, with its rows", {
  sheet <- read.csv(case("msstats_annotation.csv"))
  with_cell <- function(row, column, value) understood(`[<-`(sheet, row, column, value))
  expect_refusal(with_cell(8, "Condition", "drug"), "sheet", "rows 2 and 8", "\"ctl\" and \"drug\"")
  expect_refusal(with_cell(8, "BioReplicate", "x"), "sheet", "rows 2 and 8", "the sample")
  expect_refusal(with_cell(13:18, "Run", "mix1_f1.raw"), "sheet", "same file")
  expect_refusal(understood(transform(sheet, Channel = 1)), "sheet", "label-free")
})

test_that("FragPipe's samples are found by name, and its replicate is not ours", {
  data <- read_case("abundance_gene_MD.tsv")
  sheet <- understood(case("experiment_annotation.tsv"), data)
  expect_design(sheet, c(ctl = 3, drug = 3), 1)
  expect_identical(sheet$channel, paste0("S", 1:6))
  found <- quietly(data, case("experiment_annotation.tsv"), scale = "log2")
  expect_identical(unique(found$samples_numerator), 3L)
  by_name <- data.frame(sample = sheet$sample, condition = sheet$condition)
  expect_equal(quietly(data, by_name, scale = "log2")$p_value, found$p_value)
})

test_that("the sheets of Proteome Discoverer and OpenMS name their runs", {
  runs <- c(
    StudyInformation.txt = "msstats_discoverer_psms.txt",
    openms_design.tsv = "pool_not_applicable_data.tsv"
  )
  for (name in names(runs)) {
    expect_design(understood(case(name)), c(ctl = 3, drug = 3), 1)
    told <- capture_messages(found <- compare_conditions(read_case(runs[[name]]), case(name)))
    expect_match(told, "leaves out \"plex .*f2.raw", all = FALSE)
    expect_identical(unique(found$contrast), "drug / ctl")
  }
  two <- edited("StudyInformation.txt", function(x) {
    x$`Sample Type`[1] <- "Control"
    rbind(x, `[<-`(x, c("Study File ID", "File Name"), value = list("F2.1", "b.raw")))
  })
  expect_design(understood(two), c(ctl = 4, drug = 6, reference = 2), 2)
  expect_refusal(
    understood(saved(readLines(case("openms_design.tsv"))[1:14])), "file", "second table", "\"6\""
  )
})

test_that("fractions of an SDRF file are never replicates", {
  name <- "source_per_fraction.sdrf.tsv"
  expect_design(understood(case(name)), c(control = 3, case = 3), 1)
  found <- quietly(read_case("source_per_fraction_data.tsv"), case(name))
  expect_identical(sum(found$p_adjusted < 0.05), 0L)
  unique_sources <- edited(name, function(x) `[<-`(x, "source name", value = seq_len(48)))
  expect_design(understood(unique_sources), c(control = 3, case = 3), 1)
  # Two plexes of four fractions, or one of which each fraction was run twice?
  unique_sources$`comment[fraction identifier]` <- rep(1:4, each = 6)
  expect_refusal(understood(unique_sources), "sheet", "fraction 2", "source name")
})

test_that("an SDRF file's pools, empty channels, replicates and patients are understood", {
  name <- "pool_not_applicable.sdrf.tsv"
  expect_design(understood(case(name)), c(control = 4, case = 6, reference = 2), 2)
  data <- read_case("pool_not_applicable_data.tsv")
  expect_identical(unique(quietly(data, case(name))$contrast), "case / control")
  with_column <- function(column, value) edited(name, function(x) `[<-`(x, column, value = value))
  types <- with_column("characteristics[sample type]", c("NT=bridge;AC=1", rep("x", 4), "empty"))
  expect_design(understood(types), c(control = 4, case = 4, reference = 2, empty = 2), 2)
  numbered <- with_column("characteristics[biological replicate]", c(1, 1, 2, 1, 2, 2))[-2]
  expect_design(understood(numbered), c(control = 2, case = 2, reference = 2), 2)
  patients <- with_column("source name", c("pool", "p1", "p2", "p1", "p2", "p3"))[-2]
  expect_identical(understood(patients)$block[2:6], paste0("p", c(1, 2, 1, 2, 3)))
  slip <- with_column("source name", c("pool", "s1", "s2", "s1", "s3", "s4"))[-2]
  expect_refusal(understood(slip), "sheet", "rows 2 and 4", "source name")

  unfactored <- edited(name, function(x) {
    stats::setNames(x, sub("factor value", "characteristics", names(x)))
  })
  expect_refusal(understood(unfactored), "sheet", "\"individual\", \"disease\"", "`factors`")
  for (factor in c("disease", "characteristics[disease]")) {
    found <- quietly(data, unfactored, factors = factor)
    expect_equal(found$p_value, quietly(data, case(name))$p_value)
  }
})

test_that("a plain sheet keeps its meaning through read_samples()", {
  data <- example_table("tmt.csv")
  sheet <- data.frame(
    Label = plex_labels[["10"]], diet = c("lean", "fat"), replicate = c(1, 1, 1, 1, 2:7), age = 1:10
  )
  read <- understood(sheet, factors = "diet")
  expect_named(read, c("plex", "channel", "sample", "condition", "diet", "age"))
  expect_identical(read$sample[1:5], c("lean_1", "fat_1", "lean_1", "fat_1", "lean_2"))
  expected <- quietly(data, sheet, factors = "diet")$p_value
  expect_equal(quietly(data, read)$p_value, expected)
  expect_equal(quietly(data, understood(sheet), factors = "diet")$p_value, expected)
  sheet$diet <- factor(sheet$diet)
  expect_identical(quietly(data, understood(sheet, factors = "diet"))$contrast[1], "lean / fat")
  expect_identical(quietly(data, cbind(read, files = "a.raw")[-1])$p_value, expected)
  path <- withr::local_tempfile()
  text <- "channel,condition\n126,\u0436\n127,b\n"
  writeBin(iconv(text, "UTF-8", "KOI8-R", toRaw = TRUE)[[1]], path)
  expect_identical(understood(path, encoding = "KOI8-R")$condition[1], "\u0436")
  expect_refusal(read_samples(3), "argument", "`path`")
})

test_that("real annotations go with their exports, unedited", {
  exports <- c(maxquant = "evidence.txt", "proteome-discoverer" = "PSMs.txt")
  designs <- c("\\(10 in 30 channels\\).*15 plexes", "Long_LF \\(5\\).*3 plexes")
  for (i in 1:2) {
    path <- function(name) real_file("exports", names(exports)[i], name)
    found <- quietly(read_reporters(path(exports[[i]]), quiet = TRUE), path("annotation.txt"))
    expect_match(gsub("\\s+", " ", capture_output(print(summary(found)))), designs[i])
    expect_gt(mean(found$status == "ok"), 0.5)
  }
})
