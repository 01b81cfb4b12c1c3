test_that("R0 and Rt of draws are quantiles of their closed forms", {
  skip_if_not_installed("outbreaks")
  draws <- structure(withr::with_seed(1, short_sample(school_fit(), 201, 3)), problems = NULL)
  r0 <- draws$beta / draws$gamma
  found <- epi_r0(draws, level = 0.9)
  expect_equal(found$draws, r0)
  expect_equal(unname(c(found$r0, found$interval)), quantile(r0, c(0.5, 0.05, 0.95), names = FALSE))
  expect_equal(epi_r0(draws, parameters = c(gamma = 1))$draws, draws$beta)
  expect_equal(epi_r0(draws[1:3, ], period = 7)$draws, r0[1:3], tolerance = 1e-6)
  share <- vapply(seq_len(201), function(i) {
    rates <- function(t, y, parms) {
      infection <- draws$beta[i] * y[1] * y[2] / 763
      list(c(-infection, infection - draws$gamma[i] * y[2]))
    }
    deSolve::lsoda(c(762, 1), c(0, 6), rates, NULL, rtol = 1e-9, atol = 1e-9)[2, 2] / 763
  }, 0)
  shares <- c(0.5, 0.025, 0.975)
  rt <- epi_rt(draws, 6)
  expect_named(rt, c("time", "rt", "lwr", "upr"))
  expect_equal(unlist(rt[-1]), quantile(r0 * share, shares), tolerance = 1e-6, ignore_attr = TRUE)
  closed <- epi_rt(draws, 6, events = epi_event(list(beta = ~ beta / 2), at = 6 - 1e-9))
  expect_equal(closed$rt, rt$rt / 2, tolerance = 1e-6)
  expect_equal(epi_rt(draws[1:3, ])$time, 0:14)
  expect_warning(epi_rt(draws[1:3, ], 1, start = 1), "Not used: `start`")
  expect_error(epi_rt(draws, -1), "before the fit's start")
  expect_error(epi_rt(draws, Sys.Date()), "must be numbers")
})

test_that("a fit's band for Rt is the one that it gives for the same quantity as an output", {
  model <- epi_model(
    "x <- b * S / 1000; flow(S, I) <- x * I; flow(I, NULL) <- g * I; output(rt) <- x / g",
    c(b = 0.3, g = 0.1), c(S = 990, I = 10)
  )
  start <- as.Date("2024-01-01")
  data <- data.frame(time = start + 1:6 * 10, ill = c(55, 225, 290, 190, 92, 45))
  # All the rows fix the rates well, and the first two only loosely.
  for (rows in list(1:6, 1:2)) {
    fit <- suppressWarnings(
      epi_fit(model, data[rows, ], ill ~ I, c(b = 0.4, g = 0.2), "poisson", start = start)
    )
    times <- start + c(0, 15, 40)
    wanted <- predict(fit, times, "confidence", 0.9, outputs = "rt")
    found <- epi_rt(fit, times, level = 0.9)
    expect_identical(found$time, times)
    expect_equal(found$rt, wanted$fit)
    expect_equal(c(found$lwr, found$upr), c(wanted$lwr, wanted$upr), tolerance = 0.01)
  }
})
