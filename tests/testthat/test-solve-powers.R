# Powers at a base of 0, where they have no Taylor series.

reference_rows <- function(rates, initial, times, values = NULL) {
  func <- function(t, y, values) list(eval(rates, c(list(t = t), as.list(y), as.list(values))))
  unname(deSolve::ode(initial, times, func, values, rtol = 1e-13, atol = 1e-15)[, -1])
}

imports <- epi_model(
  {
    infection <- beta * S * I^(1 - k * t)
    deriv(S) <- -infection
    deriv(I) <- (if (t >= opens) m else 0) + infection - 0.1 * I
  },
  c(beta = 0.01, k = 0.001, m = 1, opens = 0),
  initial = c(S = 100, I = 0)
)

imported_rows <- function(times, ...) {
  rates <- quote(c(-1, 1) * beta * S * I^(1 - k * t) + c(0, m - 0.1 * I))
  values <- utils::modifyList(list(beta = 0.01, k = 0.001, m = 1), list(...))
  reference_rows(rates, c(S = 100, I = 0), times, values)
}

test_that("a state leaves 0 under a varying exponent, by Taylor steps alone", {
  model <- epi_model(deriv(I) <- 1 - I^(1 + 0.1 * t), initial = c(I = 0))
  for (method in c("auto", "taylor")) {
    expect_equal(epi_solve(model, 0:1, method = method)$I[2], 0.6438801275, tolerance = 1e-9)
  }
  found <- epi_solve(imports, c(0, 1, 20), method = "taylor")
  expect_equal(cbind(found$S, found$I), imported_rows(c(0, 1, 20)), tolerance = 1e-9)
})

test_that("0^0 is 1, in rates and outputs, under each kind of stepper", {
  model <- epi_model(
    {
      deriv(I) <- t^t
      output(rate) <- t^t
    },
    initial = c(I = 0)
  )
  found <- epi_solve(model, 0:1)
  expect_equal(found$I[2], 0.7834305107, tolerance = 1e-9)
  expect_equal(found$rate, c(1, 1))
  expect_equal(epi_solve(model, 0:1, "rk4", step = 1e-3)$I[2], 0.7834305107, tolerance = 1e-6)
  arrivals <- epi_model(flow(NULL, I) <- 1e4 * t^t, initial = c(I = 0))
  expect_lt(abs(simulate(arrivals, seed = 1, times = 0:1)$I[2] - 7834.3), 4 * sqrt(7834.3))
})

test_that("other rates that are finite but have no series at 0 are followed from it", {
  rates <- expression(
    2 - I^I, 1 - I^(0.3 + I), 1 - exp(0.5 * log(I)), 1 - 1 / (1 + 2 / I), 1 + exp(-1 / I)
  )
  for (rate in rates) {
    model <- eval(bquote(epi_model(deriv(I) <- .(rate), initial = c(I = 0))))
    found <- epi_solve(model, 0:2, method = "taylor")$I
    expect_equal(found, reference_rows(rate, c(I = 0), 0:2), tolerance = 1e-9)
  }
})

test_that("in a sweep, a base may rest at 0 beside lanes in which it leaves", {
  runs <- expand.grid(m = c(0, 1), opens = c(0, 5), k = c(0.001, -0.01))
  found <- epi_sweep(imports, c(0, 20), runs)
  for (i in seq_len(nrow(runs))) {
    wanted <- imported_rows(c(runs$opens[i], 20), m = runs$m[i], k = runs$k[i])
    expect_equal(found$I[2 * i], wanted[2, 2], tolerance = 1e-9)
  }
  expect_identical(found$I[2 * which(runs$m == 0)], rep(0, 4))
})

test_that("sensitivities pass a base of 0, whether it leaves at once or later", {
  for (opens in c(0, 5)) {
    found <- epi_sensitivities(imports, c(0, 12), c("k", "m"), parameters = c(opens = opens))
    end <- function(...) imported_rows(c(opens, 12), ...)[2, ]
    wanted <- c(end(k = 0.00101) - end(k = 0.00099), end(m = 1.00001) - end(m = 0.99999)) / 2e-5
    expect_equal(found$sensitivity[found$time == 12], wanted, tolerance = 1e-6)
  }
  # From I = e, the solution is that from 0, but e sooner.
  root <- epi_model(deriv(I) <- 1 - I^p, c(p = 0.7), initial = c(I = 0))
  found <- epi_sensitivities(root, 0:1, "I")
  expect_equal(found$sensitivity[2], 1 - found$value[2]^0.7, tolerance = 1e-8)
})

test_that("implicit steps hold a base at 0, and let it go", {
  model <- epi_model(
    {
      deriv(S) <- 1e6 * (1 - S)
      deriv(I) <- (if (t > 5) S else 0) - 1e5 * I^(1 + 0.01 * t)
    },
    initial = c(S = 0, I = 0)
  )
  found <- epi_solve(model, c(0, 4, 6))
  expect_identical(found$I[2], 0)
  expect_equal(found$I[3] / 1e-5^(1 / 1.06), 1, tolerance = 1e-5)
})

test_that("a fractional solve passes the cusp of a root", {
  falling <- function(t) 1 - t^0.8 / gamma(1.8)
  reaches <- function(y) ((1 - y) * gamma(1.8))^1.25
  # The fractional integral, in the variable (2 - t)^0.8, and split at the cusp.
  integral <- function(rate, cusp) {
    f <- function(u) eval(rate, list(t = 2 - u^1.25, y = falling(pmax(2 - u^1.25, 0))))
    part <- function(from, to) integrate(f, from, to, rel.tol = 1e-11)$value
    (part(0, (2 - cusp)^0.8) + part((2 - cusp)^0.8, 2^0.8)) / gamma(1.8)
  }
  rates <- expression(
    sqrt(abs(y)), sqrt(pmax(y, 0)), sqrt(pmax(-y, 0)), abs(y)^(0.5 + t / 5),
    abs(y - 0.3)^0.1, sqrt(abs(t - 0.7))
  )
  cusps <- c(rep(reaches(0), 4), reaches(0.3), 0.7)
  end_of <- function(rate) {
    model <- eval(bquote(epi_model(
      {
        deriv(y, 0.8) <- -1
        deriv(x, 0.8) <- .(rate)
      },
      initial = c(y = 1, x = 0)
    )))
    suppressWarnings(epi_solve(model, 0:2), classes = "episeries_warning_negative")$x[3]
  }
  found <- vapply(rates, end_of, 0)
  expect_equal(found[1], 1.211796, tolerance = 1e-6)
  expect_equal(found, mapply(integral, rates, cusps), tolerance = 1e-9)
  expect_error(end_of(quote(sqrt(y))), class = "episeries_error_solve")
})
