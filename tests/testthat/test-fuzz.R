# Each call must end in a result or in one of ionvar's errors. IONVAR_FUZZ multiplies the rounds.
rounds <- function(count) seq_len(count * as.numeric(Sys.getenv("IONVAR_FUZZ", "1")))

# Describes what is wrong with a call, or returns NULL.
fault <- function(code, is_sound) {
  tryCatch(
    withCallingHandlers(
      if (!isTRUE(is_sound(suppressMessages(code)))) "unsound result",
      ionvar_warning = function(warning) invokeRestart("muffleWarning")
    ),
    ionvar_error_internal = conditionMessage,
    ionvar_error = function(error) NULL,
    error = conditionMessage,
    warning = conditionMessage
  )
}

expect_no_faults <- function(seeds, attempt) {
  faults <- lapply(seeds, function(seed) {
    set.seed(seed)
    found <- attempt()
    if (length(found) > 0) paste0("seed ", seed, ": ", names(found), " ", found)
  })
  testthat::expect_identical(as.character(unlist(faults)), character())
}

pick <- function(...) list(...)[[sample(...length(), 1)]]

extreme <- function(n) {
  sample(c(0, 1e-300, 1e-9, 0.5, 1, 3, 7.3, 10, 13.9, 49, 800, 1e300), n, TRUE) *
    sample(c(-1, 1, 1), n, TRUE)
}

wild_logs <- function(n) {
  sample(
    c(NA, NaN, -Inf, -49, -3, 0, 1e-300, 7.3, 10, 10 + 1e-14, 13.9, 49, runif(8, 5, 16)),
    n,
    TRUE
  )
}

wild_model <- function() {
  sizes <- c(exp = 2, exp_floor = 3, power = 2, spline = 4, table = 3)
  form <- sample(names(sizes), 1)
  knots <- pick(c(8, 10, 13), c(-1000, 0, 1e-7), c(10, 10 + 1e-7, 800))
  knots <- if (form %in% c("spline", "table")) knots
  usual <- switch(form, spline = c(-3, -1, -0.5, 0), table = c(-3, -5, -6), c(5, -1, -5))
  theta <- ifelse(runif(sizes[[form]]) < 0.3, extreme(4), usual)
  theta <- switch(form, spline = c(theta[1], -abs(theta[-1])), table = sort(theta, TRUE), theta)
  bounds <- pick(paper_bounds, c(-Inf, Inf), c(7, Inf), c(-Inf, 14), c(10, 10 + 1e-9), c(-900, 900))
  variance_model(theta, form, bounds, pick(Inf, 1, 2.5, 50, 1e15), knots = knots)
}

has_no_nan <- function(result) {
  !any(vapply(Filter(is.double, result), function(x) any(is.nan(x)), NA))
}

# A row inside the bounds has an answer, in order.
is_answered <- function(result) {
  ok <- result[result$status == "ok", ]
  has_no_nan(result[!startsWith(names(result), "X")]) &&
    all(ok$lower <= ok$upper, ok$p_value >= 0, ok$p_value <= 1)
}

test_that("inference survives extreme models and values", {
  skip_unless_long()
  expect_no_faults(rounds(50), function() {
    model <- wild_model()
    level <- pick(0.95, 1e-9, 1 - 1e-15)
    table <- data.frame(group = sample(3, 12, TRUE), matrix(wild_logs(48), 12))
    c(
      abundance = fault(abundance_ci(model, table$X1, level, pick("exact", "naive")), is_answered),
      rows = fault(
        compare_channels(
          model,
          table,
          pick("X1", c("X1", "X2")),
          pick("X3", c("X3", "X4")),
          level = level,
          method = sample(names(method_pairs), 1),
          scale = "log",
          normalize = pick(TRUE, FALSE),
          beta = pick(1e-3, 1e-300)
        ),
        is_answered
      ),
      groups = fault(
        compare_channels(model, table, "X1", c("X2", "X3"), "group", level, scale = "log"),
        is_answered
      ),
      region = fault(ratio_region(model, table$X1[1], table$X2[1], level)$outlines, has_no_nan),
      band = fault(predict(model, table$X1), function(band) has_no_nan(band[-1])),
      draw = fault(simulate_pairs(model, table$X1), function(pairs) has_no_nan(pairs[-1])),
      weights = fault(precision_weights(model, as.matrix(table[-1]), scale = "log"), function(w) {
        all(w > 0 | is.na(w))
      })
    )
  })
})

