event_entry_calls <- function() {
  model <- epi_model("deriv(X) <- lag(k, 0.3) - 3 * (X > 0.2)", c(k = 1), initial = c(X = 0))
  events <- list(
    epi_event(list(k = ~ k * X), when = ~ lag(X, 0.4) > 0.1), epi_event(c(X = 1), at = 0.8)
  )
  problem <- new_problem(new_setup(model, events), c(0, 1))
  problem$model <- problem$compiled$system$events$given <- NULL
  problem$compiled$system$events$keep_states <- TRUE
  directions <- sensitivity_directions(problem$compiled, locate_values(problem$compiled, "k", "by"))
  list(list(C_solve, problem, NULL, directions, run_implicit))
}
