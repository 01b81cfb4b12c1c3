fixed_sir <- function(contact = "beta") {
  epi_model(
    paste(
      "b <-", contact, "; infection <- b * S * I / 1000; flow(S, I) <- infection",
      "; flow(I, R) <- gamma * I; incidence(cases) <- infection"
    ),
    c(beta = 0.3, gamma = 0.1),
    initial = c(S = 990, I = 10, R = 0)
  )
}

plain <- fixed_sir()
lockdown <- epi_event(list(beta = ~ beta / 3), at = 20)
without_setup <- function(x) structure(x, setup = NULL)

test_that("Rt of a solution uses the values and events that made it", {
  slow <- epi_solve(plain, 0:40, parameters = c(beta = 0.05))
  expect_close(expect_silent(epi_rt(slow, 0))$rt, 0.495)
  expect_message(found <- epi_rt(slow, 0, model = plain), "Not used: the values in `model`")
  expect_close(found$rt, 0.495)
  expect_silent(epi_rt(slow, 0, model = plain, parameters = c(beta = 0.05), start = 0))
  expect_message(found <- epi_rt(slow, parameters = c(beta = 0.2)), "other values")
  expect_close(found$rt, 2 * slow$S / 1000)

  locked <- epi_solve(plain, 0:40, events = lockdown)
  late <- subset(locked, time > 25)
  expect_close(epi_rt(late, 30, model = plain)$rt, 0.4819712, 1e-6)
  expect_close(epi_rt(late, c(10, 30))$rt, c(3, 1) * locked$S[c(11, 31)] / 1000)
  expect_refusal(epi_rt(rbind(slow[1:5, ], late)), "argument", "bound")
})

test_that("Rt of a solution keeps its start, with Dates too", {
  waning <- fixed_sir("beta * exp(-t / 50)")
  days <- as.Date("2020-03-01") + 0:30
  late <- epi_solve(waning, days)[21:31, ]
  expect_close(epi_rt(late)$rt, 3 * exp(-(20:30) / 50) * late$S / 1000)
  expect_close(epi_r0(late, time = days[26])$r0, 3 * exp(-0.5))
  expect_close(epi_jacobian(epi_solve(waning, 10:11))["I", "S"], 0.003 * exp(-0.2))
})

test_that("Rt is that of a table's own states, in each of its runs", {
  swept <- epi_sweep(plain, 0:5, data.frame(beta = c(0.2, 0.4, 0.6)))
  found <- epi_rt(swept[swept$run != 2, ])
  expect_identical(found$run, rep(c(1L, 3L), each = 6))
  expect_close(found$rt, c(2, 4, 6)[found$run] * swept$S[swept$run != 2] / 1000)
  one <- swept[swept$run == 2, ]
  expect_silent(found <- epi_rt(one, model = plain, parameters = c(beta = 0.4)))
  expect_named(found, c("time", "rt"))
  random <- simulate(plain, 3, seed = 1, times = 0:5)
  expect_close(epi_rt(random)$rt, 3 * random$S / 1000)
  random <- simulate(plain, 2, seed = 1, times = c(0, 30), events = lockdown)
  expect_close(epi_rt(random)$rt, c(3, 1) * random$S / 1000)
  expect_refusal(epi_rt(swept[0, ], 1), "argument", "no rows")
  expect_refusal(epi_r0(swept[0, ]), "argument", "no rows")
  alarm <- epi_event(list(beta = 0.1), when = ~ I > 15)
  random <- simulate(plain, 3, seed = 1, times = 0:9, events = alarm)
  expect_refusal(epi_rt(random), "unsupported", "events")
})

test_that("rows that hold no set-up are checked against the model", {
  slow <- without_setup(epi_solve(plain, 0:40, parameters = c(beta = 0.05)))
  expect_refusal(epi_rt(slow), "argument", "`model`")
  expect_refusal(epi_rt(slow, 0, model = plain), "argument", "do not follow")
  expect_warning(epi_rt(list2DF(c(slow)), 0, model = plain), "do not follow")
  expect_close(expect_silent(epi_rt(slow, 0, model = plain, parameters = c(beta = 0.05)))$rt, 0.495)
  late <- structure(epi_solve(plain, 0:40, events = lockdown)[27:41, ], setup = NULL, events = NULL)
  expect_refusal(epi_rt(late, 30, model = plain), "argument", "do not follow")

  rates <- function(t, y, p) list(c(-1, 1, 0) * 3e-4 * y[1] * y[2] + c(0, -0.1, 0.1) * y[2])
  other <- as.data.frame(deSolve::ode(c(S = 900, I = 5, R = 95), 0:300, rates, NULL))
  expect_close(expect_silent(epi_rt(other, model = plain))$rt, 3 * other$S / 1000)
  withr::local_seed(1)
  observed <- other[1:80, ]
  observed[-1] <- lapply(observed[-1], function(x) stats::rpois(80, x))
  expect_message(found <- expect_no_warning(epi_rt(observed, model = plain)), "do not follow")
  expect_close(found$rt, 3 * observed$S / 1000)
})

