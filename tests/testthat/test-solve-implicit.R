# The core's own implicit stepper. Published values are from Mazzia and Magherini's Test Set for
# IVP Solvers.

test_that("HIRES, OREGO and van der Pol match their published digits, with every kernel", {
  local_no_desolve()
  hires <- epi_model(
    "deriv(y1) <- -1.71 * y1 + 0.43 * y2 + 8.32 * y3 + 0.0007
     deriv(y2) <- 1.71 * y1 - 8.75 * y2
     deriv(y3) <- -10.03 * y3 + 0.43 * y4 + 0.035 * y5
     deriv(y4) <- 8.32 * y2 + 1.71 * y3 - 1.12 * y4
     deriv(y5) <- -1.745 * y5 + 0.43 * y6 + 0.43 * y7
     deriv(y6) <- -280 * y6 * y8 + 0.69 * y4 + 1.71 * y5 - 0.43 * y6 + 0.69 * y7
     deriv(y7) <- 280 * y6 * y8 - 1.81 * y7
     deriv(y8) <- -280 * y6 * y8 + 1.81 * y7",
    initial = setNames(c(1, numeric(6), 0.0057), paste0("y", 1:8))
  )
  orego <- epi_model(
    "deriv(x) <- 77.27 * (y + x * (1 - 8.375e-6 * x - y))
     deriv(y) <- (z - (1 + x) * y) / 77.27
     deriv(z) <- 0.161 * (x - z)",
    initial = c(x = 1, y = 2, z = 3)
  )
  van_der_pol <- epi_model(
    "deriv(x) <- y; deriv(y) <- ((1 - x^2) * y - x) / 1e-6",
    initial = c(x = 2, y = 0)
  )
  for (kernel in machine$kernels) {
    withr::local_options(episeries.kernel = kernel)
    expect_close(final(hires, 321.8122), c(
      7.371312573325668e-4, 1.442485726316185e-4, 5.888729740967575e-5, 1.175651343283149e-3,
      2.386356198831331e-3, 6.238968252742796e-3, 2.849998395185769e-3, 2.850001604814231e-3
    ), 1e-9)
    expect_close(
      final(orego, 360), c(1.000814870318523, 1228.178521549917, 132.0554942846706), 1e-9
    )
    found <- suppressWarnings(final(van_der_pol, 2), classes = "episeries_warning_negative")
    expect_close(found, c(1.706167732170483, -0.8928097010247975), 1e-9)
  }
})

test_that("rows between steps are as accurate as the tolerance, however stiff the model", {
  local_no_desolve()
  times <- seq(0, 30, length.out = 3001)
  for (rate in 10^c(3, 6, 9, 12)) {
    model <- scalar("k * (2 + sin(t) - X) + cos(t)", 2, c(k = rate))
    for (rtol in 10^-c(4, 7, 10, 13)) {
      expect_close(epi_solve(model, times, rtol = rtol)$X, 2 + sin(times), 4 * rtol)
    }
  }
})

test_that("a fast exchange neither makes nor loses people over long steps", {
  local_no_desolve()
  model <- epi_model(
    "deriv(A) <- 0.001 - 1e9 * A + 3e9 * B - 0.002 * A; deriv(B) <- 1e9 * A - 3e9 * B - 0.002 * B",
    initial = c(A = 1, B = 0)
  )
  solution <- epi_solve(model, seq(0, 5000, by = 50))
  expect_close(solution$A + solution$B, 0.5 + 0.5 * exp(-0.002 * solution$time), 1e-9)
})

test_that("a run goes back to Taylor steps when its stiffness passes, and returns with it", {
  local_no_desolve()
  # Implicit steps alone would need more than the limit for the oscillation in between.
  model <- epi_model(
    "k <- 1e6 * (exp(-20 * t) + exp(20 * (t - 200)))
     deriv(X) <- k * (2 + sin(t) - X) + cos(t); deriv(Y) <- -Y",
    initial = c(X = 2, Y = 1)
  )
  problem <- new_problem(new_setup(model), 0:200)
  problem$controls$max_steps <- 2000
  expect_close(run_adaptive(problem)$columns, c(2 + sin(0:200), exp(-(0:200))))
})

test_that("models that are not stiff keep to Taylor steps", {
  for (name in c("sir", "seir", "dengue")) {
    expect_false(went_implicit(epi_solve(epi_example(name), 0:100)))
  }
})

test_that("a fast, lightly damped oscillation counts as stiff once it has died away", {
  local_no_desolve()
  model <- epi_model(
    "deriv(x) <- v; deriv(v) <- 1e6 * (2 + t - x) + 100 * (1 - v)",
    initial = c(x = 2.1, v = 1)
  )
  expect_close(final(model, 1e5), c(1e5 + 2, 1), 1e-7)
})

