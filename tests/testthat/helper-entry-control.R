control_entry_calls <- function() {
  model <- epi_model("deriv(X) <- -u * X", c(u = 0), initial = c(X = 1))
  question <- list(
    setup = new_setup(model, start = 0), times = c(0, 1),
    bounds = read_control_bounds(list(u = c(0, 1)), model), goal = read_goal(~ X + u^2, NULL, NULL)
  )
  task <- control_task(question)
  resolve <- function(knots) solve_afresh(knots, task, question, question$times)
  list(list(C_control, task, resolve, function(cost) NULL))
}
