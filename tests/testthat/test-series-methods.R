test_that("iterates match the 120-digit reference", {
  reference <- fixture("iterates")
  for (rows in split(reference, reference[1:3], drop = TRUE)) {
    solution <- ignoring_drift(epi_solve(
      epi_example(rows$model[1]), unique(rows$time),
      method = rows$method[1], order = rows$order[1], start = 0
    ))
    expect_close(solution[-1], rows$value, 1e-10)
  }
})

test_that("each Taylor recurrence gives the known series, in every kernel", {
  k <- 0:11
  odd <- k %% 2 == 1
  binomial <- function(p) choose(p, k) * 2^(p - k)
  tangent <- c(0, 1, 0, -1 / 3, 0, 2 / 15, 0, -17 / 315, 0, 62 / 2835, 0, -1382 / 155925)
  known <- list(
    "3 * t - t^2 + 2" = c(2, 3, -1, numeric(9)),
    "exp(t) * exp(2 * t)" = 3^k / factorial(k),
    "1 / (1 - t)" = k^0,
    "t / (1 - t)^2" = k,
    "log(1 + t)" = c(0, -(-1)^k[-1] / k[-1]),
    "sqrt(2 + t)" = binomial(0.5),
    "(2 + t)^-3" = binomial(-3),
    "(2 + t)^7" = binomial(7),
    "(2 + t)^p" = binomial(3),
    "(t + t^2)^p" = c(0, 0, 0, 1, 3, 3, 1, numeric(5)),
    "2^t" = log(2)^k / factorial(k),
    "sin(2 * t)" = odd * (-1)^(k %/% 2) * 2^k / factorial(k),
    "cos(2 * t)" = (!odd) * (-1)^(k %/% 2) * 2^k / factorial(k),
    "tanh(t)" = tangent,
    "1 / (1 + exp(-2 * t))" = (tangent + (k == 0)) / 2
  )
  for (kernel in machine$kernels) {
    withr::local_options(episeries.kernel = kernel)
    for (rate in names(known)) {
      solution <- ignoring_drift(
        epi_solve(scalar(rate, 0, c(p = 3)), c(0.5, 0.9), method = "dtm", order = 12, start = 0)
      )
      exact <- vapply(solution$time, function(t) sum(known[[rate]] * t^(k + 1) / (k + 1)), 0)
      expect_close(solution$X, exact, 1e-13)
    }
  }
})

test_that("each method converges at its order, on a rational model with explicit time", {
  model <- scalar("(1 + cos(t)) / X - 0.5 * X", 1)
  times <- seq(0, 2, by = 0.2)
  truth <- sqrt(2 + cos(times) + sin(times) - 2 * exp(-times))
  for (method in c("dtm", "hpm", "adm", "vim", "svim", "picard", "irvim", "rk4")) {
    for (order in if (method == "rk4") 4 else 1:4) {
      errors <- vapply(c(0.02, 0.01), function(step) {
        max(abs(epi_solve(model, times, method = method, order = order, step = step)$X - truth))
      }, 0)
      expect_lt(abs(log2(errors[1] / errors[2]) - order), 0.15)
    }
  }
})

test_that("with explicit time, HPM, Picard and DTM differ as they should", {
  model <- scalar("t + X^2", 1)
  t <- 0.3
  value <- function(method) final(model, t, method = method, order = 2)
  first <- t + t^2 / 2
  expect_close(value("dtm"), 1 + t + 1.5 * t^2, 1e-13)
  expect_close(value("hpm"), 1 + first + t^2 + t^3 / 3, 1e-13)
  expect_close(value("sam"), 1 + first + t^2 + 2 * t^3 / 3 + t^4 / 4 + t^5 / 20, 1e-13)
  linear <- scalar("cos(t) * X", 1)
  expect_close(
    final(linear, 2, method = "adm", order = 9), sum(sin(2)^(0:9) / factorial(0:9)), 1e-13
  )
})

test_that("IRVIM takes its rates from the linear losses, or from the user", {
  rates <- function(model) unname(irvim_rates(model$compiled))
  expect_close(rates(epi_example("dengue")), c(0.000046, 0.328879, 0.0323))
  expect_close(rates(scalar("3 * X - X * (2 + X) - (1 - k) * X / 4", 1, c(k = 0.2))), 2.2)
  expect_close(rates(scalar("(1 - X)^2 - X / (1 + X) - t * X")), 2)
  decay <- scalar("1 - 2 * X", 3)
  expect_close(final(decay, 4, method = "irvim", order = 1), 0.5 + 2.5 * exp(-8), 1e-13)
  expect_close(final(decay, 0.1, method = "irvim", order = 1, rates = c(X = 0)), 2.5, 1e-13)
  expect_refusal(final(decay, 1, method = "irvim", order = 1, rates = c(x = 0)), "argument", "`X`")
})

test_that("600,000 SVIM steps reach the true solution", {
  reference <- fixture("trajectories")
  values <- final(epi_example("vseir"), 60, method = "svim", order = 4, step = 1e-4)
  expect_close(values, reference$value[reference$model == "vseir" & reference$time == 60], 1e-10)
})

test_that("output times do not move the fixed steps", {
  euler <- function(times) epi_solve(scalar("-X", 1), times, "dtm", order = 1, step = 0.1)$X
  expect_close(euler(c(0, 0.05, 0.25, 1)), c(1, 0.95, 0.81 * 0.95, 0.9^10), 1e-13)
})

test_that("a series that leaves the true solution says from when", {
  dengue <- epi_example("dengue")
  drift <- expect_warning(
    epi_solve(dengue, 0:16, method = "dtm", order = 2), "from t = 6: `y` is negative",
    class = "episeries_warning_astray"
  )
  expect_identical(drift$time, 6)
  expect_warning(final(scalar("-X", 1), 5, method = "dtm", order = 2), "left the true solution")
  expect_warning(final(scalar("X^2", 1), 2, method = "dtm", order = 2), "true solution ends")
  expect_no_warning(epi_solve(dengue, 0:8, method = "irvim", order = 3))
})

test_that("methods ask for what they need", {
  expect_refusal(final(sir, 1, method = "dtm"), "argument", "needs an `order`")
  expect_refusal(final(sir, 1, method = "svim", order = 2), "argument", "needs a `step`")
  expect_refusal(final(sir, 1, method = "rk4", step = 0), "argument", "`step`")
  expect_refusal(final(sir, 1, method = "vim", order = 2.5), "argument", "`order`")
  expect_refusal(final(scalar("1 + sqrt(X)"), 1, method = "dtm", order = 3), "solve", "no Taylor")
  expect_equal(final(sir, 0.1, method = "vim", order = 0), c(S = 990, I = 10, R = 0))
})
