#' Compare the conditions of a whole study
#'
#' Takes a table of intensities and a sheet that says what is in each channel, and gives each
#' protein a ratio, an interval and a p-value for each contrast. There may be any number of plexes,
#' and of replicates from one up.
#'
#' Spectra are pooled into one value for each group and channel. One mixed model is then fitted,
#' with a term for each condition and plex, and variances for samples, labelled channels and blocks.
#' Each group's variance is moderated by those of the others, as in limma. With biological
#' replicates the p-values cover biological variation; with one sample of each condition they cover
#' technical noise only, and printing says so. A group that is missing from some channels or plexes
#' uses those it has.
#'
#' A reporter that is missing beside measured ones was under its detection limit, or was lost
#' at random. It counts as such a bound, and nothing is imputed. A group that was measured on one
#' side only keeps `status = "missing"` and has no `ratio`, but it gets a p-value and one limit. The
#' other limit is 0 or `Inf`. So does a slope's group that was measured only at the least or the
#' greatest value of the covariate. A group that the other side often lacks too is seldom called.
#'
#' This is [fit_study()] and then [test_contrasts()]. Call those to keep the fit, and ask it more.
#'
#' @section The sample sheet:
#' * `channel` is matched as in [fit_variance()], or names the export's own column. Under another
#'   heading, it is found by its values.
#' * `condition` is any name. `reference` marks a bridge channel, and `empty` an unused one. A
#'   condition called `pool`, `bridge`, `Norm` or the like is a reference too, unless a contrast
#'   names it. Channels called `carrier`, `blank`, `unused` or `empty`, here or in another column
#'   such as `sample` or `type`, are left out unless a contrast names them.
#' * `plex` (optional) is a value of the data's column `plex`. Without this column, every plex is
#'   assumed to have the same channel layout. A plex that is typed once holds for the rows below.
#' * `replicate` (optional): channels with the same condition and the same `replicate` value, in any
#'   plex, are technical replicates of one sample. A column `sample` of names does the same. Without
#'   either, each channel is a sample of its own.
#' * `block` (optional) is the patient or animal that gave several samples. Conditions are compared
#'   within blocks where they can be, and otherwise between them.
#'
#' Other columns are used if `factors` or `covariates` names them, and otherwise listed in a
#' message. One that explains a quarter or more of the residual variation gets a warning.
#'
#' Conditions that never occur in the same plex are compared through the `reference` channels, and
#' the measurement error of the reference is included. Data without a `plex` column may be in wide
#' format, with separate intensity columns for each plex. Channels and plexes that the sheet leaves
#' out are named in a message, and not compared. Such a channel still helps to learn the noise,
#' unless it is called `empty` or the like. A sample that has the same label in several plexes is
#' taken to have been labelled once, and injected again.
#'
#' The deuterated channels of a 32- or 35-plex, such as `128ND`, elute apart from the others. In a
#' study with replicates they are adjusted for as a batch, so the two kinds need a condition or a
#' reference in common.
#'
#' [read_samples()] describes the sheets of MSstatsTMT, FragPipe, Proteome Discoverer, OpenMS and
#' SDRF, which are taken as they are, and shows what was understood.
#'
#' @section Contrasts:
#' * `"b / a"`: one condition over another.
#' * `"(d / c) / (b / a)"`: a ratio of ratios, which tests an interaction.
#' * `"mean(b, d) / mean(a, c)"`: geometric means of conditions, each with the same weight.
#' * `"pairs"`: each condition over each earlier one.
#' * `"age"`, where that is a numeric covariate: the ratio for one unit more. If all samples of a
#'   condition have the same age, the slope is fitted across conditions.
#' * `"any"`: one moderated F-test of whether any conditions differ. Its `ratio` is the highest
#'   condition over the lowest, and it has no interval, `std_error` or `s_value`.
#'
#' A numeric matrix, as `limma::makeContrasts()` gives, has a column for each contrast and a named
#' row for each condition. A column holds weights on the log abundances, which must add up to 0,
#' and its name is the contrast's. A row may be spelled as [make.names()] or
#' `model.matrix(~ 0 + condition)` would. For a slope, give a numeric covariate's row a weight of 1,
#' and no other; that contrast has the covariate's name.
#'
#' Names may hold any characters. If a contrast can be read in two ways, put its conditions between
#' backticks. Brackets may nest 25 deep. Conditions are in the order of a factor's levels, or of
#' numbers such as `2 h` and `10 h`, or else of the sheet.
#'
#' @inheritSection compare_channels Interference
#' @inheritParams compare_channels
#' @param data A table as for [compare_channels()], or a result of [summarise_channels()], or a list
#'   of those results with one for each plex. A summary gives the same results as the table it was
#'   made from, unless it holds a channel that the sheet calls `empty`.
#'   The `by`, `model`, `scale`, `normalize` and `decompress` settings are then those used to make
#'   the summary.
#' @param samples The sample sheet: a data frame, or the path of a text or Excel file. `NULL`
#'   takes it from the data: from a table for MSstatsTMT that [read_reporters()] read, or from the
#'   columns' annotation in a Bioconductor object.
#' @param contrasts Character, or a matrix of weights, as described below. `NULL` takes each
#'   condition over the first.
#' @param by Character: the columns that define which rows are pooled into a group, such as a
#'   protein. With `NULL`, or by default if there is no `protein` column, each row is analysed
#'   separately. For a table with one row per site, the default is `"site"`.
#' @param model `NULL`, or a [variance_model()] from a control run.
#' @param factors Character: columns of the sheet whose values, joined by `_`, make the condition.
#' @param covariates Character: columns of the sheet to adjust for. A numeric column is fitted as a
#'   linear term, and a text column as a factor. Write `"factor(batch)"` if the numbers in a column
#'   are only labels.
#' @param min_samples A whole number. A group (such as a protein) is tested only if it was measured
#'   in at least this many biological samples in both the numerator and the denominator. Only tested
#'   groups enter the adjustment for multiple testing. For `"any"`, conditions with fewer are left
#'   out of a group's test.
#' @param relative_to `NULL`, or the total proteome of the same samples, as a table or a summary.
#'   Each site's protein is then subtracted in each sample, and the ratio is the site's change
#'   beyond the protein's. Each table has its own normalisation and noise; factors in `normalize`
#'   are for `data` alone. Its columns may be the sheet's channels, or its `sample` names. If a
#'   protein was measured only in other plexes than its site, its ratio there is subtracted, and
#'   the errors add. The result gains `protein_ratio`, `unadjusted_ratio` and `adjusted`. A site
#'   whose protein has no ratio gets no ratio or p-value, and `adjusted` is false.
#' @param weigh_samples `TRUE` gives less weight to a biological sample that varies more than the
#'   typical one, if that narrows its condition's ratios. No sample gets more. `FALSE` weighs the
#'   samples of a condition equally.
#' @return A data frame like that of [compare_channels()], with the rows of each contrast in turn.
#'   P-values are adjusted for multiple testing separately within each contrast. `n` counts the rows
#'   behind a ratio in all plexes. It also has `samples_numerator` and
#'   `samples_denominator`, the biological samples measured on each side, and `reason`, which says
#'   why a group has no ratio. For a slope or `"any"`, both counts are of all samples.
#' @seealso `vignette("study")`, `vignette("sites")`
#' @examples
#' # A simulated study in two plexes
#' study <- read_reporters(ionvar_example("study.csv"))
#' compare_conditions(study, ionvar_example("samples.csv"), contrasts = "drug / vehicle")
#' @export
compare_conditions <- function(
  data,
  samples = NULL,
  contrasts = NULL,
  by = "protein",
  model = NULL,
  level = 0.95,
  min_ratio = 1,
  adjust = "BH",
  scale = c("raw", "log", "log2", "log10"),
  normalize = TRUE,
  factors = NULL,
  covariates = NULL,
  min_samples = 1,
  relative_to = NULL,
  weigh_samples = TRUE,
  decompress = TRUE
) {
  check_given("data")
  question <- check_question(contrasts, level, min_ratio, adjust, min_samples)
  settings <- check_settings(
    data, names(match.call()), by, missing(by), model, check_choice(scale, "scale"), normalize,
    factors, covariates, weigh_samples, decompress
  )
  study <- new_study(data, samples, relative_to, settings, question)
  test_contrasts(study, contrasts, level, min_ratio, adjust, min_samples)
}
