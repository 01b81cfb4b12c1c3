robertson <- epi_model(
  "deriv(a) <- -0.04 * a + 1e4 * b * c
   deriv(b) <- 0.04 * a - 1e4 * b * c - 3e7 * b^2
   deriv(c) <- 3e7 * b^2",
  initial = c(a = 1, b = 0, c = 0)
)

test_that("Robertson's problem solves without options, and records the hand-over", {
  solution <- epi_solve(robertson, c(0, 1e11))
  expect_close(last_row(solution), c(2.083340150e-8, 8.333360770e-14, 0.9999999792))
  expect_true(went_implicit(solution))
  expect_output(print(solution), "stiff solver took over")
  expect_false(went_implicit(epi_solve(sir, 0:365)))
  expect_refusal(epi_solve(robertson, c(0, 1e11), method = "taylor"), "solve", "too stiff")
})

test_that("veit matches its reference values, and never turns negative", {
  solution <- epi_solve(epi_example("veit"), c(0, 1e-4, 0.1, 1:365))
  expect_close(solution[2, -1], c(342.934844, 559.201535, 142841.570, 0.539811772))
  expect_close(solution[3, -1], c(0.00100431273, 2.90640213, 3939.06912, 0.538373224))
  # Late on, I decays at the rate r + mu_tb + mu.
  expect_close(solution$I[13] / solution$I[6], exp(-43 * 7))
  expect_gte(min(solution), 0)
})

test_that("a fast latent stage gives the same answer by both routes", {
  latent <- epi_example("seir")
  for (method in c("auto", "taylor")) {
    values <- final(latent, 30, parameters = c(sigma = 1e5), method = method)
    expect_close(values[c("S", "I")], c(246.4218529, 290.0245905))
  }
})

test_that("neither implicit solver seeds an epidemic from rounding", {
  model <- epi_model(
    "deriv(I) <- 5 * S * I - I; deriv(S) <- 1e6 * (2 + sin(t) - S) - 1e6 * S * I",
    initial = c(I = 0, S = 1)
  )
  for (variant in list(model, for_desolve(model), for_desolve(model, 100))) {
    solution <- epi_solve(variant, 0:50)
    expect_true(went_implicit(solution))
    expect_identical(solution$I, numeric(51))
  }
})

test_that("a large sparse stiff system is solved", {
  n <- 300
  model <- epi_model(
    "deriv(X) <- -k * X; deriv(Y) <- 1e6 * (X - Y)", list(k = seq_len(n) / n),
    initial = list(X = rep(1, n), Y = rep(1, n))
  )
  solution <- epi_solve(model, c(0, 3))
  x <- exp(-3 * seq_len(n) / n)
  expect_true(went_implicit(solution))
  expect_close(last_row(solution), c(x, x / (1 - seq_len(n) / n / 1e6)))
  expect_close(epi_crossings(model, c(0, 3), "X300", level = 0.5)$time, log(2))
})

test_that("a blow-up after the hand-over is an error, and prints nothing", {
  expect_silent(failure <- expect_refusal(final(stiffened(scalar("X^2", 1)), 2), "solve"))
  expect_close(failure$time, 1, 1e-3)
})

test_that("rows are right where deSolve has just lengthened its steps", {
  model <- epi_model(
    "f <- B / (0.1 + B)
     u <- (if (t < 18.92) 0.0888 else 0.00888) * A
     v <- 0.026 * C * min(0.2, C) + 23.1 * C * f - 3.1 * B * C - 0.997 * B * min(0.2, B)
     deriv(A) <- (2.68 * C - 790 * A) * f - u
     deriv(B) <- v + u
     deriv(C) <- (790 * A - 2.68 * C) * f - v",
    initial = c(A = 0.62, B = 0.003, C = 0.02)
  )
  times <- c(0, 18.9, 19:60)
  for (variant in list(model, for_desolve(model))) {
    expect_close(epi_solve(variant, c(0, 18.9, 60))$A[2], 2.390824669e-5)
    for (start in seq(0.3, 0.9, by = 0.05)) {
      expect_close(
        epi_solve(variant, times, initial = c(A = start))[2:4],
        epi_solve(model, times, "taylor", initial = c(A = start))[-1]
      )
    }
  }
})

test_that("deSolve's stretches keep switches, pulses, incidence and failures", {
  large <- function(model) for_desolve(stiffened(model), 100)
  expect_close(final(large(scalar("-min(50, X)", 1000)), 25)[["X"]], 50 * exp(-6))
  expect_close(final(large(scalar("exp(-(t - 50)^2 / 0.01)", 1)), 300)[["X"]], 1 + sqrt(0.01 * pi))
  decay <- large(extended(scalar("-X", 1), "incidence(left) <- X"))
  expect_close(epi_solve(decay, 0:20)$left[-1], exp(-(0:19)) - exp(-(1:20)))
  expect_close(epi_peaks(large(sir), c(0, 100), "I"), c(26.63258002, 303.8126824))
  swept <- epi_sweep(large(sir), c(0, 30), data.frame(beta = c(0.2, 0.3)))
  expect_close(swept[4, names(sir_at_30)], sir_at_30)
  expect_silent(expect_refusal(final(large(scalar("X^2", 1)), 2), "solve"))
})
