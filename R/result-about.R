# What a comparison knows of itself, which it keeps in its attribute `comparison`.

# Every field, and what it holds. Any may be absent: from the other kind of comparison, from one
# with `noise = "control"`, or from one that an earlier version stored.
about_fields <- list(
  question = c(
    contrasts = "the name of each contrast",
    kinds = "of each contrast: ratio, slope or any",
    weights = "for a study, a row of weights on the conditions for each contrast",
    sides = "for channels, each side as text",
    numerator = "for channels, those of the numerator",
    denominator = "for channels, those of the denominator",
    by = "the columns that make a group",
    is_relative = "whether each site's protein was subtracted"
  ),
  settings = c(
    level = "of the intervals", method = "of inference", adjust = "for multiplicity",
    min_ratio = "as given", min_samples = "as given", normalize = "as given", scale = "as given",
    model = "the control's", weigh_samples = "as given", decompress = "as given"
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
    is_selection = "whether a summary was cut to under half of its groups",
    analysed = "the number of rows of data",
    channels = "each channel's offset and share of missing values",
    checks = "for a study, what check_samples() gives",
    channel_logs = "some rows of each plex, for the plots of channels"
  ),
  fit = c(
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
    study = "the identity of the fit, which each row repeats",
    groups = "the number of rows of each contrast",
    rows = "the number of rows, before any subsetting",
    p_adjusted = "as it was made, with a row for each contrast",
    carried = "the input's columns that follow the results",
    is_inconclusive = "whether single rows are too noisy to prove anything",
    is_stacked = "whether several comparisons were stacked, so that little is known",
    version = "of ionvar, as text",
    warnings = "those given while it was made"
  )
)

new_about <- function(fields) {
  stopifnot(names(fields) %in% names(unlist(unname(about_fields))), !anyDuplicated(names(fields)))
  structure(fields, class = "ionvar_about")
}

# A field that is absent is NULL, and never another that starts with its name.
#' @export
`$.ionvar_about` <- function(x, name) .subset2(x, name)
