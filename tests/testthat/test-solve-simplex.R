shares <- "
  deriv(s) <- b - b * s - s * i + d * r + e * s * i
  deriv(i) <- s * i - (b + c + e) * i + e * i^2
  deriv(r) <- c * i - (b + d) * r + e * i * r"
rates <- c(b = 0.02, c = 0.1, d = 0.1, e = 0.2)
proportions <- epi_model(shares, rates, c(s = 0.9, i = 0.1, r = 0))
endemic <- c(0.2630199, 0.2849003, 0.4520797)

# The same model with r = 1 - s - i, which has no sum to keep.
reduced <- epi_model(sub("deriv\\(r\\).*", "r <- 1 - s - i", shares), rates, c(s = 0.9, i = 0.1))

test_that("proportions are judged on their simplex", {
  expect_message(found <- epi_equilibria(proportions), class = "episeries_message_simplex")
  expect_identical(found$stability, c("unstable", "stable"))
  expect_close(found[2, 1:3], endemic, 1e-6)
  expect_equal(found$eigenvalues, epi_equilibria(reduced)$eigenvalues)
  expect_no_warning(diagram <- suppressMessages(epi_bifurcation(proportions, "c", c(0.1, 0.5, 1))))
  expect_close(attr(diagram, "points")$value, 0.78)
})

test_that("a solve keeps the sum at 1", {
  times <- c(0, 10, 1500, 1e4)
  solution <- epi_solve(proportions, times)
  expect_close(solution[3, 2:4], endemic, 1e-6)
  expect_close(rowSums(solution[2:4]), rep(1, 4), 1e-13)
  expect_close(solution$i, epi_solve(reduced, times)$i)
  runs <- data.frame(e = c(0.15, 0.25), s = c(0.7, 0.8), i = c(0.3, 0.2))
  expect_close(epi_sweep(proportions, times, runs)$i, epi_sweep(reduced, times, runs)$i)
  slopes <- function(model) subset(epi_sensitivities(model, times, "e"), state == "i")$sensitivity
  expect_close(slopes(proportions), slopes(reduced), 1e-7)
  pulse <- epi_event(list(s = ~ s / 2, r = ~ r + s / 2), at = 5)
  expect_close(epi_solve(proportions, times, events = pulse)[4, 2:4], endemic, 1e-6)
})

test_that("a fit follows proportions over a long time", {
  data <- epi_solve(reduced, seq(0, 3000, 100), parameters = c(e = 0.22))
  data <- data.frame(time = data$time, y = data$i + 1e-7 * sin(data$time))
  expect_close(coef(epi_fit(proportions, data, y ~ i, c(e = 0.2), "gaussian"))[["e"]], 0.22, 1e-5)
})

test_that("other sums follow the equations as they are written", {
  skip_if_not_installed("deSolve")
  plain <- function(t, y, p) {
    with(as.list(c(y, p)), list(c(
      b - b * s - s * i + d * r + e * s * i, s * i - (b + c + e) * i + e * i^2,
      c * i - (b + d) * r + e * i * r
    )))
  }
  truth <- function(y, ...) {
    deSolve::ode(y, c(0, 5, 40), plain, rates, rtol = 1e-12, atol = 1e-14, ...)[3, "i"]
  }
  off <- c(s = 0.899, i = 0.1, r = 0)
  expect_message(found <- epi_solve(proportions, c(0, 40), initial = off), "0.999")
  expect_close(found$i[2], truth(off))
  expect_close(epi_sweep(proportions, c(0, 40), data.frame(s = c(0.9, 0.899)))$i[4], truth(off))
  cull <- data.frame(var = "s", time = 5, value = 0.5, method = "multiply")
  expect_close(
    epi_solve(proportions, c(0, 40), events = cull)$i[2],
    truth(c(s = 0.9, i = 0.1, r = 0), events = list(data = cull))
  )
  slope <- subset(epi_sensitivities(proportions, c(0, 40), "s"), state == "i")$sensitivity[2]
  expect_close(slope, (truth(off + c(0.0011, 0, 0)) - truth(off + c(0.0009, 0, 0))) / 2e-4, 1e-5)
  late <- epi_model(paste(shares, "+ 0.001 * (t > 20)"), rates, c(s = 0.9, i = 0.1, r = 0))
  expect_gt(sum(epi_solve(late, c(0, 40))[2, 2:4]), 1.02)
})

test_that("the kind includes groups, counters, other levels and late values", {
  long <- function(model, ...) unlist(epi_solve(model, c(0, 3000), ...)[2, -1])
  groups <- epi_model(
    c(shares, "deriv(D) <- sum(e * i)"), rates,
    list(s = c(0.9, 0.5), i = c(0.1, 0.5), r = c(0, 0), D = 0)
  )
  expect_close(long(groups)[1:6], rep(endemic, each = 2), 1e-6)
  percent <- epi_model(
    c(
      "s <- S / 100; i <- I / 100; r <- R / 100",
      "deriv(S) <- 100 * (b - b * s - s * i + d * r + e * s * i)",
      "deriv(I) <- I * (s - b - c - e + e * i); deriv(R) <- c * I - (b + d - e * i) * R"
    ),
    rates, c(S = 90, I = 10, R = 0)
  )
  expect_close(long(percent), 100 * endemic, 1e-6)
  late <- epi_model(shares, replace(rates, "e", 0), c(s = 1, i = 1, r = 0))
  expect_close(long(late, parameters = c(e = 0.2), initial = c(s = 0.7, i = 0.3)), endemic, 1e-6)
  replicator <- epi_model(
    "fit <- -k * x; deriv(x) <- x * (fit - sum(x * fit))", list(k = c(1, 2, 4)),
    list(x = c(0.1, 0.2, 0.7))
  )
  expect_close(long(replicator), c(4, 2, 1) / 7)
  doses <- epi_model(
    "fit <- -k * x; deriv(x) <- x * (fit - sum(x * fit, over = 'dose'))",
    list(k = c(none = 1, one = 3)),
    list(x = rbind(young = c(none = 0.1, one = 0.9), old = c(0.3, 0.7))),
    strata = list(age = c("young", "old"), dose = c("none", "one"))
  )
  expect_close(long(doses), c(0.75, 0.75, 0.25, 0.25))
  expect_length(doses$compiled$simplexes, 2)
  expect_null(sir$compiled$simplexes)
})
