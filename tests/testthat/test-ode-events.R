# Both solvers on the same call. deSolve warns of the rows that it adds, and so do we.
expect_same_run <- function(..., reference = tight_ode, allowed = character()) {
  expect_no_message(
    actual <- suppressMessages(suppressWarnings(epi_ode(...), "episeries_warning_events"), allowed)
  )
  expect_as_desolve(actual, suppressWarnings(reference(...)))
}

with_share <- function(t, y, p) c(sir_rates(0.3, y), share = y[[2]] / sum(y))

test_that("rows at events are deSolve's", {
  events <- function(time, var = "S") {
    list(data = data.frame(var, time, value = 0.5, method = "multiply"))
  }
  cases <- list(
    list(c(0, 20, 20, 30), events(20)), list(0:30, events(20.5, c("S", "I"))),
    list(0:30, events(c(5, Inf))),
    list(0:30, events(c(-1, 0, 30))), list(c(0, 30, 30), events(30)),
    list(0:30, events(c(9, 2.5, 7))),
    list(0:9, c(events(c(4, 4)), ties = "ordered")),
    # Times that differ by rounding are treated as deSolve treats them.
    list(seq(0, 1, by = 0.1), events(0.3)), list(seq(0, 0.3, by = 0.1), events(c(0.1, 0.3))),
    list(c(0, 0.3, 1), events(3 * 0.1)), list(c(3 * 0.1, 1), events(0.3))
  )
  for (case in cases) {
    expect_same_run(
      sir_start, case[[1]], with_share, NULL,
      events = case[[2]], allowed = "episeries_message_argument"
    )
  }
  expect_warning(epi_ode(sir_start, 0:3, with_share, NULL, events = events(1.5)), "added")
})

test_that("an event function runs at its times", {
  campaign <- function(t, y, p) {
    if (t == 10) y["S"] <- y["S"] * p[["kept"]] else y[] <- y + c(-1, 1) * y[[1]] / 100
    y
  }
  for (times in list(0:30, c(0, 10, 10, 30))) {
    events <- list(func = campaign, time = c(0, 10, 12.5, 30))
    for (kept in c(0.5, 0.8)) {
      expect_same_run(sir_start, times, with_share, c(kept = kept), events = events)
    }
  }
  expect_same_run(
    sir_start, c(0, 10, 10, 30), with_share, c(kept = 0.5),
    events = list(func = campaign, time = 10)
  )
})

test_that("a root ends the solve, with deSolve's rows and attributes", {
  roots <- list(
    function(t, y, p) y[["I"]] - 0.2, function(t, y, p) c(y[1] - 0.01, y[1] - 1 / 3),
    function(t, y, p) y[2] - 2,
    function(t, y, p) t - 10, function(t, y, p) t - 40,
    function(t, y, p) sum(abs(unlist(sir_rates(0.3, y)))) - 0.03
  )
  for (root in roots) expect_same_run(sir_start, 0:40, with_share, NULL, rootfunc = root)
  expect_same_run(sir_start, 0:40, with_share, NULL, "lsode", rootfun = roots[[1]])
  events <- list(data = data.frame(var = "S", time = 5, value = 0.9, method = "multiply"))
  expect_same_run(sir_start, 0:40, with_share, NULL, rootfunc = roots[[1]], events = events)
})

test_that("an event function runs at roots", {
  treat <- function(t, y, p) c(y[1], y[2] / 2)
  both <- function(t, y, p) c(y[[2]] - 0.1, y[[1]] - 0.5)
  same_with <- function(rootfunc, ...) {
    expect_same_run(
      sir_start, 0:60, with_share, NULL,
      rootfunc = rootfunc, events = list(root = TRUE, ...)
    )
  }
  same_with(both, func = treat)
  same_with(both, func = treat, maxroot = 2)
  same_with(both, func = treat, terminalroot = 2)
  same_with(both, terminalroot = 2)
  same_with(function(t, y, p) t - 20, func = treat)
  ball <- function(t, y, p) list(c(y[2], -9.8))
  bounce <- list(func = function(t, y, p) c(0, -0.9 * y[2]), root = TRUE)
  expect_same_run(
    c(h = 0, v = 10), 0:10, ball, NULL,
    rootfunc = function(t, y, p) y[1], events = bounce
  )
})

test_that("a root within rounding of a row falls on deSolve's side of it", {
  events <- list(func = function(t, y, p) y * c(0.8, 1), root = TRUE)
  weekly <- function(t, y, p) sin(pi * t / 7)
  for (end in c(21, 25)) {
    expect_same_run(sir_start, 0:end, with_share, NULL, rootfunc = weekly, events = events)
  }
  expect_same_run(sir_start, 0:9, with_share, NULL, rootfunc = weekly)
})

test_that("roots that rounding would decide go to deSolve", {
  halve <- function(t, y, p) y * c(1, 0.5)
  level <- function(t, y, p) y[[2]] - 0.1
  cases <- list(
    "0 at once" = list(function(t, y, p) c(y[[2]] - 0.1, 0.1 - y[[2]]), halve),
    "without changing sign" = list(function(t, y, p) t %% 7, halve),
    "very threshold" = list(level, function(t, y, p) if (y[[2]] > 0.1) halve(t, y) else y),
    "very threshold" = list(level, function(t, y, p) if (y[[2]] == 0.1) halve(t, y) else y)
  )
  for (i in seq_along(cases)) {
    events <- list(func = cases[[i]][[2]], root = TRUE)
    args <- list(sir_start, 0:60, with_share, NULL, rootfunc = cases[[i]][[1]], events = events)
    expect_message(actual <- do.call(epi_ode, args), names(cases)[i])
    expect_identical(actual, do.call(deSolve::ode, args))
  }
  near <- function(t, y, p) if (abs(level(t, y)) < 1e-6) halve(t, y) else y
  events <- list(func = near, root = TRUE)
  expect_same_run(sir_start, 0:60, with_share, NULL, rootfunc = level, events = events)
})

