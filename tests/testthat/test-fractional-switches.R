# Just after a flip, a fractional run's noise can take a guard back and forth over its threshold.

switched_sir <- function(factor, recovery = "g") {
  epi_model(
    c(
      paste("x <- 0.55 * S * I / 2e4 *", factor), paste("y <- I *", recovery),
      "deriv(S, a) <- -x; deriv(I, a) <- x - y; deriv(R, a) <- y; incidence(cases) <- x"
    ),
    c(g = 0.17, a = 0.87, w = 1500),
    initial = c(S = 19600, I = 400, R = 0)
  )
}

expect_slopes <- function(model, count) {
  for (i in seq_len(count)) {
    values <- c(w = stats::runif(1, 900, 2500), g = 0.17, a = stats::runif(1, 0.55, 0.95))
    by <- sample(c("w", "g"), 1)
    shift <- 1e-5 * values * (names(values) == by)
    at <- function(values) unlist(epi_solve(model, c(0, 20), parameters = values)[2, -1])
    found <- epi_sensitivities(model, 20, by, start = 0, parameters = values)$sensitivity
    expected <- (at(values + shift) - at(values - shift)) / (2 * sum(shift))
    expect_equal(found, unname(expected), tolerance = 1e-5)
  }
}

test_that("sensitivities follow a switch on a state, at any threshold", {
  set.seed(1)
  expect_slopes(switched_sir("(if (R > w) 0.7 else 1)"), 12)
  expect_slopes(switched_sir("(if (I + R > w + 10 * t) 1.3 else 1) * 0.9^floor(R / w)"), 3)
})

test_that("sensitivities follow switches that coincide, or that set each other off", {
  set.seed(2)
  expect_slopes(switched_sir("(if (I > w) 1.1 else 1) * (if (I > w + 1e-9) 1.1 else 1)"), 2)
  expect_slopes(switched_sir("0.7^(t > w / 200) * 0.7^(t > w / 200 + 1e-12)"), 2)
  expect_slopes(switched_sir("(if (R > 0) 0.7 else 1)", "(if (t > w / 200) g else 0)"), 2)
})

test_that("sensitivities get past a switch at 0, where a state is all rounding", {
  model <- epi_model(
    "deriv(y, 0.5882784) <- -g * z; deriv(z, 0.5882784) <- (if (y > 0) 0.1 else 0.3) * (3 - z) + w",
    c(g = 0.1, w = 0.1495398),
    initial = c(y = 2, z = 1)
  )
  at <- function(w) unlist(suppressWarnings(epi_solve(model, 40, start = 0, parameters = c(w = w))))
  found <- suppressWarnings(epi_sensitivities(model, 40, "w", start = 0))$sensitivity
  expect_equal(found, unname(at(0.1495498) - at(0.1495298))[-1] / 2e-5, tolerance = 1e-5)
})
