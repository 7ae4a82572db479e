case <- function(name) test_path("cases", name)

# An invented protein. Its second peptide starts at 5, and has S at 6 and 8 and T at 10.
fasta <- saved(c(
  ">sp|X00001|ONE_HUMAN One", "MGGKASASMTK", "LDKCKR", ">sp|X00002|TWO_HUMAN", "MSK"
))

read_matches <- function(..., options = list(fasta = fasta)) {
  table <- data.frame(..., check.names = FALSE)
  table[c("126", "127")] <- outer(1000 + seq_len(nrow(table)), 1:2)
  lines <- capture.output(write.table(table, sep = "\t", row.names = FALSE, na = ""))
  do.call(read_text, c(list(lines), options))
}
in_one <- function(...) ifelse(is.na(c(...)), NA, paste0("X00001_", c(...)))

test_that("the localising tool's choice wins, and a doubtful site is kept apart", {
  told <- capture_messages(found <- read_reporters(case("ptmrs_moves_site.txt")))
  expect_identical(found$site, in_one("ASASAAK_S4", "ASASAAK_S2", "ASASAAK not localised"))
  expect_equal(found$site_probability, c(0.995, 0.987, 0.5))
  expect_match(gsub("\\s+", " ", told), "1 rows are not localised.*another site.*named by peptide")
  lax <- read_reporters(case("ptmrs_moves_site.txt"), min_probability = 0.5, quiet = TRUE)
  expect_identical(lax$site[3], found$site[1])
})

test_that("ptmRS counts under a tidied column name, and with a no-break space", {
  table <- data.frame(
    Sequence = "ASASAAK", Modifications = "S4(Phospho)", protein = "X00001",
    ptm_rs_best_site_probabilities = "S2(Phospho):\u00a098.7", "126" = 900, "127" = 1000,
    check.names = FALSE
  )
  path <- withr::local_tempfile()
  data.table::fwrite(table, path, sep = "\t")
  found <- read_reporters(path, quiet = TRUE)
  expect_identical(found$site, in_one("ASASAAK_S2"))
  expect_equal(found$site_probability, 0.987)
})

test_that("MaxQuant's forms of one site pool, and two sites are a group of their own", {
  marked <- c(
    "_AS(ph)ASMTK_", "_AS(Phospho (STY))ASM(Oxidation (M))TK_", "_(ac)ApSASMTKLDK_",
    "_AS(ph)ASMT(ph)K_", "_ASASM(ox)TK_", "_AS(ph)AS(ph)MTK_"
  )
  table <- data.frame(
    Sequence = gsub("\\(.*?\\)+|[_p]", "", marked), "Modified sequence" = marked,
    "Leading razor protein" = "X00001", "Oxidation (M) Probabilities" = "ASASM(1)TK",
    "Phospho (STY) Probabilities" = c(
      "AS(0.9)AS(0.1)MTK", "AS(1)ASMTK", "", "AS(1)AS(0.2)MT(0.8)K", "", "AS(1)AS(0.5)MT(0.5)K"
    ),
    "Reporter intensity 0" = 1000, "Reporter intensity 1" = 2000, check.names = FALSE
  )
  found <- read_text(capture.output(write.csv(table, row.names = FALSE)), fasta = fasta)
  expect_identical(found$site, in_one("S6", "S6", "S6", "S6_T10", NA, "ASASMTK_x2 not localised"))
  expect_equal(found$site_probability, c(0.9, 1, NA, 0.8, NA, 0.5))
})

test_that("Proteome Discoverer's peptide groups and FragPipe give their own positions", {
  found <- read_matches(
    "Annotated Sequence" = "[K].ASASMTK.[L]", "Master Protein Accessions" = "X00001; X9",
    Modifications = c("1xTMTpro [N-Term]; 2xPhospho [S2(100); T6(99)]", "1xPhospho [S/T]"),
    "Positions in Master Proteins" = "X9 [40-46]; X00001 [5-11]", options = list()
  )
  expect_identical(found$site, in_one("S6_T10", "ASASMTK not localised"))
  fragpipe <- list(
    Spectrum = 1:3, Peptide = "ASASMTK", "Modified Peptide" = c("n[230]AS[167]ASMTK", "", ""),
    "Assigned Modifications" = c("", "4S(79.9663), N-term(229.1629)", "7K(229.1629)"),
    "STY:79.9663" = c("AS(0.05)ASMT(0.95)K", "", ""), "Protein Start" = 5,
    Protein = "sp|X00001|ONE_HUMAN", Purity = 1
  )
  expect_identical(read_matches(fragpipe, options = list())$site, in_one("T10", "S8", NA))
  # The FASTA overrules a position that does not fit it.
  fragpipe$`Protein Start` <- 2
  expect_identical(read_matches(fragpipe)$site, in_one("T10", "S8", NA))
})

