# Channel labels: which exist, and how to find them in a column's name.

tmt_labels <- c("126", paste0(rep(127:134, each = 2), c("N", "C")), "135N")

# The plexes that a count of channels identifies.
plex_labels <- list(
  "4" = as.character(114:117),
  "6" = as.character(126:131),
  "8" = as.character(c(113:119, 121)),
  "10" = c(tmt_labels[1:9], "131"),
  "11" = tmt_labels[1:11],
  "16" = tmt_labels[1:16],
  "18" = tmt_labels
)

# Labels for channels that a tool has numbered, if the numbers make up a whole plex.
labels_for_numbers <- function(numbers) {
  distinct <- sort(unique(numbers))
  labels <- plex_labels[[as.character(length(distinct))]]
  is_whole <- min(distinct) <= 1 && diff(range(distinct)) == length(distinct) - 1
  if (is_whole && length(labels)) labels[match(numbers, distinct)] else paste0("channel_", numbers)
}

# Digits that end a word, as in the cell line HCT116, are a label only after a word that says so.
label_pattern <- paste0(
  "(?:(?<![A-Z0-9])|(?<=^X|TMT|TMTPRO|ITRAQ|PLEX|ABUNDANCE|INTENSITY|CHANNEL|REPORTER|TAG|^CH|^I))",
  "(11[3-9]|121|12[6-9]|13[0-5])(?![0-9])([ _.-]?(ND|CD|N|C|D)(?![A-Z0-9]))?"
)

ratio_of_labels <- "(?<![0-9])1[123]\\d[NC]?D?[ _.]?([/:]|TO|VS|OVER)[ _.]?1[123]\\d(?![0-9])"

# Columns about a channel that are not its intensity.
derived_pattern <- paste0(
  "(?<![A-Z])(RATIOS?|COUNT|RESOLUTION|SNR|NOISE|NORMALI[SZ]ED|SCALED|GROUPED|FOUND|VARIABILITY|",
  "M.?Z|PPM|ERR|ERROR|STDEV|CV)(?![A-Z])|", ratio_of_labels
)

# The one label in each name, such as "127N" in "Abundance: 127n", or NA.
channel_label <- function(names) {
  # The decimals of a mass, as in "126.128", are not a second label.
  upper <- gsub("(?<![0-9])(1[1-3][0-9])[.,]1[0-9]+", "\\1", toupper(names), perl = TRUE)
  # In "Abundance: F1: 126, Sample, ..." the words after the label are the user's own.
  upper <- sub("^(ABUNDANCES?\\W+(F\\d+\\W+)?1\\d\\d[NC]?D?)[ ,.].*", "\\1", upper, perl = TRUE)
  found <- regmatches(upper, gregexpr(label_pattern, upper, perl = TRUE))
  labels <- vapply(found, function(x) if (length(x) == 1) x else NA_character_, "")
  labels[grepl(derived_pattern, upper, perl = TRUE)] <- NA
  with_series(with_light_and_heavy(gsub("[ _.-]", "", labels), upper), names)
}

# Some labs write 127L and 127H for 127N and 127C. Since 126 has no such pair, one there shows that
# the letters mean something else.
with_light_and_heavy <- function(labels, upper) {
  letter <- sub("^.*1[23]\\d[ _.-]?([LH])(?![A-Z0-9]).*$|^.*$", "\\1", upper, perl = TRUE)
  paired <- intersect(labels[letter %in% "L"], labels[letter %in% "H"])
  if (!any(paired %in% 127:135) || "126" %in% paired) {
    return(labels)
  }
  is_marked <- labels %in% 127:135 & nzchar(letter)
  replace(labels, is_marked, paste0(labels, chartr("LH", "NC", letter))[is_marked])
}

# The lightest reporter of each nominal mass from 127 has a 15N, and the next is 6.3 mDa heavier.
n_series_mass <- function(nominal) 127.1248 + 1.003355 * (nominal - 127)

# How much heavier each series is than that. A deuterium adds 2.9 mDa more than the 13C it replaces.
series_offsets <- c(N = 0, ND = 0.00292, C = 0.00632, CD = 0.00924)

# The series of each mass, if all are exact to three decimals and some are deuterated. Else NULL.
deuterated_series <- function(mass) {
  misfits <- abs(outer(mass - n_series_mass(floor(mass)), series_offsets, "-"))
  series <- names(series_offsets)[max.col(-misfits, "first")]
  if (all(apply(misfits, 1, min) < 0.0007) && any(endsWith(series, "D"))) {
    replace(series, series == "CD" & mass < 128, "D")
  }
}

