# A step that an input or an event cuts short takes fewer terms.

daily_levels <- 1 + 0.5 * sin(0:199)
daily_decay <- function(more = NULL, initial = c(x = 1)) {
  epi_model(
    c("deriv(x) <- -k * u * x", more), list(k = 0.1, u = epi_input(0:199, daily_levels)), initial
  )
}
decayed <- function(k) exp(-k * cumsum(c(0, daily_levels)))

test_that("cut steps keep to the tolerance, and gain from a loose one", {
  errors <- vapply(c(1e-4, 1e-7, 1e-10, 1e-13), function(rtol) {
    max(abs(epi_solve(daily_decay(), 0:200, rtol = rtol)$x / decayed(0.1) - 1)) / rtol
  }, 0)
  expect_true(all(errors < 10))
  expect_gt(errors[1], 1e-6)
})

test_that("a run's order does not depend on its neighbours in the lanes", {
  model <- daily_decay("deriv(y) <- ifelse(x^2 > 0.25, 1, 0)", c(x = 1, y = 0))
  runs <- data.frame(k = c(0.1, 2, 1e-4, 0.5, 0.01, 3, 0.2, 1, 0.05, 0.3))
  for (kernel in machine$kernels) {
    withr::local_options(episeries.kernel = kernel)
    together <- epi_sweep(model, 0:200, runs, threads = 1)
    for (i in seq_len(nrow(runs))) {
      alone <- epi_sweep(model, 0:200, runs[i, , drop = FALSE], threads = 1)
      expect_identical(together$x[together$run == i], alone$x)
      expect_identical(together$y[together$run == i], alone$y)
      expect_lt(max(abs(alone$x / decayed(runs$k[i]) - 1)), 1e-8)
    }
  }
})

test_that("a guard that turns faster than the states is still followed", {
  model <- daily_decay("deriv(y) <- ifelse(sin(2 * pi * t / 0.8) > 0.5, 1, 0)", c(x = 1, y = 0))
  expect_equal(epi_solve(model, c(0, 80))$y[2], 80 / 3, tolerance = 1e-9)
})

test_that("terms that start beyond a cut step's order are not missed", {
  model <- daily_decay("deriv(y) <- pmax(t - 50, 0)^9", c(x = 1, y = 0))
  expect_equal(epi_solve(model, c(0, 51, 53))$y[-1], c(1, 3^10) / 10, tolerance = 1e-9)
})

test_that("sensitivities pass the knots of an input, and a switch that they move", {
  model <- daily_decay("deriv(y) <- ifelse(t > 205 * k, x, 0)", c(x = 1, y = 0))
  found <- epi_sensitivities(model, 0:40, "k")
  ends <- lapply(0.1 + c(1e-6, -1e-6), function(k) {
    epi_solve(model, 0:40, parameters = c(k = k), rtol = 1e-14)
  })
  expect_equal(
    found$sensitivity, unlist(ends[[1]][-1] - ends[[2]][-1], use.names = FALSE) / 2e-6,
    tolerance = 1e-6
  )
})

test_that("waves of any speed, and their sums, keep their later terms", {
  model <- epi_model(
    "season <- 1 + a * cos(t / 3 + 1) - a * sin(t / 3 + 1) + sin(2 * t) / 5 + t / 100
     deriv(x) <- -season * x / 10",
    c(a = 0.4), c(x = 1)
  )
  times <- 0:60
  integral <- function(t, a) {
    t + 3 * a * (sin(t / 3 + 1) + cos(t / 3 + 1)) - cos(2 * t) / 10 + t^2 / 200
  }
  exact <- function(a) exp((integral(0, a) - integral(times, a)) / 10)
  for (kernel in machine$kernels) {
    withr::local_options(episeries.kernel = kernel)
    expect_equal(epi_solve(model, times)$x, exact(0.4), tolerance = 1e-10)
    runs <- epi_sweep(model, times, data.frame(a = c(0, 0.9)), threads = 1)
    expect_equal(runs$x, c(exact(0), exact(0.9)), tolerance = 1e-10)
  }
})
