# Rt at the states in a data frame's rows. Whether those belong to a model and its values is checked
# by solving it.

rows_agree_within <- 1e-3
most_checked_gaps <- 40

is_state_table <- function(x, model) {
  solved <- c("epi_solution", "epi_sweep", "epi_control")
  is_other <- any(startsWith(setdiff(class(x), solved), "epi_"))
  is_holder <- is.null(model) && !is.null(attr(x, "setup") %||% attr(x, "fit"))
  is.data.frame(x) && !is_fitted(x) && !(is_holder && (is_other || !has_columns(x, "time")))
}

# The table's own set-up, unless it has none or `model` has other equations.
table_setup <- function(x, model, asked) {
  if (nrow(x) == 0) abort("argument", "`x` has no rows.")
  if (is.null(model %||% attr(x, "setup"))) {
    abort("argument", "`x` does not hold its equations. Give them as `model`.")
  }
  given <- if (!is.null(model)) single_run(rt_setup(model, asked, "model"))
  held <- if (is.null(model) || carries_setup(x)) single_run(rt_setup(x, list()))
  absent <- setdiff(c("time", (given %||% held)$model$compiled$states), names(x))
  if (length(absent) > 0) abort("argument", "`x` has no column ", quoted(absent[1]), ".")
  written <- function(setup) deparse(setup$model$equations)
  if (!is.null(given) && !identical(written(held), written(given))) {
    return(checked_setup(x, given))
  }
  setup <- rt_setup(held, asked)
  if (!same_values(given %||% setup, setup)) {
    inform("argument", "Not used: the values in `model`, since `x` holds those that made it.")
  }
  is_same_run <- identical(held$events, setup$events) && all(held$start == setup$start)
  if (!is_same_run || !same_values(held, setup)) {
    inform("rows", "The states are those in `x`, which was made with other values or events.")
  }
  n_runs <- length(unique(x[["run"]]))
  is_random <- is.null(setup$runs) && n_runs > 1 && !"run" %in% setup$model$compiled$columns
  if (is_random) setup$runs <- list2DF(nrow = n_runs)
  setup
}

same_values <- function(a, b) isTRUE(all.equal(a$model$parameters, b$model$parameters, 1e-12))

table_times <- function(x, times) {
  if (is.null(times)) {
    return(if (anyDuplicated(x$time) && has_columns(x, "run")) sort(unique(x$time)) else x$time)
  }
  if (is_date(times) != is_date(x$time)) abort_other_times(is_date(x$time), "in the solution")
  times
}

# The states in the rows of `x`, for each of the problem's runs and times. NA where there is no row.
states_in_rows <- function(x, problem) {
  times <- as.double(user_times(problem$times, problem$origin))
  own <- as.double(x$time)
  run <- if (is.null(problem$setup$runs)) 1 else match(x[["run"]], unique(x[["run"]]))
  wanted <- outer(match(times, own), nrow(x) * (seq_len(max(run)) - 1), `+`)
  rows <- match(wanted, match(own, own) + nrow(x) * (run - 1))
  if (identical(times, own)) rows <- seq_along(own)
  columns <- .subset(x, problem$compiled$states)
  if (!all(vapply(columns, is.numeric, NA))) abort("argument", "The states in `x` must be numbers.")
  structure(do.call(cbind, lapply(columns, as.double))[rows, , drop = FALSE], rows = rows)
}

# The problem at a table's times. A table with no set-up, that starts with its first row, takes its
# initial values from there. It starts a moment sooner, since that row may be on a slide.
table_problem <- function(x, setup, times = sort(unique(x$time))) {
  problem <- new_problem(setup, times, quiet = TRUE)
  first <- unlist(lapply(.subset(x, problem$compiled$states), `[`, match(setup$start, x$time)))
  if (!carries_setup(x) && is.numeric(first) && !anyNA(first)) {
    problem$compiled$initial[seq_along(first)] <- first
    problem$compiled$initial_rules <- NULL
    if (setup_has(setup, "switches") && !setup_has(setup, "fractional")) {
      problem$start <- problem$start - 1e-9 * max(abs(problem$start), 1)
    }
  }
  problem
}

# Whether the rows lie on the `solved` states, and whether those `slid`.
compare_with_solve <- function(x, setup) {
  problem <- table_problem(x, setup)
  result <- run_many(problem, run_values(setup))
  given <- states_in_rows(x, problem)
  solved <- do.call(cbind, result$columns[seq_len(ncol(given))])
  allowed <- rows_agree_within * apply(abs(given), 2, max, 0, na.rm = TRUE)
  is_near <- t(abs(solved - given)) <= allowed
  list(agrees = isTRUE(all(is_near[!is.na(t(given))])), slid = any(result$slid))
}

