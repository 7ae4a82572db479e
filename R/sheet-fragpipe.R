# FragPipe's experiment annotation, whose pools and conditions come from the names of the samples.

tidy_experiment_annotation <- function(found) {
  found <- with_injections(found)
  lines <- found$lines
  is_sample <- is.na(special_kind(lines$condition))
  # FragPipe's own tag is "Bridge", in that case. Users also set it to a word that opens a name.
  is_pool <- is_sample & grepl("Bridge|(?<![A-Za-z])(?i:pool|bridge)", lines$sample, perl = TRUE)
  is_pool <- is_pool & !all(is_pool[is_sample])
  found$lines$condition[is_pool] <- "reference"
  pools <- sprintf("by their names, these are pools: %s.", listing(unique(lines$sample[is_pool])))
  guesses <- describe_guesses(lines[is_sample & !is_pool, ])
  replace(found, "notes", list(c(found$notes, pools[any(is_pool)], guesses)))
}

# Of a name in two or three parts FragPipe takes the last, or the one before if that is a number.
describe_guesses <- function(lines) {
  rule <- "^(?|(?:[^_]*_)?([^_]*)_\\d+|(?:[^_]*_){1,2}([^_]+))$"
  guesses <- sub(rule, "\\1", lines$sample, perl = TRUE)
  if (nrow(lines) == 0 || !isTRUE(all(guesses == lines$condition & guesses != lines$sample))) {
    return(NULL)
  }
  kinds <- lapply(split(sub("^(.*_.*)_.*$|_.*", "\\1", lines$sample), guesses), unique)
  merges <- sprintf("; %s merges %s", names(kinds), vapply(kinds, listing, ""))[lengths(kinds) > 1]
  paste0(
    "FragPipe guessed the conditions from the names of the samples", paste(merges, collapse = ""),
    ". If that is wrong, edit the column `condition`."
  )
}
