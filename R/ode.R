#' A drop-in replacement for deSolve's ode()
#'
#' Change `ode` to `epi_ode`, and a deSolve script runs on the Taylor solver.
#'
#' `func` is translated as described in [epi_model()]. Later calls reuse the
#' translation for as long as every global variable and function that it read is
#' unchanged.
#'
#' The result is at least as accurate as [epi_solve()]'s default, whatever `rtol`
#' and the adaptive `method`. Options that only steer deSolve's step size or
#' Jacobian are not needed, and are ignored. Unlike in deSolve, a failed solve is
#' an error and never a shorter matrix.
#'
#' Anything else goes to [deSolve::ode()] unchanged, with a message that says
#' why: a compiled model, a delay, a root function, an event function, a
#' fixed-step method, or R code that cannot be translated.
#'
#' @param y A numeric vector: the initial values.
#' @param times A numeric vector.
#' @param func A `function(t, y, parms, ...)` that returns a list, with the
#'   derivatives first.
#' @param parms A vector or a list, passed to `func`.
#' @param method A string, or another method for [deSolve::ode()].
#' @param ... Options of [deSolve::ode()], and further arguments of `func`.
#' @return A matrix of class `deSolve`.
#' @examples
#' sir <- function(t, y, parms) {
#'   with(as.list(c(y, parms)), {
#'     list(c(-beta * S * I, beta * S * I - gamma * I))
#'   })
#' }
#' out <- epi_ode(
#'   c(S = 0.99, I = 0.01), 0:100,
#'   func = sir, parms = c(beta = 0.3, gamma = 0.1)
#' )
#' summary(out)
#' @export
epi_ode <- function(y, times, func, parms, method = NULL, ...) {
  check_given("y", "times", "func")
  if (missing(parms)) parms <- NULL
  options <- list(...)
  obstacle <- ode_obstacle(y, times, func, method, options)
  if (is.null(obstacle)) {
    dots <- options[!names(options) %in% harmless_options]
    compiled <- translation_of(func, y, parms, dots, range(times))
    obstacle <- compiled[["obstacle"]]
  }
  if (!is.null(obstacle)) {
    inform("fallback", "epi_ode() is using deSolve::ode(). ", obstacle)
    return(deSolve::ode(y, times, func, parms, method, ...))
  }
  warn_of_order(compiled$misplaced)
  problem <- ode_problem(compiled, times, options)
  desolve_matrix(problem, run_adaptive(problem)$columns)
}

adaptive_methods <- c(
  "lsoda", "lsode", "lsodes", "lsodar", "vode", "daspk", "ode23", "ode45",
  "radau", "bdf", "bdf_d", "adams", "impAdams", "impAdams_d"
)

harmless_options <- c(
  "rtol", "atol", "events", "hmin", "hmax", "hini", "maxsteps", "tcrit", "maxord",
  "maxordn", "maxords", "jacfunc", "jactype", "jacvec", "bandup", "banddown",
  "mf", "lrw", "liw", "nnz", "inz", "sparsetype"
)

desolve_options <- function() {
  solvers <- list(
    deSolve::lsoda, deSolve::lsode, deSolve::lsodes, deSolve::vode,
    deSolve::daspk, deSolve::radau, deSolve::rk
  )
  unique(unlist(lapply(solvers, function(solver) names(formals(solver)))))
}

options_obstacle <- function(options) {
  others <- setdiff(names(options), harmless_options)
  if (is.null(names(options)) || "" %in% others) {
    return("Some of its arguments have no name.")
  }
  # deSolve would match the start of an option's name, too.
  lacking <- if (length(others) > 0) others[!is.na(charmatch(others, desolve_options()))]
  if (length(lacking) > 0) {
    return(paste0("It lacks the option ", quoted(lacking[1]), "."))
  }
  events <- options[["events"]]
  if (length(events) == 0) {
    return(NULL)
  }
  if (!identical(names(events), "data") || !is.data.frame(events$data)) {
    "It takes `events` only as `list(data = )`, with a data frame."
  } else if (anyDuplicated(events$data[intersect(c("var", "time"), names(events$data))])) {
    "Two events change one state at the same time, and deSolve averages those."
  }
}

# Why deSolve must do the work, or NULL.
ode_obstacle <- function(y, times, func, method, options) {
  if (!is.function(func) || inherits(func, "CFunc")) {
    "`func` is a compiled model, not an R function."
  } else if (!is.null(method) && !(is_string(method) && method %in% adaptive_methods)) {
    "`method` is not one of deSolve's adaptive methods, by name."
  } else if (!is.numeric(y) || !is.numeric(times) || length(times) < 2) {
    "It needs real numbers in `y`, and at least two in `times`."
  } else if (isTRUE(is.unsorted(times))) {
    "`times` does not run forwards."
  } else if (length(options) > 0) {
    options_obstacle(options)
  }
}

ode_problem <- function(compiled, times, options) {
  problem <- read_clock(times, times[1])
  events <- options[["events"]]$data
  if (!is.null(events)) {
    problem$events <- read_events(events, compiled$states, problem)
    added <- setdiff(problem$events$time, times)
    if (length(added) > 0) {
      warn("events", "Event times that were not in `times` were added, as in deSolve.")
      problem$times <- sort(c(deSolve::cleanEventTimes(times, added), added))
    }
  }
  rtol <- options[["rtol"]]
  atol <- options[["atol"]]
  problem$controls <- solver_controls(
    if (is.numeric(rtol)) max(min(rtol, 1e-10), 1e-15) else c(rtol, 1e-10),
    if (is.numeric(atol)) min(atol) * 1e-4 else c(atol, 0)
  )
  problem$compiled <- compiled
  check_size(length(problem$times) * as.double(length(compiled$columns)), "Ask for fewer times.")
  problem
}

desolve_matrix <- function(problem, columns) {
  compiled <- problem$compiled
  out <- unlist(c(list(problem$times), columns))
  dims <- Filter(Negate(is.null), compiled$result_shape$dims)
  attributes(out) <- list(
    dim = c(length(problem$times), length(compiled$columns)),
    dimnames = list(NULL, compiled$columns), istate = c(2L, rep(NA, 20)),
    rstate = c(NA, NA, max(problem$times), NA, NA),
    lengthvar = compiled$result_shape$lengths, dimvar = if (length(dims) > 0) dims,
    class = c("deSolve", "matrix"), type = "episeries"
  )
  out
}
