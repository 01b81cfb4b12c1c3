test_that("the change dates of SARS in Canada are found from poor guesses", {
  skip_if_not_installed("outbreaks")
  data <- outbreaks::sars_canada_2003
  data$n <- rowSums(data[-1])
  model <- epi_model(
    {
      b <- if (t < t1) b0 else if (t < t2) b1 else if (t < t3) b2 else b1
      deriv(E) <- b * I - E / 5
      deriv(I) <- E / 5 - I / 7
      incidence(onsets) <- E / 5
    },
    c(b0 = 0.3, b1 = 0.1, b2 = 0.3, t1 = 20, t2 = 40, t3 = 60),
    initial = c(E = 0, I = 1)
  )
  expect_warning(
    fit <- epi_fit(
      model, data, n ~ onsets, c(model$parameters, I = 1), "negbin",
      time = "date", start = data$date[1] - 1
    ),
    class = "episeries_warning_rivals"
  )
  expect_gt(logLik(fit), -167.4325)
  expect_close(coef(fit)[4:6], c(33.6, 71.5, 90.4), 1e-3)
  expect_true(fit$converged)
})

pulse <- function(t, from, to) 10 * exp(0.1 * t - 0.3 * pmax(pmin(t, to) - from, 0))
pulse_data <- data.frame(time = 0:60, y = pulse(0:60, 31.4, 43.7) * c(1.01, 0.99, 1)[0:60 %% 3 + 1])

test_that("dates, durations and thresholds are scanned, however they are written", {
  rates <- c(
    "if (t > a & t < a + d) -0.2 else 0.1", "0.1 - 0.3 * (t / 7 > a) * (t - 7 * a < d)",
    "ifelse(abs(t - a) < d / 2, -0.2, 0.1)"
  )
  truths <- list(c(31.4, 12.3), c(31.4 / 7, 12.3), c(37.55, 12.3))
  for (i in 1:3) {
    model <- scalar(paste0("X * (", rates[i], ")"), 10, c(a = 100, d = 2))
    expect_close(coef(epi_fit(model, pulse_data, y ~ X, c(a = 100, d = 2))), truths[[i]], 5e-3)
  }
  model <- scalar("X * if (X < level) 0.1 else 0.02", 10, c(level = 1))
  data <- data.frame(
    time = 0:60, y = pmin(10 * exp(0.1 * 0:60), 200 * (10 * exp(0.1 * 0:60) / 200)^0.2)
  )
  expect_close(coef(suppressWarnings(epi_fit(model, data, y ~ X, c(level = 1e6)))), 200, 1e-6)
})

test_that("a Date is a guess in days since the start, and is shown as a date", {
  day <- as.Date("2024-01-01")
  data <- transform(pulse_data, time = day + time)
  for (own in list(day + 3, 3)) {
    model <- scalar("X * if (t > a & t < 43.7) -0.2 else 0.1", 10, list(a = own))
    fit <- epi_fit(model, data, y ~ X, list(a = day + 50), lower = list(a = day + 5))
    expect_close(coef(fit), 31.4, 1e-3)
    expect_close(epi_solve(fit$model, data$time)$X, fitted(fit))
    expect_output(print(fit), "2024-02-01")
    expect_output(print(summary(fit)), "2024-02-01.* days")
  }
  expect_refusal(update(fit, data = pulse_data), "argument", "`a` in `estimate` is a Date")
})

test_that("a number of starts is tried in full", {
  expect_identical(fit_outbreak(starts = 20)$starts, 20)
  expect_identical(fit_outbreak(starts = 1)$starts, 1)
  expect_lte(fit_outbreak()$starts, 8)
})

test_that("a rival optimum is reported, and a profile says when it finds a better one", {
  # The rate is 0.1 + (k - 1) * (k - 2), which is the data's 0.1 at both k = 1 and k = 2.
  model <- scalar("X * (0.1 + (k - 1) * (k - 2))", 10, c(k = 1))
  data <- data.frame(time = 1:12, y = c(12, 11, 15, 14, 18, 17, 22, 21, 26, 26, 31, 33))
  expect_warning(fit <- epi_fit(model, data, y ~ X, c(k = 0.9), "poisson", starts = 20), "rival")
  expect_close(coef(fit) + fit$rivals$k, 3, 1e-4)
  expect_close(fit$rivals$logLik, logLik(fit), 1e-6)

  fit <- fit_outbreak()
  fit$coefficients[["b"]] <- 0.401
  found <- expect_warning(confint(fit), "better fit", class = "episeries_warning_better")
  expect_close(found$estimate, c(0.4, 0.15), 0.02)
})

