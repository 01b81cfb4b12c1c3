# From a deSolve function to a graph.

function_model <- function(func, parameters, initial) {
  calling <- list(
    as_vector = is.numeric(parameters),
    unnamed = c(
      parameters = length(parameters) > 0 && is.null(names(parameters)),
      initial = is.null(names(initial))
    )
  )
  numbered <- function(x, prefix) setNames(x, paste0(prefix, seq_along(x)))
  if (calling$unnamed[["parameters"]]) parameters <- numbered(parameters, "p")
  if (calling$unnamed[["initial"]] && is.numeric(initial) && length(initial) > 0) {
    initial <- numbered(initial, "y")
  }
  parameters <- lapply(value_list(parameters, "parameters"), self_contained)
  model <- new_model(
    self_contained(func), parameters, value_list(initial, "initial"), calling
  )
  warn_of_order(model$compiled$misplaced)
  model
}

# `parms` in the form that the function expects.
as_parms <- function(parameters, calling) {
  if (isTRUE(calling$whole)) {
    return(parameters[[1]])
  }
  if (calling$unnamed[["parameters"]]) parameters <- unname(parameters)
  if (!calling$as_vector) {
    return(parameters)
  }
  unlist(parameters)
}

as_y <- function(states, state_names, calling) {
  if (calling$unnamed[["initial"]]) states else setNames(states, state_names)
}

compile_function <- function(func, parameters, initial, calling) {
  check_values(Filter(function(x) is.numeric(x) || identical(x, NA), parameters), "parameters")
  check_values(initial, "initial")
  state_names <- names(unlist(initial))
  compiled <- trace_function(func, parameters, initial, state_names, calling)
  compiled$reads <- NULL
  unnamed <- which(!nzchar(compiled$outputs))
  compiled$outputs[unnamed] <- paste0("output", unnamed)
  compiled$columns <- make.unique(c("time", state_names, compiled$outputs))
  compiled$outputs <- compiled$columns[-seq_len(length(state_names) + 1)]
  if (anyDuplicated(c("time", state_names))) {
    compiled$columns <- c("time", state_names)
  }
  check_columns(compiled)
}

# `dots` are further arguments of the function. `span` is where to check it.
trace_function <- function(func, parameters, initial, state_names, calling,
                           dots = list(), span = c(0, 400)) {
  begun <- begin_trace(FALSE, parameters, initial)
  tracer <- begun$tracer
  where <- function() {
    if (is.null(tracer$current)) "the function" else quoted(code_text(tracer$current))
  }
  result <- with_context(where, {
    for (value in c(parameters, dots)) outside_value(value, "parms")
    y <- as_y(begun$states, state_names, calling)
    args <- c(list(begun$time, y, as_parms(begun$parameters, calling)), dots)
    check_result(call_function(tracer, func, args, baseenv()), length(y))
  })
  extras <- unlist(result[-1])
  symbols <- c(
    list(t = begun$time, time = begun$time), in_shapes(begun$states, initial),
    Filter(is.complex, begun$parameters)
  )
  compiled <- end_trace(
    begun, as.vector(result[[1]]), state_names, list(unname(extras)), FALSE, symbols
  )
  compiled$outputs <- if (is.null(names(extras))) character(length(extras)) else names(extras)
  compiled$result_shape <- list(
    lengths = unlist(lapply(result, length)), dims = lapply(result[-1], dim)
  )
  compiled$misplaced <- misplaced_derivatives(result[[1]], state_names, tracer)
  compiled$reads <- tracer$reads
  check_translation(compiled, span, function(time, state) {
    now <- as_parms(values_at(parameters, time, compiled), calling)
    do.call(func, c(list(time, as_y(state, state_names, calling), now), dots))
  })
  compiled
}

check_result <- function(result, n_states) {
  if (inherits(result, "epi_unmergeable")) {
    refuse("The function returns a different shape in each branch of an `if`.")
  }
  if (!is.list(result) || length(result) == 0 || !is_numeric_like(unlist(result))) {
    refuse("The function must return a list, with the derivatives first.")
  }
  result[[1]] <- unlist(result[[1]])
  if (length(result[[1]]) != n_states) {
    refuse(
      "The function returns ", plural(length(result[[1]]), "derivative"),
      " for ", plural(n_states, "state"), "."
    )
  }
  result
}
