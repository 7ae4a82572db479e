# The results as the page's script reads them. `inst/report/data.js` is the other end.

# With the figures, these keep a report under 8 MB.
most_bytes <- c(names = 1.6e6, rows = 2.4e6, samples = 1.8e6, sets = 0.8e6, curves = 3.2e6)
# The limits of noise are found for so many contrasts.
most_envelopes <- 10

# Numbers of one `type`, as in JavaScript's typed arrays. NA is the least whole number.
packed <- function(x, type) {
  size <- c(Uint8 = 1, Int16 = 2, Int32 = 4, Float32 = 4)[[type]]
  x <- if (type == "Float32") as.double(x) else as.integer(round(x))
  x <- if (type == "Int16") x %|% -32768L else x
  list(type = type, bytes = jsonlite::base64_enc(writeBin(x, raw(), size, endian = "little")))
}

# How many items of this size fit the `budget`, as base64.
fitting <- function(budget, bytes) floor(0.73 * most_bytes[[budget]] / bytes)

# For each row of a comparison, its `group`, `contrast`, kind of `change` and `mark`.
row_kinds <- function(x, about) {
  group <- if (!about$is_stacked) x[["group_id"]]
  list(
    group = if (is.numeric(group) && !anyNA(group)) group else seq_len(nrow(x)),
    contrast = contrast_of(x, about), change = change_of(x, about), mark = mark_of(x)
  )
}

# What the page holds: its `rows` from the smallest p-value, the `first` row of each of its groups,
# and their `text`. It keeps the columns of `numbers`, of which the first is the estimate.
report_choice <- function(x, kinds, numbers) {
  rows <- order(x$p_value, -abs(x[["log2_ratio"]] %||% x$p_value))
  first <- utils::head(rows[!duplicated(kinds$group[rows])], most_bytes[["names"]] / 10)
  text <- naming_columns(x, first)
  bytes <- Reduce(`+`, lapply(text, function(column) nchar(column %|% "", "bytes") + 3))
  is_kept <- cumsum(bytes) <= most_bytes[["names"]]
  rows <- rows[kinds$group[rows] %in% kinds$group[first[is_kept]]]
  list(
    rows = utils::head(rows, fitting("rows", 10 + 4 * length(numbers))),
    first = first[is_kept], text = lapply(text, `[`, is_kept),
    is_whole = all(is_kept), numbers = numbers
  )
}

# The first column names a row for a reader, and is never blank.
naming_columns <- function(x, rows) {
  named <- union(intersect(c("gene", "description"), identifier_names(x)), label_columns(x))
  named <- union(named, if (is_by_site(x)) intersect("protein", names(x)))
  # A gene does not tell its peptides apart.
  leading <- c("site", if (has_peptide_rows(x)) setdiff(label_columns(x), "protein") else "gene")
  named <- named[order(!named %in% leading, named == "description")]
  text <- lapply(as.list(x)[named], function(column) blank_as_na(valid_text(column[rows])))
  if (is_by_site(x)) {
    text <- c(list(site = valid_text(site_names(x[rows, ]))), text[named != "site"])
  }
  text <- Filter(function(column) !all(is.na(column)), text)
  names(text) <- capitalised(names(text))
  if (length(text) == 0) list(Row = rownames(x)[rows]) else text
}

has_peptide_rows <- function(x) isTRUE(attr(x, "comparison")$is_within_protein)

number_columns <- function(x) {
  numbers <- list(
    Ratio = x$ratio, `Adjusted p` = x$p_adjusted, From = x$lower, To = x$upper, p = x$p_value,
    `s-value` = x[["s_value"]], `Protein ratio` = x[["protein_ratio"]],
    Spectra = optional_numbers(as.list(x)[identifier_names(x)], count_keys), `Input rows` = x$n,
    Intensity = x$intensity
  )
  Filter(Negate(is.null), numbers)
}

# What is special about each of the `rows`, or "".
row_notes <- function(x, about, kinds, rows) {
  notes <- kinds$mark[rows] %|% as.character(x[["reason"]][rows] %||% NA) %|%
    ifelse(x$status[rows] %in% "outside_bounds", "outside the noise model's range", "")
  side <- lone_side(x)[rows]
  names <- vapply(levels(kinds$contrast), side_names, character(2), about)
  alone <- paste("only in", names[cbind(side, as.integer(kinds$contrast[rows]))])
  ifelse(is.na(side), notes, paste0(alone, ifelse(is_bound(x)[rows], "; a bound", "")))
}

# The conditions in the numerator, and those in the denominator.
side_names <- function(contrast, about) {
  if (about$is_stacked) {
    return(strsplit(contrast, " / ", fixed = TRUE)[[1]][1:2])
  }
  weights <- about$weights[match(contrast, about$contrasts), ]
  c(toString(names(weights)[which(weights > 0)]), toString(names(weights)[which(weights < 0)]))
}

