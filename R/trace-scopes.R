# Names during a trace. The trace's own frames are marked environments. What it
# reads from any other is noted, so that a change to it can be noticed later.

# `born` counts the branches that had begun when it was made.
new_scope <- function(parent, values = list(), born = 0) {
  scope <- list2env(values, parent = parent)
  attr(scope, "traced") <- born
  scope
}

is_scope <- function(env) !is.null(attr(env, "traced"))

# The frame of one of R's functions that R/trace-functions.R defines, whose code no error may show.
is_derived_scope <- function(scope) identical(parent.env(scope), derived_home)

derived_home <- new_scope(baseenv())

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

is_absent <- function(x) inherits(x, "epi_absent")

local_value <- function(name, scope) get0(name, scope, inherits = FALSE, ifnotfound = absent)

# An argument that R has not yet evaluated.
deferred <- function(tracer, code, scope) {
  if (!is.language(code) && !is.complex(code)) {
    return(code)
  }
  structure(list(code = code, scope = scope, depth = tracer$depth), class = "epi_deferred")
}

is_deferred <- function(x) inherits(x, "epi_deferred")

forced <- function(tracer, x) {
  if (!is_deferred(x)) {
    return(x)
  }
  check_stack()
  depth <- tracer$depth
  tracer$depth <- x$depth
  value <- any_value(tracer, x$code, x$scope)
  tracer$depth <- depth
  value
}

assigned_names <- function(code) {
  if (!is.call(code) || is_call_to(code, "function") || !any(assigning %in% all.names(code))) {
    return(NULL)
  }
  c(
    if (is_call_to(code, assigning)) all.vars(code[[2]])[1],
    unlist(lapply(as.list(code)[!is_blank(as.list(code))], assigned_names))
  )
}

assigning <- c("<-", "=", "<<-", "for")

# An argument's value outlasts the branch that first needs it, if it would be the same
# whenever it was worked out.
force_variable <- function(tracer, name, scope, argument) {
  effects <- tracer[["n_effects"]]
  guards <- length(tracer$guards)
  value <- forced(tracer, argument)
  is_timeless <- !identical(argument$scope, scope) && length(tracer$guards) == guards &&
    is.null(assigned_names(argument$code)) && identical(effects, tracer[["n_effects"]])
  if (is_timeless) assign(name, value, scope) else set_variable(tracer, scope, name, value)
  value
}

look_up <- function(tracer, name, scope, mode = "any") {
  while (is_scope(scope)) {
    value <- local_value(name, scope)
    if (is_deferred(value)) value <- force_variable(tracer, name, scope, value)
    if (is_fork(value)) {
      return(look_up_fork(tracer, name, scope, mode, value))
    }
    if (!is_absent(value) && (mode == "any" || is.function(value))) {
      return(value)
    }
    scope <- parent.env(scope)
  }
  value <- read_outside(tracer, name, scope, mode)
  if (mode == "any") outside_value(value, name) else value
}

fork_leaves <- function(x) if (is_fork(x)) c(fork_leaves(x$yes), fork_leaves(x$no)) else list(x)

# A branch that did not set the variable sees the one outside, if any.
look_up_fork <- function(tracer, name, scope, mode, value) {
  leaves <- fork_leaves(value)
  if (any(vapply(leaves, is_deferred, NA))) {
    value <- across_fork(tracer, value, function(x) forced(tracer, x))
    set_variable(tracer, scope, name, value)
    leaves <- fork_leaves(value)
  }
  is_unset <- function(x) is_absent(x) || (mode == "function" && !is.function(x))
  unset <- vapply(leaves, is_unset, NA)
  if (!any(unset)) {
    return(value)
  }
  own <- leaves[!unset]
  across_fork(tracer, value, function(x) {
    if (!is_unset(x)) {
      return(x)
    }
    found <- look_up(tracer, name, parent.env(scope), mode)
    # R finds its own `beta()`, say, and then fails on it.
    is_stray <- is.function(found) && length(own) > 0 && !is.function(own[[1]])
    if (length(own) == 0 || !(is_absent(found) || is_stray)) {
      return(found)
    }
    if (!tracer$strict) trace_stop(tracer, paste(quoted(name), "is used, but has not been set"))
    shadow(own[[1]]) * NaN
  })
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
  if (is_absent(value)) {
    refuse(
      quoted(name), " is not a state, a parameter, a helper or time.",
      suggestion(name, visible_names(scope))
    )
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
  found <- resolved(tracer, look_up(tracer, name, scope, "function"), quoted(name))
  if (is.function(found)) {
    return(found)
  }
  if (!tracer$strict || is.null(function_kinds[[name]])) refuse_function(name)
  original_function(name)
}
