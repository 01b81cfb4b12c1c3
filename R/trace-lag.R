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
  given <- tryCatch(match.call(function(x, tau) NULL, expr), error = function(problem) NULL)
  if (length(given) != 3) refuse("`lag()` takes an expression and a delay: `lag(x, tau)`.")
  trace_lag(tracer, operand(tracer, given$x, scope), operand(tracer, given$tau, scope))
}
