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
  expect_false(grepl("<script|<img src=x", text))
  escaped <- "&lt;script&gt;alert(1)&lt;/script&gt; *a* [b](c) &amp; {d} %s"
  expect_identical(lengths(gregexpr(escaped, text, fixed = TRUE)), 5L)
})

test_that("a report needs the comparison's own model, and survives having no ratio", {
  empty <- compare_channels(paper_model(), cbind(a = NA, b = 9000), "a", "b", normalize = FALSE)
  expect_match(report_text(paper_model(), empty), "1 missing")
  expect_refusal(report_text(example_fit(), empty), "argument", "not the model")
  expect_refusal(report_text(paper_model(), data.frame()), "argument", "compare_channels")
})
