# The cost of some controls, by deSolve alone. `rates(t, y, u)` gives the running cost last.
desolve_cost <- function(rates, initial, inputs, ends) {
  curves <- lapply(inputs, function(x) stats::approxfun(x$time, x$value, x$method, rule = 2))
  rows <- deSolve::lsoda(
    c(initial, 0), ends, function(t, y, p) list(rates(t, y, vapply(curves, function(u) u(t), 0))),
    rtol = 1e-10, atol = 1e-12, hmax = diff(ends) / 100, maxsteps = 1e5
  )
  rows[2, ncol(rows)]
}

vaccination <- function(...) {
  epi_control(vaccinating, 0:60, list(u = c(0, 0.05)), ~ I + 5 * u^2, ...)
}

relative_error <- function(best, least) abs(attr(best, "cost") / least - 1)

test_that("five problems have their known least costs", {
  found <- lapply(known_controls(), function(case) {
    best <- expect_silent(solve_known(case))
    expect_lt(relative_error(best, case$least), 2e-6)
    expect_lt(attr(best, "checks")$gap, 1e-5)
    best
  })
  lockdown <- attr(found$lockdown, "controls")$u
  at <- function(t) stats::approx(lockdown$time, lockdown$value, t)$y
  expect_equal(at(c(0, 14, 14.4, 34, 34.4, 100)), c(0, 0, 0.5, 0.5, 0, 0), tolerance = 1e-3)
  expect_lt(max(epi_solve(found$flatten, seq(0, 100, 0.01))$I), 0.1 * (1 + 2e-6))
  # On the cap, infection balances recovery.
  on_cap <- found$flatten[16:19, ]
  expect_equal(on_cap$u, 1 - 0.5 / on_cap$S, tolerance = 0.01)
})

test_that("the result has its columns, and its cost is that of its controls", {
  best <- vaccination()
  expect_s3_class(best, "epi_control")
  expect_named(best, c("time", "S", "I", "u", "lambda_S", "lambda_I"))
  inputs <- attr(best, "controls")
  rates <- function(t, y, u) {
    c(-0.5 * y[1] * y[2] - u * y[1], 0.5 * y[1] * y[2] - 0.25 * y[2], y[2] + 5 * u^2)
  }
  expect_lt(relative_error(best, desolve_cost(rates, c(0.99, 0.01), inputs, c(0, 60))), 1e-7)
  expect_equal(epi_solve(vaccinating, 0:60, parameters = inputs)$I, best$I)
  expect_equal(epi_solve(unserialize(serialize(best[-1, ], NULL)), 0:60)$I, best$I)
  expect_equal(best$u, pmin(0.05, best$lambda_S * best$S / 10), tolerance = 1e-3)
  moved <- vapply(c(0.0099, 0.0101), function(i) attr(vaccination(initial = c(I = i)), "cost"), 0)
  expect_equal(best$lambda_I[1], diff(moved) / 2e-4, tolerance = 1e-3)
  expect_output(print(best), "Cost: 0.929000.*conditions hold.*11 of 61 rows")
})

test_that("a singular arc, and a bound on a state, match their closed forms", {
  # Harvest nothing until the stock is a half, then hold it there, and at last take the most.
  fishery <- epi_model("deriv(x) <- x * (1 - x) - u * x", c(u = 0), initial = c(x = 0.2))
  best <- expect_silent(epi_control(fishery, 0:10, list(u = c(0, 1)), ~ -u * x))
  expect_lt(relative_error(best, -((8 - log(4)) / 4 + log(2))), 2e-6)
  expect_equal(best$u[4:7], rep(0.5, 4), tolerance = 1e-3)
  # Bryson and Denham's problem costs 4 / (9 * limit).
  cart <- epi_model("deriv(x) <- v; deriv(v) <- u", c(u = 0), initial = c(x = 0, v = 1))
  limits <- list(~ x <= 1 / 9, ~ final(x) == 0 & final(v) == -1)
  best <- signed_control(cart, 0:1, list(u = c(-Inf, Inf)), ~ u^2 / 2, constraints = limits)
  expect_lt(relative_error(best, 4), 2e-6)
  expect_equal(attr(best, "constraints")$multiplier[1], 36, tolerance = 1e-3)
})

