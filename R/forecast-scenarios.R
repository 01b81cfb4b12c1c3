#' Compare scenarios, draw by draw
#'
#' Solves a model, a fit or each draw under several scenarios. Run 1 of every scenario has the
#' same draw, and so on, so the doubt that they share cancels in the cases averted.
#'
#' Each scenario changes `x` itself, not the baseline. Its `parameters` and `initial` values hold
#' from the start, so in a fit they rewrite the past, and take the place of any draws of them. To
#' change a rate from some day on, and keep the doubt about it, use an event:
#' `list(events = epi_event(list(beta = ~ beta / 2), at = 30))`. Events are added to those of `x`.
#'
#' A model, or a fit at its estimates, is one run, so its summary has no intervals. For those,
#' give the draws of [epi_sample()]. The runs go on threads and any `future::plan()`, as in
#' [epi_sweep()].
#'
#' @section Measures:
#' | `measure` | In each run |
#' |---|---|
#' | `"peak"` | The largest value in the range of `times`; for an incidence, in its rows. |
#' | `"peak_time"` | When that is. With Dates, it is in days since the start. |
#' | `"total"` | The sum of an incidence's rows. |
#' | `"averted"` | The baseline's total less this scenario's. |
#'
#' As in a solution, an incidence's first row counts all since the start. Where that is longer
#' than the next row's interval, it counts towards the total, but is no peak and is not drawn.
#' For the total after some day, summarise the rows after it.
#'
#' @inheritParams epi_sweep
#' @param x An [epi_model()], a fit, draws, or [anything else that holds a model][setup]. In
#'   `plot()`, an `epi_scenarios`.
#' @param scenarios A named list of scenarios, each a list that may hold `parameters`, `initial`
#'   and `events`, as for [epi_solve()]. The first is the baseline. `list()` changes nothing.
#' @param outputs A character vector: the columns to give or to draw. A vector's name stands for
#'   all of its columns. By default, all.
#' @param start A number or a `Date`: when the initial values hold. By default, the start that
#'   `x` holds, or else the first of `times`.
#' @return A data frame of class `epi_scenarios`: `scenario`, `run`, `time` and the outputs. The
#'   rows of one scenario hold its [set-up][setup], so they can stand for a model or for draws.
#'
#'   `summary()` gives `scenario`, `output`, `measure`, and over the runs the median as `estimate`
#'   and the central interval as `lwr` and `upr`. `plot()` shows medians and bands.
#' @examples
#' model <- epi_model(
#'   "x <- beta * S * I / 1000; flow(S, I) <- x; flow(I, R) <- I / 5; incidence(cases) <- x",
#'   c(beta = 0.4), c(S = 995, I = 5, R = 0)
#' )
#' compared <- epi_scenarios(model, 0:120, outputs = c("I", "cases"), list(
#'   nothing = list(),
#'   distancing = list(events = epi_event(list(beta = ~ 0.6 * beta), at = 15))
#' ))
#' summary(compared)
#' plot(compared)
#' @order 1
#' @export
epi_scenarios <- function(x, times, scenarios, outputs = NULL, start = NULL, threads = NULL,
                          progress = interactive()) {
  check_given("x", "times", "scenarios")
  check_scenarios(scenarios)
  shared <- setup_of(
    x,
    start = start, user = "`epi_scenarios()`", accepts = c(solved_features, "runs"), name = "x"
  )
  problems <- lapply(setNames(nm = names(scenarios)), function(name) {
    in_scenario(name, scenario_problem(shared, scenarios[[name]], times))
  })
  if (is_fitted(x)) {
    fit <- use_fit(attr(x, "fit", exact = TRUE) %||% x, "x")
    inform_of_frozen_inputs(fit, times, names(fit$coefficients))
  }
  outputs <- scenario_outputs(outputs, problems[[1]]$compiled)
  count <- max(NROW(shared$runs), 1)
  check_sweep_size(problems[[1]], count, FALSE)
  cells <- as.double(count) * length(times) * length(scenarios) * (length(outputs) + 3)
  check_size(2 * cells, "Ask for fewer `outputs` or `times`, or use some of the draws.")
  bar <- if (check_flag(progress, "progress")) delayed_bar(count * length(scenarios))
  if (!is.null(bar)) on.exit(bar$close())
  frames <- lapply(seq_along(problems), function(i) {
    report <- if (!is.null(bar)) function(done) bar$update((i - 1) * count + done)
    in_scenario(names(problems)[i], scenario_rows(problems[[i]], outputs, threads, report))
  })
  inform_of_idle_scenarios(scenarios, frames)
  columns <- lapply(setNames(nm = names(frames[[1]])), function(name) {
    do.call(c, lapply(frames, .subset2, name))
  })
  as_frame(
    c(list(scenario = rep(names(scenarios), each = nrow(frames[[1]]))), columns), "epi_scenarios",
    scenarios = setNames(lapply(frames, attr, "setup"), names(scenarios))
  )
}

