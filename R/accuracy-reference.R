# The true solution by deSolve. It never uses the graph, so it cannot share the
# graph's mistakes: R evaluates the model's own equations, or C the paper's.

# The numbers of states and parameters of each model in src/papers, which cannot check them.
paper_sizes <- list(
  dengue = c(3, 5), dengue_full = c(5, 8), vseir = c(5, 11), veit = c(4, 10), shigella = c(3, 5),
  tb_stress = c(4, 15), tb_sir = c(3, 5)
)

# An example keeps its name until its equations or their structure change.
paper_routine <- function(model) {
  sizes <- if (is_string(model$example)) paper_sizes[[model$example]]
  if (identical(as.double(model_sizes(model$compiled)), sizes)) paste0("paper_", model$example)
}

reference_stretch <- function(problem, rates, state, times, method, rtol) {
  routine <- paper_routine(problem$model)
  ends <- range(times)
  args <- list(y = state, times = times, method = method, rtol = rtol, tcrit = ends[2])
  if (method == "rk78dp") args$method <- deSolve::rkMethod(method)
  # deSolve's Runge-Kutta methods repeat a step that gave NaN, at the same length. So they
  # begin with a short one, and give up at a NaN.
  is_explicit <- method %in% c("rk78dp", "ode45")
  if (is_explicit) args$hini <- 1e-3 * (times[2] - times[1])
  if (is.null(routine)) {
    inner <- inner_ends(ends, if (has_switches(problem$compiled)) 1e-14 else 0)
    args$func <- function(time, y, parms) {
      slopes <- rates(min(max(time, inner[1]), inner[2]), y)
      if (is_explicit && !all(is.finite(slopes))) stop("A rate is not finite.")
      list(slopes)
    }
  } else {
    args <- c(args, list(func = routine, dllname = "episeries", initfunc = NULL))
    args$rpar <- problem$compiled$values
  }
  complete_rows(deSolve::ode, args, problem)
}

# Just inside a stretch, a switch at either end is on the right side.
inner_ends <- function(ends, share = 1e-14) {
  ends + c(1, -1) * min(share * max(abs(ends)), (ends[2] - ends[1]) / 2)
}

# At a jump in the rates, a tight tolerance can hold deSolve to steps that change nothing,
# and dede() has no limit on steps. This many calls must advance time by this share of it.
stall_calls <- 3000
stall_share <- 1e-8

stopping_at_stalls <- function(func) {
  force(func)
  calls <- 0
  checked <- -Inf
  function(time, y, parms) {
    calls <<- calls + 1
    if (calls %% stall_calls == 0) {
      if (abs(time - checked) < stall_share * abs(time)) stop("The solver has stalled.")
      checked <<- time
    }
    func(time, y, parms)
  }
}

# The states at each of the times, or NULL if the solver fails.
complete_rows <- function(solver, args, problem) {
  args <- c(args, list(parms = NULL, atol = reference_atol(problem), maxsteps = 1e6))
  if (is.function(args$func)) args$func <- stopping_at_stalls(args$func)
  rows <- tryCatch(quietly(do.call(solver, args)), simpleError = function(e) NULL)
  last <- length(args$times)
  if (NROW(rows) == last && all(is.finite(rows)) &&
    attr(rows, "istate")[1] >= 0 && rows[last, 1] == args$times[last]) {
    unname(rows[, -1, drop = FALSE])
  }
}

# An epi_event() has nodes in place of amounts, so R evaluates that from the user's own code.
with_table_events <- function(state, compiled, time) {
  rules <- event_table(compiled)
  due <- rules_at(rules, time)
  for (rule in due[due > length(rules$given)]) state <- changed_states(rules, rule, state)
  state
}

reference_atol <- function(problem) 1e-40 * max(abs(problem$compiled$initial), 1)

# A row for each time, or NULL. The solver restarts at each break.
reference_run <- function(problem, breaks, method, rtol) {
  rates <- own_rates(problem$model, problem$compiled)
  state <- problem$compiled$initial[seq_along(problem$compiled$states)]
  values <- matrix(state, length(problem$times), length(state), byrow = TRUE)
  for (i in seq_along(breaks)[-1]) {
    state <- with_table_events(state, problem$compiled, breaks[i - 1])
    rows <- which(problem$times > breaks[i - 1] & problem$times <= breaks[i])
    times <- unique(c(breaks[i - 1], problem$times[rows], breaks[i]))
    solved <- reference_stretch(problem, rates, state, times, method, rtol)
    if (is.null(solved)) {
      return(NULL)
    }
    values[rows, ] <- solved[match(problem$times[rows], times), ]
    state <- solved[length(times), ]
  }
  values
}

# Switch times are only hints of where to restart, as are the times at which a delay
# brings an event back. One within rounding of an output time or an event moves onto it.
# One at a root is left out, since the solver restarts at the root that it finds itself.
reference_breaks <- function(problem, roots) {
  end <- max(problem$times)
  timed <- event_table(problem$compiled)$timetable$time
  fixed <- c(problem$start, timed, end)
  known <- sort(c(fixed, problem$times))
  echoes <- outer(c(problem$start, timed, roots), as.double(delay_lengths(problem$compiled)), "+")
  hints <- sort(c(switch_log(problem)$time, echoes[echoes < end]))
  hints <- Filter(function(hint) all(abs(hint - roots) > 1e-7 * (end - problem$start)), hints)
  below <- known[findInterval(hints * (1 + 1e-12 * sign(hints)), known)]
  hints <- ifelse(abs(hints - below) <= 1e-12 * abs(hints), below, hints)
  hints <- hints[c(TRUE, diff(hints) > 1e-12 * abs(hints[-1]))[seq_along(hints)]]
  sort(unique(c(fixed, hints)))
}

# vode finds no roots.
reference_pairs <- function(compiled, is_rooted, is_stiff) {
  second <- if (is_rooted) "lsode" else "vode"
  is_smooth <- !is_rooted && !is_stiff && !has_switches(compiled)
  c(
    if (is_smooth) list(list(methods = c("rk78dp", "ode45"), rtol = 1e-14)),
    lapply(c(1e-13, 1e-10), function(rtol) list(methods = c("lsoda", second), rtol = rtol))
  )
}

# `values` and their estimated `error`, from two different methods of deSolve.
reference_solution <- function(problem) {
  own <- run_adaptive(problem)
  if (!is.null(own$slides)) {
    abort(
      "unsupported", "The solution slides along a switch, which deSolve cannot follow, so there ",
      "is no reference."
    )
  }
  roots <- unique(own$fired$time[!is.na(own$fired$trigger)])
  breaks <- reference_breaks(problem, roots)
  is_rooted <- needs_roots(problem$compiled) && length(breaks) > 1
  run <- function(method, rtol) {
    if (is_rooted) {
      rooted_run(problem, breaks, root_probes(problem, roots), method, rtol)
    } else {
      reference_run(problem, breaks, method, rtol)
    }
  }
  for (pair in reference_pairs(problem$compiled, is_rooted, !is.na(own$stiff_from))) {
    first <- run(pair$methods[1], pair$rtol)
    second <- if (!is.null(first)) run(pair$methods[2], pair$rtol)
    if (!is.null(second)) {
      floor <- pair$rtol * abs(first) + 10 * reference_atol(problem)
      return(list(values = first, error = pmax(abs(first - second), floor), methods = pair$methods))
    }
  }
  abort_no_reference("deSolve could not solve the model, so there is no reference.")
}

abort_no_reference <- function(...) {
  abort("solve", ..., fields = list(cause = "no reference", state = NA, time = NA))
}
