# B and L of the cases below: an SIR model that counts its cases, and a lockdown.
counted <- epi_model(
  "x <- beta * S * I / 1000; flow(S, I) <- x; flow(I, R) <- gamma * I; incidence(cases) <- x",
  c(beta = 0.3, gamma = 0.1),
  initial = c(S = 990, I = 10, R = 0)
)
lockdown <- epi_event(list(beta = ~ beta / 3), at = 20)

# S, I and R at `time`, by deSolve.
locked_down <- function(time, beta = 0.3, gamma = 0.1, start = 0) {
  rates <- function(t, y, beta) {
    x <- beta * y[1] * y[2] / 1000
    list(c(-x, x - gamma * y[2], gamma * y[2]))
  }
  before <- tight_ode(c(990, 10, 0), c(start, 20), rates, beta)[2, -1]
  tight_ode(before, c(20, time), rates, beta / 3)[2, -1]
}

at_60 <- function(x, ...) epi_solve(x, 60, ...)[c("S", "I", "R")]

daily <- data.frame(time = 1:60, n = round(epi_solve(counted, 0:60, events = lockdown)$cases[-1]))

fit_with <- function(gamma) {
  epi_fit(
    counted, daily, n ~ cases, c(beta = 0.25), "poisson",
    start = 0, events = lockdown, parameters = c(gamma = gamma),
    priors = list(beta ~ dlnorm(-1, 1))
  )
}

draws_with <- function(gamma, seed = 1) {
  withr::with_seed(seed, suppressWarnings(epi_sample(fit_with(gamma), 400, 2, warmup = 100)))
}

draws <- draws_with(0.1)

test_that("a solution stands for its model, values, events and start", {
  solution <- epi_solve(counted, 10:30, start = 5, events = lockdown, parameters = c(beta = 0.4))
  expected <- locked_down(60, 0.4, start = 5)
  file <- withr::local_tempfile()
  saveRDS(solution, file)
  kept <- list(
    solution, readRDS(file), solution[5:7, ], subset(solution, time > 25), as.data.frame(solution),
    solution[rev(names(solution))], rbind(solution[1, ], solution[9, ]), utils::tail(solution, 1)
  )
  for (x in kept) expect_close(at_60(x), expected)
  expect_close(at_60(solution, parameters = c(gamma = 0.2)), locked_down(60, 0.4, 0.2, 5))
  expect_close(at_60(solution, start = 0), locked_down(60, 0.4))
  expect_refusal(epi_solve(solution, 0:60), "argument", "`start`.*It is 5")
})

test_that("events are added to those held, and a repeat counts once", {
  solution <- epi_solve(counted, 0:5, events = lockdown)
  expect_close(expect_silent(at_60(solution, events = lockdown)), locked_down(60))
  arrivals <- data.frame(var = "R", time = c(30, 40), value = 7, method = "add")
  expect_message(more <- epi_solve(solution, 60, events = arrivals[1, ]), "added")
  expect_close(more$R, locked_down(60)[3] + 7)
  expect_close(suppressMessages(at_60(more, events = arrivals))$R, locked_down(60)[3] + 14)
})

test_that("a fit stands for its estimates, and one draw for its own values", {
  fit <- fit_with(0.12)
  expect_close(at_60(fit), locked_down(60, coef(fit), 0.12))
  expect_close(at_60(draws[7, ]), locked_down(60, draws$beta[7]))
  expect_close(at_60(draws[7, ], parameters = c(beta = 0.5)), locked_down(60, 0.5))
  expect_refusal(at_60(draws), "unsupported", "many runs")
})

test_that("rows from another result are refused, however they came", {
  skip_if_not_installed("dplyr")
  skip_if_not_installed("data.table")
  first <- epi_solve(counted, 0:30)
  second <- epi_solve(counted, 0:30, events = lockdown)
  replaced <- first
  replaced[31, ] <- second[31, ]
  mixed <- list(
    rbind(first, second), rbind(first, second)[32, ], dplyr::bind_rows(first, second)[60, ],
    replaced, dplyr::mutate(second, I = I / 1000), second[c("time", "I")],
    data.table::rbindlist(list(first, second))
  )
  for (x in mixed) expect_refusal(at_60(x), "argument", "`model`")
  kept <- list(
    dplyr::filter(second, time > 25), dplyr::arrange(second, -I), dplyr::mutate(second, N = S + I),
    dplyr::bind_rows(second[1, ], second[30, ])
  )
  for (x in kept) expect_close(at_60(x), locked_down(60))
})

