#' Test pathways, complexes and kinases
#'
#' Asks of each set whether its members change more than the other measured groups. Members of a
#' pathway rise and fall together between samples, whatever the condition, and a test that ignores
#' this finds pathways in any study. This one reads that correlation from the study's residuals, so
#' it needs biological replicates.
#'
#' Each member counts by its precision, and by no more than three standard deviations, so one
#' extreme protein does not make a set significant. A gene counts once, however many rows it has.
#' A group that is absent on one side counts as being under the detection limit there. Others that
#' have no ratio are left out. An error of normalisation is common to all groups, and cancels. Only
#' a sample that is clearly noisy counts for less here, so the members' ratios can differ a little
#' from those of [test_contrasts()].
#'
#' If one condition was loaded three times less and many values are missing, the dimmest groups seem
#' a few percent higher in it. Sets of mostly such groups then have too many small p-values.
#'
#' @section Matching:
#' Members may be genes, accessions or sites, in any letter case. They match within protein groups
#' such as `A;B`, and within UniProt's long names such as `sp|P31749|AKT1_HUMAN`. A site may be
#' written `P31749_S473`, `AKT1 S473`, `AKT1;S473;`, or as in PTMsigDB, `P31749;S473-p`. With `;u`
#' after that it is expected to rise, and with `;d` to fall; a ratio above 1 then means that the
#' sites moved as expected.
#'
#' A position holds for one isoform, and `-1` is the canonical one. Flanking sequences, such as
#' `RPHFPQFSYSASGTA-p`, match whatever the isoform. They need a column of such windows, which
#' [read_reporters()] takes from a table of sites or from `fasta`. `K30-ub` and `K30-ac` are told
#' apart by the `modification` that the data were read for.
#'
#' @inheritParams test_contrasts
#' @param sets A named list of character vectors, a data frame of set and member, or a path for
#'   [read_sets()].
#' @param contrasts As for [test_contrasts()], but not `"any"`, which has no direction. The default
#'   leaves that one out.
#' @param id `NULL`, or one string: the column that names the groups. By default, the one that
#'   matches most members.
#' @param min_size,max_size Whole numbers. A set is tested if so many of its members count.
#' @param ... Must be empty.
#' @return A data frame of class `ionvar_sets`, with a row for each set that was tested in each
#'   contrast, from the smallest p-value:
#' * `set`, `contrast`, and `size`: the members that have a ratio or a bound;
#' * `ratio`, `lower` and `upper`: the members' typical ratio over that of the rest, with its
#'   interval;
#' * `p_value`, and `p_adjusted` among the sets of the contrast;
#' * `leading`: up to ten members that go furthest in the set's direction;
#' * `similar_to`: a set with a smaller p-value that has mostly the same members, or `NA`. Printing
#'   and plotting show only the sets that have none. Only sets with a p-value under `1 - level` are
#'   grouped;
#' * `study_id`: the fit that the row is of.
#'
#'   `rbind()` joins the results of several collections. Each keeps its own `p_adjusted`.
#' @seealso [plot.ionvar_sets()], [write_results()], `vignette("sets")`
#' @examples
#' # A simulated study, and made-up sets
#' study <- fit_study(read_reporters(ionvar_example("study.csv")), ionvar_example("samples.csv"))
#' result <- test_contrasts(study, "drug / vehicle")
#' sets <- split(result$protein, rep_len(1:20, nrow(result)))
#' sets$risen <- head(result$protein[order(-result$ratio)], 15)
#' test_sets(study, sets, "drug / vehicle")
#' @export
test_sets <- function(
  study,
  sets,
  contrasts = NULL,
  id = NULL,
  min_size = 10,
  max_size = 500,
  ...,
  level = 0.95,
  adjust = "BH"
) {
  check_given("study", "sets")
  check_no_dots(...)
  study <- check_study(study)
  check_set_replicates(study)
  question <- check_question(contrasts %||% directed_contrasts(study), level, 1, adjust, 1)
  sizes <- list(min_size = check_count(min_size, "min_size"))
  is_open <- identical(max_size, Inf)
  sizes$max_size <- if (is_open) Inf else check_count(max_size, "max_size", min_size)
  contrasts <- design_contrasts(c(study$design, list(sheet = core_sheet_of(study))), question)
  if ("any" %in% contrasts$kind) {
    abort_ionvar("contrast", c(
      "{.val any} has no direction, so sets cannot be tested for it.",
      i = "Use {.val pairs}, or name the contrasts."
    ))
  }
  file <- if (is_string(sets)) basename(sets) else NA_character_
  sets <- as_sets(sets)
  columns <- c(study$groups$identifiers, study$groups$carried)
  id <- check_optional_string(id, "id")
  matched <- match_sets(sets, columns, id, study$facts$reading[["modification"]])
  found <- core_test_sets(
    core_fit_of(study, study$relative %||% study), matched$matches,
    c(sizes, list(
      contrasts = contrasts$terms, kinds = contrasts$kind, level = question$level,
      families = group_families(columns, matched$named_by), most_leading = most_leading
    ))
  )
  about <- c(matched, sizes, question[c("level", "adjust")], list(
    study = study_identity(study), sets = names(sets), contrasts = contrasts$name,
    kinds = contrasts$kind, files = file,
    labels = member_labels(columns, matched$named_by), is_relative = !is.null(study$relative),
    ratios = matrix(found$ratios, group_count(study)),
    errors = matrix(found$errors, group_count(study))
  ))
  new_sets(found, about)
}

