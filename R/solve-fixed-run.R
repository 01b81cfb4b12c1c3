# The values of a fixed method. Its steps are cut at the true solution's switches and events.

switch_nodes <- function(compiled, roots = rate_nodes(compiled)) {
  ids <- graph_support(compiled, roots)
  ids[is_switch(compiled, ids)]
}

has_switches <- function(compiled) length(switch_nodes(compiled)) > 0

needs_true_jumps <- function(compiled) has_triggers(compiled) || has_switches(compiled)

# A fixed method needs tolerances only to find the jumps of the true solution.
unused_tolerances <- function(problem) {
  is_given <- c(rtol = problem$controls$rtol != 1e-10, atol = problem$controls$atol != 0)
  if (any(is_given) && !needs_true_jumps(problem$compiled)) names(which(is_given))
}

# On the true solution: each of the `switches`' first mode and later changes, and what `fired`.
true_jumps <- function(problem) {
  if (!needs_true_jumps(problem$compiled)) {
    none <- list(time = numeric(), node = integer(), value = numeric())
    return(list(switches = none, fired = event_table(problem$compiled)$timetable))
  }
  result <- run_adaptive(problem, list(kind = "switches", probe = 0L))
  log <- result$log
  rounding <- same_time_share * abs(log$time)
  log$time[log$time <= problem$start + rounding] <- problem$start
  is_inside <- log$time == problem$start | log$time + rounding < max(problem$times)
  list(switches = lapply(log, `[`, is_inside), fired = result$fired)
}

switch_log <- function(problem) true_jumps(problem)$switches

# The problem with the `switches` of its rates, and with all that `fired` as its timetable,
# once it is clear that it can run.
fixed_problem <- function(problem, plan) {
  if (plan$kind %in% fractional_kinds) check_fractional(problem)
  if (plan$kind == "fractional_iterates") check_iterates_fit(problem$compiled, plan)
  steps <- (max(problem$times) - problem$start) / plan$step
  if (steps > max_fixed_steps) {
    abort(
      "limit", "`step` gives ", number(steps, 3), " steps, and the limit is ",
      count_text(max_fixed_steps), "."
    )
  }
  problem[c("switches", "fired")] <- true_jumps(problem)
  compiled <- problem$compiled
  if (has_triggers(compiled)) {
    problem$switches <-
      lapply(problem$switches, `[`, problem$switches$node %in% switch_nodes(compiled))
    rules <- replace(event_table(compiled), "timetable", list(problem$fired))
    problem$compiled <- with_event_table(compiled, rules)
  }
  if (is.infinite(plan$step)) check_single_expansion(problem, plan)
  problem
}

# All the iterates are one system for the fractional solver.
check_iterates_fit <- function(compiled, plan) {
  highest <- max_fractional_states %/% length(compiled$initial) - 1
  if (plan$order > highest) {
    abort(
      "limit", "`order` is ", plan$order, ", but the iterates of a fractional model may have ",
      max_fractional_states, " states and incidences in all. The highest order that fits is ",
      highest, ". \"ladm\" has no such limit.",
      fields = list(highest = highest)
    )
  }
}

# As in src/core/steppers/fractional/plan.h.
max_fractional_states <- 500

check_single_expansion <- function(problem, plan) {
  jumps <- c(problem$switches$time, problem$fired$time)
  jumps <- jumps[jumps > problem$start + rounding_of(jumps, problem)]
  if (length(jumps) > 0) {
    abort(
      "series", "One expansion by \"", plan$method, "\" cannot pass the switch or event at ",
      time_text(min(jumps), problem$origin), ". End `times` there, give a `step`, or use ",
      "`method = \"auto\"`.",
      fields = list(time = min(jumps))
    )
  }
}

# The model with its conserved totals as numbers, if that makes it a polynomial.
with_totals_held <- function(compiled, start) {
  totals <- .Call(C_held_totals, compiled, compartment_rates(compiled), start)
  if (length(totals$nodes) > 0) with_constants(compiled, totals$nodes, totals$values) else compiled
}

