knots <- c(1, 2.5, 3, 6, 8)
heights <- c(2, 1, 4, 3, 5)

# The integral of an input from 0 to 9, by R's own interpolation.
input_area <- function(method, y = heights) {
  f <- if (method == "spline") splinefun(knots, y, "natural") else approxfun(knots, y, method)
  pieces <- Map(function(from, to) integrate(f, from, to)$value, knots[-5], knots[-1])
  y[1] + sum(unlist(pieces)) + y[5]
}

test_that("an input's values can be overridden, swept and differentiated by", {
  for (method in c("constant", "linear", "spline")) {
    model <- scalar("b", 0, list(b = epi_input(knots, heights, method)))
    expect_close(final(model, 9), input_area(method))
    expect_close(epi_errors(model, c(0, 9), "auto")$reference[2], input_area(method))
    changed <- input_area(method, replace(heights, 3, 7))
    expect_close(final(model, 9, parameters = c(b3 = 7)), changed)
    expect_close(epi_sweep(model, c(0, 9), data.frame(b3 = 7), summary = TRUE)$X_final, changed)
    slopes <- subset(epi_sensitivities(model, c(0, 9), paste0("b", 1:5)), time == 9)
    expect_close(slopes$sensitivity, apply(diag(5), 2, input_area, method = method))
  }
})

test_that("a Date parameter is days since the start", {
  day <- as.Date("2020-03-01")
  model <- scalar("t > lockdown", 1, list(lockdown = day + 10))
  func <- epi_model(function(t, y, p) list(0 + (t > p$lockdown)), model$parameters, c(X = 1))
  for (x in list(model, func)) {
    expect_close(epi_solve(x, day + c(-5, 30))$X[2], 21)
    expect_close(epi_solve(x, day + c(0, 30), parameters = list(lockdown = day + 29))$X[2], 2)
    expect_close(epi_solve(x, day + c(0, 30), parameters = c(lockdown = 4))$X[2], 27)
    runs <- data.frame(lockdown = day + 1:2)
    expect_close(epi_sweep(x, day + c(0, 30), runs, summary = TRUE)$X_final, c(30, 29))
  }
  steady <- scalar("lockdown", 1, model$parameters)
  expect_close(epi_errors(steady, day + c(-5, 30), "auto")$reference[2], 1 + 15 * 35)
  expect_refusal(epi_solve(model, 0:1), "argument", "`lockdown` is a Date")
  expect_warning(epi_solve(func, 0:1), "days since 1970")
  expect_output(print(model), "lockdown = 2020-03-11")
  both <- scalar("b * (t > on)", 0, list(on = day + 1, b = epi_input(day + c(3, 5), 1:2)))
  expect_close(epi_solve(both, day + c(-2, 6))$X[2], 6)
})
