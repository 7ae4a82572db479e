library(testthat)
library(ionvar)

test_check("ionvar")