test_that("sensitivities that fade into rounding do not stall the steps", {
  local_no_desolve()
  model <- epi_model(
    "deriv(X) <- k * (a - 0.3 * X); deriv(Y) <- X - 0.7 * Y", c(k = 1e6, a = 0.1),
    initial = c(X = 1, Y = 1)
  )
  found <- epi_sensitivities(model, c(0, 1e5))
  found <- found$sensitivity[found$time > 0]
  expect_close(found, c(0, 0, 1 / 0.3, 1 / 0.21), floor = 1e-6)
})

test_that("rounding in a feedback loop does not excuse a step over a transient", {
  local_no_desolve()
  model <- stiff_case_model(random_stiff_case(3526))
  for (rtol in c(1e-10, 1e-12)) {
    expect_close(
      epi_solve(model, 0:60, rtol = rtol)[-1], epi_solve(model, 0:60, "taylor", rtol = 1e-14)[-1],
      100 * rtol
    )
  }
})

test_that("a state that dies away in a stiff sweep is not called negative", {
  for (seed in c(7870, 14120)) {
    case <- random_stiff_case(seed)
    expect_silent(epi_sweep(stiff_case_model(case), case$times, data.frame(A = case$initial[[1]])))
  }
})

test_that("dying states keep their digits over long steps, beside guards, events and delays", {
  local_no_desolve()
  equations <- "deriv(A) <- -43 * A; deriv(B) <- 5 * A - 30 * B; deriv(C) <- 1e6 * (B - C)"
  model <- epi_model(equations, initial = c(A = 1, B = 1, C = 1))
  times <- seq(0.37, 15, by = 0.37)
  exact <- function(t) {
    parts <- cbind(-5 / 13 * exp(-43 * t), 18 / 13 * exp(-30 * t))
    cbind(exp(-43 * t), rowSums(parts), parts %*% (1 / (1 - c(43, 30) / 1e6)))
  }
  # Without their exponentials divided out, the states would need over 300 steps.
  problem <- new_problem(new_setup(model), c(0, times))
  problem$controls$max_steps <- 120
  expect_close(do.call(cbind, run_adaptive(problem)$columns)[-1, ], exact(times))
  expect_close(epi_sweep(model, c(0, times), data.frame(A = 1))[-1, -(1:2)], exact(times))
  expect_identical(unname(final(model, 30)), c(0, 0, 0))

  expect_close(epi_crossings(model, c(0, 15), "A", level = 1e-200)$time, 200 * log(10) / 43)
  doubling <- epi_event(list(A = ~ 2 * A, B = ~ 2 * B, C = ~ 2 * C), at = 7)
  found <- epi_solve(model, times, start = 0, events = doubling)
  expect_close(found[-1], exact(times) * (1 + (times > 7)))
  late <- extended(model, "output(late) <- lag(A, 2); incidence(lost) <- 43 * A")
  found <- epi_solve(late, c(0, times))[-1, ]
  expect_close(found$late, exp(-43 * pmax(times - 2, 0)))
  expect_close(found$lost, -diff(exp(-43 * c(0, times))))
  # A steady source takes over from the decay.
  equations <- sub("-43 * A", "43e-150 - 43 * A", equations, fixed = TRUE)
  fed <- epi_model(equations, initial = model$initial)
  expect_close(epi_solve(fed, times, start = 0)$A, exp(-43 * times) + 1e-150)
})

test_that("a brief episode of the past is not stepped over", {
  model <- epi_model(
    "deriv(X) <- exp(-(t - 5.5)^2 / 1e-4) * (5.5 - t) / 1e-4; deriv(Z) <- lag(X, 7) - 1",
    initial = c(X = 1, Z = 1)
  )
  expect_close(final(stiffened(model), 20)[["Z"]], 1 + 0.005 * sqrt(pi))
})

test_that("stiff sweeps do not depend on threads, and agree with single solves in every kernel", {
  local_no_desolve()
  model <- extended(sir, "deriv(fast) <- k * (min(I, 100) - fast)", c(k = 1), c(fast = 1))
  runs <- data.frame(k = 10^rep_len(c(-1, 6, 3), 48), beta = seq(0.2, 0.5, length.out = 48))
  expected <- do.call(rbind, lapply(1:48, function(i) {
    epi_solve(model, 0:80, parameters = runs[i, ])
  }))
  for (kernel in machine$kernels) {
    withr::local_options(episeries.kernel = kernel)
    swept <- epi_sweep(model, 0:80, runs, threads = 1)
    expect_close(swept[-1], expected)
    expect_identical(epi_sweep(model, 0:80, runs, threads = 2), swept)
  }
})

test_that("random stiff models with switches agree with deSolve on every row", {
  for (seed in 1:40) {
    case <- random_stiff_case(seed)
    func <- stiff_case_function(case)
    truth <- stiff_case_reference(case, function(y, times) {
      deSolve::lsoda(
        y, times, func, NULL,
        rtol = 1e-12, atol = 1e-20, maxsteps = 5e4, hmax = 0.25, tcrit = max(times)
      )
    })
    expect_close(epi_solve(stiff_case_model(case), case$times)[-1], truth, floor = 1e-10)
  }
})
