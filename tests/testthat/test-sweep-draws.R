# Sweeps and random runs keep the set-up of what they are given, and carry their own.

outbreak_code <- "infection <- beta * S * I / 1000; flow(S, I) <- infection
  flow(I, R) <- gamma * I; incidence(cases) <- infection"
town <- epi_model(outbreak_code, c(beta = 0.3, gamma = 0.1), initial = c(S = 990, I = 10, R = 0))
lockdown <- epi_event(list(beta = ~ beta / 3), at = 20)

# R at 60, by deSolve.
recovered <- function(beta, gamma = 0.1) {
  rates <- function(t, y, b) list(b * y[1] * y[2] / 1000 * c(-1, 1, 0) + gamma * y[2] * c(0, -1, 1))
  end <- function(y, times, b) deSolve::ode(y, times, rates, b, rtol = 1e-12, atol = 1e-12)[2, -1]
  unname(end(end(c(990, 10, 0), c(0, 20), beta), c(20, 60), beta / 3)[3])
}

few_draws <- function(model, data, estimate, ...) {
  fit <- epi_fit(
    model, data, ...,
    observe = n ~ cases, estimate = estimate, family = "poisson", priors = beta ~ dlnorm(-1, 1)
  )
  set.seed(1)
  draws <- suppressWarnings(suppressMessages(epi_sample(fit, draws = 40, chains = 1)))
  structure(draws, problems = NULL)
}

counts <- data.frame(time = 1:60, n = round(epi_solve(town, 0:60, events = lockdown)$cases[-1]))
draws <- few_draws(town, counts, c(beta = 0.25), start = 0, events = lockdown)

test_that("a sweep of draws has the fit's events and start, however it is spelt", {
  some <- subset(draws, .draw %in% c(3, 9))
  wanted <- vapply(some$beta, recovered, 0)
  expect_equal(wanted, c(586, 586), tolerance = 0.05)
  ends <- function(...) epi_sweep(..., times = c(30, 60), summary = TRUE)$R_final
  expect_no_message(found <- ends(town, runs = some))
  expect_equal(found, wanted, tolerance = 1e-8)
  expect_identical(ends(some), found)
  expect_identical(ends(town, runs = as.data.frame(some), events = lockdown), found)
  expect_identical(ends(attr(draws, "fit"), runs = some), found)
  expect_identical(ends(attr(draws, "fit"), runs = data.frame(beta = some$beta)), found)
  solution <- epi_solve(town, 0:1, events = lockdown)
  expect_identical(ends(solution, runs = data.frame(beta = some$beta)), found)
  expect_equal(ends(some, parameters = c(beta = 0.2)), rep(recovered(0.2), 2), tolerance = 1e-8)
})

expect_locked_down <- function(runs) {
  expect_no_warning(found <- epi_sweep(town, c(0, 60), runs, summary = TRUE))
  expect_equal(found$R_final, vapply(runs$beta, recovered, 0), tolerance = 1e-8)
}

test_that("draws keep their fit when they are merged or transformed", {
  share <- 0.9
  merged <- merge(draws, data.frame(.draw = c(9, 3)))
  lowered <- transform(draws[1:3, ], beta = share * beta, I = 10)
  expect_equal(lowered$beta, 0.9 * draws$beta[1:3])
  edited <- merged
  edited$beta <- c(0.2, 0.4)
  for (runs in list(merged, lowered, subset(lowered, .draw > 1), edited)) expect_locked_down(runs)
  expect_refusal(epi_sweep(town, 0:1, rbind(merged, edited)), "argument", "bound in")
})

test_that("draws keep their fit when they are grouped", {
  skip_if_not_installed("dplyr")
  grouped <- dplyr::group_by(draws, .chain)
  first <- dplyr::slice_head(grouped, n = 2)
  expect_identical(dplyr::group_vars(first), ".chain")
  expect_equal(dplyr::summarise(first, n = dplyr::n())$n, 2)
  for (runs in list(
    first, dplyr::ungroup(first), dplyr::filter(grouped, beta == max(beta)),
    dplyr::mutate(first, beta = beta / 2), dplyr::select(first, .chain, .draw, beta),
    dplyr::semi_join(grouped, data.frame(.draw = 3L), by = ".draw")
  )) {
    expect_locked_down(runs)
  }
})

test_that("a variant of the fitted model is kept, and what differs or is lost is said", {
  slower <- epi_model(outbreak_code, c(beta = 1, gamma = 0.2), initial = town$initial)
  expect_message(found <- epi_sweep(slower, 60, draws[1, ]), "other values of `gamma`\\.")
  expect_equal(found$R, recovered(draws$beta[1], 0.2), tolerance = 1e-8)
  expect_warning(epi_sweep(town, 0:1, structure(draws, fit = NULL)), "lost its fit")
  expect_error(epi_sweep(draws, 0:1, data.frame(gamma = 1)), "holds runs of its own")
  expect_error(epi_sweep(town, 0:1), "`runs` is missing")
})

test_that("random runs of draws have the fit's events and start", {
  for (found in list(
    simulate(town, 5, 1, 60, runs = draws, summary = TRUE),
    simulate(draws, 5, 1, 60, summary = TRUE),
    simulate(epi_solve(attr(draws, "fit"), 0:1), 200, 1, 60, summary = TRUE)
  )) {
    expect_identical(nrow(found), 200L)
    expect_equal(mean(found$R_final), 586, tolerance = 0.08)
  }
})

