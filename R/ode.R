#' A drop-in replacement for deSolve's ode()
#'
#' Change `ode` or `dede` to `epi_ode`, and a deSolve script runs on the Taylor solver.
#'
#' @section Translation:
#' `func` is translated as described in [epi_model()]. Later calls reuse the
#' translation for as long as every global variable and function that it read is
#' unchanged. A failure to translate is remembered in the same way.
#'
#' The translation is checked by calling `func` itself on the computed solution. A
#' first call checks 12 rows, and a point in each stretch between switches and events,
#' up to 100 stretches. Every later call checks one row with its own `parms`, a
#' different row each time.
#'
#' With this check off, 20,000 generated functions were compared with R at random points, on
#' knots and at changed parameters (`tools/studies/check-translation.R` in the sources). None
#' differed: 19,591 were translated, and 409 refused.
#'
#' A later call has a fixed cost of about ten calls of a small `func`, so the gain over
#' deSolve grows with the number of steps.
#'
#' @section Methods:
#' With an adaptive `method`, the result is at least as accurate as [epi_solve()]'s
#' default, whatever `rtol`. No step is longer than `hmax`. That is seldom needed here, since
#' switches are found as roots, and a solve is quicker without it.
#'
#' `"rk4"`, `"euler"` and `"iteration"` take deSolve's own steps, from row to row or of
#' length `hini`, and give its numbers to rounding. So do the [deSolve::rkMethod()]s
#' `"euler"`, `"rk2"` and `"rk4"`. With these, a test such as `t == 10` can be true.
#'
#' @section Options that are not used:
#' Options that only steer deSolve's own steps, such as `jacfunc`, `hini`, `maxord` or a
#' `maxsteps` below 5,000, have nothing to change. Nor have tolerances with fixed steps. They are
#' kept for deSolve, should it do the work. A message of class `episeries_message_argument`
#' names them, and any argument that falls into a `...` which `func` never reads. It comes once
#' for each translation, so a loop stays quiet. Any other option is followed, or sends the
#' call to deSolve.
#'
#' @section Events, roots and delays:
#' `events` may hold a data frame, or a function that runs at given times or at the
#' roots of `rootfunc`. The rows are deSolve's, and so are the attributes `troot`,
#' `iroot`, `nroot`, `valroot` and `indroot`. Roots are found on the steps' polynomials,
#' so two that are close together are both found. Each is found once, where deSolve may
#' report it twice if its event turns the solution back.
#'
#' A solution that slides along a switch is Filippov's, with a message, as in [epi_solve()].
#'
#' [deSolve::lagvalue()] is translated where its time is `t` less a delay that is made
#' of constants and parameters.
#'
#' @section When deSolve does the work:
#' A script that finishes with deSolve finishes here too. In these cases the call goes
#' unchanged to [deSolve::ode()], or to [deSolve::dede()] for a delay:
#'
#' * A compiled model, another method or option, or R code that cannot be translated.
#'   A message of class `episeries_message_fallback` says which.
#' * Rounding or deSolve's own steps would decide a root: two values of `rootfunc` are 0 at
#'   once, one reaches 0 without changing sign, or the event function tests the root's own
#'   threshold. Or, with fixed steps, two events are only a rounding error apart. The same
#'   message says which.
#' * The check finds a difference. The same message gives both values.
#' * The solve fails, as it may at an optimiser's trial values, or reaches a `stop()`.
#'   A warning of class `episeries_warning_fallback` gives the cause, the state and the time.
#'
#' @param y A numeric vector: the initial values.
#' @param times A numeric vector.
#' @param func A `function(t, y, parms, ...)` that returns a list, with the
#'   derivatives first.
#' @param parms A vector, a list or any other object, passed to `func`.
#' @param method A string, or another method for [deSolve::ode()].
#' @param ... Options of [deSolve::ode()] or [deSolve::dede()], and further arguments of `func`.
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
  if (missing(y) || missing(times) || missing(func)) check_given("y", "times", "func")
  if (missing(parms)) parms <- NULL
  # A fault in evaluating these is no reason to try deSolve.
  list(y, times, func)
  # One handler serves everything below, since each costs a tenth of a small solve. The
  # user's function may raise any error in the check, and deSolve will then show it.
  out <- tryCatch(solve_natively(y, times, func, parms, method, list(...)), error = identity)
  if (!is.list(out)) {
    return(out)
  }
  solver <- desolve_function(list(func, parms), method, list(...))
  report_fallback(out, solver)
  if (solver == "ode") {
    return(deSolve::ode(y, times, func, parms, method, ...))
  }
  deSolve::dede(y, times, func, parms, method %||% "lsoda", ...)
}

report_fallback <- function(problem, solver) {
  # A time limit is the user's wish to stop.
  if (grepl("time limit", conditionMessage(problem), fixed = TRUE)) stop(problem)
  lead <- if (!inherits(problem, "episeries_error")) "The check of the translation failed: "
  tell <- if (inherits(problem, "episeries_error_failure")) warn else inform
  tell("fallback", "epi_ode() is using deSolve::", solver, "(). ", lead, conditionMessage(problem))
}

