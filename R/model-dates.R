# Dates in a model. Its t is days since `start`, which is known only when it is
# solved. So the last slot, `date_slot`, holds the date at which t is 0, and each of
# the `dated_slots` holds a Date parameter as days since then.

# The origin until a solve gives one; NULL for a model without Dates.
first_date <- function(parameters) {
  days <- unlist(lapply(parameters, function(x) {
    if (is_date(x)) as.double(x) else if (is_input(x) && isTRUE(x$dated)) x$time[1]
  }))
  if (any(is.finite(days))) min(days[is.finite(days)]) else if (length(days) > 0) 0
}

days_since <- function(parameters, origin) {
  lapply(parameters, function(x) if (is_date(x)) unclass(x) - origin else x)
}

# `compile` takes the parameters as numbers.
compile_with_dates <- function(parameters, compile) {
  dated <- names(Filter(is_date, parameters))
  if (length(dated) == 0) {
    return(compile(parameters))
  }
  origin <- first_date(parameters)
  compiled <- compile(days_since(parameters, origin))
  rows <- compiled$layout[c("kind", "name", "value", "element")]
  rows$kind[rows$kind == "parameter" & rows$value %in% dated] <- "date"
  if (is.null(compiled$date_slot)) rows <- Map(c, rows, hidden_row("origin"))
  compiled <- with_layout(compiled, rows)
  compiled$values[compiled$date_slot] <- origin
  fixed <- intersect(compiled$dated_slots, compiled$pinned)
  if (length(fixed) > 0) {
    abort(
      "model", quoted(compiled$slot_names[fixed[1]]), " is a Date, but the model uses it as an ",
      "index, or in a function that is evaluated only once. Give it as a number of days."
    )
  }
  compiled
}

set_origin <- function(compiled, origin) {
  if (is.null(origin)) origin <- origin_without_dates(compiled)
  shift <- compiled$values[compiled$date_slot] - origin
  compiled$values[compiled$dated_slots] <- compiled$values[compiled$dated_slots] + shift
  compiled$values[compiled$date_slot] <- origin
  follow_rules(compiled)
}

# R compares a Date with a number as days since 1970, so a deSolve function may too.
origin_without_dates <- function(compiled) {
  source <- compiled$source
  inputs <- Filter(function(x) is_input(x) && x$dated, source$parameters)
  if (length(inputs) > 0) {
    abort(
      "argument", "The model has an `epi_input()` with Dates, so the times must be Dates too."
    )
  }
  name <- quoted(compiled$slot_names[compiled$dated_slots[1]])
  if (!is.function(source$equations)) {
    abort("argument", "The parameter ", name, " is a Date, so the times must be Dates too.")
  }
  warn("dates", "The times are not Dates, so the Date ", name, " counts as days since 1970.")
  0
}

# c() gives all its arguments the class of the first. So a number after a Date becomes a Date.
warn_of_false_dates <- function(values) {
  days <- unclass(values)
  is_odd <- is.finite(days) & (days >= 0 & days < 3650 | days > 5e4)
  if (any(is_odd) && any(is.finite(days) & !is_odd)) {
    warn(
      "dates", quoted(names(values)[is_odd][1]), " is the Date ", format(values[is_odd][1]),
      ". If `c()` has made that of the number ", number(days[is_odd][1]), ", use `list()`."
    )
  }
}

# And a Date after a number becomes its days since 1970. That shows as a parameter near the
# start's own day number, which is set against a time that the run never reaches.
warn_of_lost_dates <- function(compiled, origin, span) {
  values <- compiled$values
  slots <- which(abs(values - origin) < max(3650, span) & values > span)
  if (length(slots) == 0 || !uses_time(compiled, all_nodes(compiled))) {
    return(invisible())
  }
  sides <- matrix(node_operands(compiled, nodes_of_kind(compiled, c("<", "-", "+")), 1:2), ncol = 2)
  others <- c(sides[, 2], sides[, 1])
  is_clock <- node_depends(compiled, sides, varies) & !node_depends(compiled, sides, on_state)
  others <- others[is_clock & !node_depends(compiled, others, varies)]
  is_far <- abs(graph_values(compiled, others, compiled$initial)) > span
  lost <- intersect(slots, graph_leaves(compiled, others[which(is_far)], "parameter"))
  lost <- intersect(lost, slots_of(compiled, "parameter"))[1]
  if (!is.na(lost)) {
    warn(
      "dates", quoted(compiled$slot_names[lost]), " is the number ", number(values[lost]),
      ", but `t` counts days from the start. If `c()` has made that of the Date ",
      format(as_date(values[lost])), ", give the parameters in a `list()`."
    )
  }
}

# The model as a run with this `clock` needs it: the `start`, and any `origin`.
at_start <- function(compiled, clock) {
  compiled$values[compiled$start_slot] <- clock$start
  if (is.null(compiled$date_slot)) compiled else set_origin(compiled, clock$origin)
}

# What a run's start makes of the model, where the user may not expect it.
report_start <- function(problem) {
  compiled <- .subset2(problem, "compiled")
  origin <- .subset2(problem, "origin")
  if (!is.null(origin)) warn_of_lost_dates(compiled, origin, max(problem$times))
  if (!is.null(.subset2(compiled, "held_lags"))) inform_of_held_lags(compiled, problem$start)
}
