ode_entry_calls <- function() {
  func <- function(t, y, p) list(-p * y * (t < 1), y^2)
  task <- list(pointwise = TRUE, eventfunc = function(t, y, p) 2 * y)
  compiled <- translate(func, c(X = 1), 0.5, task)
  compiled <- with_event_table(compiled, ode_rules(compiled, list(event_times = 1)))
  plan <- list(
    tableau = fixed_tableaus$rk4, step = 0.5, repeats = 0L, max_steps = 10, times = c(0, 1, 2),
    watched = threshold_nodes(compiled), max_samples = 2
  )
  rooted <- translate(func, c(X = 1), 0.5, list(rootfunc = function(t, y, p) y - 0.8))
  roots <- list(
    graph = graph_of(rooted), parameters = rooted$values, times = c(0, 0.5), resolution = 1e-13,
    rates = rate_nodes(rooted), roots = rooted$companions$roots, jumps = rate_nodes(rooted)
  )
  list(
    list(C_grid_steps, compiled[c("system", "values", "initial", "time_slot")], plan),
    list(C_can_rest, rooted, roots$roots),
    list(C_examine_roots, roots, list(time = 0.5, root = 1L, states = 0.8))
  )
}
