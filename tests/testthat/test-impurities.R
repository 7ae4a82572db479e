# Mixes by exact mass: a shift goes to the channel within `tolerance` of where it lands.
mix_by_mass <- function(truth, masses, percent, shifts, tolerance) {
  observed <- truth * rep(1 - rowSums(percent) / 100, each = nrow(truth))
  for (reagent in seq_along(masses)) {
    for (shift in seq_along(shifts)) {
      target <- which(abs(masses - masses[reagent] - shifts[shift]) < tolerance)
      observed[, target] <- observed[, target] + truth[, reagent] * percent[reagent, shift] / 100
    }
  }
  observed
}

carbon <- 1.003355
nitrogen <- 0.997035
tmt_masses <- 126.127726 + rep(0:8, each = 2) * carbon + c(0, nitrogen)
tmt_names <- c(
  "126", "127N", "127C", "128N", "128C", "129N", "129C", "130N", "130C", "131N", "131C", "132N",
  "132C", "133N", "133C", "134N", "134C", "135N"
)
four <- c("-2" = -2, "-1" = -1, "+1" = 1, "+2" = 2) * carbon
eight <- c(
  "-2x13C" = -2 * carbon, "-13C-15N" = -carbon - nitrogen, "-13C" = -carbon, "-15N" = -nitrogen,
  "+15N" = nitrogen, "+13C" = carbon, "+15N+13C" = carbon + nitrogen, "+2x13C" = 2 * carbon
)
by_mass <- function(masses) setNames(masses, masses)
plexes <- list(
  "iTRAQ 4" = list(by_mass(114:117), four, 0.1),
  "iTRAQ 8" = list(by_mass(c(113:119, 121)), four, 0.1),
  "TMT 6" = list(by_mass(126:131), four, 0.1),
  "TMT 10" = list(setNames(tmt_masses[1:10], c(tmt_names[1:9], "131")), four, 0.002),
  "TMT 11" = list(setNames(tmt_masses, tmt_names)[1:11], four, 0.002),
  "TMTpro 16" = list(setNames(tmt_masses, tmt_names)[1:16], eight, 0.002),
  "TMTpro 18" = list(setNames(tmt_masses, tmt_names), eight, 0.002)
)

for (name in names(plexes)) {
  test_that(paste("correction recovers what was mixed, for", name), {
    set.seed(1)
    masses <- plexes[[name]][[1]]
    shifts <- plexes[[name]][[2]]
    percent <- matrix(
      runif(length(masses) * length(shifts), 0, 4),
      length(masses),
      dimnames = list(names(masses), names(shifts))
    )
    truth <- matrix(
      exp(runif(20 * length(masses), 7, 14)),
      20,
      dimnames = list(NULL, names(masses))
    )
    observed <- mix_by_mass(truth, masses, percent, shifts, plexes[[name]][[3]])
    shuffled <- sample(length(masses))
    expect_equal(
      correct_impurities(observed[, shuffled], percent),
      truth[, shuffled],
      tolerance = 1e-10
    )
    path <- withr::local_tempfile()
    write.csv(percent, path)
    expect_equal(correct_impurities(observed, path), truth, tolerance = 1e-10)
    expect_equal(correct_impurities(observed, read.csv(path)), truth, tolerance = 1e-10)
    last <- length(masses)
    colnames(observed)[last] <- sub("N$", "", colnames(observed)[last])
    expect_equal(correct_impurities(observed, percent), truth, ignore_attr = TRUE)
  })
}

certificate <- ionvar_example("certificate.csv")
observed <- cbind("114" = 9290, "115" = 100, "116" = 9260, "117" = 3000)

test_that("amounts are never negative, and the others are refitted", {
  expect_message(found <- correct_impurities(observed, certificate), "1 value held nothing")
  percent <- as.matrix(read.csv(certificate)[-1])
  mixing <- t(mix_by_mass(diag(4), 114:117, percent, four, 0.1))
  expect_equal(found[-2], qr.solve(mixing[, -2], observed[1, ]))
  expect_identical(found[2], 0)
})

test_that("a table keeps its shape and its missing values, and is corrected only once", {
  control <- example_table("control.csv")
  found <- suppressMessages(correct_impurities(control, certificate))
  expect_identical(is.na(found), is.na(control))
  expect_refusal(
    correct_impurities(subset(found, `114` > 0), certificate),
    "data",
    "already corrected"
  )
  expect_refusal(
    correct_impurities(read_fixture("evidence.txt"), certificate),
    "data",
    "corrected = FALSE"
  )
})

test_that("a vendor's way of writing, and channels named by sample, are understood", {
  vendor <- saved(c(
    "Lot 1",
    "Tag;Mass;-2;-1;Monoisotopic;+1;+2",
    "iTRAQ-114;114,11;N/A;1,0%;100%;5,9% (115);0,2%",
    "iTRAQ-115;115,11;0;2%;100%;5,6% (116);0,1%"
  ))
  pair <- cbind("114" = 9000, "115" = 5000)
  # Beside a main peak of 100%, the side peaks are not shares of the whole.
  shares <- read.csv(certificate, check.names = FALSE)
  shares[-1] <- 100 * shares[-1] / (100 + rowSums(shares[-1]))
  expected <- correct_impurities(pair, shares)
  expect_equal(correct_impurities(pair, vendor), expected)
  expect_equal(c(correct_impurities(cbind(b = 5000, a = 9000), vendor, c("a", "b"))), rev(expected))
})

test_that("a certificate that does not fit is refused", {
  table <- read.csv(certificate, check.names = FALSE)
  expect_refusal(correct_impurities(observed, table[1:3, ]), "channel", "its own reagent")
  expect_refusal(correct_impurities(observed, table[-2]), "argument", "each shift")
  expect_refusal(correct_impurities(observed, table[-1]), "argument", "label each reagent")
  expect_refusal(correct_impurities(observed, replace(table, "+1", 60)), "argument", "50%")
  expect_refusal(
    correct_impurities(observed, replace(table, "+1", "much")),
    "argument",
    "\"much\"",
    "114"
  )
  expect_refusal(correct_impurities(log(observed), table), "scale", "look like logs")
})

test_that("headings such as -1:13C are shifts, also after read.delim()", {
  path <- case("certificate-colons.txt")
  for (certificate in list(path, read.delim(path))) {
    found <- as_certificate(certificate)
    expect_identical(found$carbon, c(-2, -1, -1, 0, 0, 1, 1, 2))
    expect_identical(found$nitrogen, c(0, -1, 0, -1, 1, 0, 1, 0))
    expect_identical(found$percent[1, ], c(0, 0, 1, 0, 0, 4, 0, 0))
  }
})
