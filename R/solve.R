#' Solve a model
#'
#' Gives a model's trajectories, accurately by default, or as one of the
#' semi-analytic methods approximates them.
#'
#' @section Methods:
#' | `method` | Meaning |
#' |---|---|
#' | `"auto"` | Adaptive Taylor steps, and implicit ones where the model is stiff. |
#' | `"taylor"` | Taylor steps alone. |
#' | `"dtm"` | Differential transform: the Taylor polynomial of degree `order`. |
#' | `"hpm"`, `"adm"`, `"ladm"` | Homotopy perturbation, (Laplace-)Adomian: terms 0 to `order`. |
#' | `"ham"` | Homotopy analysis: terms 0 to `order`. `hbar = -1` gives `"hpm"`. |
#' | `"pade"` | Each state's Pade approximant, of degree `L` over `M` for `order = c(L, M)`. |
#' | `"vim"`, `"rvim"` | Variational iterate `order`, with multiplier -1. |
#' | `"picard"`, `"sam"` | Successive approximation, which is the same. |
#' | `"irvim"` | The iterate with multipliers `-exp(rate * (s - t))`. |
#' | `"svim"` | `"vim"` with a `step`. |
#' | `"rk4"`, `"euler"` | Classical Runge-Kutta, or Euler's method, with a `step`. |
#'
#' Without `step`, a series method expands once about `start`, and refuses a
#' window that holds a switch or an event. With `step`, it restarts at
#' `start + step`, `start + 2 * step` and so on, and also at each switch and event,
#' at the time that it has on the true solution. `vignette("methods")` compares
#' the methods. `"pade"` warns of poles within `times`.
#'
#' @section Stiff models:
#' Where a fast process would keep Taylor steps short, `"auto"` changes to Radau IIA
#' steps of order 15, and back again when that pays. Rows between steps, peaks,
#' switches, events, delays and sensitivities are as accurate as before. The work of a
#' step grows about as the states and the links between them do, so thousands of
#' states are no obstacle. deSolve takes only a stretch on which the model has no Taylor
#' series, or on which both kinds of step fail.
#'
#' @section Fractional orders:
#' `"auto"` solves a model with `deriv(S, alpha)` by implicit steps of its own,
#' stiff or not, for up to 500 states and incidences. Its memory begins at `start`.
#' An `incidence()` is still the ordinary integral of its rate. Results are good to
#' about 1e-8 of each state, but to no better than 1e-14 of that state's largest
#' value so far, unless its order is 1. `"dtm"`, `"hpm"`, `"adm"`, `"ladm"`, `"ham"`,
#' `"vim"` and `"picard"` take any orders, as [epi_series()] describes. Other methods, `step`,
#' `events` and `lag()` are refused. See `vignette("fractional")`.
#'
#' @section Accuracy:
#' Each step's error is held below `rtol` times each state's own size, plus
#' `atol`. At the defaults, results are good to about 1e-8 of each state, however
#' small it gets. The other methods' own values are computed to near rounding. There the
#' tolerances serve only to locate switches, and give a warning if there are none.
#'
#' Where deSolve takes over, a model with over 100 states is followed only down to
#' 1e-30 of its largest state. So is any model on which deSolve fails without such a
#' floor, and, failing that, down to 1e-15.
#'
#' Equations for proportions may keep their sum only while it is exactly 1, and amplify any
#' error in it. Adaptive solves, sweeps and fits hold such a sum where it starts, at 1 or at any
#' other level that the equations keep. They do not if an event, a run or an estimate can move it.
#'
#' A failed solve is an error that names the cause, the state and the time. There
#' is a warning when a state turns negative, and when an approximation leaves
#' the true solution: its error passes half of the state's largest true value.
#'
#' @param model An [epi_model()], or [anything that holds one][setup].
#' @param times A numeric or `Date` vector that does not decrease. With Dates
#'   the unit is one day, and the model's `t` is the days since `start`.
#' @param method A string; see Methods.
#' @param order A whole number: the degree, or the number of terms or iterates. `"pade"` also
#'   takes two, `c(L, M)`; one stands for both.
#' @param step A positive number: the length of each fixed step.
#' @param start A number or a `Date`: when the initial values hold. A fit or a solution
#'   brings its own.
#' @param rtol,atol Numbers: the relative and absolute tolerances.
#' @param events An [epi_event()], a data frame, or a list of those. A data frame has
#'   the columns `var`, `time`, `value` and `method` (`"replace"`, `"add"` or
#'   `"multiply"`), as in [deSolve::events]. As there, a row at an event's time shows
#'   the state just before it, and events at the same time apply in the order of
#'   their rows.
#' @param parameters,initial Named vectors or lists, which override the model's
#'   values. A name may be that of one element, such as `S.young` or `C[1,2]`.
#' @param rates A numeric vector of IRVIM's rates, named by state. By default a
#'   state's rate is the constant factor of its own linear loss terms.
#' @param ... Must be empty.
#' @param hbar A number: the control parameter of `"ham"`. By default, the best over
#'   `times`, as [epi_hcurve()] finds it. The attribute `solver` keeps it.
#' @return A data frame of class `epi_solution`, with `time`, the states, and
#'   then the outputs. Its attribute `solver` is a list: the `method`, and
#'   `stiff_from`, the model's time `t` at which an implicit solver first took over, or
#'   `NA`; and `stiff_atol`, the absolute tolerance that it worked to.
#'   With `events`, its attribute `events` gives the `time` of each firing.
#' @seealso [plot.epi_solution()], [epi_long()], [epi_errors()]
#' @examples
#' dengue <- epi_example("dengue")
#' epi_solve(dengue, c(0, 4, 8))
#' epi_solve(dengue, c(0, 4, 8), method = "irvim", order = 3)
#'
#' vaccination <- data.frame(var = "S", time = 10, value = 0.5, method = "multiply")
#' plot(epi_solve(epi_example("sir"), 0:100, events = vaccination))
#' @export
epi_solve <- function(model, times, method = "auto", order = NULL, step = NULL,
                      start = times[1], rtol = 1e-10, atol = 0, events = NULL,
                      parameters = NULL, initial = NULL, rates = NULL, ..., hbar = NULL) {
  if (...length() > 0) check_no_dots(epi_solve, ...)
  setup <- setup_of(
    model, parameters, initial, events, if (!missing(start)) start,
    "`epi_solve()`", solved_features
  )
  problem <- new_problem(setup, times, rtol, atol)
  if (!missing(method) || !is.null(c(order, step, rates, hbar))) {
    plan <- method_plan(problem$compiled, method, order, step, rates, hbar)
    if (!is.null(plan$kind)) {
      warn_not_used(unused_tolerances(problem), c("by the fixed method ", dQuote(method, FALSE)))
      return(solve_approximately(problem, plan))
    }
    problem$controls$hand_over <- method == "auto"
  }
  # Each further call of an R function, or `$` on an object, adds a thirtieth to a small solve.
  result <- if (is.null(problem$compiled$simplexes)) {
    .Call(C_solve, problem, NULL, NULL, run_implicit)
  } else {
    inform_of_near_sums(problem$compiled)
    try_adaptive(problem)
  }
  if (result$cause != "ok") abort_solve(problem, result)
  equations <- .subset2(problem$model, "equations")
  if (is.function(equations)) check_solved_function(problem, result$columns)
  times <- problem$times
  if (!is.null(problem$origin)) times <- user_times(times, problem$origin)
  solution <- .Call(C_solution, problem, times, result$columns, list(
    method = method, stiff_from = result$stiff_from, stiff_atol = result$stiff_atol
  ))
  if (!is.null(.subset2(setup, "events"))) attr(solution, "events") <- fired_events(problem, result)
  if (!is.null(result$slides)) report_slides(problem, result)
  if (result$negative) warn_if_negative(problem, solution, result)
  solution
}

