# What the columns of each tool's export mean. A format is a list of:
#   title         the name to show;
#   signature     patterns that its header matches, written as `|key|key|` (see `name_keys()`);
#   reporters     a pattern for the names of its reporter columns, which hold labels; or the keys
#                 of the columns that they follow, if they have the user's sample names; or a
#                 function of the sheet and the options, which returns channels for `load_wide()`;
#   text, numbers for each field, the keys of the columns that may hold it, best first;
#   flags         for `decoy`, `contaminant` and `excluded`, the patterns by which fields say so, or
#                 "yes" or "no". Fields whose names start with a dot are not passed on;
#   tidy          optionally, a function that finishes what was loaded. It may name `trailing`
#                 fields, which follow the channels so that older columns keep their places;
#   read          or a function that reads the sheet in a way of its own;
#   rows, is_ragged, kind    what the tokeniser must know; see `R/read-table.R`.
formats <- function() {
  names <- ls(topenv(), pattern = "^format_")
  stats::setNames(mget(names, topenv()), sub("^format_", "", names))
}

format_fragpipe <- list(
  title = "FragPipe",
  signature = c(
    "\\|spectrum\\|",
    "\\|(hyperscore|peptideprophet\\w*|assignedmodifications|mappedproteins|quanusage|isused)\\|"
  ),
  reporters = c("quanusage", "purity", "isused", "mappedproteins"),
  text = list(
    spectrum = "spectrum",
    protein = "protein",
    peptide = "peptide",
    modified_peptide = c("modifiedpeptide", "assignedmodifications"),
    gene = "gene",
    .used = c("quanusage", "isused"),
    .decoy = "isdecoy",
    .contaminant = "iscontaminant"
  ),
  numbers = list(charge = "charge", purity = "purity"),
  flags = list(
    excluded = c(.used = "no"),
    decoy = c(.decoy = "yes"),
    contaminant = c(.contaminant = "yes")
  )
)

format_philosopher <- list(
  title = "a report of Philosopher",
  signature = c(
    "^(?!.*\\|(spectrum|referenceintensity)\\|)", "\\|(mapped|indistinguishable)proteins\\|"
  ),
  reporters = c("mappedproteins", "indistinguishableproteins"),
  text = list(
    protein = c("protein", "proteinid"),
    peptide = c("peptide", "peptidesequence"),
    modified_peptide = "modifiedsequence",
    gene = c("gene", "genenames"),
    description = c("proteindescription", "description")
  ),
  numbers = list(spectra = c("spectralcount", "razorspectralcount", "totalspectralcount")),
  advice = "FragPipe writes the reporters of each spectrum to {.file psm.tsv}. Use that."
)

format_tmt_integrator <- list(
  title = "a report of TMT-Integrator",
  signature = c("\\|index\\|", "\\|referenceintensity\\|"),
  reporters = c("referenceintensity", "maxpepprob"),
  text = list(
    index = "index",
    protein = c("proteinid", "protein", "index"),
    peptide = "peptide",
    gene = "gene"
  ),
  numbers = list(spectra = "numberpsm"),
  note = "TMT-Integrator usually writes log2 values; then pass scale = \"log2\"."
)

format_proteome_discoverer <- list(
  title = "Proteome Discoverer",
  signature = paste0(
    "\\|(annotatedsequence|masterproteinaccessions|proteingroupaccessions|quaninfo|psmambiguity|",
    "isolationinterference(inpercent)?|proteinfdrconfidence\\w*|abundancef\\d+1\\d\\d\\w*)\\|"
  ),
  reporters = function(sheet, options) {
    channels <- labelled_channels(sheet)
    # Peptide and protein tables name the file, as in "Abundance: F1: 126, Sample".
    names <- sheet$names[channels$position]
    files <- regmatches(names, regexpr("(?<![A-Za-z0-9])F\\d+(?![A-Za-z0-9])", names, perl = TRUE))
    c(channels, if (length(files) == length(names)) list(plex = files))
  },
  text = list(
    protein = c(
      "masterproteinaccessions",
      "proteingroupaccessions",
      "proteinaccessions",
      "accession"
    ),
    .any_protein = "proteinaccessions",
    peptide = c("annotatedsequence", "sequence"),
    modifications = "modifications",
    file = "spectrumfile",
    scan = "firstscan",
    .file = "fileid",
    .info = c("quaninfo", "peptidequaninfo"),
    .usage = c("quanusage", "peptidequanusage"),
    .ambiguity = "psmambiguity",
    .contaminant = "contaminant"
  ),
  numbers = list(
    charge = "charge",
    .rank = c("rank", "searchenginerank"),
    purity = c("isolationinterference", "isolationinterferenceinpercent")
  ),
  flags = list(
    excluded = c(.usage = "^not", .ambiguity = "^rejected$"),
    contaminant = c(.contaminant = "yes")
  ),
  tidy = function(found, ...) {
    fields <- found$fields
    # Quan Info is empty for a usable row, or in old versions says that it is unique.
    objects <- says(fields$.info, "^(?!(unique|used?|shared)$)") &
      !(says(fields$.usage, "^used?$") %||% FALSE)
    found$excluded <- any_of(found$excluded, objects)
    if (!is.null(fields[["scan"]])) {
      # Scan numbers recur across files, so without a file the intensities must match too.
      origin <- fields[intersect(c("file", ".file"), names(fields))]
      origin <- if (length(origin) > 0) origin else found$values
      found$spectrum <- spectrum_key(c(origin, fields["scan"]), fields$.rank)
    }
    if (!is.null(fields$.any_protein)) {
      fields$protein <- fields$protein %|% fields$.any_protein
    }
    # "[K].aIDILDR.[SM]" has flanking residues, and lower case where a residue is modified.
    marked <- by_value(fields[["peptide"]], function(x) sub("^[^.]*\\.([^.]+)\\.[^.]*$", "\\1", x))
    fields$peptide <- by_value(marked, toupper)
    if (is.null(fields[["modifications"]]) && !identical(marked, fields[["peptide"]])) {
      fields$modified_peptide <- marked
      found$trailing <- "modified_peptide"
    }
    if (is.numeric(fields[["purity"]])) {
      fields$purity <- 1 - fields$purity / 100
    }
    # "F3.6" is the sixth fraction of the third plex.
    fields$plex <- fields[["plex"]] %||%
      by_value(fields[[".file"]], function(id) sub("[.,].*", "", id))
    replace(found, "fields", list(fields))
  }
)

