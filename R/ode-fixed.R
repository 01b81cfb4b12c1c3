# deSolve's methods with fixed steps, by src/core/drivers/grid_steps.c. They take deSolve's
# own steps, so they give its numbers, and not the true solution.

fixed_tableaus <- list(
  euler = list(a = 0, b = 1, c = 0, order = 1L),
  rk2 = list(a = c(0, 1), b = c(1, 1) / 2, c = c(0, 1), order = 1L),
  rk4 = list(a = c(0, 0.5, 0.5, 1), b = c(1, 2, 2, 1) / 6, c = c(0, 0.5, 0.5, 1), order = 4L)
)

fixed_tableau <- function(method) {
  if (is_string(method)) {
    return(if (method != "rk2") fixed_tableaus[[method]])
  }
  name <- if (inherits(method, "rkMethod") && is.list(method)) method$ID
  if (isTRUE(name %in% names(fixed_tableaus)) && identical(method, deSolve::rkMethod(name))) {
    fixed_tableaus[[name]]
  }
}

grid_plan <- function(request, compiled) {
  times <- request$times
  step <- request$options[["hini"]]
  gaps <- if (!is.null(step) || request$family == "iteration") times[-1] - times[-length(times)]
  if (!is.null(step) && !(is_number(step) && step >= 0 && all(gaps > 0))) {
    decline("`hini` is not a number of 0 or more, or `times` has repeats.")
  }
  if (request$family == "iteration") {
    return(iteration_plan(gaps, step, compiled))
  }
  most <- request$options[["maxsteps"]]
  if (is.null(most)) most <- usual_maxsteps
  if (!is.numeric(most) || length(most) != 1 || !isTRUE(most >= 0)) {
    abort_argument("maxsteps", "one number, 0 or more", most)
  }
  list(
    tableau = fixed_tableau(request$method), step = if (is.null(step)) 0 else as.double(step),
    repeats = 0L, max_steps = min(max(most * length(times), gaps / step + 1), 2^31 - 2)
  )
}

iteration_plan <- function(gaps, step, compiled) {
  if (length(gaps) == 0) gaps <- step <- 1
  repeats <- if (is.null(step)) 1 else floor(gaps[1] / step)
  is_even <- max(gaps) - min(gaps) <= 1e-10 && gaps[1] > 0
  if (!is_even || !(is.null(step) || isTRUE(repeats < 2^31 && repeats * step == gaps[1]))) {
    decline("`times` is not evenly spaced, or `hini` does not divide its steps.")
  }
  if (repeats > 1 && length(compiled$outputs) > 0) {
    decline("With `hini`, deSolve's iteration takes its outputs from between the rows.")
  }
  list(tableau = fixed_tableaus$euler, step = 0, repeats = as.integer(repeats), max_steps = Inf)
}

no_events <- list(row = integer(), state = integer(), factor = numeric(), shift = numeric())

grid_events <- function(request) {
  table <- request$table
  if (is.null(table)) {
    return(no_events)
  }
  c(list(row = match(table$time, request$times), state = table$state), affine_events(table))
}

# The comparisons and look-ups whose changes divide a run into stretches.
threshold_nodes <- function(graph) {
  which(graph$op %in% op_code[c("<", "==", "floor", "interval")])
}

# For messages: time and the states as themselves, and not as parameters.
with_own_leaves <- function(compiled) {
  graph <- compiled$system$graph
  place <- graph$value + 1 - compiled$time_slot
  moving <- which(graph$op == op_code[["parameter"]] & place >= 0)
  graph$op[moving] <- op_code[ifelse(place[moving] == 0, "time", "state")]
  graph$value[moving] <- pmax(place[moving] - 1, 0)
  compiled$system$graph <- graph
  compiled
}

solve_on_grid <- function(entry, compiled, request) {
  plan <- grid_plan(request, compiled)
  is_first <- entry$calls == 0
  at <- request$event_times
  result <- .Call(C_grid_steps, compiled, c(plan, list(
    times = request$times, events = grid_events(request),
    jumps = as.integer(compiled$companions$jumps),
    jump_rows = if (is.null(at)) no_events$row else match(at, request$times),
    watched = if (is_first) threshold_nodes(compiled$system$graph) else integer(),
    max_samples = if (is_first) max_checked_stretches else 0
  )))
  if (result$cause != "ok") {
    return(list(failure = failure_message(list(compiled = with_own_leaves(compiled)), result)))
  }
  istate <- rep(NA_integer_, 21)
  if (request$family == "iteration") {
    istate[c(1:3, 18)] <- c(0L, length(request$times) + 0:1, 1L)
  } else {
    evaluations <- min(result$steps * length(plan$tableau$b) + 1, .Machine$integer.max)
    counts <- c(result$jumped, result$steps, evaluations, 0, plan$tableau$order)
    istate[c(1:3, 13, 18)] <- as.integer(counts)
  }
  type <- if (request$family == "iteration") "iteration" else "rk"
  solved <- list(out = result$rows, attributes = list(istate = istate, type = type))
  if (is_first) {
    samples <- matrix(result$samples, length(compiled$states) + 1)
    solved$points <- list(times = samples[1, ], states = t(samples[-1, , drop = FALSE]))
  }
  solved
}
