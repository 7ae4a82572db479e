# The power of the next study. All data here are simulated.
set.seed(1)
pilot <- fitted_quietly(protein_table(two_conditions(3), 1500), two_conditions(3))
plan <- plan_study(pilot, c(1.3, 1.6), c(3, 6, 12))

test_that("planned power is within 10 points of the power reached", {
  reached <- Map(plan$ratio, plan$replicates, f = function(ratio, count) {
    changes <- rep(c(-1, 1, 0) * log(ratio), c(150, 150, 2700))
    sheet <- two_conditions(count)
    mean(
      is_called(test_contrasts(fitted_quietly(protein_table(sheet, 3000, changes), sheet)))[1:300]
    )
  })
  expect_near(reached, plan$power, 0.1)
  expect_true(all(plan$lower <= plan$power & plan$power <= plan$upper))
})

test_that("a plan has one answer, says how many are needed, and draws", {
  expect_identical(plan_study(pilot, 1 / 1.6, 6)$power, plan$power[5])
  expect_gt(plan_study(pilot, 1.6, 3, fdr = 0.2)$power, plan$power[4])
  expect_output(print(plan), "Ratio 1.3: over 12.*Ratio 1.6: 12")
  expect_draws(plot(plan))
  expect_draws(plot(plan[1, ]))
})

test_that("a pilot of correlated proteins leaves the plan less sure", {
  sheet <- wide_sheet(rep("mouse", 6))
  unsure <- plan_study(fitted_quietly(protein_table(sheet, common = 0.4), sheet), 1.6, 3)
  expect_gt(unsure$upper - unsure$lower, 2 * (plan$upper - plan$lower)[4])
})

test_that("a plan refuses what it cannot answer", {
  expect_refusal(plan_study(pilot, 1, 3), "argument", "ratio")
  expect_refusal(plan_study(pilot, 2, 1:3), "argument", "replicates")
  expect_refusal(plan_study(pilot, 2, 2:2000), "limit", "1,000")
  single <- fitted_quietly(protein_table(two_conditions(1)), two_conditions(1))
  expect_refusal(plan_study(single, 2, 3), "sheet", "biological replicates")
})

test_that("a plan does not claim that the fewest replicates it tried are needed", {
  plan <- data.frame(ratio = 2, replicates = c(6, 10), power = 1, lower = 0.99, upper = 1)
  expect_identical(unname(replicates_needed(plan)), "at most 6")
})
