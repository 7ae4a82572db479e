# Channels that hold no sample to compare: a carrier, a blank, or nothing. Their kind is "empty".

idle_conditions <- c("empty", "unused", "blank", "carrier")

# For each cell, the one of those words that it is, or NA. Beside "non-carrier", it is a genotype.
idle_word <- function(text) {
  keys <- name_keys(text)
  stems <- paste(idle_conditions, collapse = "|")
  pattern <- sprintf("^(%s)(channel|proteome|sample)?(\\d+x?)?$", stems)
  words <- replace(sub(pattern, "\\1", keys), !grepl(pattern, keys), NA)
  replace(words, words %in% "carrier" & any(grepl("^non?carrier", keys)), NA)
}

# Columns that say what a channel holds, as `name_keys()`.
content_keys <- paste0(
  "^(characteristics)?(sample|channel|well|cell|)(type|kind|role|class|contents?|name|id|)$|",
  "^(bio|biological|)replicate$"
)

# The idle word of each line, from any of the sheet's further `columns`. One that describes the
# samples may hold it too, as a genotype or a vector does. There it counts only on a line without a
# condition, or on a few lines that share theirs.
idle_marks <- function(columns, conditions) {
  is_content <- grepl(content_keys, name_keys(c(character(), names(columns))))
  marks <- Map(columns, is_content, f = function(x, is_content) {
    words <- idle_word(cell_text(x))
    for (word in if (!is_content) setdiff(words, NA)) {
      is_stated <- words %in% word & !is.na(conditions)
      is_level <- mean(is_stated) > 1 / 4 || length(unique(conditions[is_stated])) > 1
      words[is_stated & is_level] <- NA
    }
    words
  })
  Reduce(`%|%`, marks, rep(NA_character_, length(conditions)))
}
