one_state <- function(rate, start = 1) epi_model(paste("deriv(y) <-", rate), initial = c(y = start))

test_that("approximants match known ones", {
  model <- epi_model(
    "deriv(S) <- -0.01 * S * I; deriv(I) <- 0.01 * S * I - 0.02 * I",
    initial = c(S = 20, I = 15)
  )
  expected <- c(1.75985702, 28.37614412)
  expect_close(final(model, 10, "pade", 4), expected, 1e-9)
  series <- epi_series(model, "pade", 4)
  expect_close(lapply(as.expression(series), eval, list(t = 10)), expected, 1e-9)
  expect_close(predict(series, 10)[-1], expected, 1e-9)
  exponential <- epi_series(one_state("-y"), "pade", 3, start = 2)
  expect_close(exponential$pade$y$denominator, c(1, 1 / 2, 1 / 10, 1 / 120), 1e-13)
  expect_close(exponential$pade$y$numerator, c(1, -1 / 2, 1 / 10, -1 / 120), 1e-13)
  expect_match(paste(toLatex(exponential), collapse = ""), "(t - 2", fixed = TRUE)
})

test_that("a degenerate table gives the function in lowest terms", {
  degrees <- function(model, order) lengths(epi_series(model, "pade", order)$pade$y[1:2]) - 1
  for (order in c(3, 9, 50)) {
    expect_equal(degrees(one_state("-0.3 * y^2"), order), c(numerator = 0, denominator = 1))
    expect_equal(degrees(one_state("t^2"), order), c(numerator = 3, denominator = 0))
    expect_equal(degrees(one_state("0 * y"), order), c(numerator = 0, denominator = 0))
    expect_close(final(one_state("-0.3 * y^2"), 100, "pade", order), 1 / 31, 1e-13)
  }
  # cos(t) is even, so its [3/3] is its [2/2].
  expect_close(final(one_state("-sin(t)"), 1, "pade", 3), (1 - 5 / 12) / (1 + 1 / 12), 1e-13)
  expect_close(final(one_state("-y"), 5, "pade", 50), exp(-5), 1e-11)
  expect_output(print(epi_series(one_state("-y^2"), "pade", 4)), "y is [0/1]", fixed = TRUE)
})

test_that("the units of time and of the states do not matter", {
  for (rate in c(1e-5, 1, 1e5)) {
    model <- epi_model("deriv(y) <- r * y * (1 - y / 1e9)", c(r = rate), initial = c(y = 1e8))
    expect_close(final(model, 4 / rate, "pade", 12), 1e9 * plogis(4 + qlogis(0.1)), 1e-9)
  }
})

test_that("a pole with a zero beside it is removed", {
  # The [2/2] approximant is the solution, 1 / (1 + t) + 1e-9 / (2 - t).
  model <- one_state("-1 / (1 + t)^2 + 1e-9 / (2 - t)^2", 1 + 5e-10)
  expect_length(epi_series(model, "pade", 2)$pade$y$poles, 0)
  expect_message(epi_audit(model, data.frame(t = 1, y = 0.5), "pade", 2), "spurious pair")
  dengue <- epi_example("dengue")
  expect_gt(epi_horizon(epi_series(dengue, "pade", 5), 1e-3), 6)
  real <- one_state("-1 / (1 + t)^2 + 0.01 / (2 - t)^2", 1.005)
  expect_close(epi_series(real, "pade", 2)$pade$y$poles, 2, 1e-9)
})

test_that("poles within the window are reported, wherever the rows fall", {
  # The [1/1] approximant of exp(t) is (2 + t) / (2 - t).
  growth <- one_state("y")
  first_warning <- function(code) tryCatch(code, warning = identity)
  for (found in list(
    first_warning(epi_solve(growth, c(0, 3), "pade", 1)),
    first_warning(epi_solve(growth, 0:2, "pade", 1)),
    first_warning(epi_errors(growth, c(0, 3), "pade", 1)),
    first_warning(epi_audit(growth, data.frame(t = 3, y = -5), "pade", 1)),
    first_warning(predict(epi_series(growth, "pade", 1), 3))
  )) {
    expect_s3_class(found, "episeries_warning_pole")
    expect_close(found$time, 2, 1e-13)
  }
  stepped <- ignoring_drift(epi_solve(growth, c(0, 6), "pade", 1, step = 3))
  expect_close(attr(stepped, "solver")$poles$time, c(2, 5), 1e-13)
  expect_silent(epi_solve(growth, c(0, 1), "pade", 1))
  expect_close(epi_series(one_state("2 * y^1.5"), "pade", 4)$pade$y$poles, 1, 1e-9)
  expect_lt(epi_horizon(epi_series(growth, "pade", 1), 1e6), 2)
})

test_that("with steps, the order of convergence is twice the order", {
  model <- one_state("y * (1 - y)", 0.1)
  error <- function(step) abs(final(model, 1, "pade", 2, step) - plogis(1 + qlogis(0.1)))
  expect_close(log2(error(0.1) / error(0.05)), 4, 0.03)
})

test_that("what does not apply to a ratio says so", {
  series <- epi_series(one_state("-y"), "pade", 2)
  expect_refusal(coef(series), "series", "`coef\\(\\)` does not apply to \"pade\"")
  expect_refusal(print(series, step = 1), "series", "`step` does not apply") |> expect_output()
  expect_refusal(epi_series(one_state("-y"), "pade", 2, symbolic = TRUE), "series", "not \"pade\"")
  expect_refusal(epi_series(one_state("-y"), "pade", 51), "limit", "highest order that fits is 50")
  expect_output(summary(series), "DTM series.*t\\^4.*approximant")
})
