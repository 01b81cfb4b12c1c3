test_that("lockdowns fire at their roots, on any grid", {
  events <- list(
    epi_event(list(beta = 0.05), when = ~ I > 100), epi_event(list(beta = 0.3), when = ~ I < 30)
  )
  for (model in list(sir, stiffened(sir))) {
    for (times in list(c(0, 120), 0:120)) {
      solution <- epi_solve(model, times, events = events)
      expect_close(
        attr(solution, "events")$time,
        c(12.59831318, 32.98898854, 42.71019431, 60.55779311, 78.35950166, 93.82364288)
      )
      expect_identical(attr(solution, "events")$event, rep(1:2, 3))
      expect_close(last_row(solution, 2:3), c(320.6309537, 42.66199641))
    }
  }
})

test_that("a campaign reads all its values first, and rows show the state before it", {
  model <- epi_model("deriv(S) <- -0.1 * S; deriv(V) <- 0", initial = c(S = 8, V = 0))
  campaign <- epi_event(list(S = ~ S / 2, V = ~ V + S / 2), at = c(20, 0, 10, 30, -1))
  expect_message(solution <- epi_solve(model, 10 * 0:3, events = campaign), "at -1")
  expect_close(solution$S, 8 * (exp(-1) / 2)^(0:3))
  expect_close(solution$V, c(0, cumsum(4 * (exp(-1) / 2)^(0:2))))
  expect_identical(attr(solution, "events"), data.frame(time = c(0, 10, 20), event = 1L))
})

test_that("outputs and incidence use each parameter's value at their time", {
  solution <- epi_solve(managed, c(0, 12, 13, 33, 120), events = lockdowns)
  expect_identical(solution$contact, c(0.3, 0.3, 0.05, 0.3, 0.3))
  expect_close(solution$cases[-1], -diff(solution$S))
})

test_that("a condition fires when it turns true, and only then", {
  clock <- scalar("1", 0, c(k = 0))
  times_of <- function(when, ...) {
    firings(
      clock, c(0, 20),
      events = epi_event(list(), when = when)
    )$time
  }
  expect_message(expect_length(times_of(~ X < 5), 0), "true at the start")
  expect_close(times_of(~ X > 0) + 1, 1)
  expect_close(times_of(~ sin(X) < 0), pi * c(1, 3, 5))
  expect_close(times_of(~ X > 3 & t %% 7 < 1), c(7, 14))
  expect_close(times_of(~ abs(X - 9) < 1e-6), 9 - 1e-6)
  expect_close(times_of(~ cos(X) == 0), pi * (0:5 + 0.5))
  expect_close(times_of(~ t >= 4 & X <= 4), 4)
  expect_length(times_of(~ t >= 14 & floor(t / 7) == 1), 0)
})

test_that("events set each other off, in a stated order", {
  model <- scalar("0", 1, c(k = 0))
  events <- list(
    epi_event(list(X = ~ X * 10), when = ~ k > 0), epi_event(list(X = ~ X + 1, k = 1), at = 5),
    data.frame(var = "X", time = 5, value = 3, method = "multiply"),
    epi_event(list(X = ~ X - 0.5), when = ~ t > 2)
  )
  solution <- epi_solve(model, c(0, 9), events = events)
  expect_identical(solution$X[2], 25)
  expect_identical(attr(solution, "events")$event, c(4L, 3L, 2L, 1L))
})

test_that("moving people between states does not fire a threshold on their total twice", {
  model <- extended(sir, "deriv(V) <- 0", initial = c(V = 0))
  for (level in seq(0.05, 0.2, by = 0.01)) {
    event <- epi_event(list(S = ~ S * 0.97, V = ~ V + S * 0.03), when = ~ I / (N + V) > level)
    expect_identical(nrow(firings(model, c(0, 100), events = event)), 1L)
  }
})

test_that("events that pile up are an error, and many events are not", {
  ball <- epi_model("deriv(h) <- v; deriv(v) <- -2", initial = c(h = 1001, v = -1e-9))
  for (kept in c(0.05, 0.5, 0.99)) {
    for (when in list(~ h < 1000, ~ h == 1000)) {
      bounce <- epi_event(list(v = ~ -kept * v), when = when)
      error <- expect_refusal(epi_solve(ball, c(0, 500), events = bounce), "solve", "pile up")
      expect_close(error$time, (1 + kept) / (1 - kept), 1e-3)
    }
  }
  expect_close(firings(ball, c(0, 6), events = bounce)$time, c(1, 2.98, 4.9402))
  expect_refusal(
    final(managed, 50, events = lockdowns, parameters = c(low = 100)), "solve", "pile up"
  )
  toggles <- list(epi_event(list(X = 0), when = ~ X > 1), epi_event(list(X = 2), when = ~ X < 0.5))
  expect_refusal(final(scalar("1", 0.7), 5, events = toggles), "solve", "event 1 \\(when X > 1")
  bursts <- epi_event(
    list(),
    when = ~ findInterval(t, c(1, 2, 300, 300.001, 300.1, 300.101, 300.13)) %% 2 == 1
  )
  expect_close(firings(scalar("0"), c(0, 400), events = bursts)$time, c(1, 300, 300.1, 300.13))
  counter <- epi_event(list(mark = ~ mark + 1), when = ~ X > mark)
  found <- firings(scalar("X", 1, c(mark = 2)), c(0, 10), events = counter)
  expect_close(found$time, log(2:22026))
})

