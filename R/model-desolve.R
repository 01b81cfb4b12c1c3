# Traces a function(t, y, parms), and the root and event functions that go with it.
#
# `task` may hold further arguments `dots`, a `rootfunc`, an `eventfunc`, and `pointwise`.
# A pointwise graph holds time and the states in parameter slots, from `time_slot` on.
# Nothing in it needs a series, so it can test `t == 10`.

trace_function <- function(func, parameters, initial, state_names, calling, task = list()) {
  trace_once <- function(pins_branches) {
    begun <- begin_function_trace(parameters, initial, isTRUE(task$pointwise))
    begun$tracer$pins_branches <- pins_branches
    failed <- function(problem) with_dependencies(problem, begun)
    tryCatch(
      trace_call(begun, func, parameters, initial, state_names, calling, task),
      episeries_error_model = failed, episeries_error_limit = failed
    )
  }
  compiled <- trace_once(FALSE)
  if (inherits(compiled, "error") && compiled$merged_on_parameters) {
    # The branches that these parameters take may still translate by themselves.
    again <- trace_once(TRUE)
    if (!identical(again[["message"]], compiled$message)) compiled <- again
  }
  if (inherits(compiled, "error")) stop(compiled)
  compiled
}

# What a failure depends on, so that it can be remembered.
with_dependencies <- function(problem, begun) {
  tracer <- begun$tracer
  problem$merged_on_parameters <- isTRUE(tracer$merged_on_parameters)
  pinned <- graph_leaves(traced_graph(tracer), tracer$pinned, "parameter")
  problem$trace <- c(begun[c("values", "slots")], list(reads = tracer$reads, pinned = pinned))
  problem
}

begin_function_trace <- function(parameters, initial, pointwise) {
  begun <- begin_trace(FALSE, parameters, initial)
  tracer <- begun$tracer
  if (!pointwise) {
    tracer$lag_value <- function(t, nr = NULL) trace_lag_value(tracer, begun$states, t, nr)
    return(begun)
  }
  tracer$pointwise <- TRUE
  moving <- c(0, begun$initial)
  slots <- length(begun$values) + seq_along(moving)
  tags <- tags_of(traced_leaves(tracer, "parameter", moving, slots))
  leaves <- tagged(moving, tags + c(on_time, rep(on_state, length(moving) - 1)))
  begun[c("time", "states", "values", "time_slot")] <-
    list(leaves[1], leaves[-1], c(begun$values, moving), slots[1])
  begun
}

trace_call <- function(begun, func, parameters, initial, state_names, calling, task) {
  tracer <- begun$tracer
  where <- function() {
    quoted(code_text(if (is.null(tracer$current)) body(func) else tracer$current))
  }
  call_with_states <- function(fun) {
    y <- as_y(begun$states, state_names, calling)
    args <- c(list(begun$time, y, as_parms(begun$parameters, calling)), task$dots)
    result <- call_function(tracer, fun, args, baseenv())
    collapsed(tracer, resolved(tracer, result, "The function's result"))
  }
  with_context(where, {
    for (value in c(parameters, task$dots)) outside_value(value, "parms")
    result <- check_result(call_with_states(func), length(state_names))
    tracer$lag_value <- NULL
    roots <- jumps <- NULL
    if (!is.null(task$rootfunc)) {
      roots <- as.vector(call_with_states(task$rootfunc))
      if (!is_numeric_like(roots) || length(roots) == 0) refuse("`rootfunc` must return numbers.")
    }
    guards <- take_guards(tracer)
    tracer$allows_instants <- TRUE
    if (!is.null(task$eventfunc)) {
      jumps <- call_with_states(task$eventfunc)
      if (!is_numeric_like(jumps) || length(jumps) != length(state_names)) {
        refuse("The event function must return a number for each state.")
      }
    }
  })
  extras <- unlist(result[-1])
  kept <- list(
    guards = guards$terms, unguarded = if (length(guards$terms) > 0) result[[1]][1],
    roots = roots, below = if (!is.null(roots)) trace_less(tracer, roots, 0),
    jumps = if (!is.null(jumps)) with_guards(tracer, jumps, take_guards(tracer))
  )
  symbols <- c(
    list(t = begun$time, time = begun$time), in_shapes(begun$states, initial),
    Filter(is.complex, begun$parameters)
  )
  compiled <- end_trace(
    begun, with_guards(tracer, result[[1]], guards), state_names, list(unname(extras)), FALSE,
    c(kept, symbols)
  )
  nodes <- lapply(compiled$symbols[seq_along(kept)], as.vector)
  compiled$symbols <- compiled$symbols[-seq_along(kept)]
  if (length(nodes$guards) > 0) {
    compiled$guards <- list(
      nodes = nodes$guards, messages = guards$messages, guarded = rate_nodes(compiled)[1],
      unguarded = nodes$unguarded
    )
  }
  if (!is.null(roots) || !is.null(jumps)) compiled$companions <- nodes[c("roots", "below", "jumps")]
  compiled$time_slot <- begun$time_slot
  compiled <- with_output_names(compiled, argument_names(extras))
  compiled$result_shape <- list(lengths = lengths(result), dims = lapply(result[-1], dim))
  compiled$misplaced <- misplaced_derivatives(result[[1]], state_names, tracer)
  compiled$reads <- tracer$reads
  compiled$calls_lagvalue <- tracer$calls_lagvalue
  compiled
}

# The first value becomes NaN wherever R would have stopped.
with_guards <- function(tracer, values, guards) {
  values <- with_type(as.vector(values), "double")
  for (term in guards$terms) values[1] <- trace_binary(tracer, "+", values[1], term)
  values
}

check_result <- function(result, n_states) {
  is_numbers <- function(x) {
    if (is.list(x)) all(vapply(x, is_numbers, NA)) else is.null(x) || is_numeric_like(x)
  }
  if (!is.list(result) || length(result) == 0 || !is_numbers(result)) {
    refuse("The function must return a list of numbers, with the derivatives first.")
  }
  result[1] <- list(unlist(result[[1]]))
  if (length(result[[1]]) != n_states) {
    refuse(
      "The function returns ", plural(length(result[[1]]), "derivative"),
      " for ", plural(n_states, "state"), "."
    )
  }
  result
}
