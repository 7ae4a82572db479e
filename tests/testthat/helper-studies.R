# The published studies under IONVAR_DATA, each as arguments of compare_conditions().

study_sheet <- function(name) {
  read.csv(file.path(Sys.getenv("IONVAR_DATA"), "sets", paste0(name, "_samples.csv")))
}

spike_sheet <- data.frame(
  channel = c("126", paste0(rep(127:130, each = 2), c("N", "C")), "131"),
  condition = rep(c("1x", "2x", "6x"), c(3, 4, 3))
)

tumour_sheet <- transform(
  spike_sheet, condition = paste0("WHIM", c(2, 16)[c(1, 2, 1, 1, 2, 1, 2, 2, 1, 2)])
)

real_studies <- list(
  tamoxifen = function() {
    data <- real_set("tamoxifen")
    sheet <- study_sheet("tamoxifen")
    contrasts <- c(sprintf("tam.%dh / vehicle", c(2, 6, 24)), "any")
    list(data = data, samples = sheet[sheet$condition != "IgG", ], contrasts = contrasts)
  },
  lens = function() {
    data <- real_set("mouse_lens_proteins")
    channel <- grep("_Set", names(data), value = TRUE)
    sheet <- data.frame(
      channel, condition = sub("_.*", "", channel), plex = sub(".*_", "", channel)
    )
    list(data = data, samples = sheet, contrasts = c("E18 / E15", "any"))
  },
  kidney = function() {
    list(data = real_set("kidney"), samples = study_sheet("kidney"), contrasts = "tumor / normal")
  },
  few_sites = function() {
    contrasts <- sprintf("Condition_%d / Condition_1", 2:6)
    data <- real_set("few_sites")
    list(data = data, samples = study_sheet("few_sites"), contrasts = contrasts, by = "site")
  }
)

# A sheet that leaves channels out gets a message, and a study with suspect samples a warning.
analysed <- function(arguments, ...) {
  arguments[...names()] <- list(...)
  suppressWarnings(suppressMessages(do.call(compare_conditions, arguments)))
}

is_called <- function(result) result$p_adjusted < 0.05 & !is.na(result$p_adjusted)

calls_by_contrast <- function(result) {
  c(tapply(is_called(result), factor(result$contrast, unique(result$contrast)), sum))
}

# The samples of `sheet`, or `count` of them, as conditions "a" and "b": half of each plex in each.
null_split <- function(sheet, count = nrow(sheet)) {
  sheet <- sheet[sample(nrow(sheet), count), intersect(c("plex", "channel"), names(sheet)), FALSE]
  sheet <- sheet[order(sheet$plex %||% numeric(count)), , drop = FALSE]
  sheet$condition <- rep_len(c("a", "b"), count)
  sheet
}
