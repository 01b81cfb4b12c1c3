expect_finite_differences <- function(model, times, by, ...) {
  found <- epi_sensitivities(model, times, by, ...)
  for (name in by) {
    is_state <- name %in% names(model$initial)
    value <- c(model$parameters, model$initial)[[name]]
    at <- function(shift) {
      change <- setNames(value + shift, name)
      unlist(epi_solve(
        model, times,
        parameters = if (!is_state) change, initial = if (is_state) change, rtol = 1e-14, ...
      )[-1])
    }
    step <- 1e-5 * value
    expected <- (at(step) - at(-step)) / (2 * step)
    own <- found[found$parameter == name, ]
    expect_close(own$value, at(0))
    expect_close(own$sensitivity, expected, 1e-6, floor = max(abs(expected)))
  }
}

test_that("a sensitivity has its closed form", {
  found <- epi_sensitivities(scalar("-k * X", 3, c(k = 0.5)), c(0, 2), c("k", "X"))
  expect_named(found, c("time", "state", "parameter", "value", "sensitivity"))
  expect_close(found$sensitivity, c(0, -6 * exp(-1), 1, exp(-1)))
  expect_identical(unique(epi_sensitivities(sir, 0:1)$parameter), c("beta", "gamma"))
})

test_that("sensitivities equal finite differences on random models", {
  for (seed in 1:5) {
    expect_finite_differences(
      build(random_model(seed)), c(0, 2, 7), c("k1", "k3", "A")
    )
  }
})

test_that("they pass through incidence, inputs, events, switches and the hand-over", {
  model <- epi_model(
    "beta <- contact * if (t >= lockdown && t < lockdown + 15) cut else 1
     infection <- beta * S^power * I / 1000
     doses <- if (R > threshold) min(rate, S / 5) else 0
     deriv(S) <- -infection - doses
     deriv(I) <- infection - 0.1 * I
     deriv(R) <- 0.1 * I + doses
     output(level) <- cut * log(I)
     incidence(cases) <- infection",
    list(
      contact = epi_input(c(0, 30, 60), c(0.3, 0.4, 0.2), "linear"), lockdown = 17.3, cut = 0.4,
      power = 1.01, threshold = 150, rate = 20
    ),
    initial = c(S = 990, I = 10, R = 0)
  )
  events <- data.frame(
    var = c("I", "S", "R"), time = c(5, 12, 45), value = c(4, 0.9, 200),
    method = c("add", "multiply", "replace")
  )
  by <- c("lockdown", "cut", "power", "threshold", "rate", "S", "I")
  expect_finite_differences(model, seq(0, 70, 7), by, events = events)
  plain <- epi_sensitivities(model, seq(0, 70, 7), by, events = events)
  stiff <- epi_sensitivities(stiffened(model), seq(0, 70, 7), by, events = events)
  expect_close(stiff$sensitivity[stiff$state != "fast"], plain$sensitivity, 1e-7, floor = 1)
})
