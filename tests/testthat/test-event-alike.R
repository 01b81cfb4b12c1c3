# Events give one answer, however they are written, timed or solved.

fixed_methods <- list(
  list("rk4", step = 0.05), list("dtm", 8, 0.25), list("vim", 5, 0.1), list("irvim", 5, 0.1),
  list("hpm", 8, 0.25), list("pade", 4, 0.25), list("ham", 8, 0.25, hbar = -1)
)

solved_by <- function(method, model, times, ...) {
  do.call(epi_solve, c(list(model, times), method, list(...)))
}

test_that("a constant formula sets its value, under every method", {
  event <- epi_event(list(gamma = ~ 1 / 7), at = 5)
  for (method in c(list(list("auto")), fixed_methods)) {
    solution <- solved_by(method, managed, c(0, 20), events = event)
    expect_close(solution$I[2], 144.0805923)
    expect_identical(attr(solution, "events"), data.frame(time = 5, event = 1L))
  }
  expect_identical(final(scalar("0"), 2, events = epi_event(list(X = ~3), at = 1)), c(X = 3))
})

test_that("fixed methods fire conditions at their roots, and outputs follow", {
  for (method in fixed_methods) {
    solution <- solved_by(method, managed, c(0, 12, 13, 33, 120), events = lockdowns)
    expect_close(solution[5, c("S", "I")], c(320.6309537, 42.66199641))
    expect_identical(solution$contact, c(0.3, 0.3, 0.05, 0.3, 0.3))
    expect_close(attr(solution, "events")$time[1:2], c(12.59831318, 32.98898854))
    expect_identical(attr(solution, "events")$event, rep(1:2, 3))
  }
})

test_that("Euler's steps are cut at an event, which reads the method's own state", {
  events <- list(
    epi_event(list(X = ~ X^2, k = 2), at = 0.75), epi_event(list(X = ~ X + k), when = ~ t > 1.25)
  )
  growth <- scalar("k * X", 1, c(k = 1))
  solution <- epi_solve(growth, c(0, 1.5), "euler", step = 0.5, events = events)
  expect_close(solution$X[2], ((1.5 * 1.25)^2 * 1.5 * 1.5 + 2) * 1.5, 1e-13)
})

test_that("one expansion takes events at the start, and refuses any that fire later", {
  growth <- scalar("k * X", 1, c(k = 1))
  events <- list(epi_event(c(k = 2), at = 0), epi_event(c(X = 0), when = ~ X > 100))
  expect_close(epi_solve(growth, c(0, 0.1), "dtm", 2, events = events)$X[2], 1.22, 1e-14)
  error <- expect_refusal(epi_solve(growth, c(0, 3), "dtm", 2, events = events), "series")
  expect_close(error$time, log(100) / 2)
})

test_that("an event within rounding of a row comes after that row, by every route", {
  model <- epi_model("flow(X, Y) <- 0 * X", initial = c(X = 8, Y = 0))
  times <- seq(0, 0.4, by = 0.1)
  expected <- c(8, 8, 8, 8, 4)
  table <- data.frame(var = "X", time = 0.3, value = 0.5, method = "multiply")
  for (events in list(table, epi_event(list(X = ~ X / 2), at = 0.3))) {
    expect_identical(epi_solve(model, times, events = events)$X, expected)
    expect_identical(epi_solve(model, times, "rk4", step = 0.1, events = events)$X, expected)
    expect_identical(epi_sweep(model, times, data.frame(Y = 1), events = events)$X, expected)
    expect_equal(simulate(model, times = times, seed = 1, events = events)$X, expected)
    errors <- epi_errors(model, times, "auto", events = events)
    expect_identical(errors$reference[errors$state == "X"], expected)
  }
  data <- data.frame(time = times, X = expected * exp(-times) + 1e-9 * (-1)^(1:5))
  fit <- epi_fit(
    scalar("-k * X", 8, c(k = 2)), data, X ~ X, c(k = 2),
    family = "gaussian", events = table
  )
  expect_close(coef(fit)[["k"]], 1, 1e-6)
})

test_that("rounding changes nothing at the start, the end, a knot or another event", {
  model_at <- function(knot) scalar("0", 1, list(p = epi_input(c(-9, knot), c(2, 7))))
  withr::local_seed(1)
  for (trial in 1:25) {
    origin <- sample(c(0.3, -1.7, 2000.1), 1)
    near <- function(x) (origin + x) * (1 + sample(-4:4, length(x), TRUE) * .Machine$double.eps)
    events <- list(
      epi_event(list(X = ~ X + 1), at = near(c(0, 1, 3))), epi_event(list(X = ~ X * p), near(2)),
      data.frame(var = "X", time = near(c(1, 1)), value = 3:4, method = c("multiply", "add"))
    )
    method <- if (trial %% 2 == 0) list("auto") else fixed_methods[[1 + trial %% 3]]
    model <- model_at(near(2))
    solution <- expect_silent(solved_by(method, model, near(c(0, 1, 3)), events = events))
    expect_identical(solution$X, c(1, 2, 77))
    expect_identical(attr(solution, "events")$event, c(1L, 3L, 3L, 1L, 2L))
  }
})

