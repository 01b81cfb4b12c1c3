#' Sensitivities of a solution
#'
#' The exact derivative of each column of a solution by parameters and initial
#' values. They are solved along with the model, and pass through incidence,
#' inputs, events, switches, slides and delays.
#'
#' @inheritParams epi_solve
#' @param by A character vector of parameters, and of states for their initial
#'   values. A vector's name stands for each of its elements. By default, all the parameters.
#' @return A data frame with `time`, `state` (a column of the solution),
#'   `parameter`, `value` (of that column) and `sensitivity`. It carries the run's
#'   [set-up][setup].
#' @examples
#' epi_sensitivities(epi_example("sir"), c(0, 30), by = c("beta", "I"))
#' @export
epi_sensitivities <- function(model, times, by = NULL, start = times[1], rtol = 1e-10,
                              atol = 0, events = NULL, parameters = NULL, initial = NULL) {
  setup <- setup_of(
    model, parameters, initial, events, if (!missing(start)) start,
    "`epi_sensitivities()`", solved_features
  )
  problem <- new_problem(setup, times, rtol, atol)
  compiled <- problem$compiled
  if (is.null(by)) {
    by <- compiled$slot_names[setdiff(slots_of(compiled, c("parameter", "date")), compiled$pinned)]
  }
  if (!is.character(by) || length(by) == 0) {
    abort_argument("by", "names of parameters or states", by)
  }
  by <- with_elements(by, compiled)
  places <- locate_values(compiled, by, "by")
  names <- compiled$columns[-1]
  cells <- as.double(length(problem$times)) * length(names)
  check_size(6 * cells * length(by), "Ask for fewer times or parameters.")
  result <- run_adaptive(problem, directions = sensitivity_directions(compiled, places))
  report_slides(problem, result)
  columns <- result$columns
  n <- length(compiled$initial)
  m <- length(compiled$outputs)
  block <- function(d) {
    own <- c(d * n + seq_len(n), (length(by) + 1) * n + d * m + seq_len(m))
    unlist(columns[own[compiled$column_order]])
  }
  found <- as_frame(list(
    time = user_times(rep_len(problem$times, cells * length(by)), problem$origin),
    state = rep(rep(names, each = length(problem$times)), length(by)),
    parameter = rep(by, each = cells), value = rep(block(0), length(by)),
    sensitivity = unlist(lapply(seq_along(by), block))
  ))
  with_setup(found, problem$setup)
}

# A vector's name stands for each of its elements.
with_elements <- function(by, compiled) {
  rows <- layout_of(compiled, c("state", settable_kinds))
  is_whole <- !by %in% rows$name & by %in% rows$value
  unlist(replace(as.list(by), is_whole, split(rows$name, rows$value)[by[is_whole]]), FALSE, FALSE)
}

# For each of the `places` from locate_values(): the slot that it moves, or NA, and
# a column of `seeds` with the derivative of each initial value.
sensitivity_directions <- function(compiled, places) {
  seeds <- matrix(0, length(compiled$initial), length(places$slot))
  moved <- which(!is.na(places$state))
  seeds[cbind(places$state[moved], moved)] <- 1
  rules <- compiled$initial_rules
  if (!is.null(rules)) seeds[rules$states, ] <- rule_slopes(compiled, places)
  list(slots = places$slot, seeds = seeds)
}