test_that("a seasonal fit costs at most 30 times one start, and says when it is stuck at 0", {
  model <- epi_model(
    {
      new <- b * (1 + a * cos(2 * pi * (t + ph) / 52)) * S * I / 1e5
      deriv(S) <- 0.02 * (1e5 - S - I) - new
      deriv(I) <- new - I
      incidence(cases) <- new
    },
    c(b = 1.5, a = 0.2, ph = -6),
    initial = c(S = 7e4, I = 100)
  )
  data <- data.frame(time = 1:156, y = round(epi_solve(model, 1:156, start = 0)$cases))
  solves <- function(...) {
    withr::local_options(episeries.progress = 0)
    guess <- c(b = 1.3, a = 0.1, ph = 0)
    said <- capture_messages(epi_fit(model, data, y ~ cases, guess, "poisson", start = 0, ...))
    expect_match(said, "Fitting: .* solves. The best log-likelihood")
    length(said)
  }
  expect_lt(solves(), 30 * solves(starts = 1))
  expect_warning(
    fit <- epi_fit(model, data, y ~ cases, c(b = 1.3, a = 0.1, ph = 1), "poisson", start = 0),
    "`ph` sits at 0.*ph = -Inf"
  )
  expect_close(coef(update(fit, lower = c(ph = -Inf))), c(1.5, 0.2, -6), 1e-3)
})

test_that("an order, a delay and an event's threshold can be estimated", {
  recovered <- function(model, guess, ...) {
    data <- data.frame(time = 1:30, y = epi_solve(model, 1:30, start = 0, ...)$X)
    coef(suppressWarnings(epi_fit(model, data, y ~ X, guess, start = 0, ...)))
  }
  model <- epi_model("deriv(X, a) <- -0.2 * X", c(a = 0.8), initial = c(X = 1))
  expect_close(recovered(model, c(a = 1), rtol = 1e-8), 0.8, 1e-5)
  expect_close(recovered(scalar("-0.2 * lag(X, tau)", 1, c(tau = 1.3)), c(tau = 2)), 1.3, 1e-5)
  model <- scalar("r * X", 1, c(r = 0.1, when = 17.3))
  expect_close(
    recovered(model, c(when = 50), events = epi_event(list(r = -0.1), when = ~ t > when)), 17.3,
    1e-5
  )
})

test_that("a delay that the data would take to 0 stops where solves are still quick", {
  data <- data.frame(time = 1:10, y = exp(-0.2 * 1:10) * (1 + 0.01 * 1:10))
  model <- scalar("-0.2 * lag(X, tau)", 1, c(tau = 1))
  expect_warning(fit <- epi_fit(model, data, y ~ X, c(tau = 1), start = 0), "`tau`")
  expect_close(coef(fit), 0.01)
  expect_identical(confint(fit)[1], 0)
  expect_warning(fit <- update(fit, lower = c(tau = 0.005), starts = 1), "`tau`")
  expect_close(coef(fit), 0.005)
})

test_that("a descent survives a curvature that overflows", {
  objective <- function(theta) {
    list(
      value = 1e300 * sum(theta^2), gradient = 2e300 * theta, information = diag(1e308, 2),
      theta = theta
    )
  }
  bounds <- list(lower = c(-Inf, -Inf), upper = c(Inf, Inf), scale = c(1e-10, 1))
  expect_lte(minimise(objective, c(1, 2), bounds)$value, 5e300)
})

test_that("when one change date passes others, the rates keep to their stretches", {
  model <- epi_model(
    c(
      "b <- if (t < t1) b0 else if (t < t2) b1 else if (t < t3) b2 else b3",
      "deriv(I) <- (b - g) * I", "incidence(cases) <- b * I"
    ),
    c(b0 = 0.4, b1 = 0.1, b2 = 0.35, b3 = 0.15, t1 = 10, t2 = 20, t3 = 30, g = 0.2), c(I = 20)
  )
  data <- data.frame(time = 1:40, y = epi_solve(model, 1:40, start = 0)$cases)
  task <- fit_task(suppressWarnings(
    epi_fit(model, data, y ~ cases, unlist(model$parameters), start = 0, starts = 1)
  ))
  rates <- stretch_rates(task, switch_timers(task), 1:3)
  expect_identical(task$names[rates], c("b1", "b2", "b3"))
  carried <- with_carried_rates(task$theta, rates, c(35, 20, 30), 1, task$bounds)
  expect_close(exp(carried[1:4]), c(0.4, 0.35, 0.15, 0.15))
})
