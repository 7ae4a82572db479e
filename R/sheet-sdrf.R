# SDRF-Proteomics files, which have a row for each label of each raw file, and name no plexes.

is_unstated <- function(text) is.na(text) | tolower(text) %in% c("not available", "not applicable")

# The name within the brackets of "characteristics[sex]".
short_names <- function(names) {
  sub("(?i)^(?:characteristics|factor.value)\\W*(.*?)\\W*$", "\\1", names, perl = TRUE)
}

tidy_sdrf <- function(found) {
  lines <- found$lines
  is_factor <- startsWith(name_keys(names(found$others)), "factorvalue")
  # A factor with one value tells no samples apart.
  is_factor <- is_factor & any(lengths(lapply(found$others[is_factor], unique)) > 1)
  lines$file <- (lines[["file"]] %||% NA_character_) %|% "one file"
  lines <- with_sdrf_conditions(lines, found$others[is_factor], found$others[!is_factor])
  is_sample <- !lines$condition %in% special_conditions
  # `factors` may choose among them all.
  others <- c(found$others[is_factor], found$others[!is_factor])
  names(others) <- short_names(names(others))
  varies <- vapply(others, function(x) length(unique(x[is_sample])) > 1, NA)
  others <- others[varies & !duplicated(name_keys(c(character(), names(others))))]
  described <- do.call(paste, c(list(lines$condition), unname(others)))
  others$sample_type <- if ("carrier" %in% lines$.type) lines$.type
  found <- with_sdrf_plexes(list(lines = lines, others = others), described)
  found$lines <- with_sdrf_sources(found$lines, described, is_sample)
  found$lines$sample <- sdrf_samples(found$lines, described, is_sample)
  apart <- lapply(split(lines$channel[!is_sample], lines$condition[!is_sample]), unique)
  notes <- sprintf("set apart as %s: %s.", names(apart), vapply(apart, toString, ""))
  replace(found, "notes", list(c(notes, found$notes)))
}

# The specification's sample types that are neither a sample of the study nor a pool.
control_types <- "^((negative|positive|bulk|plate|buffer|quality) control|standard|calibrat)"
empty_words <- "^(empty|blank|unused)([ _-]?channel)?[ _-]*\\d*$"

# `lines$condition` already has the pools and empty channels that the sample type marks.
with_sdrf_conditions <- function(lines, factors, characteristics) {
  any_of <- function(columns, test) Reduce(`|`, lapply(columns, test), logical(nrow(lines)))
  says <- function(x, pattern) any_of(x, function(x) grepl(pattern, tolower(x), perl = TRUE))
  field <- function(...) lines[intersect(c(...), names(lines))]
  names_it <- function(name) any_of(field(name), function(x) channel_label(x) == lines$channel)
  stated <- do.call(paste, c(unname(factors), sep = ", "))[seq_len(nrow(lines))]
  stated[any_of(factors, is.na)] <- NA
  # Names are a hint only where no factor says what a sample is.
  is_unsaid <- !any_of(factors, Negate(is_unstated))
  hints <- c(field("sample", ".replicate", ".type"), characteristics)
  is_carrier <- says(field(".type"), "^carrier") | names_it(".carrier") %in% TRUE
  is_empty <- is_carrier | says(factors, "^(empty|unused)$") |
    (is_unsaid & (!is.na(idle_word(lines$sample)) | says(hints, empty_words)))
  # If every sample is a pool, as of several animals, none of them is the bridge for that reason.
  unless_all <- function(is_pool) is_pool & !all(is_pool[!is_empty])
  is_pool_word <- function(x) special_kind(x) %in% "reference" & !grepl("(?i)^(ref|norm|gis)$", x)
  is_pool <- names_it(".bridge") %in% TRUE | unless_all(says(field(".pooled"), "^pooled$|sn=")) |
    unless_all(is_unsaid & says(hints, "(?<![a-z]|not )(pool|bridge|ref(erence)?(?![a-z]))")) |
    unless_all(any_of(factors, is_pool_word) | says(factors, "^norm$|\\bbridg(e|ing)\\b"))
  kind <- lines$condition %|% ifelse(is_empty, "empty", ifelse(is_pool, "reference", NA))
  # A pool or control that makes a stated condition by itself, as IgG may, stays that condition.
  rest <- ifelse(says(field(".type"), control_types) | says(hints, empty_words), "empty", NA)
  rest[any_of(hints, is_pool_word)] <- "reference"
  is_plain <- is.na(kind) & is.na(rest)
  rest[!any(is_plain) | !(is_unsaid | stated %in% stated[is_plain])] <- NA
  lines$.type <- ifelse(is_carrier, "carrier", NA)
  replace(lines, "condition", list(as.character(kind %|% rest %|% stated)))
}