test_that("a control that rests on a kink is found", {
  # It pays to push only while x * (2 - t) is over a half.
  drift <- epi_model("deriv(x) <- u", c(u = 0), initial = c(x = 1))
  best <- expect_silent(epi_control(drift, 0:2, list(u = c(-1, 1)), ~ x^2 + abs(u)))
  stop <- (3 - sqrt(3)) / 2
  expect_lt(relative_error(best, (1 - (1 - stop)^3) / 3 + stop + (2 - stop) * (1 - stop)^2), 1e-5)
})

test_that("units, stiffness, Dates and a deSolve function change nothing", {
  people <- epi_model(
    "deriv(S) <- -182.5 * S * I / 1e7 - u * S; deriv(I) <- 182.5 * S * I / 1e7 - 91.25 * I",
    c(u = 0),
    initial = c(S = 9.9e6, I = 1e5)
  )
  years <- epi_control(people, c(0, 60) / 365, list(u = c(0, 18.25)), ~ I + 5e7 * (u / 365)^2)
  expect_lt(relative_error(years, 0.9290009 * 1e7 / 365), 1e-6)
  stiff <- epi_model(
    "deriv(S) <- -0.5 * S * W - u * S; deriv(I) <- 0.5 * S * W - I / 4; deriv(W) <- 1e7 * (I - W)",
    c(u = 0),
    initial = c(S = 0.99, I = 0.01, W = 0)
  )
  written <- epi_model(function(t, y, p) {
    with(as.list(c(y, p)), list(c(-0.5 * S * I - u * S, 0.5 * S * max(I, 0) - I / 4)))
  }, c(u = 0), c(S = 0.99, I = 0.01))
  for (model in list(stiff, written)) {
    best <- epi_control(model, as.Date("2024-01-01") + 0:60, list(u = c(0, 0.05)), ~ I + 5 * u^2)
    expect_lt(relative_error(best, 0.9290009), 1e-6)
    expect_s3_class(best$time, "Date")
  }
})

test_that("the rest of an optimal control is optimal from where it has got to", {
  best <- vaccination()
  rest <- epi_control(best, 20:60, list(u = c(0, 0.05)), ~ I + 5 * u^2)
  expect_equal(rest$u, best$u[21:61], tolerance = 2e-3)
  expect_equal(epi_solve(rest, 0:60)$I, best$I, tolerance = 1e-4)
})

test_that("a control takes over from a fitted walk", {
  model <- epi_model(
    "flow(S, I) <- b * S * I / 1000; flow(I, NULL) <- I / 5; incidence(cases) <- b * S * I / 1000",
    list(b = epi_walk(0.4, 7)),
    initial = c(S = 990, I = 10)
  )
  counts <- data.frame(time = 1:21, n = round(4 * exp(0.2 * (1:21) - 0.006 * (1:21)^2)))
  fit <- epi_fit(model, counts, n ~ cases, c(b = 0.4), "poisson", start = 0)
  control <- function(x, ...) {
    epi_control(x, 21:50, list(b = c(0.1, 0.5)), ~ cases + 200 * (0.5 - b)^2, ...)
  }
  best <- expect_silent(control(fit))
  past <- epi_solve(fit, 0:21)
  expect_equal(epi_solve(best, 0:21)$I, past$I, tolerance = 1e-7)
  afresh <- control(model, initial = c(S = past$S[22], I = past$I[22]))
  expect_lt(relative_error(best, attr(afresh, "cost")), 1e-6)
  expect_equal(epi_rt(best)$rt, best$b * best$S / 200, tolerance = 1e-6)
})

