# The only calls into Rust. Each takes named lists, and returns `value`, or `kind` and `message`.

# nolint start: object_usage_linter.
core_fit <- function(table, request) {
  run_core("Fitting", function(session) .Call(wrap__fit_model, table, request, session))
}

core_goodness <- function(table, model) {
  run_core("Testing", function(session) .Call(wrap__goodness_of_fit, table, model, session))
}

core_forms <- function() core_value(.Call(wrap__forms))

core_check_model <- function(model) core_value(.Call(wrap__check_model, model))

core_macl_objective <- function(table, model) {
  run_core("Summing", function(session) .Call(wrap__macl_objective, table, model, session))
}

core_offsets <- function(table) {
  run_core("Normalising", function(session) .Call(wrap__median_offsets, table, session))
}

core_shared <- function(table, model, request) {
  run_core("Pooling", function(session) .Call(wrap__fit_shared, table, model, request, session))
}

core_compare <- function(table, model, request) {
  run_core("Comparing", function(session) .Call(wrap__compare, table, model, request, session))
}

core_compare_pairs <- function(table, model, request) {
  run_core("Comparing", function(session) {
    .Call(wrap__compare_pairs, table, model, request, session)
  })
}

core_fit_study <- function(fit, request) {
  run_core("Fitting", function(session) .Call(wrap__fit_study, fit, request, session))
}

core_sample_values <- function(fit) {
  run_core("Fitting", function(session) .Call(wrap__sample_values, fit, session))
}

core_fit_curves <- function(summaries, sheet, request) {
  run_core("Fitting", function(session) .Call(wrap__fit_curves, summaries, sheet, request, session))
}

core_compare_curves <- function(points, sheet, request) {
  run_core("Comparing", function(session) {
    .Call(wrap__compare_curves, points, sheet, request, session)
  })
}

core_trace_curves <- function(points, sheet, request) {
  run_core("Fitting", function(session) .Call(wrap__trace_curves, points, sheet, request, session))
}

core_contrasts <- function(fits, request, model = list()) {
  run_core("Comparing", function(session) {
    .Call(wrap__test_contrasts, fits, model, request, session)
  })
}

core_check_samples <- function(fit) {
  run_core("Checking", function(session) .Call(wrap__check_samples, fit, session))
}

core_plan <- function(fit, request) {
  run_core("Planning", function(session) .Call(wrap__plan_study, fit, request, session))
}

core_test_sets <- function(fit, matches, request) {
  run_core("Testing", function(session) .Call(wrap__test_sets, fit, matches, request, session))
}

core_subset <- function(summary, places) core_value(.Call(wrap__subset_summary, summary, places))

core_corrections <- function(summary) core_value(.Call(wrap__summary_corrections, summary))

core_summarise <- function(table, model, request) {
  run_core("Summarising", function(session) {
    .Call(wrap__summarise_plexes, table, model, request, session)
  })
}

core_check_plexes <- function(table) {
  run_core("Checking", function(session) .Call(wrap__check_plexes, table, session))
}

core_likeness <- function(logs, loading = TRUE) {
  table <- list(logs = logs, loading = loading)
  run_core("Placing", function(session) .Call(wrap__channel_likeness, table, session))
}

core_design <- function(sheet, request) core_value(.Call(wrap__check_design, sheet, request))

core_abundances <- function(model, request) {
  run_core("Solving", function(session) .Call(wrap__abundances, model, request, session))
}

core_simulate_fits <- function(design, request) {
  run_core("Simulating", function(session) .Call(wrap__simulate_fits, design, request, session))
}

core_experiment <- function(model, sheet, design) {
  run_core("Simulating", function(session) {
    .Call(wrap__simulate_experiment, model, sheet, design, session)
  })
}

core_correct <- function(problem) {
  run_core("Correcting", function(session) .Call(wrap__correct_impurities, problem, session))
}

core_weights <- function(table, model, request) {
  run_core("Weighing", function(session) {
    .Call(wrap__precision_weights, table, model, request, session)
  })
}

core_control_rows <- function(table, model) core_value(.Call(wrap__control_rows, table, model))

core_cauchy_ratios <- function(table, model) core_value(.Call(wrap__cauchy_ratios, table, model))

core_margin <- function(model, request) core_value(.Call(wrap__noise_margin, model, request))

