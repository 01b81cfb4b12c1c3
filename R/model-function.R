# From a deSolve function to a graph.

function_model <- function(func, parameters, initial) {
  if (is.numeric(parameters)) parameters <- own_numbers(parameters)
  if (is.numeric(parameters) && length(dim(parameters)) == 1) parameters <- c(parameters)
  calling <- calling_form(parameters, initial)
  if (is.numeric(initial)) {
    initial <- c(own_numbers(initial))
    if ("time" %in% names(initial)) {
      # The solution's first column has that name.
      calling$own_names$initial <- names(initial)
      names(initial)[names(initial) == "time"] <- ""
    }
    initial <- with_every_name(initial, "y")
  }
  parameters <- with_every_name(parameter_list(parameters), "p")
  parameters <- lapply(value_list(parameters, "parameters"), self_contained)
  model <- new_model(self_contained(func), parameters, value_list(initial, "initial"), calling)
  warn_of_order(model$compiled$misplaced)
  warn_of_group_order(model$compiled$layout$groups)
  model
}

is_bare_vector <- function(x) is.numeric(x) && !is.object(x) && is.null(dim(x))

# Any other `parms`, such as a matrix or NA, travels whole as a list of one.
travels_whole <- function(parms) {
  has_named_parts <- (is_date(parms) || is.logical(parms)) && !is.null(names(parms))
  !(is.null(parms) || is.list(parms) || is_bare_vector(parms) || has_named_parts) ||
    is_input(parms) || is_walk(parms) || inherits(parms, "data.table")
}

parameter_list <- function(parms) {
  if (travels_whole(parms)) {
    return(list(parms))
  }
  parameters <- if (is.list(parms)) unclass(parms) else as.list(parms)
  attributes(parameters) <- list(names = names(parms))
  parameters
}

# How the function takes `parms` and `y`. A model gives every value a name of its own, so
# the function's `own_names` are kept where some are empty or repeated.
calling_form <- function(parms, y) {
  irregular <- function(x) if (!is.null(names(x)) && any(lacks_own_name(x))) names(x)
  whole <- travels_whole(parms)
  is_unnamed <- function(x) length(x) > 0 && is.null(names(x))
  given <- if (is.list(parms) && !whole) attributes(parms)
  list(
    as_vector = is_bare_vector(parms) || (is.logical(parms) && !whole), whole = whole,
    unnamed = c(parameters = is_unnamed(parms), initial = is_unnamed(y)),
    own_names = list(parameters = irregular(parms), initial = if (!is.list(y)) irregular(y)),
    attributes = given[names(given) != "names"], is_null = is.null(parms)
  )
}

lacks_own_name <- function(x) {
  given <- argument_names(x)
  is.na(given) | !nzchar(given) | duplicated(given)
}

with_every_name <- function(x, prefix) {
  lacking <- lacks_own_name(x)
  if (any(lacking)) {
    own <- argument_names(x)
    made <- make.unique(c(own[!lacking], paste0(prefix, which(lacking))))
    names(x) <- replace(own, lacking, made[sum(!lacking) + seq_len(sum(lacking))])
  }
  x
}

# `parms` in the form that the function expects.
as_parms <- function(parameters, calling) {
  if (isTRUE(calling$whole)) {
    return(parameters[[1]])
  }
  if (isTRUE(calling$is_null)) {
    return(NULL)
  }
  if (calling$unnamed[["parameters"]]) parameters <- unname(parameters)
  if (!is.null(calling$own_names$parameters)) names(parameters) <- calling$own_names$parameters
  if (calling$as_vector) {
    return(unlist(parameters))
  }
  attributes(parameters) <- c(attributes(parameters), calling$attributes)
  parameters
}

as_y <- function(states, state_names, calling) {
  if (!is.null(calling$own_names$initial)) state_names <- calling$own_names$initial
  if (calling$unnamed[["initial"]]) states else setNames(states, state_names)
}

# The model's function of time and the states, with the present parameters.
model_function <- function(func, parameters, compiled, calling) {
  function(time, state) {
    parms <- as_parms(values_at(parameters, time, compiled), calling)
    func(time, as_y(state, compiled$states, calling), parms)
  }
}

compile_function <- function(func, parameters, initial, calling) {
  check_values(initial, "initial")
  state_names <- names(unlist(initial))
  compiled <- trace_function(func, parameters, initial, state_names, calling)
  check_missing_parameters(compiled, func, parameters)
  original <- model_function(func, parameters, compiled, calling)
  check_model_translation(compiled, func, parameters, calling)
  outputs <- compiled$outputs
  if (any(is_doubtful(outputs))) {
    outputs <- argument_names(unlist(original(0, compiled$initial)[-1]))
  }
  compiled$reads <- NULL
  unnamed <- which(!nzchar(outputs))
  outputs[unnamed] <- paste0("output", unnamed)
  taken <- c("time", state_names)
  check_columns(with_output_names(compiled, make.unique(c(taken, outputs))[-seq_along(taken)]))
}

# An NA is a mistake only if the rates need it.
check_missing_parameters <- function(compiled, func, parameters) {
  is_bare_na <- vapply(parameters, identical, NA, NA)
  if (!(anyNA(compiled$values) || any(is_bare_na)) || has_feature(compiled, "delays")) {
    return(invisible())
  }
  rates <- rate_nodes(compiled)
  spoilt <- rates[is.na(graph_values(compiled, rates, compiled$initial))]
  slots <- graph_leaves(compiled, spoilt, "parameter")
  used <- vapply(compiled$slots, function(x) any(x$slots %in% slots), NA)
  # A logical NA has no slot, so its name must show that it is used.
  named <- names(parameters) %in% c(all.names(body(func)), strings_in(body(func)))
  check_values(parameters[used | (is_bare_na & named & length(spoilt) > 0)], "parameters")
}
