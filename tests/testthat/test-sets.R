# Sets of proteins and of sites. All data and sets here are simulated.
set.seed(1)
cluster <- rep(1:150, each = 20)
sheet <- two_conditions(4)
changes <- rep(c(0.5, 0), c(20, 2980))
data <- as_proteins(protein_table(sheet, 3000, changes, cluster = cluster, within = 0.2))
data$gene <- paste0("Gene", 1:3000)
sets <- split(data$gene, paste0("set", cluster))
study <- fitted_quietly(data, sheet)
found <- test_sets(study, sets)

test_that("a set that changes is found with its ratio, and correlated sets keep the size", {
  expect_named(found, c(
    "set", "contrast", "size", "ratio", "lower", "upper", "p_value", "p_adjusted", "leading",
    "similar_to", "study_id"
  ))
  expect_identical(found$set[is_called(found)][1], "set1")
  expect_true(found$lower[1] < exp(0.5) && exp(0.5) < found$upper[1])
  expect_lte(mean(found$p_value[-1] < 0.05), rate_limit(0.05, 149))
  expect_identical(found$lower > 1 | found$upper < 1, found$p_value < 0.05)
  expect_true(all(strsplit(found$leading[1], ", ")[[1]] %in% sets$set1))
  t <- with(test_contrasts(study), log2_ratio / std_error)
  expect_gt(mean(abs(tapply(t, cluster, mean)) * sqrt(20) > 1.96), 0.2)
})

test_that("the zero cancels, and a contrast turned round inverts the ratio", {
  data[sheet$channel[sheet$condition == "b"]] <- 1.3 * data[sheet$channel[sheet$condition == "b"]]
  shifted <- test_sets(fitted_quietly(data, sheet, normalize = FALSE), sets)
  expect_near(shifted$p_value[match(found$set, shifted$set)], found$p_value, 0.1)
  expect_equal(test_sets(study, sets, "a / b")$ratio, 1 / found$ratio, tolerance = 1e-6)
})

test_that("one extreme protein makes no set significant, and a gene counts once", {
  last <- found$set[150]
  row <- match(sets[[last]][1], data$gene)
  data[row, sheet$channel[sheet$condition == "b"]] <- 1e3 *
    data[row, sheet$channel[sheet$condition == "b"]]
  isoforms <- data[rep(row, 30), ]
  isoforms$protein <- paste0("I", 1:30)
  again <- test_sets(fitted_quietly(rbind(data, isoforms), sheet), sets)
  expect_gt(again$p_value[again$set == last], 0.05)
  expect_identical(again$size[again$set == last], 20L)
})

test_that("sets with mostly the same members are grouped", {
  grouped <- test_sets(
    study, c(sets, list(most = sets$set1[1:14], few = c(sets$set1[1:8], sets$set2)))
  )
  pair <- grouped[grouped$set %in% c("set1", "most"), ]
  expect_identical(pair$similar_to, c(NA, pair$set[1]))
  expect_identical(grouped$similar_to[grouped$set == "few"], NA_character_)
  expect_false(any(grepl(paste0(pair$set[2], " "), capture.output(print(grouped, n = 3))[4:6])))
})

test_that("members match whatever their case, within groups and within long names", {
  data$protein <- sprintf("sp|Q%05d|G%d_HUMAN;tr|A%05d|X", 1:3000, 1:3000, 1:3000)
  study <- fitted_quietly(data, sheet)
  for (form in c("gene%d", "Q%05d", "A%05d", "G%d_HUMAN", "sp|Q%05d|other")) {
    named <- test_sets(study, split(sprintf(form, 1:3000), paste0("set", cluster)))
    expect_equal(named$p_value, found$p_value, info = form)
  }
  expect_output(print(named), "3,000 of 3,000 members, by protein")
  expect_refusal(test_sets(study, list(a = c("ENSG1", "ENSG2"))), "data", "ENSG1", "sp.Q00001")
  expect_refusal(test_sets(study, sets, id = "protein"), "data", "Only 0")
})

