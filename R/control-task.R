# What the core needs to find a control: see src/core/drivers/control/problem.h.

most_periods <- 20000
most_controlled_states <- 1000

# A `question` has the `setup`, the first and last `times`, the `bounds`, the `goal` and `every`.
# `own` is the problem of its set-up.
control_task <- function(question, own = NULL) {
  if (is.null(own)) own <- new_problem(question$setup, question$times, quiet = TRUE)
  span <- range(own$times)
  if (span[1] == span[2]) abort("argument", "`times` must span some time.")
  if (has_triggers(own$compiled)) {
    abort(
      "unsupported", "`epi_control()` does not take an event with `when`. Give its time as `at`.",
      fields = list(feature = "events")
    )
  }
  bounds <- question$bounds
  problem <- with_plain_controls(own, bounds)
  slots <- control_slots(problem$compiled, bounds)
  is_free <- bounds$lower < bounds$upper
  problem$compiled$values[slots[!is_free]] <- bounds$lower[!is_free]
  check_bare_names(question$goal, problem$compiled, bounds)
  traced <- traced_goal(problem, question$goal, question$bounds)
  check_control_uses(traced, slots, bounds)
  task <- c(
    list(
      compiled = controlled_system(traced, slots[is_free], states_at_first_time(own)),
      lower = bounds$lower[is_free], upper = bounds$upper[is_free], sizes = traced$limits$size,
      n_caps = sum(traced$limits$is_cap), strictness = 1
    ),
    control_breaks(traced, problem, question$every),
    list(traced = traced, is_free = is_free, slots = slots, origin = own$origin)
  )
  check_caps_at_start(task)
  task
}

# A parameter that is an input already, as in an earlier control's result, becomes a number.
with_plain_controls <- function(problem, bounds) {
  inputs <- Filter(is_input, own_parameters(problem$model)[unique(bounds$value)])
  if (length(inputs) == 0) {
    return(problem)
  }
  setup <- laid_over(problem$setup, lapply(inputs, input_at_knot))
  new_problem(setup, user_times(problem$times, problem$origin), quiet = TRUE)
}

control_slots <- function(compiled, bounds) {
  rows <- layout_of(compiled, "parameter")
  slots <- rows$place[match(paste(bounds$value, bounds$element), paste(rows$value, rows$element))]
  rules <- compiled$initial_rules
  reasons <- list(
    "it is a zero of a large matrix" = NA,
    "the model uses it as an index or a size, or only once" = compiled$pinned,
    "an initial value depends on it" =
      if (!is.null(rules)) graph_leaves(rules, rules$nodes, "parameter"),
    "an event sets it" = event_slots(compiled),
    "an event uses it, and a control acts over time" =
      graph_leaves(compiled, event_table(compiled)$changes$node, "parameter")
  )
  for (reason in names(reasons)) {
    refuse_control(bounds$name[slots %in% reasons[[reason]]], reason)
  }
  slots
}

refuse_control <- function(names, ...) {
  if (length(names) > 0) abort("unsupported", quoted(names[1]), " cannot be a control: ", ..., ".")
}

# All that the search reads at each time.
running_roots <- function(traced) {
  compiled <- traced$compiled
  c(
    compartment_rates(compiled), rate_nodes(compiled)[traced$integrals], traced$cost,
    traced$limits$node[traced$limits$is_cap]
  )
}

check_control_uses <- function(traced, slots, bounds) {
  compiled <- traced$compiled
  used_by <- function(roots) slots %in% graph_leaves(compiled, roots, "parameter")
  is_free <- bounds$lower < bounds$upper
  refuse_control(
    bounds$name[slots %in% compiled$pinned], "a formula uses it as an index or a size, or only once"
  )
  at_end <- used_by(c(traced$final, traced$limits$node[!traced$limits$is_cap]))
  if (any(at_end)) {
    abort(
      "argument", "The control ", quoted(bounds$name[at_end][1]), " can be anything at one ",
      "instant, so `final` and `final()` cannot use it. Use `integral()`."
    )
  }
  roots <- running_roots(traced)
  refuse_control(
    bounds$name[is_free & used_by(jumping_nodes(compiled, roots))],
    "a rate, the cost or a constraint jumps as it crosses a level"
  )
  refuse_control(
    bounds$name[used_by(nodes_of_kind(compiled, "slot", graph_support(compiled, roots)))],
    "the model picks it by an index that changes"
  )
  idle <- setdiff(bounds$value, bounds$value[used_by(roots)])
  if (length(idle) > 0) {
    abort("argument", "No rate, cost or constraint uses the control ", quoted(idle[1]), ".")
  }
}

