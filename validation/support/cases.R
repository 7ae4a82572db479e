# The scoreboard's cases. Each gives `data`, a sheet whose conditions are "a" and "b", the `truth`
# of each row's log ratio (NA if unknown), and any further `arguments`. With `is_pair`, the two
# channels go to compare_channels(), and limma also gets the `twin` of the first as its replicate.

pair_case <- function(data, numerator, denominator, truth, twin = NULL) {
  sheet <- data.frame(channel = c(denominator, numerator), condition = c("a", "b"))
  list(data = data, samples = sheet, truth = truth, is_pair = TRUE, twin = twin)
}

bartonella_folds <- c("130" = 10, "127" = 1.5, "131" = 0.5, "128" = 0.2)

bartonella_case <- function(channel, dropped = NULL) {
  data <- real_set("bartonella_spike")
  truth <- (data$species == "Bartonella") * log(bartonella_folds[[channel]])
  pair_case(data[setdiff(names(data), dropped)], channel, "126", truth, "129")
}

classed_case <- function(name, numerator, denominator, folds) {
  data <- real_set(name)
  pair_case(data, numerator, denominator, log(c(folds, background = 1))[data$class])
}

ecoli_case <- function(lines, fold, is_told = FALSE) {
  data <- real_set("ecoli_spike_proteins")
  sheet <- spike_sheet[lines, ]
  sheet$condition <- ifelse(sheet$condition == "1x", "a", "b")
  list(
    data = data, samples = sheet, truth = (data$species != "human") * log(fold),
    arguments = if (is_told) list(normalize = channel_loading(data[data$species == "human", ]))
  )
}

# A random split of samples of one condition, in which 5% of the proteins are changed by `folds`.
planted_case <- function(data, sheet, count, folds) {
  sheet <- null_split(sheet, count)
  proteins <- unique(data$protein)
  sizes <- runif(length(proteins), log(folds[1]), log(folds[2]))
  changes <- sizes * sample(c(-1, 0, 1), length(proteins), TRUE, c(0.025, 0.95, 0.025))
  truth <- changes[match(data$protein, proteins)]
  is_changed <- names(data) %in% sheet$channel[sheet$condition == "b"]
  data[is_changed] <- data[is_changed] * exp(truth)
  is_other <- vapply(data, is.double, NA) & grepl("^1\\d\\d|_\\d+$", names(data)) &
    !names(data) %in% sheet$channel
  list(data = data[!is_other], samples = sheet, truth = truth)
}

mouse_case <- function(count) {
  planted_case(real_set("mouse_brain_proteins"), spike_sheet, 2 * count, c(1.1, 1.6))
}

simulated_case <- function(law, changed, ..., sheet = two_groups(5), signs = c(1, -1)) {
  changes <- fold_changes(3000, changed, signs = signs)
  data <- mixed_study(sheet, changes, law, sample_sd = 0.1, ...)
  list(data = data, samples = without_truth(sheet), truth = changes[data$protein])
}

of_condition <- function(sheet, condition) sheet[sheet$condition == condition, ]

real_cases <- list(
  "Bartonella 10" = function() bartonella_case("130"),
  "Bartonella 1.5" = function() bartonella_case("127"),
  "Bartonella 0.5" = function() bartonella_case("131"),
  "Bartonella 0.2" = function() bartonella_case("128"),
  "ceruloplasmins 10, 0.1" = function() {
    classed_case("itraq4_plasma", "117", "114", c(rat = 10, mouse = 0.1))
  },
  "Erwinia 10, 0.1" = function() {
    classed_case("tmt6_erwinia", "129", "126", c(ALBU_BOVIN = 10, ENO1_YEAST = 0.1))
  },
  "E. coli 2" = function() ecoli_case(1:7, 2),
  "E. coli 2, two a side" = function() ecoli_case(c(1:2, 4:5), 2),
  "E. coli 6" = function() ecoli_case(c(1:3, 8:10), 6),
  "E. coli 6, factors given" = function() ecoli_case(c(1:3, 8:10), 6, is_told = TRUE),
  "planted in mice, two a side" = function() mouse_case(2),
  "planted in mice, three a side" = function() mouse_case(3),
  "planted in mice, five a side" = function() mouse_case(5),
  "planted in kidney" = function() {
    planted_case(real_set("kidney"), of_condition(study_sheet("kidney"), "normal"), 12, c(1.3, 3))
  },
  "planted in one tumour's spectra" = function() {
    planted_case(real_set("cptac_global_day1"), of_condition(tumour_sheet, "WHIM2"), 4, c(1.3, 4))
  }
)

simulated_cases <- list(
  "no interference" = function() simulated_case("none", 0.1),
  "beta shares" = function() simulated_case("beta", 0.1),
  "beta shares, 1% changed" = function() simulated_case("beta", 0.01),
  "uniform shares" = function() simulated_case("uniform", 0.1, neighbours = 10),
  "mostly clean" = function() simulated_case("mostly clean", 0.1, neighbours = 1),
  "shares by intensity" = function() simulated_case("by intensity", 0.1),
  "shares by amount" = function() simulated_case("beta", 0.1, is_by_amount = TRUE),
  "a quarter rise" = function() simulated_case("beta", 0.25, signs = 1),
  "a quarter rise, true factors" = function() {
    case <- simulated_case("beta", 0.25, signs = 1, loading_sd = 0)
    c(case, list(arguments = list(normalize = FALSE)))
  },
  "bridged, unlike shares" = function() {
    sheet <- bridged_sheet(1)
    sheet$effect <- sheet$condition == "b"
    simulated_case(c("beta", "mostly clean"), 0.1, sheet = sheet)
  }
)

# How many random draws of a case are pooled.
# The mice are related, so their splits differ widely.
runs_of <- function(name) {
  is_spiked <- name %in% names(real_cases) && !grepl("planted", name)
  if (is_spiked) 1 else if (grepl("mice", name)) 20 else 4
}