# The columns of the states, the accumulators and the outputs, with what `fired`. For "pade", the
# attribute `pade` has the `poles` that the run passed, and the count of `pairs_removed`.
run_fixed <- function(problem, plan) {
  problem <- fixed_problem(problem, plan)
  # The other methods keep a conserved total by themselves.
  if (plan$method == "irvim" && length(c(problem$fired$time, problem$switches$time)) == 0) {
    problem$compiled <- with_totals_held(problem$compiled, problem$start)
  }
  result <- .Call(C_solve_fixed, problem, plan, problem$switches)
  if (result$cause != "ok") abort_solve(problem, result, dQuote(plan$method, FALSE))
  pade <- if (plan$kind == "pade") pade_findings(problem, result)
  structure(result$columns, fired = problem$fired, pade = pade)
}

solve_approximately <- function(problem, plan) {
  plan <- with_hbar(problem, plan)
  columns <- run_fixed(problem, plan)
  warn_of_poles(problem, plan, columns)
  warn_if_astray(problem, plan, columns)
  solution <- new_solution(problem, columns, plan_record(plan, columns))
  if (!is.null(problem$setup$events)) {
    attr(solution, "events") <- fired_events(problem, attributes(columns))
  }
  solution
}

plan_record <- function(plan, columns) {
  step <- if (is.finite(plan$step)) plan$step
  record <- list(method = plan$method, order = plan_order(plan), step = step, stiff_from = NA_real_)
  c(record, if (plan$method == "ham") plan["hbar"], attr(columns, "pade"))
}

# At the first row where a state is negative for no reason, or far from the truth.
warn_if_astray <- function(problem, plan, columns) {
  states <- problem$compiled$states
  truth <- try_adaptive(problem)
  if (truth$cause != "ok") {
    return(warn(
      "astray", "The true solution ends at ", time_text(truth$time, problem$origin), " (",
      truth$cause, "), so later values of \"", plan$method, "\" mean nothing.",
      fields = list(time = truth$time)
    ))
  }
  own <- seq_along(states)
  values <- do.call(rbind, columns[own])
  true <- do.call(rbind, truth$columns[own])
  sizes <- pmax(apply(abs(true), 1, max), abs(problem$compiled$initial[own]))
  is_negative <- values < -1e-9 * sizes & true >= 0
  first <- which(is_negative | abs(values - true) > pmax(sizes / 2, 1e-3 * max(sizes)))[1]
  if (is.na(first)) {
    if (truth$negative) warn_if_negative(problem, new_solution(problem, truth$columns, NULL), truth)
    return(invisible())
  }
  at <- arrayInd(first, dim(values))
  time <- problem$times[at[2]]
  step <- if (is.finite(plan$step)) "a smaller `step`, or " else "a `step`, or "
  warn(
    "astray", "\"", plan$method, "\" has left the true solution from ",
    time_text(time, problem$origin), ": ", quoted(states[at[1]]), " is ",
    if (is_negative[first]) "negative, at ", number(values[first], 4), " where the true value is ",
    number(true[first], 4), ". Use ", if (!plan$kind %in% fractional_kinds) step,
    "`method = \"auto\"`.",
    fields = list(state = states[at[1]], time = time)
  )
}

pade_findings <- function(problem, result) {
  sorted <- order(result$pole_times)
  names <- c(problem$compiled$states, problem$compiled$incidence)
  poles <- list(state = names[result$pole_states[sorted]], time = result$pole_times[sorted])
  list(poles = new_frame(poles), pairs_removed = result$pairs_removed)
}

warn_of_poles <- function(problem, plan, columns) {
  poles <- attr(columns, "pade")$poles
  if (NROW(poles) > 0) {
    places <- paste(quoted(poles$state), "at", vapply(poles$time, time_text, "", problem$origin))
    warn(
      "pole", "\"pade\" of order ", order_text(plan_order(plan)), " has ",
      if (nrow(poles) > 1) "poles" else "a pole",
      " within `times`: ", listing(places, most = 4), ". Values near a pole mean nothing. Try ",
      "another `order`, or a ", if (is.finite(plan$step)) "smaller ", "`step`.",
      fields = list(state = poles$state, time = poles$time)
    )
  }
}
