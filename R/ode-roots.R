# deSolve's root and event functions, as the solver's own rules for events. The solver finds
# changes of sign. Where deSolve would see the roots otherwise, the call is declined.

# A root this close to an output time, as a share of it, is at that time.
root_resolution <- 1e-13
# A root's value must change sign within this share of the time run so far, and no other may.
crossing_share <- 1e-7
# Within this share of a root's time, the event function may change by only the second share.
tie_share <- 1e-12
smallest_jump <- 1e-8

# deSolve also finds a root at the very end. So the solve goes just past it, without its events.
with_spare_row <- function(problem) {
  compiled <- problem$compiled
  if (any(vapply(compiled$companions$roots, can_rest, NA, compiled))) {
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

# deSolve takes a value of exactly 0 for a root, where the solver looks for a change of sign.
can_rest <- function(id, compiled) {
  if (!node_depends(compiled, id, varies)) {
    return(id == 0 || node_depends(compiled, id, on_time + on_state))
  }
  sides <- node_operands(compiled, id)
  any_rests <- function(ids) can_rest(ids[1], compiled) || can_rest(ids[2], compiled)
  switch(node_kind(compiled, id),
    select = any_rests(sides[2:3]),
    "*" = any_rests(sides[1:2]),
    negate = can_rest(sides[1], compiled),
    "-" = can_match(sides[1], sides[2], compiled) || can_match(sides[2], sides[1], compiled),
    FALSE
  )
}

# As in `min(x, 1) - 1`.
can_match <- function(id, other, compiled) {
  branches <- if (node_kind(compiled, id) == "select") node_operands(compiled, id, 2:3)
  id == other || any(vapply(branches, can_match, NA, other, compiled))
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

# Values of the nodes at several points, whose states are in columns. Roots and event functions
# read no past values, and the rates only give a direction, so any past will do.
values_at_points <- function(entry, nodes, times, states) {
  past <- entry$compiled$initial[entry$plan$lags$states]
  .Call(C_evaluate, graph_of(entry$plan), nodes, c(entry$values, past), times, states)
}

# A function that gives the values of some nodes a time `shift` after each root.
around_roots <- function(entry, found) {
  rates <- values_at_points(entry, rate_nodes(entry$compiled), found$time, found$states)
  function(nodes, shift) {
    moved <- found$states + rates * rep(shift, each = nrow(rates))
    values_at_points(entry, nodes, found$time + shift, moved)
  }
}

# Declines the roots at which deSolve's result rests on its rounding or on its own steps.
check_crossings <- function(entry, found, around, start) {
  nodes <- entry$compiled$companions$roots
  shift <- crossing_share * (found$time - start) + root_resolution * abs(found$time)
  crosses <- sign(around(nodes, -shift)) * sign(around(nodes, shift)) <= 0
  is_own <- row(crosses) == rep(found$root, each = nrow(crosses))
  unclear <- col(crosses)[which(crosses != is_own)]
  if (length(unclear) > 0) {
    decline(
      "At t = ", number(found$time[unclear[1]]), ", two values of `rootfunc` are 0 at once, ",
      "or one only touches 0."
    )
  }
}

# Declines an event function that tests the threshold of its own root.
check_ties <- function(entry, found, around) {
  change <- function(nodes) {
    shift <- tie_share * abs(found$time)
    abs(around(nodes, shift) - around(nodes, -shift))
  }
  jumps <- entry$plan$jumps
  size <- colSums(abs(found$states)) + colSums(abs(around(jumps, 0 * found$time)))
  is_tied <- colSums(change(jumps)) > smallest_jump * size |
    colSums(change(entry$plan$equalities)) > 0
  tied <- which(is_tied)
  if (length(tied) > 0) {
    decline(
      "The event function tests the very threshold of the root at t = ",
      number(found$time[tied[1]]), ", so rounding decides what it does."
    )
  }
}

# A test for equality is a pair of comparisons, and is the same on both sides of its instant.
equality_nodes <- function(plan) {
  less <- nodes_of_kind(plan, "<", graph_support(plan, plan$jumps))
  left <- node_operands(plan, less, 1)
  right <- node_operands(plan, less, 2)
  less[paste(left, right) %in% paste(right, left)]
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

# For each root, the `row` that it lies on to rounding, or NA. It is `late` if its value has yet
# to reach 0 there, as that of `sin(pi * t)` at t = 1.
rows_of_roots <- function(entry, found, times) {
  reach <- 2 * root_resolution * abs(found$time)
  row <- pmax(findInterval(found$time + reach, times), 1)
  own_value <- function(at) {
    values <- values_at_points(entry, entry$compiled$companions$roots, at, found$states)
    values[cbind(found$root, seq_along(at))]
  }
  row[abs(found$time - times[row]) > reach] <- NA
  if (all(is.na(row))) {
    return(list(row = row, late = logical(length(row))))
  }
  there <- own_value(times[row])
  before <- own_value(times[row] - 2 * reach)
  list(row = row, late = (sign(there) == sign(before) & there != before) %in% TRUE)
}

# deSolve's rows and `attributes`. The matrix has a spare row at its end.
with_root_rows <- function(out, entry, request, fired) {
  n_roots <- length(entry$compiled$companions$roots)
  found <- found_roots(fired, request, n_roots)
  spare <- nrow(out)
  times <- out[-spare, 1]
  if (length(found$time) > 0) {
    around <- around_roots(entry, found)
    check_crossings(entry, found, around, times[1])
    if (!is.null(request$at_roots)) check_ties(entry, found, around)
  }
  on <- rows_of_roots(entry, found, times)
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
  found <- list(
    time = found$time[inside], root = found$root[inside],
    states = found$states[, inside, drop = FALSE]
  )
  rows <- seq_along(times)
  if (any(stops & inside)) {
    out[spare, 1] <- found$time[stops[inside]][1]
    rows <- c(which(times < out[spare, 1]), spare)
  }
  out <- out[rows, , drop = FALSE]
  check_zeros_on_rows(entry, out, c(found$time, times[on$row]))
  list(out = out, attributes = root_attributes(found, request, n_roots))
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
