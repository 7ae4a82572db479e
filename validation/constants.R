# How far the results move when each constant of the experiment's model is halved and doubled.
# It builds a copy of the package in which those constants read a factor from the environment.
library(ionvar)
source("validation/support/tables.R")
source("tests/testthat/helper-studies.R")
need_real_data()

# These are exact values, guards against rounding, sizes of grids, or limits on work.
exact <- c(
  "PIECE", "NORMALISATIONS", "SOURCES", "MEDIAN_DEVIATION", "QUARTER_SPAN", "REACH", "MAX_STEPS",
  "GROUPS_IN_PIECE", "ROUNDING", "LINKED", "LEAST_OWN_SHARE", "STEPS", "TERMS", "QUALITIES",
  "LENGTHS", "SHORTEST", "SHIFTS", "POSTERIOR_STEPS", "DF", "MEDIAN_SQUARE", "LEAST_CHANGE",
  "LEVEL_STEP", "CLEANEST", "NODES"
)
# For a prior, its standard deviation is scaled.
scaling <- r"(
trait Scaled { fn scaled(self, by: f64) -> Self; }
impl Scaled for f64 { fn scaled(self, by: f64) -> Self { self * by } }
impl Scaled for usize { fn scaled(self, by: f64) -> Self { (self as f64 * by).ceil() as usize } }
impl Scaled for i32 { fn scaled(self, by: f64) -> Self { (self as f64 * by).ceil() as i32 } }
impl<T: Scaled, const N: usize> Scaled for [T; N] {
  fn scaled(self, by: f64) -> Self { self.map(|x| x.scaled(by)) }
}
impl Scaled for crate::numeric::likelihood::Parameter {
  fn scaled(mut self, by: f64) -> Self { self.deviation *= by; self }
}
fn scaled<T: Scaled>(name: &str, value: T) -> T {
  value.scaled(std::env::var(["IONVAR_", name].concat()).map_or(1.0, |x| x.parse().unwrap()))
})"
reader <- r"(fn \1() -> \2 { static V: std::sync::OnceLock<\2> = std::sync::OnceLock::new();
  *V.get_or_init(|| crate::experiment::scaled("\1", \3)) })"

# Installs the copy into `folder`, and returns the names of its constants.
build_scalable <- function(folder) {
  source <- file.path(folder, "source")
  dir.create(source, recursive = TRUE)
  parts <- c("DESCRIPTION", "NAMESPACE", "configure", "R", "inst", "src", "tools")
  file.copy(parts, source, recursive = TRUE)
  core <- file.path(source, "src/rust/core/src")
  rewrite <- function(file, edit) writeLines(edit(readChar(file, file.size(file))), file)
  files <- dir(file.path(core, "experiment"), "[.]rs$", recursive = TRUE, full.names = TRUE)
  declared <- grep("^(pub.* )?const ", unlist(lapply(files, readLines)), value = TRUE)
  names <- setdiff(sub(".*const (\\w+):.*", "\\1", declared), exact)
  any_name <- paste(names, collapse = "|")
  uses <- sprintf("(?m)^use [^;]+;(*SKIP)(*F)|(?<!const )\\b(%s)\\b", any_name)
  lapply(files, rewrite, function(code) {
    code <- gsub(uses, "\\1()", code, perl = TRUE)
    gsub(sprintf("const (%s): ([^=]+) =([^;]+);", any_name), reader, code, perl = TRUE)
  })
  rewrite(file.path(core, "experiment/mod.rs"), function(code) c(code, scaling))
  rewrite(file.path(core, "numeric/likelihood.rs"), function(code) {
    sub("\n    deviation: f64", "\n    pub deviation: f64", code)
  })
  arguments <- c("CMD", "INSTALL", "--no-docs", "--preclean", "-l", folder, source)
  log <- system2(file.path(R.home("bin"), "R"), arguments, stdout = TRUE, stderr = TRUE)
  if (!is.null(attr(log, "status"))) stop(paste(tail(log, 40), collapse = "\n"))
  names
}

# The further questions are asked of the kidney.
figures <- function(studies, sets) {
  quietly <- function(code) suppressWarnings(suppressMessages(code))
  called <- function(found) found[which(found$p_adjusted < 0.05), ]
  found <- lapply(studies[-1], function(study) quietly(do.call(ionvar::compare_conditions, study)))
  kidney <- quietly(do.call(ionvar::fit_study, studies[[1]]))
  calls <- lapply(c(list(kidney = quietly(ionvar::test_contrasts(kidney))), found[-5]), called)
  suspects <- lapply(list(kidney, found$tamoxifen), function(x) ionvar::check_samples(x)$status)
  c(
    vapply(calls, nrow, 1), sets = nrow(called(quietly(ionvar::test_sets(kidney, sets)))),
    power = 100 * ionvar::plan_study(kidney, 1.5, 8)$power,
    suspects = sum(unlist(suspects) != "ok"),
    recovered = 100 * median(log10(found$tenfold$ratio[found$tenfold$species != "human"]), TRUE),
    human = 100 * mean(calls$spike$species == "human")
  )
}

folder <- tempfile()
constants <- build_scalable(folder)
pair <- data.frame(channel = c("126", "127N"), condition = c("a", "b"))
sets <- read_sets(
  file.path(Sys.getenv("IONVAR_DATA"), "gene-sets", "c2.cp.reactome.v7.0.symbols.gmt")
)
studies <- list(
  kidney = real_studies$kidney()[c("data", "samples")],
  tamoxifen = real_studies$tamoxifen(),
  lens = replace(real_studies$lens(), "contrasts", "E18 / E15"),
  tumours = list(data = real_set("cptac_global_day2"), samples = pair),
  spike = list(data = real_set("ecoli_spike_proteins"), samples = spike_sheet[1:7, ]),
  tenfold = list(real_set("bartonella_spike"), replace(pair, "channel", c("126", "130")))
)
# Each factor needs a process of its own, which loads the copy afresh.
cluster <- withr::with_envvar(c(R_LIBS = folder), parallel::makePSOCKcluster(1))
settings <- c(list(c(IONVAR_NONE = 1)), Map(
  stats::setNames, c(0.5, 2), paste0("IONVAR_", rep(constants, each = 2))
))
found <- do.call(rbind, parallel::clusterCall(cluster, function(settings, figures, ...) {
  loadNamespace("ionvar")
  options(ionvar.threads = 1)
  parallel::mclapply(settings, mc.preschedule = FALSE, function(setting) {
    do.call(Sys.setenv, as.list(setting))
    figures(...)
  })
}, settings, figures, studies, sets)[[1]])
parallel::stopCluster(cluster)

usual <- found[1, ]
moved <- each_row(data.frame(constant = constants), function(constant) {
  own <- t(found[2 * match(constant, constants) + 0:1, ])
  changes <- sprintf("%+d", as.integer(round(100 * (own / usual - 1))))
  text <- ifelse(row(own) == nrow(own), sprintf("%.1f", own), sub("+0", "0", changes, fixed = TRUE))
  as.data.frame(as.list(stats::setNames(paste(text[, 1], text[, 2], sep = ", "), names(usual))))
})
print_table("As they are: calls, and the percent human", as.data.frame(t(usual)), 1)
print_table("Halved, doubled: the percent change in calls, and the percent human", moved)
target("the copy gives the same answer", isTRUE(all.equal(usual, figures(studies, sets))))
finish()
