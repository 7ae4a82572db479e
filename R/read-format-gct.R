# GCT 1.2 and 1.3. The line after the version counts the rows and the samples. In 1.3 it also counts
# the columns that describe a row, and the lines under the header that describe the samples.

# The sheet has the positions of its `sample_columns`, and their descriptions as `samples`.
open_gct <- function(source, index, format) {
  top <- peek_lines(source, index + 2)
  size <- gct_size(top$fields[index + 0:1], source, format)
  header <- index + 2
  top <- peek_lines(source, header + size$sample_facts)
  if (length(top$fields) < header + size$sample_facts) refuse_gct(source, "ends within its header")
  described <- open_sheet(source, header, top = top)
  position <- 1 + size$row_facts + seq_len(min(size$samples, length(described$names)))
  if (described$least != 1 + size$row_facts + size$samples) {
    refuse_gct(source, "states {1 + size$row_facts + size$samples} columns, but has
      {described$least}")
  }
  top$number[header] <- top$number[header + size$sample_facts]
  sheet <- open_sheet(source, header, top = top)
  samples <- if (size$sample_facts > 0) gct_samples(described, position, size, sheet$line)
  c(sheet, list(sample_columns = position, samples = samples, stated_rows = size$rows))
}

gct_size <- function(lines, source, format) {
  version <- c(lines[[1]], "")[1]
  counts <- text_numbers(unlist(strsplit(c(character(), lines[[2]]), "\\s+")))
  counts <- c(counts, if (version == "#1.2") c(1, 0))
  if (!grepl(format$signature, version) || length(counts) != 4 || !all(is_count(counts))) {
    refuse_gct(source, "does not open with its version and its dimensions")
  }
  stats::setNames(as.list(counts), c("rows", "samples", "row_facts", "sample_facts"))
}

is_count <- function(x) is.finite(x) & x >= 0 & x < 2^31 & x == round(x)

refuse_gct <- function(source, problem, envir = parent.frame()) {
  advice <- "If it was edited, correct its second line, or read it with {.code format = \"plain\"}."
  refuse_file(source, paste0("is no whole GCT file: it ", problem, "."), advice, envir = envir)
}

# A sample sheet, from the lines up to the `last`.
gct_samples <- function(sheet, position, size, last) {
  found <- load_columns(sheet, c(1, position), most_rows = size$sample_facts)
  cells <- do.call(cbind, lapply(found$columns, as_text))[found$lines <= last, , drop = FALSE]
  facts <- lapply(seq_len(nrow(cells)), function(i) {
    numbers_if_all(replace(cells[i, -1], tolower(cells[i, -1]) %in% "na", NA))
  })
  names <- make.unique(c("channel", cells[, 1] %|% "fact"), "_")
  plain_frame(stats::setNames(c(list(sheet$names[position]), facts), names))
}

# Samples are known by their labels if all have one, and otherwise by their names.
gct_channels <- function(sheet, ...) {
  position <- sheet$sample_columns
  channels <- list(position = position, channel = channel_label(sheet$names[position]))
  if (!anyNA(channels$channel)) channels <- with_plexes(channels, sheet)
  is_clear <- !anyNA(channels$channel) && !anyDuplicated(paste(channels$plex, channels$channel))
  if (is_clear) channels else list(position = position, channel = sheet$names[position])
}

tidy_gct <- function(found, sheet, ...) {
  if (length(found$lines) != sheet$stated_rows) {
    refuse_gct(sheet$source, "states {big(sheet$stated_rows)} rows, but has
      {big(length(found$lines))}")
  }
  samples <- sheet[["samples"]]
  if (!is.null(samples)) {
    found$samples <- samples[match(found$mapping$column, samples$channel, 0), ]
    mapping <- found$mapping[found$mapping$column %in% samples$channel, ]
    found$samples[setdiff(names(mapping), "column")] <- mapping[names(mapping) != "column"]
  }
  found
}
