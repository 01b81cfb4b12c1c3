latent <- epi_model(
  {
    infection <- beta * S * I
    deriv(S) <- -infection
    deriv(I) <- lag(infection, tau) - gamma * I
    output(earlier) <- lag(I, 2 * tau)
    incidence(onsets) <- lag(infection, tau)
  },
  c(beta = 3e-4, tau = 5, gamma = 0.1, share = 0.5, high = 50),
  initial = c(S = 990, I = 10)
)

# These tests mean the past to be held.
ignoring_history <- function(code) suppressMessages(code, "episeries_message_history")

# X' = k X(t - tau), from a constant past of 1.
delayed_growth <- function(time, k, tau) {
  n <- 0:(floor(time / tau) + 1)
  sum(sign(k)^n * exp(n * log(abs(k) * (time - (n - 1) * tau) + 1e-300) - lgamma(n + 1)))
}

test_that("a fixed latent period has its known values, with either stepper", {
  ignoring_history({
    for (model in list(latent, stiffened(latent))) {
      solution <- epi_solve(model, c(0, 4, 50, 60))
      expect_close(last_row(solution, c("S", "I")), c(117.6122186, 153.0441785))
      expect_close(solution$earlier, c(10, 10, final(latent, 40)[["I"]], solution$I[3]))
      expect_close(solution$onsets[2], 4 * 3e-4 * 9900)
    }
  })
})

test_that("delays of any length are as accurate as other solves", {
  for (tau in c(1e-3, 0.07, 1, 2.9, 30, Inf)) {
    for (k in c(0.8, -0.4)) {
      model <- scalar("k * lag(X, tau)", 1, c(k = k, tau = tau))
      exact <- if (tau > 10) 1 + 10 * k else delayed_growth(10, k, tau)
      expect_close(suppressWarnings(final(model, 10)), exact, 1e-9)
    }
  }
  expect_close(final(model, 10, parameters = c(tau = 0)), exp(-4))
  expect_close(final(scalar("-lag(X, 0)", 1), 1), exp(-1))
})

test_that("any expression can be lagged", {
  expect_close(final(scalar("lag(cos(t), 2)", 3), 7), 3 + sin(5) + sin(2))
  expect_close(final(scalar("lag(lag(X, 0.4), 0.6) / 2", 1), 9), delayed_growth(9, 0.5, 1))
  expect_close(final(scalar("lag(k, 2.5)", 0, list(k = epi_input(c(0, 3), c(1, 4)))), 9), 5.5 + 14)
  expect_close(final(scalar("1 + lag(X > 2, 1.5)"), 9), 9 + 5.5)
  groups <- epi_model(
    "deriv(X) <- 0.5 * lag(X, tau)", list(tau = c(1, 0, 2.7)),
    initial = list(X = c(1, 1, 1))
  )
  expect_close(
    final(groups, 9), c(delayed_growth(9, 0.5, 1), exp(4.5), delayed_growth(9, 0.5, 2.7))
  )
  late <- epi_solve(scalar("lag(X, 1) / 2", 1), 109, start = 100)
  expect_close(late$X, delayed_growth(9, 0.5, 1))
})

test_that("several delays agree with dede(), without ever shorter steps", {
  model <- scalar("X * (1 - lag(X, 1) / 2 - lag(X, 2.236) / 3 - lag(X, 3.1416) / 6)", 0.2)
  past <- function(t) if (t <= 0) 0.2 else deSolve::lagvalue(t)
  peer <- deSolve::dede(0.2, 0:30, function(t, y, p) {
    list(y * (1 - past(t - 1) / 2 - past(t - 2.236) / 3 - past(t - 3.1416) / 6))
  }, NULL, rtol = 1e-13, atol = 1e-15, control = list(interpol = 2))
  expect_close(epi_solve(model, 0:30)$X, peer[, 2])
  problem <- new_problem(new_setup(model), c(0, 3000))
  problem$controls$max_steps <- 15000
  expect_identical(try_adaptive(problem)$cause, "ok")
})

