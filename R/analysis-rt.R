#' The reproduction number along a solution
#'
#' Rt is the next-generation number at the solution's own state: the cases that one
#' case would cause if the susceptible states and the rates stayed as they are. For
#' an SIR model it is `beta * S / (gamma * N)`, so it passes 1 at the peak.
#'
#' The infected states and the new infections are found as in [epi_r0()]. \eqn{F} and
#' \eqn{V} hold rates per infected individual, so Rt is R0 at the disease-free state,
#' and 1 at an endemic equilibrium. Imported cases do not count. Where the infected
#' states would not empty even without new infections, Rt is `NA`, with a warning.
#'
#' For an [epi_fit()], the band is made as the confidence band of [predict.epi_fit()]
#' is. For the draws of [epi_sample()], `rt` is their median and the band their central
#' interval. Both use the fit's own `start`, and add any `events` to its own.
#'
#' @param x An [epi_model()]; a solution from [epi_solve()] together with its `model`;
#'   or an [epi_fit()] or its draws.
#' @param times A numeric or `Date` vector. For a solution, some of its times; by
#'   default, all. For a fit or its draws, by default the start and the data's times.
#' @param model The [epi_model()] that a solution `x` came from. Give the same
#'   `parameters` and `start` as for the solution.
#' @inheritParams epi_r0
#' @inheritParams epi_solve
#' @return A data frame of class `epi_rt`, with `time` and `rt`; and for a fit or its
#'   draws, `lwr` and `upr`.
#' @examples
#' lockdown <- epi_input(c(0, 20, 60), c(0.3, 0.08, 0.2))
#' rt <- epi_rt(epi_example("sir"), 0:150, parameters = list(beta = lockdown))
#' head(rt)
#' plot(rt)
#' @export
epi_rt <- function(x, times, infected = NULL, new_infections = NULL, parameters = NULL,
                   initial = NULL, events = NULL, start = NULL, level = 0.95, model = NULL) {
  check_given("x")
  if (missing(times)) times <- NULL
  if (inherits(x, c("epi_fit", "epi_draws"))) {
    asked <- mget(c(
      "infected", "new_infections", "parameters", "initial", "events", "start", "model"
    ))
    return(banded_rt(x, times, check_level(level), asked))
  }
  is_solution <- is.data.frame(x)
  unused <- c(
    level = !missing(level), model = !is_solution && !is.null(model),
    initial = is_solution && !is.null(initial)
  )
  warn_not_used(names(which(unused)))
  run <- if (is_solution) {
    given_run(x, times, model, parameters, events, start)
  } else {
    solved_run(use_model(x, parameters, initial), times, events, start)
  }
  problem <- run$problem
  plan <- problem_rt_plan(problem, infected, new_infections)
  rt <- rt_values(plan, run$states, problem$times, run$values)
  if (anyNA(rt)) {
    warn(
      "analysis", "Rt is not defined at ", time_text(problem$times[is.na(rt)][1], problem$origin),
      ": new infections are negative there, or the infected states would not empty without them."
    )
  }
  new_frame(list(time = user_times(problem$times, problem$origin), rt = rt), "epi_rt")
}

problem_rt_plan <- function(problem, infected, new_infections) {
  model <- problem$model
  model$compiled <- problem$compiled
  rt_plan(model, infected, new_infections, problem$times[1])
}

# The parameter slots that events change.
changed_slots <- function(compiled) setdiff(compiled$system$events$changes$slot, NA)

# The problem with those slots as its only outputs.
with_slot_outputs <- function(problem) {
  compiled <- problem$compiled
  added <- add_slot_nodes(compiled, changed_slots(compiled))
  problem$compiled <- with_outputs(added$compiled, added$nodes)
  problem
}

# The `states` and the `values` of changed slots, from the columns of such a problem's solve.
run_tables <- function(compiled, columns) {
  slots <- changed_slots(compiled)
  table <- do.call(cbind, columns)
  values <- table[, length(compiled$initial) + seq_along(slots), drop = FALSE]
  colnames(values) <- compiled$slot_names[slots]
  list(states = table[, seq_along(compiled$states), drop = FALSE], values = values)
}

