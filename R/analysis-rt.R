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
#' Rt follows inputs and events. Where the solution slides along a switch, it uses the
#' mixed rates that hold it there.
#'
#' With separate cycles of transmission, such as strains, Rt is the largest among those in which
#' anyone is infected, or among all if nobody is.
#'
#' For an [epi_fit()], the band is made as the confidence band of [predict.epi_fit()]
#' is. For the draws of [epi_sample()], `rt` is their median and the band their central
#' interval. Both use the fit's own `start`, and add any `events` to its own.
#'
#' @section Tables of states:
#' A solution, a sweep or random runs give Rt at the states in their rows, with the values,
#' events and start that made them. Other `parameters` change the rates, but not those states.
#'
#' Any other data frame with `time` and the states needs a `model`: observed states, say, or
#' the output of deSolve. The model is then solved from row to row, and you are told if the rows
#' do not follow it: by a warning if they are a solution's, or stray steadily to one side.
#'
#' A time with no row, or an event whose effect on a parameter depends on the states, takes a
#' fresh solve. That is refused unless it passes through the rows.
#'
#' @param x An [epi_model()], or [anything that holds one][setup]; or a data frame of states.
#' @param times A numeric or `Date` vector. By default, a table's times; or the start and the
#'   data's times, for a fit or its draws.
#' @param model An [epi_model()], for a data frame `x` that does not hold its own. Give the
#'   `parameters`, `events` and `start` that go with it.
#' @param by A string. `"cycle"` gives the Rt of each separate cycle, present or not. A stratum's
#'   name gives, for each level, the cases in all levels that one of its cases causes. That case is
#'   typical of the level's own spread, so a level that is cut off from the rest has its own Rt.
#' @inheritParams epi_r0
#' @inheritParams epi_solve
#' @return A data frame of class `epi_rt`, with `time` and `rt`. A fit or its draws add `lwr`
#'   and `upr`, several runs put `run` first, and `by` adds the factor `group`.
#' @examples
#' lockdown <- epi_input(c(0, 20, 60), c(0.3, 0.08, 0.2))
#' solution <- epi_solve(epi_example("sir"), 0:150, parameters = list(beta = lockdown))
#' head(epi_rt(solution))
#' plot(epi_rt(solution))
#' @export
epi_rt <- function(x, times, infected = NULL, new_infections = NULL, parameters = NULL,
                   initial = NULL, events = NULL, start = NULL, level = 0.95, model = NULL,
                   by = NULL) {
  check_given("x")
  if (missing(times)) times <- NULL
  check_fit_level(x, level, !missing(level))
  is_table <- is_state_table(x, model)
  asked <- list(parameters = parameters, initial = initial, events = events, start = start)
  unused <- c(if (is_table) "initial" else "model", if (is_fitted(x)) "start")
  warn_not_used(unused[lengths(c(asked, list(model = model))[unused]) > 0])
  asked[unused] <- NULL
  setup <- if (is_table) table_setup(x, model, asked) else rt_setup(x, asked)
  if (is_fitted(x)) times <- rt_times(x, times)
  if (is_table) times <- table_times(x, times)
  if (is.null(times)) abort("argument", "`times` is missing.")
  problem <- new_problem(setup, times, quiet = is.null(events))
  n_runs <- max(nrow(setup$runs), 1)
  check_size(2 * length(times) * as.double(n_runs), "Ask for fewer times, runs or draws.")
  table <- if (is_table) table_states(x, problem)
  plan <- rt_plan(problem, infected, new_infections, by)
  rt_of <- rt_function(problem, plan, table)
  n_groups <- max(length(plan$groups), 1)
  columns <- list(time = rep(user_times(problem$times, problem$origin), n_groups))
  labels <- names(plan$groups)
  if (!is.null(by)) columns$group <- factor(rep(labels, each = length(times)), labels)
  if (is_fitted(x)) {
    band <- rt_band(x, rt_of, rep(times, n_groups), level, asked[c("parameters", "initial")])
    columns[c("rt", "lwr", "upr")] <- band[c("fit", "lwr", "upr")]
  } else {
    columns <- run_columns(problem, rt_of(), columns, unique(x[["run"]]))
  }
  with_setup(new_frame(columns, "epi_rt"), problem$setup)
}

rt_setup <- function(x, asked, name = "x") {
  accepts <- c(ordinary_features, "fractional", "events", "streams", "runs")
  setup_of(
    x, asked$parameters, asked$initial, asked$events, asked$start, "`epi_rt()`", accepts,
    delay_advice, name
  )
}

# `rt` has a column for each run, and `runs` holds their numbers if they have any. `keys` are the
# time and any group of its rows.
run_columns <- function(problem, rt, keys, runs) {
  is_many <- ncol(rt) > 1
  runs <- runs %||% seq_len(ncol(rt))
  first <- which(is.na(rt))[1]
  if (!is.na(first)) {
    time <- rep_len(problem$times, nrow(rt))[row(rt)[first]]
    warn(
      "analysis", "Rt is not defined at ", time_text(time, problem$origin),
      if (is_many) c(" in run ", runs[col(rt)[first]]), ": ", if (is_many) "the solve fails, or ",
      "new infections are negative there, or the infected states would not empty without them."
    )
  }
  c(if (is_many) list(run = runs[col(rt)]), lapply(keys, `[`, c(row(rt))), list(rt = c(rt)))
}

