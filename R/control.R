#' The best control
#'
#' Finds how parameters, such as a rate of vaccination, should change in time to make a cost
#' least. It needs no first guess and no adjoint equations, and it checks its answer.
#'
#' @section The problem:
#' The cost is the integral of `cost` from the first of `times` to the last, plus `final` at the
#' last. Formulas use the model's states, parameters, helpers and outputs, `t`, and numbers from
#' R. In `cost` and in `integral()`, an incidence stands for its rate. To maximise, negate.
#'
#' | Constraint | Meaning |
#' |---|---|
#' | `~ I <= 0.1` | A cap, which holds at all times, between the rows too. |
#' | `~ u * S <= 500` | A cap may use the controls. |
#' | `~ integral(u) <= 10` | A budget over `times`. |
#' | `~ final(I) <= 1e-3` | A condition at the end. |
#'
#' Each may use `>=`, and the last two `==` as well. One on a vector holds for each element.
#' Before the first of `times` and in [plot()][plot.epi_control]'s comparison, the controlled
#' parameters have the model's own values.
#'
#' @section Accuracy and checks:
#' The controls are straight lines between knots, which gather where a control bends or jumps.
#' The cost is within about 1e-5 of the least, relatively, and a constraint holds to about 1e-6 of
#' its bound. Where a control hardly changes the cost, its own values are less certain.
#'
#' The model is solved afresh with the controls that are returned, and that gives the cost and
#' the rows. Along this solution, Pontryagin's principle says that the controls minimise the
#' Hamiltonian. The integral of its excess, the *gap*, is about what a better control could save.
#' A gap above 1e-5 of the cost is a warning, as is a broken constraint.
#'
#' The search starts from five guesses, and a message tells of a second local optimum. That is no
#' proof that none is better. Constraints that no control is found to meet are an error, which
#' names them. A long search reports every `options(episeries.progress = 5)` seconds.
#'
#' @section Limits:
#' Groups, strata, inputs, Dates, stiffness and events at set times are all taken. Delays,
#' fractional orders and events with `when` are refused. So are rates or costs that jump as a state
#' or a control crosses a level; `min()`, `max()` and `abs()` do not jump. The work grows as the
#' cube of the number of states, so hundreds of them take minutes.
#'
#' @inheritParams epi_solve
#' @param times A numeric or `Date` vector that does not decrease: the rows of the result. Only
#'   its ends affect the controls.
#' @param controls A named list with the bounds, `c(lower, upper)`, of each parameter to control.
#'   They may be infinite, and equal bounds fix it. A vector parameter is a control for each
#'   element. For bounds that differ, give `list(lower, upper)`, each like the parameter, or name
#'   its elements, such as `u.young`.
#' @param cost,final One-sided formulas: the cost in a unit of time, and the cost at the end. Each
#'   gives one number, and either may be `NULL`.
#' @param constraints A one-sided formula, or a list of them: see The problem.
#' @param every A positive number: each control is held for this long, from the first of `times`.
#' @return A solution of class `epi_control`: a data frame with `time`, the states, the outputs,
#'   the controls, and the adjoints as `lambda_S` and so on. An adjoint is the slope of the least
#'   cost by its state. Any function takes the result [as a model][setup], with its controls. Its
#'   attributes include:
#'
#' | Attribute | Holds |
#' |---|---|
#' | `cost` | The cost of `controls`. |
#' | `controls` | A list of [epi_input()]s, which any function takes as `parameters`. |
#' | `constraints` | A data frame: each `constraint`, its least `slack`, and its `multiplier`. |
#' | `checks` | A list: `passed`, the relative `gap`, the count of `starts`, and any `rival` cost. |
#'
#' A multiplier is the cost that one more unit of slack would save.
#' @seealso [plot.epi_control()], [toLatex.epi_control()], `vignette("control")`
#' @examples
#' sir <- epi_model(
#'   {
#'     infection <- beta * (1 - u) * S * I
#'     deriv(S) <- -infection
#'     deriv(I) <- infection - gamma * I
#'   },
#'   c(beta = 0.5, gamma = 0.25, u = 0),
#'   initial = c(S = 0.99, I = 0.01)
#' )
#' # The least distancing that keeps prevalence at or below a tenth.
#' best <- epi_control(sir, 0:100, list(u = c(0, 0.5)), cost = ~u, constraints = ~ I <= 0.1)
#' best
#' epi_peaks(best, c(0, 100), "I")
#' @export
epi_control <- function(model, times, controls, cost = NULL, final = NULL, constraints = NULL,
                        every = NULL, parameters = NULL, initial = NULL, events = NULL,
                        start = times[1]) {
  setup <- setup_of(
    model, parameters, initial, events, if (!missing(start)) start,
    "`epi_control()`", c(ordinary_features, "events")
  )
  check_given("times", "controls")
  own <- new_problem(setup, times, quiet = TRUE)
  question <- list(
    setup = own$setup, times = copied(times[c(1, length(times))]),
    bounds = read_control_bounds(controls, setup$model), goal = read_goal(cost, final, constraints),
    every = if (!is.null(every)) check_positive(every, "every")
  )
  task <- control_task(question, own)
  refuse_crossed_jumps(task$traced, own)
  found <- best_search(task, question, times)
  check_constraints_met(found, task)
  result <- control_result(found, task, question, times)
  report_checks(found, task)
  result
}

