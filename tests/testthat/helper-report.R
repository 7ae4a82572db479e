# A simulated paired time course with an IgG control, which holds what readers have stumbled on.

long_pathway <- paste0(
  "REACTOME_RESPIRATORY_ELECTRON_TRANSPORT_ATP_SYNTHESIS_BY_CHEMIOSMOTIC_COUPLING_AND_HEAT_",
  "PRODUCTION_BY_UNCOUPLING_PROTEINS"
)

awkward_study <- function() {
  withr::local_seed(1)
  sheet <- wide_sheet(
    rep(c("IgG", "0h", "2h", "24h"), 4), block = rep(1:4, each = 4), effect = c(0, 0, 0.5, 1),
    sample = paste0("mouse", 1:16), sample_sd = rep(c(0.15, 0.8, 0.15), c(6, 1, 9))
  )
  logs <- protein_table(sheet, 1500, rep(c(1, -1, 0), c(60, 60, 1380)))
  logs[logs < 8] <- NA
  # One is near the detection limit and absent at 24h. The other is in neither condition.
  logs[1499, ] <- ifelse(sheet$condition == "24h", NA, 8.02)
  logs[1500, ] <- ifelse(sheet$condition %in% c("0h", "24h"), NA, 8.5)
  data <- as_proteins(logs)
  data$protein[1:3] <- c("Q16790", "NP_034985.1", "sp|P00533|EGFR_HUMAN")
  data$gene <- replace(paste0("GENE", 1:1500), c(1:4, 1499:1500), c(
    "CA9", "Mybpc2", "EGFR", "AR", "FAINT", "ABSENT"
  ))
  data$spectra <- 371 + 1:1500
  study <- fitted_quietly(data, sheet)
  members <- list(data$gene[5:34], data$gene[65:94], data$gene[201:230])
  names(members) <- c("REACTOME_FATTY_ACID_BETA_OXIDATION", long_pathway, "REACTOME_QUIET")
  gmt <- file.path(withr::local_tempdir(), "reactome.v7.gmt")
  writeLines(paste0(names(members), "\t\t", vapply(members, paste, "", collapse = "\t")), gmt)
  result <- suppressWarnings(test_contrasts(study, c("24h / 0h", "2h / IgG", "any")))
  sets <- test_sets(study, gmt, "24h / 0h")
  list(
    sheet = sheet, study = study, result = result, sets = sets,
    path = write_report(result, tempfile(fileext = ".html"), sets = sets)
  )
}

# It is made once for all the files that use it.
delayedAssign("awkward", awkward_study())

text_of <- function(page, selector) page$run("one('%s').textContent", selector)

# The top and bottom of an `element`, which is JavaScript, on the screen.
heights_of <- function(page, element) {
  page$run("{ const b = %s.getBoundingClientRect(); [b.top, b.bottom] }", element)
}
