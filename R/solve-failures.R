# Words for the ways in which a solve can end (src/core/base/outcome.h).

# Their names, by status code from 0. The core gives them when the package loads.
causes <- NULL

culprit_text <- function(compiled, node) {
  if (node < 1 || node > node_count(compiled)) {
    return(NULL)
  }
  statement <- node_statement(compiled, node)
  operands <- c(node, node_operands(compiled, node, 1:2))
  slots <- setdiff(leaf_number(compiled, operands, "parameter"), NA)
  values <- paste(compiled$slot_names[slots], "=", number(compiled$values[slots]))
  c(
    quoted(node_text(compiled, node)), if (length(slots) > 0) c(" (with ", listing(values), ")"),
    if (!is.na(statement)) c(" in ", quoted(statement))
  )
}

failure_text <- function(cause, state, culprit) {
  if (cause == "chattering" && any(grepl("allocate(", culprit, fixed = TRUE))) {
    return(c(
      "a group runs out at ", culprit, ". From there `allocate()` needs the method \"auto\" or ",
      "\"taylor\", and no `lag()` of its doses. For a wait until they protect, pass the dosed ",
      "through a state of their own."
    ))
  }
  switch(cause,
    stiff = "the model is too stiff for Taylor steps. Use `method = \"auto\"`.",
    "no series" = c(state, " has no Taylor series there, as at `sqrt(0)`, or its terms overflow."),
    "not finite" = c(
      "the rate of ", state, " is not finite",
      if (!is.null(culprit)) c(", because of ", culprit), "."
    ),
    unbounded = c(state, " grows without bound."),
    "step vanished" = c(
      "the step shrank to nothing, because the rate of ", state, " has a singularity."
    ),
    "order out of range" = c(
      "the order of ", state, " must be above 0 and at most 1",
      if (!is.null(culprit)) c(", and is ", culprit), "."
    ),
    "too many steps" = "it passed the limit on steps. Shorten `times`, or loosen `rtol`.",
    chattering = c(
      if (is.null(culprit)) "a switch on a `lag()`" else c("the switch ", culprit),
      " chatters: each branch pushes the solution back into the other. Only the methods ",
      "\"auto\" and \"taylor\" can slide, and only along a switch that is ",
      "written the same way throughout and free of `lag()` and fractional orders. Make the ",
      "flow continuous, for example `min(rate, k * S)` in place of `if (S > 0) rate else 0`."
    ),
    "mix not unique" = c(
      "it would slide along several switches at once",
      if (!is.null(culprit)) c(", among them ", culprit), ", and no unique mix of their branches ",
      "was found. Switches that add up, scale each other or form a chain of `else if` have one, ",
      "unless over 80 all affect each other. Make one continuous, for example ",
      "`plogis(k * (I - level))` in place of `I > level`."
    ),
    "bad delay" = c(
      "the delay ", culprit, " must be 0 or more; and above 0, for derivatives by it."
    ),
    "bad density" = c(
      "the density of ", culprit, " is out of range. A shape, rate, scale or `sdlog` must be ",
      "above 0, and chances must be 0 or more and add up to at most 1."
    ),
    "delay too short" = c(
      "the delay ", culprit, " is too short beside the span of `times`, since no step may be ",
      "longer than a delay. Set it to 0, or shorten `times`."
    ),
    "lagged incidence" = c(
      "`lag()` cannot take the incidence ", state, ", which depends on the output times. ",
      "Lag its rate instead, as in `incidence(reports) <- lag(infection, 7, before = 0)`."
    ),
    "events pile up" = c(
      "events pile up without end: ", culprit, " fires ever sooner after itself. Leave a gap ",
      "between the thresholds of events that undo each other, or write the threshold as an ",
      "`if` in the equations, which the solution can slide along."
    ),
    "condition not defined" = c("the condition of ", culprit, " is NA."),
    "event not finite" = c(culprit, " gives a value that is not finite."),
    c("deSolve's stiff solver could not follow ", state, ".")
  )
}

event_text <- function(compiled, rule) {
  rules <- event_table(compiled)
  if (is.null(rules$given)) {
    return("an event")
  }
  c("event ", rules$positions[rule], " (", format(rules$given[[rule]]), ")")
}

# For these, the core gives the event's rule in place of a state.
event_causes <- c("events pile up", "condition not defined", "event not finite")

abort_solve <- function(problem, result, subject = "The solve") {
  cause <- result$cause
  if (cause == "too large") abort_too_large()
  compiled <- problem$compiled
  names <- c(compiled$states, compiled$incidence)
  blames_state <- !is.na(result$state) && !cause %in% event_causes
  state <- if (blames_state) names[(result$state - 1) %% length(names) + 1] else NA
  guard <- match(result$node, compiled$guards$nodes)
  reason <- if (cause %in% event_causes) {
    failure_text(cause, NULL, event_text(compiled, result$state))
  } else if (cause == "not finite" && !is.na(guard)) {
    c("the function stops there: ", compiled$guards$messages[guard])
  } else {
    blamed <- if (is.na(state)) "the states" else quoted(state)
    failure_text(cause, blamed, culprit_text(compiled, result$node))
  }
  failure <- new_condition(
    "solve", "error",
    c(subject, " failed at ", time_text(result$time, problem$origin), ": ", reason),
    list(cause = cause, state = state, time = result$time)
  )
  if (cause == "too many steps") class(failure) <- c("episeries_error_limit", class(failure))
  stop(failure)
}
