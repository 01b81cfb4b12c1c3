sir_rates <- function(b, y, g = 0.1) list(c(-b * y[1] * y[2], b * y[1] * y[2] - g * y[2]))

sir_start <- c(S = 0.99, I = 0.01)

infected_at <- function(time, func, parms = NULL, ...) {
  expect_silent(out <- epi_ode(sir_start, 0:time, func, parms, ...))
  out[time + 1, "I"]
}

# The numbers, and every attribute that does not describe deSolve's own steps.
expect_as_desolve <- function(actual, expected, tolerance = 1e-7) {
  kept <- setdiff(
    c(names(attributes(actual)), names(attributes(expected))), c("istate", "rstate", "type")
  )
  expect_equal(attributes(actual)[kept], attributes(expected)[kept], tolerance = tolerance)
  expect_identical(attr(actual, "istate")[1] == 3, attr(expected, "istate")[1] == 3)
  expect_close(actual, expected, tolerance, floor = 1e-3)
}

# The graph's rates and outputs at one point, with no check and no fall-back.
traced_at <- function(func, time, y = c(X = 1), parms = NULL, pointwise = FALSE) {
  compiled <- translate(func, y, parms, list(pointwise = pointwise))
  plan <- check_plan(compiled)
  as.vector(planned_values(plan, plan$nodes, compiled$values, as.double(time), as.double(y)))
}
