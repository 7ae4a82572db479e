# What a comparison knows of itself, which it keeps in its attribute `comparison`.

# A change to the fields or the columns needs a new number, and a step in upgraded_comparison().
comparison_format_version <- 1L

# Every field, and what it holds. One that does not apply to a comparison is NULL.
about_fields <- list(
  question = c(
    contrasts = "the name of each contrast",
    kinds = "of each contrast: ratio, slope or any",
    compared = "channels or conditions; unknown in a stack",
    weights = "a row of weights on the conditions, or the sides, for each contrast",
    numerator = "for channels, those of the numerator",
    denominator = "for channels, those of the denominator",
    by = "the columns that make a group",
    is_relative = "whether each site's protein was subtracted",
    is_within_protein = "whether that was the pool of a peptide's protein's other peptides"
  ),
  settings = c(
    level = "of the intervals", method = "of inference", adjust = "for multiplicity",
    min_ratio = "as given", min_samples = "as given", normalize = "as given", scale = "as given",
    model = "the control's", control = "the fit that gave that model, with its diagnostics",
    weigh_samples = "as given", decompress = "as given"
  ),
  design = c(
    samples = "for a study, each channel's plex, condition, block and sample",
    sheet = "for a study, its sample sheet as read_samples() gives it",
    conditions = "in their order",
    covariates = "each one's value in each channel",
    df = "the degrees of freedom for biological variation",
    left_out = "the channels and plexes that the sheet lacks",
    unused = "the sheet's columns that played no part"
  ),
  input = c(
    reading = "what read_reporters() found",
    run = "what check_run() would give",
    is_selection = "whether a summary was cut to under half of its groups",
    analysed = "the number of rows of data",
    non_unique = "how many of those are of shared peptides",
    channels = "each channel's offset and share of missing values",
    checks = "for a study, what check_samples() gives",
    channel_logs = "some rows of each plex, for the plots of channels"
  ),
  fit = c(
    normalisation = "what was done: none, factors, within, median or mode",
    offsets = "what normalisation took, by plex and channel",
    noise = "the noise of each plex, and its source",
    shared = "the error that a control says the rows of a group share",
    biological = "the variation between samples",
    errors = "the typical error of each contrast, by source",
    loading_margins = "for each contrast, how far uneven loading may move all its log ratios",
    tilted = "the channels that lost a trend with intensity",
    price = "the width of calibrated intervals over naive ones",
    abundances = "the samples' values; see study_abundances()"
  ),
  result = c(
    format_version = "of these fields",
    study = "the identity of the fit, which each row repeats",
    groups = "the number of rows of each contrast",
    rows = "the number of rows, before any subsetting; NA if that is not known",
    p_adjusted = "as it was made, with a row for each contrast",
    identifiers = "the columns that came from the input",
    is_inconclusive = "whether single rows are too noisy to prove anything",
    is_stacked = "whether several comparisons were stacked, so that little is known",
    version = "of ionvar, as text",
    warnings = "those given while it was made, each named by its class"
  )
)

about_defaults <- list(
  format_version = comparison_format_version, is_relative = FALSE, min_ratio = 1, min_samples = 1,
  weigh_samples = FALSE, tilted = 0, rows = NA_integer_, is_inconclusive = FALSE,
  is_stacked = FALSE, is_within_protein = FALSE, warnings = character()
)

new_about <- function(fields) {
  stopifnot(names(fields) %in% names(unlist(unname(about_fields))), !anyDuplicated(names(fields)))
  lacking <- setdiff(names(about_defaults), names(Filter(Negate(is.null), fields)))
  structure(replace(fields, lacking, about_defaults[lacking]), class = "ionvar_about")
}

# A field that is absent is NULL, and never another that starts with its name.
#' @export
`$.ionvar_about` <- function(x, name) .subset2(x, name)