# The `columns`, or the `log`, and how the solve ended: see src/boundary/solve_calls.c.
try_adaptive <- function(problem, log = NULL, directions = NULL) {
  if (!is.null(problem$compiled$simplexes)) {
    problem <- held_on_simplex(problem, directions$slots, directions$seeds)
  }
  .Call(C_solve, problem, log, directions, run_implicit)
}

run_adaptive <- function(problem, log = NULL, directions = NULL) {
  result <- try_adaptive(problem, log, directions)
  if (result$cause != "ok") abort_solve(problem, result)
  result
}

# The `time`, `node` and `value` of the "switches", or of a probe's "crossings" or "turns".
run_log <- function(problem, kind, probe = 0L) {
  run_adaptive(problem, list(kind = kind, probe = probe))$log
}

new_solution <- function(problem, columns, solver) {
  .Call(C_solution, problem, copied(user_times(problem$times, problem$origin)), columns, solver)
}

warn_if_negative <- function(problem, solution, result) {
  compiled <- problem$compiled
  noise <- 100 * max(problem$controls$atol, result$stiff_atol)
  for (i in which(compiled$initial[seq_along(compiled$states)] >= 0)) {
    values <- .subset2(solution, i + 1)
    row <- which(values < -noise - 100 * problem$controls$rtol * max(values))[1]
    if (is.na(row)) next
    problem$times <- problem$times[seq_len(row)]
    crossings <- run_log(problem, "crossings", state_nodes(compiled)[i])
    time <- crossings$time[crossings$value < 0][1]
    return(warn(
      "negative", quoted(compiled$states[i]), " turns negative at ",
      time_text(time, problem$origin), ". Check that each flow out of it stops ",
      "when it is empty.",
      fields = list(state = compiled$states[i], time = time)
    ))
  }
}
