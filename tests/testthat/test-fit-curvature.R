# The core's arithmetic for a search, against plain R.

test_that("the inverse of an information is that of solve()", {
  withr::local_seed(1)
  for (n in c(1:5, 12, 40)) {
    units <- 10^runif(n, -6, 6)
    cells <- crossprod(matrix(rnorm(n * (n + 3)), ncol = n))
    found <- .Call(C_invert_information, cells * tcrossprod(units))
    expect_equal(found$covariance * tcrossprod(units), solve(cells), tolerance = 1e-10)
    expect_false(any(found$flat))
  }
})

test_that("only the entries in an open direction are flat", {
  slopes <- cbind(1:6, c(2, 7, 1, 8, 2, 8), 3 * (1:6), 0, 1)
  found <- .Call(C_invert_information, crossprod(slopes))
  expect_identical(found$flat, c(TRUE, FALSE, TRUE, TRUE, FALSE))
  expect_true(all(diag(found$covariance)[found$flat] > 1e10))
})

test_that("a carried information explains the change in the gradient", {
  known <- list(value = 0, theta = c(0, 0), gradient = c(1, 1), information = diag(2))
  point <- list(value = 0, theta = c(1, 2), gradient = c(3, 6))
  expect_equal(c(.Call(C_carried_information, point, known) %*% c(1, 2)), c(2, 5))
  point$gradient <- c(0, 0)
  expect_identical(.Call(C_carried_information, point, known), diag(2))
})