test_that("Mascot's digits and Sage's masses are understood, and labels are never sites", {
  mascot <- list(
    protein = "1::X00001", peptide = "ASASMTKLDK",
    mods = c("Oxidation (M); Phospho (ST)", "GG (K); TMT6plex (K)", "TMT6plex (K)"),
    mod_pos = c("0.0005200000.0", "0.0000003001.0", "0.0000000001.0")
  )
  expect_identical(read_matches(mascot)$site, in_one("S8", NA, NA))
  glygly <- list(fasta = fasta, modification = "GlyGly")
  expect_identical(read_matches(mascot, options = glygly)$site, in_one(NA, "K11", NA))
  sage <- list(
    peptide = paste0("[+229.163]-", c("AS[+79.966]ASMTK", "LDK[+114.043]C[+57.021]K[+229.163]")),
    proteins = "X00001", filename = "a", scannr = 1:2, spectrum_q = 0, tmt_1 = 1000, tmt_2 = 2000
  )
  expect_identical(read_matches(sage)$site, in_one("S6", NA))
  expect_identical(read_matches(sage, options = glygly)$site, in_one(NA, "K14"))
  expect_warning(read_matches(sage, options = list(modification = "acetyl")), "no sites")
  for (label in list("TMT6plex", "Carbamidomethyl (C)", 229.163)) {
    expect_refusal(read_matches(sage, options = list(modification = label)), "argument", "label")
  }
})

test_that("a FASTA reads as people save it, and one of another database is refused", {
  placed <- function(path) {
    row <- list(protein = "X00001", modified_sequence = "AS(ph)ASMTK")
    read_matches(row, options = list(fasta = path))
  }
  lines <- c(
    "; a comment", ">rev_sp|X00001|ONE_HUMAN", "KTMSASAKGGM", "", ">X00001.2 One", "1 mggka sasmt",
    "11 KLDKCKR*"
  )
  bytes <- function(ending, encoding = "UTF-8", start = "") {
    iconv(paste0(start, paste(lines, collapse = ending)), "UTF-8", encoding, toRaw = TRUE)[[1]]
  }
  path <- withr::local_tempfile()
  forms <- list(bytes("\r\n", start = "\ufeff"), bytes("\r"), bytes("\n", "UTF-16LE", "\ufeff"))
  for (form in forms) {
    writeBin(form, path)
    expect_identical(placed(path)$site, "X00001_S6")
  }
  writeLines(lines, connection <- gzfile(path, "w"))
  close(connection)
  expect_identical(placed(path)$site, "X00001_S6")
  expect_refusal(placed(saved(c(">NP_1", "ASASMTK"))), "file", "database", "\"NP_1\"", "\"X00001\"")
  expect_refusal(placed(saved(c(">X00001", "MKKK"))), "file", "another sequence for 1")
  expect_refusal(placed(case("accession_no.csv")), "file", "not a FASTA")
  expect_refusal(placed("absent.fasta"), "file", "does not exist")
})

test_that("every placed site has its residue in the FASTA", {
  set.seed(1)
  residues <- strsplit("ADGLSTYK", "")[[1]]
  proteins <- replicate(50, paste(sample(residues, 300, TRUE), collapse = ""))
  protein <- sample(50, 1000, TRUE)
  start <- sample(280, 1000, TRUE)
  peptide <- substr(proteins[protein], start, start + 14)
  at <- vapply(gregexpr("[STY]", peptide), function(x) x[sample.int(length(x), 1)], 1)
  marked <- paste0(substr(peptide, 1, at), "[+79.97]", substring(peptide, at + 1))[at > 0]
  path <- saved(c(rbind(paste0(">P", 1:50), proteins)))
  found <- read_matches(
    protein = paste0("P", protein[at > 0]), modified_peptide = marked, options = list(fasta = path)
  )
  position <- start + at - 1
  residue <- substr(proteins[protein], position, position)
  expect_identical(found$site, paste0("P", protein, "_", residue, position)[at > 0])
})