# A search that falls short is tried with its kinks rounded off, or on a finer mesh.
best_search <- function(task, question, times) {
  better <- function(found, task) {
    again <- search_controls(task, question, times)
    gain <- again$has_passed - found$has_passed
    if (gain > 0 || gain == 0 && again$worst_fault < found$worst_fault) again else found
  }
  found <- search_controls(task, question, times)
  if (!found$has_passed) task$kinks <- kink_widths(task, found)
  if (!is.null(task$kinks)) found <- better(found, task)
  if (found$deserves_retry) found <- better(found, replace(task, "strictness", 0.03))
  refuse_crossed_jumps(found$fresh$traced, found$fresh$problem)
  found
}

# What the core finds, with the fresh solve that checks it.
search_controls <- function(task, question, times) {
  resolve <- function(knots) solve_afresh(knots, task, question, times)
  found <- .Call(C_control, task, resolve, control_progress())
  if (is.null(found)) {
    abort(
      "control", "The model, the cost or a constraint is not finite for any of the controls that ",
      "were tried first. Check the formulas, and narrow the bounds in `controls`."
    )
  }
  judged(found, task)
}

control_progress <- function() {
  is_due <- progress_timer()
  function(cost) {
    seconds <- is_due()
    if (!is.null(seconds)) {
      inform(
        "progress", "Searching for the best control, after ", round(seconds), " s. The cost of ",
        "the present try is ", number(cost, 7), "."
      )
    }
  }
}

control_result <- function(found, task, question, times) {
  fresh <- found$fresh
  result <- epi_solve(fresh$problem$setup, times)
  states <- fresh$problem$compiled$states
  adjoints <- lapply(seq_along(states), function(i) found$adjoints[i, ])
  names(adjoints) <- paste0("lambda_", states)
  taken <- intersect(names(adjoints), c(names(result), names(fresh$controls)))
  if (length(taken) > 0) {
    abort("model", quoted(taken[1]), " is needed for an adjoint's column. Rename the model's own.")
  }
  # An output may show a control already.
  added <- c(fresh$controls[!names(fresh$controls) %in% names(result)], adjoints)
  kept <- attributes(result)
  result <- c(unclass(result), added)
  kept[c("names", "class")] <- list(names(result), c("epi_control", kept$class))
  attributes(result) <- c(kept, list(
    cost = fresh$cost, controls = copied(fresh$inputs), constraints = constraint_table(found, task),
    checks = list(
      passed = found$has_passed, gap = found$faults[["gap"]], starts = found$starts,
      rival = if (!is.na(found$rival)) found$rival
    ),
    question = question
  ))
  result
}
