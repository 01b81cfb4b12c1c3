# `lag(x, tau)` stays one node of the graph. Before a run, the core turns it into
# past values of the states (src/core/model/lags.c).

trace_lag <- function(tracer, x, tau) {
  check_operands(tracer, "lag", list(x, tau))
  if (any(has_flag(tau, on_time + on_state))) {
    refuse("The delay of `lag()` must be made of parameters, not of time, inputs or states.")
  }
  fixed <- plain_value(tau)[tags_of(tau) == 0]
  if (anyNA(fixed) || any(fixed < 0)) {
    refuse("The delay of `lag()` must be 0 or more, not ", fixed[is.na(fixed) | fixed < 0][1], ".")
  }
  x <- shaped_with(x, tau)
  lagged <- record(tracer, "lag", plain_value(x), list(x, tau))
  if (is.complex(x) && all(has_flag(x, is_logical_flag))) as_traced_logical(lagged) else lagged
}

# In a block. A deSolve function's `lag()` is whatever R finds under that name.
interpret_lag <- function(tracer, expr, scope) {
  if (!tracer$strict) {
    return(interpret_call(tracer, expr, scope, "lag"))
  }
  given <- matched_arguments(function(x, tau, before) NULL, as.list(expr)[-1])
  if (!all(c("x", "tau") %in% names(given))) {
    refuse("`lag()` takes an expression and a delay: `lag(x, tau)`, or `lag(x, tau, before)`.")
  }
  args <- lapply(given, operand, tracer = tracer, scope = scope)
  across_strata(tracer, args, "`lag()`", function(args) {
    lagged <- trace_lag(tracer, args$x, args$tau)
    if (is.null(given$before)) lagged else trace_before(tracer, lagged, args$tau, args$before)
  })
}

# A switch at the start plus the delay, so an estimated delay moves it like any other.
trace_before <- function(tracer, lagged, tau, before) {
  if (is.null(tracer$start_slot)) {
    refuse("`lag()` takes `before` only in the model's equations. Make this an `output()` there.")
  }
  check_operands(tracer, "lag", list(lagged, before))
  if (anyNA(before)) refuse("`before` in `lag()` must not be NA.")
  tracer$reads_start <- TRUE
  start <- traced_leaves(tracer, "parameter", 0, tracer$start_slot)
  end <- trace_binary(tracer, "+", start, tau)
  is_early <- trace_less(tracer, traced_leaves(tracer, "time", 0), end)
  trace_select(tracer, shaped_with(unname(is_early), shaped_with(lagged, before)), before, lagged)
}

# deSolve's lagvalue(time, nr), where `time` is t less a constant delay.
trace_lag_value <- function(tracer, states, time, nr) {
  nr <- pin(tracer, nr, "The states of `lagvalue()`")
  if (is.null(nr) || identical(as.double(nr), 0)) nr <- seq_along(states)
  if (length(time) != 1 || !all(nr %in% seq_along(states))) {
    refuse("`lagvalue()` needs one time, and the numbers of states.")
  }
  # Even where the value goes unused, the check must not call deSolve's own lagvalue().
  tracer$calls_lagvalue <- TRUE
  trace_lag(tracer, states[nr], delay_within(tracer, time))
}

# Follows sums and differences back from the node to t itself.
delay_within <- function(tracer, time) {
  graph <- traced_graph(tracer)
  is_fixed <- function(id) !any(node_kind(graph, graph_support(graph, id)) %in% c("time", "state"))
  id <- tags_of(time) %/% 16
  delay <- 0
  while ((op <- node_kind(graph, id)) != "time") {
    sides <- node_operands(graph, id, 1:2)
    if (op == "+" && is_fixed(sides[1])) sides <- rev(sides)
    if (!op %in% c("+", "-") || !is_fixed(sides[2])) {
      refuse("`lagvalue()` can be translated only at `t` less a constant delay.")
    }
    delay <- trace_binary(tracer, if (op == "-") "+" else "-", delay, tagged(0, 16 * sides[2]))
    id <- sides[1]
  }
  delay
}
