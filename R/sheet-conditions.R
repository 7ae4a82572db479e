# Each channel's condition: from the sheet's factors, in order, with pools and empty channels apart.

special_conditions <- c("reference", "empty")

# What labs call a bridge channel, as `name_keys()`.
pool_keys <- paste0(
  "^(common|global|master|internal|total|universal|pooled)?",
  "(pool|pooled|bridge|bridging|norm|ref|reference|gis|internalstandard)",
  "(pool|sample|channel|reference|standard|mix)?\\d*$"
)

# "reference", "empty" or NA for each name.
special_kind <- function(names) {
  keys <- name_keys(names)
  kinds <- ifelse(grepl(pool_keys, keys), "reference", NA_character_)
  replace(kinds, !is.na(idle_word(names)), "empty")
}

# The same, but a channel that is set apart keeps its word.
special_condition <- function(names) idle_word(names) %|% special_kind(names)

# Adds the `condition`, its `rank` in the order of conditions, and the `idle` word of a channel that
# is set apart. `values` has the columns of the factors, `marks` is the sheet's own column of
# conditions if the factors replace it, and `others` are its further columns. In a sheet that
# `is_typed`, a carrier anywhere but in `sample_type` is a genotype.
with_conditions <- function(sheet, values, marks, contrasts, others, is_typed) {
  text <- lapply(values, cell_text)
  joined <- do.call(paste, c(unname(text), sep = "_"))
  word <- special_words(text, joined)
  if (!is.null(marks)) {
    word <- special_words(list(cell_text(marks)), cell_text(marks)) %|% word
  }
  word[is_typed & idle_word(word) %in% "carrier"] <- NA
  others <- others[!is_typed | names(others) == "sample_type"]
  is_stated <- !Reduce(`|`, lapply(text, is.na))
  is_own_word <- !is.na(word)
  idle <- idle_marks(others, replace(joined, !is_stated | joined %in% c("NA", all_samples), NA))
  word <- word %|% idle
  kind <- special_kind(word)
  idle <- replace(idle %|% idle_word(word), !kind %in% "empty", NA)
  label <- ifelse(is.na(word) | is_stated, joined, word)
  # A contrast of the samples does not name a carrier that is listed under their condition.
  named <- named_conditions(contrasts, setdiff(c(label, idle[spelling_key(label) != idle]), NA))
  goes_by_word <- !is.na(idle) & (label %in% label[is.na(word)] | idle %in% named)
  label[goes_by_word] <- idle[goes_by_word]
  kind[label %in% named] <- NA
  # With one other condition, "ref" or "norm" can only be what that is compared with.
  if (length(unique(label[is.na(kind)])) == 1 && !all_samples %in% label) {
    kind[kind %in% "reference" & tolower(word) != "reference"] <- NA
  }
  sheet$kind <- kind %|% "sample"
  for (name in names(text)) {
    check_filled(sheet, replace(text[[name]], !is.na(word), ""), name, "Call an unused channel
      {.val empty}, and a pool {.val reference}.")
    check_one_spelling(sheet[is.na(kind), ], text[[name]][is.na(kind)], name)
  }
  check_joined_apart(text, label, is.na(word))
  announce_set_apart(
    setdiff(word[kind %in% "reference" & tolower(word) != "reference"], NA),
    "called {listing(words)} are taken as the reference, a pool that links the plexes."
  )
  sheet$idle <- replace(idle, is.na(kind), NA)
  sheet$condition <- ifelse(kind %in% "empty", idle_word(word), kind) %|% label
  untold <- sheet$idle[kind %in% "empty" & !(is_own_word & sheet$condition == "empty")]
  announce_set_apart(untold, "marked {listing(unique(words))} were left out: {length(words)}.")
  # A carrier that is listed under a condition does not make that the baseline.
  text <- lapply(text, replace, kind %in% "empty", NA)
  ranks <- unname(Map(level_ranks, values, text, list(is.na(kind))))
  # One that came back by its word has no place among the factors' levels.
  sheet$rank <- data.table::frankv(c(list(label != joined), ranks), ties.method = "dense")
  sheet
}

# The word by which a row's factors mark a pool or an empty channel. A word that is crossed with
# another factor, as an empty vector with and without a drug, is a level like any other.
special_words <- function(text, joined) {
  words <- lapply(text, function(level) {
    combinations <- tapply(joined, level, function(x) length(unique(x)))[level]
    is_special <- !is.na(special_kind(level)) & (combinations == 1 | tolower(level) == "reference")
    replace(level, !is_special %in% TRUE, NA)
  })
  Reduce(`%|%`, words)
}

# `fate` is a template for what became of the channels with these `words`.
announce_set_apart <- function(words, fate) {
  advice <- "If that is a condition to compare, name it in {.arg contrasts}, or rename it."
  if (length(words) > 0) inform_ionvar(c(paste("Channels", fate), i = advice))
}

check_joined_apart <- function(text, label, is_sample) {
  combination <- number_groups(plain_frame(text))
  clash <- which(is_sample & combination != combination[match(label, label)])[1]
  if (!is.na(clash)) {
    abort_ionvar("sheet", c(
      "Two combinations of the factors both make the condition {listing(label[clash])}.",
      i = "Rename a value that holds {.val _}."
    ))
  }
}

time_word <- "(?i)^(d|day|h|hour|min|month|t|time|tp|w|week|dose|)[ _.-]*(?=[-+]?[.]?\\d)"

# A factor's own order. Otherwise that of numbers, such as "2 h" and "10 h", or else the sheet's.
level_ranks <- function(values, text, is_sample) {
  if (is.factor(values)) {
    return(match(text, trim(levels(values))))
  }
  rest <- sub(time_word, "", text, perl = TRUE)
  unit <- sub("^[-+]?\\d*[.,]?\\d+", "", rest)
  number <- suppressWarnings(as.double(sub(",", ".", substr(rest, 1, nchar(rest) - nchar(unit)))))
  number <- if (is.numeric(values)) values else number
  unit <- spelling_key(paste(substr(text, 1, nchar(text) - nchar(rest)), unit))
  # Zero needs no unit.
  is_ordered <- !anyNA(number[is_sample]) &&
    !anyDuplicated(number[is_sample & !duplicated(text)]) &&
    (is.numeric(values) || length(unique(unit[is_sample & number != 0])) <= 1)
  # What is not stated is never the baseline.
  if (is_ordered) number else match(text, text) + length(text) * is_unstated(text)
}

sheet_conditions <- function(sheet) {
  samples <- sheet[sheet$kind == "sample", ]
  unique(samples$condition[order(samples$rank)])
}
