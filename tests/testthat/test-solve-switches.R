# Everything here must also hold after a hand-over to the stiff solver.
expect_both_solvers <- function(model, time, expected, ...) {
  for (variant in list(model, stiffened(model))) {
    for (times in list(c(0, time), seq(0, time, length.out = 38))) {
      values <- last_row(epi_solve(variant, times, ...))
      expect_close(values[seq_along(expected)], expected, floor = 1e-30)
    }
  }
}

test_that("a short pulse is found on any grid", {
  for (pulse in c(
    "if (t >= 50.2 && t < 50.3) 100 else 0", "100 * (abs(t - 50.25) < 0.05)",
    "ifelse((t - 50.25)^2 < 0.0025, 100, 0)", "100 * !(t < 50.2 | t >= 50.3)"
  )) {
    expect_both_solvers(scalar(paste("-0.2 * X +", pulse)), 60, 1.422764428)
  }
})

test_that("periodic switches are all found", {
  expect_both_solvers(scalar("t %% 7 < 0.01"), 700, 1)
  expect_both_solvers(scalar("floor(t / 0.1)"), 10, 495)
  expect_both_solvers(scalar("sin(2 * pi * t) > 0.9999"), 20, 20 * acos(0.9999) / pi)
  expect_both_solvers(scalar("w[floor(t %% 3) + 1]", 0, list(w = c(1, 10, 100))), 30, 1110)
})

test_that("a fractional power may begin or end at a switch", {
  arch <- function(p) beta((p + 1) / 2, 0.5)
  expect_both_solvers(scalar("abs(sin(t))^1.5", 1), 6 * pi, 1 + 6 * arch(1.5))
  expect_both_solvers(scalar("sqrt(abs(sin(t)))", 1), 6 * pi, 1 + 6 * arch(0.5))
  expect_both_solvers(scalar("pmax(0, sin(t))^0.7", 1), 6 * pi, 1 + 3 * arch(0.7))
  expect_both_solvers(scalar("if (t < 9) 1 + sqrt(9 - t) else 0"), 20, 27)
  expect_both_solvers(scalar("-1 - sqrt(max(X - 50, 0))", 54), 20, 34 - 2 * log(3))
  undefined <- scalar("sqrt(9 - t) + (t > 5)")
  expect_refusal(final(undefined, 20), "solve", "t = 9")
  expect_refusal(final(stiffened(undefined), 20), "solve", "t = 9")
})

test_that("switches on states are located", {
  expect_both_solvers(scalar("-min(50, X)", 1000), 25, 50 * exp(-6))
  vaccination <- epi_model(
    "v <- if (S > 0) 50 else 0; deriv(S) <- -v; deriv(V) <- 50 * (2 * S > 0)",
    initial = c(S = 1000, V = 0)
  )
  expect_both_solvers(vaccination, 30, c(0, 1000))
  above <- extended(sir, "deriv(days) <- I > 303.8", initial = c(days = 0))
  for (model in list(above, stiffened(above))) {
    expect_close(final(model, 100)[["days"]], 26.7284289 - 26.53700945, 1e-5)
  }
})

test_that("a branch that is not taken does no harm", {
  expect_close(final(scalar("if (t > 1) sqrt(t - 1) else 0"), 2), 2 / 3)
  expect_close(final(scalar("if (X == 0) 0 else 1 / X"), 2), 0)
  expect_close(final(scalar("t < never", 0, c(never = Inf)), 2), 2)
})

test_that("an unguarded flow warns of the state and the time", {
  expect_warning(
    value <- final(scalar("-50", 1000), 30), "`X` turns negative at t = 20",
    class = "episeries_warning_negative"
  )
  expect_close(value, -500)
})

test_that("equality with time points to events", {
  expect_refusal(scalar("10 * (t == 50)"), "model", "`events`")
  expect_refusal(scalar("t %% 7 == 0"), "model", "`events`")
  expect_close(final(scalar("floor(t) == 50"), 60), 1)
})

