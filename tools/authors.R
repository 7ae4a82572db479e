# Writes inst/AUTHORS from the crates that Cargo.lock names.
metadata <- system2(
  "cargo",
  c("metadata", "--locked", "--format-version=1", "--manifest-path=src/rust/Cargo.toml"),
  stdout = TRUE
)
crates <- jsonlite::fromJSON(metadata)$packages
crates <- crates[!is.na(crates$source), ]
authors <- vapply(crates$authors, function(names) toString(sub(" *<.*", "", names)), "")
authors <- ifelse(nzchar(authors), authors, paste("the", crates$name, "developers"))
writeLines(
  con = "inst/AUTHORS",
  c(
    "ionvar is built with these Rust crates. A release tarball carries their sources and",
    "licences in src/rust/vendor.tar.xz.",
    "",
    sprintf("%s %s (%s): %s", crates$name, crates$version, crates$license, authors)
  )
)
