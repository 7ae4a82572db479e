#' Plot the sets that changed, or the members of one
#'
#' @param x A result of [test_sets()].
#' @param type `"sets"`: the leading sets of each contrast, with their intervals. Of sets that have
#'   mostly the same members, only the first is drawn. `"members"`: each member of one set, beside
#'   all the other groups.
#' @param set For `"members"`: `NULL`, or one string that names the set. By default, the first.
#' @param ... Must be empty.
#' @param n A whole number: the most sets to draw for a contrast, or members to name.
#' @return A ggplot.
#' @examples
#' # A simulated study, and made-up sets
#' study <- fit_study(read_reporters(ionvar_example("study.csv")), ionvar_example("samples.csv"))
#' result <- test_contrasts(study, "drug / vehicle")
#' sets <- split(result$protein, rep_len(1:20, nrow(result)))
#' sets$risen <- head(result$protein[order(-result$ratio)], 15)
#' found <- test_sets(study, sets, "drug / vehicle")
#' plot(found)
#' plot(found, "members", "risen")
#' @export
plot.ionvar_sets <- function(x, type = c("sets", "members"), set = NULL, ..., n = 15) {
  check_no_dots(...)
  about <- check_sets(x, "x")
  type <- if (missing(type) && !is.null(set)) "members" else check_choice(type, "type")
  n <- check_count(n, "n", most = 200)
  if (nrow(x) == 0) {
    abort_ionvar("data", "There is no set to draw.")
  }
  drawing <- if (type == "sets") plot_leading_sets(x, about, n) else plot_members(x, about, set, n)
  panels <- ggplot2::facet_wrap(
    ~contrast, ncol = if (type == "sets") 1, scales = if (type == "sets") "free_y" else "fixed",
    labeller = wrapping(40)
  )
  drawing + panels + plot_theme()
}

log2_ratio_axis <- function(title) {
  ggplot2::scale_x_continuous(title, breaks = ratio_breaks, labels = function(x) plain_numbers(2^x))
}

plot_leading_sets <- function(x, about, n) {
  leading <- leading_sets(x)
  is_shown <- data.table::rowid(x$contrast[leading$rows]) <= n
  points <- as.data.frame(x)[leading$rows[is_shown], ]
  more <- leading$followers[is_shown]
  text <- paste0(
    shortened(gsub("_", " ", points$set), 48), ifelse(more > 0, sprintf(" (+%d)", more), "")
  )
  points$row <- factor(seq_along(text), rev(seq_along(text)))
  way <- ifelse(points$p_adjusted < comparison_alpha(about), 2 - (points$ratio > 1), 4)
  points$change <- factor(way, 1:4, change_kinds)
  points$contrast <- contrast_title(
    factor(points$contrast, unique(c(about$contrasts, points$contrast))), about
  )
  ggplot2::ggplot(points, ggplot2::aes(log2(.data$ratio), .data$row, colour = .data$change)) +
    ggplot2::geom_vline(xintercept = 0, linewidth = 0.3) +
    ggplot2::geom_linerange(ggplot2::aes(xmin = log2(.data$lower), xmax = log2(.data$upper))) +
    ggplot2::geom_point() +
    change_scale(about) +
    log2_ratio_axis("Ratio of the members over the rest") +
    ggplot2::scale_y_discrete(NULL, labels = stats::setNames(text, seq_along(text))) +
    ggplot2::labs(caption = sprintf(
      "Bars are %s intervals. (+3) stands for three more sets with mostly the same members.",
      percent(about$level)
    ))
}

plot_members <- function(x, about, set, n) {
  check_members_known(x)
  set <- check_optional_string(set, "set") %||% x$set[which.min(x$p_value)]
  if (!set %in% x$set) {
    abort_ionvar("argument", "No set called {listing(set)} was tested.")
  }
  own <- about$matches$set == match(set, about$sets)
  contrasts <- which(about$contrasts %in% x$contrast[x$set == set])
  points <- do.call(rbind, lapply(contrasts, function(i) {
    data.frame(
      contrast = contrast_title(about$contrasts[i], about), label = about$labels,
      log2_ratio = about$ratios[, i], size = abs(about$ratios[, i] / about$errors[, i]),
      sign = about$matches$sign[own][match(seq_along(about$labels), about$matches$group[own])]
    )
  }))
  points <- points[!is.na(points$size), ]
  members <- points[!is.na(points$sign), ]
  members <- members[order(-members$size), ]
  named <- members[data.table::rowid(members$contrast) <= n, ]
  has_signs <- any(members$sign < 0)
  expected <- ggplot2::aes(shape = ifelse(.data$sign > 0, "Expected to rise", "Expected to fall"))
  ggplot2::ggplot(members, ggplot2::aes(.data$log2_ratio, .data$size)) +
    cloud(nrow(points), data = points[is.na(points$sign), ], colour = "grey70") +
    ggplot2::geom_vline(xintercept = 0, linewidth = 0.3) +
    ggplot2::geom_point(if (has_signs) expected, size = 1.8, colour = "black") +
    (if (has_signs) ggplot2::labs(shape = NULL)) +
    point_labels(named[names(named) != "label"], shortened(named$label, 20)) +
    log2_ratio_axis("Ratio, over that of the typical group") +
    ggplot2::labs(
      y = "Its size in standard errors", title = wrapped(gsub("_", " ", set), 70),
      caption = "Black points are the set's members, and grey ones all other groups."
    )
}