test_that("events restart the solver exactly, with deSolve's meaning", {
  dose <- data.frame(var = "X", time = 50, value = 10, method = "add")
  expect_both_solvers(scalar("-0.2 * X"), 60, 1.353352832, events = dose)
  events <- data.frame(
    var = c("S", "I", "R"), time = c(0, 10, 20), value = c(0.5, 3, 7),
    method = c("mult", "rep", "add")
  )
  func <- function(t, y, p) {
    infection <- 0.3 * y[1] * y[2] / sum(y)
    list(c(-infection, infection - 0.1 * y[2], 0.1 * y[2]))
  }
  expected <- tight_ode(unlist(sir$initial), 0:30, func, events = list(data = events))
  expect_close(epi_solve(sir, 0:30, events = events[3:1, ]), expected)
  expect_close(epi_solve(sir, 0:30, "rk4", step = 0.013, events = events), expected)
  expect_close(final(scalar("X > 5"), 60, events = dose), 20)
  expect_refusal(final(sir, 60, events = dose), "argument", "Row 1 of `events`")
  expect_refusal(final(sir, 60, events = events[-4]), "argument", "no column `method`")
})

test_that("inputs are constant or linear between their times", {
  growth <- function(method) {
    scalar("r * X", 1, list(r = epi_input(0:3, c(0.1, 0.3, -0.2, 0), method)))
  }
  expect_both_solvers(growth("constant"), 3, 1.221402758)
  expect_both_solvers(growth("linear"), 3, 1.161834243)
  expect_close(last_row(epi_solve(growth("linear"), c(-2, 9))), exp(0.35))
  expect_close(final(scalar("r", 0, list(r = epi_input(5, 2, "linear"))), 9), 18)
  expect_refusal(epi_input(c(1, 1), 1:2), "argument", "must increase")
  expect_refusal(epi_input(1:3, 1:2), "argument", "length 3.*length 2")
  expect_refusal(epi_input(1:2, c(1, NA)), "argument", "NA at position 2")
})

test_that("a lockdown is the same by if, ifelse and epi_input()", {
  expected <- c(164.3415743, 20.76097453, 814.8974512)
  for (beta in c(
    "if (t >= 20.5 && t < 40.25) 0.05 else 0.3", "ifelse(t < 20.5 | t >= 40.25, 0.3, 0.05)"
  )) {
    text <- c(deparse(sir$equations), paste("beta <-", beta))
    expect_both_solvers(epi_model(text, c(gamma = 0.1), sir$initial), 100, expected)
  }
  beta <- list(beta = epi_input(c(0, 20.5, 40.25), c(0.3, 0.05, 0.3)))
  expect_both_solvers(sir, 100, expected, parameters = beta)
  expect_close(final(sir, 100, method = "dtm", order = 12, step = 1, parameters = beta), expected)
  expect_close(final(sir, 100, method = "svim", order = 8, step = 0.3, parameters = beta), expected)
})

test_that("one expansion refuses a window with a switch in it", {
  model <- scalar("if (t > 2) 3 else 1")
  expect_refusal(final(model, 5, method = "dtm", order = 3), "series", "t = 2")
  expect_close(final(model, 2, method = "vim", order = 3), 2)
  expect_close(last_row(epi_solve(model, c(2, 5), method = "hpm", order = 3)), 9)
})

test_that("Dates work in times, events and inputs", {
  day <- as.Date("2020-03-01")
  events <- data.frame(var = "I", time = 12, value = 5, method = "add")
  plain <- epi_solve(
    sir, 2:40,
    start = 0, events = events,
    parameters = list(beta = epi_input(c(-3, 20), c(0.3, 0.1), "linear"))
  )
  events$time <- day + 12
  beta <- list(beta = epi_input(day + c(-3, 20), c(0.3, 0.1), "linear"))
  dated <- epi_solve(sir, day + 2:40, start = day, events = events, parameters = beta)
  expect_identical(dated$time, day + 2:40)
  expect_close(dated[-1], plain[-1], 1e-12)
  expect_close(epi_solve(scalar("t"), day + c(0, 4))$X, c(0, 8))
  expect_true("Date" %in% drawn_text(plot(dated)))
  expect_refusal(epi_solve(sir, 0:9, parameters = beta), "argument", "Dates")
  expect_refusal(epi_solve(sir, 0:9, events = events), "argument", "Dates")
  expect_refusal(epi_solve(sir, day + 0:9, start = 0), "argument", "Dates")
})
