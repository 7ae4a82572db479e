# Loads a regular table with fread, and returns NULL at the first doubt.

# fread cannot be interrupted, so it gets a large file in pieces that take about a second.
piece_bytes <- function() getOption("ionvar.piece_bytes", 2.5e8)

load_quickly <- function(sheet, positions, numbers, decimal) {
  if (decimal == sheet$separator) {
    numbers <- integer()
  }
  selected <- sort(unique(positions))
  missing <- usual_missing(sheet, numbers)
  settings <- list(
    sep = sheet$separator,
    dec = if (length(numbers)) decimal else ".",
    select = selected,
    na.strings = missing,
    colClasses = list(character = setdiff(selected, numbers))
  )
  columns <- if (file.size(sheet$source$file) > 1.5 * piece_bytes()) {
    fread_in_pieces(sheet, settings)
  } else {
    fread_columns(sheet$source$file, sheet$line, settings)
  }
  if (length(columns) == 0 || length(columns[[1]]) < length(sheet$sample[[1]])) {
    return(NULL)
  }
  columns <- lapply(columns, tidy_loaded, unquote(missing), sheet$source)
  if (agrees_with_sample(columns, sheet$sample[selected], decimal)) {
    columns[match(positions, selected)]
  }
}

# Any jump out of fread spoils its next call: after a warning that warns, and after Ctrl-C it hangs.
fread_columns <- function(file, skip, settings) {
  arguments <- c(
    settings,
    list(
      file = file, skip = skip, header = FALSE, integer64 = "double", blank.lines.skip = TRUE,
      encoding = "UTF-8", showProgress = FALSE, data.table = FALSE, logical01 = FALSE,
      nThread = thread_count()
    )
  )
  has_doubts <- FALSE
  doubt <- function(warning) {
    has_doubts <<- TRUE
    invokeRestart("muffleWarning")
  }
  table <- tryCatch(
    withCallingHandlers(suspendInterrupts(do.call(data.table::fread, arguments)), warning = doubt),
    error = function(error) NULL
  )
  is_plain <- function(x) is.character(x) || (is_numbers(x) && !is.object(x))
  if (!has_doubts && all(vapply(table, is_plain, NA))) unname(as.list(table))
}

# Later pieces open with the sample's rows, so that fread judges their layout by known lines.
fread_in_pieces <- function(sheet, settings) {
  request <- list(
    source = enc2utf8(sheet$source$file),
    target = enc2utf8(scratch_file(sheet$source)),
    offset = 0,
    bytes = piece_bytes()
  )
  pieces <- list()
  for (i in progress_along(
    seq_len(ceiling(file.size(request$source) / piece_bytes())),
    "Reading"
  )) {
    opening <- if (i > 1) sheet$opening else character()
    writeLines(opening, request$target, useBytes = TRUE)
    request$offset <- core_append_piece(request)
    piece <- if (!is.null(request$offset)) {
      fread_columns(request$target, (i == 1) * sheet$line, settings)
    }
    if (length(piece) == 0) {
      return(NULL)
    }
    pieces[[i]] <- if (i > 1) lapply(piece, `[`, -seq_along(opening)) else piece
  }
  is_text <- lapply(pieces, vapply, is.character, NA)
  if (length(unique(is_text)) == 1) do.call(Map, c(c, pieces))
}

# One spelling of missing, as written, can go to fread: in text columns it is put back afterwards.
usual_missing <- function(sheet, numbers) {
  written <- c(sheet$written[numbers, ])
  cells <- unquote(written)
  is_word <- nzchar(cells) &
    is_missing_text(cells) &
    written == trim(written) &
    !cells %in% c("NaN", "-", ".")
  c(names(which.max(table(written[is_word]))), "NA")[1]
}

# fread skips irregular lines at the top without a word.
agrees_with_sample <- function(columns, sample, decimal) {
  agrees <- function(column, text) {
    loaded <- column[seq_along(text)]
    if (is.character(column)) {
      identical(loaded, text)
    } else {
      isTRUE(all.equal(loaded, as_numbers(text, decimal)))
    }
  }
  all(mapply(agrees, columns, sample))
}

# Makes fread's text what the line splitter would have given.
tidy_loaded <- function(column, missing, source) {
  if (!is.character(column)) {
    return(as.double(column))
  }
  if (anyNA(column)) {
    column[is.na(column)] <- missing
  }
  untidy <- core_scan_untidy(column)
  if (length(untidy) > 0) {
    column[untidy] <- by_value(to_utf8(column[untidy], source), function(text) {
      trim(gsub("\"\"", "\"", text, fixed = TRUE))
    })
  }
  column
}