# The states, and the parameters that events set, when the controls begin.
states_at_first_time <- function(problem) {
  compiled <- problem$compiled
  slots <- event_slots(compiled)
  n <- length(compiled$states)
  if (problem$start == problem$times[1]) {
    return(c(compiled$initial[seq_len(n)], compiled$values[slots]))
  }
  added <- add_slot_nodes(compiled, slots)
  problem$compiled <- with_outputs(added$compiled, added$nodes)
  problem$times <- problem$times[1]
  values <- unlist(run_adaptive(problem)$columns)
  values[c(seq_len(n), length(compiled$initial) + seq_along(slots))]
}

# Its states are the compartments, the parameters that events set, the integrals, and then the
# controls in `slots`. The first two kinds have the values `first`.
controlled_system <- function(traced, slots, first) {
  compiled <- traced$compiled
  n <- length(compiled$states)
  changed <- event_slots(compiled)
  count <- length(first) + length(traced$integrals)
  if (count + length(slots) > most_controlled_states) {
    abort(
      "limit", "`epi_control()` takes up to ", count_text(most_controlled_states), " states and ",
      "controls, but there are ", count_text(count + length(slots)), "."
    )
  }
  by_state <- match(seq_along(compiled$initial), c(seq_len(n), 0 * changed, traced$integrals))
  by_slot <- match(seq_along(compiled$values), c(numeric(n), changed, 0 * traced$integrals, slots))
  states <- nodes_of_kind(compiled, "state")
  parameters <- nodes_of_kind(compiled, "parameter")
  leaves <- c(states, parameters)
  numbers <- c(
    by_state[leaf_number(compiled, states, "state")],
    by_slot[leaf_number(compiled, parameters, "parameter")]
  )
  graph <- with_constants(compiled, states[is.na(numbers[seq_along(states)])], 0)
  graph <- with_leaves(graph, leaves[!is.na(numbers)], "state", numbers[!is.na(numbers)])
  rates <- c(
    compartment_rates(compiled), integer(length(changed)), rate_nodes(compiled)[traced$integrals],
    integer(length(slots))
  )
  outputs <- c(traced$cost, traced$final, traced$limits$node)
  initial <- c(first, 0 * traced$integrals, compiled$values[slots])
  system <- still_model(graph, compiled$values, initial)
  rules <- event_table(compiled)
  if (!is.null(rules)) {
    changes <- rules$changes
    rules$changes$state <- ifelse(is.na(changes$state), by_slot[changes$slot], changes$state)
  }
  with_event_table(with_outputs(with_rates(system, rates), outputs), rules)
}

# The times at which something jumps, and whether the controls may jump there too.
control_breaks <- function(traced, problem, every) {
  span <- range(problem$times)
  if (!is.null(every) && diff(span) / every > most_periods) {
    abort("limit", "`every` makes more than ", count_text(most_periods), " periods of `times`.")
  }
  nearness <- 1e-8 * diff(span)
  nearest <- function(times, marks) {
    marks[findInterval(times, (marks[-1] + marks[-length(marks)]) / 2) + 1]
  }
  joined <- function(marks, times) {
    times <- sort(times[times > span[1] & times < span[2]])
    is_new <- abs(times - nearest(times, marks)) > nearness & diff(c(-Inf, times)) > nearness
    sort(c(marks, times[is_new]))
  }
  events <- event_table(traced$compiled)$timetable$time
  periods <- if (!is.null(every)) span[1] + every * (0:floor(diff(span) / every))
  breaks <- sort(unique(c(span, events[events > span[1]])))
  breaks <- joined(joined(breaks, as.double(periods)), clock_switch_times(traced, problem))
  decides <- is.null(every) | breaks %in% nearest(periods, breaks)
  list(breaks = breaks, decides = as.integer(decides), is_held = !is.null(every))
}

check_caps_at_start <- function(task) {
  limits <- task$traced$limits
  if (task$n_caps == 0) {
    return(invisible())
  }
  compiled <- task$compiled
  nodes <- limits$node[limits$is_cap]
  leaves <- nodes_of_kind(compiled, "state")
  n_moving <- length(compiled$initial) - length(task$lower)
  is_mixed <- node_uses(compiled, nodes, leaves[leaf_number(compiled, leaves, "state") > n_moving])
  excess <- c(graph_values(compiled, nodes, compiled$initial, task$breaks[1]))
  rounding <- graph_magnitudes(compiled, nodes, compiled$initial, task$breaks[1])$magnitudes
  broken <- which(!is_mixed & excess > 1e-6 * limits$size[limits$is_cap] + 1e-9 * rounding)[1]
  if (!is.na(broken)) {
    abort(
      "infeasible", "No control can meet the constraint ", quoted(limits$text[broken]), ": it is ",
      "broken by ", number(excess[broken], 3), " when the controls begin.",
      fields = list(constraints = limits$text[broken])
    )
  }
}
