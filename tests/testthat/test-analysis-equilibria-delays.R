latent <- epi_model(
  {
    x <- b * S * I
    deriv(S) <- 10 - x - 0.02 * S
    deriv(I) <- exp(-0.02 * tau) * lag(x, tau, 0) - 0.12 * I
  },
  c(b = 0.001, tau = 5),
  initial = c(S = 490, I = 10)
)

test_that("a model with a latent period has its equilibria, and their rightmost roots", {
  expect_no_message(found <- epi_equilibria(latent))
  expect_close(found$S, c(500, 132.6205102), 1e-9)
  expect_identical(found$stability, c("unstable", "stable"))
  growth <- stats::uniroot(function(z) z + 0.12 - 0.5 * exp(-0.1 - 5 * z), 0:1, tol = 1e-14)$root
  expect_close(Re(found$eigenvalues[[1]][1]), growth)
  z <- found$eigenvalues[[2]]
  force <- 0.001 * found$I[2]
  determinants <- (z + force + 0.02) * (z + 0.12) - (z + 0.02) * 0.12 * exp(-5 * z)
  expect_lt(max(Mod(determinants)), 1e-12)
})

test_that("a delay's transcritical point has `a` and `b`", {
  point <- attr(epi_bifurcation(latent, "b", c(1, 2, 36) * 1e-4), "points")
  threshold <- 0.12 * exp(0.1) / 500
  expect_close(point$value, threshold)
  expect_identical(point$direction, "forward")
  # The growth rate solves z + 0.12 = 500 b exp(-0.1 - 5 z), and I = (10 - 0.02 S) / (0.12 e^0.1).
  expect_close(point$b, 500 * exp(-0.1) / (1 + 5 * 0.12), 1e-6)
  expect_close(-2 * point$b / point$a, 0.02 / threshold^2, 1e-6)
})

test_that("Hopf points are found as the delay itself varies", {
  model <- epi_model("deriv(N) <- 0.5 * N * (1 - lag(N, tau))", c(tau = 1), c(N = 0.5))
  expect_no_warning(diagram <- epi_bifurcation(model, "tau", c(0, 3, 4, 16)))
  expect_close(attr(diagram, "points")$value, c(1, 5) * pi)
  expect_identical(attr(diagram, "points")$type, c("hopf", "hopf"))
  expect_identical(diagram$stability[diagram$N > 0], rep(c("stable", "unstable"), each = 2))
  expect_refusal(epi_bifurcation(model, "tau", c(-1, 1, 2)), "argument", "0 or more")
})

test_that("a total counts those in transit", {
  immune <- function(before) {
    epi_model(
      sprintf(
        "back <- lag(I, tau%s); deriv(S) <- back - 3 * S * I; deriv(I) <- 3 * S * I - I
        deriv(R) <- I - back", before
      ),
      c(tau = 2),
      initial = c(S = 0.9, I = 0.1, R = 0)
    )
  }
  for (case in list(list(", 0", 1), list("", 1.2))) {
    found <- suppressMessages(epi_equilibria(immune(case[[1]])))
    endemic <- found[found$stability == "stable", ]
    ill <- (case[[2]] - 1 / 3) / 3
    expect_close(endemic[1:3], c(1 / 3, ill, 2 / 3 - ill))
    expect_close(suppressMessages(epi_solve(immune(case[[1]]), c(0, 150)))$I[2], ill, 1e-6)
  }
  # There z^2 + 3 I z + 3 I (1 - exp(-z tau)) = 0, with I = 2 / 3 / (1 + tau).
  found <- suppressMessages(epi_equilibria(immune(", 0"), parameters = c(tau = 7)))
  z <- found$eigenvalues[[2]]
  expect_identical(list(found$stability[2], sum(z == 0)), list("unstable", 2L))
  expect_lt(max(Mod(z^2 + (z + 1 - exp(-7 * z)) / 4)), 1e-12)
})

test_that("stability with two delays is what dede() shows", {
  skip_if_not_installed("deSolve")
  model <- epi_model(
    "deriv(X) <- X * (2 - lag(X, p) - lag(Y, q)); deriv(Y) <- k * (lag(X, p) - Y)",
    c(p = 1, q = 1, k = 1), c(X = 1, Y = 1)
  )
  cases <- list(c(0.4, 1.7, 0.3), c(0.8, 0.5, 0.9), c(1.4, 1, 0.5), c(1, 2.5, 1))
  verdicts <- vapply(cases, function(v) {
    found <- epi_equilibria(model, parameters = c(p = v[1], q = v[2], k = v[3]))
    rate <- Re(found$eigenvalues[[nrow(found)]][1])
    past <- function(t, i) if (t <= 0) 1 + 1e-6 else deSolve::lagvalue(t, i)
    rows <- deSolve::dede(c(1, 1) + 1e-6, seq(0, 40, 0.1), function(t, y, unused) {
      x <- past(t - v[1], 1)
      list(c(y[1] * (2 - x - past(t - v[2], 2)), v[3] * (x - y[2])))
    }, NULL, rtol = 1e-11, atol = 1e-13)
    size <- function(from) max(abs(rows[from + 1:100, 2] - 1))
    expect_lt(abs(log(size(201) / size(51)) / 15 - rate), 0.06)
    verdict <- found$stability[nrow(found)]
    expect_identical(verdict, if (size(201) < size(51)) "stable" else "unstable")
    verdict
  }, "")
  expect_setequal(verdicts, c("stable", "unstable"))
})
