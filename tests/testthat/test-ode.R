test_that("functions in every style equal deSolve", {
  styles <- desolve_styles()
  expect_gte(length(styles), 20)
  times <- seq(0, 60, by = 2.5)
  for (name in names(styles)) {
    args <- c(list(times = times), styles[[name]])
    expected <- do.call(tight_ode, c(args, hmax = 0.1))
    expect_silent(actual <- do.call(epi_ode, args))
    expect_identical(dimnames(actual), dimnames(expected), label = name)
    expect_identical(class(actual), class(expected))
    expect_close(actual, expected, floor = 1e-3)
  }
})

test_that("a function is a model like any other", {
  style <- desolve_styles()$with_list
  model <- epi_model(style$func, style$parms, initial = style$y)
  expect_close(final(model, 30), sir_at_30)
  expect_close(final(model, 30, method = "svim", order = 6, step = 0.1), sir_at_30)
  expect_close(epi_peaks(model, c(0, 99), "I")$value, 303.8126824)
  lockdown <- list(beta = epi_input(c(0, 20.5, 40.25), c(0.3, 0.05, 0.3)))
  expect_close(final(model, 100, parameters = lockdown)[[1]], 164.3415743)
  for (style in desolve_styles()[c("positions", "dollar", "extras", "loops", "interpolated")]) {
    model <- epi_model(style$func, style$parms, initial = style$y)
    errors <- epi_errors(unserialize(serialize(model, NULL)), c(0, 20), "auto")
    expect_lt(max(errors$relative_error), 1e-8)
  }
})

test_that("a model keeps the globals that it was built with", {
  rate <- 1
  decay <- function(x) -rate * x
  model <- epi_model(function(t, y, p) list(decay(y[1:p])), c(n = 1), initial = c(X = 1))
  rate <- 5
  errors <- epi_errors(model, 0:1, "auto")
  expect_close(c(errors$value[2], errors$reference[2]), exp(c(-1, -1)))
})

test_that("deSolve's own methods work on the result", {
  style <- desolve_styles()$interpolated
  actual <- epi_ode(style$y, 0:30, style$func, style$parms)
  expected <- tight_ode(style$y, 0:30, style$func, style$parms)
  expect_equal(summary(actual), summary(expected))
  expect_true("S" %in% drawn_text(plot(actual)))
  expect_equal(as.data.frame(actual), as.data.frame(expected))
})

test_that("the translation is reused, and never stale", {
  rate <- 1
  scale <- function(x) x
  func <- function(t, y, parms, boost = 1) list(-rate * scale(y) * sum(parms$w[1:parms$n]) * boost)
  end <- function(parms = list(w = c(1, 2), n = 1), ...) epi_ode(1, 0:1, func, parms, ...)[2, 2]
  expect_close(end(), exp(-1))
  before <- translations$entries
  expect_close(end(list(w = c(3, 2), n = 1)), exp(-3))
  expect_identical(translations$entries, before)
  expect_close(end(list(w = c(1, 2), n = 2)), exp(-3))
  expect_close(end(list(n = 1, w = c(2, 2))), exp(-2))
  expect_close(end(boost = 4), exp(-4))
  rate <- 2
  expect_close(end(), exp(-2))
  inner <- 3
  scale <- function(x) inner * x
  expect_close(end(), exp(-6))
  inner <- 0.5
  expect_close(end(), exp(-1))
  sum <- function(x) 7
  expect_close(end(), exp(-7))
})

test_that("a global that changes in place is never stale", {
  held <- list(store = list2env(list(k = 1)))
  func <- function(t, y, parms) list(-held[["store"]][["k"]] * y)
  for (k in 1:2) {
    held$store$k <- k
    expect_message(out <- epi_ode(1, 0:1, func, NULL, rtol = 1e-11, atol = 0), "environment")
    expect_close(out[2, 2], exp(-k))
  }
  table <- structure(data.frame(k = 3), class = c("data.table", "data.frame"))
  before <- translations$entries
  expect_close(epi_ode(1, 0:1, function(t, y, parms) list(-table$k * y), NULL)[2, 2], exp(-3))
  expect_identical(translations$entries, before)
})

