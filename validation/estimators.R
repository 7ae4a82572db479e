# Bias and coverage of the three estimators, and the choice of error law, in simulation.
library(ionvar)
source("validation/support/tables.R")
set.seed(1)

# The smooth method refines its density to the limit on five-point means, which is slow.
study <- do.call(rbind, Map(
  function(scenario, runs) {
    methods <- c("macl", "mixture", "smooth")
    as.data.frame(simulation_study(
      n = c(200, 2000), scenario = scenario, method = methods, runs = runs
    ))
  },
  c("random", "discrete"),
  c(400, 50)
))
by_method <- split(study, study$method)
smooth <- by_method$smooth
print_table(
  "Bias of theta1 with its Monte Carlo error, and the smooth method's 95% coverage",
  data.frame(
    means = ifelse(smooth$scenario == "random", "stand-in", "five-point"),
    theta2 = smooth$theta2,
    n = smooth$n,
    lapply(by_method, function(rows) with_error(rows$bias1, rows$bias1_se)),
    "coverage of theta1" = smooth$coverage1,
    "of theta2" = smooth$coverage2,
    check.names = FALSE
  )
)
cat("\nFailed fits:", sum(study$failed), "of", sum(study$runs), "\n")

clustered <- function(centres, sd, n) {
  centres <- as.numeric(strsplit(centres, ", ")[[1]])
  runs <- replicate(if (n > 2000) 100 else 200, {
    pairs <- simulate_pairs(variance_model(c(5, -1)), rnorm(n, sample(centres, n, TRUE), sd))
    fit <- fit_variance(as.matrix(pairs[-1]), form = "exp", errors = "normal", scale = "log")
    c(coef(fit)[1] - 5, apply(confint(fit) - c(5, -1), 1, prod) < 0)
  })
  data.frame(
    "bias of theta1" = with_error(mean(runs[1, ]), sd(runs[1, ]) / sqrt(ncol(runs))),
    "coverage of theta1" = mean(runs[2, ]),
    "of theta2" = mean(runs[3, ]),
    check.names = FALSE
  )
}
clusters <- each_row(
  data.frame(
    centres = c("8, 12", "8, 12", "8, 12", "8, 10, 13"),
    sd = c(0.2, 0.2, 0.08, 0.2),
    n = c(2000, 20000, 2000, 2000)
  ),
  clustered
)
print_table("The smooth method on clustered means, theta (5, -1)", clusters)

chooses_t <- function(theta2, df) {
  data.frame(
    "t chosen, of 200" = sum(replicate(200, {
      pairs <- simulate_pairs(variance_model(c(5, theta2), df = df), stand_in_means(2000))
      is.finite(fit_variance(pmax(pmin(as.matrix(pairs[-1]), 49), -49), scale = "log")$df)
    })),
    check.names = FALSE
  )
}
choices <- each_row(expand.grid(theta2 = c(-1, -0.5), df = c(Inf, 5)), chooses_t)
print_table("The automatic choice of errors, 2,000 pairs", choices)

main <- smooth[smooth$scenario == "random", ]
target(
  "smooth's bias is within 0.15 at n = 200 and 0.05 at n = 2000",
  abs(main$bias1) <= ifelse(main$n == 200, 0.15, 0.05)
)
target(
  "its coverage is 92% to 98% at n = 2000",
  abs(unlist(main[main$n == 2000, c("coverage1", "coverage2")]) - 0.95) <= 0.03
)
target("on clustered means its coverage is at least 90%", unlist(clusters[5:6]) >= 0.9)
target("normal data select normal errors", choices[choices$df == Inf, 3] <= 4)
finish()
