#' Store a model as JSON
#'
#' A model file holds all that inference needs, at full precision, so a model gives identical
#' results after writing and reading. It does not hold the control's data; use [saveRDS()] for a
#' whole fit. Writing replaces an existing file only once the new one is complete.
#'
#' @inheritParams abundance_ci
#' @param path One string: the file.
#' @param instrument `NULL`, or one string that names the instrument. `NULL` keeps the model's own.
#' @param date `NULL`, or the date of the control run, as a `Date` or as `"2026-03-31"`. `NULL`
#'   keeps the model's own.
#' @return `write_model()` returns `path`, invisibly. `read_model()` returns a [variance_model()],
#'   with `instrument` and `date` if they were stored. It refuses a damaged file, or one whose
#'   `format_version` is newer than 2.
#' @examples
#' fit <- fit_variance(read_reporters(ionvar_example("control.csv")), channels = c("114", "115"))
#' path <- tempfile(fileext = ".json")
#' write_model(fit, path, instrument = "Simulated instrument", date = "2026-03-31")
#' read_model(path)
#' @export
write_model <- function(model, path, instrument = NULL, date = NULL) {
  check_given("model", "path")
  checked <- check_model(model)
  instrument <- instrument %||% model[["instrument"]]
  date <- date %||% model[["date"]]
  shared <- function(x) {
    list(by = I(x$by), scale = exact(x$scale), df = exact(x$df), groups = x$groups)
  }
  record <- list(
    format = "ionvar-model",
    format_version = if (is.null(c(checked$support, checked$knots))) 1L else model_format_version,
    instrument = check_optional_string(instrument, "instrument"),
    date = if (!is.null(date)) format(check_date(date)),
    form = checked$form,
    theta = exact(checked$par),
    knots = if (!is.null(checked$knots)) exact(checked$knots),
    df = exact(checked$df),
    bounds = exact(checked$bounds),
    support = if (!is.null(checked$support)) exact(checked$support),
    shared = lapply(checked$shared, shared),
    estimate = if (!is.null(model[["method"]])) estimate_record(model)
  )
  json <- jsonlite::toJSON(
    Filter(Negate(is.null), record),
    auto_unbox = TRUE,
    json_verbatim = TRUE,
    pretty = TRUE
  )
  write_atomically(json, path)
}

# Version 2 adds `support` and `knots`. A model that version 1 can hold is still written in that.
model_format_version <- 2L

# jsonlite rounds to 15 digits, and a double needs 17. JSON has no infinity, so that is a string.
exact <- function(numbers) {
  text <- ifelse(
    is.na(numbers),
    "null",
    sprintf(ifelse(is.finite(numbers), "%.17g", "\"%g\""), numbers)
  )
  structure(if (length(text) == 1) text else paste0("[", toString(text), "]"), class = "json")
}

estimate_record <- function(fit) {
  list(
    method = fit$method,
    channels = I(fit$channels),
    rows = as.list(fit$rows),
    covariance = exact(as.vector(fit$covariance)),
    df_se = exact(fit$df_se),
    log_likelihood = exact(fit$log_likelihood),
    parameters = fit$parameters,
    convergence = fit$convergence
  )
}

check_date <- function(date) {
  is_iso <- is_string(date) && grepl("^\\d{4}-\\d{2}-\\d{2}$", date)
  parsed <- if (is_iso || inherits(date, c("Date", "POSIXt"))) as.Date(format(date), "%Y-%m-%d")
  if (length(parsed) != 1 || is.na(parsed)) {
    refuse("date", "one date, such as \"2026-03-31\"", date)
  }
  parsed
}

