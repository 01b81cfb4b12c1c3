# Each test has a function of its own, since a message comes once for each translation.

test_that("options that steer deSolve's steps are named, once", {
  func <- function(t, y, parms) list(-0.31 * y)
  solve <- function(...) epi_ode(c(X = 1), 0:2, func, NULL, ...)
  expect_message(
    out <- solve(jacfunc = function(t, y, parms) -0.31, hini = 0.1),
    "solve: `jacfunc` and `hini`",
    class = "episeries_message_argument"
  )
  expect_close(out[, "X"], exp(-0.31 * 0:2))
  expect_identical(attr(out, "type"), "episeries")
  expect_silent(solve(hini = 0.1))
  expect_message(solve(hini = 0.1, maxsteps = 10), "solve: `maxsteps`.\n", fixed = TRUE)
  expect_message(solve(tcrit = 1), "`tcrit`")
  expect_message(solve("rk4", rtol = 1e-12), "`rtol`")
})

test_that("every option of deSolve's solvers is followed, named, or left to deSolve", {
  followed <- c("y", "times", "func", "parms", "...", "rtol", "atol", "hmax", "events", "rootfunc")
  for (method in c("lsoda", "lsode", "lsodes", "vode", "daspk", "radau", "ode45")) {
    for (name in setdiff(desolve_options(method), c(followed, "method"))) {
      func <- eval(bquote(function(t, y, parms) list(-.(nchar(method)) * y, .(name) == .(method))))
      call <- c(list(1, 0:2, func, NULL, method), setNames(list(1), name))
      said <- tryCatch(do.call(epi_ode, call), message = conditionMessage)
      expect_match(said, name, label = paste(method, name))
    }
  }
})

test_that("limits that the solve keeps to pass without a word", {
  func <- function(t, y, parms) list(-0.32 * y)
  expect_silent(out <- epi_ode(
    1, 0:2, func, NULL,
    hmax = 0.1, hmin = 0, maxsteps = 1e5, tcrit = 2, jacfunc = NULL
  ))
  expect_close(out[, 2], exp(-0.32 * 0:2))
  for (hmax in c(0, Inf)) expect_silent(epi_ode(1, 0:2, func, NULL, hmax = hmax))
  expect_error(expect_message(epi_ode(1, 0:2, func, NULL, hmax = -1), "`hmax` must be"), "hmax")
})

test_that("no step of any kind is longer than `hmax`", {
  problem_of <- function(model, times, steps) {
    request <- list(times = times, options = list(hmax = 0.01))
    problem <- ode_problem(model$compiled, request)
    problem$controls$max_steps <- steps
    problem
  }
  for (rate in c(1, 1e7)) {
    model <- epi_model("deriv(X) <- k * (cos(t) - X)", c(k = rate), c(X = 1))
    expect_false(try_adaptive(problem_of(model, c(0, 20), 1990))$cause == "ok")
    found <- try_adaptive(problem_of(model, c(0, 20), 4000))
    exact <- (rate^2 * cos(20) + rate * sin(20) + exp(-20 * rate)) / (rate^2 + 1)
    expect_close(found$columns[[1]][2], exact)
    expect_identical(is.na(found$stiff_from), rate == 1)
  }
  large <- for_desolve(scalar("1e7 * (cos(t) - X)", 1), 100)
  limits <- NULL
  .Call(C_solve, problem_of(large, c(0, 1), 1e5), NULL, NULL, function(task) {
    limits <<- c(limits, task$longest_step)
    rows <- run_implicit(task)
    expect_gte(attr(rows, "istate")[2], diff(range(task$times)) / 0.01)
    rows
  })
  expect_identical(unique(limits), 0.01)
})

test_that("fields of `events` and of `control` that have no use are named", {
  func <- function(t, y, parms) list(-0.33 * y)
  table <- data.frame(var = "X", time = 1, value = 2, method = "replace")
  solve <- function(...) epi_ode(c(X = 1), 0:2, func, NULL, events = list(...))
  expect_silent(solve(data = table))
  expect_silent(solve(func = function(t, y, parms) 2 * y, times = 1))
  expect_message(solve(data = table, time = 0.5), "`events$time`", fixed = TRUE)
  expect_message(solve(func = function(t, y, parms) y, time = 1, maxroot = 3), "maxroot")
  expect_message(solve(data = replace(table, "time", -1)), "time < times[1]", fixed = TRUE)
  expect_message(solve(ties = "ordered"), "ties")
  delayed <- function(t, y, parms) list(-0.33 * if (t < 1) 1 else deSolve::lagvalue(t - 1))
  expect_message(epi_ode(1, 0:2, delayed, NULL, control = list(interpol = 2)), "`control`")
})

test_that("an argument that only falls into an unread `...` is named", {
  func <- function(t, y, parms, rate = 1, ...) list(-rate * y)
  expect_silent(epi_ode(1, 0:1, func, NULL, rate = 2))
  expect_message(epi_ode(1, 0:1, func, NULL, rtoll = 1e-8), "`rtoll`. Did you mean `rtol`")
  passing <- function(t, y, parms, ...) func(t, y, parms, ...)
  expect_silent(out <- epi_ode(1, 0:1, passing, NULL, rate = 2))
  expect_close(out[2, 2], exp(-2))
})
