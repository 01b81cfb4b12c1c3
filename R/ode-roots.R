# deSolve's root and event functions, as the solver's own rules for events.

# A root this close to an output time, as a share of it, is at that time.
root_resolution <- 1e-13

with_ode_rules <- function(problem, request) {
  compiled <- problem$compiled
  nodes <- compiled$companions
  jump <- list(states = seq_along(compiled$states), nodes = nodes$jumps)
  rules <- list()
  if (length(nodes$roots) > 0) {
    if (any(vapply(nodes$roots, can_rest, NA, compiled$system$graph))) {
      decline("A value of `rootfunc` jumps, or can rest at 0.")
    }
    stops <- is_terminal(request, seq_along(nodes$roots))
    rules <- list(
      list(when = nodes$below[stops], crossing = TRUE, stops = TRUE),
      c(list(when = nodes$below[!stops], crossing = TRUE, stops = FALSE), jump)
    )[c(any(stops), !all(stops))]
    # deSolve also finds a root at the very end.
    end <- problem$times[length(problem$times)]
    problem$times <- c(problem$times, end + root_resolution * abs(end))
  }
  at <- request$event_times[request$event_times < request$times[length(request$times)]]
  if (length(at) > 0) rules <- c(rules, list(c(list(at = at, stops = FALSE), jump)))
  if (length(rules) > 0) problem$compiled$system$events <- event_rules(rules, keep_states = TRUE)
  problem
}

is_terminal <- function(request, roots) {
  is.null(request$at_roots) | roots %in% request$at_roots$terminal
}

# deSolve takes a value of exactly 0 for a root, where the solver looks for a change of sign.
can_rest <- function(id, graph) {
  if (!node_depends(graph, id, varies)) {
    return(id == 0 || node_depends(graph, id, on_time + on_state))
  }
  is_flat <- function(side) side == 0 || can_rest(side, graph)
  switch(operations[graph$op[id] + 1],
    select = is_flat(graph$b[id]) || is_flat(graph$c[id]),
    "*" = is_flat(graph$a[id]) || is_flat(graph$b[id]),
    negate = is_flat(graph$a[id]),
    "-" = can_match(graph$a[id], graph$b[id], graph) || can_match(graph$b[id], graph$a[id], graph),
    FALSE
  )
}

# As in `min(x, 1) - 1`.
can_match <- function(id, other, graph) {
  id == other || (id > 0 && graph$op[id] == op_code[["select"]] &&
    (can_match(graph$b[id], other, graph) || can_match(graph$c[id], other, graph)))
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

# deSolve's rows, and its attributes in `roots`. The matrix has a spare row at its end.
with_root_rows <- function(out, entry, request, fired) {
  n_roots <- length(entry$compiled$companions$roots)
  found <- found_roots(fired, request, n_roots)
  spare <- nrow(out)
  times <- out[-spare, 1]
  nearest <- pmax(findInterval(found$time + 2 * root_resolution * abs(found$time), times), 1)
  is_on_row <- abs(found$time - times[nearest]) <= 2 * root_resolution * abs(found$time)
  found$time[is_on_row] <- times[nearest[is_on_row]]
  stops <- is_terminal(request, found$root)
  # A row at a root shows the effect of its event.
  shown <- is_on_row & !stops
  out <- with_states(out, entry, nearest[shown], function(row, state) {
    after_events(entry, request, times[row], found$states[, which(shown & nearest == row)[1]])
  })
  rows <- seq_along(times)
  if (any(stops)) {
    out[spare, 1] <- found$time[stops][1]
    rows <- c(which(times < out[spare, 1]), spare)
  }
  list(out = out[rows, , drop = FALSE], attributes = root_attributes(found, request, n_roots))
}

root_attributes <- function(found, request, n_roots) {
  count <- length(found$time)
  if (count == 0) {
    return(NULL)
  }
  stopped <- if (any(is_terminal(request, found$root))) list(istate = c(3L, rep(NA, 20)))
  if (is.null(request$at_roots)) {
    is_met <- seq_len(n_roots) %in% found$root
    return(c(stopped, list(iroot = as.integer(is_met), troot = found$time[1])))
  }
  kept <- seq_len(min(count, request$at_roots$most))
  c(stopped, list(
    troot = found$time[kept], nroot = count, valroot = found$states[, kept, drop = FALSE],
    indroot = found$root[kept]
  ))
}
