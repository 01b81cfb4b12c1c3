# The set-up of a sweep or of random runs, whose `runs` are the caller's or those that `x` holds.

# The other arguments are as for setup_of(). A plain table wins over `parameters` and `initial`.
setup_of_runs <- function(x, times, runs, parameters, initial, events, start, user, accepts,
                          name = "model") {
  if (missing(x)) abort("argument", quoted(name), " is missing.")
  if (!is.null(runs)) x <- taking_runs(x, runs, name)
  fit <- attr(runs %||% x, "fit", exact = TRUE)
  if (!is.null(fit) && !is.null(runs)) {
    x <- held_setup(x, name)
    if (is.null(start %||% x$start) && !can_start_at(fit$start, times)) start <- times[1]
    x <- with_draws(x, runs, fit, c(names(parameters), names(initial)), start)
  }
  setup <- setup_of(x, parameters, initial, events, start, user, c(accepts, "runs"), name = name)
  if (is.null(fit) && !is.null(runs)) {
    if (inherits(runs, "epi_draws") || ".draw" %in% names(runs)) {
      if (is.null(setup$events) && is.null(setup$start)) {
        warn("draws", "`runs` has lost its fit, so give the fit's `events` and `start` yourself.")
      }
      runs <- drawn_columns(runs, setup$model)
    }
    inform_of_replaced(held_setup(x)$model, parameters, initial, names(runs), "runs")
    setup$runs <- runs
  } else if (!is.null(fit) && !isTRUE(as.double(setup$start) == as.double(fit$start))) {
    warn(
      "start", "The draws come from a fit that starts at ", format(fit$start),
      ", but these runs start at ", format(setup$start), "."
    )
  }
  setup
}

# `x` as one run, whose values the caller's `runs` will vary.
taking_runs <- function(x, runs, name) {
  if (!is.data.frame(runs)) abort_argument("runs", "a data frame", runs)
  if (inherits(x, "epi_model")) {
    return(x)
  }
  held <- held_setup(x, name)
  if (NROW(held$runs) > 1 && !identical(x, runs)) {
    abort("argument", quoted(name), " holds runs of its own. Leave out `runs`, or give a model.")
  }
  single_run(held)
}

can_start_at <- function(start, times) {
  missing(times) || time_numbers(times, "times")[1] >= start && is_date(times) == is_date(start)
}

# `held` may be a variant of the fitted model. It takes the fit's events and start, and the fit's
# own overrides if it is the very model that was given to the fit.
with_draws <- function(held, draws, fit, overridden, start) {
  is_whole <- has_columns(draws, names(fit$coefficients))
  fitted <- held_setup(if (is_whole) draws else fit, "runs")
  model <- if (is_whole && identical(held$model, fit$given$model)) fitted$model else held$model
  if (is_whole) model <- with_fitted_knots(model, fitted$model)
  runs <- drawn_columns(draws, model, names(fit$coefficients))
  own <- fixed_values(model$compiled)
  differ <- names(which(own != fixed_values(fitted$model$compiled)[names(own)]))
  differ <- differ[!is_overridden(differ, model, c(names(runs), overridden))]
  if (length(differ) > 0) {
    inform("draws", "The draws were fitted with other values of ", listing(quoted(differ)), ".")
  }
  if (is_date(fit$start) && is.numeric(start) && !is.null(fitted$events)) {
    fitted$events <- lapply(event_list(fitted$events), without_dates, fit$start)
  }
  events <- joined_events(fitted$events, held$events, model[["strata"]])
  new_setup(model, events, held$start %||% fitted$start, runs)
}

fixed_values <- function(compiled) {
  states <- setdiff(seq_along(compiled$states), compiled$initial_rules$states)
  slots <- slots_of(compiled)
  names <- c(compiled$states[states], compiled$slot_names[slots])
  setNames(c(compiled$initial[states], compiled$values[slots]), names)
}

# For times that are numbers: the event comes at the same t as it did in the fit.
without_dates <- function(event, origin) {
  name <- if (is_event(event)) "at" else "time"
  if (is_date(event[[name]])) event[[name]] <- as.double(event[[name]]) - as.double(origin)
  event
}

# Without the draws' keys and dispersions.
drawn_columns <- function(draws, model, estimates = NULL) {
  is_dispersion <- grepl("^(size|sd)($|[.])", names(draws)) &
    !names(draws) %in% c(model$compiled$states, model$compiled$slot_names, estimates)
  kept <- !is_dispersion & !names(draws) %in% c(".chain", ".iteration", ".draw")
  list2DF(.subset(draws, kept), nrow(draws))
}
