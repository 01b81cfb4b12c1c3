test_that("trajectories match the 120-digit reference", {
  reference <- fixture("trajectories")
  for (rows in split(reference, reference$model)) {
    solution <- epi_solve(epi_example(rows$model[1]), unique(rows$time), start = 0)
    expect_close(t(solution[-1]), rows$value, 1e-10)
  }
})

test_that("the result is a data frame of time, states and outputs", {
  model <- extended(sir, c("incidence(cases) <- infection", "output(share) <- I / N"))
  solution <- epi_solve(model, c(0, 1, 30))
  expect_s3_class(solution, "data.frame")
  expect_named(solution, c("time", "S", "I", "R", "cases", "share"))
  expect_close(solution[3, 2:4], sir_at_30)
  expect_close(solution$share, solution$I / 1000)
  expect_close(solution$cases, c(0, 3.276767697, 990 - 3.276767697 - sir_at_30[["S"]]))
})

test_that("incidence adds up, starts at `start`, and keeps its digits in the tail", {
  model <- extended(sir, c("incidence(cases) <- infection", "output(seen) <- 0.4 * cases"))
  halves <- epi_solve(model, c(0.5, 1), start = 0)
  expect_close(sum(halves$cases), 3.276767697)
  expect_close(halves$seen, 0.4 * halves$cases)
  decay <- extended(scalar("-X", 1), "incidence(left) <- X")
  for (model in list(decay, stiffened(decay))) {
    expect_close(epi_solve(model, 0:100)$left[-1], exp(-(0:99)) - exp(-(1:100)))
  }
  stepped <- epi_solve(decay, 0:3, method = "rk4", step = 0.007)
  expect_close(stepped$left[-1], exp(-(0:2)) - exp(-(1:3)))
})

test_that("a small state is accurate beside a large one", {
  model <- epi_model("deriv(S) <- -2 * S * I; deriv(I) <- 2 * S * I", NULL, c(S = 10, I = 0.001))
  times <- seq(0, 30, 0.25)
  exact <- 10.001 / (1 + 1e-4 * exp(2 * 10.001 * times))
  expect_close(epi_solve(model, times)$S, exact)
  expect_close(final(model, 5)[["S"]], 3.683429e-39, 1e-6)
  expect_gte(min(epi_solve(model, seq(0, 60, 0.01))$S), 0)
})

test_that("series with vanishing coefficients are not trusted blindly", {
  expect_close(final(scalar("t^30"), 2), 2^31 / 31)
  expect_close(final(scalar("t^30", 1), 2), 1 + 2^31 / 31)
  expect_close(final(scalar("t^2 * X", 1), 3), exp(9))
  expect_close(final(scalar("t^6 * X", 1), 2), exp(128 / 7))
  expect_close(final(scalar("sin(t)^30"), pi), pi * choose(30, 15) / 2^30)
  expect_close(final(scalar("t^30 * exp(-t)"), 1e4), factorial(30))
})

test_that("smooth pulses and steep ramps are not stepped over", {
  pulse <- scalar("exp(-(t - 50)^2 / 0.01)", 1)
  expect_close(final(pulse, 300), 1 + sqrt(0.01 * pi))
  expect_close(final(stiffened(pulse), 300)[["X"]], 1 + sqrt(0.01 * pi))
  expect_close(final(scalar("1 / (1 + exp(-20 * (t - 100)))"), 300), 200)
  expect_close(final(scalar("1 / (2 + exp(-20 * (t - 100)))"), 300), 100 + log(2) / 40)
  expect_close(final(scalar("tanh(50 * (t - 40)) - tanh(50 * (t - 41))"), 300), 2)
})

test_that("pulses made of powers and ratios are not stepped over", {
  expect_area <- function(rate, area, parameters = NULL) {
    model <- scalar(rate, 1, parameters)
    expect_close(final(model, 60), 1 + area)
    expect_close(final(stiffened(model), 60)[["X"]], 1 + area)
  }
  expect_area("cos(pi * t / 20)^400", 60 * stats::dbinom(200, 400, 0.5))
  expect_area("cos(pi * t / 20)^n", 60 * stats::dbinom(2000, 4000, 0.5), c(n = 4000))
  expect_area("(1 - ((t - 30) / 40)^2)^5000", 40 * beta(0.5, 5001))
  for (n in c(8, 20)) {
    expect_area(sprintf("1 / (1 + ((t - 30.5) / 0.05)^%d)", n), 0.1 * pi / n / sin(pi / n))
  }
  window <- function(t) 1 / (1 + (30 / t)^100) / (1 + (t / 32)^100)
  expect_area(
    "t^100 / (30^100 + t^100) * 32^100 / (32^100 + t^100)",
    stats::integrate(window, 20, 45, rel.tol = 1e-12)$value
  )
})

test_that("a long chain that starts at zero is accurate in every stage", {
  model <- epi_model(
    "deriv(X) <- c(0, X[-60]) - X", NULL,
    initial = list(X = c(1, numeric(59)))
  )
  expect_close(final(model, 2), stats::dpois(0:59, 2))
})

