# deSolve's events and roots, and the rows that it gives for them. It adds a row for
# each event at a time that is not in `times`. An event acts after the first row at its
# time, so a second row at that time shows its effect.

event_fields <- c("data", "ties", "func", "time", "times", "root", "maxroot", "terminalroot")

# Adds to the request a `table` of events, the `event_times` of an event function, or
# what happens `at_roots`.
with_ode_events <- function(request, y) {
  events <- request$options[["events"]]
  if (length(events) == 0) {
    return(request)
  }
  if (!is.list(events) || is.data.frame(events) || !all(argument_names(events) %in% event_fields)) {
    decline("It takes `events` only as a list of ", listing(quoted(event_fields)), ".")
  }
  is_at_roots <- isTRUE(as.logical(events[["root"]]))
  jump <- events[["func"]]
  if (is.null(jump) && !is.null(events[["terminalroot"]])) jump <- unchanged_states
  if (is.null(jump)) {
    if (is_at_roots) decline("`events` has `root`, but no `func`.")
    return(if (is.null(events[["data"]])) request else with_ode_table(request, events, y))
  }
  if (!is.function(jump)) decline("The `func` of `events` is not an R function.")
  request$task$eventfunc <- jump
  request$remarks <- unused_fields(events, c("data", if (is_at_roots) c("time", "times")))
  if (is_at_roots) with_root_events(request, events) else with_timed_events(request, events$time)
}

unused_fields <- function(events, fields) {
  given <- names(events)[names(events) %in% fields & lengths(events) > 0]
  if (length(given) > 0) {
    paste("As in deSolve, this event function leaves", listing(quoted(given)), "unused.")
  }
}

unchanged_states <- function(t, y, parms, ...) y

with_root_events <- function(request, events) {
  most <- c(events[["maxroot"]], 100)[1]
  if (is.null(request$task$rootfunc) || !is_number(most) || most < 1) {
    decline("Events at roots need a `rootfunc`, and a `maxroot` of 1 or more.")
  }
  request$at_roots <- list(terminal = events[["terminalroot"]], most = most)
  request
}

with_timed_events <- function(request, times) {
  if (!is.numeric(times) || !all(is.finite(times)) || anyDuplicated(times) || length(times) == 0) {
    decline("An event function needs finite times that all differ.")
  }
  request$event_times <- in_order(as.double(times))
  with_rows_at(request, request$event_times)
}

with_ode_table <- function(request, events, y) {
  data <- events$data
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.data.frame(data) || !is.numeric(data[["time"]]) || anyNA(data$time)) {
    decline("The `data` of `events` needs a column `time` of numbers.")
  }
  times <- request$times
  inside <- data$time >= times[1] & data$time <= times[length(times)]
  if (!all(inside)) {
    request$has_early_events <- any(data$time < times[1])
    data <- data[inside, , drop = FALSE]
  }
  states <- if (is.null(names(y))) seq_along(y) else names(y)
  request$table <- read_event_table(data, states, NULL)
  is_tied <- anyDuplicated(complex(real = request$table$time, imaginary = request$table$state))
  if (is_tied && !identical(events[["ties"]], "ordered")) {
    decline("Two events change one state at the same time, and deSolve averages those.")
  }
  with_rows_at(request, data$time)
}

with_rows_at <- function(request, event_times) {
  if (request$family != "adaptive") {
    sorted <- in_order(event_times)
    gaps <- sorted[-1] - sorted[-length(sorted)]
    if (any(gaps > 0 & gaps <= same_time_share * abs(sorted[-1]))) {
      decline("The times of two events differ only by rounding, so deSolve may skip one.")
    }
  }
  if (!all(event_times %in% request$times)) {
    request$times <- sort(c(deSolve::cleanEventTimes(request$times, event_times), event_times))
    added <- "Event times that were not in `times` were added, as in deSolve."
    request$remarks <- c(request$remarks, added)
  }
  request
}

# The first rule is for roots that end the run, and the second is the event function's.
function_rule <- 2L

ode_rules <- function(compiled, request) {
  nodes <- compiled$companions
  stops <- is_terminal(request, seq_along(nodes$roots))
  rules <- list(
    list(when = nodes$below[stops], crossing = TRUE, stops = TRUE),
    list(
      when = nodes$below[!stops], crossing = TRUE, at = request$event_times,
      states = seq_along(nodes$jumps), slots = NA * nodes$jumps, nodes = nodes$jumps
    )
  )
  event_rules(rules, request$table, keep_states = length(stops) > 0)
}

after_rule <- function(entry, rule, time, state) {
  nodes <- entry$rules$changes$node[entry$rules$changes$rule == rule]
  changed_states(entry$rules, rule, state, values_at_points(entry, nodes, time, state))
}

# The matrix, with other states in some rows, and the outputs that go with them.
with_states <- function(out, entry, rows, state_of) {
  states <- 1 + seq_along(entry$compiled$states)
  outputs <- output_nodes(entry$compiled)
  if (length(rows) > 0 && length(outputs) > 0 && !is.null(entry$history)) {
    decline("It cannot give a delay model's outputs just after an event.")
  }
  for (row in rows) {
    state <- as.vector(state_of(row, out[row, states]))
    out[row, -1] <- c(state, values_at_points(entry, outputs, out[row, 1], state))
  }
  out
}

with_rows_after_events <- function(out, entry) {
  times <- out[, 1]
  rows <- which(duplicated(times) & times %in% entry$rules$timetable$time)
  with_states(out, entry, rows, function(row, state) {
    after_rule(entry, rules_at(entry$rules, times[row]), times[row], state)
  })
}
