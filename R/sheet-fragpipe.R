# FragPipe's experiment annotation, whose pools and conditions come from the names of the samples.

tidy_experiment_annotation <- function(found) {
  found <- with_injections(found)
  lines <- found$lines
  is_sample <- is.na(special_kind(lines$condition))
  # FragPipe finds its bridge by a part of the name.
  is_pool <- is_sample & grepl("pool|bridge", tolower(lines$sample))
  if (any(is_pool) && !all(is_pool[is_sample])) {
    found$lines$condition[is_pool] <- "reference"
    is_sample <- is_sample & !is_pool
    pools <- listing(unique(lines$sample[is_pool]))
    found$notes <- c(found$notes, sprintf("by their names, these are pools: %s.", pools))
  }
  guesses <- describe_guesses(lines$sample[is_sample], lines$condition[is_sample])
  found$notes <- c(found$notes, guesses)
  found
}

# Of a name in three parts FragPipe takes the second. Of two it takes the first, if the second is a
# number, and else the second.
guessed_conditions <- function(samples) {
  vapply(strsplit(samples, "_", fixed = TRUE), FUN.VALUE = "", function(parts) {
    is_numbered <- length(parts) == 2 && grepl("^\\d+$", parts[2])
    if (length(parts) %in% 2:3) parts[2 - is_numbered] else NA_character_
  })
}

describe_guesses <- function(samples, conditions) {
  if (length(samples) == 0 || !isTRUE(all(guessed_conditions(samples) == conditions))) {
    return(NULL)
  }
  kinds <- lapply(split(sub("^(.*_.*)_.*$|_.*", "\\1", samples), conditions), unique)
  merged <- Filter(function(x) length(x) > 1, kinds)
  merges <- sprintf("%s merges %s", names(merged), vapply(merged, listing, ""))
  paste0(
    "FragPipe guessed the conditions from the names of the samples",
    if (length(merges) > 0) paste0(", so ", paste(merges, collapse = "; ")),
    ". If that is wrong, edit the column `condition`."
  )
}
