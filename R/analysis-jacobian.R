#' The Jacobian
#'
#' The exact derivative of each state's rate (rows) by each state (columns).
#'
#' @inheritParams epi_solve
#' @param at A value for every state: a named vector or list, or one row of
#'   [epi_equilibria()] or [epi_solve()]. By default, the initial values.
#' @param symbolic A flag: give expressions in the states and parameters?
#' @param time A number, or a `Date` for a model with dated inputs: the time at
#'   which to freeze a model that depends on time.
#' @return A numeric matrix. With `symbolic = TRUE`, a matrix of expressions, of
#'   class `epi_jacobian`, which [toLatex()][toLatex.epi_model] typesets.
#' @examples
#' veit <- epi_example("veit")
#' epi_jacobian(veit, c(V = 0.2, E = 0, I = 0, T = 0))
#' epi_jacobian(epi_example("shigella"), symbolic = TRUE)
#' @export
epi_jacobian <- function(model, at = NULL, symbolic = FALSE, time = 0,
                         parameters = NULL, initial = NULL) {
  if (missing(time) && is.data.frame(at) && has_columns(at, "time")) time <- at$time[1]
  frozen <- frozen_model(model, time, parameters, initial)
  compiled <- frozen$compiled
  states <- compiled$states
  check_size(as.double(length(states))^2, "The Jacobian is dense.")
  jacobian <- graph_jacobian(compiled, compartment_rates(compiled))
  jacobian$n_columns <- length(states)
  if (check_flag(symbolic, "symbolic")) {
    return(symbolic_jacobian(compiled, jacobian))
  }
  state <- if (is.null(at)) compiled$initial else read_point(at, frozen$model)
  values <- jacobian_values(compiled, jacobian, state, frozen$time)
  bad <- which(!is.finite(values), arr.ind = TRUE)
  if (nrow(bad) > 0) {
    abort(
      "analysis", "The rate of ", quoted(states[bad[1, 1]]), " has no finite derivative by ",
      quoted(states[bad[1, 2]]), " at this point."
    )
  }
  structure(values, dimnames = list(states, states))
}

# The model at one time, without its incidences.
frozen_model <- function(model, time, parameters, initial) {
  model <- use_model(model, parameters, initial)
  compiled <- model$compiled
  if (is.null(time) && uses_time(compiled)) {
    abort(
      "analysis", "The model depends on time, so it has no fixed equilibria or R0. ",
      "Give `time` to freeze it at one moment."
    )
  }
  if (inherits(time, "Date")) {
    if (!is.null(compiled$date_slot)) {
      compiled <- set_origin(compiled, time_numbers(time, "time")[1])
    }
    time <- NULL
  }
  list(
    model = model, compiled = compiled, time = if (is.null(time)) 0 else check_number(time, "time")
  )
}

# With `complete = FALSE`, a state that is not named keeps its initial value.
read_point <- function(at, model, complete = TRUE) {
  states <- model$compiled$states
  if (is.data.frame(at)) {
    if (nrow(at) != 1) abort_argument("at", "one row", at)
    at <- as.list(at)[intersect(names(at), states)]
  }
  if (is.numeric(at) && is.null(names(at)) && length(at) == length(states)) names(at) <- states
  blank <- model$initial
  if (complete) blank <- lapply(blank, function(x) x * NA_real_)
  filled <- apply_changes(blank, at, "initial", TRUE, "at")
  if (!identical(lengths(filled), lengths(blank))) {
    abort("argument", "`at` must give each state as many values as it has.")
  }
  state <- as.double(unlist(filled))
  if (anyNA(state)) {
    abort("argument", "`at` has no value for ", listing(quoted(states[is.na(state)])), ".")
  }
  state
}

symbolic_jacobian <- function(compiled, jacobian) {
  graph <- jacobian$graph
  leaves <- model_leaves(compiled)
  entries <- tryCatch(
    {
      sums <- expand_nodes(graph, jacobian$nodes)
      lapply(sums, collected_expression, factor_expressions(graph, sums, leaves), graph)
    },
    episeries_error_limit = function(problem) graph_expressions(graph, jacobian$nodes, leaves)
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
  text <- unbroken(vapply(unclass(x), equation_text, "", digits))
  print(matrix(text, nrow(x), dimnames = dimnames(x)), quote = FALSE, print.gap = 3)
  invisible(x)
}
