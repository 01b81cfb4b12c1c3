# When events fire. Times that differ only by rounding, as 0.3 and 3 * 0.1 do, are one time.

# As a share of the times themselves, of the start, and of a Date's day number.
same_time_share <- 1e-13

rounding_of <- function(times, clock) {
  same_time_share * (abs(times) + abs(clock$start) + abs(c(clock$origin, 0)[1]))
}

# Times are seldom out of order, and sort() is slow beside a small solve.
in_order <- function(times) if (is.unsorted(times)) sort.int(times, method = "quick") else times

# As the model's t.
event_times <- function(times, name, clock) {
  numbers <- time_numbers(times, name)
  if (is_date(times) && is.null(clock$origin)) abort_mixed_times(name)
  if (is_date(times)) numbers - clock$origin else numbers
}

# An event moves to the latest row, knot or other event that is at its own time. So every such
# row comes before it, and it reads an input's new value. It is NA if it is not within the run.
firing_times <- function(times, problem) {
  marks <- c(problem$start, problem$times)
  end <- marks[length(marks)]
  knots <- input_knots(problem)
  if (length(knots) > 0) marks <- sort(c(marks, knots))
  if (length(times) > 1) {
    sorted <- in_order(times)
    lasts <- sorted[c(diff(sorted) > rounding_of(sorted[-1], problem), TRUE)]
    times <- lasts[findInterval(times, lasts, left.open = TRUE) + 1]
  }
  reach <- rounding_of(times, problem)
  mark <- c(-Inf, marks)[findInterval(times + reach, marks) + 1]
  is_on_mark <- mark >= times - reach
  times[is_on_mark] <- mark[is_on_mark]
  replace(times, times < problem$start | times >= end, NA)
}

input_knots <- function(problem) {
  if (length(problem$compiled$input_slots) > 0) {
    inputs <- Filter(is_input, problem$model$parameters)
    unlist(lapply(inputs, function(x) x$time - if (x$dated) problem$origin else 0), FALSE, FALSE)
  }
}

# What was due before the start is not made up for, which a user may not expect. `events` are
# among those of the `problem`.
inform_of_early_events <- function(events, problem) {
  events <- event_list(events)
  times <- as.double(unlist(lapply(events, function(event) {
    at <- event[[if (is_event(event)) "at" else "time"]]
    if (length(at) > 0) event_times(at, "events", problem)
  })))
  early <- times[times + rounding_of(times, problem) < problem$start]
  if (length(early) > 0) {
    inform(
      "argument", "Not used, being before the start: the `events` at ",
      listing(as.character(user_times(sort(unique(early)), problem$origin))), "."
    )
  }
  missed <- if (has_triggers(problem$compiled)) true_at_start(problem)
  missed <- Filter(function(x) any(vapply(events, identical, NA, x)), missed)
  if (length(missed) > 0) {
    conditions <- vapply(missed, function(event) code_text(event$when$code), "")
    inform(
      "events", "Already true at the start: ", listing(quoted(unique(conditions))), ". An event ",
      "fires when its condition turns true, so it must first turn false. To make the change at ",
      "the start as well, add an event with the start as its `at`."
    )
  }
}

# The events whose conditions hold at the start of any run. One that would only set what holds
# already, such as the end of a lockdown that has not begun, has missed nothing.
true_at_start <- function(problem) {
  compiled <- problem$compiled
  if (has_feature(compiled, "delays")) compiled <- with_steady_past(compiled)
  rules <- event_table(compiled)
  changes <- rules$changes
  values_of <- function(nodes) c(graph_values(compiled, nodes, compiled$initial, problem$start))
  conditions <- if (is.null(problem$setup$runs)) {
    values_of(rules$triggers$node)
  } else {
    clock <- nodes_of_kind(compiled, "time")
    still <- with_constants(graph_at_points(compiled), clock, problem$start)
    runs <- read_runs(problem$setup$runs, compiled, problem$origin)
    .Call(C_evaluate_runs, list(graph = still, nodes = rules$triggers$node), compiled, runs)$columns
  }
  holding <- rules$triggers$rule[vapply(conditions, function(x) any(x != 0, na.rm = TRUE), NA)]
  old <- ifelse(is.na(changes$slot), compiled$initial[changes$state], compiled$values[changes$slot])
  is_same <- (values_of(changes$node) == old) %in% TRUE
  rules$given[setdiff(holding, setdiff(changes$rule, changes$rule[!is_same]))]
}
