# One simulated study, written in many layouts, gives one result.
one_of <- function(...) list(...)[[sample(...length(), 1)]]

# Writes `columns` in any order, with any separator, and perhaps under a title.
in_any_layout <- function(columns, folder, name) {
  separator <- one_of(",", "\t", ";")
  columns <- lapply(columns[sample(length(columns))], function(x) {
    if (is.numeric(x) && separator == ";") chartr(".", ",", x) else x
  })
  lines <- c(
    one_of(NULL, "Liver study", c("Exported for review", "")),
    paste(names(columns), collapse = separator),
    do.call(paste, c(unname(columns), sep = separator))
  )
  saved(paste0(lines, one_of("", "\r")), name, folder)
}

spelled_labels <- function() {
  plain <- c("126", "127N", "127C", "128N", "128C", "129N")
  one_of(
    plain, tolower(plain), paste0("TMT", plain), paste0("TMT10-", plain), chartr("NC", "LH", plain),
    c("126.128", "127.125", "127.131", "128.128", "128.134", "129.131")
  )
}

written_data <- function(values, folder) {
  headings <- paste0(one_of("", "Abundance ", "intensity_"), spelled_labels())
  protein <- sprintf("P%05d", 1:60)
  columns <- if (one_of(TRUE, FALSE)) {
    stacked <- stats::setNames(asplit(rbind(values[, 1:6], values[, 7:12]), 2), headings)
    plex <- stats::setNames(list(rep(c("A", "B"), each = 60)), one_of("plex", "Biological set"))
    c(list(rep(protein, 2)), plex, stacked)
  } else {
    headings <- paste(rep(c("A", "B"), each = 6), headings)
    c(list(protein), stats::setNames(asplit(values, 2), headings))
  }
  names(columns)[1] <- one_of("protein", "Accession", "Protein IDs", "Reference", "UniProt")
  rows <- sample(length(columns[[1]]))
  in_any_layout(lapply(columns, function(x) c(x)[rows]), folder, "data.txt")
}

written_sheet <- function(folder) {
  plex <- rep(c("A", "B"), each = 6)
  columns <- list(
    rep(spelled_labels(), 2), rep(c("ctl", "drug"), 6),
    one_of(plex, ifelse(duplicated(plex), "", plex)), paste0("mouse_", 101:112)
  )
  names(columns) <- c(
    one_of("channel", "Label", "tag", "TMT_Channel", "Kanal"), one_of("condition", "Group"),
    one_of("plex", "Mixture", "TMT set", "Batch"), one_of("sample", "Sample ID", "Animal")
  )
  in_any_layout(columns, folder, "sheet.txt")
}

test_that("headings, orders, labels, titles and separators do not change the result", {
  set.seed(1)
  folder <- withr::local_tempdir()
  values <- round(exp(rnorm(60, 10) + matrix(rnorm(720, 0, 0.2), 60)), 1)
  results <- lapply(seq_len(if (nzchar(Sys.getenv("IONVAR_LONG"))) 150 else 25), function(i) {
    data <- read_reporters(written_data(values, folder), quiet = TRUE)
    found <- suppressMessages(compare_conditions(data, written_sheet(folder), "drug / ctl"))
    as.data.frame(found)[order(found$protein), c("ratio", "p_value", "samples_numerator")]
  })
  expect_identical(unique(results[[1]]$samples_numerator), 6L)
  for (found in results[-1]) expect_equal(found, results[[1]], tolerance = 1e-4, ignore_attr = TRUE)
})
