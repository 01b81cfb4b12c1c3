test_that("fixed steps give deSolve's numbers", {
  func <- function(t, y, p) sir_rates(0.3, y)
  expect_close(infected_at(30, func, method = "rk4"), 0.2900249941, 1e-9)
  expect_close(infected_at(30, func, method = "euler"), 0.3103749065, 1e-9)
  for (style in desolve_styles()) {
    args <- c(list(times = c(0, 1, 2.5, 5, 5, seq(7.5, 40, by = 2.5)), method = "rk4"), style)
    expect_silent(actual <- do.call(epi_ode, args))
    expect_equal(actual, do.call(deSolve::ode, args), tolerance = 1e-12)
  }
})

test_that("instants, short steps and events act as in deSolve", {
  func <- function(t, y, p) {
    list(unlist(sir_rates(0.3 + (t == 10) + (t %% 0.3 < 0.1) / 9, y)), high = floor(2^t))
  }
  table <- data.frame(var = c("S", "I", "I"), time = c(0, 2.25, 12), value = 0.5, method = 3:1)
  halve <- function(t, y, p) if (t == 3) y / 2 else y + 0.01
  options <- list(
    list(), list(hini = 0.1), list(hini = 0.7), list(events = list(data = table)),
    list(events = list(func = halve, time = c(3, 4.5)), hini = 0.25)
  )
  for (method in list("euler", "rk4", deSolve::rkMethod("rk2"))) {
    for (option in options) {
      args <- c(list(sir_start, seq(0, 12, by = 0.5), func, NULL, method), option)
      expect_no_message(actual <- suppressWarnings(do.call(epi_ode, args)))
      expect_equal(actual, suppressWarnings(do.call(deSolve::ode, args)), tolerance = 1e-12)
    }
  }
})

test_that("a map is iterated as in deSolve", {
  map <- function(t, y, p) list(y + unlist(sir_rates(p, y)) + (t == 3), share = y[[2]] / sum(y))
  expect_silent(actual <- epi_ode(sir_start, 0:5, map, 0.3, "iteration"))
  expect_equal(actual, deSolve::ode(sir_start, 0:5, map, 0.3, "iteration"), tolerance = 1e-13)
  args <- list(
    0.3, seq(0, 2, by = 0.5), function(t, y, p) list(y * (1 - y) + t / 9), NULL, "iteration"
  )
  expect_silent(actual <- do.call(epi_ode, c(args, hini = 0.125)))
  expect_equal(actual, do.call(deSolve::ode, c(args, hini = 0.125)), tolerance = 1e-13)
})

test_that("steps that overflow give deSolve's rows, with a warning", {
  args <- list(10, 0:12, function(t, y, p) list(y^3), NULL, "euler")
  expect_warning(
    actual <- do.call(epi_ode, args), "of `y1.3`\\.",
    class = "episeries_warning_fallback"
  )
  expect_identical(actual, do.call(deSolve::ode, args))
})
