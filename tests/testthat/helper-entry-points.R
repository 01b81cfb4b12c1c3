# A valid call of each routine in C, as arguments for .Call().
entry_point_calls <- function() {
  model <- epi_model(
    "deriv(X) <- -k * X; deriv(Y) <- 1e6 * (X - Y); incidence(n) <- X; output(o) <- X * Y",
    c(k = 1),
    initial = c(X = 1, Y = 1)
  )
  events <- data.frame(var = "X", time = 0.5, value = 1, method = "add")
  problem <- new_problem(model, c(0, 1), 0, events = events)
  compiled <- problem$compiled
  graph <- compiled$system$graph
  rates <- compiled$system$rates
  base <- list(compiled$system, compiled$values, compiled$initial)
  solving <- c(base, problem[c("times", "events", "controls")], use.names = FALSE)
  plan <- method_plan(compiled, "dtm", 2, 0.5, NULL)
  sizes <- model_sizes(compiled)
  list(
    c(list(C_check), base),
    list(C_simplify, graph, rates, sizes),
    list(C_evaluate, graph, rates, compiled$values, 0, compiled$initial),
    list(C_jacobian, graph, rates, sizes, 2L),
    list(C_balance, graph, list(rates, 0:2, integer(3)), compiled$values, 0, cbind(c(1, 1, 0))),
    list(C_plain_problem, model, c(0, 1), 0, 1e-8, 0, 1e3, 0),
    c(list(C_solve), solving, list(list(0L, 0L, c(0L, -1L)), run_implicit)),
    c(list(C_solve), solving, list(list(3L, rates[1], integer()), run_implicit)),
    c(list(C_solve_fixed), solving, list(plan, matrix(0, 3, 0))),
    c(list(C_taylor), base, list(0, 3L)),
    c(list(C_closed_form), base, list(0, plan, 1)),
    c(list(C_sweep), solving, list(list(2L, 0L, list(c(1, 2)), 0L, 1L, invisible), run_implicit)),
    list(C_sweep_keys, c(0, 1), 2L),
    list(C_capabilities)
  )
}