scenario_parts <- c("parameters", "initial", "events")

check_scenarios <- function(scenarios) {
  is_plain_list <- function(x) is.list(x) && !is.object(x)
  if (!is_plain_list(scenarios) || length(scenarios) == 0) {
    abort_argument("scenarios", "a named list of scenarios", scenarios)
  }
  for (name in check_all_named(scenarios, "scenarios")) {
    label <- paste0("scenarios$", name)
    scenario <- scenarios[[name]] %||% list()
    wanted <- paste("a list of", listing(quoted(scenario_parts), "or"))
    if (!is_plain_list(scenario)) abort_argument(label, wanted, scenario)
    for (part in setdiff(check_all_named(scenario, label), scenario_parts)) {
      abort(
        "argument", quoted(label), " must be ", wanted, ", but has ", quoted(part), ".",
        suggestion(part, scenario_parts)
      )
    }
  }
}

# Whatever `code` says names the scenario.
in_scenario <- function(name, code) {
  named <- function(condition) {
    condition$message <- paste0("In the scenario ", quoted(name), ": ", condition$message)
    condition
  }
  withCallingHandlers(
    code,
    episeries_error = function(problem) stop(named(problem)),
    episeries_warning = function(problem) {
      warning(named(problem))
      invokeRestart("muffleWarning")
    }
  )
}

scenario_problem <- function(shared, scenario, times) {
  setup <- suppressMessages(
    laid_over(shared, scenario[["parameters"]], scenario[["initial"]], scenario[["events"]]),
    "episeries_message_events"
  )
  problem <- new_problem(setup, times)
  problem$controls$max_steps <- max_sweep_steps
  problem
}

scenario_outputs <- function(outputs, compiled) {
  outputs <- if (is.null(outputs)) compiled$columns else output_columns_of(outputs, compiled)
  if ("scenario" %in% outputs) {
    abort("model", "The result has its own column `scenario`, so rename the model's.")
  }
  outputs
}

# Without runs of its own, a set-up is one run.
problem_runs <- function(problem) {
  read_runs(problem$setup$runs %||% list2DF(nrow = 1), problem$compiled, problem$origin)
}

scenario_rows <- function(problem, outputs, threads, report) {
  result <- run_many(problem, problem_runs(problem), threads = threads, report = report)
  report_runs(problem, result)
  rows <- as_frame(.subset(trajectory_frame(problem, result), c("run", "time", outputs)))
  setup <- problem$setup
  # The time of a first row that counts an incidence over longer than the next does.
  lengths <- diff(c(problem$start, problem$times))
  if (isTRUE(lengths[1] > 1.5 * lengths[2])) setup$lumped <- rows$time[1]
  with_setup(rows, setup)
}

# That happens where nothing reads a scenario's values, or where its events miss the times.
inform_of_idle_scenarios <- function(scenarios, frames) {
  for (i in setdiff(which(lengths(scenarios) > 0), 1)) {
    agree_in <- function(rows) {
      all(vapply(shown_outputs(frames[[1]]), function(name) {
        baseline <- frames[[1]][[name]][rows]
        isTRUE(all(abs(frames[[i]][[name]][rows] - baseline) <= same_forecast * abs(baseline)))
      }, NA))
    }
    # The last row nearly always settles it.
    if (agree_in(nrow(frames[[1]])) && agree_in(TRUE)) {
      name <- quoted(names(scenarios)[i])
      inform("argument", "The scenario ", name, " gives the same values as the baseline.")
    }
  }
}

# The rows of each scenario in `x`, with the set-up that made them, by run and then time.
split_scenarios <- function(x, name) {
  setups <- attr(x, "scenarios", exact = TRUE)
  if (!is.list(setups) || !has_columns(x, c("scenario", "run", "time")) || nrow(x) == 0 ||
    !all(x$scenario %in% names(setups))) {
    abort("argument", quoted(name), " must be rows of one `epi_scenarios()`, with every column.")
  }
  lapply(setNames(nm = intersect(names(setups), x$scenario)), function(scenario) {
    own <- which(x$scenario == scenario)
    own <- own[order(x$run[own], x$time[own])]
    columns <- lapply(.subset(x, names(x) != "scenario"), `[`, own)
    rows <- as_frame(columns, setup = setups[[scenario]])
    check_own_rows(rows, name)
    rows
  })
}

#' @export
held_setup.epi_scenarios <- function(x, name) { # nolint: object_name_linter.
  parts <- split_scenarios(x, name)
  if (length(parts) > 1) {
    abort("argument", quoted(name), " holds several scenarios. Take the rows of one.")
  }
  held_setup(parts[[1]], name)
}

#' @rawNamespace S3method("[", epi_scenarios, picked_rows)
#' S3method("[", epi_backtest, picked_rows)
NULL
