# Draws the README's figures: the simulated study, and a real spike-in from IONVAR_DATA.
library(ionvar)
library(ggplot2)

data <- read_reporters(ionvar_example("study.csv"), quiet = TRUE)
result <- compare_conditions(data, ionvar_example("samples.csv"))
set.seed(1)
dir.create("man/figures", showWarnings = FALSE)
ggsave("man/figures/volcano.png", plot(result, "volcano"), width = 8, height = 4, dpi = 90)

source("validation/support/tables.R")
source("validation/support/cases.R")
need_real_data()
spiked <- real_set("bartonella_spike")
panels <- c("As measured", "Corrected (the default)")
ratios <- each_row(
  expand.grid(channel = names(bartonella_folds), panel = panels, stringsAsFactors = FALSE),
  function(channel, panel) {
    found <- as.data.frame(compare_channels(
      NULL, spiked, channel, "126", by = "protein", decompress = panel == panels[2]
    ))
    found <- found[found$species == "Bartonella" & !is.na(found$ratio), ]
    data.frame(truth = bartonella_folds[[channel]], found[c("ratio", "lower", "upper")])
  }
)
ratios$interval <- with(ratios, ifelse(lower < truth & truth < upper, "covers it", "misses it"))
folds <- c(0.1, 0.2, 0.5, 1, 1.5, 4, 10, 25)
drawing <- ggplot(ratios, aes(factor(truth), ratio)) +
  geom_hline(yintercept = 1, colour = "grey60") +
  geom_jitter(aes(colour = interval), width = 0.3, height = 0, size = 0.7, alpha = 0.6) +
  geom_errorbar(aes(ymin = truth, ymax = truth), width = 0.85) +
  facet_wrap("panel") +
  scale_y_log10(breaks = folds, labels = folds) +
  scale_colour_manual("95% interval", values = c("#0072B2", "#D55E00")) +
  guides(colour = guide_legend(override.aes = list(size = 2, alpha = 1))) +
  labs(x = "True ratio, also drawn as a bar", y = "Ratio of each spiked protein") +
  theme_bw() +
  theme(panel.grid.minor = element_blank())
ggsave("man/figures/spike-in.png", drawing, width = 8, height = 4, dpi = 90)
