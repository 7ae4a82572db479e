# Reads a made-up export that has these columns, and the reporters that `reporters` names.
read_columns <- function(..., reporters = c("126", "127"), with = list()) {
  do.call(read_text, c(list(export_lines(..., reporters = reporters)), with))
}

export_lines <- function(..., reporters = c("126", "127")) {
  columns <- data.frame(..., check.names = FALSE)
  columns[reporters] <- lapply(seq_along(reporters), function(j) 1000 * seq_len(nrow(columns)) + j)
  c(paste(names(columns), collapse = "\t"), do.call(paste, c(unname(columns), sep = "\t")))
}

maxquant_reporters <- paste("Reporter intensity", 1:2)

read_maxquant <- function(...) read_columns(..., reporters = maxquant_reporters)

read_fragpipe <- function(..., Peptide) { # nolint: object_name_linter.
  read_columns(Spectrum = seq_along(Peptide), Peptide, Hyperscore = 30, ..., Purity = 1)
}
