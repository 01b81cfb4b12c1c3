# Seeded problems, beside answers that share nothing with epi_control().

test_that("linear-quadratic problems match the Riccati equation", {
  for (seed in 1:8) {
    withr::local_seed(seed)
    n <- sample(2:4, 1)
    m <- sample(2, 1)
    a <- matrix(stats::rnorm(n^2, sd = 0.7), n)
    b <- matrix(stats::rnorm(n * m), n)
    q <- stats::runif(n, 0.2, 2)
    r <- stats::runif(m, 0.2, 2)
    last <- stats::runif(n, 0, 3)
    x <- stats::rnorm(n)
    times <- seq(0, stats::runif(1, 1, 4), length.out = 9)
    model <- epi_model("deriv(x) <- A %*% x + B %*% u", list(A = a, B = b, u = 0 * r), list(x = x))
    bounds <- list(u = c(-1, 1) * if (seed %% 2 == 0) Inf else 1000)
    best <- signed_control(model, times, bounds, ~ sum(q * x^2) + sum(r * u^2), ~ sum(last * x^2))
    backwards <- function(t, p, parms) {
      p <- matrix(p, n)
      list(t(a) %*% p + p %*% a - p %*% b %*% (t(b) / r) %*% p + diag(q))
    }
    p <- deSolve::lsoda(c(diag(last)), times, backwards, rtol = 1e-11, atol = 1e-12)[9:1, -1]
    expect_equal(attr(best, "cost"), c(x %*% matrix(p[1, ], n) %*% x), tolerance = 1e-6)
    rows <- unname(as.matrix(best[-1]))
    adjoints <- t(vapply(1:9, function(i) c(2 * matrix(p[i, ], n) %*% rows[i, 1:n]), x))
    expect_equal(rows[, n + m + 1:n], adjoints, tolerance = 1e-4)
    expect_equal(rows[, n + 1:m], c(-1 / 2) * drop(adjoints %*% t(t(b) / r)), tolerance = 3e-3)
  }
})

test_that("a few held decisions match optim() over deSolve, with an input and an event", {
  for (seed in 1:3) {
    withr::local_seed(seed)
    beta <- stats::runif(2, 0.4, 0.7)
    weight <- stats::runif(1, 0.3, 2)
    seeded <- stats::runif(1, 0.01, 0.03)
    cost_of <- function(u) {
      y <- c(0.98, 0.02, 0)
      edges <- c(0, 10, 14, 20, 25, 30)
      for (i in 1:5) {
        now <- u[edges[i] %/% 10 + 1]
        contact <- beta[1 + (edges[i] >= 14)] * (1 - now)
        if (edges[i] == 25) y[2] <- y[2] + seeded * y[1]
        gamma <- if (edges[i] >= 25) 0.3 else 0.2
        y <- deSolve::lsoda(y, edges[i + 0:1], function(t, y, parms) {
          new <- contact * y[1] * y[2]
          list(c(-new, new - gamma * y[2], y[2] + weight * now^2))
        }, rtol = 1e-9, atol = 1e-11)[2, -1]
      }
      y[[3]] + 4 * y[[2]]
    }
    model <- epi_model(
      "flow(S, I) <- beta * (1 - u) * S * I; flow(I, NULL) <- gamma * I",
      list(beta = epi_input(c(0, 14), beta), gamma = 0.2, u = 0),
      initial = c(S = 0.98, I = 0.02)
    )
    best <- epi_control(
      model, 0:30, list(u = c(0, 0.6)), ~ I + weight * u^2, ~ 4 * I,
      every = 10, events = epi_event(list(I = ~ I + seeded * S, gamma = 0.3), at = 25)
    )
    peer <- stats::optim(rep(0.3, 3), cost_of, method = "L-BFGS-B", lower = 0, upper = 0.6)
    expect_equal(attr(best, "cost"), peer$value, tolerance = 1e-6)
    expect_equal(attr(best, "controls")$u$value, peer$par, tolerance = 2e-3)
  }
})