rows_data <- function(x, kinds, choice, notes) {
  rows <- choice$rows
  notes <- valid_text(notes)
  numbers <- lapply(choice$numbers, `[`, rows)
  # A float could not hold the smallest p-values, but it holds their logs.
  is_log <- names(numbers) %in% c("p", "Adjusted p", "s-value")
  numbers[is_log] <- lapply(numbers[is_log], log10)
  list(
    group = packed(match(kinds$group[rows], kinds$group[choice$first]) - 1, "Int32"),
    contrast = packed(as.integer(kinds$contrast[rows]) - 1, "Int16"),
    change = packed(ifelse(is.na(x$p_value[rows]), 4, as.integer(kinds$change[rows]) - 1), "Uint8"),
    mark = packed(match(kinds$mark[rows], names(mark_shapes), 0), "Uint8"),
    note = packed(match(notes, unique(notes)) - 1, "Int16"), notes = I(unique(notes)),
    numbers = unname(Map(numbers, names(numbers), is_log, f = function(values, name, is_log) {
      list(name = name, isLog = is_log, values = packed(values, "Float32"))
    }))
  )
}

# For each contrast, a bit for each group: whether it was tested. NULL if groups were left out.
tested_data <- function(x, kinds, choice) {
  count <- length(choice$first)
  if (choice$is_whole) {
    is_tested <- logical(8 * ceiling(count * nlevels(kinds$contrast) / 8))
    place <- match(kinds$group, kinds$group[choice$first])
    is_tested[(place + count * (as.integer(kinds$contrast) - 1))[!is.na(x$p_value)]] <- TRUE
    packed(packBits(is_tested) |> as.integer(), "Uint8")
  }
}

contrast_fields_of <- function(titles, kind, kinds, choice) {
  count <- function(is_counted) tabulate(as.integer(kinds$contrast)[is_counted], length(titles))
  is_left_out <- !seq_along(kinds$change) %in% choice$rows
  data.frame(
    title = valid_text(titles), kind, leftOut = count(is_left_out),
    callsLeftOut = count(is_left_out & kinds$change != "Not significant")
  )
}

contrasts_data <- function(x, about, kinds, choice) {
  names <- levels(kinds$contrast)
  contrast <- as.integer(kinds$contrast)
  bins <- tabulate(20 * (contrast - 1) + pmax(ceiling(20 * x$p_value), 1), 20 * length(names))
  leading <- x[contrast <= most_envelopes, ]
  envelope <- if (!all(is.na(leading$log2_ratio))) noise_envelope(leading, about)
  titles <- contrast_title(names, about)
  fields <- contrast_fields_of(titles, contrast_kind(names, about), kinds, choice)
  fields$histogram <- t(matrix(bins, 20))
  fields$envelope <- lapply(titles, function(title) {
    is_own <- envelope$side == 1 & (envelope[["contrast"]] %||% title) == title
    signif(cbind(envelope$intensity, envelope$log2_ratio)[is_own, , drop = FALSE] %||% 0[0], 4)
  })
  list(contrasts = fields, envelopeCaption = attr(envelope, "caption") %||% "")
}

# Zero stands for a position that is not known.
peptides_data <- function(x, rows) {
  places <- list(protein = protein_numbers(x[rows, ]), start = x$start[rows], end = x$end[rows])
  lapply(places, function(values) packed(values %|% 0, "Int32"))
}

# What the table, the search and the filters of any page take. `notes` are of the chosen rows.
table_data <- function(x, about, kinds, choice, notes) {
  list(
    noun = row_noun(x, about), alpha = comparison_alpha(about), level = percent(about$level),
    family = family_title(x), colours = I(unname(change_colours())),
    guard = sub("(?i)", "", rewritten_text, fixed = TRUE),
    text = unname(Map(list, name = names(choice$text), values = lapply(choice$text, I))),
    rows = rows_data(x, kinds, choice, notes), tested = tested_data(x, kinds, choice)
  )
}

family_title <- function(x) if (inherits(x, "ionvar_curves")) "Condition" else "Contrast"

report_data <- function(x, about, kinds, choice, sets) {
  table <- table_data(x, about, kinds, choice, row_notes(x, about, kinds, choice$rows))
  c(contrasts_data(x, about, kinds, choice), table, list(
    samples = if (has_abundances(x, about)) samples_data(about, kinds, choice),
    peptides = if (has_positions(x)) peptides_data(x, choice$first),
    sets = if (!is.null(sets)) sets_data(sets, kinds, choice)
  ))
}

capitalised <- function(text) sub("^(.)", "\\U\\1", text, perl = TRUE)
