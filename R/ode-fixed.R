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
  most <- request$options[["maxsteps"]] %||% usual_maxsteps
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

# The comparisons and look-ups whose changes divide a run into stretches.
threshold_nodes <- function(compiled) nodes_of_kind(compiled, c("<", "==", "floor", "interval"))

# For messages: time and the states as themselves, and not as parameters.
with_own_leaves <- function(compiled) {
  slots <- nodes_of_kind(compiled, "parameter")
  place <- leaf_number(compiled, slots, "parameter") - compiled$time_slot
  compiled <- with_leaves(compiled, slots[place == 0], "time")
  with_leaves(compiled, slots[place > 0], "state", place[place > 0])
}

solve_on_grid <- function(entry, compiled, request) {
  plan <- grid_plan(request, compiled)
  is_first <- entry$calls == 0
  result <- .Call(C_grid_steps, compiled, c(plan, list(
    times = request$times, watched = if (is_first) threshold_nodes(compiled) else integer(),
    max_samples = if (is_first) max_checked_stretches else 0
  )))
  if (result$cause != "ok") abort_own_solve(list(compiled = with_own_leaves(compiled)), result)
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
  if (is_first) solved$points <- t(matrix(result$samples, length(compiled$states) + 1))
  solved
}
