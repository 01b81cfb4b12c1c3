#' A bifurcation diagram
#'
#' Follows the equilibria as one parameter changes, and locates the values at which
#' their number or stability changes. The search of [epi_equilibria()] runs afresh at
#' each value, so it finds branches that are not connected to any other. A model of over six
#' states shares its starts among neighbouring values, and uses them all wherever the equilibria
#' change. Stability is as described there, for closed populations, counters, fractional orders
#' and delays too. The parameter may be a delay.
#'
#' @section Bifurcation points:
#' Each branch is followed between the values, however few they are. The points strictly
#' inside their range are located to 1e-6 or better, and marked on the plot.
#'
#' | `type` | What happens |
#' |---|---|
#' | `"transcritical"` | Two branches cross, as the disease-free and endemic ones do at R0 = 1. |
#' | `"fold"` | Two branches meet and end. They may meet at a corner made by a switch. |
#' | `"hopf"` | A complex pair of eigenvalues crosses, so that oscillations begin to grow. |
#'
#' A transcritical point is `"forward"` if the positive branch lies on the side where the
#' boundary point can be invaded (R0 > 1), and `"backward"` if it lies on the other. This
#' holds whether the parameter raises R0 or lowers it. Where both branches are positive, or
#' the second has negative states on both sides, `direction` is `NA`.
#'
#' With delays, a pair that crosses only in the states that are 0 is not listed, since its
#' oscillations would make them negative.
#'
#' On 100 random vaccination models of 1 to 1e9 people, the folds and transcritical points
#' matched their closed forms to 3e-15 (`tools/studies/check-bifurcations.R` in the sources).
#'
#' The points are checked against the search. There is a warning if the equilibria change
#' between two values with no point to explain it, as at a pitchfork or when a branch
#' goes to infinity. A continuum has no points.
#'
#' @section The centre manifold:
#' A transcritical point has the coefficients of Castillo-Chavez and Song (2004). With the
#' rates `f`, and the right and left null vectors `w` and `v` of their Jacobian,
#' \deqn{a = \sum_{k,i,j} v_k w_i w_j \frac{\partial^2 f_k}{\partial x_i \partial x_j},
#'   \qquad b = \sum_{k,i} v_k w_i \frac{\partial^2 f_k}{\partial x_i \partial \phi}.}{
#'   a = sum(v[k] w[i] w[j] d2f[k]/dx[i]dx[j]),  b = sum(v[k] w[i] d2f[k]/dx[i]dphi).}
#' The point is backward if `a > 0`. The derivative by the parameter \eqn{\phi}{phi} is taken along
#' the branch, so `b` is the slope of the eigenvalue that crosses 0. It is negative for a
#' parameter that lowers R0.
#'
#' The entries of `w` for the states that are 0 add up to 1, and `v . w = 1`. So near the point,
#' the total of those states is `-2 * b / a` times the change in the parameter. Where they have
#' no total, the largest entry of `w` is 1. With delays, `v (I + sum(tau[k] * A[k])) w = 1`, for
#' the matrices of [epi_equilibria()]. Other scalings change the sizes of `a` and `b`, and not
#' their signs.
#'
#' The sign of `a` is checked against the side on which the positive branch lies. If they
#' disagree, or if several eigenvalues are 0 at once, `a` and `b` are `NA`, and a message says why.
#'
#' @inheritParams epi_jacobian
#' @param parameter A string: the parameter's name.
#' @param values A numeric vector of its values. Two values give a range, which
#'   is filled with 101.
#' @return A data frame of class `epi_bifurcation`, with `value` (of the
#'   parameter), `branch` (a number), the states and `stability`. Its attribute
#'   `points` is a data frame with `value`, `type`, `direction`, the states, `a` and `b`.
#'   Beside a state named `a` or `b`, that coefficient is `a.1` or `b.1`.
#' @references Castillo-Chavez C, Song B (2004). Dynamical models of tuberculosis and their
#'   applications. *Mathematical Biosciences and Engineering* 1(2), 361-404.
#' @examples
#' vaccine <- epi_model(
#'   {
#'     deriv(S) <- -beta * S * I - 0.1 * S + I + 0.005 * V
#'     deriv(I) <- beta * (S + 0.1 * V) * I - I
#'     deriv(V) <- 0.1 * S - 0.1 * beta * V * I - 0.005 * V
#'   },
#'   c(beta = 5),
#'   initial = c(S = 0.9, I = 0.1, V = 0)
#' )
#' diagram <- epi_bifurcation(vaccine, "beta", values = 1:10)
#' attr(diagram, "points")
#' plot(diagram, states = "I")
#' @export
epi_bifurcation <- function(model, parameter, values, time = NULL, parameters = NULL,
                            initial = NULL) {
  setup <- delayed_setup(model, parameters, initial, "`epi_bifurcation()`")
  model <- setup$model
  check_given("parameter", "values")
  check_bifurcation(model$compiled, parameter, values)
  if (parameter %in% names(parameters)) {
    warn("argument", "Not used: ", quoted(parameter), " in `parameters`, since it takes `values`.")
  }
  inform_of_idle_time(list(compiled = without_history(model$compiled)), time)
  values <- sort(unique(time_numbers(values, "values")))
  if (length(values) == 2) values <- seq(values[1], values[2], length.out = 101)
  freeze <- new_freezer(setup, parameter, time)
  slices <- search_slices(values, freeze, parameter)
  searches <- lapply(slices, `[[`, "search")
  inform_of_aside(searches[[ceiling(length(values) / 2)]])
  states <- model$compiled$states
  roots <- lapply(slices, `[[`, "roots")
  warn_of_unchecked_roots(do.call(c, roots))
  inform_of_sliding(searches[telling_slices(slices)])
  branches <- link_branches(roots, length(states))
  followed <- follow_branches(freeze, parameter, slices)
  diagram <- structure(
    branch_frame(do.call(c, roots), branches, states, "epi_bifurcation"),
    parameter = parameter, states = states, points = points_frame(followed$points, states),
    curves = curves_frame(followed, do.call(c, roots), branches, states)
  )
  with_setup(copied(diagram), setup)
}

