# A summary's columns for outputs and incidences.

# X is exp(-t) and Y is t * exp(-t) at k = 1. In general, time runs k times as fast.
chain_with <- function(outputs, order = "") {
  epi_model(
    sprintf("deriv(X%s) <- -k * X; deriv(Y%s) <- k * (X - Y); %s", order, order, outputs),
    c(k = 1),
    initial = c(X = 1, Y = 0)
  )
}

paces <- data.frame(k = c(0.5, 1, 2))

summary_of <- function(model, times = c(0, 8), ...) epi_sweep(model, times, paces, TRUE, ...)

test_that("outputs and incidences follow the states' columns, with peaks between the rows", {
  model <- chain_with("incidence(moved) <- k * X; output(both) <- X * Y; output(pace) <- k")
  found <- summary_of(model)
  k <- paces$k
  expect_named(found, c(
    "run", "status",
    paste0(rep(c("X", "Y", "both", "pace"), each = 3), c("_final", "_peak", "_peak_time")),
    "moved_total"
  ))
  expect_equal(found$both_final, 8 * k * exp(-16 * k), tolerance = 1e-8)
  expect_equal(found$both_peak, rep(exp(-1) / 2, 3), tolerance = 1e-9)
  expect_equal(found$both_peak_time, 0.5 / k, tolerance = 1e-7)
  expect_identical(c(found$pace_peak, found$pace_peak_time), c(k, 0, 0, 0))
  expect_equal(found$moved_total, 1 - exp(-8 * k), tolerance = 1e-9)
  late <- summary_of(model, c(2, 8), start = 0)
  expect_identical(late$both_peak_time, rep(2, 3))
  expect_equal(late$moved_total, found$moved_total, tolerance = 1e-9)
})

test_that("an output's peak is found at its own jumps, in pulses, and just after 0 / 0", {
  found <- summary_of(chain_with(paste(
    "output(cut) <- if (X > 0.6) Y else 0; output(pulse) <- exp(-400 * (t - 5)^2);",
    "output(ratio) <- Y * t * exp(-50 * t) / (t * X); output(last) <- t >= 8;",
    "output(none) <- (X - X) / (Y - Y)"
  )))
  expect_equal(found$cut_peak, rep(-0.6 * log(0.6), 3), tolerance = 1e-9)
  expect_equal(found$pulse_peak_time, rep(5, 3), tolerance = 1e-7)
  expect_equal(found$ratio_peak, paces$k / 50 * exp(-1), tolerance = 1e-7)
  expect_identical(c(found$last_peak, found$last_peak_time), rep(c(1, 8), each = 3))
  expect_true(all(is.na(found[c("none_final", "none_peak", "none_peak_time")])))
})

test_that("outputs are followed through events, delays, implicit steps and fractional orders", {
  tripled <- epi_event(list(k = ~ 3 * k), at = 0.1)
  found <- summary_of(chain_with("output(rate) <- k * X"), events = tripled)
  expect_equal(found$rate_peak, 3 * paces$k * exp(-0.1 * paces$k), tolerance = 1e-9)
  found <- summary_of(chain_with("output(seen) <- lag(Y, 2)"))
  expect_equal(found$seen_peak_time, 2 + 1 / paces$k, tolerance = 1e-7)
  stiff <- epi_model(
    "deriv(X) <- k * (cos(t) - X) - sin(t); output(wave) <- X * sin(t) * exp(-t / 50)", c(k = 1),
    initial = c(X = 1)
  )
  found <- epi_sweep(stiff, c(0, 1.5), data.frame(k = 1e7), TRUE)
  expect_equal(found$wave_peak_time, atan(100) / 2, tolerance = 1e-6)
  # As X falls through 1/2, X * (1 - X) is 1/4.
  found <- summary_of(chain_with("output(mixed) <- X * (1 - X)", ", 0.7"))
  expect_equal(found$mixed_peak, rep(0.25, 3), tolerance = 1e-8)
})

test_that("an output of an incidence, or a rounded one, has the peak of its rows", {
  model <- chain_with("incidence(n) <- k * Y; output(half) <- n / 2; output(all) <- round(1e9 * Y)")
  expect_message(found <- summary_of(model, 0:8), "cannot follow `all` between")
  kt <- outer(0:8, paces$k)
  halves <- -diff((1 + kt) * exp(-kt)) / 2
  expect_equal(found$half_peak, apply(halves, 2, max), tolerance = 1e-9)
  expect_equal(found$half_peak_time, apply(halves, 2, which.max))
  expect_equal(found$half_final, halves[8, ], tolerance = 1e-7)
  expect_equal(found$all_peak, apply(round(1e9 * kt * exp(-kt)), 2, max))
})

test_that("an output that cannot be followed costs no run, and no other output's peak", {
  # X falls to 1/2 and slides there, where `edge` would flip without end.
  model <- epi_model(
    "deriv(X) <- if (X > 0.5) -k else k; output(edge) <- X / 10 >= 0.05
     output(bump) <- (X - 0.5) * (1 - X)",
    c(k = 1),
    initial = c(X = 1)
  )
  found <- suppressMessages(summary_of(model))
  expect_identical(found$status, rep("ok", 3))
  expect_equal(found$bump_peak_time, 0.25 / paces$k)
  expect_identical(found$edge_peak, rep(1, 3))
  model <- chain_with("output(tick) <- floor(1e7 * t) %% 2")
  expect_message(found <- epi_sweep(model, c(0, 1), paces[2, , drop = FALSE], TRUE), "`tick`")
  expect_equal(found$Y_peak, exp(-1), tolerance = 1e-9)
})

test_that("a summary of random runs agrees with their rows", {
  model <- epi_model(
    "flow(X, Y) <- k * X; incidence(n) <- k * X; output(both) <- X * Y; output(half) <- n / 2",
    c(k = 1),
    initial = c(X = 20, Y = 0)
  )
  rows <- simulate(model, 5, 1, 0:6)
  found <- simulate(model, 5, 1, 0:6, summary = TRUE)
  expect_identical(found$n_total, found$Y_final)
  expect_identical(found$both_peak, rep(100, 5))
  expect_identical(found$both_final, rows$both[rows$time == 6])
  expect_identical(found$half_peak, as.vector(tapply(rows$half, rows$run, max)))
})