test_that("fits survive extreme data and settings", {
  skip_unless_long()
  is_fit <- function(fit) {
    all(is.finite(c(fit$par, fit$value))) && has_no_nan(fit) && fit$convergence %in% 0:3
  }
  expect_no_faults(rounds(50), function() {
    n <- pick(10, 13, 60, 300)
    mu <- pick(
      runif(n, 8, 12), sample(c(8, 12), n, TRUE), runif(n, -40, 40), 10 + 1e-5 * rnorm(n),
      c(45, rep(9, n - 1))
    )
    noise <- pick(0.1, 1e-8, 3, exp(-pmin(abs(mu), 20) / 2), rexp(n)^6 / 50)
    logs <- pmin(pmax(mu + noise * matrix(rnorm(n * pick(2, 5)), n), -49), 49)
    logs[sample(length(logs), pick(0, 3))] <- wild_logs(1)
    bounds <- pick(NULL, NULL, paper_bounds, c(-900, 900), c(10, 10.001), c(30, 31))
    data <- data.frame(protein = sample(25, n, TRUE), logs)
    c(
      table = fault(
        fit_variance(
          data,
          names(data)[-1],
          pick("smooth", "mixture", "macl"),
          pick("auto", "exp", "exp_floor", "power"),
          bounds = bounds,
          scale = "log",
          normalize = pick(TRUE, FALSE)
        ),
        is_fit
      ),
      pairs = fault(
        fit_mixture(
          logs[, 1],
          logs[, 2],
          start = pick(NULL, extreme(2)),
          bounds = bounds,
          d = pick(0.25, 1e-9, 50),
          algorithm = pick("newton", "em"),
          control = list(maxit = 20)
        ),
        is_fit
      )
    )
  })
})

damage <- function(bytes) {
  at <- sample(length(bytes), 1)
  insert <- function(text) append(bytes, charToRaw(text), at)
  pick(
    bytes[seq_len(at)],
    bytes[-seq_len(at)],
    bytes[-(at:min(at + 20, length(bytes)))],
    replace(bytes, sample(length(bytes), 3, TRUE), as.raw(sample(0:255, 3))),
    rep(bytes, 2),
    insert(pick("\"", "\n", "\r", ",", "\t", ";", "1e999", "-", "{stop()}", "%s%n", "\u00e9", "\\"))
  )
}

test_that("readers survive damaged files", {
  skip_unless_long()
  folder <- withr::local_tempdir()
  cases <- dir(test_path("cases"), "^[^c].*\\.|psm$", full.names = TRUE)
  files <- c(dir(fixture(), full.names = TRUE), cases, ionvar_example("certificate.csv"))
  files <- files[!grepl("xlsx$", files) | requireNamespace("readxl", quietly = TRUE)]
  adds_up <- function(table) {
    counts <- attr(table, "reading")$counts
    has_no_nan(table) &&
      nrow(table) == counts[["read"]] - sum(counts[c(names(row_flags), "purity", "shared")])
  }
  expect_no_faults(rounds(300), function() {
    file.copy(files, folder, overwrite = TRUE, copy.mode = FALSE)
    file <- sample(files, 1)
    path <- saved(damage(readBin(file, "raw", 1e5)), basename(file), folder)
    switch(
      tools::file_ext(file),
      json = fault(capture.output(read_model(path)), is.character),
      if (basename(file) == "certificate.csv") {
        fault(correct_impurities(cbind("114" = 900, "115" = 100), path), function(x) all(x >= 0))
      } else {
        fault(read_reporters(path), adds_up)
      }
    )
  })
})
