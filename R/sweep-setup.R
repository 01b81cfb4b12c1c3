# The set-up of a sweep or of random runs, whose `runs` are the caller's or those that `x` holds.

# The other arguments are as for setup_of(). A plain table wins over `parameters` and `initial`.
setup_of_runs <- function(x, runs, parameters, initial, events, start, user, accepts,
                          name = "model") {
  held <- setup_of(x, user = user, accepts = all_features, name = name)
  if (!is.null(runs) && !is.data.frame(runs)) abort_argument("runs", "a data frame", runs)
  fit <- attr(if (is.null(runs)) x else runs, "fit", exact = TRUE)
  if (!is.null(runs)) {
    if (NROW(held$runs) > 1 && !identical(x, runs)) {
      abort("argument", quoted(name), " holds runs of its own. Leave out `runs`, or give a model.")
    }
    held <- single_run(held)
    if (!is.null(fit)) held <- with_draws(held, runs, fit, c(names(parameters), names(initial)))
  }
  is_days <- names(held$runs) %in% held$model$compiled$slot_names[held$model$compiled$dated_slots]
  if (is_date(held$start) && !is.null(start)) {
    held$runs[is_days] <- lapply(held$runs[is_days], function(x) if (is_date(x)) x else held$start + x)
  }
  setup <- setup_of(held, parameters, initial, events, start, user, c(accepts, "runs"))
  if (!is.null(fit) && !isTRUE(as.double(setup$start) == as.double(fit$start))) {
    warn(
      "start", "The draws come from a fit that starts at ", format(fit$start),
      ", but these runs start at ", format(setup$start), "."
    )
  }
  if (!is.null(runs) && is.null(fit)) {
    if (inherits(runs, "epi_draws") || ".draw" %in% names(runs)) {
      inform("draws", "`runs` has lost its fit, so give the fit's `events` and `start` yourself.")
      runs <- drawn_columns(runs, setup$model)
    }
    inform_of_replaced(held$model, parameters, initial, names(runs), "runs")
    setup$runs <- runs
  }
  setup
}

# `held` may be a variant of the fitted model. It takes the fit's events and start, and the fit's
# own overrides if it is the very model that was given to the fit.
with_draws <- function(held, draws, fit, overridden) {
  is_whole <- has_columns(draws, names(fit$coefficients))
  fitted <- held_setup(if (is_whole) draws else fit, "runs")
  model <- if (is_whole && identical(held$model, fit$given$model)) fitted$model else held$model
  runs <- drawn_columns(draws, model, names(fit$coefficients))
  values_of <- function(x) setNames(c(x$initial[seq_along(x$states)], x$values), c(x$states, x$slot_names))
  own <- values_of(model$compiled)
  ruled <- model$compiled$states[model$compiled$initial_rules$states]
  differ <- setdiff(names(which(own != values_of(fitted$model$compiled)[names(own)])), c(names(runs), ruled))
  layout <- model$compiled$layout
  differ <- setdiff(differ, c(NA, overridden, layout$name[layout$value %in% overridden]))
  if (length(differ) > 0) {
    inform("draws", "The draws were fitted with other values of ", listing(quoted(differ)), ".")
  }
  new_setup(model, joined_events(fitted$events, held$events), held$start %||% fitted$start, runs)
}

# Without the draws' keys and dispersions.
drawn_columns <- function(draws, model, estimates = NULL) {
  is_dispersion <- grepl("^(size|sd)($|[.])", names(draws)) &
    !names(draws) %in% c(model$compiled$states, model$compiled$slot_names, estimates)
  kept <- !is_dispersion & !names(draws) %in% c(".chain", ".iteration", ".draw")
  list2DF(.subset(draws, kept), nrow(draws))
}
