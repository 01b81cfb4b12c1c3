# A formula's values, which never come from its rounded terms.

series_problem <- function(series, times) {
  problem <- new_problem(series$model, times, series$start, rtol = 1e-14)
  problem$plan <- method_plan(problem$compiled, series$method, series$order, NULL, series$rates)
  problem
}

# The columns of the states, the accumulators and the outputs. A rounding error
# below `negligible` is accepted.
series_columns <- function(series, problem, negligible = 0) {
  columns <- run_fixed(problem, problem$plan)
  own <- seq_along(problem$compiled$states)
  if (problem$plan$kind != "polynomial") {
    return(columns)
  }
  # A long Taylor polynomial can cancel too. Then it is summed with more digits.
  sizes <- term_sizes(series, problem$times)
  rows <- which(rowSums(1e-16 * sizes > 1e-11 * abs(do.call(cbind, columns[own])) + negligible) > 0)
  if (length(rows) > 0) {
    wide <- closed_form(
      problem$compiled, problem$plan, series$start, problem$times[rows] - series$start
    )
    for (i in if (wide$n_steps > series$order) own) columns[[i]][rows] <- wide$values[, i]
  }
  columns
}

# The sum of the terms' absolute values, by time and state.
term_sizes <- function(series, times) {
  terms <- coef(series)
  states <- series$model$compiled$states
  by_state <- split(terms, factor(terms$state, states))
  s <- times - series$start
  matrix(nrow = length(s), vapply(by_state, function(own) {
    total <- numeric(length(s))
    for (i in which(own$coefficient != 0)) {
      total <- total + abs(own$coefficient[i]) * s^own$power[i] * exp(-own$rate[i] * s)
    }
    total
  }, s))
}

#' @rdname epi_series
#' @param times A numeric vector of times, none before `start`.
#' @export
predict.epi_series <- function(object, times, ...) {
  use_series(object)
  check_given("times")
  if (!is.numeric(times)) abort_argument("times", "numbers", times)
  times <- time_numbers(times, "times")
  problem <- series_problem(object, sort(times))
  columns <- series_columns(object, problem)
  warn_if_astray(problem, problem$plan, columns)
  problem$times <- times
  new_solution(
    problem, lapply(columns, `[`, rank(times, ties.method = "first")),
    plan_record(problem$plan)
  )
}

#' @rdname epi_series
#' @export
as.function.epi_series <- function(x, ...) {
  series <- use_series(x, "x")
  function(t) predict(series, t)
}
