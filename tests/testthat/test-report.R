report_text <- function(...) {
  path <- withr::local_tempfile(fileext = ".html")
  paste(readLines(write_report(..., path = path), encoding = "UTF-8"), collapse = "\n")
}

test_that("a report is self-contained and has every section", {
  comparison <- compare_channels(
    example_fit(), example_table("evidence.txt"), "114", "115", by = "protein"
  )
  check <- check_calibration(example_fit(), example_table("control.csv"), 116:117)
  text <- report_text(example_fit(), comparison, calibration = check)
  sources <- regmatches(text, gregexpr("(src|href)=\"[^,\"]*", text))[[1]]
  expect_identical(sources, rep("src=\"data:image/png;base64", 6))
  leader <- comparison$protein[which.min(comparison$p_value)]
  for (part in c(
    leader, "11 decoys, 37 contaminants", "technical noise", "Mandel", check$verdict
  )) {
    expect_match(text, part, fixed = TRUE)
  }
})

test_that("users' text stays text", {
  hostile <- "<script>alert(1)</script> *a* [b](c) & {d} %s"
  data <- data.frame(protein = hostile, a = 9000, b = c(9100, 20000))
  names(data)[2] <- "<img src=x>"
  model <- paper_model()
  model$instrument <- hostile
  text <- report_text(
    model,
    compare_channels(model, data, "<img src=x>", "b", normalize = FALSE),
    title = hostile
  )
  expect_false(grepl("<script>alert|<img src=x", text))
  escaped <- "&lt;script&gt;alert(1)&lt;/script&gt; *a* [b](c) &amp; {d} %s"
  expect_identical(lengths(gregexpr(escaped, text, fixed = TRUE)), 5L)
})

test_that("a report needs the comparison's own model, and survives having no ratio", {
  empty <- compare_channels(paper_model(), cbind(a = NA, b = 9000), "a", "b", normalize = FALSE)
  expect_match(report_text(paper_model(), empty), "Another 1 lack a value")
  expect_refusal(report_text(example_fit(), empty), "argument", "not the model")
  expect_refusal(report_text(paper_model(), data.frame()), "argument", "compare_channels")
})

named_result <- function(proteins = 300) {
  withr::local_seed(1)
  data <- simulate_experiment(proteins = proteins, spectra = 6 * proteins)
  number <- match(data$protein, unique(data$protein))
  data$gene <- ifelse(number == 7, "</script><img src=x>", paste0("GENE", number))
  data$description <- paste("A simulated protein with a name of the usual length, isoform", number)
  compare_channels(NULL, data, c("129N", "129C"), c("126", "127N"), by = "protein")
}

test_that("warnings and failed checks come first, and counts are of what was analysed", {
  data <- example_table("experiment.csv")
  data <- data[1:1500, ]
  data$`115` <- data$`115` / 50
  expect_warning(result <- compare_channels(NULL, data, "114", "115"), "empty")
  check <- check_calibration(variance_model(c(-9, 0)), example_table("control.csv"), 116:117)
  text <- report_text(result, calibration = check)
  top <- sub("What changed.*", "", text)
  expect_match(top, "looks empty")
  expect_match(top, "does not fit")
  removed <- big(nrow(example_table("experiment.csv")) - 1500)
  expect_match(text, paste("1,500 rows;", removed, "more were removed"))
  expect_match(text, "experiment.csv")
})

test_that("a report of 10,000 proteins is whole and small, and a longer table is cut and says so", {
  result <- named_result(10000)
  text <- report_text(result)
  expect_lt(nchar(text, "bytes"), 5e6)
  expect_no_match(text, "table is cut")
  result$description <- strrep(result$description, 10)
  text <- report_text(result)
  expect_lt(nchar(text, "bytes"), 5e6)
  expect_match(text, "table is cut")
})

test_that("in a browser, the table searches and sorts with no error and no request", {
  skip_on_cran()
  skip_if(!nzchar(Sys.which("chromium")), "chromium is not installed")
  result <- named_result()
  watch <- "<script>var faults = [];
    addEventListener('error', e => faults.push(e.message || 'a resource'), true);
    addEventListener('securitypolicyviolation', e => faults.push(e.blockedURI));</script>"
  act <- "<script>addEventListener('load', () => {
    const input = document.querySelector('input');
    const first = () => Array.from(document.querySelectorAll('#results td:first-child'),
      cell => cell.textContent);
    const find = text => { input.value = text; input.dispatchEvent(new Event('input')); };
    const seen = {};
    find('gene123'); seen.gene = first();
    find('<img'); seen.markup = first();
    find('');
    const ratio = Array.from(document.querySelectorAll('th button'))
      .find(button => button.textContent == 'Ratio');
    ratio.click(); seen.least = first()[0];
    ratio.click(); seen.most = first()[0];
    setTimeout(() => {
      seen.faults = faults.concat(performance.getEntriesByType('resource').map(r => r.name));
      document.body.textContent = 'SEEN' + btoa(JSON.stringify(seen)) + 'SEEN';
    }, 200);
  });</script>"
  page <- sub("<title>", paste0(watch, act, "<title>"), report_text(result), fixed = TRUE)
  path <- withr::local_tempfile(lines = page, fileext = ".html")
  shown <- system2("chromium", stdout = TRUE, stderr = FALSE, timeout = 120, c(
    "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
    shQuote("--host-resolver-rules=MAP * ~NOTFOUND"), "--virtual-time-budget=2000",
    shQuote(paste0("--user-data-dir=", withr::local_tempdir())), "--dump-dom", shQuote(path)
  ))
  encoded <- sub(".*<body>SEEN(.*)SEEN.*", "\\1", paste(shown, collapse = ""))
  expect_identical(jsonlite::fromJSON(rawToChar(jsonlite::base64_dec(encoded))), list(
    gene = "GENE123", markup = "</script><img src=x>",
    least = result$gene[which.min(result$ratio)], most = result$gene[which.max(result$ratio)],
    faults = list()
  ))
})
