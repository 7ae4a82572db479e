# Sites relative to their proteins, from a total proteome of the same samples.

# The total proteome's summaries, by protein, with its own normalisation and noise.
protein_input <- function(relative_to, samples, asked, sites) {
  settings <- sites$settings
  settings[c("by", "is_default_by", "is_total")] <- list("protein", FALSE, TRUE)
  settings$decompress <- !isFALSE(settings$decompress)
  settings$normalize <- if (is.numeric(settings$normalize)) TRUE else settings$normalize
  tryCatch(
    suppressMessages(withCallingHandlers(ionvar_warning = warn_of_proteins, {
      input <- study_input(in_channels(relative_to, sites$layout$sheet), samples, asked, settings)
      if (!identical(input$settings$by, "protein")) {
        abort_ionvar("argument", "A summary must be made by {.field protein}.")
      }
      input$summarise()
    })),
    ionvar_error = function(error) {
      cli::cli_abort(
        "{.arg relative_to} must be a table of proteins with the same samples as {.arg data}.",
        parent = error, class = utils::head(class(error), 2), call = entry_call()
      )
    }
  )
}

# A proteome whose columns are the sheet's samples gets the plexes and channels of these `lines`.
# If it lacks the references, it is on one scale already, and the mean of its samples stands in.
in_channels <- function(proteome, lines) {
  table <- if (!is_summaries(proteome)) as_table(proteome)
  position <- match(lines$sample_name, names(table$frame))
  if (anyNA(position[lines$kind == "sample"]) || all(lines$channel %in% names(table$frame))) {
    return(proteome)
  }
  values <- lapply(position, function(at) if (!is.na(at)) channel_values(table, at))
  values[is.na(position)] <- list(rowMeans(do.call(cbind, values), na.rm = TRUE))
  others <- table$frame[-c(table$channels, stats::na.omit(position))]
  plexes <- lapply(split(seq_along(values), lines$plex), function(here) {
    own <- c(list(plex = lines$plex[here[1]]), stats::setNames(values[here], lines$channel[here]))
    is_own <- (others[["plex"]] %||% own$plex) == own$plex
    replace(others, names(own), own)[is_own, ]
  })
  data.table::rbindlist(plexes, fill = TRUE)
}

# Both tables can draw the same warnings.
warn_of_proteins <- function(condition) {
  condition$message <- paste("In `relative_to`:", condition$message)
  warning(condition)
  invokeRestart("muffleWarning")
}

# For each line of the sites' sheet, that of the proteins'.
matching_lines <- function(sites, proteins) {
  key <- function(x) paste(x$plex, label_key(channel_label(x$channel)) %|% x$channel)
  exact <- function(sheet) paste(sheet$plex, sheet$channel)
  lines <- match(exact(sites$sheet), exact(proteins$sheet)) %|%
    match(key(sites$sheet), key(proteins$sheet))
  is_measured <- function(study) {
    has_values <- function(plex, column) !all(is.na(study$summaries[[plex]]$logs[, column]))
    mapply(has_values, study$sheet$plex, study$sheet$column)
  }
  is_same <- sites$sheet$condition == proteins$sheet$condition[lines] &
    (is_measured(proteins)[lines] | !is_measured(sites))
  for (line in which(!is_same %in% TRUE)) {
    abort_ionvar("sheet", c(
      "The samples of {.arg relative_to} do not match those of {.arg data}.",
      x = "It does not have {listing(sites$sheet$condition[line])} in channel
           {listing(sites$sheet$channel[line])} of plex {listing(sites$sheet$plex[line])}."
    ))
  }
  lines
}

# The `name` and `group` of each protein of each list: all the first ones, and then the second ones.
listed_proteins <- function(lists) {
  names <- strsplit(lists %|% "", ";", fixed = TRUE)
  in_turn <- order(sequence(lengths(names)))
  list(
    name = as.character(unlist(names))[in_turn],
    group = rep(seq_along(lists), lengths(names))[in_turn]
  )
}

# For each site, its protein's group: the one of that name, or else one that has its accession.
matching_proteins <- function(sites, proteins) {
  own <- c(sites$groups$identifiers, sites$groups$carried)[["protein"]] %||%
    abort_ionvar("data", "With {.arg relative_to}, each group of {.arg data} needs one protein.")
  own <- as.character(own)
  theirs <- as.character(proteins$rows$identifiers$protein)
  site <- as.character(sites$groups$identifiers[["site"]] %||% rep(NA, length(own)))
  ours <- listed_proteins(own)
  members <- listed_proteins(theirs)
  is_ours <- rep(c(TRUE, FALSE), c(length(ours$name), length(members$name)))
  accessions <- core_accessions(c(ours$name, members$name))
  # The protein that a site is named after goes first.
  is_owner <- startsWith(site[ours$group], paste0(accessions[is_ours], "_")) %in% TRUE
  is_owner <- is_owner | !ours$group %in% ours$group[is_owner]
  owners <- which(is_owner)[match(seq_along(own), ours$group[is_owner])]
  find <- function(names) {
    members$group[match(names[owners], names[!is_ours], incomparables = c("", NA))]
  }
  found <- match(own, theirs, incomparables = NA) %|% find(accessions) %|%
    find(core_accessions(c(ours$name, members$name), versions = FALSE))
  if (all(is.na(found))) {
    abort_ionvar("data", c(
      "No protein of {.arg data} is in {.arg relative_to}.",
      i = "They are named like {listing(own, 2)} and like {listing(theirs, 2)}."
    ))
  }
  found
}

# For each plex, the column of each of the sites' channels among the proteins', or zero.
matching_columns <- function(sites, proteins) {
  plexes <- names(sites$summaries)
  unname(Map(sites$summaries, proteins$summaries, plexes, f = function(own, theirs, plex) {
    here <- sites$sheet$plex == plex
    # Channels that the sheet leaves out still help to bound the error of a channel.
    columns <- match(own$channels, theirs$channels, nomatch = 0L)
    list(columns = replace(columns, sites$sheet$column[here], proteins$columns[here]))
  }))
}

# What is subtracted from a study's sites: the fitted `proteins`, and each site's among the
# `partners`.
proteome_reference <- function(study, proteins) {
  # With one plex in each table, its name does not matter.
  if (length(study$summaries) == 1 && length(proteins$summaries) == 1) {
    proteins$sheet$plex <- names(proteins$summaries) <- names(study$summaries)
  }
  columns <- proteins$sheet$column[matching_lines(study, proteins)]
  partners <- matching_proteins(study, proteins) %|% 0L
  theirs <- list(summaries = proteins$summaries[names(study$summaries)], columns = columns)
  theirs$parameters <- fit_parameters(
    core_fit_of(study, theirs), length(proteins$rows$identifiers$protein), study$settings
  )$parameters
  list(proteins = theirs, partners = partners)
}

# Fits the groups less their `reference`. Returns what is `stored` of both, and what was `found`.
fit_relative <- function(study, reference, omitted) {
  summaries <- core_relative(core_fit_of(study), core_fit_of(study, reference$proteins), list(
    partners = reference$partners, columns = matching_columns(study, reference$proteins)
  ))
  fit <- core_fit_of(study, list(summaries = summaries))
  found <- fit_parameters(fit, length(reference$partners), study$settings, omitted)
  stored <- c(list(summaries = summaries, parameters = found$parameters), reference)
  list(found = found, stored = stored)
}
