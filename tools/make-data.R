# Writes the data sets under data/. Run from the project's root, with ionvar installed.
library(ionvar)

# Table 1 of Mandel et al. (2013), as printed.
flt3 <- data.frame(
  peptide = c("VLPQDKEpYYK", "GQESEpYGNITYPPAVR", "HKEEVpYENVHSK", "pYKNILPFDHSR", "AVDGpYVKPQIK"),
  y1 = c(10.21, 13.62, 11.19, 10.83, 11.45),
  y2 = c(10.78, 11.89, 9.92, 9.80, 13.36),
  published_lower = c(0.41, 5.05, 2.66, 2.03, 0.13),
  published_upper = c(0.76, 6.36, 5.05, 4.10, 0.17),
  published_naive_lower = c(0.44, 5.11, 2.76, 2.12, 0.13),
  published_naive_upper = c(0.72, 6.22, 4.59, 3.69, 0.17)
)

# The first seed, whatever it gives.
set.seed(1)
january_sim <- simulate_pairs(variance_model(c(4.91, -0.929)), stand_in_means(2144))
march_sim <- simulate_pairs(variance_model(c(4.96, -0.944)), stand_in_means(2174))

for (name in c("flt3", "january_sim", "march_sim")) {
  save(list = name, file = file.path("data", paste0(name, ".rda")), compress = "xz")
}
