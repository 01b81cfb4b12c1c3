test_that("ages by doses give the known values, under their names", {
  end <- epi_solve(doses_model(), c(0, 40))[2, ]
  expect_equal(end$S.young.none, 23.911522995, tolerance = 1e-9)
  expect_equal(end$I.old.two, 9.421114556, tolerance = 1e-9)
  expect_equal(sum(end[startsWith(names(end), "I.")]), 114.7936657, tolerance = 1e-9)
  expect_identical(names(end)[2:4], c("S.young.none", "S.old.none", "S.young.one"))
})