test_that("Rt is 1 while a switch holds the number infected still", {
  capped <- fixed_sir("if (I > 100) 0.05 else beta")
  solution <- suppressMessages(epi_solve(capped, 0:90))
  expected <- ifelse(abs(solution$I - 100) < 1e-6, 1, 3 * solution$S / 1000)
  expect_identical(expected[31], 1)
  expect_message(found <- epi_rt(capped, 0:90), "slides")
  expect_close(found$rt, expected)
  expect_close(epi_rt(subset(solution, time > 25))$rt, expected[-(1:26)])
  expect_close(epi_rt(without_setup(solution)[-(1:5), ], model = capped)$rt, expected[-(1:5)])
  expect_close(epi_rt(without_setup(solution)[31:40, ], model = capped)$rt, rep(1, 10))
  swept <- suppressMessages(epi_sweep(capped, c(0, 30), data.frame(beta = c(0.3, 0.1, 0.4))))
  expect_close(epi_rt(swept, 30)$rt, c(1, swept$S[4] / 1000, 1))
  # Here the switch is in V, and its branches hold states.
  treated <- epi_model(
    "flow(S, I) <- 3e-4 * S * I; flow(I, NULL) <- if (I > 100) 0.5 * I else 0.1 * I",
    initial = c(S = 990, I = 10)
  )
  expect_close(suppressMessages(epi_rt(treated, c(0, 20)))$rt, c(2.97, 1))
})

test_that("each analysis takes a solution, names its events, and passes its set-up on", {
  withr::local_pdf(NULL)
  sis <- epi_model(
    "flow(S, I) <- beta * S * I; flow(I, S) <- I / 10", c(beta = 1),
    initial = c(S = 0.9, I = 0.1)
  )
  solution <- epi_solve(sis, 0:30, parameters = c(beta = 0.4), events = lockdown)
  uses <- list(
    list(function(x) epi_r0(x), function(found) found$r0, 4),
    list(function(x) epi_elasticities(x), function(found) found$elasticity, 1),
    list(function(x) epi_equilibria(x), function(found) found$S, c(1, 0.25)),
    list(function(x) epi_field(x, c("S", "I")), function(found) {
      mean(found$dI / (0.4 * found$S * found$I - found$I / 10))
    }, 1),
    list(function(x) epi_bifurcation(x, "beta", c(0.3, 0.4, 0.5)), function(x) min(x$S), 0.2)
  )
  for (use in uses) {
    said <- capture_messages(found <- use[[1]](solution))
    expect_match(said[1], "before the run's events, which change `beta`")
    expect_close(use[[2]](found), use[[3]])
    expect_close(epi_solve(found, 0:30)$I, solution$I)
  }
  expect_message(found <- epi_jacobian(solution), "events")
  expect_close(found["I", "I"], 0.4 * 0.9 - 0.1)
  imports <- data.frame(var = "I", time = 3, value = 1, method = "add")
  expect_message(epi_r0(epi_solve(sis, 0:5, events = imports)), "which change `I`")
  swept <- epi_sweep(sis, 0:1, data.frame(beta = c(0.2, 0.5, 0.3)))
  expect_refusal(epi_equilibria(swept), "unsupported", "many runs")
  expect_close(epi_jacobian(swept[swept$run == 2, ])["I", "I"], 0.5 * 0.9 - 0.1)
  expect_output(print(epi_r0(swept)), "R0 = 3.*median of the 3 runs with an R0, from 2 to 5")
})

test_that("results share no vector with the model or the arguments", {
  skip_if_not(capabilities("profmem"))
  places <- function(x) {
    own <- if (is.atomic(x) && length(x) > 0) tracemem(x)
    if (!is.null(own)) untracemem(x)
    parts <- attributes(x)
    parts <- c(if (is.list(x)) unclass(x), parts[!names(parts) %in% c("setup", "request", "class")])
    c(own, unlist(lapply(parts[names(parts) != "row.names"], places)))
  }
  times <- c(0, 1.5)
  parameter <- "beta"
  sis <- epi_model("deriv(I) <- beta * I * (1 - I) - I", c(beta = 2), initial = c(I = 0.1))
  results <- list(
    epi_r0(sis), epi_rt(sis, times), epi_elasticities(sis), epi_equilibria(sis), epi_jacobian(sis),
    epi_bifurcation(sis, parameter, c(2, 2.1, 2.2))
  )
  found <- unlist(lapply(results, places))
  expect_gt(length(found), 20)
  expect_length(intersect(found, places(list(a = sis, b = times, c = parameter))), 0)
})
