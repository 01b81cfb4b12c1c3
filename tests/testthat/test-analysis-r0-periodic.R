periodic <- function(equations, initial, period = 1, parameters = NULL, ...) {
  epi_r0(epi_model(equations, parameters, initial = initial), period = period, ...)
}

test_that("a latent stage makes the periodic R0 differ from the average", {
  found <- periodic(
    "deriv(E) <- 20 * (1 + 0.8 * cos(2 * pi * t)) * S * I - 6 * E; deriv(I) <- 6 * E - 10 * I",
    c(E = 0, I = 1),
    parameters = c(S = 1)
  )
  expect_close(found$r0, 1.857466795, 1e-9)
  expect_output(print(found), "R0 = 1.857467 for the period 1")
  expect_refusal(as.expression(found), "analysis", "periodic")
})

test_that("with one infected state, it is the ratio of the averages", {
  terms <- "new <- if (t %% 365 < 73) 0.9 * S * I else 0.1 * S * I; flow(S, I) <- new
            flow(I, NULL) <- 0.1 * (1 + sin(2 * pi * t / 365) / 2) * I"
  expect_close(periodic(terms, c(S = 0.9, I = 0.1), 365)$r0, 2.6)
  expect_close(periodic(terms, c(S = 0.9, I = 0.1), 730, time = 100)$r0, 2.6)
  expect_refusal(periodic(terms, c(S = 0.9, I = 0.1), 360), "argument", "does not repeat")
  expect_refusal(periodic(terms, c(S = 0.9, I = 0.1), -1), "argument", "`period`")
})

test_that("the disease-free state may be a cycle", {
  # S is 1 + (cos t + sin t) / 2, so (1 + cos t) S averages 5 / 4.
  found <- periodic(
    "new <- (1 + cos(t)) * S * I; deriv(S) <- 1 + cos(t) - S - new; deriv(I) <- new - I / 2",
    c(S = 3, I = 0.1), 2 * pi
  )
  expect_close(found[c("r0", "disease_free")], c(2.5, 1.5, 0))
  growing <- "deriv(S) <- (1 + cos(t)) * (S + I) / 50 - new; deriv(I) <- new - I; new <- 2 * S * I"
  expect_close(periodic(paste(growing, "/ (S + I)"), c(S = 9, I = 1), 2 * pi)$r0, 2)
  expect_refusal(periodic(growing, c(S = 9, I = 1), 2 * pi), "analysis", "no periodic R0")
})

test_that("with seasonal vectors, infection divided by R0 neither grows nor shrinks", {
  r0 <- periodic(
    "deriv(M) <- 8 * (1 + 0.9 * sin(2 * pi * t)) * (M + V) - (4 + M + V) * M - 3 * M * I
     deriv(V) <- 3 * M * I - (4 + M + V) * V
     deriv(I) <- 5 * V * (1 - I) - 2 * I",
    c(M = 1, V = 0, I = 0.01)
  )$r0
  rates <- function(t, y, parms) {
    list(c(
      (8 * (1 + 0.9 * sin(2 * pi * t)) - 4 - y[1]) * y[1],
      3 * y[1] * y[3] / r0 - (4 + y[1]) * y[2], 5 * y[2] / r0 - 2 * y[3]
    ))
  }
  late <- tight_ode(c(1, 0, 1), c(0, 19, 20), rates)[, 4]
  expect_close(late[3], late[2], 1e-7)
})