test_that("unused parts of `events`, and a slide along a switch, are reported", {
  events <- list(func = function(t, y, p) y / 2, root = TRUE, time = 3)
  expect_warning(
    epi_ode(sir_start, 0:5, with_share, NULL, rootfunc = function(t, y, p) t - 2, events = events),
    "`time` unused"
  )
  capped <- function(t, y, p) sir_rates(if (y[[2]] > 0.1) 0.05 else 0.3, y)
  expect_message(out <- epi_ode(sir_start, 0:30, capped, NULL), class = "episeries_message_sliding")
  expect_close(out[31, "S"], 0.67462869, 1e-7)
})

test_that("lagvalue() is translated", {
  tight_dede <- function(...) {
    deSolve::dede(..., rtol = 1e-12, atol = 1e-12, hmax = 0.01, control = list(mxhist = 1e5))
  }
  lagvalue <- deSolve::lagvalue
  func <- function(t, y, p) list(0.3 * y - 0.2 * (if (t < 5) 1 else lagvalue(t - 5)))
  expect_silent(out <- epi_ode(c(I = 1), 0:10, func, NULL, control = list(mxhist = 100)))
  expect_close(out[11, "I"], 6.641657971)
  expect_close(final(epi_model(func, initial = c(I = 1)), 10), 6.641657971)
  latent <- function(t, y, p) {
    then <- t - p[["tau"]] - 1
    past <- if (then <= 2) c(0, 0) else deSolve::lagvalue(then)
    list(
      c(-0.5 * y[1] * y[2], 0.5 * prod(past) - 0.1 * y[2]),
      old = if (t > 4) lagvalue(t - 2, 2) else 0
    )
  }
  for (tau in c(2, 3.5)) {
    expect_same_run(sir_start, 2:30, latent, c(tau = tau), reference = tight_dede)
  }
  unused <- function(t, y, p) {
    if (t > 1) lagvalue(t - 1)
    list(-y)
  }
  expect_silent(epi_ode(1, 0:3, unused, NULL))
  dose <- list(data = data.frame(var = "I", time = 4, value = 1, method = "add"))
  expect_same_run(c(I = 1), 0:12, func, NULL, events = dose, reference = tight_dede)
})

test_that("lagvalue() is found in `parms`, and in a package's functions", {
  past <- function(t) if (t < 5) 1 else deSolve::lagvalue(t - 5)
  func <- function(t, y, p) list(0.3 * y - 0.2 * p$past(t))
  parms <- structure(list(past = past), class = "settings")
  expect_silent(out <- epi_ode(c(I = 1), 0:10, func, parms))
  expect_close(c(out[11, "I"], final(epi_model(func, parms, c(I = 1)), 10)), rep(6.641657971, 2))
  packaged <- function(t, y, p) list(0.3 * y - 0.2 * if (t < 5) 1 else deSolve::lagvalue(t - 5))
  environment(packaged) <- asNamespace("testthat")
  expect_silent(out <- epi_ode(c(I = 1), 0:10, packaged, NULL))
  expect_close(out[11, "I"], 6.641657971)
  expect_message(epi_ode(c(I = 1), 0:10, packaged, NULL, verbose = FALSE), "deSolve::dede")
})

test_that("a delay that cannot be translated goes to dede()", {
  earlier <- function(t, y) if (t < 2) 1 else deSolve::lagvalue(t - 1 - sin(y)^2)
  func <- function(t, y, p) list(-earlier(t, y))
  expect_message(out <- epi_ode(1, 0:4, func, NULL), "deSolve::dede.*constant delay")
  expect_identical(out, deSolve::dede(1, 0:4, func, NULL))
  passed <- function(t, y, p) list(-p$earlier(t, y))
  expect_message(again <- epi_ode(1, 0:4, passed, list(earlier = earlier)), "deSolve::dede")
  expect_identical(again, out)
  unguarded <- function(t, y, p) list(-deSolve::lagvalue(t - 1))
  expect_error(expect_message(epi_ode(1, 0:4, unguarded, NULL), "before the start"))
})

test_that("with fixed steps, events that only rounding tells apart are left to deSolve", {
  events <- list(data = data.frame(var = "S", time = c(0.3, 3 * 0.1), value = 1, method = "add"))
  times <- c(0, events$data$time, 1)
  expect_message(
    actual <- epi_ode(sir_start, times, with_share, NULL, "euler", events = events), "rounding"
  )
  expected <- deSolve::ode(sir_start, times, with_share, NULL, "euler", events = events)
  expect_identical(actual, expected)
})

test_that("a call never takes an earlier call's events", {
  for (value in list(0.5, 0.25, NULL)) {
    data <- if (!is.null(value)) data.frame(var = "S", time = 2, value, method = "multiply")
    expect_same_run(sir_start, c(0, 2, 2, 3), with_share, NULL, events = list(data = data))
  }
})
