# Checks of a translation against the function itself, at points of the solution. The
# function runs in R, so the check shares no code with the tracer.

# A solve may have any number of stretches between switches; this many are checked.
max_checked_stretches <- 100
check_tolerance <- 1e-9
# Rounding is taken to explain what a relative change of this size in the inputs would.
rounding_nudge <- 1e-12

# What a check evaluates: the `graph`, and its `nodes` in the order of the function's
# results. Each delayed state becomes a parameter, filled from the solution's rows.
check_plan <- function(compiled) {
  companions <- compiled$companions
  plan <- list(
    graph = graph_of(compiled), jumps = companions$jumps, time_slot = compiled$time_slot,
    nodes = c(rate_nodes(compiled), output_nodes(compiled), companions$roots)
  )
  lags <- nodes_of_kind(compiled, "lag")
  if (length(lags) == 0) {
    return(plan)
  }
  plan$lags <- list(
    states = leaf_number(compiled, node_operands(compiled, lags, 1), "state"),
    delays = node_operands(compiled, lags, 2)
  )
  with_leaves(plan, lags, "parameter", length(compiled$values) + seq_along(lags))
}

# `past` gives the states at an earlier time.
planned_values <- function(plan, nodes, values, time, state, past = NULL) {
  if (!is.null(plan$time_slot)) values[plan$time_slot + 0:length(state)] <- c(time, state)
  if (!is.null(plan$lags)) {
    lags <- plan$lags
    delays <- .Call(C_evaluate, graph_of(plan), lags$delays, c(values, lags$states), time, state)
    values <- c(values, mapply(function(i, delay) past(time - delay)[i], lags$states, delays))
  }
  .Call(C_evaluate, graph_of(plan), nodes, values, time, state)
}

# The states between the rows, by straight lines. It need only be the same for both sides.
past_from_rows <- function(times, states) {
  function(time) {
    row <- findInterval(time, times, all.inside = TRUE)
    if (length(times) < 2 || times[row + 1] == times[row]) {
      return(states[1, ])
    }
    share <- min(max((time - times[row]) / (times[row + 1] - times[row]), 0), 1)
    (1 - share) * states[row, ] + share * states[row + 1, ]
  }
}

# A copy of a function, or of a list with functions, whose lagvalue() reads `history$past`.
reading_past <- function(code, history) {
  lag_value <- function(t, nr = NULL) {
    if (t < history$start - 1e-9 * max(1, abs(t))) stop("`lagvalue()` looks back before the start.")
    states <- unname(history$past(t))
    if (is.null(nr) || identical(as.double(nr), 0)) states else states[nr]
  }
  self_contained(code, list2env(list(lag_value = lag_value)))
}

# How the function's results `theirs` differ from the translation's, or NULL.
mismatch_at <- function(plan, nodes, values, time, state, theirs, past = NULL) {
  ours <- planned_values(plan, nodes, values, time, state, past)
  if (length(theirs) != length(ours) || !(is.numeric(theirs) || is.logical(theirs))) {
    return(c(
      "The translation gives ", plural(length(ours), "number"), " at t = ", number(time),
      ", where the function gives ", describe(theirs), "."
    ))
  }
  close <- abs(ours - theirs) <= check_tolerance * abs(ours) + 0 * ours
  if (!anyNA(close) && all(close)) {
    return(NULL)
  }
  nudged <- vapply(1:6, function(k) {
    size <- (-1)^k * rounding_nudge
    nudge <- function(x, skip) x * (1 + size * (2 * spread_numbers(length(x), skip) - 1))
    skip <- 100 * ((k + 1) %/% 2)
    # Whole parameters are counts and dates, whose ties are meant.
    moved <- ifelse(values == round(values), values, nudge(values, skip + 50))
    as.vector(planned_values(plan, nodes, as.double(moved), time, nudge(state, skip), past))
  }, as.vector(ours))
  wrong <- which(!close %in% TRUE & !is_rounding(ours, theirs, matrix(nudged, length(ours))))[1]
  if (!is.na(wrong)) {
    c(
      "The translation gives ", number(ours[wrong], 10), " for result ", wrong, " at t = ",
      number(time), ", where the function gives ", number(as.double(theirs[wrong]), 10), "."
    )
  }
}

is_rounding <- function(ours, theirs, nudged) {
  moves <- abs(nudged - as.vector(ours))
  reach <- apply(replace(moves, !is.finite(moves), 0), 1, max)
  floor <- 1e-14 * max(abs(theirs[is.finite(theirs)]), 0)
  within <- abs(ours - theirs) <= reach + check_tolerance * abs(theirs) + floor
  are_same(ours, theirs) | (is.finite(theirs) & within %in% TRUE)
}

# Evenly chosen, where there are too many.
at_most <- function(x, most) {
  if (length(x) > most) x[round(seq(1, length(x), length.out = most))] else x
}

