# The paper's Tables 2 and 3 at its full counts, on simulated stand-in means.
library(ionvar)
source("validation/support/tables.R")
set.seed(1)

means <- stand_in_means(2144 + 2174)
seconds <- system.time({
  macl <- simulation_study(method = "macl", runs = 1000, means = means)
  mixture <- simulation_study(method = "mixture", runs = 200, means = means)
})[["elapsed"]]
others <- simulation_study(
  scenario = c("random", "uniform", "discrete"),
  method = "macl",
  runs = 1000,
  means = means
)

shown <- function(study) {
  study$bias1 <- with_error(study$bias1, study$bias1_se)
  study[c("scenario", "theta2", "n", "failed", "bias1", "sd1", "bias2", "sd2")]
}
print_table("Table 2: MACL, 1,000 runs", shown(macl))
print_table("Table 3: the mixture, 200 runs", shown(mixture))
print_table("MACL in the other scenarios, 1,000 runs", shown(others))
cat(sprintf("\nTables 2 and 3 took %.1f s.\n", seconds))

bias_at <- function(study, theta2) study$bias1[study$n == 2000 & study$theta2 == theta2]
target("MACL's bias at n = 2000 is within 0.05 for theta (5, -1)", abs(bias_at(macl, -1)) < 0.05)
target("and below -0.9 for (5, -0.5)", bias_at(macl, -0.5) < -0.9)
target("where the mixture's is within 0.1", abs(bias_at(mixture, -0.5)) < 0.1)
target("Tables 2 and 3 take a minute or less", seconds <= 60)
finish()
