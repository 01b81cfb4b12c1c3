#' The Jacobian
#'
#' The exact derivative of each state's rate (rows) by each state (columns). A model
#' with `lag()` is refused.
#'
#' @inheritParams epi_solve
#' @param model An [epi_model()], or [anything that holds one][setup]. Any events that it
#'   holds are left out, with a message.
#' @param at A value for every state: a named vector or list, or one row of
#'   [epi_equilibria()] or [epi_solve()]. By default, the initial values.
#' @param symbolic A flag: give expressions in the states and parameters?
#' @param time A number, or a `Date` for a model with Dates: the time at
#'   which to freeze a model that depends on time. With Dates, a number is days since
#'   the start that `model` holds, or else since its earliest Date. Where the default is 0, a
#'   held start takes its place.
#' @return A plain numeric matrix. With `symbolic = TRUE`, a matrix of expressions, of
#'   class `epi_jacobian`, which [toLatex()][toLatex.epi_model] typesets.
#' @examples
#' veit <- epi_example("veit")
#' epi_jacobian(veit, c(V = 0.2, E = 0, I = 0, T = 0))
#' epi_jacobian(epi_example("shigella"), symbolic = TRUE)
#' @export
epi_jacobian <- function(model, at = NULL, symbolic = FALSE, time = 0,
                         parameters = NULL, initial = NULL) {
  is_default_time <- missing(time)
  setup <- still_setup(model, parameters, initial, "`epi_jacobian()`")
  compiled <- setup$model$compiled
  states <- compiled$states
  check_size(as.double(length(states))^2, "The Jacobian is dense.")
  jacobian <- graph_jacobian(compiled, compartment_rates(compiled))
  jacobian$n_columns <- length(states)
  if (check_flag(symbolic, "symbolic")) {
    unused <- c("at", "time")[c(!is.null(at), !is_default_time)]
    overrides <- list(parameters = parameters, initial = initial)
    idle <- idle_overrides(held_setup(model, "model")$model, overrides)
    warn_not_used(c(unused, idle), "for a symbolic Jacobian")
    return(with_setup(copied(symbolic_jacobian(compiled, jacobian)), setup))
  }
  report_idle_arguments(model, setup, initial, at, time, " `at` chooses the state.")
  has_row_time <- is.data.frame(at) && has_columns(at, "time")
  if (is_default_time) {
    time <- if (has_row_time && uses_time(compiled)) at$time[1] else start_time(setup)
  }
  frozen <- frozen_model(setup, time)
  state <- if (is.null(at)) frozen$compiled$initial else read_point(at, setup$model)
  values <- jacobian_values(frozen$compiled, jacobian, state, frozen$time)
  bad <- which(!is.finite(values), arr.ind = TRUE)
  if (nrow(bad) > 0) {
    abort(
      "analysis", "The rate of ", quoted(states[bad[1, 1]]), " has no finite derivative by ",
      quoted(states[bad[1, 2]]), " at this point."
    )
  }
  structure(values, dimnames = copied(list(states, states)))
}

symbolic_jacobian <- function(compiled, jacobian) {
  leaves <- model_leaves(compiled)
  entries <- tryCatch(
    {
      sums <- expand_sums(jacobian, jacobian$nodes)
      lapply(sums, collected_expression, factor_expressions(jacobian, sums, leaves), jacobian)
    },
    episeries_error_limit = function(problem) graph_expressions(jacobian, jacobian$nodes, leaves)
  )
  states <- compiled$states
  cells <- matrix(list(0), length(states), length(states))
  cells[jacobian$cells] <- entries
  structure(
    as.expression(c(cells)),
    dim = dim(cells), dimnames = list(states, states), class = "epi_jacobian"
  )
}

#' @export
print.epi_jacobian <- function(x, digits = 10, ...) {
  warn_of_unused(...)
  check_count(digits, "digits", 1)
  text <- unbroken(vapply(unclass(x), equation_text, "", digits))
  print(matrix(text, nrow(x), dimnames = dimnames(x)), quote = FALSE, print.gap = 3)
  invisible(x)
}