# A time within each stretch between the solve's switches and the other `breaks`. `solve`
# takes a problem and a log.
stretch_times <- function(problem, breaks, solve) {
  span <- c(problem$start, problem$times[length(problem$times)])
  if (any(is_switch(problem$compiled, all_nodes(problem$compiled)))) {
    breaks <- c(breaks, solve(problem, list(kind = "switches", probe = 0L))$log$time)
  }
  ends <- sort(unique(c(span, breaks[breaks > span[1] & breaks < span[2]])))
  widths <- diff(ends)
  # Off the middle, where a symmetry could hide a fault. A mere instant is no stretch.
  inside <- (ends[-1] - 0.382 * widths)[widths > 1e-9 * abs(ends[-1])]
  at_most(inside, max_checked_stretches)
}

# The `times` and, in rows, the `states` of the solution there. NULL if it does not get so far.
solution_points <- function(problem, times, solve) {
  problem$times <- times
  result <- solve(problem)
  if (result$cause == "ok") {
    list(times = times, states = do.call(cbind, result$columns[seq_along(problem$compiled$states)]))
  }
}

# A model has no times yet, so it is followed over this span, or as far as it goes.
trial_span <- c(0, 400)
trial_steps <- 2000

trial_points <- function(compiled) {
  problem <- c(read_clock(trial_span, trial_span[1]), list(compiled = compiled))
  problem$controls <- solver_controls(1e-6, 0)
  problem$controls[c("max_steps", "hand_over")] <- list(trial_steps, FALSE)
  solve <- function(problem, log = NULL) .Call(C_solve, problem, log, NULL, NULL)
  reached <- solve(problem)
  if (reached$cause != "ok") problem$times[2] <- 0.9 * reached$time
  solution_points(problem, c(0, stretch_times(problem, NULL, solve)), solve)
}

# Equilibria and R0 read the equations far from any solution.
scattered_points <- function(y) {
  n <- length(y)
  typical <- if (any(y != 0)) mean(abs(y)) else 1
  spread <- (abs(y) + typical * rep(c(1e-3, 1), each = n)) * 2 * spread_numbers(6 * n)
  list(
    times = trial_span[2] * c(0, 0.0013, 0.0171, 0.0619, 0.1537, 0.4243, 0.9071),
    states = rbind(y, matrix(spread, ncol = n, byrow = TRUE), deparse.level = 0)
  )
}

check_model_translation <- function(compiled, func, parameters, calling) {
  compared <- compare_model(compiled, func, parameters, calling, scattered_points(compiled$initial))
  compared <- compared + compare_model(compiled, func, parameters, calling, trial_points(compiled))
  if (compared > 0) {
    return(invisible())
  }
  # A function of the calendar year, say, has no value near t = 0, and nor has its translation.
  start <- compiled$initial
  plan <- check_plan(compiled)
  rates <- planned_values(plan, rate_nodes(compiled), compiled$values, 0, start, function(t) start)
  if (!anyNA(rates)) abort_translation("The function fails at every point where it was tried.")
}

# Counts the points at which the function has a value. Elsewhere there is nothing to match.
compare_model <- function(compiled, func, parameters, calling, points) {
  plan <- check_plan(compiled)
  past <- NULL
  if (isTRUE(compiled$calls_lagvalue)) {
    past <- past_from_rows(points$times, points$states)
    history <- list2env(list(past = past, start = -Inf))
    func <- reading_past(func, history)
    parameters <- reading_past(parameters, history)
  }
  original <- model_function(func, parameters, compiled, calling)
  sum(vapply(seq_along(points$times), function(j) {
    time <- points$times[j]
    state <- points$states[j, ]
    theirs <- tryCatch(
      suppressWarnings(unlist(original(time, state), use.names = FALSE)),
      error = function(problem) NULL
    )
    if (is.null(theirs)) {
      return(FALSE)
    }
    is_whole <- length(theirs) == length(plan$nodes)
    # Too few results are as good as an error, as past the end of a table.
    if (!is_whole && anyNA(planned_values(plan, plan$nodes, compiled$values, time, state, past))) {
      return(FALSE)
    }
    kept <- if (is_whole) is.finite(theirs) else TRUE
    nodes <- plan$nodes[kept]
    mismatch <- mismatch_at(plan, nodes, compiled$values, time, state, theirs[kept], past)
    if (!is.null(mismatch)) abort_translation(mismatch)
    TRUE
  }, NA))
}

# Each solve of a function's model checks it once more, at its own parameters and last row.
check_solved_function <- function(problem, columns) {
  model <- problem$model
  compiled <- model$compiled
  compiled$values <- problem$compiled$values
  last <- length(problem$times)
  state <- vapply(columns[seq_along(compiled$states)], `[`, 0, last)
  points <- list(times = problem$times[last], states = rbind(state, deparse.level = 0))
  compare_model(compiled, model$equations, model$parameters, model$calling, points)
}

abort_translation <- function(...) {
  reason <- paste(c(...), collapse = "")
  abort("model", reason, fields = list(reason = reason))
}
