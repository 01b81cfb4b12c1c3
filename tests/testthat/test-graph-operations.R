# Each smooth function in the core's table is tested here, with no entry of its own.

test_that("operations keep the numbers that saved models hold", {
  released <- c(
    "constant", "parameter", "state", "time", "+", "-", "*", "/", "negate", "^", "exp", "log",
    "sin", "cos", "tanh", "logistic", "<", "==", "floor", "interval", "lookup", "select",
    "log1p", "expm1", "atan", "pnorm"
  )
  expect_identical(operations[seq_along(released)], released)
})

test_that("each smooth function has R's value, derivative and series", {
  table <- .Call(C_capabilities)$operations
  for (name in sub("logistic", "plogis", table$name[table$smooth])) {
    f <- match.fun(name)
    model <- epi_model(
      sprintf("deriv(X) <- %s(k + t^2); deriv(Y) <- -%s(Y / 3) * Y", name, name), c(k = 0.4),
      initial = c(X = 2, Y = 4)
    )
    exact <- integrate(function(t) f(0.4 + t^2), 0, 1.5, rel.tol = 1e-13)$value
    peer <- deSolve::lsoda(4, c(0, 1.5), function(t, y, p) list(-f(y / 3) * y), NULL, 1e-13, 0)
    for (kernel in machine$kernels) {
      withr::local_options(episeries.kernel = kernel)
      expect_close(final(model, 1.5), c(2 + exact, peer[2, 2]), 1e-9)
    }
    slope <- integrate(function(t) (f(0.40001 + t^2) - f(0.39999 + t^2)) / 2e-5, 0, 1.5)$value
    expect_close(epi_sensitivities(model, c(0, 1.5), "k")$sensitivity[2], slope, 1e-7)
    expect_close(epi_errors(model, c(0, 1.5), "auto")$reference[3], 2 + exact)
  }
})

test_that("log1p and expm1 keep their digits near 0, and pnorm takes R's arguments", {
  expect_close(final(scalar("log1p(1e-20 * t) + expm1(2e-20 * t)"), 2) * 1e20, 6)
  upper <- integrate(pnorm, 0, 9, 4, 2, lower.tail = FALSE, rel.tol = 1e-13)$value
  expect_close(final(scalar("pnorm(t, 4, sd = 2, lower.tail = FALSE)"), 9), upper)
  expect_close(final(scalar("pnorm(50 * (t - 40)) - pnorm(50 * (t - 41))"), 300), 1)
})
