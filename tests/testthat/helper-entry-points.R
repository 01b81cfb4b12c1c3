# A valid call of each routine in C, as arguments for .Call(). Each area lists its
# own, in a function whose name ends in `_entry_calls`.
entry_point_calls <- function() {
  helpers <- environment(entry_point_calls)
  do.call(c, lapply(ls(helpers, pattern = "_entry_calls$"), function(name) helpers[[name]]()))
}

solver_entry_calls <- function() {
  model <- epi_model(
    "deriv(X) <- -k * X; deriv(Y) <- 1e6 * (X - Y); incidence(n) <- X; output(o) <- X * Y",
    c(k = 1),
    initial = c(X = 1, Y = 1)
  )
  events <- data.frame(var = "X", time = 0.5, value = 1, method = "add")
  problem <- new_problem(new_setup(model, events), c(0, 1))
  compiled <- problem$compiled
  graph <- compiled$system$graph
  rates <- compiled$system$rates
  plan <- method_plan(compiled, "dtm", 2, 0.5, NULL)
  sizes <- model_sizes(compiled)
  controls <- default_controls
  terms <- list(nodes = rates, rows = 1:3, signless = integer(3))
  directions <- sensitivity_directions(compiled, locate_values(compiled, c("k", "X"), "by"))
  sweep <- c(read_runs(data.frame(k = 1:2), compiled), list(summary = FALSE, threads = 1L))
  list(
    list(C_problem, new_setup(model), as.Date("2020-01-01") + 0:1, 1e-8, 0, controls),
    list(C_current_model, model),
    list(C_clock, c(a = 1L, b = 2L), 0),
    list(C_time_numbers, 1:2, "times"),
    list(C_controls, 1e-8, 0, controls),
    list(C_check, compiled),
    list(C_simplify, graph, rates, sizes),
    list(C_evaluate, graph, rates, compiled$values, 0, compiled$initial),
    list(C_jacobian, graph, rates, sizes, op_code[["state"]]),
    list(C_balance, graph, terms, compiled$values, 0, cbind(c(1, 1, 0))),
    list(C_solve, problem, NULL, directions, run_implicit),
    list(C_solve, problem, list(kind = "turns", probe = rates[1]), NULL, run_implicit),
    list(C_solve_fixed, problem, plan, switch_log(problem)),
    list(C_taylor, compiled, 0, 3L),
    list(C_closed_form, compiled, 0, plan, 1),
    list(C_sweep, problem, sweep, run_implicit),
    list(C_sweep_keys, c(0, 1), 2L),
    list(C_capabilities)
  )
}