test_that("fractional powers pass through zero", {
  expect_close(epi_solve(scalar("-sqrt(X)", 1), c(0, 1, 3))$X, c(1, 0.25, 0))
  expect_close(final(scalar("X^0.9"), 10), 0)
  fed <- epi_model("deriv(U) <- 1; deriv(X) <- U^p", c(p = 0.5), c(U = 0, X = 0))
  for (p in c(0.1, 0.5, 2, 2.5)) {
    expect_close(final(fed, 4, parameters = c(p = p), method = "taylor")[[2]], 4^(p + 1) / (p + 1))
  }
})

test_that("a rate that is only rounding noise does not stall the solver", {
  model <- extended(sir, "deriv(noise) <- 0.1 * S + 0.2 * S - 0.3 * S", initial = c(noise = 0))
  expect_close(final(model, 30), c(sir_at_30, 0), floor = 1e-3)
  expect_close(final(stiffened(model), 30)[1:4], c(sir_at_30, 0), floor = 1e-3)
})

test_that("edge grids work", {
  expect_equal(last_row(epi_solve(sir, 0)), c(S = 990, I = 10, R = 0))
  fine <- epi_solve(sir, seq(0, 30, 0.1))
  expect_identical(dim(fine), c(301L, 4L))
  expect_false(anyNA(fine))
  expect_close(last_row(epi_solve(sir, c(5, 5, 35, 35))), sir_at_30)
  expect_close(last_row(epi_solve(sir, c(-1e6, 30 - 1e6))), sir_at_30)
  expect_identical(final(sir, 1e6, initial = c(I = 0)), c(S = 990, I = 0, R = 0))
})

test_that("a failed solve names the cause, the state and the time", {
  failure <- expect_refusal(final(scalar("X^2", 1), 2), "solve", "`X` grows without bound")
  expect_identical(failure$state, "X")
  expect_close(failure$time, 1, 1e-6)
  expect_close(expect_refusal(final(scalar("1 / (1 - t)"), 2), "solve")$time, 1, 1e-6)
  expect_refusal(final(scalar("X", 1), 1000), "solve", "without bound")
  expect_refusal(final(scalar("sqrt(1 - t)"), 2), "solve", "sqrt\\(1 - t\\)")
  expect_refusal(final(scalar("log(X) - 1", 1), 5), "solve", "`X`")
  expect_refusal(final(sir, 1, initial = c(S = 0, I = 0)), "solve", "beta \\* S \\* I/N")
  expect_refusal(final(scalar("X / N", 1, c(N = 0)), 1), "solve", "N = 0")
})

test_that("bad arguments are named", {
  expect_refusal(epi_solve(sir), "argument", "`times` is missing")
  expect_refusal(epi_solve(list(), 0:1), "argument", "`model`")
  expect_refusal(epi_solve(sir, c(0, NA)), "argument", "`times` is NA at position 2")
  expect_refusal(epi_solve(sir, c(0, 2, 1)), "argument", "position 3")
  expect_refusal(epi_solve(sir, "1"), "argument", "`times`")
  expect_refusal(epi_solve(sir, 0:1, start = 1), "argument", "`start`")
  expect_refusal(epi_solve(sir, 0:1, rtol = 0), "argument", "`rtol`")
  expect_refusal(epi_solve(sir, 0:1, atol = -1), "argument", "`atol`")
  expect_refusal(epi_solve(sir, 0:1, method = "irvin"), "argument", "Did you mean `irvim`")
  expect_refusal(epi_solve(sir, 0:1, parms = 1), "argument", "Did you mean `parameters`")
  expect_refusal(epi_solve(sir, 0:1, order = 3), "argument", "own `order`")
  expect_refusal(epi_solve(sir, 0:1, parameters = c(beta = NA)), "argument", "`beta`.* is NA")
  expect_refusal(epi_solve(sir, 0:1, parameters = c(bta = 1)), "argument", "Did you mean `beta`")
  expect_refusal(epi_solve(sir, 0:1, initial = c(S = 1, S = 2)), "argument", "more than once")
})

test_that("named tolerances and starts work as plain numbers do", {
  solution <- epi_solve(sir, c(a = 0, b = 30), rtol = c(x = 1e-10), start = c(y = 0))
  expect_close(last_row(solution), sir_at_30)
})

test_that("a solution plots its own names, and stacks into long form", {
  solution <- epi_solve(sir, 0:50)
  expect_contains_text <- function(text, wanted) expect_true(all(wanted %in% text))
  expect_contains_text(drawn_text(plot(solution)), c("S", "I", "R", "Time"))
  expect_no_warning(drawn_text(plot(solution, log = "y", col = "red", xlab = "Day")))
  expect_refusal(plot(solution, states = "i"), "argument", "Did you mean `I`")
  long <- epi_long(solution)
  expect_identical(levels(long$state), c("S", "I", "R"))
  expect_identical(long$value[long$state == "I"], solution$I)
})
