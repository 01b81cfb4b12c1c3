# The check of a control: a solve that shares no step with the search.

# Relative to the cost, or to a constraint's bound.
control_tolerance <- 1e-5
held_breach <- 1e-6

# A mesh that has grown so fine is not what is at fault.
most_retried_knots <- 4000

# Where the caps are read in each interval.
cap_fractions <- c(0.001, 1:7 / 8, 0.98)

# The model with the `inputs` that the knots give, and its `cost`. The core reads its states at the
# `knots`, and in the `rows` at the `times`. `excess` is the most by which each limit passes 0.
solve_afresh <- function(knots, task, question, times) {
  own <- new_problem(question$setup, times, quiet = TRUE)
  track <- control_track(knots, task, question$bounds)
  inputs <- track_inputs(track, question$bounds, own)
  problem <- new_problem(laid_over(question$setup, inputs), times, quiet = TRUE)
  traced <- traced_goal(problem, question$goal, question$bounds)
  edges <- unique(knots$time)
  within <- edges[-length(edges)] + outer(diff(edges), cap_fractions)
  probes <- if (task$n_caps > 0) c(within, max(edges))
  grid <- sort(unique(c(edges, problem$times, probes)))
  run <- goal_run(problem, traced, grid, event_table(task$compiled)$timetable)
  excess <- c(
    vapply(run$caps, function(cap) max(cap[match(probes, grid)]), 0), run$conditions
  )
  list(
    times = problem$times, rows = run$states[, match(problem$times, grid)],
    knots = run$states[, match(knots$time, grid)], cost = run$cost, excess = excess,
    inputs = inputs, controls = track_columns(track, problem$times, question$bounds),
    problem = problem, traced = traced
  )
}

# The `states` as the core numbers them, and the `caps`, at the times in `grid`; the `conditions` at
# the end; and the whole `cost`.
goal_run <- function(problem, traced, grid, timetable) {
  limits <- traced$limits
  compiled <- with_cost_state(traced)
  slots <- event_slots(compiled)
  added <- add_slot_nodes(compiled, slots)
  compiled <- with_outputs(added$compiled, c(added$nodes, limits$node[limits$is_cap]))
  # The new knots must not draw an event across a time of the grid.
  rules <- event_table(compiled)
  rules$timetable <- timetable
  compiled <- with_event_table(compiled, rules)
  problem[c("compiled", "times")] <- list(compiled, grid)
  columns <- run_adaptive(problem)$columns
  n <- length(compiled$initial)
  totals <- c(traced$integrals, n)
  columns[totals] <- lapply(columns[totals], function(gains) cumsum(c(0, gains[-1])))
  last <- vapply(columns, `[`, 0, length(grid))
  compiled$values[slots] <- last[n + seq_along(slots)]
  ends <- c(traced$final, limits$node[!limits$is_cap])
  ends <- c(graph_values(compiled, ends, last[seq_len(n)], max(grid)))
  kept <- c(seq_along(compiled$states), n + seq_along(slots), traced$integrals)
  list(
    states = do.call(rbind, columns[kept]), caps = columns[-seq_len(n + length(slots))],
    conditions = ends[-1], cost = last[n] + ends[1]
  )
}

# What the core found, with its `faults`, each relative to its own size, and a verdict.
judged <- function(found, task) {
  faults <- c(
    gap = found$gap / found$scale, cost = abs(found$fresh$cost - found$cost) / found$scale,
    breach = max(0, found$fresh$excess / found$sizes)
  )
  faults[is.na(faults)] <- Inf
  is_met <- found$breach <= held_breach
  # Where a cap binds, the gap alone is too weak a test.
  is_settled <- found$converged || task$n_caps == 0
  c(found, list(
    faults = faults, worst_fault = if (is_met) max(faults) else Inf,
    has_passed = is_settled && max(faults) <= control_tolerance,
    deserves_retry = is_met && found$converged && length(found$knots$time) < most_retried_knots &&
      any(faults > c(control_tolerance, control_tolerance / 3, held_breach))
  ))
}

check_constraints_met <- function(found, task) {
  if (found$breach <= held_breach) {
    return(invisible())
  }
  limits <- task$traced$limits
  excess <- found$fresh$excess
  worst <- which.max(excess / found$sizes)
  pulls <- abs(net_multipliers(found, limits)) * found$sizes
  others <- setdiff(limits$text[pulls > 1e-4 * max(pulls)], limits$text[worst])
  abort(
    "infeasible", if (found$converged) "No control within the bounds meets" else
      "The search found no control that meets",
    " the constraint ", quoted(limits$text[worst]),
    if (length(others) > 0) c(" together with ", listing(quoted(others))),
    ". The nearest that was found breaks it by ", number(excess[worst], 3), ".",
    fields = list(constraints = c(limits$text[worst], others))
  )
}

# An equality's multiplier is that of its first limit, less that of its mirror.
net_multipliers <- function(found, limits) {
  net <- found$multipliers
  first <- limits$is_equality & !limits$is_mirror
  net[first] <- net[first] - net[limits$is_mirror]
  replace(net, limits$is_mirror, 0)
}

constraint_table <- function(found, task) {
  limits <- task$traced$limits
  multipliers <- net_multipliers(found, limits)
  # Only the barrier gives a slack constraint any multiplier.
  is_slack <- found$fresh$excess < -1e-3 * found$sizes
  columns <- list(
    constraint = limits$text, slack = -found$fresh$excess,
    multiplier = replace(multipliers, is_slack, 0)
  )
  new_frame(lapply(columns, `[`, !limits$is_mirror))
}

report_checks <- function(found, task) {
  faults <- found$faults
  is_large <- faults > control_tolerance
  worst <- which.max(found$fresh$excess / found$sizes)
  if (!found$has_passed) {
    warn(
      "control", "The search for the best control did not converge. By Pontryagin's conditions, a ",
      "better one may save ", number(faults[["gap"]], 2), " of the cost",
      if (!task$is_held) c(", most of all near ", time_text(found$worst_time, task$origin)), ".",
      if (is_large[["cost"]]) {
        c(" A fresh solve changed the cost by ", number(faults[["cost"]], 2), " of itself.")
      },
      if (is_large[["breach"]]) {
        c(
          " The constraint ", quoted(task$traced$limits$text[worst]), " is broken by ",
          number(found$fresh$excess[worst], 2), "."
        )
      },
      fields = list(gap = faults[["gap"]])
    )
  }
  if (!is.na(found$rival)) {
    inform(
      "rival", "Another start ended at a different local optimum, with the cost ",
      number(found$rival, 7), ". The best that was found has ", number(found$fresh$cost, 7), "."
    )
  }
}
