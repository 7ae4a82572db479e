# Lints all R code, with the tests' helpers in view as they are when the tests run.
library(testthat)
library(ionvar)
for (helper in dir("tests/testthat", "^helper-", full.names = TRUE)) {
  source(helper)
}
for (helper in c("bench/measure.R", dir("validation/support", full.names = TRUE))) {
  source(helper)
}

# The methods vignette names a Rust item for each formula.
rows <- grep("^\\|.*\\.rs` ", readLines("vignettes/methods.Rmd"), value = TRUE)
stopifnot(length(rows) > 0)
for (cited in regmatches(rows, gregexpr("(?<= `)[^`]+", rows, perl = TRUE))) {
  code <- readLines(file.path("src/rust/core/src", cited[1]))
  is_defined <- function(name) any(grepl(sprintf("\\b(fn|struct) %s\\b", name), code))
  for (name in Filter(Negate(is_defined), cited[-1])) {
    stop("vignettes/methods.Rmd cites ", name, ", which ", cited[1], " does not define.")
  }
}

# Files of the core must not import each other in a circle. Those that import none are taken away,
# until none is left.
core <- "src/rust/core/src"
modules <- setdiff(sub("[.]rs$", "", dir(core, "[.]rs$", recursive = TRUE)), "lib")
modules <- modules[basename(modules) != "mod"]
imports <- sapply(modules, simplify = FALSE, function(module) {
  code <- readLines(file.path(core, paste0(module, ".rs")))
  uses <- grep("^use (super|crate)::", code, value = TRUE)
  paths <- sub("^use crate/", "", sub("^use super", dirname(module), gsub("::", "/", uses)))
  intersect(c(dirname(paths), sub(";", "", paths)), modules)
})
stopifnot(length(unlist(imports)) > 0)
while (length(imports) > 0) {
  waits <- vapply(imports, function(x) any(x %in% names(imports)), NA)
  if (all(waits)) {
    stop("Some of these import each other in a circle: ", toString(names(imports)))
  }
  imports <- imports[waits]
}

# A second definition of a name would replace the first in silence.
lines <- unlist(lapply(dir("R", full.names = TRUE), readLines))
defined <- sub(" <- .*", "", grep("^\\S+ <- ", lines, value = TRUE))
for (name in defined[duplicated(defined)]) {
  stop("R/ defines ", name, " twice.")
}

# The report's scripts are joined into one, so they too share their names.
lines <- unlist(lapply(dir("inst/report", "[.]js$", full.names = TRUE), readLines))
declaration <- "^(export )?(async )?(function|const|let|class) (\\w+).*"
defined <- sub(declaration, "\\4", grep(declaration, lines, value = TRUE))
stopifnot(length(defined) > 0)
for (name in defined[duplicated(defined)]) {
  stop("inst/report/ defines ", name, " twice.")
}

lints <- lintr::lint_dir(".", pattern = "\\.(R|Rmd)$")
print(lints)
cat(length(lints), "lints\n")
quit(status = length(lints) > 0)
