test_that("Rt of an SIR model is R0 times the susceptible share, however it is written", {
  expected <- 3 * epi_solve(sir, 0:60)$S / 1000
  expect_close(epi_rt(sir, 0:60)$rt, expected)
  implied <- epi_model(
    "deriv(I) <- 0.3 * I * (1 - (I + R) / 1000) - 0.1 * I; deriv(R) <- 0.1 * I",
    initial = c(I = 10, R = 0)
  )
  expect_close(epi_rt(implied, 0:60)$rt, expected)
  expect_close(epi_rt(epi_solve(sir, 0:60), c(10, 30), model = sir)$rt, expected[c(11, 31)])
  expect_true("Rt" %in% drawn_text(plot(epi_rt(sir, 0:60))))
})

test_that("Rt is 1 at an endemic equilibrium", {
  chance <- epi_model(
    "new <- S * (1 - exp(-2 * (I + A))); deriv(S) <- 0.1 - new - 0.1 * S
     deriv(I) <- new / 2 - 0.3 * I; deriv(A) <- new / 2 - 0.5 * A",
    initial = c(S = 1, I = 0, A = 0)
  )
  expect_close(epi_rt(chance, 0)$rt, 1 / 0.3 + 1 / 0.5)
  expect_close(epi_rt(chance, 2000, start = 0, initial = c(I = 0.1))$rt, 1)
  for (case in c(textbook_models(), awkward_models()[c("vertical", "water", "virus")])) {
    expect_close(suppressMessages(epi_rt(case$model, c(0, 3000)))$rt[2], 1, 1e-6)
  }
})

test_that("Rt follows switches, inputs, events and Dates", {
  days <- as.Date("2020-03-01") + c(0, 10, 20, 40)
  share <- function(...) epi_solve(sir, ...)$S / 1000
  lockdown <- list(beta = epi_input(days[1] + c(0, 15), c(0.3, 0.1)))
  found <- epi_rt(sir, days, parameters = lockdown)
  expect_identical(found$time, days)
  expect_close(found$rt, c(3, 3, 1, 1) * share(days, parameters = lockdown))
  switched <- epi_model(
    "flow(S, I) <- if (t < 15) 0.3 * S * I / 1000 else 0.1 * S * I / 1000; flow(I, R) <- 0.1 * I",
    initial = sir$initial
  )
  expect_close(epi_rt(switched, days)$rt, found$rt)
  event <- epi_event(list(beta = 0.1), at = days[1] + 15)
  expect_close(epi_rt(sir, days, events = event)$rt, found$rt)
  halved <- epi_event(list(S = ~ S / 2, R = ~ R + S / 2), at = days[1] + 15)
  expect_close(epi_rt(sir, days, events = halved)$rt, 3 * share(days, events = halved))
  runs <- data.frame(beta = c(0.5, 0.3), gamma = c(0.2, 0.1))
  swept <- epi_rt(epi_sweep(sir, days, runs, events = event))
  expect_close(swept$rt[swept$run == 2], found$rt)
  solution <- epi_solve(sir, days, events = event)
  expect_close(epi_rt(solution, model = sir)$rt, found$rt)
  attr(solution, "setup") <- NULL
  expect_refusal(epi_rt(solution, model = sir), "unsupported", "events")
  expect_close(epi_rt(solution, model = sir, events = event)$rt, found$rt)
})

test_that("imported cases do not count, and the split may be given", {
  expect_close(epi_rt(scalar("5 + 0.3 * X - 0.1 * X", 1), 0:1)$rt, c(3, 3))
  dengue <- epi_example("dengue")
  expect_close(
    epi_rt(dengue, 0:3, new_infections = list(y = ~ alpha * x * z))$rt, epi_rt(dengue, 0:3)$rt^2
  )
})

test_that("epi_rt() says what it cannot do", {
  expect_refusal(epi_rt(sir), "argument", "`times`")
  expect_refusal(epi_rt(list2DF(c(epi_solve(sir, 0:1)))), "argument", "`model`")
  rough <- epi_solve(sir, c(0, 4), "euler", step = 4)
  expect_refusal(epi_rt(rough, 5, model = sir), "argument", "no row at time 5")
  expect_refusal(epi_rt(scalar("2 * lag(X, 1) - X", 1), 0:1), "unsupported", "lag")
  expect_warning(epi_rt(sir, 0:1, level = 0.5), "`level`")
  expect_warning(found <- epi_rt(sir, 0:1, parameters = c(gamma = 0)), "not defined at")
  expect_identical(found$rt, c(NA_real_, NA_real_))
})
