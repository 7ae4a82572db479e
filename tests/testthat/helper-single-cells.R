# Two simulated plexes of single cells, each with a 150-fold carrier, an unused channel and a blank.
# The first cell, of type "a", is loaded `dim` times less. Every channel also gets a share `leak` of
# one cell of the carrier's type "b", and a `floor` of noise. Cells of type "b" have `size`.
single_cells <- function(dim = 1, leak = 0, floor = 0, size = 1, effect_sd = 0.8, level = 8) {
  abundance <- rnorm(600, level, 1.1)
  effect <- rnorm(600, sd = effect_sd) * (runif(600) < 0.4)
  condition <- c("carrier", "unused", "blank", rep(c("a", "b"), length.out = 13))
  side <- c(carrier = 0.5, unused = 0, blank = 0, a = -0.5, b = 0.5)[condition]
  plexes <- lapply(1:2, function(plex) {
    protein <- rep(1:600, 1 + rpois(600, 2))
    ions <- exp(abundance[protein] + rnorm(length(protein), sd = 0.7))
    loading <- c(150, 0, 0, exp(rnorm(13, sd = 0.4))) * ifelse(condition == "b", size, 1)
    if (plex == 1) loading[4] <- 1 / dim
    own <- exp(outer(effect, side) + rnorm(600 * 16, sd = 0.2))[protein, ]
    values <- ions * (sweep(own, 2, loading, "*") + leak * exp(effect / 2)[protein])
    values <- values + floor * exp(rnorm(length(values), sd = 0.3))
    values <- values + sqrt(8 * values + 225) * rnorm(length(values))
    colnames(values) <- tmt_labels[1:16]
    data.frame(
      plex, protein, peptide = seq_along(protein), replace(values, values < 60, NA),
      check.names = FALSE
    )
  })
  sheet <- data.frame(plex = rep(1:2, each = 16), channel = tmt_labels[1:16], condition)
  list(data = do.call(rbind, plexes), sheet = sheet)
}
