# deSolve's root and event functions, as the solver's own rules for events. The solver finds
# changes of sign. Where deSolve would see the roots otherwise, the call is declined.

# A root this close to an output time, as a share of it, is at that time.
root_resolution <- 1e-13

# deSolve also finds a root at the very end. So the solve goes just past it, without its events.
with_spare_row <- function(problem) {
  compiled <- problem$compiled
  if (.Call(C_can_rest, compiled, compiled$companions$roots)) {
    decline("A value of `rootfunc` jumps, or can rest at 0.")
  }
  end <- problem$times[length(problem$times)]
  problem$times <- c(problem$times, end + root_resolution * abs(end))
  rules <- event_table(compiled)
  rules$timetable <- lapply(rules$timetable, `[`, rules$timetable$time < end)
  problem$compiled <- with_event_table(compiled, rules)
  problem
}

is_terminal <- function(request, roots) {
  is.null(request$at_roots) | roots %in% request$at_roots$terminal
}

# The roots that the solve met: the `time`, the number of the `root`, and the `states` in columns.
found_roots <- function(fired, request, n_roots) {
  stops <- is_terminal(request, seq_len(n_roots))
  met <- which(!is.na(fired$trigger))
  list(
    time = fired$time[met], root = c(which(stops), which(!stops))[fired$trigger[met]],
    states = fired$states[, met, drop = FALSE]
  )
}

# Roots and event functions read no past values, and the rates only give a direction, so any past
# will do.
values_with_past <- function(entry) c(entry$values, entry$compiled$initial[entry$plan$lags$states])

# Values of the nodes at several points, whose states are in columns.
values_at_points <- function(entry, nodes, times, states) {
  .Call(C_evaluate, graph_of(entry$plan), nodes, values_with_past(entry), times, states)
}

# For each root, the `row` that it lies on, or NA, and whether it is `late` there. Declines those
# at which deSolve's result rests on its rounding or on its own steps
# (src/core/drivers/root_checks.h).
rows_of_roots <- function(entry, request, found, times) {
  task <- list(
    graph = graph_of(entry$plan), parameters = values_with_past(entry), times = times,
    rates = rate_nodes(entry$compiled), roots = entry$compiled$companions$roots,
    jumps = if (!is.null(request$at_roots)) entry$plan$jumps, resolution = root_resolution
  )
  on <- .Call(C_examine_roots, task, found)
  if (any(on$unclear)) {
    decline(
      "At t = ", number(found$time[on$unclear][1]), ", two values of `rootfunc` are 0 at once, ",
      "or one only touches 0."
    )
  }
  if (any(on$tied)) {
    decline(
      "The event function tests the very threshold of the root at t = ",
      number(found$time[on$tied][1]), ", so rounding decides what it does."
    )
  }
  on
}

# deSolve also takes a value of exactly 0 at an output time for a root, as in `t %% 7`.
check_zeros_on_rows <- function(entry, out, root_times) {
  states <- t(out[, 1 + seq_along(entry$compiled$states), drop = FALSE])
  values <- values_at_points(entry, entry$compiled$companions$roots, out[, 1], states)
  times <- out[col(values)[which(values == 0)], 1]
  missed <- times[times > out[1, 1] & !times %in% root_times]
  if (length(missed) > 0) {
    decline("At t = ", number(missed[1]), ", a value of `rootfunc` is 0 without changing sign.")
  }
}

# deSolve's rows and `attributes`. The matrix has a spare row at its end.
with_root_rows <- function(out, entry, request, fired) {
  n_roots <- length(entry$compiled$companions$roots)
  found <- found_roots(fired, request, n_roots)
  spare <- nrow(out)
  times <- out[-spare, 1]
  on <- rows_of_roots(entry, request, found, times)
  is_on_row <- !is.na(on$row)
  found$time[is_on_row] <- times[on$row[is_on_row]]
  found$time[on$late] <- just_after(found$time[on$late])
  stops <- is_terminal(request, found$root)
  # A row at a root shows the effect of its event.
  shown <- is_on_row & !stops
  out <- with_states(out, entry, on$row[shown], function(row, state) {
    i <- which(shown & on$row == row)[1]
    before <- found$states[, i]
    if (on$late[i]) before else after_rule(entry, function_rule, times[row], before)
  })
  inside <- found$time <= times[length(times)]
  rows <- seq_along(times)
  if (any(stops & inside)) {
    out[spare, 1] <- found$time[stops & inside][1]
    rows <- c(which(times < out[spare, 1]), spare)
  }
  out <- out[rows, , drop = FALSE]
  check_zeros_on_rows(entry, out, c(found$time[inside], times[on$row]))
  list(out = out, attributes = root_attributes(found, which(inside), request, n_roots))
}

# For the roots that were `met` within the times.
root_attributes <- function(found, met, request, n_roots) {
  if (length(met) == 0) {
    return(NULL)
  }
  stopped <- if (any(is_terminal(request, found$root[met]))) list(istate = c(3L, rep(NA, 20)))
  if (is.null(request$at_roots)) {
    is_met <- seq_len(n_roots) %in% found$root[met]
    return(c(stopped, list(iroot = as.integer(is_met), troot = found$time[met[1]])))
  }
  kept <- met[seq_along(met) <= request$at_roots$most]
  c(stopped, list(
    troot = found$time[kept], nroot = length(met), valroot = found$states[, kept, drop = FALSE],
    indroot = found$root[kept]
  ))
}
