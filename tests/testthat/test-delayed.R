test_that("delayed infections have the known values", {
  model <- delayed_sir(c(
    "incidence(a) <- delayed(infection, dgamma(2.5, 0.25))",
    "output(b) <- delayed(cases, dlnorm(2, 0.5))"
  ))
  expect_close(epi_solve(model, 0:30)$a[c(2, 31)] / c(0.007272608884, 33.68428674), c(1, 1), 1e-9)
  expect_close(epi_solve(model, c(0, 28, 35))$b[3], 237.6844096, 1e-9)
  expect_close(sum(epi_solve(model, 0:35)$b[30:36]), 237.6844096, 1e-9)
})

test_that("any shape is accurate across an event, at any times, and where it is tiny", {
  infections <- sir_infections(90, 20.4)
  lockdown <- epi_event(list(beta = 0.1), at = 20.4)
  densities <- alist(
    dgamma(0.3, 0.1), dgamma(500, scale = 0.02), dlnorm(2, sdlog = 2), dlnorm(2, 0.05),
    dweibull(0.6, 5), dweibull(12, 9), dexp(3)
  )
  for (density in densities) {
    law <- function(kind, ...) {
      do.call(sub("d", kind, density[[1]]), c(list(...), as.list(density)[-1]))
    }
    p <- function(u, is_lower = TRUE) law("p", q = u, lower.tail = is_lower)
    code <- paste(c("incidence(a)", "output(b)"), "<- delayed(infection,", deparse(density), ")")
    for (times in list(0:90, c(0, 0.01, 3, 20.5, 21, 90))) {
      found <- epi_solve(delayed_sir(code), times, events = lockdown)
      for (row in match(c(3, 21, 90), times)) {
        breaks <- c(20.4, times[row - 1])
        window <- window_chance(p, times[row] - times[row - 1])
        wanted <- c(
          convolved(infections, window, times[row], breaks),
          convolved(infections, function(u) law("d", x = u), times[row], 20.4)
        )
        expect_close(c(found$a[row], found$b[row]) / wanted, c(1, 1), 1e-8)
      }
    }
  }
})

test_that("a loose tolerance, which uses coarser cells, is still met", {
  model <- delayed_sir("incidence(a) <- delayed(infection, dgamma(k, 0.25))", list(k = 2.5))
  expect_close(epi_solve(model, 0:30, rtol = 1e-6)$a[31], 33.68428674, 1e-5)
  slopes <- function(rtol) epi_sensitivities(model, 0:90, c("k", "beta"), rtol = rtol)$sensitivity
  expect_equal(slopes(1e-6), slopes(1e-10), tolerance = 1e-5)
})

test_that("chances shift a stream by whole days, and nothing comes from before the start", {
  model <- delayed_sir(
    "incidence(a) <- delayed(infection, p); output(b) <- delayed(I, p)", list(p = c(0.2, 0, 0.7))
  )
  found <- epi_solve(model, 5:25)
  shifted <- function(x) 0.2 * x + 0.7 * c(0, 0, utils::head(x, -2))
  expect_equal(found$a, shifted(found$cases), tolerance = 1e-9)
  expect_equal(found$b, shifted(found$I), tolerance = 1e-8)
})

test_that("a constant stream gives the distribution function, and its exact derivatives", {
  model <- delayed_sir(
    "output(a) <- delayed(if (t > on) 1 else 0, dlnorm(mu, s)); output(b) <- delayed(2, dexp(s))",
    list(on = 3, mu = 1, s = 0.7)
  )
  times <- c(0:2, 4:3000)
  found <- epi_sensitivities(model, times, c("on", "mu", "s"))
  part <- function(state, by) found[found$state == state & found$parameter == by, ]
  u <- pmax(times - 3, 0)
  expect_close(part("a", "on")$value, plnorm(u, 1, 0.7), 1e-9)
  expect_lt(max(abs(part("a", "on")$sensitivity + dlnorm(u, 1, 0.7))), 1e-9)
  expect_lt(max(abs(part("a", "mu")$sensitivity + u * dlnorm(u, 1, 0.7))), 1e-9)
  expect_lt(max(abs(part("b", "s")$sensitivity - 2 * times * exp(-0.7 * times))), 1e-9)
})

