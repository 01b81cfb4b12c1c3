# The reference for a model with epi_event()s or delays. It is one call to deSolve,
# since dede() keeps its history for only that long. Conditions are root functions. So
# is the next of the `breaks`, because deSolve takes events at roots or at times, but
# not both.

needs_roots <- function(compiled) has_event_formulas(compiled) || has_feature(compiled, "delays")

# Roots come this share of the time late, which puts them after a row at the same time.
root_lateness <- 2e-13

# dede() misses a jump for the length of the step after it. So that step is this share of
# the time, and the state just after the jump stands in for it.
first_step_share <- 2e-12

time_scale <- function(problem) max(abs(c(problem$start, problem$times)))

# A run's parameters and states so far.
new_past <- function(problem, initial) {
  since <- -Inf
  states <- list(initial)
  values <- list(days_since(problem$model$parameters, problem$origin))
  blind <- 2 * first_step_share * time_scale(problem)
  latest <- function(time) findInterval(time, since, left.open = TRUE)
  list(
    state = function(time) {
      i <- latest(time)
      if (time <= max(problem$start, since[i] + blind)) states[[i]] else deSolve::lagvalue(time)
    },
    parameters = function(time) values[[latest(time)]],
    change = function(time, state, parameters = values[[length(values)]]) {
      since <<- c(since, max(time, since))
      states <<- c(states, list(state))
      values <<- c(values, list(parameters))
      state
    }
  )
}

# Each epi_event() with functions of time and the states for its `values` and its `root`.
reference_rules <- function(problem, past) {
  compiled <- problem$compiled
  evaluator <- code_evaluator(problem$model, compiled, past)
  code_of <- function(formula) code_in_model(formula, compiled, problem$origin)
  lapply(event_table(compiled)$given, function(event) {
    when <- if (!is.null(event$when)) code_of(event$when)
    is_equality <- is_call_to(when, "==")
    test <- evaluator(list(if (is_equality) call(">", when[[2]], when[[3]]) else when))
    list(
      set = event$set, values = evaluator(lapply(event$set, code_of)), both_ways = is_equality,
      holds = function(time, state) isTRUE(test(time, state)[[1]] != 0)
    )
  })
}

with_new_value <- function(values, name, value, by_group) {
  if (!name %in% names(values)) {
    return(apply_changes(values, setNames(list(as.double(value)), name), "parameters", FALSE))
  }
  values[[name]][] <- if (by_group) aligned_with(value, values[[name]], name, "set") else value
  values
}

# Returns the new states.
fire_rule <- function(rule, time, state, problem, past) {
  values <- rule$values(time, state)
  held <- c(in_shapes(state, problem$model$initial), past$parameters(Inf))
  walks <- stepping_walks(problem$model$parameters)
  now <- if (length(walks) > 0) values_at(past$parameters(Inf), time, problem$compiled)
  ratios <- lapply(now[ratio_name(walks)], as.vector)
  held[walks] <- Map(`*`, held[walks], ratios)
  for (name in names(values)) {
    held <- if (is.null(model_strata(problem$compiled))) {
      with_new_value(held, name, values[[name]], is.numeric(rule$set[[name]]$code))
    } else {
      with_event_value(held, name, values[[name]], problem$compiled)
    }
  }
  held[walks] <- Map(`/`, held[walks], ratios)
  is_state <- seq_along(held) <= length(problem$model$initial)
  past$change(time, as.double(unlist(held[is_state])), held[!is_state])
}

# deSolve's `rates`, `roots` and `event` functions, and the `state` after any events at the start.
rooted_system <- function(problem, breaks) {
  initial <- problem$compiled$initial[seq_along(problem$compiled$states)]
  past <- new_past(problem, initial)
  rates <- own_rates(problem$model, problem$compiled, past)
  rules <- reference_rules(problem, past)
  late <- root_lateness * time_scale(problem)
  conditions <- function(time, state) {
    vapply(rules, function(rule) rule$holds(max(time - late, problem$start), state), NA)
  }
  both_ways <- vapply(rules, `[[`, NA, "both_ways")
  held <- conditions(problem$start, initial)
  fired_at <- rep(-Inf, length(rules))
  fire_triggered <- function(time, state, by_root) {
    due <- logical(length(rules))
    repeat {
      now <- conditions(time + late * !by_root, state)
      crossed <- by_root & now != held & time > fired_at + 1e4 * late
      due <- due | ifelse(both_ways, crossed, now & !held)
      held <<- now
      if (!any(due)) {
        return(state)
      }
      first <- which.max(due)
      state <- fire_rule(rules[[first]], time, state, problem, past)
      fired_at[first] <<- time
      due[first] <- by_root <- FALSE
    }
  }
  stretch <- 0
  inner <- NULL
  pass_breaks <- function(time, state) {
    while (stretch + 1 < length(breaks) && time >= breaks[stretch + 1]) {
      stretch <<- stretch + 1
      inner <<- inner_ends(breaks[stretch + 0:1])
      state <- with_table_events(state, problem$compiled, breaks[stretch])
      past$change(breaks[stretch], state)
      due <- rules_at(event_table(problem$compiled), breaks[stretch])
      for (rule in rules[due[due <= length(rules)]]) {
        state <- fire_rule(rule, breaks[stretch], state, problem, past)
      }
      state <- fire_triggered(time, state, FALSE)
    }
    state
  }
  list(
    state = pass_breaks(problem$start, initial),
    rates = function(time, y, parms) list(rates(min(max(time, inner[1]), inner[2]), y)),
    roots = function(time, y, parms) {
      c(time - breaks[stretch + 1] - late, conditions(time, y) - 0.5)
    },
    # deSolve tries this once before it starts.
    event = function(time, y, parms) {
      if (time == problem$start) {
        return(y)
      }
      y <- fire_triggered(time, y, TRUE)
      pass_breaks(time, y)
    }
  )
}

# The positive delays of the lags in the graph.
delay_lengths <- function(compiled) {
  lengths <- c(graph_values(compiled, delay_nodes(compiled), compiled$initial))
  unique(lengths[lengths > 0])
}

# A row for each time, or NULL. The solver also looks at the times `probes`, so that it
# cannot pass a condition that holds only briefly.
rooted_run <- function(problem, breaks, probes, method, rtol) {
  system <- rooted_system(problem, breaks)
  times <- sort(unique(c(problem$start, problem$times, probes)))
  delays <- delay_lengths(problem$compiled)
  args <- list(
    y = system$state, times = times, func = system$rates, method = method, rtol = rtol,
    rootfunc = system$roots, events = list(func = system$event, root = TRUE),
    hmax = min(delays, diff(range(times)))
  )
  if (length(delays) > 0) {
    args$control <- list(mxhist = 1e5, interpol = 2)
    args$hini <- first_step_share * time_scale(problem)
  }
  rows <- complete_rows(if (length(delays) > 0) deSolve::dede else deSolve::ode, args, problem)
  if (!is.null(rows)) {
    rows[1, ] <- problem$compiled$initial[seq_len(ncol(rows))]
    rows[match(problem$times, times), , drop = FALSE]
  }
}

# Times just before and after each root.
root_probes <- function(problem, roots) {
  end <- max(problem$times)
  probes <- outer(as.double(roots), c(-1e-6, 1e-6) * (end - problem$start), "+")
  probes[probes > problem$start & probes < end]
}
