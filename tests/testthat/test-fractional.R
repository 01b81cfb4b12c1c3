# E(-t^order), from its spectral integral.
mittag_leffler <- function(order, t) {
  vapply(t, function(time) {
    density <- function(u) exp(-time * u^(1 / order)) / (u^2 + 2 * u * cospi(order) + 1)
    integrate(density, 0, Inf, rel.tol = 1e-12)$value * sinpi(order) / (order * pi)
  }, 0)
}

relaxation <- epi_model("deriv(y, a) <- -k * y", c(a = 0.6, k = 1), initial = c(y = 1))

caputo_sir <- function(beta = "b", ...) {
  epi_model(
    c(
      paste("x <-", beta, "* S * I / 1000"), "deriv(S, a) <- -x", "deriv(I, c) <- x - 0.1 * I",
      "deriv(R, c) <- 0.1 * I", "incidence(cases) <- x", "output(share) <- I / S"
    ),
    c(a = 0.8, c = 0.8, b = 0.3, ...),
    initial = c(S = 990, I = 10, R = 0)
  )
}

test_that("decay follows the Mittag-Leffler function, stiff or not", {
  expect_close(final(relaxation, 2), 0.3005838667, 1e-9)
  times <- c(0.001, 0.1, 2, 300)
  for (a in c(0.1, 0.45, 0.9, 0.99)) {
    found <- epi_solve(relaxation, times, start = 0, parameters = c(a = a))$y
    expect_close(found, mittag_leffler(a, times), 1e-9)
  }
  # At order 1/2 it is exp(x^2) erfc(x), which goes as 1 / (x sqrt(pi)).
  expect_close(final(relaxation, 4, parameters = c(a = 0.5, k = 1e9)), 1 / (2e9 * sqrt(pi)))
  expect_close(epi_solve(relaxation, 1e6 + c(0, 2))$y[2], 0.3005838667, 1e-9)
})

test_that("a nonlinear problem with a known solution is solved", {
  # Diethelm, Ford and Freed (2002), with y = t^8 - 3 t^(4 + a/2) + 9/4 t^a.
  for (a in c(0.25, 0.7)) {
    model <- epi_model(
      "deriv(y, a) <- c1 * t^(8 - a) - c2 * t^(4 - a / 2) + c3 + (1.5 * t^(a / 2) - t^4)^3 - y^1.5",
      c(
        a = a, c1 = 40320 / gamma(9 - a), c2 = 3 * gamma(5 + a / 2) / gamma(5 - a / 2),
        c3 = 9 / 4 * gamma(a + 1)
      ),
      initial = c(y = 0)
    )
    t <- 0:10 / 10
    expect_close(epi_solve(model, t)$y, t^8 - 3 * t^(4 + a / 2) + 9 / 4 * t^a, 1e-9)
  }
})

test_that("SIR matches at equal and unequal orders, and is the ordinary model at order 1", {
  model <- caputo_sir()
  expect_close(final(model, 100)[1:2], c(216.8647824, 101.0682151), 1e-9)
  unequal <- final(model, 100, parameters = c(a = 0.9, c = 0.7))
  expect_close(unequal[1:2], c(203.4907147, 62.58067701), 1e-9)
  rates <- function(t, y, p) list(c(-1, 1, 0) * 3e-4 * y[1] * y[2] + c(0, -0.1, 0.1) * y[2])
  expected <- tight_ode(c(990, 10, 0), 0:200, rates)
  found <- epi_solve(model, 0:200, parameters = c(a = 1, c = 1))
  expect_close(found[2:4], expected[, -1])
  expect_close(found$cases[-1], -diff(expected[, 2]), 1e-5)
  expect_close(found$share, expected[, 3] / expected[, 2])
  expect_close(final(relaxation, 100, parameters = c(a = 1)), exp(-100))
})

