# Bioconductor's containers as tables. `samples` is what they say of each column.

bioconductor_table <- function(data) {
  if (inherits(data, "MultiAssayExperiment")) {
    return(bioconductor_table(only_assay(data)))
  }
  if (inherits(data, "eSet")) {
    check_installed("Biobase", "use an ExpressionSet or an MSnSet as data")
    values <- Biobase::assayDataElement(data, "exprs")
    return(annotated_table(values, Biobase::fData(data), Biobase::pData(data)))
  }
  if (!inherits(data, "SummarizedExperiment")) {
    refuse("data", table_kinds, data)
  }
  check_installed("SummarizedExperiment", "use one as data")
  values <- if (length(SummarizedExperiment::assays(data)) > 0) SummarizedExperiment::assay(data)
  annotated_table(values, SummarizedExperiment::rowData(data), SummarizedExperiment::colData(data))
}

# A QFeatures object is a MultiAssayExperiment too.
only_assay <- function(data) {
  check_installed("MultiAssayExperiment", "use one as data")
  if (length(names(data)) != 1) {
    abort_ionvar(
      "data",
      c(
        "{.arg data} has {length(names(data))} assays: {listing(names(data))}.",
        i = "Choose one, as in {.code data[, , 1]}."
      )
    )
  }
  assay <- data[[1]]
  if (is.matrix(assay)) {
    assay <- SummarizedExperiment::SummarizedExperiment(list(assay))
  }
  map <- MultiAssayExperiment::sampleMap(data)
  subjects <- MultiAssayExperiment::colData(data)[
    map$primary[match(colnames(assay), map$colname)],
    ,
    drop = FALSE
  ]
  for (name in names(subjects)) {
    assay[[name]] <- assay[[name]] %||% subjects[[name]]
  }
  with_primary(assay, map$primary[match(colnames(assay), map$colname)])
}

# Channels of one primary, such as a patient, hold one sample, or under several conditions a block.
with_primary <- function(assay, primary) {
  annotation <- if (inherits(assay, "eSet")) Biobase::pData else SummarizedExperiment::colData
  columns <- as.list(annotation(assay))
  named <- lapply(sheet_columns(as.character(names(columns))), function(j) columns[[j]])
  if (anyDuplicated(primary)) {
    assay[["replicate"]] <- named[["replicate"]] %||% primary
    blocks <- if (!is.null(named$condition)) paired_blocks(as.character(named$condition), primary)
    assay[["block"]] <- named[["block"]] %||% blocks
  }
  assay
}

annotated_table <- function(values, rows, columns) {
  if (is.null(values)) {
    abort_ionvar("data", "{.arg data} must have an assay of reporter intensities.")
  }
  samples <- Filter(is.atomic, as.list(columns))
  positions <- sheet_columns(as.character(names(samples)))
  samples <- c(
    stats::setNames(samples[positions], sub("^name$", "sample", names(positions))),
    samples[!seq_along(samples) %in% positions]
  )
  plexes <- max(length(unique(samples[["plex"]])), 1)
  table <- matrix_table(as.matrix(values), Filter(is.atomic, as.list(rows)), plexes)
  samples$channel <- names(table$frame)[table$channels]
  c(table, list(samples = plain_frame(samples)))
}