# Adds their series to labels that are given as masses, if two of them share their whole number.
# The last of TMT 10 goes without.
with_series <- function(labels, names) {
  mass <- sub("^.*?(?<![0-9])(1[23][0-9])[.,](1[0-9]+).*$|^.*$", "\\1.\\2", names, perl = TRUE)
  mass <- suppressWarnings(as.double(mass))
  is_mass <- (labels %in% 127:135 & labels == floor(mass)) %in% TRUE
  if (sum(is_mass) < 2) {
    return(labels)
  }
  series <- deuterated_series(mass[is_mass])
  if (!is.null(series)) {
    return(replace(labels, is_mass, paste0(labels[is_mass], series)))
  }
  lightest <- tapply(mass[is_mass], labels[is_mass], min)[labels]
  is_pair <- is_mass & tapply(mass[is_mass], labels[is_mass], max)[labels] - lightest > 0.004
  if (!any(is_pair)) {
    return(labels)
  }
  is_heavy <- ifelse(is_pair, mass - lightest > 0.004, mass - n_series_mass(floor(mass)) > 0.003)
  is_marked <- is_mass & (is_pair | labels != "131")
  replace(labels, is_marked, paste0(labels, ifelse(is_heavy, "C", "N"))[is_marked])
}

is_deuterated <- function(names) endsWith(channel_label(names), "D") %in% TRUE

# The last reagent of a kit often goes without its N.
last_labels <- c("131", "134", "135")

# Two spellings of one reagent get the same key.
label_key <- function(labels) {
  is_short <- labels %in% c("126C", paste0(last_labels, "N"))
  replace(labels, is_short, substr(labels[is_short], 1, 3))
}

# Labels in the order of their masses. Other names keep their order.
channel_levels <- function(channels) {
  channels <- unique(as.character(channels))
  labels <- channel_label(channels)
  if (anyNA(labels)) channels else channels[mass_order(labels)]
}

mass_order <- function(labels) {
  series <- sub("^D$", "CD", sub(".*\\d", "", labels))
  order(suppressWarnings(as.integer(gsub("\\D", "", labels))), series_offsets[series] %|% 0)
}

# The position in `names` of each channel in `wanted`. `channels` is listed if one is not found.
match_channels <- function(wanted, names, name, channels = names) {
  if (is.numeric(wanted) || is.factor(wanted)) {
    wanted <- as.character(wanted)
  }
  if (!is.character(wanted) || length(wanted) == 0 || anyNA(wanted)) {
    refuse(name, "one or more channel names", wanted)
  }
  positions <- vapply(wanted, match_channel, 1L, names, name, channels, USE.NAMES = FALSE)
  if (anyDuplicated(positions)) {
    abort_ionvar(
      "channel",
      "{.arg {name}} names the channel {listing(names[positions[duplicated(positions)]][1])} twice."
    )
  }
  positions
}

match_channel <- function(wanted, names, name, channels) {
  found <- which(names == wanted)
  if (length(found) == 0) {
    found <- which(tolower(make.names(names)) == tolower(make.names(wanted)))
  }
  by_series <- sub("(\\d)[Hh]$", "\\1C", sub("(\\d)[Ll]$", "\\1N", wanted))
  for (spelling in unique(c(wanted, by_series))) {
    if (length(found) > 0) break
    found <- which(label_key(channel_label(names)) == label_key(channel_label(spelling)))
  }
  if (length(found) == 0) {
    abort_ionvar(
      "channel",
      c(
        "{.arg {name}} names {listing(wanted)}, but there is no such channel.",
        i = if (length(channels)) {
          "The channels are {listing(channels)}."
        } else {
          "The columns are {listing(names)}."
        }
      )
    )
  }
  if (length(found) > 1) {
    abort_ionvar(
      "channel",
      c(
        "{listing(wanted)} in {.arg {name}} matches several columns: {listing(names[found])}.",
        i = "Give the exact name of one, and make sure that it occurs once."
      )
    )
  }
  found
}

check_channel_count <- function(count) {
  if (count > max_channels) {
    abort_ionvar(
      "limit",
      c(
        "There are {big(count)} channels, and the limit is {max_channels}.",
        i = "Channels go in columns and spectra in rows. Check that the table is not transposed."
      )
    )
  }
}