test_that("events set groups and elements", {
  start <- final(two_groups, 10)
  rest <- function(...) final(two_groups, 20, initial = replace(start, "S2", 400), ...)
  event <- epi_event(list(S2 = 400, C = ~ C / 2), at = 10)
  expect_close(
    final(two_groups, 30, events = event), rest(parameters = list(C = two_groups$parameters$C / 2))
  )
  event <- epi_event(list(S = ~ c(S[1], 400), `C[1,2]` = 0), at = 10)
  expect_close(final(two_groups, 30, events = event), rest(parameters = c(`C[1,2]` = 0)))
  named <- epi_model("deriv(X) <- 0", initial = list(X = c(a = 1, b = 2)))
  expect_close(final(named, 2, events = epi_event(list(X = c(b = 5, a = 7)), at = 1)), c(7, 5))
  expect_close(final(named, 2, events = epi_event(c(X = 3), at = 1)), c(3, 3))
  expect_refusal(
    final(named, 2, events = epi_event(list(X = c(b = 5)), at = 1)), "argument", "no name"
  )
})

test_that("formulas keep outside numbers, and the model's names win", {
  gamma <- 99
  events <- lapply(
    c(50, 100),
    function(level) epi_event(list(), when = ~ I > level + 0 * (gamma > 1) / (gamma < 1))
  )
  copy <- unserialize(serialize(events, NULL))
  expect_close(firings(sir, c(0, 20), events = copy)$time[2], 12.59831318)
  limits <- list(ill = list(beta = 100))
  nested <- epi_event(list(), when = ~ I > limits$ill$beta)
  expect_close(firings(sir, c(0, 20), events = nested)$time, 12.59831318)
  i <- 3
  summed <- epi_event(list(X = ~ sum(sapply(1:2, function(i) i * X), diag(2)[1, ], i)), at = 0.5)
  expect_close(epi_solve(scalar("0", 1), 0:1, events = summed)$X[2], 7)
  expect_output(print(lockdowns[[1]]), "when I > high: beta <- reduced")
})

test_that("events take Dates where the times are Dates", {
  day <- as.Date("2020-03-01")
  events <- list(
    epi_event(list(X = 0), at = day + 2), epi_event(list(X = ~ 2 * X), when = ~ t > day + 5)
  )
  solution <- epi_solve(scalar("1"), day + c(0, 9), events = events)
  expect_close(solution$X[2], 10)
  expect_equal(attr(solution, "events")$time, day + c(2, 5))
  written <- epi_event(list(), when = ~ t > as.Date("2020-03-04"))
  expect_equal(firings(scalar("1"), day + c(0, 9), events = written)$time, day + 3)
  expect_refusal(final(scalar("1"), 9, events = events[1]), "argument", "Dates")
  expect_refusal(final(scalar("1"), 9, events = events[2]), "argument", "Dates")
})

test_that("bad events are refused by name", {
  refused <- function(event, pattern, model = managed, kind = "argument") {
    expect_refusal(final(model, 50, events = event), kind, pattern)
  }
  refused(epi_event(list(S = 1)), "either `at` or `when`")
  refused(epi_event(list(S = 1), 1, ~ I > 1), "either `at` or `when`")
  refused(epi_event(list(1), 1), "needs a name")
  refused(epi_event(~S, 1), "`set` must be a named list")
  refused(epi_event(list(S = "half"), 1), "`set\\$S`")
  refused(epi_event(list(S = NA), 1), "missing")
  refused(epi_event(list(S = 1), c(1, NA)), "position 2")
  refused(epi_event(list(S = 1), ~high), "when = ~ t >")
  refused(epi_event(list(S = 1), when = y ~ I), "one-sided")
  refused(epi_event(list(S = 1), when = I > 9), "`when` could not.*needs a `~`")
  refused(epi_event(list(S = unknown / 2), 1), "`set` could not.*needs a `~`")
  refused(c(lockdowns[[1]], lockdowns[[2]]), "`list\\(\\)`")
  refused(list(lockdowns[[1]], 3), "`epi_event\\(\\)`")
  refused(epi_event(list(betta = 1), 1), "Did you mean `beta`")
  refused(epi_event(list(S = 1:2), 1), "2 numbers for `S`")
  refused(epi_event(list(S = 1), when = ~ I - 100), "must be a condition")
  refused(epi_event(list(S = 1), when = ~ cases > 9), "incidence")
  refused(epi_event(list(S = 1), when = ~ Z > 9), "`Z`", kind = "model")
  refused(epi_event(list(S = 1), when = ~ I > 9), "any\\(\\)", two_groups)
  refused(epi_event(list(S = 1, S1 = 2), 1), "`S1` twice", two_groups)
  refused(epi_event(list(k = 1), 1), "epi_input", scalar("k", 0, list(k = epi_input(0:1, 1:2))))
  refused(epi_event(list(k = 1), 1), "index", scalar("c(3, 4)[k]", 0, c(k = 2)))
  refused(epi_event(list(S = ~ log(-S)), 1), "not finite", kind = "solve")
  refused(epi_event(list(S = 1), when = ~ R / R > 2), "is NA", kind = "solve")
  for (method in c("rk4", "euler")) {
    broken <- epi_event(list(S = ~ log(-S)), 2)
    expect_refusal(epi_solve(sir, 0:9, method, step = 1, events = broken), "solve", "not finite")
  }
})

