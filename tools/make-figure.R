# Draws the README's figure from the simulated study.
library(ionvar)

data <- read_reporters(ionvar_example("study.csv"), quiet = TRUE)
result <- compare_conditions(data, ionvar_example("samples.csv"))
set.seed(1)
dir.create("man/figures", showWarnings = FALSE)
ggplot2::ggsave("man/figures/volcano.png", plot(result, "volcano"), width = 8, height = 4, dpi = 90)
