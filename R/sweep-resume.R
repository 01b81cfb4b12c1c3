# Runs that stop at a time, and go on later. What is saved is a plain list: the `time`; the `setup`,
# whose runs now hold the parameters that events can change; and for each run its `statuses`, its
# `states` and incidences so far, which `triggers` are `armed`, and a random run's `stream`.

# The problem that goes on from there, to new `times`. The `parameters` hold from the stop on.
resumed_problem <- function(saved, times, parameters = NULL, events = NULL, ...) {
  setup <- laid_over(saved$setup, parameters, events = events)
  problem <- new_problem(setup, times, ..., quiet = TRUE)
  if (!is.null(events)) inform_of_early_events(events, replace(problem, "start", saved$time))
  problem
}

# As run_many(), for the rows after `from`, which was saved, and up to the time `until`, as the
# model's t. Those are its `times`. With `until`, the runs are also `saved`.
run_between <- function(problem, from = NULL, until = NULL, ...) {
  setup <- problem$setup
  accept_features(setup, "Saving a run", c(ordinary_features, "events", "runs"))
  setup$runs <- setup$runs %||% list2DF(nrow = 1)
  runs <- read_runs(setup$runs, problem$compiled, problem$origin)
  problem$start <- from$time %||% problem$start
  end <- until %||% max(problem$times)
  if (!is_number(end) || end < problem$start || end > max(problem$times)) {
    abort("argument", "Runs can only stop between where they start and the last of `times`.")
  }
  times <- problem$times[problem$times > (from$time %||% -Inf) & problem$times <= end]
  problem$times <- c(times, if (!end %in% times) end)
  if (!is.null(from)) runs <- resumed_runs(runs, from, problem$compiled)
  slots <- add_slot_nodes(with_timetable_within(problem), event_slots(problem$compiled))
  n_columns <- length(problem$compiled$initial) + length(output_nodes(problem$compiled))
  problem$compiled <- with_outputs(slots$compiled, c(output_nodes(slots$compiled), slots$nodes))
  result <- run_many(problem, c(runs, saves = !is.null(until)), ...)
  failed <- which(from$statuses != 0)
  result$statuses[failed] <- from$statuses[failed]
  result$status[failed] <- from$status[failed]
  if (!is.null(until)) result$saved <- saved_runs(problem, setup, result, end %in% times)
  is_row <- rep(seq_along(problem$times) <= length(times), runs$n_runs)
  result$columns <- lapply(result$columns[seq_len(n_columns)], `[`, is_row)
  c(result, list(times = times))
}

# An event at a stop, or within rounding of it, comes just after it.
with_timetable_within <- function(problem) {
  rules <- event_table(problem$compiled)
  if (is.null(rules)) {
    return(problem$compiled)
  }
  ends <- c(problem$start, max(problem$times))
  is_due <- findInterval(rules$timetable$time, ends - 1e-13 * abs(ends)) == 1
  rules$timetable <- lapply(rules$timetable, `[`, is_due)
  rules$timetable$time <- pmax(rules$timetable$time, problem$start)
  with_event_table(problem$compiled, rules)
}

trigger_events <- function(compiled) {
  rules <- event_table(compiled)
  rules$given[rules$triggers$rule]
}

# The columns are the states, the outputs and the changed slots; then `armed`, and `stream`.
saved_runs <- function(problem, setup, result, ends_on_row) {
  compiled <- problem$compiled
  slots <- event_slots(compiled)
  n_columns <- length(compiled$initial) + length(output_nodes(compiled))
  last_rows <- seq_along(result$status) * length(problem$times)
  last <- lapply(result$columns[seq_len(n_columns)], `[`, last_rows)
  states <- setNames(last[seq_along(compiled$initial)], c(compiled$states, compiled$incidence))
  if (ends_on_row) states[-seq_along(compiled$states)] <- list(numeric(length(result$status)))
  setup$runs[compiled$slot_names[slots]] <- utils::tail(last, length(slots))
  triggers <- trigger_events(compiled)
  kept <- result$columns[-seq_len(n_columns)]
  list(
    time = max(problem$times), setup = setup, status = result$status, statuses = result$statuses,
    states = states, triggers = triggers, armed = kept[seq_along(triggers)],
    stream = kept[seq_along(kept) > length(triggers)]
  )
}

# A trigger that is new to the runs starts as in any run: what is true already does not fire.
resumed_runs <- function(runs, saved, compiled) {
  is_same <- identical(names(saved$states), c(compiled$states, compiled$incidence))
  if (!is_same || length(saved$status) != runs$n_runs) {
    abort("argument", "The saved runs do not have the states or the runs of this set-up.")
  }
  known <- vapply(trigger_events(compiled), function(event) {
    Position(function(x) identical(x, event), saved$triggers)
  }, 0L)
  runs$initial <- list(places = seq_along(saved$states), columns = saved$states)
  runs$armed <- list(places = which(!is.na(known)), columns = saved$armed[known[!is.na(known)]])
  runs$stream <- list(places = seq_along(saved$stream), columns = saved$stream)
  runs
}