# The function `rt_of` that rt_band() describes. A `table` is as from table_states().
rt_function <- function(problem, plan, table = NULL) {
  n_times <- length(problem$times)
  function(values = NULL) {
    is_lone <- is.null(values) && is.null(problem$setup$runs)
    values <- values %||% run_values(problem$setup)
    width <- n_times * length(problem$compiled$initial)
    rt <- in_chunks(seq_len(nrow(values)), width, function(sets) {
      run <- list(values = values[rep(sets, each = n_times), , drop = FALSE], corners = list())
      if (is.null(table) || table$needs_solve) {
        run <- solved_runs(table$problem %||% problem, values[sets, , drop = FALSE], plan)
      }
      is_translated <- is.function(problem$model$equations)
      if (is_lone && is.null(table) && (run$is_odd || is_translated)) explain_solve(problem)
      if (!is.null(table)) {
        given <- table$states[(sets[1] - 1) * n_times + seq_len(nrow(run$values)), , drop = FALSE]
        run$states <- if (isTRUE(table$agrees)) ifelse(is.na(given), run$states, given) else given
        if (!isTRUE(table$agrees)) run$corners <- list()
      }
      rt_values(plan, run$states, rep(problem$times, length(sets)), run$values, run$corners)
    })
    sizes <- c(max(length(plan$groups), 1), n_times, nrow(values))
    matrix(aperm(array(rt, sizes), c(2, 1, 3)), ncol = nrow(values))
  }
}

# A row of `states` and of `values` for each run and time, with what the events have made of the
# parameters; the `corners` of any slides; and whether a run `is_odd`.
solved_runs <- function(problem, values, plan) {
  compiled <- problem$compiled
  n_times <- length(problem$times)
  slots <- event_slots(compiled)
  added <- add_slot_nodes(compiled, slots)
  watched <- replace(problem, "compiled", list(with_outputs(added$compiled, added$nodes)))
  result <- run_many(watched, values)
  columns <- do.call(cbind, result$columns)
  changed <- columns[, length(compiled$initial) + seq_along(slots), drop = FALSE]
  colnames(changed) <- compiled$slot_names[slots]
  fixed <- values[, !colnames(values) %in% colnames(changed), drop = FALSE]
  list(
    states = columns[, seq_along(compiled$states), drop = FALSE],
    values = cbind(fixed[rep(seq_len(nrow(values)), each = n_times), , drop = FALSE], changed),
    corners = run_corners(problem, values, which(result$slid != 0), plan$infected),
    is_odd = any(c(result$statuses, result$dipped, result$slid) != 0)
  )
}

# As slide_corners(), for the runs that `slid`. Corners with the same equations are joined.
run_corners <- function(problem, values, slid, infected) {
  compiled <- problem$compiled
  places <- read_sets(compiled, values)$places
  joined <- list()
  for (run in slid) {
    problem$compiled <- with_places(compiled, places, values[run, ])
    for (corner in slide_corners(problem, infected)) {
      corner$rows <- corner$rows + (run - 1L) * length(problem$times)
      is_same <- vapply(joined, function(other) same_equations(other$compiled, corner$compiled), NA)
      k <- c(which(is_same), length(joined) + 1)[1]
      earlier <- if (any(is_same)) joined[[k]]
      corner$rows <- c(earlier$rows, corner$rows)
      corner$weight <- c(earlier$weight, corner$weight)
      joined[[k]] <- corner
    }
  }
  joined
}

# A single solve has the words for a failure, a slide or a negative state. It also checks a
# translated function against the function itself.
explain_solve <- function(problem) {
  times <- user_times(problem$times, problem$origin)
  suppressMessages(epi_solve(problem$setup, times), "episeries_message_argument")
}

#' @rdname epi_rt
#' @param ... Further arguments for [plot.default()].
#' @export
plot.epi_rt <- function(x, ...) {
  if (!has_columns(x, c("time", "rt"))) abort_argument("x", "a table with `time` and `rt`", x)
  groups <- split(seq_len(nrow(x)), x[["group"]] %||% 1, drop = TRUE)
  style <- curve_style(list(col = palette_colours[1]), ...)
  panel <- function(own, labels, style, alpha = 0.25) {
    empty_plot(x$time, c(x$rt, x$lwr, x$upr, 0, 1), labels, ...)
    for (k in if (has_columns(x, c("lwr", "upr"))) seq_along(own)) {
      rows <- groups[[own[k]]]
      draw_band(x$time[rows], x$lwr[rows], x$upr[rows], style$col[k], alpha)
    }
    graphics::abline(h = 1, lty = 2, col = "grey40")
    for (k in seq_along(own)) {
      rows <- groups[[own[k]]]
      for (i in split(rows, x[["run"]][rows] %||% 1)) draw_curve(x$time[i], x$rt[i], style, k)
    }
  }
  if (length(groups) == 1) {
    panel(1, list(ylab = "Rt"), style)
  } else if (length(groups) > most_panels) {
    cells <- list(
      value = rep("Rt", length(groups)), levels = list(factor(names(groups), names(groups)))
    )
    level_panels(cells, .note = NULL, .key = NULL, ..., .draw = function(own, title, style) {
      panel(own, list(ylab = title), style, 0.7 / length(own))
    })
  } else {
    panel_grid(names(groups), "Rt", curve_key(style), given = ...names(), function(group) {
      panel(group, list(main = group), style)
    })
  }
  invisible(x)
}
