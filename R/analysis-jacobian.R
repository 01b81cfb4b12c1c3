#' The Jacobian
#'
#' The exact derivative of each state's rate (rows) by each state (columns). A model
#' with `lag()` is refused.
#'
#' @inheritParams epi_solve
#' @param at A value for every state: a named vector or list, or one row of
#'   [epi_equilibria()] or [epi_solve()]. By default, the initial values.
#' @param symbolic A flag: give expressions in the states and parameters?
#' @param time A number, or a `Date` for a model with Dates: the time at
#'   which to freeze a model that depends on time. With Dates, a number is days since
#'   the model's earliest.
#' @return A numeric matrix. With `symbolic = TRUE`, a matrix of expressions, of
#'   class `epi_jacobian`, which [toLatex()][toLatex.epi_model] typesets.
#' @examples
#' veit <- epi_example("veit")
#' epi_jacobian(veit, c(V = 0.2, E = 0, I = 0, T = 0))
#' epi_jacobian(epi_example("shigella"), symbolic = TRUE)
#' @export
epi_jacobian <- function(model, at = NULL, symbolic = FALSE, time = 0,
                         parameters = NULL, initial = NULL) {
  is_default_time <- missing(time)
  given <- use_model(model)
  model <- use_model(given, parameters, initial)
  refuse_delays(model$compiled, "`epi_jacobian()`")
  compiled <- model$compiled
  states <- compiled$states
  check_size(as.double(length(states))^2, "The Jacobian is dense.")
  jacobian <- graph_jacobian(compiled, compartment_rates(compiled))
  jacobian$n_columns <- length(states)
  if (check_flag(symbolic, "symbolic")) {
    unused <- c("at", "time")[c(!is.null(at), !is_default_time)]
    idle <- idle_overrides(given, list(parameters = parameters, initial = initial))
    warn_not_used(c(unused, idle), "for a symbolic Jacobian")
    return(symbolic_jacobian(compiled, jacobian))
  }
  report_idle_at_point(given, model, initial, at, time, " `at` chooses the state.")
  has_row_time <- is.data.frame(at) && has_columns(at, "time")
  if (is_default_time && has_row_time && uses_time(compiled)) time <- at$time[1]
  frozen <- frozen_model(model, time, NULL, NULL)
  state <- if (is.null(at)) frozen$compiled$initial else read_point(at, model)
  values <- jacobian_values(frozen$compiled, jacobian, state, frozen$time)
  bad <- which(!is.finite(values), arr.ind = TRUE)
  if (nrow(bad) > 0) {
    abort(
      "analysis", "The rate of ", quoted(states[bad[1, 1]]), " has no finite derivative by ",
      quoted(states[bad[1, 2]]), " at this point."
    )
  }
  structure(values, dimnames = list(states, states))
}

# The model at one time, without its incidences. `origin` is the day number at which t
# is 0, where a fit or a solution has fixed it.
frozen_model <- function(model, time, parameters, initial, origin = NULL) {
  model <- use_model(model, parameters, initial)
  compiled <- model$compiled
  if (is.null(time) && uses_time(compiled)) {
    abort(
      "analysis", "The model depends on time, so it has no fixed equilibria or R0. ",
      "Give `time` to freeze it at one moment."
    )
  }
  if (inherits(time, "Date")) {
    if (length(time) != 1) abort_argument("time", "one time", time)
    day <- time_numbers(time, "time")
    if (is.null(origin)) origin <- check_calendar(compiled, day)
    time <- day - origin
  }
  if (!is.null(compiled$date_slot) && !is.null(origin)) compiled <- set_origin(compiled, origin)
  list(
    model = model, compiled = compiled, time = if (is.null(time)) 0 else check_number(time, "time")
  )
}

# A Date with no `start` will do only if the rates are the same whichever day t counts from.
check_calendar <- function(compiled, day) {
  if (is.null(compiled$date_slot)) {
    abort("argument", "`time` is a Date, but the model has no Dates. Give it as a number.")
  }
  rates <- lapply(c(0, 1, 1000), function(elapsed) {
    probe <- generic_point(length(compiled$states))
    graph_values(set_origin(compiled, day - elapsed), compartment_rates(compiled), probe, elapsed)
  })
  if (!isTRUE(all.equal(rates[c(1, 1)], rates[2:3], tolerance = 1e-10))) {
    abort(
      "argument", "The rates depend on `t`, the days since a solution's `start`, which a Date ",
      "in `time` does not fix. Write them with a Date parameter, as in `t - first_day`."
    )
  }
  day
}

# The states' values in `at`, with NA for those that it leaves out.
named_point <- function(at, model) {
  states <- model$compiled$states
  if (is.data.frame(at)) {
    if (nrow(at) != 1) abort_argument("at", "one row", at)
    at <- as.list(at)[intersect(names(at), states)]
  }
  if (is.numeric(at) && is.null(names(at)) && length(at) == length(states)) names(at) <- states
  if (is.list(at) && any(vapply(at, is_formula, NA))) abort_argument("at", "numbers", at)
  blank <- lapply(model$initial, function(x) x * NA_real_)
  filled <- apply_changes(blank, at, "initial", TRUE, "at")
  if (!identical(lengths(filled), lengths(blank))) {
    abort("argument", "`at` must give each state as many values as it has.")
  }
  as.double(unlist(filled))
}

# With `complete = FALSE`, a state that is not named keeps its initial value.
read_point <- function(at, model, complete = TRUE) {
  state <- named_point(at, model)
  absent <- is.na(state)
  if (complete && any(absent)) {
    abort("argument", "`at` has no value for ", listing(quoted(model$compiled$states[absent])), ".")
  }
  replace(state, absent, as.double(unlist(model$initial))[absent])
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