format_spectromine <- list(
  title = "SpectroMine",
  signature = "\\|pg(proteinaccessions|proteingroups)\\|",
  reporters = "^PSM[ ._]*(TMT|iTRAQ).*Raw",
  text = list(
    protein = c("pgproteinaccessions", "pgproteingroups"), peptide = "pepstrippedsequence",
    modified_peptide = c("pmoleculeid", "ppmodifiedsequence"), gene = "pggenes",
    file = "rfilename", .used = "psmisusedforquantification"
  ),
  numbers = list(charge = "ppcharge", q_value = "psmqvalue"),
  flags = list(excluded = c(.used = "no"))
)

format_proteinpilot <- list(
  title = "ProteinPilot",
  signature = c("\\|accessions\\|", "\\|unused\\|"),
  reporters = "^Area",
  text = list(
    protein = "accessions", peptide = "sequence", modifications = "modifications",
    description = "names", spectrum = "spectrum"
  ),
  numbers = list(charge = "theorz", confidence = "conf"),
  flags = list(decoy = c(protein = "^rrrrr"))
)

format_prospector <- list(
  title = "Protein Prospector",
  signature = c("\\|acc\\|", "\\|(dbpeptide|int1\\d\\d[nc]?)\\|"),
  reporters = "^(Int|Area)",
  text = list(
    protein = "acc",
    peptide = c("dbpeptide", "peptide"),
    modified_peptide = "peptide",
    modifications = "variablemods",
    gene = "gene",
    description = "proteinname",
    fraction = "fraction"
  ),
  numbers = list(charge = "z"),
  flags = list(decoy = c(protein = "^(-\\w|decoy$)")),
  tidy = function(found, sheet) {
    negative <- sum(unlist(found$values) < 0, na.rm = TRUE)
    if (negative > 0) {
      note(sheet$source, negative, " negative intensities were taken as missing.")
    }
    replace(found, "values", list(lapply(found$values, function(x) replace(x, which(x < 0), NA))))
  }
)

format_scaffold <- list(
  title = "Scaffold",
  signature = "\\|(protein)?accessionnumbers\\|",
  reporters = "^(Raw )?(TMT|iTRAQ)",
  text = list(
    protein = c("accessionnumbers", "proteinaccessionnumbers"),
    peptide = "peptidesequence",
    modifications = c("variablemodificationsidentifiedbyspectrum", "modifications"),
    description = "proteinname",
    spectrum = "spectrumname",
    plex = c("biosample", "biologicalsamplename")
  ),
  numbers = list(charge = c("charge", "spectrumcharge")),
  tidy = function(found, ...) {
    found$fields$protein <- by_value(found$fields$protein, function(x) gsub("^\\[|\\]$", "", x))
    found
  }
)

format_paw <- list(
  title = "the PAW pipeline",
  signature = c("\\|protgroup\\|", "\\|totint1\\d\\d"),
  rows = "numbered",
  # Plexes stand side by side, as in "TotInt_127N_A".
  reporters = function(sheet, options) {
    position <- grep("^TotInt.1\\d\\d", sheet$names, ignore.case = TRUE)
    parts <- sub("^.{7}(\\d{3}[NC]?).?(.*)", "\\1 \\2", sheet$names[position], ignore.case = TRUE)
    channel <- sub("126C", "126", toupper(sub(" .*", "", parts)))
    list(position = position, channel = channel, plex = sub("^\\S* ", "", parts))
  },
  text = list(
    protein = "accession",
    peptide = "sequence",
    description = "description",
    .filter = "filter"
  ),
  flags = list(
    decoy = c(.filter = "^(reversed|decoy)"),
    contaminant = c(.filter = "^contaminant"),
    excluded = c(.filter = "^(redundant|missing)")
  )
)

format_cptac <- list(
  title = "a .psm file of CPTAC",
  signature = c("\\|scannum\\|", "\\|querycharge\\|"),
  reporters = "^(TMT|iTRAQ)",
  kind = "remarked",
  text = list(
    protein = "protein",
    modified_peptide = "peptidesequence",
    file = "filename",
    scan = "scannum",
    purity = "precursorpurity"
  ),
  numbers = list(charge = "querycharge", q_value = "qvalue"),
  tidy = function(found, ...) {
    fields <- found$fields
    fields$protein <- by_value(fields[["protein"]], function(x) gsub("\\(pre=[^)]*\\)", "", x))
    fields$peptide <- by_value(fields$modified_peptide, function(x) gsub("[^A-Z]", "", x))
    # The purity is given twice, in percent: in the scans before and after.
    fields$purity <- by_value(fields[["purity"]], function(x) {
      core_cells(sub(",.*", "", x))$number / 100
    })
    replace(found, "fields", list(fields))
  }
)
