# The pathways of a report: a result of test_sets(), beside the comparison of the same study.

check_sets_for_page <- function(sets, comparison) {
  check_members_known(check_sets_of(sets, comparison))
  if (!is.numeric(comparison[["group_id"]])) {
    abort_ionvar("argument", "To show {.arg sets}, {.arg result} needs its {.field group_id}.")
  }
  lacking <- setdiff(sets$contrast, levels(contrast_of(comparison)))
  if (length(lacking) > 0) {
    abort_ionvar("argument", c(
      "{.arg result} lacks the contrast {listing(lacking)} of {.arg sets}.",
      i = "Ask both for the same contrasts, or keep only those rows of {.arg sets}."
    ))
  }
  sets
}

# The sets with the smallest p-values that fit, each with its members among the page's groups.
sets_data <- function(sets, kinds, choice) {
  about <- attr(sets, "sets")
  rows <- order(sets$p_value)
  set <- match(sets$set[rows], about$sets)
  place <- match(about$matches$group, kinds$group[choice$first])
  members <- split(place[!is.na(place)], factor(about$matches$set, unique(set))[!is.na(place)])
  bytes <- 120 + nchar(sets$set[rows]) + nchar(sets$leading[rows]) +
    6 * lengths(members)[match(set, unique(set))] * !duplicated(set)
  rows <- rows[cumsum(bytes) <= most_bytes[["sets"]]]
  set <- set[seq_along(rows)]
  members <- members[seq_along(unique(set))]
  way <- ifelse(sets$p_adjusted < comparison_alpha(about), 1 - (sets$ratio > 1), 3)
  list(
    names = I(valid_text(about$sets[unique(set)])), ends = I(unname(cumsum(lengths(members)))),
    members = packed(unlist(members) - 1, "Int32"), leftOut = nrow(sets) - length(rows),
    set = I(match(set, unique(set)) - 1), change = I(way[rows]),
    contrast = I(match(sets$contrast[rows], levels(kinds$contrast)) - 1),
    size = I(sets$size[rows]), ratio = I(signif(sets$ratio[rows], 4)),
    lower = I(signif(sets$lower[rows], 4)), upper = I(signif(sets$upper[rows], 4)),
    p = I(signif(sets$p_value[rows], 4)), adjusted = I(signif(sets$p_adjusted[rows], 4)),
    leading = I(valid_text(sets$leading[rows])),
    similar = I(match(sets$similar_to[rows], about$sets[unique(set)], 0) - 1)
  )
}

sets_section <- function(sets) {
  c(
    html_heading("Pathways"),
    html_element("p", class = "small", paste(
      "A pathway's ratio is that of its members over all the rest. Choose one to see its members",
      "in the volcano plot and in the table."
    )),
    "<div class=\"controls\" hidden>",
    html_control("Search", "<input id=\"set-search\" type=\"search\" autocomplete=\"off\">"),
    contrast_control("set-contrast"),
    "<label><input id=\"set-similar\" type=\"checkbox\" autocomplete=\"off\">",
    "Also those with mostly the same members</label>",
    "<span id=\"set-status\" role=\"status\"></span></div>",
    "<div id=\"sets\" class=\"scroller\">",
    html_table(as.list(utils::head(sets[order(sets$p_value), ], 8))[c("set", "contrast")], Inf),
    "</div><p id=\"set-chosen\" aria-live=\"polite\" hidden></p>",
    "<div class=\"controls\" hidden><button id=\"set-download\">Download these pathways</button>",
    "</div>"
  )
}
