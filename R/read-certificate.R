# Reads a certificate of isotope impurities.

# Returns the reagents' `labels`, the matrix `percent`, and for each of its columns the shift in
# `carbon` and `nitrogen`.
as_certificate <- function(impurities) {
  columns <- certificate_columns(impurities)
  shifts <- parse_shifts(names(columns))
  is_shift <- !is.na(shifts$carbon)
  pairs <- paste(shifts$carbon, shifts$nitrogen)[is_shift]
  opposites <- paste(-shifts$carbon, -shifts$nitrogen)[is_shift]
  if (length(pairs) < 2 || anyDuplicated(pairs) || !setequal(pairs, opposites)) {
    abort_ionvar(
      "argument",
      c(
        "The certificate needs a column for each shift of mass, once up and once down.",
        i = "Its columns are {listing(names(columns))}. See {.code ?correct_impurities}."
      )
    )
  }
  labels <- Find(function(x) length(x) > 0 && !anyNA(x), lapply(columns[!is_shift], channel_label))
  if (is.null(labels) || anyDuplicated(label_key(labels))) {
    abort_ionvar(
      "argument",
      "The certificate must label each reagent once, in a column or by row names."
    )
  }
  percent <- mapply(parse_percent, columns[is_shift], names(columns)[is_shift], list(labels))
  percent <- matrix(percent, length(labels))
  # Where the main peak is given as 100%, the others are relative to it and not to the whole.
  main <- columns[grepl("^(monoisotopic|main|x?0$|reporter$)", name_keys(names(columns)))]
  is_relative <- function(x) all(core_cells(trim(sub("%", "", x)))$number %in% 100)
  if (any(vapply(main, is_relative, NA))) {
    percent <- 100 * percent / (100 + rowSums(percent))
  }
  if (any(rowSums(percent) >= 50)) {
    abort_ionvar(
      "argument",
      "The impurities of {listing(labels[rowSums(percent) >= 50])} add up to
       50% or more, which no reagent has."
    )
  }
  list(
    labels = labels,
    percent = percent,
    carbon = shifts$carbon[is_shift],
    nitrogen = shifts$nitrogen[is_shift]
  )
}

certificate_columns <- function(impurities) {
  if (is_string(impurities)) {
    return(read_certificate(impurities))
  }
  if (!is.data.frame(impurities) && !is.matrix(impurities)) {
    refuse("impurities", "a data frame, a matrix or the path of a file", impurities)
  }
  columns <- as.list(as.data.frame(impurities))
  if (is.null(colnames(impurities)) && length(columns) == 4) {
    names(columns) <- c("-2", "-1", "+1", "+2")
  }
  c(columns, list(reagent = rownames(impurities)))
}

read_certificate <- function(path) {
  has_shifts <- function(names) sum(!is.na(parse_shifts(names)$carbon)) >= 2
  header_at <- function(lines) Position(has_shifts, lines)
  read_text_table(path, header_at, "shifts of mass, such as -1 and +1")
}

# NA for a name that is no shift.
parse_shifts <- function(names) {
  text <- chartr("\u2212\u2013\u00b9\u00b3\u2075\u00d7", "--135x", tolower(enc2utf8(names)))
  text <- gsub("da|mass|shift|percent|[ %()_]|\\[|\\]", "", text)
  # read.csv() turns "-1" and "+1" into "X.1" and "X.1.1".
  text <- sub("^x\\.(.+?)\\.*(\\.1)?$", "?\\1", sub("^x([123])$", "\\1", text), perl = TRUE)
  text <- sub(
    "^(plus|p)(?=\\d)",
    "+",
    sub("^(minus|m)(?=\\d)", "-", text, perl = TRUE),
    perl = TRUE
  )
  text <- sub("\\.0+$", "", text)
  # In "-2:13C+15N" the isotopes say it all.
  text <- sub("^([-+?])[123][:.](?=1[35][cn])", "\\1", text, perl = TRUE)
  size <- gsub("[-+?.]", "", text)
  carbon <- c(
    "1" = 1, "2" = 2, "3" = 3, "13c" = 1, "2x13c" = 2, "213c" = 2, "3x13c" = 3, "15n" = 0,
    "13c13c" = 2, "13c15n" = 1, "15n13c" = 1
  )[size]
  carbon[grepl("\\d\\.\\d", text)] <- NA
  nitrogen <- as.double(grepl("15n", size))
  # Where the sign is lost, certificates list the lighter shift first.
  is_down <- startsWith(text, "-") | (startsWith(text, "?") & !duplicated(paste(carbon, nitrogen)))
  sign <- ifelse(is_down, -1, 1)
  list(carbon = unname(carbon * sign), nitrogen = nitrogen * sign + 0)
}

# Vendors write "7.4% (127C)", and "N/A" for a shift that a reagent cannot have.
parse_percent <- function(column, name, labels) {
  percent <- column
  if (!is_numbers(column)) {
    text <- trim(gsub("%|\\(.*\\)", "", as.character(column)))
    percent <- core_cells(chartr(",", ".", text))$number
    percent[is.na(percent) & !is.na(text) & !is_missing_text(text)] <- -1
  }
  percent[is.na(percent)] <- 0
  wrong <- which(percent < 0 | percent > 100)[1]
  if (!is.na(wrong)) {
    abort_ionvar(
      "argument",
      "The certificate has {listing(column[wrong])} for reagent {labels[wrong]}
       in column {listing(name)}, which is not a percentage."
    )
  }
  as.double(percent)
}
