# The one form of event: the rules of src/core/model/rules.h. An epi_event() is a rule, and so is
# an event function of epi_ode(). The rows of data frames make one rule for each of their times.

with_events <- function(problem, events) {
  events <- event_list(events)
  is_rule <- vapply(events, is_event, NA)
  if ("set" %in% names(events)[!is_rule]) {
    abort("argument", "Join `events` with `list()`, because `c()` takes an `epi_event()` apart.")
  }
  rows <- read_event_tables(events[!is_rule], which(!is_rule), problem)
  traced <- if (any(is_rule)) traced_events(events[is_rule], problem) else problem["compiled"]
  rules <- event_rules(traced$rules, rows, function(times) firing_times(times, problem))
  if (length(rules$stops) > 0) {
    rules$given <- unname(events[is_rule])
    rules$positions <- unname(c(which(is_rule), rules$positions))
    problem$compiled <- with_event_table(traced$compiled, rules)
  }
  problem
}

# Each of the `rules` has times `at`, or the nodes `when` of its conditions, which may be
# `crossing`s; the `nodes` of new values, for `states` or else `slots`, the other being NA; and it
# may be one that `stops` the run. The `rows` of tables become further rules, which come first at
# their times. `placed` gives the time at which each event fires, or NA. With `keep_states`, a
# solve reports the states just before each firing.
event_rules <- function(rules, rows = NULL, placed = identity, keep_states = FALSE) {
  column <- function(name) unlist(lapply(rules, `[[`, name), use.names = FALSE)
  owners <- function(name) rep.int(seq_along(rules), lengths(lapply(rules, `[[`, name)))
  flags <- function(name) vapply(rules, function(x) isTRUE(x[[name]]), NA)
  times <- placed(as.double(c(rows$time, column("at"))))
  is_row <- seq_along(times) <= length(rows$time)
  rows$time <- times[is_row]
  rows <- in_order_of_time(rows)
  row_times <- unique(rows$time)
  nodes <- as.integer(column("nodes"))
  row_rules <- match(rows$time, row_times)
  list(
    stops = c(flags("stops"), logical(length(row_times))), keep_states = keep_states,
    triggers = list(
      rule = owners("when"), node = as.integer(column("when")),
      crossing = flags("crossing")[owners("when")]
    ),
    timetable = in_order_of_time(list(
      time = c(row_times, times[!is_row]),
      rule = c(length(rules) + seq_along(row_times), owners("at"))
    )),
    changes = list(
      rule = c(owners("nodes"), length(rules) + row_rules),
      state = as.integer(c(column("states"), rows$state)),
      slot = c(column("slots"), rep(NA_integer_, length(row_rules))),
      node = c(nodes, integer(length(row_rules))),
      keep = c(0 * nodes, rows$keep), amount = c(0 * nodes, rows$amount)
    ),
    # How many of the user's events each rule stands for, and their places in the user's list.
    counts = c(rep(1L, length(rules)), tabulate(row_rules, length(row_times))),
    positions = rows$position
  )
}

# Rows without a time are left out.
in_order_of_time <- function(table) {
  is_sorted <- !anyNA(table$time) && !is.unsorted(table$time)
  if (is_sorted) table else lapply(table, `[`, order(table$time, na.last = NA))
}

# Whether any event is an epi_event(). A table's can only scale and shift states at set times.
has_event_formulas <- function(compiled) length(event_table(compiled)$given) > 0

has_triggers <- function(compiled) length(event_table(compiled)$triggers$node) > 0

# The parameter slots that events change.
event_slots <- function(compiled) setdiff(event_table(compiled)$changes$slot, NA)

rules_at <- function(rules, time) rules$timetable$rule[rules$timetable$time == time]

# The states after a rule that sets no parameter. `values` are those of its nodes.
changed_states <- function(rules, rule, state, values = 0) {
  changes <- lapply(rules$changes, `[`, which(rules$changes$rule == rule))
  amounts <- changes$amount + values
  for (i in seq_along(amounts)) {
    state[changes$state[i]] <- changes$keep[i] * state[changes$state[i]] + amounts[i]
  }
  state
}

# A solution's attribute `events`.
fired_events <- function(problem, result) {
  rules <- event_table(problem$compiled)
  fired <- result$fired
  counts <- as.integer(rules$counts[fired$rule])
  firsts <- cumsum(c(1L, rules$counts))[fired$rule]
  new_frame(list(
    time = user_times(rep(as.double(fired$time), counts), problem$origin),
    event = as.integer(rules$positions[sequence(counts, firsts)])
  ))
}