most_leading <- 10

# Those of the study's own contrasts that sets can be tested for, or NULL.
directed_contrasts <- function(study) {
  contrasts <- study[["contrasts"]]
  if (is.character(contrasts)) {
    contrasts <- contrasts[tolower(contrasts) != "any"]
  }
  if (length(contrasts) > 0) contrasts
}

check_set_replicates <- function(study) {
  if (study$design$df == 0) {
    abort_ionvar("sheet", c(
      "A test of sets needs biological replicates.",
      i = "A set's members rise and fall together between any two samples. Without replicates that
           cannot be told from a change, and the p-values would find pathways in any study."
    ))
  }
}

member_labels <- function(columns, id) {
  if (id == "site") site_names(columns) else protein_labels(columns[[id]])
}

new_sets <- function(found, about) {
  set <- rep(seq_along(about$sets), length(about$contrasts))
  contrast <- rep(seq_along(about$contrasts), each = length(about$sets))
  rows <- which(!is.na(found$p_value))
  if (length(rows) == 0) {
    if (any(found$size >= about$min_size & found$size <= about$max_size)) {
      abort_ionvar("data", c(
        "Each set of a size that can be tested holds all the groups that have a ratio.",
        i = "A set is compared with the other groups, so give the whole table."
      ))
    }
    abort_ionvar("data", c(
      "No set has {about$min_size} to {about$max_size} members with a ratio.",
      i = "They have {min(found$size)} to {max(found$size)}.",
      i = "Set {.arg min_size} or {.arg max_size}."
    ))
  }
  rows <- rows[order(contrast[rows], found$p_value[rows])]
  leading <- matrix(about$labels[found$leading], most_leading)[, rows, drop = FALSE]
  leading <- do.call(paste0, lapply(seq_len(most_leading), function(i) {
    ifelse(is.na(leading[i, ]), "", paste0(if (i > 1) ", ", leading[i, ]))
  }))
  frame <- data.frame(
    set = about$sets[set[rows]], contrast = about$contrasts[contrast[rows]],
    lapply(found[c("size", "ratio", "lower", "upper", "p_value")], `[`, rows),
    p_adjusted = adjusted_in_families(found$p_value[rows], contrast[rows], about$adjust),
    leading = leading,
    similar_to = about$sets[replace(found$leader, found$leader == set, NA)[rows]],
    study_id = about$study
  )
  about$tested <- length(unique(set[rows]))
  structure(frame, class = c("ionvar_sets", "data.frame"), sets = about)
}
