# The modifications whose sites can be read, and the columns that score them.

# TMT, TMTpro, iTRAQ 4 and 8, TMT zero and TMTpro zero.
label_masses <- c(229.1629, 304.2071, 144.1021, 304.2054, 224.1525, 295.1896)
fixed_masses <- c(label_masses, 57.0215)

# What tools call each modification, its masses, and the residues that carry it. GlyGly can take a
# label itself. Where a search fixes the label on lysine, what takes its place is given less it.
modifications <- list(
  phospho = list(
    names = c(
      "phospho", "ph", "phosphorylation", "phosphoryl", "phosphoserine", "phosphothreonine",
      "phosphotyrosine", "unimod:21", "mod:00696", "mod:00046", "mod:00047", "mod:00048"
    ),
    masses = 79.9663, residues = "STYH"
  ),
  glygly = list(
    names = c("glygly", "gg", "gl", "digly", "ubiquitination", "unimod:121", "mod:00492"),
    masses = 114.0429 + c(0, label_masses[1:3], -label_masses[1:3]), residues = "K"
  ),
  acetyl = list(
    names = c(
      "acetyl", "ac", "acetylation", "n6-acetyllysine", "unimod:1", "mod:00394", "mod:00064"
    ),
    masses = 42.0106 - c(0, label_masses[1:3]), residues = "K"
  ),
  methyl = list(
    names = c("methyl", "me", "methylation", "unimod:34", "mod:00599"),
    masses = 14.0157, residues = "KR"
  ),
  oxidation = list(
    names = c("oxidation", "ox", "unimod:35", "mod:00425", "mod:00719"),
    masses = 15.9949, residues = ""
  )
)

check_modification <- function(modification) {
  is_mass <- is_number(modification) && is.finite(modification)
  if (!is_mass && !(is_string(modification) && grepl("^\\s*[A-Za-z]", modification))) {
    refuse("modification", "one name, such as \"phospho\", or one mass", modification)
  }
  name <- tolower(sub("[ (].*", "", trim(modification)))
  is_fixed <- if (is_mass) abs(modification - fixed_masses) < 0.01 else grepl(fixed_names, name)
  if (any(is_fixed)) {
    abort_ionvar("argument", "{.arg modification} is a label or a fixed modification, not a site.")
  }
  is_it <- function(x) if (is_mass) abs(x$masses[1] - modification) < 0.01 else name %in% x$names
  Find(is_it, modifications) %||%
    list(names = name, masses = as.double(modification[is_mass]), residues = "")
}

fixed_names <- "^(tmt|itraq|label|carbamidomethyl|methylthio)"

# The position among `names` of the localising tool's probabilities, if any.
score_column <- function(names, modification) {
  words <- paste(sprintf("\\Q%s\\E", modification$names), collapse = "|")
  masses <- paste(sprintf("%.1f", trunc(10 * c(modification$masses, 1e6)) / 10), collapse = "|")
  patterns <- c(
    "^(ptm|phospho).?RS.*Best.Site.Probabilities$",
    sprintf("^((ptm|phospho).?RS\\W+)?(%s)\\b.*Probabilities$", words),
    sprintf("^[A-Z]+[:._](%s)\\d*$", masses),
    "^pep.var.mod.conf$", "^[.]scores$"
  )
  utils::head(unlist(lapply(patterns, grep, names, ignore.case = TRUE, perl = TRUE)), 1)
}
