numbers <- function(..., counts = FALSE) column_numbers(c(...), "n", counts)

test_that("a whole column settles its marks for thousands and decimals", {
  expect_identical(numbers("930", "1,144", "1,375"), c(930, 1144, 1375))
  expect_identical(numbers("1,144", "1,375", counts = TRUE), c(1144, 1375))
  expect_identical(numbers("1,144", "1,234,567", "12,34,567"), c(1144, 1234567, 1234567))
  expect_identical(numbers("1,144", "1,234.5"), c(1144, 1234.5))
  expect_identical(numbers("1.144", "1.234,5", "7"), c(1144, 1234.5, 7))
  expect_identical(numbers("0,25", "1,144", "-3,5E-02"), c(0.25, 1.144, -0.035))
  expect_identical(numbers("1\u00a0144", "1'375", "12\u202f345,5"), c(1144, 1375, 12345.5))
  expect_identical(numbers("\ufeff 12\t", "\uff11\uff12", "\u22121.5E+02"), c(12, 12, -150))
  expect_identical(numbers("0.987", "1.350"), c(0.987, 1.35))
  missing <- c("", "n/a", "N.A.", "#N/A", "#NULL!", "..", "\u2014", "missing", "NaN")
  expect_identical(numbers("1", missing), c(1, rep(NA, 9)))
})

test_that("a mark that could mean two things is an error that names its row", {
  expect_refusal(numbers("100", "100,109", "100,220"), "data", "row 2.*ambiguous")
  expect_refusal(numbers("0.987", "1,234", "1.456"), "data", "row 2.*ambiguous")
  expect_refusal(numbers("12,000", "15,000", counts = TRUE), "data", "row 1.*ambiguous")
  expect_refusal(numbers("1.5", "2.5", "3,5"), "data", "row 3.*comma as other rows")
  for (cell in c("#DIV/0!", "12%", "1,2,3", "1 23", "e5", "+")) {
    expect_refusal(numbers("1", cell), "data", "row 2.*not a plain number")
  }
})

test_that("numbers written in any style are read right, or refused", {
  withr::local_seed(1)
  styles <- list(c("", "."), c(",", "."), c(".", ","), c(" ", ","), c("", ","), c("'", "."))
  read <- vapply(1:120, function(i) {
    digits <- sample(0:4, 1)
    x <- round(10^(runif(1, 0, 5) + cumsum(rnorm(8, 0, 0.3))), digits)
    marks <- styles[[i %% 6 + 1]]
    text <- formatC(x, digits, format = "f", big.mark = marks[1], decimal.mark = marks[2])
    found <- tryCatch(numbers(text), episeries_error_data = function(e) NULL)
    if (is.null(found)) NA else isTRUE(all.equal(found, x))
  }, NA)
  expect_true(all(read, na.rm = TRUE))
  expect_gt(mean(!is.na(read)), 0.85)
})

test_that("64-bit integers and declared missing values become plain numbers", {
  skip_if_not_installed("bit64")
  values <- c(0, 8000, -1, 2^31, -2^40 - 5, 2^52 + 1, NA)
  expect_identical(plain_column(bit64::as.integer64(values)), values)
  skip_if_not_installed("haven")
  coded <- haven::labelled_spss(c(1, 999, -9, -1, 0), na_values = 999, na_range = c(-Inf, -1))
  expect_identical(plain_column(coded), c(1, NA, NA, NA, 0))
})