test_that("switches, pulses and incidence have their closed forms", {
  model <- epi_model(
    "deriv(y, 0.3) <- if (t < 3) 1 else 5; deriv(z, 0.5) <- exp(-(t - 200)^2 / 0.01)
     incidence(area) <- y",
    initial = c(y = 0, z = 0)
  )
  t <- c(0:6, 365)
  found <- epi_solve(model, t)
  ramps <- function(power) (t^power + 4 * pmax(t - 3, 0)^power) / gamma(power + 1)
  expect_close(found$y, ramps(0.3), 1e-9)
  expect_close(found$area[-1], diff(ramps(1.3)), 1e-9)
  pulse <- function(s) exp(-(s - 200)^2 / 0.01) / sqrt(pi * (365 - s))
  expect_close(found$z[8], integrate(pulse, 199, 201, rel.tol = 1e-12)$value, 1e-9)
  expect_close(epi_crossings(model, c(0, 2), "y", 1)$time, gamma(1.3)^(1 / 0.3), 1e-9)
})

test_that("error tables use product integration, and say so", {
  robertson <- epi_model(
    "deriv(A, 0.9) <- 1e4 * B * C - 0.04 * A; deriv(B, 0.7) <- 0.04 * A - 1e4 * B * C - 3e7 * B^2
     deriv(C) <- 3e7 * B^2",
    initial = c(A = 1, B = 0, C = 0)
  )
  errors <- epi_errors(robertson, c(0, 0.01, 1, 100), "auto")
  expect_lt(max(errors$relative_error), 1e-9)
  expect_output(print(summary(errors)), "Reference: Gauss product integration")
  expect_match(paste(toLatex(errors), collapse = ""), "Gauss product integration")
  audit <- epi_audit(relaxation, data.frame(t = 2, y = "0.30058"), "ladm", 40)
  expect_true(audit$agrees)
  expect_close(audit$reference, mittag_leffler(0.6, 2), 1e-11)
  threshold <- epi_errors(caputo_sir("(if (R > 100) 0.05 else b)"), c(0, 24, 30), "auto")
  expect_lt(max(threshold$relative_error), 1e-9)
})

test_that("many groups that are all linked are solved, however strong the links", {
  n <- 20
  first <- seq_len(n) / n
  for (mixing in c(0.05, 2, 1e4)) {
    model <- epi_model(
      "deriv(y, 0.5) <- k * (mean(y) - y) - 0.1 * y", c(k = mixing),
      initial = list(y = first)
    )
    # At order 1/2, decay at the rate r leaves exp(z^2) erfc(z), where z = r * sqrt(t).
    left <- function(z) {
      2 / sqrt(pi) * integrate(function(u) exp(-(u / (1 + z))^2 - 2 * u * z / (1 + z)), 0, Inf,
        rel.tol = 1e-12
      )$value / (1 + z)
    }
    expected <- mean(first) * left(2) + (first - mean(first)) * left(20 * (mixing + 0.1))
    expect_close(final(model, 400), expected, 1e-8)
  }
})

test_that("a system too large to factorise whole is solved as well", {
  n <- 14
  rates <- 10^seq(-1, 5, length.out = n)
  mixing <- qr.Q(qr(matrix(sin((1:n^2)^2), n)))
  model <- epi_model(
    "deriv(y, 0.5) <- -A %*% y", list(A = mixing %*% (rates * t(mixing))),
    initial = list(y = rowSums(mixing))
  )
  x <- rates * sqrt(3)
  modes <- ifelse(
    x < 100, 2 * exp(x^2 + pnorm(-sqrt(2) * x, log.p = TRUE)),
    (1 - 1 / (2 * x^2) + 3 / (4 * x^4)) / (x * sqrt(pi))
  )
  # These states are not counts, and some do turn negative.
  found <- suppressWarnings(final(model, 3), classes = "episeries_warning_negative")
  expect_close(found, mixing %*% modes, 1e-8, 0.01)
})

test_that("sensitivities are exact, by orders and by the time of a switch too", {
  k <- 0:80
  terms <- (-2^0.6)^k / gamma(0.6 * k + 1)
  expect_close(
    epi_sensitivities(relaxation, 2, c("a", "k", "y"), start = 0)$sensitivity,
    c(sum(terms * k * (log(2) - digamma(0.6 * k + 1))), sum(terms * k), sum(terms))
  )
  at_one <- epi_sensitivities(relaxation, 2, "a", start = 0, parameters = c(a = 1))$sensitivity
  expect_close(at_one, sum((-2)^k / factorial(k) * k * (log(2) - digamma(k + 1))))
  model <- caputo_sir("(if (t < tau) b else 0.05)", tau = 30.5)
  for (name in c("a", "c", "tau")) {
    at <- function(shift) {
      unlist(
        epi_solve(model, c(0, 31, 90), parameters = unlist(model$parameters[name]) + shift)[-1]
      )
    }
    expected <- (8 * (at(1e-4) - at(-1e-4)) - at(2e-4) + at(-2e-4)) / 12e-4
    expect_close(epi_sensitivities(model, c(0, 31, 90), name)$sensitivity, expected, 1e-6, 1)
  }
})