check_bifurcation <- function(compiled, parameter, values) {
  if (!is_string(parameter)) abort_argument("parameter", "one name", parameter)
  if (parameter %in% compiled$slot_names[compiled$dated_slots]) {
    abort("unsupported", quoted(parameter), " is a Date, which `epi_bifurcation()` cannot vary.")
  }
  known <- compiled$slot_names[slots_of(compiled)]
  check_known(parameter, known, "parameter", "a single numeric parameter")
  if (!is.numeric(values) || length(values) == 0) abort_argument("values", "numbers", values)
  if (any(c("value", "branch") %in% compiled$states)) {
    abort("model", "The result has its own columns `value` and `branch`.")
  }
}

branch_frame <- function(points, branches, states, class = NULL) {
  new_frame(c(
    list(value = vapply(points, `[[`, 0, "value"), branch = branches),
    state_columns(points, states), list(stability = vapply(points, `[[`, "", "stability"))
  ), class)
}

points_frame <- function(points, states) {
  points <- points[order(vapply(points, `[[`, 0, "value"))]
  columns <- c(
    list(
      value = vapply(points, `[[`, 0, "value"), type = vapply(points, `[[`, "", "type"),
      direction = vapply(points, `[[`, "", "direction")
    ),
    state_columns(points, states),
    list(a = vapply(points, `[[`, 0, "a"), b = vapply(points, `[[`, 0, "b"))
  )
  new_frame(setNames(columns, make.unique(names(columns))))
}

# What the plot draws: the followed curves, and the rows that lie on none of them.
curves_frame <- function(followed, roots, branches, states) {
  paths <- followed$paths
  apart <- !vapply(roots, followed$is_followed, NA)
  numbers <- c(rep(seq_along(paths), lengths(paths)), length(paths) + branches[apart])
  curves <- branch_frame(c(do.call(c, paths), roots[apart]), numbers, states)
  structure(curves, rows = length(roots))
}

# The branch of each root in a list for each value. It continues the nearest one before it.
link_branches <- function(roots, n_states) {
  states <- vapply(do.call(c, roots), `[[`, numeric(n_states), "state")
  .Call(C_link_branches, matrix(states, n_states), lengths(roots))
}

#' @export
print.epi_bifurcation <- function(x, ...) {
  warn_of_print_options(...)
  NextMethod()
  if (NROW(attr(x, "points")) > 0) {
    cat("\nBifurcation points:\n")
    print(attr(x, "points"), ...)
  }
  invisible(x)
}
