max_adaptive_steps <- 1e7

# What every solver needs, checked. src/boundary/convert.c reads `controls`.
# A small solve takes microseconds, so the usual arguments pass in one call to C.
new_problem <- function(model, times, start, rtol = 1e-10, atol = 0,
                        events = NULL, parameters = NULL, initial = NULL) {
  if (!is.null(parameters) || !is.null(initial)) model <- use_model(model, parameters, initial)
  is_plain <- !missing(model) && !missing(times) && is.numeric(times) && !is.object(times) &&
    is.null(events)
  problem <- if (is_plain) {
    .Call(
      C_plain_problem, model, as.double(times), start, rtol, atol, max_adaptive_steps,
      machine$best_kernel
    )
  }
  if (is.null(problem)) {
    problem <- checked_problem(use_model(model), times, start, events)
    problem$controls <- solver_controls(problem$start, rtol, atol)
  }
  problem
}

checked_problem <- function(model, times, start, events) {
  compiled <- model$compiled
  if (missing(times)) abort("argument", "`times` is missing.")
  check_size(as.double(length(times)) * length(compiled$columns), "Ask for fewer times.")
  clock <- read_clock(times, start)
  if (!is.null(compiled$date_slot)) compiled <- set_origin(compiled, clock$origin)
  c(clock, list(
    model = model, compiled = compiled,
    events = if (!is.null(events)) read_events(events, compiled$states, clock)
  ))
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