test_that("sensitivities by thresholds, sizes and times are exact", {
  times <- c(0, 20, 40, 120)
  expect_exact_slopes(managed, times, c("beta", "high", "low", "reduced", "I"), events = lockdowns)
  events <- list(
    epi_event(
      list(S = ~ S * share + t, gamma = ~ gamma * I / 90),
      when = ~ I / (S + I + R) > high / N
    ),
    epi_event(list(beta = ~ 3 * beta * share), when = ~ t > low),
    epi_event(list(R = ~ R + I), when = ~ beta > 0.4), epi_event(list(I = ~ I * share), at = 35)
  )
  expect_exact_slopes(managed, times, c("beta", "gamma", "high", "low", "share"), events = events)
  expect_exact_slopes(
    stiffened(managed), times, c("high", "share"),
    events = events, tolerance = 1e-5
  )
  # X is 1 at log(2) / k, and is then kept at a share of that.
  stop_growth <- epi_event(list(k = 0, X = ~ share * t), when = ~ X > 1)
  found <- epi_sensitivities(
    scalar("k * X", 0.5, c(k = 2, share = 3)), c(0, 1),
    events = stop_growth
  )
  expect_close(found$sensitivity[c(2, 4)], c(-3 / 4, 1 / 2) * log(2))
})

test_that("peaks and crossings see events", {
  peaks <- epi_peaks(managed, c(0, 100), "I", events = lockdowns)
  expect_close(peaks[1:2, ], c(12.59831318, 42.71019431, 100, 100))
  crossings <- epi_crossings(managed, c(0, 40), "contact", 0.1, events = lockdowns)
  expect_close(crossings$time, c(12.59831318, 32.98898854))
})

test_that("each run of a sweep has its own events", {
  runs <- data.frame(high = seq(60, 320, length.out = 40), beta = c(0.3, 0.4))
  expect_sweep_of_solves(managed, seq(0, 120, 8), runs, events = lockdowns)
  expect_sweep_of_solves(
    stiffened(managed), c(0, 50), runs[1:3, ],
    events = lockdowns, tolerance = 1e-7
  )
  runs <- data.frame(low = c(30, 100, NA))
  expect_warning(found <- epi_sweep(managed, c(0, 70), runs, TRUE, events = lockdowns), "2 of 3")
  expect_identical(found$status, c("ok", "events pile up", "condition not defined"))
  expect_close(found$I_peak[1], 100)
})

test_that("a fit recovers a threshold and the size of an event", {
  data <- epi_solve(managed, 0:70, events = lockdowns)[-1, c("time", "cases")]
  names(data)[2] <- "count"
  data$count <- data$count + 1e-6 * sin(data$time)
  fit <- epi_fit(
    managed, data, count ~ cases, c(high = 97, reduced = 0.051, low = 31),
    family = "gaussian", start = 0, events = lockdowns
  )
  expect_close(coef(fit)[1:3], c(100, 0.05, 30), 1e-5)
})

test_that("error tables have deSolve's roots as their reference", {
  events <- c(lockdowns, list(
    epi_event(list(S = ~ S * share, R = ~ R + S * (1 - share)), at = c(0, 20)),
    epi_event(list(gamma = 0.05), when = ~ t >= 10),
    data.frame(var = "I", time = 20, value = 80, method = "add")
  ))
  for (given in list(lockdowns, events)) {
    errors <- epi_errors(managed, c(0, 10, 20, 120), "auto", events = given)
    expect_lt(max(errors$relative_error), 1e-9)
  }
  errors <- epi_errors(managed, c(0, 120), "auto", events = lockdowns)
  expect_close(errors$reference[4:5], c(320.6309537, 42.66199641))
  expect_close(epi_errors(scalar("t > 15", 1), c(0, 35), "auto")$reference[2], 21)
})
