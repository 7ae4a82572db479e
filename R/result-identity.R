# Which study a result is of. Each row says so, since other packages stack tables under the first
# one's attributes.

# Equal fits have one identity. The letter keeps a spreadsheet from reading it as a number.
identity_of <- function(...) paste0("s", substr(rlang::hash(list(...)), 1, 8))

study_identity <- function(study) {
  identity_of(study$parameters, study$relative$parameters, study$design, study$sheet$channel)
}

# Whether these identities can all be one study's. Results from before 0.5.0 have none.
is_one_study <- function(...) data.table::uniqueN(c(...)) < 2

check_sets_of <- function(sets, comparison) {
  check_sets(sets, "sets")
  identities <- list(sets[["study_id"]], comparison[["study_id"]])
  is_same <- if (all(lengths(identities) > 0)) {
    is_one_study(unlist(identities))
  } else {
    have_same_groups(sets, comparison)
  }
  if (!is_same) {
    abort_ionvar("argument", c(
      "{.arg sets} and the comparison are not of one study.",
      i = "Give one result of {.fn fit_study} to both {.fn test_sets} and {.fn test_contrasts}."
    ))
  }
  sets
}