test_that("each element of a stratified control has its own bounds, name and constraint", {
  apart <- epi_model(
    "flow(S, I) <- 0.5 * S * I; flow(I, NULL) <- I / 4; flow(S, NULL) <- u * S",
    list(u = c(old = 0, young = 0)),
    initial = list(S = c(young = 0.99, old = 0.99), I = c(young = 0.01, old = 0.01)),
    strata = list(age = c("young", "old"))
  )
  bounds <- list(u = list(0, c(old = 0, young = 0.05)))
  best <- epi_control(apart, 0:60, bounds, ~ I.young + 5 * u.young^2)
  expect_lt(relative_error(best, 0.9290009), 1e-6)
  expect_identical(best$u.old, numeric(61))
  budgets <- ~ integral(u) <= c(old = 0.1, young = 0.3)
  best <- epi_control(apart, 0:60, list(u = c(0, 0.05)), ~ sum(I), NULL, budgets, every = 10)
  expect_equal(c(sum(best$u.young[-61]), sum(best$u.old[-61])), c(0.3, 0.1), tolerance = 1e-5)
  expect_identical(attr(best, "controls")$u$time, seq(0, 50, 10))
  withr::local_pdf(NULL)
  expect_invisible(plot(best, by = "age"))
  expect_invisible(plot(best, "I"))
})

test_that("a rival optimum, a failure and progress are all reported", {
  wells <- epi_model("deriv(x) <- u", c(u = 0), initial = c(x = 0))
  expect_message(
    best <- signed_control(wells, 0:1, list(u = c(-2, 2)), ~ u^2 / 100, ~ (x^2 - 1)^2 + x / 10),
    class = "episeries_message_rival"
  )
  cost <- function(x) x^2 / 100 + (x^2 - 1)^2 + x / 10
  expect_lt(relative_error(best, stats::optimize(cost, c(-2, 0), tol = 1e-9)$objective), 1e-6)
  rival <- stats::optimize(cost, c(0, 2))$objective
  expect_equal(attr(best, "checks")$rival, rival, tolerance = 1e-5)
  # This cost has no least value.
  expect_warning(
    suppressMessages(epi_control(wells, 0:1, list(u = c(0, Inf)), ~ -x)),
    "did not converge.*may save",
    class = "episeries_warning_control"
  )
  withr::local_options(episeries.progress = 0)
  expect_match(capture_messages(vaccination()), "Searching for the best control")
})

test_that("an impossible constraint is named", {
  flatten <- function(...) epi_control(distancing, 0:100, list(u = c(0, 0.5)), ~u, NULL, list(...))
  expect_refusal(flatten(~ I <= 0.001), "infeasible", "`I <= 0.001`: it is broken by 0.009")
  expect_refusal(flatten(~ I <= 0.5, ~ final(S) >= 0.99), "infeasible", "`final\\(S\\) >= 0.99`\\.")
  expect_refusal(flatten(~ I <= 0.1, ~ integral(u) <= 1), "infeasible", "together with")
})

test_that("what it cannot do is refused by name", {
  control <- function(controls = list(u = c(0, 1)), cost = ~ I + u^2, ..., model = vaccinating) {
    epi_control(model, 0:60, controls, cost, ...)
  }
  expect_refusal(control(list(uu = c(0, 1))), "argument", "Did you mean `u`")
  expect_refusal(control(list(u = c(1, 0))), "argument", "leaves no value")
  expect_refusal(control(list(u = 1)), "argument", "two bounds")
  expect_refusal(control(cost = NULL), "argument", "`cost`, `final` or both")
  expect_refusal(control(cost = ~ integral(I)), "argument", "integrated already")
  expect_refusal(control(final = ~u), "argument", "one instant")
  expect_refusal(control(constraints = ~I), "argument", "comparison")
  expect_refusal(control(constraints = ~ I == 0.1), "unsupported", "equality")
  expect_refusal(control(constraints = ~ integral(u) <= I), "argument", "`I` changes in time")
  expect_refusal(control(cost = ~ I + (u > 0.5)), "unsupported", "`u` cannot be a control")
  expect_refusal(control(cost = ~ u + (I > 0.05)), "unsupported", "switch at which.*0.05 < I")
  expect_refusal(control(every = 0), "argument", "`every`")
  expect_refusal(control(events = epi_event(list(u = 0), at = 3)), "unsupported", "event sets it")
  alarm <- epi_event(list(S = 0), when = ~ I > 0.1)
  expect_refusal(control(events = alarm), "unsupported", "`when`")
  lagged <- epi_model("deriv(I) <- -u * lag(I, 1)", c(u = 0), initial = c(I = 1))
  expect_refusal(control(model = lagged), "unsupported", "delay")
})