test_that("a delay brings back what events did to states and parameters", {
  model <- epi_model(
    "deriv(X) <- 0; deriv(Y) <- lag(k * X, 2)", c(k = 1),
    initial = c(X = 1, Y = 0)
  )
  events <- list(epi_event(list(X = 3), at = 0), epi_event(list(k = 10), at = 1.5))
  expect_close(final(model, 5, events = events)[["Y"]], 2 + 1.5 * 3 + 1.5 * 30)
  events[[3]] <- epi_event(list(), when = ~ lag(k, 0.7) > 5)
  expect_close(firings(model, c(0, 5), events = events)$time, c(0, 1.5, 2.2))
})

test_that("sensitivities by delays are exact, through switches and events too", {
  ignoring_history({
    times <- c(0, 33, 61)
    expect_exact_slopes(latent, times, c("beta", "tau", "I"))
    events <- list(
      epi_event(
        list(S = ~ S * share, beta = ~ beta * (1 + share)),
        when = ~ lag(I, tau / 2) > high
      ),
      epi_event(list(I = ~ I * share + lag(I, 3)), at = 12)
    )
    expect_exact_slopes(latent, times, c("beta", "tau", "share", "high"), events = events)
    stiff <- stiffened(latent)
    expect_exact_slopes(stiff, times, c("tau", "high"), events = events, tolerance = 1e-5)
    switched <- scalar("lag(if (X > high) -1 else X, tau)", 2, c(high = 4, tau = 0.3))
    expect_exact_slopes(switched, c(0, 3, 7), c("high", "tau", "X"))
  })
})

test_that("sweeps take a delay for each run, however much history it needs", {
  ignoring_history({
    expect_sweep_of_solves(latent, seq(0, 60, 5), data.frame(tau = seq(0, 70, length.out = 40)))
    busy <- scalar("cos(50 * t) + 0.01 * lag(X, tau)", 1, c(tau = 1))
    expect_sweep_of_solves(busy, c(0, 400), data.frame(tau = c(1, 300)))
    found <- epi_sweep(latent, c(0, 100), data.frame(tau = 5), summary = TRUE)
    expect_close(found[c("I_peak_time", "I_peak")], epi_peaks(latent, c(0, 100), "I"))
    best <- stats::optimize(
      function(t) final(latent, t)[["I"]], c(30, 60),
      maximum = TRUE, tol = 1e-6
    )
    expect_close(found$I_peak, best$objective)
  })
})

test_that("a fit recovers a delay", {
  ignoring_history({
    data <- data.frame(time = 1:60, count = epi_solve(latent, 0:60)$onsets[-1] + 1e-6 * sin(1:60))
    fit <- epi_fit(latent, data, count ~ onsets, c(tau = 3, beta = 2e-4), "gaussian", start = 0)
    expect_close(coef(fit)[1:2], c(5, 3e-4), 1e-5)
  })
})

test_that("error tables have dede() as their reference", {
  ignoring_history({
    errors <- epi_errors(latent, c(0, 60), "auto")
    expect_close(errors$reference[3:4], c(117.6122186, 153.0441785))
    events <- list(
      epi_event(list(beta = 2e-4), when = ~ I > high), epi_event(list(S = ~ S / 2), at = 30)
    )
    expect_lt(max(epi_errors(latent, c(0, 30, 60), "auto", events = events)$relative_error), 1e-8)
  })
})

test_that("bad delays are refused by name", {
  ignoring_history({
    expect_refusal(scalar("lag(X, X)"), "model", "made of parameters")
    expect_refusal(scalar("lag(X, t / 2)"), "model", "made of parameters")
    expect_refusal(scalar("lag(X, -1)"), "model", "0 or more")
    expect_refusal(scalar("lag(X)"), "model", "`lag\\(x, tau\\)`")
    expect_refusal(final(latent, 9, parameters = c(tau = -1)), "solve", "`tau`.*0 or more")
    expect_refusal(final(latent, 9, parameters = c(tau = 1e-9)), "solve", "too short")
    expect_refusal(
      epi_sensitivities(latent, 0:9, "tau", parameters = c(tau = 0)), "solve", "above 0"
    )
    expect_refusal(
      final(latent, 9, events = epi_event(c(tau = 2), at = 1)), "argument", "part of a delay"
    )
    expect_refusal(
      final(extended(latent, "output(x) <- lag(onsets, 1)"), 9), "solve", "incidence `onsets`"
    )
    expect_refusal(epi_solve(latent, 0:9, "dtm", order = 3), "unsupported", "lag")
  })
})
