begin_table("`epi_ode()` beside deSolve, on the same R function and arguments")

# `run` takes the solver. The errors are from deSolve's result at tight tolerances, or, for
# fixed steps, from its result itself.
same_call <- function(work, run, peer = "ode", is_fixed = FALSE) {
  theirs <- getExportedValue("deSolve", peer)
  truth <- if (is_fixed) run(theirs) else run(function(...) theirs(..., rtol = 1e-10, atol = 1e-11))
  errors <- c(error_of(run(epi_ode), unname(truth)), error_of(run(theirs), unname(truth)))
  seconds <- time_calls(list(function() run(epi_ode), function() run(theirs)))
  result_row(work, seconds[1], paste0("`", peer, "()`"), seconds[2], errors[1], errors[2])
}

y <- unlist(dengue$initial)
parms <- unlist(dengue$parameters)
for (method in c("rk4", "euler")) {
  same_call(paste0("dengue, `\"", method, "\"`"), is_fixed = TRUE, function(solver) {
    solver(y, days, dengue_function, parms, method)
  })
}

reed_frost <- function(t, y, parms) {
  with(as.list(c(y, parms)), {
    new <- S * (1 - exp(-beta * I))
    list(c(S - new, I + new - gamma * I, R + gamma * I))
  })
}
sir_start <- c(S = 0.99, I = 0.01, R = 0)
sir_parms <- c(beta = 0.3, gamma = 0.1, tau = 5)
same_call("A daily SIR map, `\"iteration\"`", is_fixed = TRUE, function(solver) {
  solver(sir_start, days, reed_frost, sir_parms, "iteration")
})

sir_function <- function(t, y, parms) {
  with(as.list(c(y, parms)), list(c(-beta * S * I, beta * S * I - gamma * I, gamma * I)))
}
same_call("SIR, `\"euler\"`, only 30 steps", is_fixed = TRUE, function(solver) {
  solver(sir_start, 0:30, sir_function, sir_parms, "euler")
})

threshold <- function(t, y, parms) y[["I"]] - 0.05
isolation <- list(func = function(t, y, parms) y + c(0, -1, 1) * y[["I"]] / 2, root = TRUE)
same_call("SIR with an event at each root", function(solver) {
  solver(sir_start, days, sir_function, sir_parms, rootfunc = threshold, events = isolation)
})

delayed_function <- function(t, y, parms) {
  with(as.list(c(y, parms)), {
    past <- if (t < tau) c(0, 0) else deSolve::lagvalue(t - tau)
    list(c(-beta * S * I, beta * past[1] * past[2] - gamma * I, gamma * I))
  })
}
same_call("SIR with a delay", peer = "dede", function(solver) {
  solver(sir_start, days, delayed_function, sir_parms)
})

untranslatable <- function(t, y, parms) list(-y * besselJ(abs(y), 0))
same_call("A function that falls back", function(solver) {
  suppressMessages(solver(sir_start, days, untranslatable, NULL))
})
