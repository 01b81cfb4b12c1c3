# A fit keeps the run that it was given, and shares nothing with its caller.

outbreak <- epi_model(
  "x <- beta * S * I / 1000; deriv(S) <- -x; deriv(I) <- x - 0.1 * I; incidence(cases) <- x",
  c(beta = 0.3), c(S = 990, I = 10)
)

test_that("a solution or a fit can be the starting model, with its values, events and start", {
  lockdown <- epi_event(list(beta = ~ beta / 3), at = 20)
  run <- epi_solve(outbreak, 1:8 * 5, start = 0, events = lockdown, initial = c(I = 3))
  data <- data.frame(time = run$time, n = run$cases)
  first <- epi_fit(run, data, n ~ cases, c(beta = 0.2))
  expect_close(coef(first), 0.3, 1e-7)
  second <- epi_fit(first, data, n ~ cases, c(I = 5))
  expect_close(coef(second), 3, 1e-6)
  expect_close(coef(update(second, estimate = c(beta = 0.4))), 0.3, 1e-7)
  expect_close(predict(second, 40, outputs = "S"), run$S[8], 1e-6)
  expect_identical(deparse(formula(second)), "n ~ cases")
  both <- update(first, list(n ~ cases, 2 * n ~ 2 * cases))
  expect_identical(vapply(formula(both), deparse, ""), c("n ~ cases", "2 * n ~ 2 * cases"))
})

test_that("changes in place, to what a fit was given or gave, leave it as it was", {
  skip_if_not_installed("data.table")
  data <- data.table::data.table(time = 1:4 * 5, n = c(25, 60, 130, 210), w = c(1, 2, 1, 3))
  events <- data.table::data.table(var = "S", time = c(4, 9), value = c(-5, -9), method = "add")
  guess <- c(beta = 0.2, I = 10)
  fit <- suppressMessages(
    epi_fit(outbreak, data, n ~ cases, guess, "poisson", "time", 0,
      events = events, weights = data$w
    )
  )
  before <- unserialize(serialize(fit, NULL))
  given <- list(
    data, events, list(guess), list(coef(fit)), list(fitted(fit)), list(predict(fit)), tidy(fit),
    augment(fit), predict(fit, interval = "confidence"), update(fit, evaluate = FALSE)$data
  )
  for (x in given) {
    x <- data.table::setDT(x)
    for (j in which(vapply(x, is.numeric, NA))) data.table::set(x, 1L, j, -1)
    data.table::setorderv(x, names(x)[1], -1)
  }
  expect_identical(fit, before)
})

test_that("R0 has its interval in a fit with 25 estimates and priors", {
  # Each count has its own rate, and R0 is the first over 10.
  model <- epi_model(
    "x <- b * S * I; deriv(S) <- -x; deriv(I) <- x - 10 * I; deriv(X) <- -X; incidence(n) <- b",
    list(b = epi_input(0:24, rep(9, 25))), list(S = 1, I = 1e-9, X = rep(1, 18))
  )
  fit <- epi_fit(
    model, data.frame(time = 1:25, y = 10 + 1:25 %% 7), y ~ n, list(b = rep(9, 25)), "poisson",
    start = 0, starts = 1, priors = b ~ dgamma(3, 0.5)
  )
  density <- function(b) dgamma(b, 14, 1.5, log = TRUE)
  fall <- function(b) 2 * (density(13 / 1.5) - density(b)) - qchisq(0.95, 1)
  ends <- c(uniroot(fall, c(1, 8), tol = 1e-9)$root, uniroot(fall, c(9, 30), tol = 1e-9)$root)
  expect_close(suppressMessages(epi_r0(fit, "I", time = 0))$interval, ends / 10, 1e-5)
})

test_that("a threshold that is crossed early and then slid along is fitted", {
  model <- epi_model(
    c(
      "x <- (if (I > cap) 0.05 else 0.3) * S * I / 1000", "deriv(S) <- -x",
      "deriv(I) <- x - I / 10", "incidence(cases) <- x"
    ),
    c(cap = 100), c(S = 990, I = 10)
  )
  # While I stays at the cap, cases balance its recoveries.
  data <- data.frame(time = 4:6 * 5, n = 5 * 60 / 10)
  fit <- suppressMessages(epi_fit(model, data, n ~ cases, c(cap = 90), start = 0, window = 5))
  expect_close(coef(fit), 60, 1e-6)
})

test_that("an event at a row's time but for rounding comes after that row", {
  data <- data.frame(time = seq(0, 0.4, by = 0.1))
  data$y <- 100 * exp(-2 * data$time) * c(1, 1, 1, 1, 2)
  decay <- epi_model("deriv(X) <- -k * X", c(k = 1), c(X = 100))
  fit <- epi_fit(decay, data, y ~ X, c(k = 1), events = epi_event(list(X = ~ 2 * X), at = 0.3))
  expect_close(coef(fit), 2, 1e-7)
})
