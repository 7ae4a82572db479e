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
  if (all(vapply(found$others[is_factor], function(x) length(unique(x)) == 1, NA))) {
    is_factor[] <- FALSE
  }
  lines$file <- (lines[["file"]] %||% NA_character_) %|% "one file"
  lines$condition <- sdrf_conditions(lines, found$others[is_factor], found$others[!is_factor])
  apart <- sdrf_set_apart(lines, found$others[is_factor], found$others[!is_factor])
  lines$condition <- apart$condition
  is_sample <- is.na(special_kind(lines$condition))
  # `factors` may choose among them all.
  others <- c(found$others[is_factor], found$others[!is_factor])
  names(others) <- short_names(names(others))
  is_new <- !duplicated(name_keys(c(character(), names(others))))
  varies <- vapply(others, function(x) length(unique(x[is_sample])) > 1, NA)
  others <- others[varies & is_new]
  described <- do.call(paste, c(list(lines$condition), unname(others)))
  found <- with_sdrf_plexes(list(lines = lines, others = others), described)
  found$lines <- with_sdrf_sources(found$lines, described, is_sample)
  found$lines$sample <- sdrf_samples(found$lines, described, is_sample)
  found$notes <- c(apart$notes, found$notes)
  found
}

control_words <- "^(negative|positive|bulk|plate|quality)control(sample)?$|^(blank|empty|carrier)$"

# Pools and controls that any column names, and that would otherwise pass for samples. Those that
# make a stated condition by themselves, as a negative control may, stay that condition.
sdrf_set_apart <- function(lines, factors, characteristics) {
  any_of <- function(columns, test) Reduce(`|`, lapply(columns, test), logical(nrow(lines)))
  is_pool_word <- function(x) {
    special_kind(x) %in% "reference" & grepl("pool|bridg|reference|standard", tolower(x))
  }
  own <- c(lines[intersect(c("sample", ".replicate", ".type"), names(lines))], characteristics)
  is_sample <- is.na(special_kind(lines$condition))
  is_pool <- is_sample & any_of(own, is_pool_word)
  is_control <- is_sample & any_of(own, function(x) grepl(control_words, name_keys(x)))
  is_plain <- is_sample & !is_pool & !is_control
  is_unlabelled <- !any_of(factors, Negate(is_unstated))
  may_go <- any(is_plain) & (is_unlabelled | lines$condition %in% lines$condition[is_plain])
  is_pool <- (is_pool & may_go) | (is_sample & any(is_plain) & any_of(factors, is_pool_word))
  is_control <- is_control & may_go & !is_pool
  channels <- function(is_so) toString(unique(lines$channel[is_so]))[any(is_so)]
  list(
    condition = replace(replace(lines$condition, is_pool, "reference"), is_control, "empty"),
    notes = c(
      sprintf("the pools in %s are the reference.", channels(is_pool)),
      sprintf("the controls in %s are set apart, as empty.", channels(is_control))
    )
  )
}

# `lines$condition` already has the marks of the column of sample types.
sdrf_conditions <- function(lines, factors, characteristics) {
  condition <- rep(NA_character_, nrow(lines))
  if (length(factors) > 0) {
    condition <- do.call(paste, c(unname(factors), sep = ", "))
    condition[Reduce(`|`, lapply(factors, is.na))] <- NA
  }
  says <- function(pattern, columns) {
    Reduce(`|`, lapply(columns, grepl, pattern = pattern, ignore.case = TRUE, perl = TRUE), FALSE)
  }
  # Names are a hint only where no factor says what a sample is.
  has_no_factor <- Reduce(`&`, lapply(factors, is_unstated), TRUE)
  hints <- c(lines["sample"], characteristics)
  is_pooled <- says("^pooled$|SN=", lines[intersect(".pooled", names(lines))])
  is_named_pool <- has_no_factor & says("(?<![a-z]|not )(pool|bridge|ref(erence)?(?![a-z]))", hints)
  is_listed <- function(field) (channel_label(lines[[field]] %||% NA) == lines$channel) %in% TRUE
  is_empty <- says("^(empty|carrier|unused)$", factors) | is_listed(".carrier") |
    (has_no_factor & says("^(empty|blank|unused|carrier)([ _-]?channel)?[ _-]*\\d*$", hints))
  # If every sample is a pool, as of several animals, none of them is the bridge for that reason.
  is_bridge <- function(is_pool) is_pool & !all(is_pool[!is_empty])
  is_reference <- is_bridge(is_pooled) | is_bridge(is_named_pool) | is_listed(".bridge") |
    says("^(reference|bridge|norm|pool|pooled)( sample)?$", factors)
  lines$condition %|% replace(replace(condition, is_reference, "reference"), is_empty, "empty")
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
  is_sample <- is.na(special_kind(lines$condition))
  plex <- layout(ifelse(is_sample, lines$sample, ""))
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
