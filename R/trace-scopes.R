# Names during a trace. The trace's own frames are marked environments. What it
# reads from any other is noted, so that a change to it can be noticed later.

new_scope <- function(parent, values = list()) {
  structure(list2env(values, parent = parent), traced = TRUE)
}

is_scope <- function(env) !is.null(attr(env, "traced"))

# Stands for a variable that the branches of an `if` left in different shapes.
unmergeable <- structure(list(), class = "epi_unmergeable")

absent <- structure(list(), class = "epi_absent")

read_outside <- function(tracer, name, env, mode) {
  value <- get0(name, env, mode = mode, ifnotfound = absent)
  if (tracer$strict || identical(env, baseenv())) {
    return(value)
  }
  at <- Position(function(read) {
    read$mode == mode && identical(read$env, env)
  }, tracer$reads, nomatch = length(tracer$reads) + 1)
  if (at > length(tracer$reads)) {
    tracer$reads[[at]] <- list(env = env, mode = mode, values = list())
  }
  if (is.null(tracer$reads[[at]]$values[[name]])) {
    tracer$reads[[at]]$values[name] <- list(value)
  }
  value
}

# Whether everything that a trace read is still the same. A function made again
# by the same code, in the frame `home`, counts as the same function.
reads_are_current <- function(reads, traced_in, home) {
  for (read in reads) {
    env <- if (identical(read$env, traced_in)) home else read$env
    now <- mget(names(read$values), env, read$mode, list(absent), TRUE)
    if (!identical(now, read$values)) {
      return(FALSE)
    }
  }
  TRUE
}

look_up <- function(tracer, name, scope, mode = "any") {
  while (is_scope(scope)) {
    value <- get0(name, scope, mode, inherits = FALSE, ifnotfound = absent)
    if (inherits(value, "epi_default")) {
      value <- assign(name, interpret(tracer, value$code, scope), scope)
    }
    if (!inherits(value, "epi_absent")) {
      return(value)
    }
    scope <- parent.env(scope)
  }
  value <- read_outside(tracer, name, scope, mode)
  if (mode == "any") outside_value(value, name) else value
}

outside_value <- function(value, name) {
  if (inherits(value, "Matrix")) {
    return(as.matrix(value))
  }
  if (is.environment(value) || is_traced(value)) {
    refuse(quoted(name), " is an environment or holds complex numbers.")
  }
  value
}

visible_names <- function(scope) {
  if (is_scope(scope)) c(names(scope), visible_names(parent.env(scope)))
}

find_variable <- function(tracer, name, scope) {
  value <- look_up(tracer, name, scope)
  if (inherits(value, "epi_absent")) {
    refuse(
      quoted(name), " is not a state, a parameter, a helper or time.",
      suggestion(name, visible_names(scope))
    )
  }
  if (inherits(value, "epi_unmergeable")) {
    refuse(quoted(name), " has a different shape in each branch of an `if`.")
  }
  value
}

refuse_function <- function(name) {
  refuse(
    "`", name, "()` cannot be used in a model.",
    if (is.null(original_function(name))) {
      known <- c(names(traced_rules), names(derived_functions))
      suggestion(name, known[known == make.names(known)])
    }
  )
}

# In a block, functions and variables have separate names: `c` may be both.
find_function <- function(tracer, name, scope) {
  found <- look_up(tracer, name, scope, "function")
  if (is.function(found)) {
    return(found)
  }
  if (!tracer$strict || is.null(function_kinds[[name]])) refuse_function(name)
  original_function(name)
}

builtin_name <- function(fun, likely) {
  if (!is.null(function_kinds[[likely]]) &&
    identical(fun, original_function(likely))) {
    return(likely)
  }
  if (is.primitive(fun) || isNamespace(environment(fun))) {
    same <- function(name) identical(fun, original_function(name))
    Find(same, names(function_kinds))
  }
}

call_function <- function(tracer, fun, args, scope, name = "function") {
  builtin <- builtin_name(fun, name)
  if (!is.null(builtin)) {
    return(call_builtin(tracer, builtin, args, scope))
  }
  if (is_interpolator(fun)) {
    return(trace_interpolator(tracer, fun, args[[1]]))
  }
  if (is_spline(fun)) {
    return(do.call(trace_spline, c(list(tracer, fun), args)))
  }
  if (is.primitive(fun) || isS4(fun) || is_from_r(fun)) refuse_function(name)
  call_closure(tracer, fun, args)
}

is_from_r <- function(fun) {
  home <- topenv(environment(fun))
  isNamespace(home) &&
    environmentName(home) %in% c("base", "stats", "utils", "methods", "deSolve")
}

call_closure <- function(tracer, fun, args, parent = environment(fun)) {
  positions <- setNames(as.list(seq_along(args)), names(args))
  matched <- as.list(
    match.call(fun, as.call(c(list(quote(f)), positions)), FALSE, emptyenv())
  )[-1]
  scope <- new_scope(parent)
  defaults <- formals(fun)
  blank <- is_blank(defaults)
  for (name in names(defaults)) {
    value <- if (name == "...") {
      lapply(matched[["..."]], function(i) args[[i]])
    } else if (!is.null(matched[[name]])) {
      args[[matched[[name]]]]
    } else {
      code <- if (blank[[name]]) call("missing argument") else defaults[[name]]
      structure(list(code = code), class = "epi_default")
    }
    assign(if (name == "...") ".dots" else name, value, scope)
  }
  function_value(interpret(tracer, body(fun), scope))
}