test_that("tables of sites are compared by site, with each multiplicity apart", {
  told <- capture_messages(data <- read_reporters(case("maxquant_sites.txt")))
  expect_match(gsub("\\s+", " ", told), "2 plexes and 3 multiplicities")
  expect_identical(lengths(lapply(data[c("site", "plex")], unique)), c(site = 12L, plex = 2L))
  sheet <- data.frame(channel = 126:131, condition = rep(c("a", "b"), each = 3))
  found <- compare_conditions(data, sheet, normalize = FALSE)
  expect_identical(names(found)[1:2], c("site", "multiplicity"))
  expect_identical(nrow(found), 36L)

  index <- c("Cont2_P1_S356", "P1_50_57_2_2_S50S57", "P1_354_369_1_0")
  found <- read_text(c("Index,ReferenceIntensity,a,b", paste0(index, ",20,19.5,20.5")))
  expect_identical(found$site, c("Cont2_P1_S356", "P1_S50_S57", "P1_354_369_x1 not localised"))
  expect_identical(read_text(c("Index,ReferenceIntensity,a,b", "P1_S3,20,19,21"))$site, "P1_S3")
  listed <- list(Protein = "X00001", Position = c(6, 8, 7), "Amino acid" = "S")
  expect_identical(read_matches(listed)$site, in_one("S6", "S8", "S7 not in the FASTA"))
})

test_that("sites that go opposite ways do not cancel, nor count as repeats", {
  set.seed(2)
  sheet <- plex_sheet(rep(c("a", "b"), each = 3), effect = rep(0:1, each = 3))
  study <- site_study(sheet, numeric(300), rep(c(log(4), -log(4), 0, 0), c(1, 1, 299, 299)), 0)
  table <- study$sites[!duplicated(study$sites$site), ]
  found <- compare_conditions(table, sheet[1:2])
  expect_near(log(found$ratio[1:2]), c(1, -1) * log(4), 0.5)
  table$protein <- table$site
  expect_identical(compare_conditions(table, sheet[1:2])$p_value, found$p_value)
  expect_message(compare_conditions(study$sites, sheet[1:2]), "by = \"site\"")
})

set.seed(3)
sheet <- merge(plex_sheet(rep(c("a", "b"), 3), effect = 0:1), data.frame(plex = 1:2))
protein_changes <- rep(c(1, -1, 0), c(50, 50, 400))
site_changes <- rep(c(0, 0.5, -0.5, 0), c(900, 30, 30, 40))
study <- site_study(sheet, protein_changes, site_changes)
study$sites$gene <- sub("P", "GENE", study$sites$protein)
study$total <- study$total[!study$total$protein %in% paste0("P", 491:500), ]
sheet <- without_truth(sheet)
relative <- function(total, sites = study$sites, ...) {
  compare_conditions(sites, sheet, by = "site", relative_to = total, ...)
}
found <- relative(study$total)

test_that("a site that follows its protein is not called, and a regulated one is", {
  plain <- compare_conditions(study$sites, sheet, by = "site")
  expect_gt(mean(plain$p_adjusted[1:200] < 0.05), 0.9)
  expect_near(mean(found$p_value[1:900] < 0.05), 0.05, 0.025)
  expect_gt(mean(found$p_adjusted[901:960] < 0.05), 0.9)
  expect_identical(found$unadjusted_ratio, plain$ratio)
  proteins <- compare_conditions(study$total, sheet)
  expect_equal(found$protein_ratio, proteins$ratio[match(found$protein, proteins$protein)])
  # The three fits weigh the samples differently, so they agree within their errors.
  apart <- log2(found$ratio * found$protein_ratio / plain$ratio)
  expect_near((apart / plain$std_error)[1:980], numeric(980), 1)
})

test_that("a site without its protein has its plain ratio apart, and no test", {
  expect_identical(found$adjusted, seq_len(1000) <= 980)
  expect_true(all(is.na(found[981:1000, c("ratio", "p_value", "p_adjusted", "s_value")])))
  expect_false(anyNA(found$unadjusted_ratio))
  expect_identical(unique(found$reason[981:1000]), "its protein has no ratio")
  expect_equal(found$p_adjusted, p.adjust(found$p_value, "BH"))
  printed <- gsub("\\s+", " ", capture_output(print(summary(found))))
  expect_match(printed, "980; 20 more lack their protein")
})

test_that("a protein that only another plex measured is subtracted, with its error", {
  in_both <- paste0("P", 1:200 * 2)
  in_plex <- function(data, plex) data[data$plex == plex | data$protein %in% in_both, ]
  apart <- relative(in_plex(study$total, 2), in_plex(study$sites, 1))
  number <- as.integer(sub(".*_S", "", apart$site)) / 10
  rows <- which(!apart$protein %in% paste0("P", c(1:200 * 2, 491:500)))
  expect_true(all(apart$adjusted[rows]))
  expect_equal(apart$ratio[rows], (apart$unadjusted_ratio / apart$protein_ratio)[rows])
  expect_near(mean(covers(apart[rows, ], site_changes[number[rows]])), 0.96, 0.025)
  expect_identical((apart$lower > 1 | apart$upper < 1)[rows], apart$p_value[rows] < 0.05)
})

