ode_entry_calls <- function() {
  func <- function(t, y, p) list(-p * y * (t < 1), y^2)
  task <- list(pointwise = TRUE, eventfunc = function(t, y, p) 2 * y)
  compiled <- translate(func, c(X = 1), 0.5, task)
  compiled <- with_event_table(compiled, ode_rules(compiled, list(event_times = 1)))
  plan <- list(
    tableau = fixed_tableaus$rk4, step = 0.5, repeats = 0L, max_steps = 10, times = c(0, 1, 2),
    watched = threshold_nodes(compiled), max_samples = 2
  )
  list(list(C_grid_steps, compiled[c("system", "values", "initial", "time_slot")], plan))
}