test_that("sites count in their expected direction, and relative to their protein", {
  sheet <- plex_sheet(rep(c("a", "b"), 4), effect = 0:1)
  moves <- rep(c(0.5, -0.5, 0), c(10, 10, 780))
  tables <- site_study(sheet, rep(c(0, 0.8, 0), c(10, 10, 380)), moves)
  sites <- sub("_(.*)", ";\\1-p", unique(tables$sites$site))
  sets <- c(split(sites[41:800], rep(1:38, each = 20)), list(
    kinase = paste0(sites[1:20], rep(c(";u", ";d"), each = 10)), unsigned = sites[1:20],
    abundant = sites[21:40]
  ))
  called <- function(...) {
    found <- test_sets(fitted_quietly(tables$sites, sheet, by = "site", ...), sets)
    found$set[is_called(found) & found$ratio > 1]
  }
  expect_true("abundant" %in% called())
  expect_identical(called(relative_to = tables$total), "kinase")
})

test_that("a slope, and a contrast between patients, keep the size", {
  sheet <- wide_sheet(
    rep(c("a", "b"), each = 10), block = rep(1:10, each = 2), age = (7 * 1:20) %% 23
  )
  logs <- protein_table(sheet, 3000, cluster = cluster, within = 0.2)
  study <- fitted_quietly(logs, sheet, covariates = "age")
  found <- test_sets(study, split(rownames(logs), cluster), c("b / a", "age"))
  expect_lte(max(tapply(found$p_value < 0.05, found$contrast, mean)), rate_limit(0.05, 150))
  expect_gt(min(tapply(found$p_value < 0.25, found$contrast, mean)), 0.12)
})

test_that("what cannot be tested is refused, with the reason", {
  expect_refusal(test_sets(study, sets, "any"), "contrast", "no direction")
  expect_refusal(test_sets(study, sets, min_size = 50), "data", "20 to 20")
  expect_refusal(test_sets(study, list(all = data$gene), max_size = Inf), "data", "all the groups")
  expect_refusal(test_sets(study, unname(sets)), "argument", "named list")
  expect_refusal(
    test_sets(fitted_quietly(data, sheet[1:2, ]), sets), "sheet", "biological replicates"
  )
})

test_that("sets are drawn and written", {
  expect_draws(plot(found))
  expect_draws(plot(found, "members", "set1"))
  expect_refusal(plot(found, "members", "none"), "argument", "No set")
  path <- withr::local_tempfile(fileext = ".csv")
  expect_identical(read.csv(write_results(found, path))$p_value, found$p_value)
  skip_if_not_installed("readxl")
  path <- withr::local_tempfile(fileext = ".xlsx")
  expect_identical(readxl::read_excel(write_results(found, path))$set, found$set)
})

test_that("GMT files and tables read alike, however they were saved", {
  expected <- list("a, b" = c("X", "Y"), c = c("Y", "Z;S1-p;u"))
  files <- list(
    c("a, b\tone, two, three, four\tX\tY", "c\t\tY\tZ;S1-p;u\t\t"),
    c("\ufeff# made up\r", "\"a, b\",na,X,Y,X\r", "\r", "c,na, Y ,Z;S1-p;u,\r"),
    c("a, b\tX", "a, b\tY", "c\tY", "c\tZ;S1-p;u"),
    c("Gene,id,gs_name", "X,1,\"a, b\"", "Y,1,\"a, b\"", "Y,2,c", "Z;S1-p;u,2,c")
  )
  for (lines in files) {
    expect_identical(read_sets(saved(lines)), expected)
  }
  expect_refusal(read_sets(saved(c("a\tb\tc", "a\td\te", "a\tf\tg"))), "file", "no header")
  expect_refusal(read_sets(saved(c("X", "Y"))), "file", "no set")
  table <- data.frame(set = rep(names(sets), lengths(sets)), member = unlist(sets))
  expect_identical(test_sets(study, table)$p_value, found$p_value)
})