test_that("draws of two fits are not taken for draws of one", {
  skip_if_not_installed("dplyr")
  other <- draws_with(0.2)
  for (both in list(rbind(draws, other), dplyr::bind_rows(draws, other))) {
    expect_refusal(epi_r0(both[-(1:400), ]), "argument", "bound in from another result")
    expect_refusal(predict(both), "argument", "bound in from another result")
    expect_identical(summary(both)$mean, mean(c(draws$beta, other$beta)))
  }
  more <- rbind(draws, draws_with(0.1, seed = 2))
  expect_close(at_60(more[800, ]), locked_down(60, more$beta[800]))
})

test_that("draws that are edited are still their fit's", {
  skip_if_not_installed("dplyr")
  one <- draws[1, ]
  edited <- list(
    `$<-`(one, "beta", 0.5), `[[<-`(one, "beta", value = 0.5), within(one, beta <- 0.5),
    `[<-`(one, 1, "beta", value = 0.5), dplyr::mutate(one, beta = 0.5)
  )
  for (x in edited) expect_close(at_60(x), locked_down(60, 0.5))
})

test_that("draws have coef(), confint() and tidy()", {
  ends <- stats::quantile(draws$beta, c(0.1, 0.9), names = FALSE)
  expect_identical(coef(draws), c(beta = stats::median(draws$beta)))
  expect_equal(confint(draws, 1, 0.8), matrix(ends, 1, dimnames = list("beta", c("10 %", "90 %"))))
  expect_equal(tidy(draws, TRUE, 0.8), data.frame(
    term = "beta", estimate = stats::median(draws$beta), std.error = stats::sd(draws$beta),
    conf.low = ends[1], conf.high = ends[2]
  ))
  expect_refusal(confint(draws, "gamma"), "argument", "`gamma`")
  expect_warning(tidy(draws, conf.level = 0.5), "conf.level")
})

test_that("changing a solution or its arguments in place changes nothing else", {
  skip_if_not_installed("data.table")
  times <- c(0, 10, 60)
  arrivals <- data.frame(var = "R", time = 30, value = 7, method = "add")
  kept <- epi_solve(counted, times, events = list(lockdown, arrivals))
  changed <- epi_solve(counted, times)
  data.table::setcolorder(changed, c("time", "R", "I", "S"))
  data.table::setorder(changed, -time)
  data.table::set(arrivals, 1L, "value", 100)
  expect_identical(list(times, kept$time), list(c(0, 10, 60), c(0, 10, 60)))
  expect_named(epi_solve(counted, 0:1), c("time", "S", "I", "R", "cases"))
  expect_close(at_60(kept), locked_down(60) + c(0, 0, 7))
})

test_that("results are compared by their numbers", {
  written_out <- epi_model(counted$equations, c(gamma = 0.1, beta = 0.4), initial = counted$initial)
  first <- epi_solve(counted, 0:9, parameters = c(beta = 0.4))
  expect_true(all.equal(first, epi_solve(written_out, 0:9)))
  expect_equal(first, epi_solve(written_out, 0:9))
  expect_output(utils::str(first), "<epi_setup> 3 states, from 0")
})

test_that("a result without a set-up asks for its model, and a damaged one is named", {
  solution <- epi_solve(counted, 0:5)
  expect_refusal(at_60(structure(solution, setup = NULL)), "argument", "does not hold the model")
  for (field in c("model", "start", "runs", "marked", "marks")) {
    damaged <- solution
    attr(damaged, "setup")[[field]] <- list("a")
    expect_refusal(at_60(damaged), "format", "damaged")
  }
  expect_refusal(at_60("sir"), "argument", "epi_model")
})

test_that("a feature that a computation does not list is refused by name", {
  x <- featured(c("groups", "input", "dates", "switch", "delay", "campaign"))
  setup <- new_setup(x$model, x$events)
  for (feature in c("groups", "inputs", "dates", "switches", "delays", "events")) {
    problem <- expect_refusal(
      setup_of(setup, user = "It", accepts = setdiff(all_features, feature)), "unsupported"
    )
    expect_identical(problem$feature, feature)
  }
  expect_s3_class(setup_of(counted, user = "It", accepts = character()), "epi_setup")
})