test_that("a site that vanishes is called only if its protein stays", {
  sites <- study$sites
  is_gone <- sites$protein %in% c("P200", "P201")
  channels <- unique(sheet$channel[sheet$condition == "b"])
  sites[is_gone, unique(sheet$channel)] <- 20 * sites[is_gone, unique(sheet$channel)]
  sites[is_gone, channels] <- NA
  total <- study$total
  total[total$protein == "P201", channels] <- total[total$protein == "P201", channels] / 1e4
  gone <- relative(total, sites, decompress = FALSE)
  expect_identical(is_called(gone)[match(c("P200", "P201"), gone$protein)], c(TRUE, FALSE))
})

test_that("the total proteome's columns may be the sheet's samples", {
  sheet <- read.csv(case("sheet-samples.csv"))
  total <- read_case("proteome-by-sample.csv")
  compare <- function(total) analysed(list(read_case("tmt-sites.csv"), sheet), relative_to = total)
  by_channel <- stats::setNames(total[c("protein", sheet$sample)], c("protein", sheet$channel))
  expect_equal(compare(rev(total))$p_value, compare(by_channel)$p_value)
})

test_that("the total proteome may be summarised, reordered, or named in another style", {
  total <- rev(study$total[rev(seq_len(nrow(study$total))), ])
  total$protein <- paste0("sp|Q", total$protein, "|A_HUMAN;sp|", total$protein, "|B_HUMAN")
  expect_equal(relative(total)$p_value, found$p_value, tolerance = 1e-4)
  summarised <- summarise_channels(study$sites, by = "site")
  again <- compare_conditions(summarised, sheet, relative_to = summarise_channels(study$total))
  expect_equal(again$p_value, found$p_value, tolerance = 1e-6)
})

test_that("a warning about the total proteome says so", {
  total <- study$total
  total[[sheet$channel[1]]] <- total[[sheet$channel[1]]] / 1000
  expect_warning(relative(total), "^In `relative_to`: .*empty", class = "ionvar_warning_channel")
})

test_that("the plexes of two single runs need not have one name", {
  one <- function(data, name) replace(data[data$plex == 1, ], "plex", name)
  compare <- function(name) {
    total <- one(study$total, name)
    compare_conditions(one(study$sites, "F1"), sheet[1:6, 1:2], by = "site", relative_to = total)
  }
  expect_identical(compare("F2")$p_value, compare("F1")$p_value)
  expect_refusal(relative(study$total, replace(study$sites, "site", NA)), "data", "No row has")
})

test_that("tables whose samples or proteins do not match are refused", {
  total <- study$total
  expect_refusal(relative(total[total$plex == 1, ]), "sheet", "`relative_to`", "plex")
  expect_refusal(relative(total[names(total) != "127N"]), "sheet", "`relative_to`", "127N")
  total$`127N`[total$plex == 2] <- NA
  expect_refusal(suppressWarnings(relative(total)), "sheet", "\"127N\" of plex \"2\"")
  total <- replace(study$total, "protein", list(paste0("X", total$protein)))
  expect_refusal(relative(total), "data", "No protein")
})

test_that("sites are named by gene in the plot, the report and the workbook", {
  drawing <- plot(found, "sites", rows = "GENE1")
  expect_draws(drawing)
  expect_identical(drawing$data$position, c(10, 20))
  expect_refusal(plot(found, "sites", rows = 1:3), "argument", "one protein")
  page <- readLines(write_report(found, withr::local_tempfile(fileext = ".html")))
  expect_match(page, "\"GENE451 S9010\"", all = FALSE)
  book <- read.csv(write_results(found, withr::local_tempfile(fileext = ".csv")))
  expect_identical(book$site_name[1:2], c("GENE1 S10", "GENE1 S20"))
})

test_that("the sites of a real Mascot export are on S, T and Y, where it says", {
  found <- read_reporters(real_file("exports", "mascot", "F003598.csv"), quiet = TRUE)
  expect_identical(is.na(found$site), !grepl("Phospho", found$modifications))
  expect_match(stats::na.omit(found$site), "^\\w+?(_[STY]\\d+)+$")
  expect_identical(found$site[found$query == "181760"], "NP_001002032_S88")
})
