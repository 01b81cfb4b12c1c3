# A formula's values, which never come from its rounded terms.

# `times` are the model's t, also where the series has Dates.
series_problem <- function(series, times) {
  problem <- new_problem(held_setup(series, "series"), user_times(times, series$origin), 1e-14)
  problem$times <- as.double(times)
  problem$plan <- method_plan(
    problem$compiled, series$method, series$order, NULL, series$rates, series$hbar
  )
  problem
}

series_times <- function(series, times) {
  numbers <- time_numbers(times, "times")
  if (is_date(times) == is.null(series$origin)) {
    abort_other_times(!is.null(series$origin), "the series' `start` is")
  }
  numbers - c(series$origin, 0)[1]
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
  rows <- cancelled_rows(series, problem, columns[own], 1e-11, negligible)
  if (length(rows) > 0) {
    wide <- closed_form(
      problem$compiled, problem$plan, series$start, problem$times[rows] - series$start
    )
    for (i in if (wide$n_steps > series$order) own) columns[[i]][rows] <- wide$values[, i]
  }
  columns
}

# The rows at which rounding in the terms could pass this share of a state.
cancelled_rows <- function(series, problem, columns, share, negligible = 0) {
  rounding <- 1e-16 * term_sizes(series, problem$times)
  which(rowSums(rounding > share * abs(do.call(cbind, columns)) + negligible) > 0)
}

is_summed_in_doubles <- function(series) !is.null(series$alpha) && series$method %in% summed_methods

warn_if_cancelled <- function(series, problem, columns) {
  row <- cancelled_rows(series, problem, columns[seq_along(problem$compiled$states)], 1e-8)[1]
  if (!is.na(row)) {
    warn(
      "cancellation", "The terms cancel: at ", time_text(problem$times[row], problem$origin),
      ", their sum has fewer than 8 digits left. Use `epi_solve()`."
    )
  }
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
#' @param times A numeric or `Date` vector of times, none before `start`.
#' @export
predict.epi_series <- function(object, times, ...) {
  warn_of_unused(...)
  use_series(object)
  check_given("times")
  times <- series_times(object, times)
  problem <- series_problem(object, sort(times))
  columns <- series_columns(object, problem)
  if (is_summed_in_doubles(object)) warn_if_cancelled(object, problem, columns)
  warn_of_poles(problem, problem$plan, columns)
  warn_if_astray(problem, problem$plan, columns)
  problem$times <- times
  new_solution(
    problem, lapply(columns, `[`, rank(times, ties.method = "first")),
    plan_record(problem$plan, columns)
  )
}

#' @rdname epi_series
#' @export
as.function.epi_series <- function(x, ...) {
  warn_of_unused(...)
  series <- use_series(x, "x")
  function(t) predict(series, t)
}
