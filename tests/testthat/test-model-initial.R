# X' = -k X and Y' = 0, so that each value is a closed form in the initial ones.
ruled <- epi_model(
  "deriv(X) <- -k * X; deriv(Y) <- 0; deriv(Z) <- 0", c(k = 1, N = 10, p = 2),
  initial = list(Z = ~ X * Y, X = ~ N - Y^p, Y = 2)
)

test_that("a formula follows overrides, and a number replaces it", {
  expect_close(final(ruled, 1), c(12, 6 / exp(1), 2))
  expect_close(final(ruled, 1, parameters = c(N = 20), initial = c(Y = 3)), c(33, 11 / exp(1), 3))
  expect_close(final(ruled, 1, initial = c(X = 1)), c(2, 1 / exp(1), 2))
  expect_close(final(ruled, 1, initial = list(Y = ~ N / 10)), c(9, 9 / exp(1), 1))
  edited <- ruled
  edited$parameters$N <- 5
  expect_close(final(edited, 0), c(2, 1, 2))
  edited$initial$X <- 7
  expect_close(final(edited, 0), c(14, 7, 2))
  expect_output(print(ruled), "X = ~N - Y\\^p")
})

test_that("a formula follows sweeps, and has exact sensitivities", {
  runs <- data.frame(N = c(10, 30), p = c(1, 3), Y = c(2, 3))
  swept <- epi_sweep(ruled, 0:1, runs, summary = TRUE)
  expect_close(swept$X_final, (runs$N - runs$Y^runs$p) / exp(1))
  slopes <- subset(epi_sensitivities(ruled, 0:1, c("N", "Y", "p")), time == 1 & state == "X")
  expect_close(slopes$sensitivity, c(1, -4, -4 * log(2)) / exp(1))
  expect_refusal(epi_sweep(ruled, 0:1, data.frame(X = 1)), "argument", "is a formula")
})

test_that("formulas give vectors, and work for deSolve functions", {
  groups <- epi_model(
    "flow(S, I) <- S", list(N = c(a = 5, b = 7)),
    initial = list(S = ~ N - I, I = c(a = 1, b = 0))
  )
  expect_equal(final(groups, 0, parameters = c(N.b = 9)), c(S.a = 4, S.b = 9, I.a = 1, I.b = 0))
  expect_refusal(final(groups, 0, initial = c(S.a = 1)), "argument", "Give all of that state")
  func <- epi_model(function(t, y, p) list(-y), c(N = 3), list(X = ~ N - Y, Y = 1))
  expect_close(final(func, 1, parameters = c(N = 5)), c(4, 1) / exp(1))
})

test_that("a bad formula is named", {
  build <- function(...) epi_model("flow(X, Y) <- X", c(N = 1), initial = list(...))
  expect_refusal(build(X = ~Y, Y = ~X), "argument", "circular")
  expect_refusal(build(X = ~ n - Y, Y = 1), "argument", "`n`.*Did you mean `N`")
  expect_refusal(build(X = X ~ N, Y = 1), "argument", "one-sided")
  expect_refusal(final(build(X = ~ 1 / N, Y = 1), 1, parameters = c(N = 0)), "argument", "Inf")
})
