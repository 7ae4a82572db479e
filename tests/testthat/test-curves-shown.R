# Curves in print, in plots, in files and on the page. The series are simulated.
set.seed(1)
sheet <- curve_design(ten_doses, 2, c("vehicle", "<b>drug</b>"))
truth <- dose_truth(300)
truth[1:2, ] <- list(c(0.1, 0.001), log(0.03), 1, c(log(10), 0))
data <- curve_study(sheet, truth, spectra = 1)
data$gene <- paste0("GENE", data$protein)
curves <- curves_of(data, sheet)
shifts <- compare_curves(curves)

test_that("printing is short, and counts what the table holds", {
  lines <- capture.output(print(curves))
  expect_lte(length(lines), 26)
  called <- sum(curves$p_adjusted[curves$condition == "vehicle"] < 0.05, na.rm = TRUE)
  expect_match(lines, sprintf("vehicle: +%d of \\d+ proteins are not flat", called), all = FALSE)
  expect_output(print(shifts), "GENE1 ")
  expect_output(print(curves[0, ]), "Dose-response curves")
  expect_identical(class(curves[c("gene", "midpoint")]), "data.frame")
})

test_that("a plot has the fitted line, the points over its start, and the bounds", {
  drawing <- plot(curves, rows = c("GENE1", "GENE2"))
  expect_draws(drawing)
  line <- drawing$data[drawing$data$name == "GENE1" & drawing$data$condition == "vehicle", ]
  own <- curves[1, ]
  expect_equal(line$height, 1 + (own$ratio - 1) / (1 + (own$midpoint / 10^line$place)^own$slope))
  points <- drawing$layers[[4]]$data
  expect_near(median(points$height[points$place == min(points$place)]), 1, 0.1)
  expect_gt(sum(drawing$layers[[5]]$data$name == "GENE2"), 4)
  for (x in list(curves, shifts)) {
    expect_draws(plot(x))
    expect_draws(plot(x, "effects"))
  }
  expect_refusal(
    plot(curves[curves$status == "flat", ], "effects"), "data", "No row has a midpoint"
  )
})

test_that("files hold every row, and a stored result works", {
  path <- write_results(curves, withr::local_tempfile(fileext = ".csv"), guard = FALSE)
  expect_equal(read.csv(path, fileEncoding = "UTF-8-BOM")$upper, curves$upper)
  expect_identical(compare_curves(unserialize(serialize(curves, NULL))), shifts)
  expect_identical(
    compare_curves(curves[curves$gene == "GENE2", ])$p_adjusted, shifts$p_adjusted[2]
  )
  skip_if_not_installed("readxl")
  path <- write_results(shifts, withr::local_tempfile(fileext = ".xlsx"))
  expect_equal(readxl::read_excel(path, "Results")$shift, shifts$shift)
  expect_true("shift" %in% readxl::read_excel(path, "About")$Name)
})

test_that("a click on the page shows a curve", {
  page <- open_page(write_report(curves, withr::local_tempfile(fileext = ".html")))
  page$type("search", "GENE1")
  expect_identical(as.double(page$column(2)[1]), signif(curves$midpoint[1], 3))
  page$click("one('#table td')")
  expect_identical(page$run("all('#chosen .curve').length"), 2L)
  expect_identical(page$run("texts('#chosen td:first-child')"), c("vehicle", "<b>drug</b>"))
  page$type("search", "")
  page$pick("show", "down")
  down <- curves$gene[which(curves$condition == "vehicle" & curves$ratio < 1)]
  expect_setequal(page$copied(page$click(button("Copy these genes"))), down)

  page$go(write_report(shifts, withr::local_tempfile(fileext = ".html")))
  page$click("all('#volcano text').find((x) => x.textContent == 'GENE1')")
  expect_identical(page$run("one('#chosen h3').textContent"), "GENE1")
  expect_match(page$run("one('#paragraph').textContent"), "compared within blocks")
})
