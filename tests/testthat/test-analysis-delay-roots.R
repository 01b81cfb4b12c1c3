test_that("slopes are sorted by delay, and nested lags add up", {
  model <- epi_model(
    {
      deriv(X) <- -a * X * lag(Y, 2, 0) + lag(X * lag(Y^2, 1), 2)
      deriv(Y) <- ifelse(lag(X, 0.5, 1) > 0, 7, 1) * X - lag(Y, 0)
    },
    c(a = 3),
    initial = c(X = 1, Y = 1)
  )
  compiled <- model$compiled
  found <- lag_slopes(lag_jacobian(compiled), compiled, c(2, 5))
  expect_identical(found$delays, c(0, 2, 3))
  expect_equal(
    found$slopes, list(rbind(c(-15, 0), c(7, -1)), rbind(c(25, -6), 0), rbind(c(0, 20), 0))
  )
  rest <- with_lags_at_rest(compiled)
  expect_false(uses_time(rest))
  expect_equal(c(graph_values(rest, compartment_rates(rest), c(2, 5))), c(20, 9))
})

# The roots of z = a + b * exp(-z * tau) in the upper half plane, from Lambert's W.
lambert_roots <- function(a, b, tau, branches = 0:60) {
  target <- log(as.complex(b * tau)) - a * tau + 2i * pi * branches
  w <- target - log(target) + 0.3i
  for (i in 1:100) w <- w - (w + log(w) - target) / (1 + 1 / w)
  a + w / tau
}

test_that("the rightmost roots of mixed scalar equations are those of Lambert's W", {
  set.seed(26)
  for (case in 1:12) {
    n <- 1 + case %% 3
    a <- -stats::runif(n)
    b <- -stats::runif(n, 0.5, 2)
    taus <- sort(stats::runif(n, 1, if (case > 9) 25 else 5))
    mix <- diag(n) + stats::runif(n^2, 0, 0.4)
    mixed <- function(x) mix %*% diag(x, n) %*% solve(mix)
    slopes <- c(list(mixed(a)), lapply(seq_len(n), function(k) mixed(b * (seq_len(n) == k))))
    found <- delay_roots(list(delays = c(0, taus), slopes = slopes))
    truth <- unlist(Map(lambert_roots, a, b, taus))
    truth <- by_real_part(c(truth, Conj(truth)))
    expect_true(found$is_checked)
    expect_gt(length(found$values), sum(Re(truth) > 0))
    expect_equal(found$values, truth[seq_along(found$values)], tolerance = 1e-9)
  }
})

test_that("the count of roots follows Hutchinson's equation through its Hopf points", {
  taus <- c(1.57, 1.58, 7.85, 7.86, 100)
  counts <- vapply(taus, function(tau) {
    count_roots_beyond(list(delays = c(0, tau), slopes = list(matrix(0), matrix(-1))), 0)
  }, 0)
  expect_identical(counts, 2 * ceiling((taus - pi / 2) / (2 * pi)))
})

test_that("a delay that closes no loop leaves the plain eigenvalues", {
  system <- list(delays = c(0, 9), slopes = list(diag(c(-50, -2)), rbind(0, c(4, 0))))
  expect_identical(delay_roots(system), list(values = c(-2, -50), is_checked = TRUE))
})
