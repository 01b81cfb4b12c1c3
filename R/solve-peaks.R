#' Peaks and threshold crossings
#'
#' Finds when a state peaks, or crosses a level, from the polynomial of each
#' solver step. Only the range of `times` matters, not its spacing.
#'
#' A peak may be a corner, at a switch or an event. One that stands out by less
#' than 1,000 times the tolerance cannot be told from rounding, and is left out. So
#' is a crossing that passes the level by less than 4 times the tolerance, as when a
#' state only settles there.
#'
#' @inheritParams epi_solve
#' @param state A string: the name of a state, or of a scalar output or helper.
#' @param level A number.
#' @return A data frame with a row for each peak strictly inside the range of
#'   `times`, or for each crossing. Peaks have `time` and `value`. Crossings have
#'   `time` and `direction`, which is `"up"` or `"down"`. With Dates, `time` is a
#'   `Date` that keeps its fraction of a day. It carries the run's [set-up][setup].
#' @examples
#' epi_peaks(epi_example("sir"), c(0, 100), state = "I")
#' epi_crossings(epi_example("sir"), c(0, 100), state = "I", level = 100)
#' @export
epi_peaks <- function(model, times, state, start = times[1], rtol = 1e-10,
                      atol = 0, events = NULL, parameters = NULL, initial = NULL) {
  setup <- setup_of(
    model, parameters, initial, events, if (!missing(start)) start,
    "`epi_peaks()`", solved_features
  )
  problem <- new_problem(setup, times, rtol, atol)
  check_given("state")
  turns <- probe_log(problem, "turns", probed_name(problem$compiled, state))
  summits <- prominent_maxima(turns$value, 1000 * rtol, 1000 * atol)
  summits <- summits[turns$time[summits] > problem$times[1]]
  time <- user_times(turns$time[summits], problem$origin)
  with_setup(new_frame(list(time = time, value = turns$value[summits])), problem$setup)
}

#' @rdname epi_peaks
#' @export
epi_crossings <- function(model, times, state, level, start = times[1],
                          rtol = 1e-10, atol = 0, events = NULL,
                          parameters = NULL, initial = NULL) {
  setup <- setup_of(
    model, parameters, initial, events, if (!missing(start)) start,
    "`epi_crossings()`", solved_features
  )
  problem <- new_problem(setup, times, rtol, atol)
  check_given("state", "level")
  gap <- call("-", probed_name(problem$compiled, state), check_number(level, "level"))
  signs <- probe_log(problem, "crossings", gap)
  margin <- 4 * (rtol * abs(level) + atol)
  if (length(signs$time) > 1 && margin > 0) {
    signs <- clear_sides(signs, probe_log(problem, "turns", gap, quiet = TRUE), margin)
  }
  # The first entry is the side on which it starts.
  kept <- which(seq_along(signs$time) > 1 & signs$time >= problem$times[1])
  time <- user_times(signs$time[kept], problem$origin)
  direction <- c("down", "up")[(signs$value[kept] > 0) + 1]
  with_setup(new_frame(list(time = time, direction = direction)), problem$setup)
}

probed_name <- function(compiled, state) {
  if (!is_string(state)) abort_argument("state", "one name", state)
  scalars <- names(compiled$symbols)[lengths(compiled$symbols) == 1]
  known <- c(compiled$states, compiled$outputs, compiled$incidence)
  if (!state %in% scalars) check_known(state, known, "state", "a state or an output")
  as.name(state)
}

probe_log <- function(problem, kind, expr, quiet = FALSE) {
  extended <- extend_model(problem$compiled, list(expr))
  problem$compiled <- extended$compiled
  used <- graph_leaves(extended$compiled, extended$nodes[[1]], "state")
  if (any(used > length(problem$compiled$states))) {
    abort(
      "argument", "`state` is an incidence, which exists only at output times. ",
      "Put its rate in an `output()`, and use that."
    )
  }
  result <- run_adaptive(problem, list(kind = kind, probe = extended$nodes[[1]]))
  if (!quiet) report_slides(problem, result)
  result$log
}

# The changes of side, leaving out the stays that never get `margin` from the level.
clear_sides <- function(signs, turns, margin) {
  far <- lapply(turns, `[`, which(abs(turns$value) > margin))
  # At a jump, a turn shares its time with the stays before and after.
  stay <- function(left_open) pmax(findInterval(far$time, signs$time, left.open = left_open), 1)
  stays <- c(stay(FALSE), stay(TRUE))
  clear <- sort(unique(stays[signs$value[stays] == sign(far$value)]))
  lapply(signs, `[`, clear[diff(c(0, signs$value[clear])) != 0])
}

# The positions of the maxima with a clear rise before them and a fall after.
prominent_maxima <- function(values, relative, absolute) {
  found <- integer()
  best <- 1
  rising <- FALSE
  for (i in seq_along(values)) {
    change <- (values[i] - values[best]) * if (rising) 1 else -1
    if (is.na(change)) next
    margin <- relative * max(abs(values[c(i, best)])) + absolute
    # Of equal values on a plateau, the first is the peak.
    if (change > 1e-6 * margin) {
      best <- i
    } else if (-change > margin) {
      if (rising) found <- c(found, best)
      rising <- !rising
      best <- i
    }
  }
  found
}
