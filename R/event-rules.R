# From the argument `events` to a problem. A data frame becomes the table
# `problem$events`. Each epi_event() becomes a rule of `compiled$system$events`, whose
# condition and values are nodes of the model's graph (src/core/model/rules.h).

with_events <- function(problem, events) {
  if (is.data.frame(events) || is_event(events)) events <- list(events)
  if (!is.list(events) || is.object(events)) abort_events(events)
  is_rule <- vapply(events, is_event, NA)
  if ("set" %in% names(events)[!is_rule]) {
    abort("argument", "Join `events` with `list()`, because `c()` takes an `epi_event()` apart.")
  }
  tables <- list()
  for (i in which(!is_rule)) {
    if (!is.data.frame(events[[i]])) abort_events(events[[i]])
    table <- read_events(events[[i]], problem$compiled$states, problem)
    if (is.null(table)) next
    tables[[length(tables) + 1]] <- c(table, list(event = rep(i, length(table$state))))
  }
  if (length(tables) > 0) problem$events <- in_order_of_time(stacked_tables(tables))
  if (any(is_rule)) problem$compiled <- with_rules(problem, events[is_rule], which(is_rule))
  problem
}

# A change before the start is not made up for, which a user may not expect. `events` are
# checked already, and `clock` is their problem.
inform_of_early_events <- function(events, clock) {
  if (is.data.frame(events) || is_event(events)) events <- list(events)
  times <- unlist(lapply(events, function(event) {
    at <- event[[if (is_event(event)) "at" else "time"]]
    if (length(at) > 0) event_times(at, "events", clock)
  }))
  early <- sort(unique(times[times < clock$start]))
  if (length(early) > 0) {
    inform(
      "argument", "Not used, being before the start: the `events` at ",
      listing(as.character(user_times(early, clock$origin))), "."
    )
  }
}

abort_events <- function(got) {
  abort_argument("events", "an `epi_event()`, a data frame, or a list of those", got)
}

stacked_tables <- function(tables) {
  lapply(setNames(nm = names(tables[[1]])), function(name) unlist(lapply(tables, `[[`, name)))
}

in_order_of_time <- function(table) lapply(table, `[`, order(table$time))

# `positions` are the events' places in the user's list.
with_rules <- function(problem, events, positions) {
  compiled <- problem$compiled
  refuse_features(compiled, "`epi_event()`", "fractional", "Use a data frame of events.")
  formulas <- lapply(events, function(x) c(unname(x$set), if (!is.null(x$when)) list(x$when)))
  code <- lapply(do.call(c, formulas), code_in_model, compiled, problem$origin)
  traced <- if (length(code) > 0) extend_model(compiled, code, NA) else list(compiled = compiled)
  compiled <- traced$compiled
  refuse_incidence(compiled, traced$nodes, code)
  owner <- factor(rep(seq_along(events), lengths(formulas)), seq_along(events))
  nodes <- split(as.list(traced$nodes), owner)
  rules <- Map(new_rule, events, nodes, MoreArgs = list(compiled = compiled, clock = problem))
  compiled$system$events <- c(
    event_rules(rules),
    list(positions = unname(positions), given = unname(events))
  )
  check_changed_slots(compiled)
  compiled
}

# The formula's code, with the numbers from outside put in for names that the model lacks.
code_in_model <- function(formula, compiled, origin) {
  as_days <- function(x, name) {
    if (is_date(x) && is.null(origin)) abort_mixed_times(name)
    if (is_date(x)) unclass(x) - origin else x
  }
  if (!is.language(formula$code)) {
    return(as_days(formula$code, "set"))
  }
  own <- c(names(compiled$symbols), names(compiled$source$parameters), compiled$columns)
  with_kept_values(formula$code, formula$outside, own, as_days)
}

with_kept_values <- function(code, outside, own, convert) {
  text <- deparse1(code)
  if (text %in% names(outside) && !any(all.vars(holder_of(code)) %in% own)) {
    return(convert(outside[[text]], text))
  }
  if (!is.call(code)) {
    return(code)
  }
  if (identical(code[[1]], quote(`function`))) own <- c(own, names(code[[2]]))
  as.call(c(code[[1]], lapply(as.list(code)[-1], with_kept_values, outside, own, convert)))
}

# In `limits$beta`, only `limits` could be the model's.
holder_of <- function(code) {
  if (is.call(code) && identical(code[[1]], quote(`$`))) holder_of(code[[2]]) else code
}

refuse_incidence <- function(compiled, nodes, code) {
  for (i in seq_along(nodes)[length(compiled$incidence) > 0]) {
    used <- graph_leaves(compiled$system$graph, nodes[[i]], "state")
    if (any(used > length(compiled$states))) {
      abort(
        "argument", "An event cannot use an incidence, as ", quoted(code_text(code[[i]])),
        " does, because that depends on the output times. Use its rate, or add a state ",
        "for its running total."
      )
    }
  }
}

# `nodes` has an entry for each of `set`, and then one for `when`.
new_rule <- function(event, nodes, compiled, clock) {
  changes <- Map(
    changes_of, names(event$set), event$set, nodes[seq_along(event$set)], list(compiled)
  )
  column <- function(name) unlist(lapply(changes, `[[`, name), use.names = FALSE)
  twice <- c(
    compiled$states[column("states")[duplicated(column("states"))]],
    compiled$slot_names[column("slots")[duplicated(column("slots"))]]
  )
  if (length(twice) > 0) abort("argument", "An event sets ", quoted(twice[1]), " twice.")
  at <- if (length(event$at) > 0) event_times(event$at, "at", clock)
  list(
    at = at[is_in_window(at, clock)],
    when = if (!is.null(event$when)) condition_node(compiled, nodes[[length(nodes)]], event$when),
    states = column("states"), slots = column("slots"),
    nodes = c(column("state_nodes"), column("slot_nodes"))
  )
}

