# X = exp(-k (t - start)), so what is seen has a closed form.
seen_late <- function(lagged = "lag(k * X, tau, before = b)") {
  epi_model(
    paste("deriv(X) <- -k * X; deriv(Y) <-", lagged, "; output(now) <-", lagged),
    c(k = 0.5, tau = 2, b = 3), c(X = 1, Y = 0)
  )
}

total_seen <- function(elapsed, k = 0.5, tau = 2, b = 3) {
  b * pmin(elapsed, tau) + 1 - exp(-k * pmax(elapsed - tau, 0))
}

test_that("a lag is `before` until the start plus its delay", {
  model <- seen_late()
  for (start in list(0, 10, -4, as.Date("2020-03-01"))) {
    solution <- expect_silent(epi_solve(model, start + c(1, 3, 5), start = start))
    expect_close(solution$Y, total_seen(c(1, 3, 5)))
    expect_close(solution$now, c(3, 0.5 * exp(-0.5 * c(1, 3))))
  }
  expect_close(final(model, 1, parameters = c(tau = 0))[["Y"]], total_seen(1, tau = 0))
  nested <- seen_late("lag(lag(k * X, 0.5, b), tau - 0.5)")
  expect_close(final(nested, 5)[["Y"]], total_seen(5))
  groups <- epi_model(
    "deriv(X) <- -0.5 * X; incidence(n) <- lag(0.5 * X, tau, c(3, 0))", list(tau = c(2, 1)),
    list(X = c(a = 1, z = 1))
  )
  expect_close(final(groups, 5)[c("n.a", "n.z")], total_seen(5, tau = 2:1, b = c(3, 0)))
})

test_that("`before` and the delay can be swept, differentiated by and estimated", {
  model <- seen_late()
  runs <- data.frame(tau = c(0.5, 2, 7), b = c(1, 0, 2))
  swept <- epi_sweep(model, c(10, 15), runs)
  expect_close(swept$Y[swept$time == 15], total_seen(5, tau = runs$tau, b = runs$b))
  slopes <- epi_sensitivities(model, c(10, 15))
  slopes <- slopes[slopes$time == 15 & slopes$state == "Y", ]
  expect_identical(as.character(slopes$parameter), c("k", "tau", "b"))
  expect_close(slopes$sensitivity, c(3 * exp(-1.5), 3 - 0.5 * exp(-1.5), 2))
  data <- data.frame(time = 11:18, Y = total_seen(1:8, tau = 2.6, b = 1.5))
  fit <- epi_fit(model, data, Y ~ Y, c(tau = 2.2, b = 3), start = 10)
  expect_equal(coef(fit), c(tau = 2.6, b = 1.5), tolerance = 1e-5)
})

test_that("`before` is printed and typeset, and bad ones are refused", {
  expect_output(print(seen_late()), "lag(k * X, tau, before = b)", fixed = TRUE)
  expect_match(paste(toLatex(seen_late()), collapse = ""), "t < t_.?0.? \\+ \\\\tau")
  expect_refusal(seen_late("lag(X, tau, NA)"), "model", "`before`.*NA")
  expect_refusal(seen_late("lag(X, tau, 'none')"), "model", "needs numbers")
  expect_refusal(seen_late("sum(lag(c(X, X), tau, 1:3))"), "model", "Only scalars recycle")
  expect_refusal(seen_late("lag(X, before = 0)"), "model", "a delay")
})

test_that("a flow that is lagged into the held past gets a message", {
  solved <- function(more, ...) {
    equations <- c(
      "infection <- 0.3 * S * I / 1000", "deriv(S) <- -infection",
      "deriv(I) <- infection - 0.1 * I", more
    )
    epi_solve(epi_model(equations, c(tau = 14), c(S = 990, I = 10)), c(0, 14), ...)
  }
  expect_held <- function(code) {
    expect_message(code, "before = 0", class = "episeries_message_history")
  }
  expect_held(held <- solved("incidence(seen) <- lag(infection, tau)"))
  expect_close(held$seen[2], 41.58)
  expect_identical(expect_silent(solved("incidence(seen) <- lag(infection, tau, 0)"))$seen, c(0, 0))
  expect_held(solved("incidence(deaths) <- 0.01 * lag(I, tau)"))
  expect_held(solved("flow(NULL, S) <- lag(0.1 * I, tau)"))
  expect_held(solved("incidence(a) <- lag(infection, 1, 0); incidence(b) <- lag(infection, 1)"))
  expect_silent(solved("incidence(seen) <- lag(infection, tau)", initial = c(I = 0)))
  expect_silent(solved("incidence(seen) <- lag(infection, tau)", parameters = c(tau = 0)))
  # A held past is what a delayed feedback usually means.
  expect_silent(solved("flow(S, I) <- 1e-5 * S * lag(I, tau)"))
  expect_held(final(epi_model("r <- 2 * X; deriv(X) <- lag(r, 1) - r", NULL, c(X = 1)), 1))
})