# The table's `states` at the problem's times, and whether Rt `needs_solve` as well: one of
# `problem`, which `agrees` with the rows or not.
table_states <- function(x, problem) {
  setup <- problem$setup
  states <- states_in_rows(x, problem)
  absent <- which(is.na(attr(states, "rows")))
  has_changes <- length(event_slots(problem$compiled)) > 0
  if (length(absent) == 0 && !has_changes && !setup_has(setup, "switches")) {
    return(list(states = states, needs_solve = FALSE))
  }
  found <- compare_with_solve(x, setup)
  times <- user_times(problem$times, problem$origin)
  if (!found$agrees && length(absent) > 0) {
    abort(
      "argument", "`x` has no row at time ", format(times[(absent[1] - 1) %% length(times) + 1]),
      ", and a solve of the model does not pass through its rows."
    )
  }
  # Events on the clock alone do the same to the parameters, whatever the states.
  changes <- event_table(problem$compiled)$changes
  is_timed <- carries_setup(x) && !has_triggers(problem$compiled) &&
    !any(node_depends(problem$compiled, changes$node[!is.na(changes$slot)], on_state))
  if (!found$agrees && has_changes && !is_timed) abort_unrecorded_events()
  if (!found$agrees && found$slid) {
    warn("rows", "The model slides along a switch, but `x` does not, so the rates are not mixed.")
  }
  list(
    states = states, needs_solve = found$agrees || has_changes, agrees = found$agrees,
    problem = table_problem(x, setup, times)
  )
}

abort_unrecorded_events <- function() {
  abort(
    "unsupported", "The rows of `x` do not show what its `events` did to the parameters. Give the ",
    "model as `x`, with the `events`.",
    fields = list(feature = "events")
  )
}

# `setup` for a table that is not known to be its own, with a word if the rows do not follow it.
checked_setup <- function(x, setup) {
  if (anyDuplicated(x[["run"]]) && length(unique(x[["run"]])) > 1 || !is.null(setup$runs)) {
    abort("argument", "`x` holds several runs. Give the rows of one, with its `parameters`.")
  }
  if (is.null(setup$events) && NROW(attr(x, "events")) > 0) abort_unrecorded_events()
  time_numbers(x$time, "x$time")
  setup$start <- setup$start %||% min(x$time)
  has_memory <- setup_has(setup, "fractional") || setup_has(setup, "events")
  misfit <- if (has_memory) {
    list(is_off = !compare_with_solve(x, setup)$agrees)
  } else {
    row_misfit(x, table_problem(x, setup))
  }
  if (misfit$is_off) {
    method <- attr(x, "solver")$method %||% "auto"
    is_exact <- inherits(x, c("epi_solution", "epi_sweep")) && method %in% c("auto", "taylor")
    is_exact <- is_exact && is.null(attr(x, "seed"))
    text <- c(
      "The rows of `x` do not follow `model` at these values. Rt uses the rows' states with the ",
      "model's rates, so give any `parameters`, `events` and `start` that made them."
    )
    # A solution that was bound to another, or is older than set-ups, has lost what made it.
    if (is_exact && !carries_setup(x)) abort("argument", text, fields = list(feature = "rows"))
    if (isTRUE(misfit$is_steady) || is_exact) warn("rows", text) else inform("rows", text)
  }
  setup
}

# Solves from some rows to the next. Whether any `is_off`, and whether a state `is_steady` in the
# side to which it strays, as noise would not be.
row_misfit <- function(x, problem) {
  states <- states_in_rows(x, problem)
  known <- which(is.finite(rowSums(states)))
  gaps <- unique(round(seq(1, length(known) - 1, length.out = most_checked_gaps)))
  gaps <- gaps[gaps >= 1 & gaps < length(known)]
  times <- problem$times[known]
  ends <- vapply(gaps, function(k) {
    result <- solve_from(problem$compiled, states[known[k], ], times[k], times[k + 1], 1e-8)
    if (result$cause == "ok") unlist(result$columns)[seq_len(ncol(states))] else NA * states[1, ]
  }, states[1, ])
  after <- t(states[known[gaps + 1], , drop = FALSE])
  misses <- after - matrix(ends, ncol(states))
  changes <- abs(after - t(states[known[gaps], , drop = FALSE]))
  # Another solver's tolerance is a share of each state, with a floor.
  allowed <- rows_agree_within * changes + 1e-4 * abs(after) + 1e-5 * min(max(abs(after), 0), 1)
  is_off <- abs(misses) > allowed & !is.na(misses)
  large <- is_off & abs(misses) > 0.05 * changes
  lean <- abs(rowSums(large * sign(misses), na.rm = TRUE))
  list(is_off = any(is_off), is_steady = any(lean > 3 * sqrt(rowSums(large))))
}