test_that("sweeps and their summaries agree with single solves, on any threads", {
  model <- delayed_sir(
    "incidence(a) <- I / 9 - delayed(infection, dgamma(k, 1)) / 2
    output(b) <- delayed(I, dexp(k))",
    list(k = 2)
  )
  runs <- data.frame(k = c(1:19, -1), beta = 0.3 + 1:20 / 100)
  expect_warning(swept <- epi_sweep(model, 0:40, runs, threads = 2), "bad density")
  alone <- epi_solve(model, 0:40, parameters = unlist(runs[17, ]))
  expect_equal(swept$a[swept$run == 17], alone$a, tolerance = 1e-8)
  expect_identical(swept$b, suppressWarnings(epi_sweep(model, 0:40, runs, threads = 1))$b)
  expect_message(summary <- epi_sweep(model, 0:40, runs[17, ], summary = TRUE), "`b`")
  expect_close(c(summary$a_total, summary$b_peak), c(sum(alone$a), max(alone$b)), 1e-8)
  expect_error(epi_solve(model, 0:9, parameters = c(k = -1)), "above 0", class = "episeries_error")
})

test_that("a fit finds a delay, and predicts with it", {
  infections <- sir_infections(77)
  week <- window_chance(function(u, is_lower = TRUE) plnorm(u, 2, 0.5, is_lower), 7)
  counts <- vapply(7 * 1:11, function(t) 1e4 * convolved(infections, week, t, t - 7), 0)
  start <- as.Date("2021-03-01")
  data <- data.frame(time = start + 7 * 1:10, n = round(counts[-11]))
  fit <- epi_fit(
    delayed_sir(NULL, list(mu = 1, s = 1)), data,
    n ~ 1e4 * delayed(cases, dlnorm(mu, s)), c(mu = 1.5, s = 0.8, beta = 0.25), "poisson",
    start = start, starts = 1
  )
  expect_close(unname(coef(fit)), c(2, 0.5, 0.3), 1e-3)
  expect_close(unname(predict(fit, start + 77)) / counts[11], 1, 1e-3)
})

test_that("what cannot take a delayed stream refuses it by name", {
  refusals <- c(
    "deriv(R) <- delayed(I, dexp(1))" = "feed back",
    "incidence(a) <- t * delayed(I, dexp(1))" = "Put a changing share inside",
    "output(a) <- delayed(delayed(I, dexp(1)), dexp(1))" = "inside another",
    "output(a) <- lag(delayed(I, dexp(1)), 2)" = "inside another",
    "output(a) <- delayed(cases^2, dexp(1))" = "sum of multiples",
    "output(a) <- delayed(I, dexp(I))" = "not of time",
    "output(a) <- delayed(I, dnorm(1))" = "does not take `dnorm",
    "output(a) <- delayed(I, dgamma(rate = 1))" = "only its parameters",
    "output(a) <- delayed(I, dgamma(1, 2, scale = 2))" = "not both",
    "output(a) <- delayed(I, dweibull(0))" = "`shape`.*above 0",
    "output(a) <- delayed(I, 7)" = "add up to 7", "output(a) <- delayed(I)" = "a density"
  )
  for (code in names(refusals)) {
    statements <- c("deriv(I) <- -I; incidence(cases) <- I", code)
    initial <- c(I = 1, R = if (startsWith(code, "deriv")) 0)
    expect_error(epi_model(statements, NULL, initial), refusals[[code]], class = "episeries_error")
  }
  model <- delayed_sir("output(a) <- delayed(I, dexp(gamma))")
  refuses <- function(code) expect_error(code, "delayed", class = "episeries_error_unsupported")
  refuses(epi_solve(model, 0:9, events = epi_event(list(gamma = 1), at = 3)))
  refuses(epi_solve(model, 0:9, events = epi_event(list(beta = 1), when = ~ a > 20)))
  refuses(epi_solve(model, 0:9, method = "rk4", step = 1))
  refuses(simulate(model, times = 0:9))
  refuses(epi_errors(model, 0:9))
  refuses(epi_peaks(model, c(0, 90), "a"))
  data <- data.frame(time = 1:5, n = 3:7, tests = 5:1)
  refuses(epi_fit(model, data, n ~ delayed(tests * I, dexp(1)), c(beta = 0.3)))
  expect_equal(epi_r0(model)$r0, 3)
  expect_s3_class(epi_proofs(model), "epi_proofs")
})

test_that("a delayed stream is a convolution in LaTeX", {
  latex <- toLatex(delayed_sir("output(a) <- delayed(I, dgamma(2, scale = 3))"))
  wanted <- "I \\ast \\mathrm{Gamma}(\\text{shape}\\ 2,\\ \\text{scale}\\ 3)"
  expect_match(paste(latex, collapse = ""), wanted, fixed = TRUE)
})
