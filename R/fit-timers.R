# A timer is an estimate in the guard of a switch, such as a change date. To put the
# switch at a given time, the guard is solved for the estimate there. So durations
# and thresholds on a state are timers too.

sharp_switches <- c("<", "floor", "interval")
smooth_switches <- c("plogis", "tanh", "pnorm", "atan")

# For each timer: its `index` in theta, the two `sides` of its guard (a column of
# nodes), the number of estimates `sharing` that guard, and whether the switch `is_sharp`.
switch_timers <- function(task) {
  compiled <- task$problem$compiled
  nodes <- nodes_of_kind(compiled, c(sharp_switches, smooth_switches))
  if (length(nodes) == 0) {
    return(NULL)
  }
  is_sharp <- node_kind(compiled, nodes) %in% sharp_switches
  sides <- rbind(node_operands(compiled, nodes, 1), node_operands(compiled, nodes, 2))
  either <- function(flags) colSums(matrix(flags, 2)) > 0
  usable <- either(node_depends(compiled, sides, on_time)) |
    is_sharp & either(node_depends(compiled, sides, on_state))
  leaves <- nodes_of_kind(compiled, "parameter")
  slots <- leaf_number(compiled, leaves, "parameter")
  uses <- vapply(task$places$slot, function(slot) {
    usable & either(node_uses(compiled, c(sides), leaves[slots %in% slot]))
  }, usable)
  dim(uses) <- c(length(nodes), length(task$names))
  timers <- list(span = c(task$problem$start, max(task$problem$times)))
  for (i in which(colSums(uses) > 0)) {
    # The guard that this estimate has most to itself.
    for (guard in utils::head(intersect(order(rowSums(uses), !is_sharp), which(uses[, i])), 4)) {
      if (moves_switch(task, i, sides[, guard], timers$span)) {
        timers$index <- c(timers$index, i)
        timers$sides <- cbind(timers$sides, sides[, guard])
        timers$sharing <- c(timers$sharing, sum(uses[guard, ]))
        timers$is_sharp <- c(timers$is_sharp, is_sharp[guard])
        break
      }
    }
  }
  timers
}

# A steepness is in a guard too, but no value of it puts the switch at another time.
moves_switch <- function(task, i, sides, span) {
  times <- span[1] + diff(span) * c(0.13, 0.37, 0.61, 0.89)
  states <- guard_states(task, task$theta, sides, times)
  values <- vapply(seq_along(times), function(j) {
    solve_guard(task, task$theta, i, sides, times[j], states[, j])
  }, 0)
  values <- values[!is.na(values)]
  length(values) > 1 && diff(range(values)) > 1e-6 * abs(natural_scale(task$theta, task$logged)[i])
}

# The states at these times, a column each, if the guard needs them.
guard_states <- function(task, theta, sides, times) {
  initial <- task$problem$compiled$initial
  states <- matrix(initial, length(initial), length(times))
  if (any(node_depends(task$problem$compiled, sides, on_state))) {
    problem <- problem_at(task, natural_scale(theta, task$logged))
    problem$times <- pmax(sort(times), problem$start)
    result <- try_adaptive(problem)
    if (result$cause == "ok") {
      states[, order(times)] <- do.call(rbind, result$columns[seq_len(nrow(states))])
    }
  }
  states
}

guard_values <- function(task, estimates, sides, times, states) {
  values <- graph_values(problem_at(task, estimates)$compiled, sides, states, times)
  values[1, ] - values[2, ]
}

# The value of estimate `i` at which the guard is 0 at this time, by secants; or NA.
solve_guard <- function(task, theta, i, sides, time, state) {
  estimates <- natural_scale(theta, task$logged)
  guard <- function(x) guard_values(task, replace(estimates, i, x), sides, time, state)
  nudge <- 1e-3 * max(abs(estimates[i]), !task$logged[i])
  .Call(C_zero_near, guard, estimates[i] + c(0, nudge))
}

# When each switch comes: where its guard first changes sign, or else is nearest to 0.
switch_times <- function(theta, timers, task) {
  times <- seq(timers$span[1], timers$span[2], length.out = 101)
  estimates <- natural_scale(theta, task$logged)
  apply(timers$sides, 2, function(sides) {
    gap <- guard_values(task, estimates, sides, times, guard_states(task, theta, sides, times))
    j <- which(gap[-1] * gap[-length(gap)] < 0)[1]
    if (is.na(j)) {
      return(times[c(which.min(abs(gap)), 1)[1]])
    }
    times[j] + (times[j + 1] - times[j]) * gap[j] / (gap[j] - gap[j + 1])
  })
}

# The timers in the order of their switches at the guess.
timer_order <- function(timers, task) {
  guesses <- natural_scale(task$theta, task$logged)[timers$index]
  order(switch_times(task$theta, timers, task), timers$sharing, guesses)
}

# Puts the switches `which` at `times`, as far as the bounds allow. A date is set
# before a duration that counts from it.
with_switches_at <- function(theta, timers, task, which, times) {
  for (k in order(timers$sharing[which])) {
    i <- timers$index[which[k]]
    sides <- timers$sides[, which[k]]
    x <- solve_guard(task, theta, i, sides, times[k], guard_states(task, theta, sides, times[k]))
    if (is.na(x) || task$logged[i] && x <= 0) next
    if (task$logged[i]) x <- log(x)
    theta[i] <- min(max(x, task$bounds$lower[i]), task$bounds$upper[i])
  }
  theta
}

with_spread_switches <- function(points, timers, task) {
  sorted <- timer_order(timers, task)
  shares <- matrix(spread_numbers(length(sorted) * ncol(points), 3), length(sorted))
  for (j in seq_len(ncol(points))) {
    theta <- replace(points[, j], timers$index, task$theta[timers$index])
    times <- timers$span[1] + diff(timers$span) * sort(shares[, j])
    points[, j] <- with_switches_at(theta, timers, task, sorted, times)
  }
  points
}

# A phase fits equally well a whole period away. This gives the point with each phase
# at its turn nearest the guess, wherever that leaves the likelihood the same.
with_nearest_phases <- function(point, search) {
  task <- search$task
  waves <- nodes_of_kind(task$problem$compiled, c("sin", "cos"))
  if (length(waves) == 0) {
    return(point)
  }
  angles <- node_operands(task$problem$compiled, waves, 1)
  guess <- natural_scale(task$theta, task$logged)
  angles_at <- function(estimates) {
    compiled <- problem_at(task, estimates)$compiled
    graph_values(compiled, angles, compiled$initial)
  }
  for (i in which(!task$is_state)) {
    estimates <- natural_scale(point$theta, task$logged)
    turns <- abs(angles_at(replace(estimates, i, guess[i])) - angles_at(estimates)) / (2 * pi)
    turns <- min(turns[which(turns > 1e-9)], Inf)
    x <- estimates[i] + (guess[i] - estimates[i]) * round(turns) / turns
    if (!is.finite(x) || turns <= 0.5 || x <= task$limits[i, 1] || x >= task$limits[i, 2]) next
    moved <- search$objective(replace(point$theta, i, if (task$logged[i]) log(x) else x))
    if (abs(moved$value - point$value) < 1e-6 * (1 + abs(point$value))) point[names(moved)] <- moved
  }
  point
}
