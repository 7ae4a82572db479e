# Programs written against the releases. tools/freeze-release.R runs them on a release and stores
# what they give; test-release.R runs them on this version.

release_tables <- function() {
  read <- function(file, rows) read_reporters(ionvar_example(file), quiet = TRUE)[seq_len(rows), ]
  list(control = read("control.csv", 600), experiment = read("experiment.csv", 300))
}

release_fits <- function() {
  pairs <- march_sim[1:200, ]
  list(
    smooth = fit_variance(release_tables()$control, c("114", "115")),
    macl = fit_macl(pairs$y1, pairs$y2),
    mixture = fit_mixture(pairs$y1, pairs$y2)
  )
}

# Every kind of result that a user can hold.
release_results <- function(fits) {
  tables <- release_tables()
  fit <- fits$smooth
  c(fits, list(
    reporters = tables$experiment,
    model = variance_model(c(4.84, -0.927)),
    rows = compare_channels(fit, tables$experiment, "114", "115"),
    proteins = compare_channels(fit, tables$experiment, c("114", "116"), "115", "protein"),
    calibration = check_calibration(fit, tables$control, c("115", "116", "117")),
    cauchy = cauchy_test(tables$control, c("114", "115", "116")),
    summary = summary(fit),
    prediction = predict(fit, 9),
    abundance = abundance_ci(fit, 9),
    interval = ratio_ci(fit, 9, 10),
    test = ratio_test(fit, 9, 10),
    region = ratio_region(fit, 9, 10),
    pairs = simulate_pairs(fit, 9),
    study = simulation_study(c(5, -1), 50, "random", "macl", runs = 2),
    weights = precision_weights(fit, tables$experiment)
  ))
}

# The kinds of result that 0.2.0 added.
release_studies <- function(fits) {
  read <- function(file) read_reporters(ionvar_example(file), quiet = TRUE)
  study <- read("study.csv")
  study <- study[study$protein <= "SIM00100", ]
  tmt <- read("tmt.csv")[1:800, ]
  single <- data.frame(channel = c("126", "129N"), condition = c("a", "b"))
  list(
    conditions = compare_conditions(study, ionvar_example("samples.csv")),
    unreplicated = suppressMessages(compare_conditions(tmt, single, model = fits$smooth)),
    learned = compare_channels(NULL, tmt, "129N", "126", by = "protein"),
    summarised = summarise_channels(study),
    repeats = check_calibration(NULL, tmt, numerator = "129N", denominator = "126"),
    loading = channel_loading(study),
    simulated = simulate_experiment(proteins = 5)
  )
}

# The kinds of result that 0.3.0 added.
release_designs <- function() {
  study <- read_reporters(ionvar_example("study.csv"), quiet = TRUE)
  study <- study[study$protein <= "SIM00100", ]
  sheet <- cbind(read.csv(ionvar_example("samples.csv")), age = (7 * 1:20) %% 23)
  sites <- replace(study, "site", list(paste0(study$protein, "_S", nchar(study$peptide))))
  questions <- compare_conditions(study, sheet, c("any", "age"), covariates = "age")
  list(
    questions = questions,
    sites = compare_conditions(
      sites[c(TRUE, TRUE, FALSE), ], sheet[names(sheet) != "age"], "drug / vehicle",
      by = "site", relative_to = study[c(FALSE, TRUE, TRUE), ]
    ),
    abundances = sample_abundances(questions),
    sheet = suppressMessages(read_samples(sheet))
  )
}

# The kinds of result that 0.4.0 added, from a simulated study with interference.
release_fitted <- function() {
  sheet <- read.csv(ionvar_example("samples.csv"))
  data <- withr::with_seed(1, simulate_experiment(
    sheet, 150, 900, changed = 0.2, ratios = c(2, 6), interference = 0.35, biological_sd = 0.1
  ))
  data$site <- paste0(data$protein, "_S", data$peptide)
  fitted <- fit_study(data[names(data) != "site"], sheet)
  sets <- split(sprintf("Sim%d", 1:150), paste("set", rep(1:15, each = 10)))
  list(
    fitted = fitted, tested = test_contrasts(fitted), sets = test_sets(fitted, sets),
    plan = plan_study(fitted), checks = check_samples(fitted),
    relative = fit_study(
      data[c(TRUE, FALSE, FALSE), ], sheet, by = "site", relative_to = data[c(FALSE, TRUE, TRUE), ]
    ),
    interfered = summarise_channels(data[names(data) != "site"])
  )
}

# What must not change: the paper's methods, and a control's noise alone.
release_answers <- function(fit) {
  experiment <- release_tables()$experiment
  compare <- function(...) compare_channels(fit, experiment, c("114", "116"), "115", ...)
  methods <- c("naive", "pivot", "bonferroni", "berger_boos", "conservative")
  answers <- c(
    sapply(methods, function(method) compare(method = method), simplify = FALSE),
    list(
      rows = compare(noise = "control"),
      proteins = compare(by = "protein", noise = "control"),
      beyond = compare(by = "protein", noise = "control", min_ratio = 1.3)
    )
  )
  lapply(answers, function(answer) Filter(is.numeric, c(answer)))
}

# The class and the names of a result, and of each part of it.
shape_of <- function(x) {
  list(class = class(x), parts = if (is.list(x) && !is.null(names(x))) lapply(x, shape_of))
}

interface_of <- function(package) {
  methods <- getNamespaceInfo(package, "S3methods")
  names <- sort(c(getNamespaceExports(package), paste(methods[, 1], methods[, 2], sep = ".")))
  lapply(mget(names, asNamespace(package), inherits = TRUE), function(f) as.list(formals(f)))
}