test_that("an order can be swept and fitted", {
  runs <- data.frame(a = seq(0.2, 0.95, length.out = 40))
  swept <- epi_sweep(relaxation, c(0, 2), runs, threads = 2)
  expect_close(swept$y[swept$time == 2], vapply(runs$a, mittag_leffler, 0, t = 2), 1e-9)
  expect_identical(epi_sweep(relaxation, c(0, 2), runs, threads = 1), swept)
  model <- caputo_sir()
  expect_warning(
    peaks <- epi_sweep(model, c(0, 100), data.frame(a = c(1.2, 0.8)), summary = TRUE),
    "order out of range"
  )
  top <- optimize(function(t) final(model, t)[["I"]], c(20, 60), maximum = TRUE, tol = 1e-6)
  expect_close(peaks[2, c("I_peak_time", "I_peak")], top, 1e-6)
  expect_close(epi_peaks(model, c(0, 100), "I"), top, 1e-6)
  data <- data.frame(time = 0:8, seen = mittag_leffler(0.7, 0:8 * 2^(1 / 0.7)) + 1e-7 * (-1)^(0:8))
  fit <- epi_fit(relaxation, data, seen ~ y, estimate = c(a = 0.5, k = 1), family = "gaussian")
  expect_close(coef(fit), c(0.7, 2), 1e-5)
})

test_that("failures name their cause", {
  one <- function(rate) epi_model(paste("deriv(y, 0.5) <-", rate), initial = c(y = 1))
  expect_refusal(epi_solve(one("y^2"), 0:1), "solve", "t = 0.176.*without bound")
  expect_refusal(epi_solve(one("log(y - 1)"), 0:1), "solve", "not finite")
  expect_refusal(epi_solve(one("if (y > 0.5) -1 else 1"), 0:1), "solve", "chatters")
  turned <- expect_warning(epi_solve(one("-1"), 0:1), class = "episeries_warning_negative")
  expect_close(turned$time, pi / 4, 1e-9)
  large <- epi_model("deriv(y, 0.5) <- -y", initial = list(y = rep(1, 501)))
  expect_refusal(epi_solve(large, 0:1), "limit", "500 states")
})

test_that("what has no fractional meaning is refused by name", {
  for (method in c("taylor", "rk4", "euler", "svim", "irvim", "pade")) {
    expect_refusal(
      epi_solve(relaxation, 0:1, method, 2), "unsupported", paste0(method, ".*fraction")
    )
  }
  expect_refusal(epi_solve(relaxation, 0:1, "dtm", 2, 0.5), "unsupported", "`step`")
  jump <- data.frame(var = "y", time = 0, value = 1, method = "add")
  expect_refusal(epi_solve(relaxation, 0:1, events = jump), "unsupported", "`events`")
  expect_refusal(epi_solve(relaxation, 0:1, "dtm", 2, events = jump), "unsupported", "`events`")
  runs <- data.frame(k = 1)
  expect_refusal(epi_sweep(relaxation, 0:1, runs, events = jump), "unsupported", "`events`")
  halve <- epi_event(list(y = ~ y / 2), at = 0.5)
  expect_refusal(epi_solve(relaxation, 0:1, events = halve), "unsupported", "fractional")
  delayed <- function() epi_model("deriv(y, 0.5) <- -lag(y, 1)", initial = c(y = 1))
  expect_refusal(epi_solve(delayed(), 0:1), "unsupported", "lag")
  sticky <- epi_model("deriv(y, a) <- if (y > 0.5) -1 else 1", c(a = 0.5), initial = c(y = 1))
  expect_warning(epi_sweep(sticky, 0:1, data.frame(a = 0.7)), "chattering")
  expect_refusal(.Call(C_taylor, relaxation$compiled, 0, 2L), "unsupported", "fractional")
})