test_that("times that truly differ stay apart", {
  event <- epi_event(c(X = 1), at = 1)
  expect_identical(epi_solve(scalar("0"), c(0, 1, 1 + 1e-11, 1e9), events = event)$X, c(0, 0, 1, 1))
})

test_that("a condition that holds at the start gets a message, unless nothing is missed", {
  cut <- epi_event(list(beta = 0.05), when = ~ I > 5)
  expect_message(
    solution <- epi_solve(sir, c(0, 30), events = cut), "true at the start: `I > 5`",
    class = "episeries_message_events"
  )
  expect_close(last_row(solution), sir_at_30)
  expect_message(final(sir, 9, events = epi_event(list(), when = ~ lag(I, 2) > 5)), "start")
  expect_silent(final(sir, 9, events = cut, initial = c(I = 1)))
  from <- function(ill) epi_sweep(sir, 0:1, data.frame(I = ill), events = cut)
  expect_silent(from(1:2))
  expect_message(from(c(1, 7)), "`I > 5`")
  expect_silent(final(managed, 9, events = lockdowns))
  expect_message(final(managed, 9, events = lockdowns, parameters = c(beta = 0.4)), "`I < low`")
})

test_that("a long table is applied row by row, and adds nothing to the graph", {
  withr::local_seed(2)
  n <- 3000
  table <- data.frame(
    var = sample(c("X", "Y"), n, TRUE), time = sample(999, n, TRUE),
    value = 0.5 + stats::runif(n),
    method = sample(c("replace", "add", "multiply"), n, TRUE, c(0.01, 0.5, 0.5))
  )
  state <- c(X = 1, Y = 2)
  for (row in order(table$time)) {
    value <- table$value[row]
    old <- state[table$var[row]]
    state[table$var[row]] <- switch(table$method[row],
      add = old + value,
      multiply = old * value,
      replace = value
    )
  }
  model <- epi_model("deriv(X) <- 0; deriv(Y) <- 0", initial = c(X = 1, Y = 2))
  solution <- epi_solve(model, c(0, 1000), events = list(table[1:1000, ], table[1001:n, ]))
  expect_identical(last_row(solution), state)
  expect_identical(attr(solution, "events")$event, 1L + (order(table$time) > 1000))
  problem <- with_events(list(compiled = model$compiled, start = 0, times = 1000), table)
  expect_identical(node_count(problem$compiled), node_count(model$compiled))
})

test_that("named numbers go to their groups, wherever they stand", {
  model <- epi_model("deriv(S) <- 0", initial = list(S = c(young = 100, old = 100)))
  doses <- c(old = 50, young = 0)
  left <- c(old = 50, young = 100)
  plan <- list(doses = doses)
  values <- list(
    ~ S - doses, ~ S - plan$doses, ~ S - c(old = 50, young = 0), ~left, left, ~ pmin(S, left),
    ~ c(old = S[2] / 2, young = S[1]), ~ S - c(old = S.old / 2, young = 0), ~ S - c(0, doses[1])
  )
  for (value in values) {
    errors <- epi_errors(model, c(0, 2), "auto", events = epi_event(list(S = value), at = 1))
    expect_close(errors[3:4, c("value", "reference")], c(100, 50, 100, 50))
  }
  one_group <- c(old = 50)
  expect_warning(final(model, 2, events = epi_event(list(S = ~ S - one_group), at = 1)), "old")
  expect_close(final(model, 2, events = epi_event(list(S.old = ~one_group), at = 1)), c(100, 50))
})

test_that("the reference holds a lag at `before` until its delay has passed", {
  errors <- epi_errors(scalar("lag(t, 2, before = 5)", 1), c(1, 2, 5), "auto")
  expect_close(errors$reference, c(1, 6, 15))
})

test_that("an event reads the numbers that a 64-bit integer stands for", {
  skip_if_not_installed("bit64")
  big <- bit64::as.integer64(8000)
  table <- data.frame(var = "X", time = 1, value = big, method = "replace")
  for (events in list(table, epi_event(list(X = big), 1), epi_event(list(X = ~big), 1))) {
    expect_identical(final(scalar("0"), 2, events = events), c(X = 8000))
  }
})

test_that("a condition on time acts as a set time does, and comes first, by every route", {
  model <- epi_model("flow(X, Y) <- 0 * k * X", c(k = 0.3), initial = c(X = 1, Y = 0))
  times <- seq(0, 0.4, by = 0.1)
  for (when in list(~ t >= 0.3, ~ t > k, ~ t > 3 * 0.1)) {
    events <- list(epi_event(list(X = ~ X + 1), 0.3), epi_event(list(X = ~ X * 10), when = when))
    expected <- c(1, 1, 1, 1, 11)
    expect_identical(epi_solve(model, times, events = events)$X, expected)
    expect_identical(epi_solve(model, times, "euler", step = 0.1, events = events)$X, expected)
    expect_equal(simulate(model, times = times, seed = 1, events = events)$X, expected)
  }
})
