#' Compare curves between conditions
#'
#' Gives the shift of each protein's midpoint, and tests whether its curves differ in any way. The
#' test works on the measured points, so it also serves curves that are not logistic, or that differ
#' in their plateau. It needs doses or temperatures that both conditions have.
#'
#' If the sheet has a `block`, the series of one block are compared with each other, and a protein
#' needs both conditions in one block. Without replicates, the errors are those of the proteins that
#' seem not to differ. See `vignette("curves")`.
#'
#' @param curves A result of [fit_curves()]. Of a subset, only its groups are returned; p-values are
#'   still adjusted among all.
#' @param contrasts `NULL` for each condition against the first, or against one called vehicle, DMSO
#'   or control. Otherwise text such as `"drug / vehicle"`, or `"pairs"`.
#' @return A data frame of class `ionvar_shifts`, with a row for each group and contrast:
#' * the identifying columns and `contrast`;
#' * `shift`, `lower` and `upper`: the first condition's midpoint less the second's in degrees, or
#'   for doses over the second's. A flat curve has none. If a curve is unfinished, one side is open;
#' * `p_value` and `p_adjusted`, for any difference, adjusted within each contrast;
#' * `status`: `"missing"` with neither a test nor a shift, and else `"flat"` or `"unfinished"` if a
#'   curve is, or `"ok"`.
#' @examples
#' # Simulated melting of 300 proteins. The drug stabilises the first five.
#' set.seed(1)
#' sheet <- expand.grid(temperature = 37 + 3 * 0:9, condition = c("vehicle", "drug"))
#' sheet$channel <- paste0(sheet$condition, sheet$temperature)
#' midpoints <- rnorm(300, 50, 3) + outer(rep(c(4, 0), c(5, 295)), sheet$condition == "drug")
#' left <- 0.05 + plogis(0.5 * sweep(midpoints, 2, sheet$temperature))
#' values <- array(1e4 * left * exp(rnorm(6000, sd = 0.05)), c(300, 20), list(NULL, sheet$channel))
#' curves <- fit_curves(data.frame(protein = paste0("P", 1:300), values), sheet, "temperature")
#' compare_curves(curves)
#' @export
compare_curves <- function(curves, contrasts = NULL) {
  check_given("curves")
  about <- check_curves(curves, "curves", "ionvar_curves")
  about$contrasts <- curve_contrasts(check_contrasts(contrasts), about$conditions)
  found <- lapply(about$contrasts, function(sides) {
    have_both <- function(name) !is.na(rowSums(abs(about$estimates[[name]][, sides, drop = FALSE])))
    own <- core_compare_curves(about$points, core_curve_sheet(about), list(
      conditions = sides, curved = as.double(have_both("lower")), level = about$level
    ))
    status <- data.table::fcase(
      is.na(own$p_value) & is.na(own$shift), "missing", is.na(own$shift), "flat",
      is.infinite(own$upper - own$lower), "unfinished", default = "ok"
    )
    own$shift[!have_both("midpoint")] <- NA
    c(lapply(own[c("shift", "lower", "upper")], in_units, about$shape), list(
      p_value = own$p_value, p_adjusted = stats::p.adjust(own$p_value, about$adjust),
      status = status
    ))
  })
  for (name in names(Filter(function(x) all(is.na(x$p_value)), found))) {
    warn_ionvar("untested", c(
      "No group could be tested for {listing(name)}.",
      i = "That takes groups that both conditions have, at the same values of {about$along}."
    ))
  }
  shifts <- new_curve_table(
    list(contrast = names(found)), bind_columns(found), about, "ionvar_shifts"
  )
  shifts[shifts$group_id %in% curves$group_id, ]
}

# Named by each contrast: the numbers of its two conditions.
curve_contrasts <- function(contrasts, conditions) {
  if (length(conditions) < 2) {
    abort_ionvar("sheet", c(
      "To be compared, curves need two conditions, and these have one.",
      i = "Name them in a column {.field condition} of the sample sheet."
    ))
  }
  is_control <- name_keys(conditions) %in% c("vehicle", "dmso", "control", "ctrl", "untreated")
  ordered <- conditions[order(!is_control)]
  found <- parse_contrasts(contrasts, ordered)
  sides <- lapply(seq_along(found$name), function(i) {
    weights <- found$weights[i, conditions]
    if (!identical(sort(unname(weights[weights != 0])), c(-1, 1))) {
      abort_ionvar("contrast", c(
        "Curves are compared in pairs, and {listing(found$name[i])} is not one.",
        i = "Write it like {listing(paste(ordered[2], '/', ordered[1]))}, or give {.val pairs}."
      ))
    }
    match(c(1, -1), weights)
  })
  stats::setNames(sides, found$name)
}