core_disagreements <- function(pairs) core_value(.Call(wrap__disagreements, pairs))

core_region <- function(model, request) core_value(.Call(wrap__region, model, request))

core_band <- function(model, request) core_value(.Call(wrap__variance_band, model, request))

core_compare_variances <- function(first, second, request) {
  core_value(.Call(wrap__compare_variances, first, second, request))
}

core_simulate <- function(model, design) core_value(.Call(wrap__simulate, model, design))

core_peek <- function(request) {
  run_core("Reading", function(session) .Call(wrap__peek_lines, request, session))
}

core_read_cells <- function(request) {
  run_core("Reading", function(session) .Call(wrap__read_cells, request, session))
}

core_members <- function(sets, members) core_value(.Call(wrap__members_by_set, sets, members))

core_read <- function(request) {
  run_core("Reading", function(session) .Call(wrap__read_columns, request, session))
}

core_longest_row <- function() .Call(wrap__longest_row)

core_cells <- function(text) core_value(.Call(wrap__judge_cells, list(text = text)))

core_sites <- function(columns, request) {
  run_core("Placing sites", function(session) .Call(wrap__place_sites, columns, request, session))
}

core_positions <- function(columns, request) {
  run_core("Placing peptides", function(session) {
    .Call(wrap__place_peptides, columns, request, session)
  })
}

core_labelled <- function(columns, request) {
  run_core("Reading", function(session) .Call(wrap__labelled_peptides, columns, request, session))
}

core_too_many_decoys <- function(counts) core_value(.Call(wrap__has_too_many_decoys, counts))
core_q_values <- function(matches) core_value(.Call(wrap__decoy_q_values, matches))

core_accessions <- function(text, versions = TRUE) {
  core_value(.Call(wrap__leading_accessions, list(text = text, versions = versions)))
}
core_decoys <- function(text) core_value(.Call(wrap__decoy_lists, list(text = text)))
core_enclosed <- function(text, before, after) {
  core_value(.Call(wrap__enclosed, list(text = text, before = before, after = after)))
}

core_zip <- function(request) {
  run_core("Writing", function(session) .Call(wrap__zip_files, request, session))
}

core_composed <- function(text) core_value(.Call(wrap__composed_text, list(text = text)))

core_relative <- function(sites, proteins, request) {
  run_core("Subtracting", function(session) {
    .Call(wrap__relative_summaries, sites, proteins, request, session)
  })
}

core_other_peptides <- function(fit, request) {
  run_core("Pooling", function(session) .Call(wrap__other_peptides, fit, request, session))
}

core_logs <- function(columns) {
  run_core("Taking logs", function(session) {
    .Call(wrap__log_intensities, unname(columns), session)
  })
}

core_join_cells <- function(columns, separator) {
  core_value(.Call(wrap__join_cells, columns, list(separator = separator)))
}

core_sheet_rows <- function(columns, layout) core_value(.Call(wrap__sheet_rows, columns, layout))

core_number_rows <- function(columns) core_value(.Call(wrap__number_rows, columns))
# nolint end

# The core returns a row's status as an index into this.
statuses <- c("ok", "missing", "outside_bounds")

run_core <- function(activity, call) {
  watcher <- new.env()
  watcher$show <- progress_display(activity)
  answer <- call(list(
    threads = thread_count(),
    vectorise = as.double(!isFALSE(getOption("ionvar.vectorise"))),
    watcher = watcher
  ))
  # The core has stopped by now, so what R raised meanwhile can be raised again.
  if (inherits(watcher$condition, "error")) {
    stop(watcher$condition)
  }
  if (identical(answer$kind, "interrupt")) {
    rlang::interrupt()
  }
  core_value(answer)
}

core_value <- function(answer) {
  if (is.null(answer$kind)) {
    return(answer$value)
  }
  abort_ionvar(
    answer$kind,
    c(
      "{answer$message}",
      i = if (answer$kind == "internal") "This is a fault in ionvar. Please report it."
    )
  )
}

thread_count <- function() {
  threads <- check_count(getOption("ionvar.threads", 2), "options(ionvar.threads)", most = 1024)
  is_checking <- nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_")) ||
    !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  if (is_checking) min(threads, 2) else threads
}

# One draw from R's generator seeds the core's, so that `set.seed()` governs both.
core_seed <- function() as.double(sample.int(.Machine$integer.max, 1))