test_that("sets read alike by column, with merged cells, in lists, and beside a source", {
  expected <- list(
    Glycolysis = c("HK1", "PKM", "PFKP"), `TCA cycle` = c("CS", "FH", "IDH2", "MDH2")
  )
  pairs <- stack(expected)
  files <- list(
    c("Category,Gene,Source", paste0(pairs$ind, ",", pairs$values, ",KEGG")),
    c("target,source", paste0(pairs$values, ",", pairs$ind)),
    c("set,gene", paste0(ifelse(duplicated(pairs$ind), "", paste(pairs$ind)), ",", pairs$values)),
    c("Glycolysis\tHK1;PKM;PFKP", "TCA cycle\tCS;FH;IDH2;MDH2"),
    c("Complex name\tGenes", "Glycolysis\tHK1, PKM, PFKP", "TCA cycle\tCS, FH, IDH2, MDH2"),
    c("Glycolysis\tHK1\tPKM\tPFKP", "TCA cycle\tCS\tFH\tIDH2\tMDH2"),
    c("Glycolysis,TCA cycle", "HK1,CS", "PKM,FH", "PFKP,IDH2", ",MDH2"),
    c("Glycolysis,TCA cycle", "na,na", "HK1,CS", "PKM,FH", "PFKP,IDH2", ",MDH2")
  )
  for (lines in files) {
    expect_identical(suppressMessages(read_sets(saved(lines))), expected)
  }
  expect_identical(as_sets(pairs), expected)
  kinases <- c("AKT1\tna\tGSK3B\tTSC2", "ATM\tna\tCHEK2\tTP53", "CDK1\tna\tRB1\tLMNA")
  expect_named(read_sets(saved(kinases)), c("AKT1", "ATM", "CDK1"))
  expect_warning(read_sets(saved(c("a,X", "a,Y", ",Z", "b,X"))), "in no set.*Z")
})

test_that("a stray tab parts no table", {
  lines <- c("set,gene", "a,X", "a,Y\t", "b,X\tZ", "b,Y")
  expect_identical(read_sets(saved(lines)), list(a = c("X", "Y"), b = c("X\tZ", "Y")))
  expect_identical(read_sets(saved(c("# a, b", "# c, d", "a\tna\tX\tY"))), list(a = c("X", "Y")))
})

test_that("a header that starts as a comment still shows the separator", {
  sites <- c("P1;S2-p;u", "P2;S3-p;d")
  expect_identical(read_sets(saved(c("#set,member", paste0("a,", sites)))), list(a = sites))
})

test_that("a set that is spelled in two ways is one, or gets a warning", {
  expect_identical(unname(read_sets(saved(c("\u00e9,X", "e\u0301,Y")))), list(c("X", "Y")))
  expect_warning(read_sets(saved(c("TCA,X", "TCA,Y", "tca,Z"))), "letter case.*TCA.*tca")
})

test_that("members that are absent on one side count, and dim sets keep the size", {
  withr::local_seed(1)
  sheet <- two_conditions(4)
  logs <- protein_table(sheet, 3000, rep(c(-log(300), 0), c(15, 2985)))
  dim <- setdiff(order(rowMeans(logs))[1:900], 1:15)
  study <- fitted_quietly(censored(as_proteins(logs), sheet$channel, 0.15)$data, sheet)
  others <- replicate(400, rownames(logs)[sample(dim, 40)], simplify = FALSE)
  found <- test_sets(study, c(list(lost = rownames(logs)[1:15]), setNames(others, 1:400)))
  expect_identical(found$set[1], "lost")
  expect_true(found$upper[1] < 0.5 && found$p_adjusted[1] < 1e-4)
  expect_lt(mean(found$p_value[-1] < 0.05), 0.1)
})

test_that("a long file of sets is read to its end", {
  skip_unless_long()
  table <- data.frame(set = paste0(strrep("x", 60), rep(1:6000, each = 100)), gene = 1:6e5 %% 150)
  path <- withr::local_tempfile(fileext = ".tsv")
  data.table::fwrite(table, path, sep = "\t")
  expect_gt(file.size(path), 4 * core_longest_row())
  expected <- split(as.character(table$gene), factor(table$set, unique(table$set)))
  expect_true(identical(read_sets(path), expected))
})

test_that("quoted lines, comments, other marks and repeats may be mixed in a file of sets", {
  lines <- c(
    "set,member", "\"b, c\",\"X\"", "# a note; of two parts", "a,P1;S2-p;u", "", "\"b, c\",Y",
    "a,\"Z\"\"\"", "\"b, c\",X", "a,X", "a\u00ad,P1;S2-p;u"
  )
  expect_identical(
    read_sets(saved(lines)), list(`b, c` = c("X", "Y"), a = c("P1;S2-p;u", "Z\"", "X"))
  )
})