test_that("a new input takes the place of an input's draws", {
  falling <- function(...) epi_input(c(0, 20), c(...))
  model <- epi_model(outbreak_code, list(beta = falling(0.25, 0.15), gamma = 0.2), town$initial)
  guess <- list(beta = c(0.25, 0.15))
  fitted <- few_draws(model, counts, guess, start = 0, parameters = c(gamma = 0.1))
  found <- epi_sweep(model, 60, fitted[1:2, ], parameters = list(beta = falling(0.2, 0.2 / 3)))
  expect_equal(found$R, rep(recovered(0.2), 2), tolerance = 1e-8)
})

test_that("the rows of one run stand for it, and rows from another sweep are refused", {
  runs <- data.frame(beta = c(0.2, 0.4))
  swept <- epi_sweep(town, c(0, 30), runs, events = lockdown)
  random <- simulate(town, 2, 1, c(0, 30), runs = runs, events = lockdown)
  ends <- epi_sweep(town, c(0, 30), runs, TRUE, events = lockdown)
  reopened <- unserialize(serialize(swept, NULL))
  for (rows in list(reopened[4, ], random[random$run == 3, ], ends[2, ])) {
    expect_equal(epi_solve(rows, 60)$R, recovered(0.4), tolerance = 1e-8)
  }
  swept[4, ] <- as.list(epi_sweep(town, c(0, 30), runs)[4, ])
  expect_error(epi_solve(swept[4, ], 60), "another result")
})

test_that("a sweep shares no vector with its model, its arguments or another result", {
  skip_if_not_installed("data.table")
  times <- c(0, 5, 10)
  runs <- data.frame(beta = c(0.2, 0.4))
  sweeps <- function() {
    list(
      epi_sweep(town, times, runs), epi_sweep(town, times, runs, TRUE),
      simulate(town, 1, 1, times, runs = runs), predict(draws[1:2, ], times, summary = FALSE)
    )
  }
  kept <- sweeps()
  before <- serialize(list(times, runs, town, draws, kept), NULL)
  for (result in sweeps()) {
    data.table::setorderv(result, names(result)[1:2], -1)
    data.table::setcolorder(result, rev(names(result)))
  }
  expect_identical(serialize(list(times, runs, town, draws, kept), NULL), before)
  data.table::set(runs, 1L, "beta", 9)
  expect_equal(epi_solve(kept[[1]][1, ], times)$R, kept[[1]]$R[1:3])
})

test_that("a reaction of two individuals is refused, and no negative flow is suggested", {
  refusal <- function(code) {
    model <- epi_model(code, c(k = 0.01, j = 0.1), initial = c(P = 100, D = 0))
    tryCatch(simulate(model, times = 0:1), episeries_error_flows = conditionMessage)
  }
  text <- refusal("deriv(P) <- -k*P*(P - 1) + 2*j*D; deriv(D) <- k*P*(P - 1)/2 - j*D")
  expect_match(text, "A flow moves one individual")
  expect_false(grepl("<-", text))
  expect_match(refusal("deriv(P) <- -k * P * D; deriv(D) <- j * P * D"), "flow\\(P, ")
})

test_that("a random run's row comes before a trigger that only rounding puts earlier", {
  model <- epi_model("flow(X, Y) <- k * X", c(k = 0), c(X = 1, Y = 0))
  event <- epi_event(list(X = 2), when = ~ t >= 0.3)
  expect_identical(simulate(model, times = seq(0, 0.4, 0.1), events = event)$X, c(1, 1, 1, 1, 2))
})

test_that("draws run from a first time that the fit's start cannot serve, with its events", {
  expect_start <- function(code) {
    expect_warning(found <- code, "but these runs start at", class = "episeries_warning_start")
    found
  }
  early <- expect_start(epi_sweep(town, c(-5, 60), draws[1, ]))
  wanted <- epi_solve(town, c(-5, 60), parameters = c(beta = draws$beta[1]), events = lockdown)
  expect_equal(early$R, wanted$R, tolerance = 1e-8)
  random <- expect_start(simulate(town, 1, 1, c(-5, 60), runs = draws[1:2, ]))
  plain <- data.frame(beta = draws$beta[1:2])
  expect_identical(random$R, simulate(town, 1, 1, c(-5, 60), runs = plain, events = lockdown)$R)
  day <- as.Date("2021-03-01")
  found <- expect_start(epi_sweep(town, day + c(0, 60), draws[1, ]))
  expect_equal(found$R[2], recovered(draws$beta[1]), tolerance = 1e-8)
  closure <- epi_event(list(beta = ~ beta / 3), at = day + 20)
  dated <- transform(counts, time = day + time)
  dated <- few_draws(town, dated, c(beta = 0.25), start = day, events = closure)[1, ]
  for (times in list(c(0, 60), day + c(-5, 60))) {
    found <- expect_start(epi_sweep(town, times, dated))
    runs <- data.frame(beta = dated$beta)
    wanted <- epi_sweep(town, c(if (is.numeric(times)) 0 else -5, 60), runs, events = lockdown)
    expect_equal(found$R, wanted$R, tolerance = 1e-8)
  }
})
