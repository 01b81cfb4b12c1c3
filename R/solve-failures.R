# Words for the ways in which a solve can end (src/core/base/outcome.h).

# Their names, by status code from 0. The core gives them when the package loads.
causes <- NULL

culprit_text <- function(compiled, node) {
  graph <- compiled$system$graph
  if (node < 1 || node > length(graph$op)) {
    return(NULL)
  }
  statement <- compiled$statements[graph$statement[node]]
  operands <- setdiff(c(node, graph$a[node], graph$b[node]), 0)
  slots <- graph$value[operands][graph$op[operands] == op_code[["parameter"]]] + 1
  c(
    quoted(node_text(compiled, node)),
    if (length(slots) > 0) {
      paste0(" (with ", listing(paste(
        compiled$slot_names[slots], "=", number(compiled$values[slots])
      )), ")")
    },
    if (length(statement) == 1 && !is.na(statement)) c(" in ", quoted(statement))
  )
}

failure_text <- function(cause, state, culprit) {
  switch(cause,
    stiff = c(
      "the model is too stiff for Taylor steps. Use `method = \"auto\"`."
    ),
    "no series" = c(
      state, " has no Taylor series there, as at `sqrt(0)`, or its terms ",
      "overflow."
    ),
    "not finite" = c(
      "the rate of ", state, " is not finite",
      if (!is.null(culprit)) c(", because of ", culprit), "."
    ),
    unbounded = c(state, " grows without bound."),
    "step vanished" = c(
      "the step shrank to nothing, because the rate of ", state,
      " has a singularity."
    ),
    "order out of range" = c(
      "the order of ", state, " must be above 0 and at most 1",
      if (!is.null(culprit)) c(", and is ", culprit), "."
    ),
    "too many steps" = c(
      "it passed the limit on steps. Shorten `times`, or loosen `rtol`."
    ),
    chattering = c(
      "the switch ", culprit, " chatters: each branch pushes the solution back ",
      "into the other. Make the flow continuous, for example `min(rate, k * S)` ",
      "in place of `if (S > 0) rate else 0`."
    ),
    c("deSolve's stiff solver could not follow ", state, ".")
  )
}

abort_solve <- function(problem, result, subject = "The solve") {
  cause <- result$cause
  if (cause == "too large") abort_too_large()
  compiled <- problem$compiled
  names <- c(compiled$states, compiled$incidence)
  state <- if (is.na(result$state)) NA else names[(result$state - 1) %% length(names) + 1]
  failure <- new_condition("solve", "error", c(
    subject, " failed at ", time_text(result$time, problem$origin), ": ",
    failure_text(
      cause, if (is.na(state)) "the states" else quoted(state),
      culprit_text(compiled, result$node)
    )
  ), list(cause = cause, state = state, time = result$time))
  if (cause == "too many steps") {
    class(failure) <- c("episeries_error_limit", class(failure))
  }
  stop(failure)
}
