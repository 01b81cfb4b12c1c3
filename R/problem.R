max_adaptive_steps <- 1e7

# What every solver needs, checked. src/boundary/convert.c reads `controls`.
# A small solve takes microseconds, so the usual arguments pass in one call to C.
new_problem <- function(model, times, start, rtol = 1e-10, atol = 0,
                        events = NULL, parameters = NULL, initial = NULL) {
  if (!missing(times) && length(times) > 1e5) check_size(2 * length(times), "Ask for fewer times.")
  problem <- if (!missing(model) && !missing(times) && is.numeric(times) && !is.object(times)) {
    .Call(
      C_plain_problem, model, as.double(times), start, rtol, atol, max_adaptive_steps,
      machine$best_kernel
    )
  }
  if (is.null(problem)) {
    problem <- list(model = use_model(model))
    problem <- c(problem, list(compiled = problem$model$compiled), read_clock(times, start))
    problem$controls <- solver_controls(problem$start, rtol, atol)
  }
  if (!is.null(parameters) || !is.null(initial)) {
    problem$model <- with_values(problem$model, parameters, initial)
    problem$compiled <- problem$model$compiled
  }
  compiled <- problem$compiled
  if (!is.null(compiled$date_slot)) problem$compiled <- set_origin(compiled, problem$origin)
  cells <- as.double(length(times)) * length(compiled$columns)
  if (cells > 1e5) check_size(cells, "Ask for fewer times.")
  if (!is.null(events)) problem$events <- read_events(events, compiled$states, problem)
  problem
}

solver_controls <- function(start, rtol, atol) {
  if (!is_number(rtol) || rtol < 1e-16 || rtol >= 1) {
    abort_argument("rtol", "one number from 1e-16 to below 1", rtol)
  }
  if (!is_number(atol) || atol < 0) abort_argument("atol", "one number, 0 or more", atol)
  c(start, rtol, atol, 1, max_adaptive_steps, kernel_code(), use.names = FALSE)
}

# Places in `controls`, after the start.
control_rtol <- 2L
control_atol <- 3L
control_hand_over <- 4L
control_max_steps <- 5L
control_kernel <- 6L
