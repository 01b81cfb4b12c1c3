capped <- function(contact = "if (I > high) 0.05 else beta") {
  epi_model(
    c(
      paste("output(contact) <-", contact), "infection <- contact * S * I / (S + I + R)",
      "deriv(S) <- -infection; deriv(I) <- infection - 0.1 * I; deriv(R) <- 0.1 * I",
      "incidence(cases) <- infection"
    ),
    c(beta = 0.3, high = 100),
    initial = c(S = 990, I = 10, R = 0)
  )
}

slid <- function(model, times, ...) {
  expect_message(solution <- epi_solve(model, times, ...), class = "episeries_message_sliding")
  solution
}

test_that("the solution slides along a threshold, however that is written", {
  forms <- c(
    "if (I > high) 0.05 else beta", "if (I >= high) 0.05 else beta",
    "0.05 * (I > high) + beta * (I < high)",
    "if (I / (S + I + R) - high / 1000 < 0) beta else 0.05",
    "beta - 0.25 * floor(I / high)"
  )
  after <- final(sir, 120 - 64.12953566, initial = c(S = 1000 / 3, I = 100, R = 1700 / 3))
  for (model in c(lapply(forms, capped), list(stiffened(capped())))) {
    expect_message(solution <- epi_solve(model, c(0, 30, 31, 120)), "t = 12.59831 to t = 64.12954")
    expect_close(solution[2, c("S", "I", "contact")], c(674.62869, 100, 100 / 674.62869))
    expect_close(solution$cases[3], 10)
    expect_close(last_row(solution, 2:4), after, 1e-7)
  }
})

test_that("an empty state stays empty until its inflow outgrows its outflow", {
  for (model in list(scalar("t - 5 * (X > 0)", 4.5), stiffened(scalar("t - 5 * (X > 0)", 4.5)))) {
    expect_close(slid(model, c(0, 3, 9))$X, c(4.5, 0, 8))
  }
  expect_close(slid(scalar("t - 5 * (X > 0)"), c(0, 3, 9))$X, c(0, 0, 8))
  expect_close(slid(scalar("2 + cos(t) - 2.5 * (X > 0)"), c(0, 100))$X[2], {
    began <- 32 * pi - pi / 3
    sin(100) - sin(began) - 0.5 * (100 - began)
  })
})

test_that("it slides along a moving threshold, and leaves by either side", {
  moving <- scalar("if (2 * X > 1 + t / 100) -50 else 0.101", 1000)
  expect_close(slid(moving, c(0, 60))$X[2], 0.8)
  expect_close(slid(scalar("if (X > 2 + sin(t)) -2 else 2", 5), c(0, 50))$X[2], 2 + sin(50))
  expect_close(slid(scalar("if (X > 1) -1 else 4 - t", 1), c(0, 5))$X[2], 0.5)
  expect_close(slid(scalar("if (X > 1) t - 4 else 1", 1), c(0, 5))$X[2], 1.5)
  expect_close(slid(scalar("if (X > 1) (t > 3) * 2 - 1 else 1", 0), c(0, 5))$X[2], 3)
})

test_that("events and delays act on a sliding solution", {
  model <- scalar("if (X > 1) -1 else up", 0, c(up = 1))
  expect_close(slid(model, c(0, 3, 4, 9), events = epi_event(c(X = 3), at = 3))$X, c(0, 1, 2, 1))
  expect_close(slid(model, c(0, 4), events = epi_event(c(up = -0.5), at = 3))$X[2], 0.5)
  solution <- slid(model, c(0, 4), events = epi_event(list(), when = ~ X > 1))
  expect_close(attr(solution, "events")$time, 1)
  expect_close(
    slid(extended(model, "deriv(Y) <- lag(X, 2)", initial = c(Y = 0)), c(0, 9))$Y[2], 6.5
  )
})

test_that("sliding has exact sensitivities, and works in sweeps", {
  expect_exact_slopes(capped(), c(0, 30, 120), c("beta", "high", "I"))
  twice <- capped("0.05 * (I > high) + beta * (I < high)")
  expect_exact_slopes(twice, c(0, 30, 120), c("beta", "high"))
  runs <- data.frame(high = seq(40, 400, length.out = 33))
  expect_sweep_of_solves(capped(), seq(0, 120, 10), runs)
  expect_message(found <- epi_sweep(capped(), c(0, 120), runs, summary = TRUE), "runs 1, 2, 3")
  expect_close(found$I_peak[1:20], runs$high[1:20])
})

test_that("switches that flip together move the sensitivities once", {
  model <- scalar("1 + (X > k) + 2 * (2 * X > 2 * k)", 0, c(k = 1))
  expect_close(epi_sensitivities(model, c(0, 3))$sensitivity[2], -3)
})

test_that("what cannot slide is a clear error", {
  both <- epi_model(
    "deriv(X) <- 1 - 3 * (X > 1); deriv(Y) <- (X[1] > 1) * (X[2] > 1)",
    initial = list(X = c(0, 0.5), Y = 0)
  )
  expect_refusal(final(both, 9), "solve", "no unique mix")
  twins <- epi_model(
    "deriv(X) <- 1 - 3 * (X > 1); deriv(Y) <- X / 7 > 1 / 7",
    initial = c(X = 0, Y = 0)
  )
  expect_refusal(final(twins, 9), "solve", "the same way")
  expect_close(
    slid(
      extended(scalar("1 - 4 * (X > 1)"), "deriv(Y) <- X >= 1", initial = c(Y = 0)), c(0, 9)
    )$Y[2], 2
  )
  expect_refusal(final(scalar("1 - 3 * (X > 1) + 0.1 * lag(X > 1, 2)"), 9), "solve", "chatters")
  expect_refusal(epi_solve(capped(), 0:30, "rk4", step = 1), "solve", "chatters")
  expect_refusal(epi_errors(capped(), 0:30, "auto"), "unsupported", "slides")
})
