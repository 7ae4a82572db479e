# Designs in which nothing changes but the errors are uneven, from a simulator in plain R.
library(ionvar)
`%||%` <- rlang::`%||%`
source("validation/support/tables.R")
source("tests/testthat/helper-designs.R")
set.seed(1)

null_rates <- function(design) {
  sheet <- hard_designs[[design]]
  runs <- replicate(8, {
    found <- suppressMessages(compare_conditions(plain_study(sheet), without_truth(sheet), "b / a"))
    c(
      size = 100 * mean(found$p_value < 0.05),
      calls = sum(found$p_adjusted < 0.05),
      spread = sqrt(mean(found$std_error^2) / mean(found$log2_ratio^2))
    )
  })
  data.frame(
    size = mean(runs["size", ]), least = min(runs["size", ]), most = max(runs["size", ]),
    "most false calls" = as.integer(max(runs["calls", ])),
    "std_error / spread" = mean(runs["spread", ]),
    check.names = FALSE
  )
}
nulls <- each_row(data.frame(design = names(hard_designs)), null_rates)
print_table("Simulated null designs: percent under 0.05, in 8 runs of 1,500 proteins", nulls, 2)
# A sheet cannot say that one sample was labelled anew with the same label, so that is not assumed.
is_cautious <- grepl("labelled four times", nulls$design)
target("the size is 3.5% to 6.5%", abs(nulls$size[!is_cautious] - 5) <= 1.5)
target("with relabelled samples it is 2% to 6.5%", abs(nulls$size[is_cautious] - 4.25) <= 2.25)
normal_size <- 200 * pnorm(qnorm(0.025) * nulls$`std_error / spread`[!is_cautious])
target("std_error would give normal errors such a size too", abs(normal_size - 5) <= 1.5)
finish()
