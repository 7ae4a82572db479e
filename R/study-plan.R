#' How many replicates a study needs
#'
#' Takes a pilot, and gives the power of a new study of two conditions. Each group keeps the noise
#' and the biological variation that it has in the pilot. If the pilot has blocks, the new study is
#' taken to be paired in the same way.
#'
#' If the pilot is corrected for interference, `ratio` is the true one, and the plan allows for its
#' compression. Otherwise it is the ratio as it will be measured. The plan assumes one channel for
#' each sample, and both conditions in every plex. A pilot may have one condition.
#'
#' @param study A result of [fit_study()], with biological replicates.
#' @param ratio Numbers other than 1: the fold changes to find.
#' @param replicates Whole numbers of at least 2: the samples in each of the two conditions.
#' @param changed The share of all groups that move by that ratio, half of them each way.
#' @param fdr The false discovery rate at which groups are called.
#' @return A data frame of class `ionvar_plan`, with a row for each `ratio` and number of
#'   `replicates`. `power` is the share of the changed groups that would be called. `lower` and
#'   `upper` are its 95% limits, from how well the pilot shows the size of the errors. `plot()`
#'   draws them, and marks the replicates that give a power of 80%.
#' @examples
#' # A simulated pilot
#' study <- fit_study(read_reporters(ionvar_example("study.csv")), ionvar_example("samples.csv"))
#' plan <- plan_study(study, ratio = c(1.3, 1.5, 2), replicates = 2:10)
#' plot(plan)
#' @export
plan_study <- function(study, ratio = c(1.5, 2), replicates = 2:12, changed = 0.1, fdr = 0.05) {
  check_given("study")
  study <- check_study(study)
  if (study$design$df == 0) {
    abort_ionvar("sheet", "A pilot needs biological replicates, to show how much samples vary.")
  }
  is_numbers_where <- function(x, holds) {
    is.numeric(x) && length(x) > 0 && all(is.finite(x) & holds(x))
  }
  if (!is_numbers_where(ratio, function(x) x > 0 & x != 1)) {
    refuse("ratio", "positive numbers other than 1, such as 1.5", ratio)
  }
  if (!is_numbers_where(replicates, function(x) x >= 2 & x == round(x))) {
    refuse("replicates", "whole numbers of at least 2", replicates)
  }
  check_count(length(ratio) * length(replicates), "ratio times replicates", most = 1000)
  settings <- list(
    changed = check_probability(changed, "changed"), fdr = check_probability(fdr, "fdr")
  )
  plans <- expand.grid(replicates = unique(replicates), ratio = unique(ratio))[2:1]
  fit <- core_fit_of(study, study$relative %||% study)
  found <- core_plan(fit, c(lapply(plans, as.double), settings))
  structure(
    plain_frame(c(plans, lapply(found, round, 3))), class = c("ionvar_plan", "data.frame"),
    plan = settings
  )
}

# The usual aim.
enough_power <- 0.8

# For each ratio, the fewest replicates that give enough power, and their range.
replicates_needed <- function(plan) {
  vapply(split(plan, plan$ratio), FUN.VALUE = "", function(own) {
    fewest <- vapply(own[c("power", "upper", "lower")], FUN.VALUE = "", function(power) {
      enough <- own$replicates[power >= enough_power]
      if (length(enough) == 0) {
        return(paste("over", max(own$replicates)))
      }
      # Fewer were not tried, and no test has fewer than two.
      is_open <- min(enough) == min(own$replicates) && min(enough) > 2
      paste0(if (is_open) "at most ", big(min(enough)))
    })
    paste0(fewest[1], if (fewest[2] != fewest[3]) sprintf(" (%s to %s)", fewest[2], fewest[3]))
  })
}

is_plan <- function(x) {
  nrow(x) > 0 && all(c("ratio", "replicates", "power", "lower", "upper") %in% names(x))
}

#' @export
print.ionvar_plan <- function(x, ..., digits = 2) {
  if (is_plan(x)) {
    cat("Replicates of each condition for a power of 80%, and the range that the pilot allows\n")
    needed <- replicates_needed(x)
    print_facts(stats::setNames(needed, paste("Ratio", names(needed))))
    cat("\n")
  }
  print(as.data.frame(x), ..., digits = digits)
  invisible(x)
}

#' @rdname plan_study
#' @param x A result of `plan_study()`.
#' @param ... Must be empty.
#' @export
plot.ionvar_plan <- function(x, ...) {
  check_no_dots(...)
  if (!is_plan(x)) {
    refuse("x", "a result of plan_study(), with all its columns", x)
  }
  needed <- replicates_needed(x)
  points <- as.data.frame(x)
  points$condition <- factor(points$ratio, labels = paste0(names(needed), "-fold: ", needed))
  settings <- attr(x, "plan")
  ggplot2::ggplot(points, ggplot2::aes(.data$replicates, .data$power, colour = .data$condition)) +
    ggplot2::geom_hline(yintercept = enough_power, linetype = "dashed") +
    (if (anyDuplicated(points$ratio)) {
      band <- ggplot2::aes(ymin = .data$lower, ymax = .data$upper, fill = .data$condition)
      list(ggplot2::geom_ribbon(band, colour = NA, alpha = 0.15), ggplot2::geom_line())
    }) +
    ggplot2::geom_point() +
    condition_colours(points, c("colour", "fill")) +
    ggplot2::scale_x_continuous(breaks = function(limits) unique(round(pretty(limits, 10)))) +
    ggplot2::scale_y_continuous(limits = 0:1, labels = percent) +
    ggplot2::labs(
      x = "Replicates of each condition", y = "Power",
      caption = paste0(
        "The key gives the replicates for a power of 80%. ",
        "Bands show the uncertainty of the pilot's variance.",
        if (!is.null(settings)) {
          sprintf(
            "\n%s of groups change, and the false discovery rate is %s.", percent(settings$changed),
            percent(settings$fdr)
          )
        }
      )
    ) +
    plot_theme()
}
