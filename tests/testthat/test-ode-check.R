# R dispatches on a number's implicit class, and the tracer does not look there. The
# method is right for the first element only where `is_wrong` is false.
misread_function <- function(is_wrong) {
  rev.numeric <- function(x) if (is_wrong(x[1], x[2])) 2 * x[2:1] else x[2:1]
  function(t, y, p) list(rev(c(t, p[[1]]))[1] * (1 + (t > 5.2 & t < 5.3)) + 0 * y)
}

test_that("a first call is checked in each stretch between switches", {
  func <- misread_function(function(t, k) t > 5.2 && t < 5.3)
  expect_message(out <- epi_ode(0, c(0, 10), func, 1), "translation gives 2 .* at t = 5.2")
  expect_identical(out, deSolve::ode(0, c(0, 10), func, 1))
  expect_message(epi_ode(0, c(0, 10), func, 1, "rk4", hini = 0.5), "at t = 5.25")
  expect_refusal(epi_model(func, c(k = 1), initial = 0), "model", "translation gives")
})

test_that("every later call is checked with its own parameters", {
  func <- misread_function(function(t, k) k > 2)
  for (k in 1:2) expect_silent(epi_ode(0, 0:3, func, k + 0))
  expect_message(out <- epi_ode(0, 0:3, func, 3), class = "episeries_message_fallback")
  expect_close(out[4, 2], 18, 1e-6)
  expect_silent(epi_ode(0, 0:3, func, 1))
})

test_that("rounding at an equilibrium is no mismatch", {
  func <- function(t, y, p) list(c(sum(c(0.1, 0.7, y) * p) - 1.1 * p, 0.3 - y[2] * 1.5))
  for (i in 1:3) expect_silent(epi_ode(c(0.1, 0.2), 0:50, func, 0.03 * i))
})

test_that("a failed translation is remembered until its cause changes", {
  shape <- function(x) x * besselJ(x, 0)
  func <- function(t, y, p) list(-p[["k"]] * if (p[["plain"]] == 1) y else shape(y))
  solve <- function(k, plain = 0) epi_ode(1, 0:1, func, c(k = k, plain = plain))
  expect_message(solve(1), "besselJ")
  before <- translations$entries
  expect_message(solve(2), "besselJ")
  expect_identical(translations$entries, before)
  expect_silent(solve(1, plain = 1))
  shape <- identity
  expect_silent(solve(1))
})

test_that("a stop() guards the solve, and fixes no parameter", {
  func <- function(t, y, p) {
    if (p[["k"]] < 0) stop("a negative rate")
    stopifnot(y > 0.1)
    list(-p[["k"]] * y)
  }
  expect_silent(epi_ode(1, 0:1, func, c(k = 1)))
  before <- translations$entries
  expect_close(epi_ode(1, 0:1, func, c(k = 2))[2, 2], exp(-2))
  expect_identical(translations$entries, before)
  expect_error(
    expect_warning(epi_ode(1, 0:1, func, c(k = -1)), "function stops"), "a negative rate"
  )
  expect_refusal(final(epi_model(func, c(k = 1), 1), 3), "solve", "t = 2.30.*y > 0.1")
})

test_that("an optimiser may try absurd values", {
  func <- function(t, y, p) sir_rates(p, y, 0.25)
  weekly <- function(solver, x) {
    solver(c(S = 1 - x[2], I = x[2]), seq(0, 70, by = 7), func, x[1])[, "I"]
  }
  truth <- weekly(tight_ode, c(0.6, 0.001))
  loss <- function(x) {
    values <- weekly(epi_ode, x)
    if (length(values) == length(truth)) sum((values - truth)^2) else 1e9
  }
  warnings <- capture_warnings(utils::capture.output(found <- stats::optim(c(0.9, 0.002), loss)))
  expect_match(warnings, "Its own solve failed", all = FALSE)
  expect_close(found$par, c(0.6, 0.001), 1e-3)
})

test_that("one time gives the starting row", {
  func <- function(t, y, p) list(-y, twice = 2 * y[[1]])
  for (method in list(NULL, "rk4")) {
    expect_silent(out <- epi_ode(c(X = 3), 0, func, NULL, method))
    expect_identical(out[, ], c(time = 0, X = 3, twice = 6))
  }
})

test_that("epi_model() takes what epi_ode() takes", {
  by_place <- function(t, y, p) sir_rates(0.3, unname(y))
  cases <- list(
    list(sir_start, by_place, NA), list(sir_start, by_place, "label"),
    list(c(S = 0.99, 0.01), by_place, NULL),
    list(
      c(S = 0.99, S = 0.01), function(t, y, p) sir_rates(p[["b"]], y, p[[2]]),
      c(b = 0.3, 0.1, b = 9)
    ),
    list(sir_start, function(t, y, p) sir_rates(p$b, y), list(b = 0.3, unused = NA, none = NULL)),
    list(sir_start, function(t, y, p) sir_rates(p[["b"]], y), c(b = 0.3, unused = NA)),
    list(sir_start, function(t, y, p) sir_rates(p[2, 1], y), matrix(2:5 / 10, 2)),
    list(sir_start, function(t, y, p) sir_rates(p[nrow(p), "b"], y), data.frame(b = 1:3 / 10)),
    list(sir_start, function(t, y, p) sir_rates(p(t), y), function(t) 0.3),
    list(sir_start, function(t, y, p) sir_rates(rep(0.3, 41)[0:40 == floor(t)], y), NULL)
  )
  for (case in cases) {
    expect_close(infected_at(30, case[[2]], case[[3]]), sir_at_30[["I"]] / 1000)
    expect_close(final(epi_model(case[[2]], case[[3]], case[[1]]), 30), sir_at_30[1:2] / 1000)
  }
  expect_refusal(
    epi_model(function(t, y, p) list(p[["b"]]), c(b = NA_real_), 1), "argument", "`b`.*NA"
  )
})

test_that("epi_model() takes a clock among the states, and a function of the year", {
  clock <- function(t, y, p) list(c(1, -y[["time"]] * y[["X"]]))
  expect_close(final(epi_model(clock, initial = c(time = 0, X = 1)), 2)[["X"]], exp(-2))
  yearly <- function(t, y, p) list(-c(1, 2, 3)[[t - 1999]] * y)
  solution <- epi_solve(epi_model(yearly, initial = c(X = 1)), 2000:2002)
  expect_close(solution$X, exp(-c(0, 1, 3)))
})
