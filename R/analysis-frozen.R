# A set-up at one moment, as the analyses read it, and points in its states.

# The roots of a delayed model's characteristic equation are not the Jacobian's eigenvalues.
delay_advice <- c(delays = "A chain of stages can stand in for the delay.")

# As setup_of(), for a result that follows no run, and so no event. `more` lists its features
# beyond the ordinary ones.
still_setup <- function(x, parameters, initial, user, more = "fractional") {
  accepts <- c(ordinary_features, "events", "streams", more)
  setup <- setup_of(x, parameters, initial, user = user, accepts = accepts, advice = delay_advice)
  if (setup_has(setup, "events")) {
    changed <- lapply(event_list(setup$events), function(event) {
      var <- if (is.data.frame(event)) event[["var"]] else names(event$set)
      if (is.numeric(var)) setup$model$compiled$states[var] else as.character(var)
    })
    inform(
      "events", user, " uses the values before the ", if (is_fitted(x)) "fit's" else "run's",
      " events, which change ", listing(quoted(unique(unlist(changed)))),
      ". `epi_rt()` follows them."
    )
  }
  setup
}

# The model's t at the start.
start_time <- function(setup) if (is_date(setup$start)) 0 else setup$start %||% 0

# The `model`, its `compiled` form with Dates counted from the start, and `time` as a number.
# Any lags are at rest there, and `lagged` is then the form that still has them.
frozen_model <- function(setup, time) {
  lagged <- if (has_feature(setup$model$compiled, "delays")) setup$model$compiled
  compiled <- if (is.null(lagged)) setup$model$compiled else with_lags_at_rest(lagged)
  if (is.null(time) && uses_time(compiled)) {
    abort(
      "analysis", "The model depends on time, so it has no fixed equilibria or R0. ",
      "Give `time` to freeze it at one moment."
    )
  }
  origin <- if (is_date(setup$start)) as.double(setup$start)
  if (is_date(time)) {
    if (length(time) != 1) abort_argument("time", "one time", time)
    day <- time_numbers(time, "time")
    if (is.null(origin)) origin <- check_calendar(compiled, day)
    time <- day - origin
  }
  if (!is.null(compiled$date_slot) && !is.null(origin %||% setup$start)) {
    compiled <- set_origin(compiled, origin)
  }
  if (!is.null(lagged)) lagged <- with_graph(compiled, lagged)
  list(
    model = setup$model, compiled = compiled, time = check_number(time %||% 0, "time"),
    lagged = lagged
  )
}

report_idle_arguments <- function(x, setup, initial, at, time, advice = NULL) {
  given <- if (!is.null(at) && length(initial) > 0) held_setup(x, "model")$model
  report_idle_at_point(given, setup$model, initial, at, time, advice)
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
    named <- intersect(names(at), states)
    if (inherits(at, "epi_equilibria")) named <- named[!is.na(unlist(as.list(at)[named]))]
    at <- as.list(at)[named]
  }
  if (is.numeric(at) && is.null(names(at)) && length(at) == length(states)) names(at) <- states
  if (is.list(at) && any(vapply(at, is_formula, NA))) abort_argument("at", "numbers", at)
  blank <- lapply(model$initial, function(x) x * NA_real_)
  filled <- apply_changes(blank, at, "initial", TRUE, "at", model$compiled$layout)
  if (!identical(lengths(filled), lengths(blank))) {
    abort("argument", "`at` must give each state as many values as it has.")
  }
  as.double(unlist(filled))
}

# With `complete = FALSE`, a state that is not named keeps its initial value.
read_point <- function(at, model, complete = TRUE) {
  state <- named_point(at, model)
  absent <- is.na(state)
  # A row of epi_equilibria() has NA for a counter, whose value changes no other state's rate.
  needed <- absent
  if (inherits(at, "epi_equilibria")) {
    rates <- compartment_rates(model$compiled)[!absent]
    needed <- absent & seq_along(state) %in% graph_leaves(model$compiled, rates, "state")
  }
  if (complete && any(needed)) {
    abort("argument", "`at` has no value for ", listing(quoted(model$compiled$states[needed])), ".")
  }
  replace(state, absent, as.double(unlist(model$initial))[absent])
}

# A solve from any `state` at `start`, without outputs, and with slopes `by` some starting values.
# It gives what try_adaptive() does.
solve_from <- function(compiled, state, start, times, rtol, max_steps = 1e4, by = integer()) {
  compiled$initial[seq_along(state)] <- state
  compiled$initial_rules <- NULL
  controls <- replace(solver_controls(rtol, 0), "max_steps", max_steps)
  problem <- list(
    compiled = with_outputs(compiled, integer()), start = as.double(start),
    times = as.double(times), controls = controls
  )
  places <- list(slot = rep(NA_integer_, length(by)), state = as.integer(by))
  try_adaptive(problem, NULL, if (length(by) > 0) sensitivity_directions(compiled, places))
}

# The values at `state` of the `jacobian` that `x` holds beside its model and time.
state_slopes <- function(x, state) {
  jacobian_values(x$compiled, x$jacobian, state, x$time)[, seq_along(state), drop = FALSE]
}

# The same, from the side where states live.
inner_slopes <- function(x, state) {
  slopes <- state_slopes(x, just_inside(state))
  replace(slopes, which(abs(slopes) < 1e-200), 0)
}