solved_run <- function(model, times, events, start) {
  if (is.null(times)) abort("argument", "`times` is missing.")
  refuse_delays(model$compiled, "`epi_rt()`")
  if (is.null(start)) start <- times[1]
  problem <- new_problem(new_setup(model, events, start), times)
  if (length(changed_slots(problem$compiled)) == 0) {
    # The problem has said which events it cannot use.
    solution <- suppressMessages(
      epi_solve(model, times, start = start, events = events), "episeries_message_argument"
    )
    return(list(problem = problem, states = as.matrix(solution[model$compiled$states])))
  }
  columns <- run_adaptive(with_slot_outputs(problem))$columns
  c(list(problem = problem), run_tables(problem$compiled, columns))
}

given_run <- function(solution, times, model, parameters, events, start) {
  if (is.null(model)) {
    abort("argument", "A solution does not hold its equations. Give them as `model`.")
  }
  model <- use_model(model, parameters)
  states <- model$compiled$states
  absent <- setdiff(c("time", states), names(solution))
  if (length(absent) > 0) abort("argument", "`x` has no column ", quoted(absent[1]), ".")
  if (anyDuplicated(solution[["run"]]) && length(unique(solution[["run"]])) > 1) {
    abort("argument", "`x` holds several runs. Give the rows of one, with its `parameters`.")
  }
  if (is.null(start)) start <- solution$time[1]
  rows <- seq_len(nrow(solution))
  if (!is.null(times)) {
    if (is_date(times) != is_date(solution$time)) {
      abort_other_times(is_date(solution$time), "in the solution")
    }
    rows <- match(time_numbers(times, "times"), as.double(solution$time))
    if (anyNA(rows)) {
      abort("argument", "The solution has no row at time ", format(times[is.na(rows)][1]), ".")
    }
  }
  problem <- new_problem(new_setup(model, events, start), solution$time[rows], quiet = TRUE)
  has_fired <- is.null(events) && NROW(attr(solution, "events")) > 0
  if (has_fired || length(changed_slots(problem$compiled)) > 0) {
    abort(
      "unsupported", "A solution does not record what its events did to the parameters. Give the ",
      "model as `x`, with the `events`."
    )
  }
  list(problem = problem, states = as.matrix(as.data.frame(solution)[rows, states, drop = FALSE]))
}

# A function of a matrix with a row for each set of values. It gives Rt with a row for each time
# and a column for each set: NA where the solve fails or Rt is not defined.
rt_of_sets <- function(model, times, start, events, infected, new_infections) {
  problem <- new_problem(new_setup(model, events, start), times)
  plan <- problem_rt_plan(problem, infected, new_infections)
  problem <- with_slot_outputs(problem)
  compiled <- problem$compiled
  n_times <- length(problem$times)
  function(values) {
    sets <- read_sets(compiled, values)
    rt <- in_chunks(seq_len(nrow(sets$values)), n_times * length(compiled$initial), function(own) {
      columns <- lapply(own, function(set) {
        problem$compiled <- with_places(compiled, sets$places, sets$values[set, ])
        result <- try_adaptive(problem)
        if (result$cause == "ok") result$columns
      })
      is_solved <- lengths(columns) > 0
      if (!any(is_solved)) {
        return(rep(NA, length(own) * n_times))
      }
      run <- run_tables(compiled, do.call(Map, c(list(c), columns[is_solved])))
      fixed <- setdiff(colnames(sets$values)[!is.na(sets$places$slot)], colnames(run$values))
      given <- sets$values[rep(own[is_solved], each = n_times), fixed, drop = FALSE]
      found <- rt_values(plan, run$states, problem$times, cbind(given, run$values))
      replace(rep(NA, length(own) * n_times), rep(is_solved, each = n_times), found)
    })
    matrix(rt, n_times)
  }
}

#' @rdname epi_rt
#' @param ... Further arguments for [plot.default()].
#' @export
plot.epi_rt <- function(x, ...) {
  if (!has_columns(x, c("time", "rt"))) abort_argument("x", "a table with `time` and `rt`", x)
  style <- curve_style(list(col = palette_colours[1]), ...)
  empty_plot(x$time, c(x$rt, x$lwr, x$upr, 0, 1), list(ylab = "Rt"), ...)
  if (has_columns(x, c("lwr", "upr"))) draw_band(x$time, x$lwr, x$upr, style$col, 0.25)
  graphics::abline(h = 1, lty = 2, col = "grey40")
  draw_curve(x$time, x$rt, style)
  invisible(x)
}
