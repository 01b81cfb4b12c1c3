# Runs that are stopped, saved and resumed.

counted <- epi_model(
  "infection <- beta * S * I / 1000; flow(S, I) <- infection; flow(I, R) <- gamma * I
   incidence(cases) <- infection; output(contact) <- beta",
  c(beta = 0.3, gamma = 0.1),
  initial = list(S = ~ 1000 - I, I = 10, R = 0)
)

measures <- list(
  epi_event(list(beta = ~ beta / 4), when = ~ I > 100),
  epi_event(list(beta = ~ beta * 4), when = ~ I < 60 & t > 15),
  epi_event(list(gamma = ~ gamma * 1.1), when = ~ t >= 20),
  data.frame(var = "R", time = c(10, 20), value = 5, method = "add")
)

through_a_file <- function(saved) {
  file <- tempfile()
  on.exit(unlink(file))
  saveRDS(saved, file)
  readRDS(file)
}

# A column for each of the core's, with the rows in order of time and then of run.
by_time <- function(result, n_runs) {
  do.call(cbind, lapply(result$columns, function(x) c(matrix(x, n_runs, byrow = TRUE))))
}

in_stages <- function(setup, times, stops, prepare = identity) {
  problem <- new_problem(setup, times)
  saved <- rows <- NULL
  for (until in c(as.list(stops), list(NULL))) {
    result <- run_between(prepare(problem), saved, until)
    rows <- rbind(rows, by_time(result, nrow(setup$runs)))
    if (is.null(until)) break
    saved <- through_a_file(result$saved)
    problem <- resumed_problem(saved, times)
  }
  rows
}

at_random <- function(step = 0) {
  function(problem) {
    rows <- read_runs(problem$setup$runs, problem$compiled)
    c(with_random_flows(problem, rows), list(chance = list(seed = 1:2, step = step)))
  }
}

test_that("stops on rows, between them and at events give the run straight through", {
  setup <- new_setup(counted, measures, runs = data.frame(beta = c(0.25, 0.3, 0.5), I = 8:10))
  times <- seq(0, 80, by = 10)
  straight <- by_time(run_many(new_problem(setup, times)), 3)
  set.seed(1)
  for (stops in list(20, c(0, 10, 20 - 1e-14), sort(runif(5, 0, 80)))) {
    expect_lt(max(abs(in_stages(setup, times, stops) - straight) / (1 + straight)), 1e-7)
  }
})

test_that("runs go on with other parameters and events", {
  model <- epi_model("flow(X, NULL) <- k * X", c(k = 1), initial = c(X = 1))
  setup <- new_setup(model, epi_event(list(k = ~ 2 * k), at = 1), runs = data.frame(k = 1:2 / 10))
  saved <- run_between(new_problem(setup, 0:4), until = 2)$saved
  end_of <- function(...) run_between(resumed_problem(saved, 4, ...), saved)$columns[[1]]
  expect_equal(end_of(), exp(-7 * 1:2 / 10))
  expect_equal(end_of(c(k = 1)), exp(-3 * 1:2 / 10 - 2))
  halved <- epi_event(list(X = ~ X / 2), at = c(1.5, 3))
  expect_message(
    expect_message(found <- end_of(events = halved), "added"), "before the start.* 1.5"
  )
  expect_equal(found, exp(-7 * 1:2 / 10) / 2)
})

test_that("a run that failed before the stop keeps its cause", {
  model <- epi_model("deriv(X) <- k * X^2", c(k = 1), initial = c(X = 1))
  problem <- new_problem(new_setup(model, runs = data.frame(k = c(1, 0.1))), c(0, 5))
  saved <- run_between(problem, until = 2)$saved
  found <- run_between(resumed_problem(saved, 5), saved)
  expect_identical(found$status, c("unbounded", "ok"))
  expect_equal(found$columns[[1]], c(NA, 2))
})

test_that("random runs keep their streams, and exact ones their distribution", {
  setup <- new_setup(counted, measures, runs = data.frame(beta = rep(0.3, 20)))
  times <- seq(0, 60, by = 10)
  leaping <- at_random(0.5)
  straight <- by_time(run_many(leaping(new_problem(setup, times))), 20)
  expect_identical(in_stages(setup, times, c(20, 40), leaping), straight)
  deaths <- epi_model("flow(X, NULL) <- k * X; incidence(n) <- k * X", c(k = 1), c(X = 30))
  setup <- new_setup(deaths, runs = data.frame(k = rep(0.5, 4000)))
  ends <- in_stages(setup, c(0, 2), 0.7, at_random())[-(1:4000), ]
  expect_identical(rowSums(ends), rep(30, 4000))
  expect_lt(max(abs(ecdf(ends[, 1])(0:30) - pbinom(0:30, 30, exp(-1)))), 1.63 / sqrt(4000))
})

test_that("a past that cannot be saved is refused by name", {
  stopped <- function(code, until = 1) {
    run_between(new_problem(new_setup(epi_model(code, initial = c(X = 1))), 0:2), until = until)
  }
  expect_error(stopped("deriv(X) <- -lag(X, 1)"), "delay", class = "episeries_error_unsupported")
  expect_error(stopped("deriv(X, 0.5) <- -X"), "fractional", class = "episeries_error_unsupported")
  expect_error(stopped("deriv(X) <- -X", 3), "can only stop", class = "episeries_error_argument")
})
