# epi_ode()'s `method` and `...`, read as deSolve reads them. What only deSolve can do is
# an obstacle: a sentence that says why.

adaptive_methods <- c(
  "lsoda", "lsode", "lsodes", "lsodar", "vode", "daspk", "ode23", "ode45",
  "radau", "bdf", "bdf_d", "adams", "impAdams", "impAdams_d"
)
root_methods <- setdiff(adaptive_methods, c("vode", "daspk", "ode23", "ode45", "radau"))
delay_methods <- setdiff(adaptive_methods, c("ode23", "ode45", "bdf_d", "impAdams_d"))

# These steer deSolve's steps, or its memory of them. ode-unused.R says which are followed.
steering_options <- c(
  "hmin", "hmax", "hini", "maxsteps", "tcrit", "maxord", "maxordn", "maxords", "jacfunc",
  "jactype", "jacvec", "bandup", "banddown", "mf", "lrw", "liw", "nnz", "inz", "sparsetype", "lags"
)

native_options <- list(
  adaptive = c("rtol", "atol", "events", "rootfunc", "nroot", steering_options),
  "runge-kutta" = c("rtol", "atol", "events", "hini", "maxsteps"),
  iteration = "hini"
)

# The options that deSolve takes with this method. It passes any other to the function.
desolve_options <- function(method) {
  name <- if (is.null(method)) "lsoda" else if (is.character(method)) method else "rk4"
  solver <- switch(name,
    lsoda = ,
    lsodar = deSolve::lsoda,
    lsodes = deSolve::lsodes,
    vode = deSolve::vode,
    daspk = deSolve::daspk,
    radau = deSolve::radau,
    iteration = deSolve::euler,
    if (name %in% c("euler", "rk4", "ode23", "ode45")) deSolve::rk else deSolve::lsode
  )
  # Events and roots are never the function's.
  unique(c(names(formals(solver)), "hini", "events", "rootfunc"))
}

decline <- function(...) abort("obstacle", ...)

check_ode_input <- function(y, times, func) {
  if (!is.function(func) || inherits(func, "CFunc")) {
    decline("`func` is a compiled model, not an R function.")
  }
  if (!is.numeric(y) || length(y) == 0 || !all(is.finite(y))) {
    decline("It needs finite real numbers in `y`.")
  }
  if (!is.numeric(times) || length(times) == 0 || !is.finite(sum(times, 0))) {
    decline("It needs finite numbers in `times`.")
  }
  if (is.unsorted(times)) decline("`times` does not run forwards.")
}

method_family <- function(method) {
  if (!is.null(fixed_tableau(method))) {
    "runge-kutta"
  } else if (identical(method, "iteration")) {
    "iteration"
  } else if (is_string(method) && method %in% adaptive_methods) {
    "adaptive"
  } else {
    decline("`method` is not one that it has.")
  }
}

# The `family` of the method, its `options`, the output `times`, and the `task` for the tracer.
# `code` is a list of `func` and `parms`.
read_ode_request <- function(y, times, code, method, options) {
  family <- if (is.null(method)) "adaptive" else method_family(method)
  request <- list(family = family, method = method, times = as.double(times))
  if (family != "adaptive") request$task <- list(pointwise = TRUE)
  if (length(options) == 0) {
    return(request)
  }
  options <- sorted_options(options, request, code)
  request$options <- options$own
  request$task$dots <- options$dots
  with_ode_events(with_roots(request), y)
}

# deSolve's `own` options, by their full names, and the `dots` for the function.
sorted_options <- function(options, request, code) {
  given <- argument_names(options)
  if ("" %in% given) decline("Some of its arguments have no name.")
  known <- desolve_options(request$method)
  # deSolve would match the start of an option's name, too.
  found <- charmatch(given, known)
  is_own <- !is.na(found)
  given[which(found > 0)] <- known[found[which(found > 0)]]
  lacking <- given[is_own & !given %in% native_options[[request$family]]]
  if (length(lacking) > 0) decline("Its method lacks the option ", quoted(lacking[1]), ".")
  is_history <- given == "control"
  if (any(is_history) && !uses_delays(code)) is_history <- FALSE
  is_own <- is_own | is_history
  own <- check_step_options(setNames(options[is_own], given[is_own]))
  list(own = own, dots = if (!all(is_own)) options[!is_own])
}

check_step_options <- function(own) {
  for (name in intersect(c("rtol", "atol"), names(own))) {
    if (!is.numeric(own[[name]]) || !isTRUE(min(own[[name]]) >= 0 && max(own[[name]]) < Inf)) {
      abort_argument(name, "finite numbers, 0 or more", own[[name]])
    }
  }
  hmax <- own[["hmax"]]
  if (!is.null(hmax) && !(is.numeric(hmax) && isTRUE(hmax >= 0))) {
    abort_argument("hmax", "one number, 0 or more", hmax)
  }
  own
}

with_roots <- function(request) {
  rootfunc <- request$options[["rootfunc"]]
  if (is.null(rootfunc)) {
    return(request)
  }
  if (!is.function(rootfunc)) decline("`rootfunc` is not an R function.")
  if (!is.null(request$method) && !request$method %in% root_methods) {
    decline("It has no `rootfunc` for this method.")
  }
  request$task$rootfunc <- rootfunc
  request
}

# deSolve's ode() cannot keep the past that a delay needs, unless `lags` is given.
desolve_function <- function(code, method, options) {
  can_delay <- is.null(method) || is.function(method) ||
    (is_string(method) && method %in% delay_methods)
  if (can_delay && !"lags" %in% names(options) && uses_delays(c(code, options))) "dede" else "ode"
}
