test_that("flows add to both ends, beside any deriv()", {
  model <- epi_model(
    {
      flow(S, I) <- beta * S * I / N / 2
      flow(to = I, from = S) <- beta * S * I / N / 2
      flow(I, NULL) <- gamma * I
      deriv(R) <- gamma * I / 2
      flow(NULL, R) <- gamma * I / 2
    },
    c(beta = 0.3, gamma = 0.1, N = 1000),
    initial = c(S = 990, I = 10, R = 0)
  )
  expect_close(final(model, 30), sir_at_30)
  expect_close(epi_errors(model, c(0, 30), "auto")$reference[4:6], sir_at_30)
  expect_output(print(model), "flow I -> outside = gamma \\* I")
})

test_that("the ends of a flow may be vectors or their elements", {
  model <- epi_model(
    {
      flow(S[-n], S[-1]) <- a * S[-n]
      flow(S, D) <- mu * S
      flow(NULL, S["young"]) <- 2
      flow(D, S) <- 0.01
    },
    list(a = c(0.2, 0.1), mu = 0.05, n = 3),
    initial = list(S = c(young = 10, adult = 5, old = 1), D = 1)
  )
  peer <- tight_ode(c(10, 5, 1, 1), c(0, 9), function(t, y, p) {
    ageing <- c(0.2, 0.1) * y[1:2]
    list(c(c(2, ageing) - c(ageing, 0) - 0.05 * y[1:3] + 0.01, 0.05 * sum(y[1:3]) - 0.03))
  })[2, -1]
  expect_close(final(model, 9), peer)
  expect_close(epi_errors(model, c(0, 9), "auto")$reference[5:8], peer)
})

test_that("a malformed flow is named", {
  build <- function(text) epi_model(text, initial = list(S = c(1, 2), I = c(1, 2, 3)))
  expect_refusal(build("flow(S) <- 1"), "model", "flow\\(from, to\\)")
  expect_refusal(build("flow(NULL, NULL) <- 1"), "model", "At least one end")
  expect_refusal(build("flow(S, S) <- 1"), "model", "two different")
  expect_refusal(build("flow(S, J) <- 1"), "model", "`J` has no value")
  expect_refusal(build("flow(S + 1, I) <- 1"), "model", "must be a state")
  expect_refusal(build("flow(S, I) <- 1"), "model", "lengths 2 and 3")
  expect_refusal(build("flow(S[1], I[1]) <- S"), "model", "rate has length 2")
  expect_refusal(build("flow(S[1 + (t > 1)], I) <- 1"), "model", "fixed elements")
})

test_that("an order is a constant above 0 and up to 1", {
  build <- function(order) epi_model(sprintf("deriv(X, %s) <- -X", order), c(a = 0.5), c(X = 1))
  expect_output(print(build("a")), "D\\^a X = -X")
  expect_close(final(build("1"), 1), exp(-1))
  expect_refusal(build("3 * a"), "argument", "order of `X` is 1.5")
  expect_refusal(build("X"), "model", "do not change in time")
  expect_refusal(epi_solve(build("a"), 0:1, parameters = c(a = 0)), "argument", "order of `X`")
})
