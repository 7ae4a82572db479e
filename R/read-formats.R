# The formats that `inst/formats.dcf` describes, and the few lines of code that small ones need.

formats <- local({
  described <- list()
  function(file = "formats.dcf") {
    described[[file]] <<- described[[file]] %||% read_descriptions(file)
  }
})

read_descriptions <- function(file) {
  lines <- readLines(system.file(file, package = "ionvar"))
  lines <- lines[!startsWith(lines, "#")]
  # Each record is read alone, which keeps its fields in their order.
  records <- lapply(split(lines, cumsum(lines == "")), function(lines) {
    connection <- textConnection(lines)
    on.exit(close(connection))
    record <- read.dcf(connection)[1, ]
    is_code <- names(record) %in% c("open", "read", "channels", "tidy")
    kind <- sub("\\..*", "", names(record))
    by_kind <- split(stats::setNames(record, substring(names(record), nchar(kind) + 2)), kind)
    by_kind[intersect(kind, names(record))] <- record[intersect(kind, names(record))]
    replace(by_kind, kind[is_code], mget(record[is_code], topenv()))
  })
  stats::setNames(records, vapply(records, `[[`, "", "format"))
}

# Plexes stand side by side, as in "TotInt_127N_A".
paw_channels <- function(sheet, ...) {
  position <- grep("^TotInt.1\\d\\d", sheet$names, ignore.case = TRUE)
  part <- function(group) sub("(?i)^.{7}(\\d{3}[NC]?).?(.*)", group, sheet$names[position])
  list(position = position, channel = sub("126C", "126", toupper(part("\\1"))), plex = part("\\2"))
}

# Its "class" is a plex, and stands before the label, as in "heavy~rq_126_sn sum".
gygi_channels <- function(sheet, options, format) {
  channels <- plain_channels(sheet, options, format)
  names <- sheet$names[channels$position]
  class <- sub("(?i)[~_ .]*(rq.)?1\\d\\d[ncd]*.sn.*", "", names, perl = TRUE)
  if (anyDuplicated(channels$channel) && min(table(class)) > 1) {
    channels$plex <- channels$plex %||% class
  }
  channels
}

# Its InterferenceScore is a purity: 1 is clean. That is in a second file, by the scan's number.
tidy_masic <- function(found, sheet, ...) {
  source <- sheet$source
  path <- sub("_ReporterIons(?=[.][^/]*$)", "_SICstats", source$path, perl = TRUE)
  if (!is.null(found$fields[["purity"]]) || path == source$path || !file.exists(path)) return(found)
  partner <- open_source(path, source$decimal, source$encoding, scratch = source$scratch)
  keys <- c(scan = "fragscannumber", purity = "interferencescore")
  index <- Position(function(names) all(keys %in% name_keys(names)), partner$top$fields)
  if (is.na(index)) return(found)
  table <- open_sheet(partner, index)
  columns <- load_columns(table, find_columns(table, keys), "measurement")$columns
  scans <- match(as_numbers(found$fields$scan), as_numbers(columns[[1]]), incomparables = NA)
  found$fields$purity <- as_numbers(columns[[2]])[scans]
  note(source, "`purity` is the InterferenceScore of ", basename(path), ".")
  found
}

tidy_prospector <- function(found, sheet, ...) {
  negative <- sum(unlist(found$values, use.names = FALSE) < 0, na.rm = TRUE)
  if (negative > 0) note(sheet$source, negative, " negative intensities were taken as missing.")
  replace(found, "values", list(lapply(found$values, function(x) replace(x, which(x < 0), NA))))
}

# The purity is given twice, in percent: in the scans before and after.
tidy_cptac <- function(found, ...) {
  found$fields$peptide <- strip(found$fields$modified_peptide, "[^A-Z]")
  percent <- by_value(strip(found$fields[["purity"]], ",.*"), function(x) core_cells(x)$number)
  found$fields$purity <- if (!is.null(percent)) percent / 100
  found
}

# It calls the last reagent of iTRAQ 8 "120", though its reporter is at 121.
metamorpheus_channels <- function(sheet, options, format) {
  sheet$names[sheet$keys == "120"] <- "121"
  labelled_channels(sheet, format)
}

# It does not filter its output. A bar parts proteins, and genes are like "primary:A, synonym:B".
tidy_metamorpheus <- function(found, sheet, options) {
  as_list <- function(x) by_value(x, function(x) gsub("|", ";", x, fixed = TRUE))
  found$fields$protein <- as_list(found$fields[["protein"]])
  found$fields$gene <- as_list(strip(found$fields[["gene"]], "(?<![^|])\\w+:|,[^|]*"))
  q_values <- found$fields[["q_value"]]
  if (!is.numeric(q_values)) note(sheet$source, "it has no q-values, so `max_q` rests on decoys.")
  if (is.numeric(q_values)) found$excluded <- c(found$excluded, which(q_values > options$max_q))
  found
}

tidy_scaffold <- function(found, ...) {
  found$fields$protein <- by_value(found$fields[["protein"]], function(x) gsub(", *", ";", x))
  found
}

# Its tables of ratios have the same header. They centre on 0 or 1, and log2 intensities above 10.
tidy_integrator <- function(found, sheet, ...) {
  if (!isTRUE(stats::median(unlist(found$values, use.names = FALSE), TRUE) < 3)) return(found)
  advice <- "Use the file whose name starts with {.file abundance}."
  refuse_ratios(sheet$source, advice, found$mapping$column)
}
