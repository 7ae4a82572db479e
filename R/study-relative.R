# Sites relative to their proteins, from a total proteome of the same samples.

# The total proteome as a study of its own, by protein, with its own normalisation and noise.
protein_study <- function(relative_to, samples, asked, about) {
  about$by <- "protein"
  about$normalize <- if (is.numeric(about$normalize)) TRUE else about$normalize
  tryCatch(
    suppressMessages({
      input <- study_input(relative_to, samples, asked, about, FALSE)
      if (!identical(input$about$by, "protein")) {
        abort_ionvar("argument", "A summary must be made by {.field protein}.")
      }
      input$summarise()
    }),
    ionvar_error = function(error) {
      cli::cli_abort(
        "{.arg relative_to} must be a table of proteins with the same samples as {.arg data}.",
        parent = error, class = utils::head(class(error), 2), call = entry_call()
      )
    }
  )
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

# For each site, its protein's group: the one of that name, or else one that has its accession.
matching_proteins <- function(sites, proteins) {
  own <- c(sites$rows$identifiers, sites$rows$carried)[["protein"]] %||%
    abort_ionvar("data", "With {.arg relative_to}, each group of {.arg data} needs one protein.")
  own <- as.character(own)
  theirs <- as.character(proteins$rows$identifiers$protein)
  members <- strsplit(theirs %|% "", ";", fixed = TRUE)
  in_turn <- order(sequence(lengths(members)))
  group <- rep(seq_along(theirs), lengths(members))[in_turn]
  accessions <- core_accessions(unlist(members))[in_turn]
  found <- match(own, theirs, incomparables = NA) %|%
    group[match(core_accessions(own %|% ""), accessions, incomparables = "")]
  if (all(is.na(found))) {
    abort_ionvar("data", c(
      "No protein of {.arg data} is in {.arg relative_to}.",
      i = "They are named like {listing(own, 2)} and like {listing(theirs, 2)}."
    ))
  }
  found
}

# The summaries of the sites, less those of their proteins.
subtracted_summaries <- function(sites, proteins, lines, partner) {
  Map(sites$summaries, names(sites$summaries), f = function(plex, name) {
    theirs <- proteins$summaries[[name]]
    here <- sites$sheet$plex == name
    # Channels that the sheet leaves out still help to bound the error of a channel.
    columns <- match(plex$channels, theirs$channels)
    columns[sites$sheet$column[here]] <- proteins$sheet$column[lines[here]]
    rows <- match(partner[plex$groups], theirs$groups)
    found <- core_relative(plex, theirs, list(rows = rows %|% 0L, columns = columns %|% 0L))
    replace(plex, names(found), found)
  })
}

# The `answer` for the sites alone becomes that for their change beyond the protein's. `fit` takes
# summaries and their number of groups, and optionally each line's column.
relative_answer <- function(answer, sites, proteins, fit) {
  # With one plex in each table, its name does not matter.
  if (length(sites$summaries) == 1 && length(proteins$summaries) == 1) {
    proteins$sheet$plex <- names(proteins$summaries) <- names(sites$summaries)
  }
  lines <- matching_lines(sites, proteins)
  partner <- matching_proteins(sites, proteins)
  relative <- fit(subtracted_summaries(sites, proteins, lines, partner), length(partner))
  count <- length(proteins$rows$identifiers$protein)
  own <- fit(proteins$summaries[names(sites$summaries)], count, proteins$sheet$column[lines])
  is_adjusted <- !is.na(relative$ratios$p_value)
  for (part in c("ratios", "support")) {
    by_row <- names(Filter(function(x) length(x) == length(is_adjusted), answer[[part]]))
    relative[[part]][by_row] <- Map(
      ifelse, list(is_adjusted), relative[[part]][by_row], answer[[part]][by_row]
    )
  }
  contrast <- rep(seq_len(nrow(answer$errors)) - 1, each = length(partner))
  relative$offsets <- answer$offsets
  is_plain <- rowSums(!is.na(relative$abundances)) == 0
  relative$abundances[is_plain, ] <- answer$abundances[is_plain, ]
  c(relative, list(added = list(
    protein_ratio = own$ratios$ratio[partner + count * contrast],
    unadjusted_ratio = answer$ratios$ratio,
    adjusted = is_adjusted
  )))
}