#' @rdname write_model
#' @export
read_model <- function(path) {
  check_given("path")
  if (is_string(path) && isTRUE(file.size(path) > 1e7)) {
    refuse_file(list(path = path), "is too large to be a model file.")
  }
  source <- open_source(path)
  on.exit(close_source(source))
  bytes <- readBin(source$file, "raw", 1e7)
  encodings <- c("UTF-16"[as.raw(0) %in% bytes], "UTF-8", "windows-1252")
  recode <- function(from) tryCatch(iconv(list(bytes), from, "UTF-8"), error = function(error) NA)
  json <- sub("^\ufeff", "", c(stats::na.omit(unlist(lapply(encodings, recode))), "")[1])
  # jsonlite 1.8 uses the text around a syntax error as a format string, which can crash R.
  record <- if (jsonlite::validate(json)) {
    tryCatch(jsonlite::parse_json(json), error = function(error) NULL)
  }
  if (is.null(record)) {
    refuse_file(source, "is damaged, or is not a model file: it is not valid JSON.")
  }
  if (!is.list(record) || !identical(record[["format"]], "ionvar-model")) {
    refuse_file(source, "is not a model file from {.fn write_model}.")
  }
  version <- record[["format_version"]]
  if (is_number(version) && version > model_format_version) {
    refuse_file(
      source,
      "has format version {version}, which is newer than this ionvar reads
       ({model_format_version}).",
      "Update ionvar."
    )
  }
  tryCatch(model_from_record(record), ionvar_error = function(error) {
    refuse_file(source, "is damaged.", "{conditionMessage(error)}")
  })
}

model_from_record <- function(record) {
  check_count(record[["format_version"]], "format_version")
  if (anyDuplicated(names(record))) {
    refuse("names", "distinct", names(record)[duplicated(names(record))])
  }
  model <- variance_model(
    stored_numbers(record, "theta"), record[["form"]], stored_numbers(record, "bounds"),
    stored_numbers(record, "df", 1),
    knots = if (!is.null(record[["knots"]])) stored_numbers(record, "knots")
  )
  if (!is.list(record[["shared"]])) {
    refuse("shared", "a list", record[["shared"]])
  }
  model$shared <- lapply(record[["shared"]], function(shared) {
    check_shared(list(
      by = stored_strings(shared, "by"),
      scale = stored_numbers(shared, "scale", 1),
      df = stored_numbers(shared, "df", 1),
      groups = stored_count(shared, "groups")
    ))
  })
  if (!is.null(record[["support"]])) {
    model$support <- check_bounds(stored_numbers(record, "support"), "support")
  }
  model$instrument <- if (!is.null(record[["instrument"]])) {
    check_string(record$instrument, "instrument")
  }
  model$date <- if (!is.null(record[["date"]])) check_date(record$date)
  if (!is.null(record[["estimate"]])) {
    estimate <- estimate_from_record(record$estimate, names(model$par))
    model[names(estimate)] <- estimate
  }
  model
}

estimate_from_record <- function(record, names) {
  convergence <- stored_count(record, "convergence", most = length(fit_outcomes) - 1)
  size <- length(names)
  list(
    method = check_choice(stored_field(record, "method"), "method", names(method_titles)),
    channels = stored_strings(record, "channels"),
    rows = vapply(
      c("used", "missing", "tied"),
      stored_count,
      1L,
      record = stored_field(record, "rows")
    ),
    covariance = matrix(
      stored_numbers(record, "covariance", size^2),
      size,
      dimnames = list(names, names)
    ),
    df_se = stored_numbers(record, "df_se", 1),
    log_likelihood = stored_numbers(record, "log_likelihood", 1),
    parameters = stored_count(record, "parameters"),
    convergence = convergence,
    message = fit_outcomes[[convergence + 1]]
  )
}

stored_field <- function(record, name) {
  if (!is.list(record) || !name %in% names(record)) {
    abort_ionvar("file", "It lacks the field {.field {name}}.")
  }
  record[[name]]
}

stored_numbers <- function(record, name, count = NULL) {
  one <- function(x) {
    if (is.null(x)) {
      return(NA_real_)
    }
    if (!is_number(x) && !(is_string(x) && x %in% c("Inf", "-Inf"))) {
      refuse(name, "numeric", x)
    }
    as.double(x)
  }
  field <- stored_field(record, name)
  numbers <- vapply(if (is.list(field)) field else list(field), one, 1, USE.NAMES = FALSE)
  if (!is.null(count) && length(numbers) != count) {
    refuse(name, paste(count, "number(s)"), numbers)
  }
  numbers
}

stored_count <- function(record, name, most = .Machine$integer.max) {
  as.integer(check_count(stored_field(record, name), name, least = 0, most = most))
}

stored_strings <- function(record, name) {
  vapply(
    as.list(stored_field(record, name)),
    function(x) if (is_string(x)) x else refuse(name, "text", x),
    ""
  )
}