# deSolve's matrix. Any error sends the call to deSolve.
solve_natively <- function(y, times, func, parms, method, options) {
  check_ode_input(y, times, func)
  request <- read_ode_request(y, times, list(func, parms), method, options)
  entry <- translation_of(func, y, parms, request$task)
  if (!is.null(entry$obstacle)) decline(entry$obstacle)
  calls <- original_calls(entry, func, y, parms, request$task)
  compiled <- entry$compiled
  compiled$values <- entry$values
  compiled$initial <- as.double(y)
  if (!is.null(request$table) || !is.null(compiled$companions)) {
    # A loop gives the same events at each call.
    events <- request[c("table", "event_times", "at_roots")]
    if (!identical(events, entry$events)) {
      list2env(list(rules = ode_rules(compiled, request), events = copied(events)), entry)
    }
    compiled <- with_event_table(compiled, entry$rules)
  }
  cells <- length(request$times) * as.double(length(compiled$columns))
  if (cells > small_result) check_size(cells, "Ask for fewer times.")
  solved <- if (request$family == "adaptive") {
    solve_by_series(entry, compiled, request)
  } else {
    solve_on_grid(entry, compiled, request)
  }
  check_translation(entry, solved, request, calls)
  entry$calls <- entry$calls + 1
  shape <- entry$attributes
  if (entry$has_doubtful_names) {
    outputs <- argument_names(unlist(calls$own(request$times[1], as.double(y))[-1]))
    shape$dimnames[[2]] <- ode_columns(compiled$states, outputs)
  }
  if (!is.null(compiled$misplaced)) warn_of_order(compiled$misplaced)
  if (!is.null(solved$slides)) report_slides(list(compiled = compiled), solved)
  if (!is.null(request$options)) inform_of_unused(entry, request)
  for (remark in request$remarks) warn("events", remark)
  # Called as a function, this does not copy the matrix.
  `attributes<-`(solved$out, copied(c(list(dim = dim(solved$out)), solved$attributes, shape)))
}

adaptive_istate <- c(2L, rep(NA, 20))

# The bare matrix `out` and its `attributes`; on a first call, also `points` to check.
solve_by_series <- function(entry, compiled, request) {
  problem <- ode_problem(compiled, request)
  result <- try_adaptive(problem)
  if (result$cause != "ok") abort_own_solve(problem, result)
  times <- problem$times
  solved <- list(out = do.call(cbind, c(list(times), result$columns)))
  if (!is.null(request$task$rootfunc)) {
    solved <- with_root_rows(solved$out, entry, request, result$fired)
  }
  if (!is.null(request$options$events) && !is.null(event_table(compiled))) {
    solved$out <- with_rows_after_events(solved$out, entry)
    solved$fired <- result$fired
  }
  solved$slides <- result$slides
  end <- solved$out[dim(solved$out)[1], 1]
  # Of two attributes with one name, the later holds.
  solved$attributes <- c(
    list(istate = adaptive_istate, rstate = c(NA, NA, end, NA, NA), type = "episeries"),
    solved$attributes
  )
  if (entry$calls == 0) {
    problem$times <- c(times[1], end)
    inside <- stretch_times(problem, result$fired$time, try_adaptive)
    points <- if (length(inside) > 0) solution_points(problem, c(inside, end), try_adaptive)
    solved$points <- cbind(points$times, points$states)
  }
  solved
}

# The solve is never looser than epi_solve()'s default, and stays well below a given `atol`.
loosest_rtol <- 1e-10
tightest_rtol <- 1e-15
atol_share <- 1e-4

ode_problem <- function(compiled, request) {
  times <- request$times
  controls <- default_controls
  options <- request$options
  controls$rtol <- max(min(options$rtol, loosest_rtol), tightest_rtol)
  controls$atol <- min(options$atol %||% 0) * atol_share
  if (!is.null(options[["hmax"]])) controls$longest_step <- as.double(options[["hmax"]])
  problem <- list(times = times, start = times[1], compiled = compiled, controls = controls)
  if (length(compiled$companions$roots) == 0) problem else with_spare_row(problem)
}

abort_own_solve <- function(problem, result) {
  # Columns of unnamed states are called 1, 2, ..., which would read as numbers.
  problem$compiled$states <- sub("^([0-9]+)$", "y\\1", problem$compiled$states)
  cause <- tryCatch(abort_solve(problem, result, "Its own solve"), episeries_error = identity)
  abort("failure", conditionMessage(cause))
}

ode_columns <- function(states, outputs) {
  if (!any(nzchar(outputs))) outputs <- as.character(length(states) + seq_along(outputs))
  c("time", states, outputs)
}

ode_attributes <- function(columns, shape) {
  # deSolve records dimensions only if some output has several numbers.
  dims <- if (length(shape$lengths) <= sum(shape$lengths[-1])) Filter(Negate(is.null), shape$dims)
  list(
    dimnames = list(NULL, columns), lengthvar = shape$lengths,
    dimvar = if (length(dims) > 0) dims, class = c("deSolve", "matrix")
  )
}