condition_node <- function(compiled, nodes, when) {
  text <- quoted(code_text(when$code))
  if (length(nodes) != 1) {
    abort(
      "argument", "`when` must be one condition, but ", text, " gives ", length(nodes),
      ". Use `any()` or `all()`, or an event for each."
    )
  }
  if (node_depends(compiled$system$graph, nodes, varies)) {
    abort("argument", "`when` must be a condition, such as `~ I > 100`, not the number ", text, ".")
  }
  nodes
}

# What `name` stands for: the `old` value, and its `states`, or its `slots` and their `cells`.
event_target <- function(compiled, name) {
  source <- compiled$source
  slots <- setdiff(seq_along(compiled$values), c(compiled$date_slot, compiled$input_slots))
  if (is_input(source$parameters[[name]]) || name %in% compiled$slot_names[compiled$input_slots]) {
    abort(
      "argument", "An event cannot set ", quoted(name), ", which belongs to an `epi_input()`. ",
      "Multiply the input by a parameter, and set that."
    )
  }
  whole <- names(Filter(length, compiled$slots))
  known <- unique(c(names(source$initial), compiled$states, whole, compiled$slot_names[slots]))
  check_known(name, known, "set", "a state or a numeric parameter")
  if (name %in% compiled$states) {
    list(old = 0, states = match(name, compiled$states))
  } else if (name %in% names(source$initial)) {
    numbers <- in_shapes(seq_along(compiled$states), source$initial)
    list(old = source$initial[[name]], states = c(numbers[[name]]))
  } else if (name %in% whole) {
    c(list(old = source$parameters[[name]]), compiled$slots[[name]][c("slots", "cells")])
  } else {
    list(old = 0, slots = match(name, compiled$slot_names), cells = 1)
  }
}

changes_of <- function(name, value, nodes, compiled) {
  target <- event_target(compiled, name)
  size <- length(target$old)
  if (!length(nodes) %in% c(1, size)) {
    abort(
      "argument", "An event gives ", plural(length(nodes), "number"), " for ", quoted(name),
      ", which has ", size, "."
    )
  }
  # Numbers that are named by group go to those groups.
  if (is.numeric(value$code) && length(value$code) == size) {
    nodes <- aligned_with(replace(value$code, TRUE, nodes), target$old, name, "set")
  } else if (is.numeric(value$code) && !is.null(names(value$code)) && size > 1) {
    abort(
      "argument", "One number for ", quoted(name), " sets all of its elements, so it takes no ",
      "name. To set one, name it as the solution's columns are named."
    )
  }
  nodes <- rep_len(as.integer(nodes), size)
  if (!is.null(target$states)) {
    return(list(states = target$states, state_nodes = nodes))
  }
  if (any(nodes[setdiff(seq_len(size), target$cells)] != 0)) {
    abort("argument", "An event cannot fill the zeros of the large matrix ", quoted(name), ".")
  }
  list(slots = target$slots, slot_nodes = nodes[target$cells])
}

check_changed_slots <- function(compiled) {
  graph <- compiled$system$graph
  changed <- compiled$system$events$changes$slot
  refuse_among <- function(slots, ...) {
    found <- intersect(changed, slots)
    if (length(found) > 0) {
      abort("argument", "An event cannot set ", quoted(compiled$slot_names[found[1]]), ": ", ...)
    }
  }
  refuse_among(
    compiled$pinned,
    "the model uses it as an index or a size, or in a function that is evaluated only once."
  )
  refuse_among(
    graph_leaves(graph, graph$b[graph$op == op_code[["lag"]]], "parameter"),
    "it is part of a delay, which must be constant."
  )
}

# The core's tables. Each rule has times `at`, or the nodes `when` of its conditions, which
# may be `crossing`s; the `states` and `slots` that it sets, and the `nodes` of their new
# values; and it may be one that `stops` the run. With `keep_states`, a solve reports the
# states just before each firing.
event_rules <- function(rules, keep_states = FALSE) {
  column <- function(name) unlist(lapply(rules, `[[`, name), use.names = FALSE)
  owners <- function(name) rep(seq_along(rules), lengths(lapply(rules, `[[`, name)))
  flags <- function(name) vapply(rules, function(x) isTRUE(x[[name]]), NA, USE.NAMES = FALSE)
  is_state <- unlist(lapply(rules, function(x) seq_along(x$nodes) <= length(x$states)))
  state <- slot <- rep(NA_integer_, length(is_state))
  state[is_state] <- as.integer(column("states"))
  slot[is.na(state)] <- as.integer(column("slots"))
  list(
    stops = flags("stops"), keep_states = keep_states,
    triggers = list(
      rule = owners("when"), node = as.integer(column("when")),
      crossing = flags("crossing")[owners("when")]
    ),
    timetable = in_order_of_time(list(time = as.double(column("at")), rule = owners("at"))),
    changes = list(
      rule = owners("nodes"), state = state, slot = slot, node = as.integer(column("nodes")),
      keep = numeric(length(state)), amount = numeric(length(state))
    )
  )
}

# A solution's attribute `events`.
fired_events <- function(problem, result) {
  fired <- result$fired
  rules <- problem$compiled$system$events
  time <- as.double(c(fired$time, problem$events$time))
  event <- as.integer(c(rules$positions[fired$rule], problem$events$event))
  # At one time, a table's events come before the first timed rule.
  late <- stats::ave(is.na(as.integer(fired$trigger)), as.double(fired$time), FUN = cumsum) > 0
  in_order <- order(time, c(2 * late, rep(1, length(problem$events$time))))
  new_frame(list(time = user_times(time[in_order], problem$origin), event = event[in_order]))
}