# Files that hold the same samples in the same labels, in one injection, are one plex. Some authors
# give each fraction source names of its own, which only the fraction identifiers then show.
with_sdrf_plexes <- function(found, described) {
  lines <- found$lines
  layout <- function(...) {
    held <- paste(lines$channel, lines[["injection"]], ...)
    held <- stats::ave(held, lines$file, FUN = function(x) paste(sort(unique(x)), collapse = "|"))
    match(held, unique(held))
  }
  count <- function(values, within) {
    stats::ave(match(values, values), within, FUN = function(x) length(unique(x)))
  }
  plex <- layout(ifelse(lines$condition %in% special_conditions, "", lines$sample))
  fraction <- lines[["fraction"]] %||% "1"
  fraction <- replace(rep_len(fraction, nrow(lines)), is_unstated(fraction), "1")
  check_agreement(lines, lines$file, fraction, "the fraction", "file")
  is_stray <- count(lines$file, plex) == 1
  if (length(unique(fraction[is_stray])) > 1) {
    alike <- layout(described)
    is_clear <- count(fraction, alike) == count(lines$file, alike) & count(fraction, alike) > 1
    for (line in which(is_stray & !is_clear & fraction != "1")) refuse_stray_fraction(lines, line)
    plex[is_stray] <- -alike[is_stray]
    lines$sample[is_stray] <- NA
    found$notes <- "each fraction has its own source names, so fractions were joined by identifier."
  }
  lines$plex <- paste0("plex_", match(plex, unique(plex)))
  replace(found, "lines", list(lines))
}

refuse_stray_fraction <- function(lines, line) {
  abort_ionvar("sheet", c(
    "The SDRF file contradicts itself: row {lines$row[line]} calls {listing(lines$file[line])}
     fraction {lines$fraction[line]}, but no other file has the same source names in its channels.",
    i = "Give a sample one {.field source name} in all its fractions. If each file is a plex of its
         own, its fraction identifier is 1."
  ))
}

# A source name should be one sample. Where it names a whole file it says nothing. Where several
# stand under more than one condition they are patients, and where one alone does it is a slip.
with_sdrf_sources <- function(lines, described, is_sample) {
  if (all(tapply(lines$sample, lines$file, function(x) length(unique(x))) == 1)) {
    lines$sample <- NA_character_
  }
  named <- lines[is_sample & !is.na(lines$sample), ]
  spans <- tapply(described[is_sample], lines$sample[is_sample], data.table::uniqueN) > 1
  if (sum(spans) > 1) {
    lines$block <- lines$sample
  } else {
    check_agreement(
      named, named$sample, named$condition, "the factor values", "source name",
      "A source name is one sample. Give each sample a name of its own."
    )
  }
  lines
}

# Biological replicates are numbered within a condition. Where those numbers never differ they say
# nothing, and the source name stands.
sdrf_samples <- function(lines, described, is_sample) {
  replicate <- lines[[".replicate"]]
  is_numbered <- !is.null(replicate) && !any(is_unstated(replicate[is_sample])) &&
    anyDuplicated(unique(data.frame(lines$condition, replicate)[is_sample, ])[[1]]) > 0
  place <- paste(lines$plex, lines$channel, sep = "_")
  source <- lines$sample %|% place
  if (!is_numbered) {
    return(source)
  }
  # Fractions may be numbered on, so a channel takes the number of its first.
  key <- paste(described, replicate)[match(place, place)]
  ifelse(is_sample, make.unique(source[!duplicated(key)], "_")[match(key, unique(key))], source)
}