test_that("closures from one factory are told apart", {
  factory <- function(k) function(t, y, parms) list(-k * y)
  ends <- vapply(1:3, function(k) epi_ode(1, 0:1, factory(k), NULL)[2, 2], 0)
  expect_close(ends, exp(-(1:3)))
  ends <- vapply(1:3, function(k) {
    epi_ode(1, 0:1, function(t, y, parms) parms$f(t, y), list(f = factory(k)))[2, 2]
  }, 0)
  expect_close(ends, exp(-(1:3)))
})

test_that("what cannot be translated goes to deSolve, with one message", {
  decay <- function(t, y, parms) list(-y)
  store <- list2env(list(k = 1))
  calls <- 0
  cases <- list(
    "besselJ" = list(func = function(t, y, p) list(-y * besselJ(y, 0))),
    "`<<-`" = list(func = function(t, y, p) {
      calls <<- calls + 1
      list(-y)
    }),
    "environment" = list(func = function(t, y, p) list(-store$k * y)),
    "`events`" = list(func = function(t, y, p) list(-y + (t == 0.5))),
    "`method`" = list(func = decay, method = deSolve::rkMethod("rk45ck")),
    "`verbose`" = list(func = decay, verbose = FALSE),
    "`rootfunc` jumps" = list(func = decay, rootfunc = function(t, y, p) as.numeric(y > 0.5)),
    "lagderiv" = list(func = function(t, y, p) {
      list(-if (t < 1) 1 else deSolve::lagderiv(t - 1))
    }, lags = list(mxhist = 1000)),
    "compiled" = list(
      func = "paper_tb_sir", dllname = "episeries", initfunc = NULL, rpar = rep(0.1, 5)
    )
  )
  for (why in names(cases)) {
    y <- if (why == "compiled") c(1, 1, 1) else c(X = 1)
    args <- c(list(y = y, times = 0:2, parms = NULL), cases[[why]])
    messages <- capture_messages(actual <- do.call(epi_ode, args))
    expect_length(messages, 1)
    expect_match(messages, why, fixed = TRUE)
    expect_equal(actual, do.call(deSolve::ode, args))
  }
})

test_that("an option of another method goes to the function, as in deSolve", {
  func <- function(t, y, parms, mf = 1) list(-mf * y)
  expect_close(epi_ode(1, 0:1, func, NULL, mf = 10)[2, 2], exp(-10))
  expect_message(out <- epi_ode(1, 0:1, func, NULL, "lsode", mf = 10), "`mf`")
  expect_close(out[2, 2], exp(-1))
  expect_error(expect_message(epi_ode(1, 0:1, func, NULL, hmaxx = 1), "(hmaxx)", fixed = TRUE))
})

test_that("derivatives in another order than the states give a warning", {
  by_variable <- desolve_styles()$with_list
  swapped <- c(I = 10, S = 990, R = 0)
  for (i in 1:2) {
    expect_warning(
      epi_ode(swapped, 0:1, by_variable$func, by_variable$parms), "order S, I and R",
      class = "episeries_warning_order"
    )
  }
  by_name <- function(t, y, p) list(c(dS = -y["S"], dI = y["S"], dR = 0))
  expect_warning(epi_ode(swapped, 0:1, by_name, NULL), "order S, I and R")
  expect_warning(epi_model(by_name, initial = swapped), "order S, I and R")
  # R passes these names on by accident.
  cycle <- function(t, y, p) list(c(y["I"] - y["S"], y["S"] - y["I"]))
  expect_no_warning(epi_ode(c(S = 1, I = 0), 0:1, cycle, NULL))
})

test_that("a function that is no model is refused", {
  expect_refusal(epi_model(function(t, y, p) list(runif(1)), initial = 1), "model", "runif")
  expect_refusal(epi_model(function(t, y, p) -y, initial = 1), "model", "must return a list")
  expect_refusal(epi_model(function(t, y, p) list(1:2), initial = 1), "model", "2 derivatives")
})
