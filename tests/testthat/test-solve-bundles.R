# One run of a model with 20 states or more fills the vector lanes with its groups.

test_that("seeded grouped models agree with deSolve on every kernel", {
  for (seed in 1:10) expect_lt(max(grouped_gaps(grouped_case(seed))), 1e-9)
})

test_that("bundles agree with the scalar tape, which a sweep of a small model takes", {
  for (seed in 11:30) {
    case <- grouped_case(seed)
    model <- grouped_model(case)
    scalar <- epi_sweep(model, case$times, data.frame(X = 0), threads = 1)
    solution <- epi_solve(model, case$times)[-1]
    expect_lt(grouped_gap(solution, as.matrix(scalar[names(solution)])), 1e-9)
  }
})

test_that("a loop over groups gives what vectors give, in either order of the states", {
  n <- 11
  contacts <- outer(1:n, 1:n, function(i, j) 0.3 / (1 + abs(i - j) + i / n))
  for (places in list(matrix(1:(3 * n), n), matrix(1:(3 * n), n, byrow = TRUE))) {
    rates <- function(t, y, p) {
      change <- numeric(3 * n)
      for (i in 1:n) {
        own <- y[places[i, ]]
        force <- 0
        for (j in 1:n) force <- force + contacts[i, j] * y[places[j, 3]]
        infections <- c(own[1] * force, 0.3 * own[2] * force) / sum(own)
        change[places[i, ]] <- c(-infections, sum(infections) - own[3] / 5)
      }
      list(change)
    }
    y <- setNames(numeric(3 * n), paste0("y", 1:(3 * n)))
    y[places] <- rep(c(0.6, 0.4, 1e-3), each = n) * seq(1, 2, length.out = n)
    truth <- deSolve::lsoda(y, 0:20, rates, NULL, rtol = 1e-12, atol = 1e-15)
    found <- epi_solve(epi_model(rates, initial = y), 0:20)
    expect_lt(grouped_gap(found[-1], unname(truth[, -1])), 1e-9)
  }
})

test_that("peaks, incidences, events and delays read bundled series", {
  k <- seq(0.1, 0.5, length.out = 13)
  model <- epi_model(
    "deriv(A) <- -k * A; deriv(B) <- k * A - 0.6 * B; deriv(D) <- lag(A, 2, 0)
     incidence(left) <- sum(k * A)",
    list(k = k),
    list(A = rep(1, 13), B = numeric(13), D = numeric(13))
  )
  found <- epi_solve(model, c(0, 3, 10))
  expect_equal(found$left[3], sum(exp(-3 * k) - exp(-10 * k)), tolerance = 1e-9)
  expect_equal(unlist(found[3, paste0("D", 1:13)]), -expm1(-8 * k) / k, ignore_attr = TRUE)
  expect_equal(epi_peaks(model, c(0, 10), "B13")$time, log(0.6 / 0.5) / 0.1)
  refill <- data.frame(var = "A13", time = 1:9, value = 1, method = "replace")
  expect_equal(epi_solve(model, c(0, 10), events = refill)$A13[2], exp(-0.5))
})

test_that("a large sweep goes one run at a time, whatever the threads", {
  n <- 300
  k <- seq(0.1, 0.5, length.out = n)
  model <- epi_model(
    "deriv(A) <- -s * k * A; deriv(B) <- s * k * A - 0.6 * B", list(k = k, s = 1),
    list(A = rep(1, n), B = numeric(n))
  )
  runs <- data.frame(s = c(0.5, 0.8, 1.1))
  found <- epi_sweep(model, c(0, 40), runs, summary = TRUE, threads = 1)
  expect_identical(c(epi_sweep(model, c(0, 40), runs, summary = TRUE, threads = 2)), c(found))
  for (i in c(1, 150, n)) {
    rate <- runs$s * k[i]
    expect_equal(found[[paste0("B", i, "_peak_time")]], log(0.6 / rate) / (0.6 - rate))
  }
})

test_that("a large solve that fails leaves the next one its memory", {
  model <- epi_model("deriv(x) <- k * x^2", list(k = -1), list(x = seq(1, 2, length.out = 3000)))
  expected <- 1 / (1 / model$initial$x + 5)
  for (i in 1:3) {
    expect_equal(unlist(epi_solve(model, c(0, 5))[2, -1], use.names = FALSE), expected)
    expect_error(epi_solve(model, c(0, 5), parameters = c(k = 1)), class = "episeries_error_solve")
  }
})
