# Sheets as labs and tools write them: which column is the channel, and which channel the pool.
sixplex <- data.frame(channel = 126:131, condition = rep(c("ctl", "drug"), each = 3))

test_that("FragPipe's pools are found by name, and its guesses are told", {
  sheet <- understood(case("fragpipe_pool_letter.tsv"))
  expect_design(sheet, c(A = 4, B = 4, reference = 2), 2)
  expect_message(
    read_samples(case("fragpipe_three_parts.tsv")),
    "guessed[^$]*drug\\s+merges\\s+\"WT_drug\",\\s+\"KO_drug\""
  )
  expect_message(read_samples(case("fragpipe-three-parts.tsv")), "a\\s+merges\\s+\"WT_drug\"")
  expect_design(understood(case("fragpipe-sipool.tsv")), c(ctrl = 2, siPOOL = 3, reference = 1), 1)
  towns <- c(ctrl = 3, Liverpool = 2, Cambridge = 1)
  expect_design(understood(case("fragpipe-cambridge.tsv")), towns, 1)
  typed <- edited("fragpipe_three_parts.tsv", function(x) replace(x, "condition", c("a", "b")))
  expect_no_match(capture_messages(read_samples(typed)), "guessed")
  expect_refusal(read_samples(case("fragpipe_annotation.txt")), "file", "experiment_annotation.tsv")
})

test_that("SDRF's pools and controls never pass for replicates", {
  design <- function(name, ...) expect_design(understood(case(name)), c(...), 1)
  design("sdrf_pooled_replicate.tsv", normal = 2, tumor = 3, reference = 1)
  design("sdrf_controls.tsv", normal = 2, tumor = 2, empty = 2)
  expect_identical(understood(case("sdrf_pool_in_one_factor.tsv"))$condition[6], "reference")
  design("sdrf-types.sdrf.tsv", normal = 3, tumor = 3, empty = 4)
  pooled <- understood(case("sdrf-pool-two-factors.sdrf.tsv"))
  expect_identical(pooled$condition == "reference", pooled$channel == "131")
  # A control that is a condition of its own is there to be compared.
  own <- edited("sdrf_controls.tsv", identity)
  own[5, ncol(own)] <- "IgG"
  expect_design(understood(own), c(normal = 2, tumor = 2, IgG = 1, empty = 1), 1)
})

test_that("only a sample type makes a carrier in an SDRF file", {
  kinds <- function(sheet) suppressMessages(as_sheet(sheet))$lines$kind
  name <- "sdrf-carrier-factor.sdrf.tsv"
  wild <- edited(name, function(x) replace(x, x == "non-carrier", "wild type"))
  few <- edited("sdrf-carrier-genotype.sdrf.tsv", function(x) `[<-`(x, 2, 2, "wild type"))
  for (sheet in list(case(name), case("sdrf-carrier-genotype.sdrf.tsv"), wild, few)) {
    expect_identical(kinds(sheet), rep("sample", 10))
  }
  wild[1, "characteristics[sample type]"] <- "carrier"
  for (heading in c("characteristics[sample type]", "comment[sample type]")) {
    names(wild)[2] <- heading
    expect_identical(kinds(wild), rep(c("empty", "sample"), c(1, 9)))
  }
})

test_that("read_samples() leaves out a plex that the data lack, whatever its channels", {
  data <- read_case("two-10plexes.csv")
  expect_message(sheet <- read_samples(case("sheet-absent-11plex.csv"), data), "lack.*\"C\"")
  expect_identical(sheet$plex, rep(c("A", "B"), each = 10))
})

test_that("the channel is found by its values, whatever its heading", {
  for (data in list(NULL, read_case("data_6plex.tsv"))) {
    expect_message(sheet <- read_samples(case("sheet_tag.csv"), data), "`tag` holds the channels")
    expect_identical(sheet$channel, as.character(126:131))
    expect_design(sheet, c(ctl = 3, drug = 3), 1)
  }
  sheet <- understood(case("sheet_tmt_channel.csv"))
  expect_identical(sheet$plex, rep(c("1", "2"), each = 6))
  expect_design(sheet, c(ctl = 6, drug = 6), 2)
  named <- data.frame(sample = letters[1:6], condition = sixplex$condition)
  expect_message(read_samples(named), "`sample` is taken")
  both <- data.frame(one = 126:131, other = 131:126, condition = sixplex$condition)
  expect_refusal(read_samples(both), "sheet", "\"one\", \"other\"")
})

test_that("a sheet may name the export's own columns, also after it was read alone", {
  data <- read_case("data_maxquant_2plex.txt")
  path <- case("sheet_export_columns.csv")
  for (given in list(path, understood(path))) {
    sheet <- understood(given, data)
    expect_identical(sheet$channel, rep(as.character(126:131), 2))
    expect_identical(sheet$plex, rep(c("setA", "setB"), each = 6))
    expect_design(sheet, c(ctl = 6, drug = 6), 2)
  }
  own <- data.frame(
    Experiment = rep(c("setB", "setA"), each = 6), what = paste("Reporter intensity", 6:1),
    condition = sixplex$condition
  )
  sheet <- understood(own, data)
  expect_identical(paste(sheet$plex, sheet$channel), paste(own$Experiment, 131:126))
})

test_that("a gap among plexes that are typed in every row is not filled", {
  sheet <- cbind(rbind(sixplex, sixplex), plex = rep(c("A", NA, "B"), c(6, 1, 5)))
  expect_refusal(read_samples(sheet), "sheet", "Row 7", "no plex")
})

test_that("an accent is one letter, however it is stored", {
  sheet <- sixplex
  sheet$condition[4:6] <- c("trait\u00e9", "traite\u0301", "traite\u0301")
  data <- read_case("maxquant_shared_sites_proteins.tsv")
  found <- suppressMessages(compare_conditions(data, sheet, "traite\u0301 / ctl"))
  expect_identical(unique(found$samples_numerator), 3L)
})

test_that("a micro sign, a mu and full-width letters make one condition", {
  sheet <- sixplex
  sheet$condition[4:6] <- c("5 \u00b5M", "5 \u03bcM", "\uff15 \u00b5\uff2d")
  expect_identical(as.character(read_samples(sheet)$condition[4:6]), rep("5 \u00b5M", 3))
})

test_that("brackets may nest to the stated depth", {
  nested <- function(depth) paste0(strrep("(", depth), "drug", strrep(")", depth), " / ctl")
  parsed <- function(depth) parse_contrasts(check_contrasts(nested(depth)), c("ctl", "drug"))$name
  expect_identical(parsed(25), "drug / ctl")
  expect_refusal(parsed(400), "limit", "25 deep")
})

test_that("a sheet may number its channels as the export does", {
  data <- read_case("data_maxquant_2plex.txt")
  numbered <- data.frame(channel = 6:1, condition = sixplex$condition)
  expect_identical(unique(understood(numbered, data)$channel), as.character(131:126))
  numbered$channel <- 5:0
  expect_refusal(understood(numbered, data), "sheet", "not one column")
})
