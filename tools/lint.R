# Lints all R code, with the tests' helpers in view as they are when the tests run.
library(testthat)
library(ionvar)
for (helper in dir("tests/testthat", "^helper-", full.names = TRUE)) {
  source(helper)
}
for (helper in c("bench/measure.R", "validation/support/tables.R")) {
  source(helper)
}

lints <- lintr::lint_dir(".", pattern = "\\.(R|Rmd)$")
print(lints)
cat(length(lints), "lints\n")
quit(status = length(lints) > 0)
