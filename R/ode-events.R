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
    return(if (is.null(events[["data"]])) request else with_event_table(request, events, y))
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
  request$event_times <- sort(as.double(times))
  with_rows_at(request, request$event_times)
}

with_event_table <- function(request, events, y) {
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
  request$table <- read_events(data, states, list(start = times[1], times = Inf))
  is_tied <- anyDuplicated(complex(real = request$table$time, imaginary = request$table$state))
  if (is_tied && !identical(events[["ties"]], "ordered")) {
    decline("Two events change one state at the same time, and deSolve averages those.")
  }
  with_rows_at(request, data$time)
}

with_rows_at <- function(request, event_times) {
  if (!all(event_times %in% request$times)) {
    request$times <- sort(c(deSolve::cleanEventTimes(request$times, event_times), event_times))
    added <- "Event times that were not in `times` were added, as in deSolve."
    request$remarks <- c(request$remarks, added)
  }
  request
}

# Each event of the table as `state * factor + shift`.
affine_events <- function(table) {
  list(
    factor = ifelse(table$method == "multiply", table$value, as.double(table$method == "add")),
    shift = ifelse(table$method == "multiply", 0, table$value)
  )
}

# The states just after the events at a time.
after_events <- function(entry, request, time, state) {
  if (is.null(request$table)) {
    # An event function reads no past values.
    no_past <- function(time) state
    return(planned_values(entry$plan, entry$plan$jumps, entry$values, time, state, no_past))
  }
  table <- request$table
  maps <- affine_events(table)
  for (i in which(table$time == time)) {
    state[table$state[i]] <- state[table$state[i]] * maps$factor[i] + maps$shift[i]
  }
  state
}

# The matrix, with other states in some rows, and the outputs that go with them.
with_states <- function(out, entry, rows, state_of) {
  states <- 1 + seq_along(entry$compiled$states)
  outputs <- entry$compiled$system$outputs
  if (length(rows) > 0 && length(outputs) > 0 && !is.null(entry$history)) {
    decline("It cannot give a delay model's outputs just after an event.")
  }
  for (row in rows) {
    state <- as.vector(state_of(row, out[row, states]))
    extras <- if (length(outputs) > 0) {
      planned_values(entry$plan, outputs, entry$values, out[row, 1], state)
    }
    out[row, -1] <- c(state, extras)
  }
  out
}

with_rows_after_events <- function(out, entry, request) {
  times <- out[, 1]
  rows <- which(duplicated(times) & times %in% c(request$table$time, request$event_times))
  with_states(out, entry, rows, function(row, state) {
    after_events(entry, request, times[row], state)
  })
}
