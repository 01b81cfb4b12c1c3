# Arguments that a call accepts, but that cannot change its result for this model.

# For a result that reads no value in the `overrides`, a list of `parameters` or `initial`.
# They still count where they change the equations, as a size or an input does.
idle_overrides <- function(model, overrides) {
  overrides <- overrides[lengths(overrides) > 0]
  if (length(overrides) == 0) {
    return(character())
  }
  own <- use_model(model)$compiled
  changed <- use_model(model, overrides$parameters, overrides$initial)$compiled
  inputs <- slots_of(own, "input")
  is_idle <- same_equations(own, changed) && identical(own$layout, changed$layout) &&
    identical(own$values[inputs], changed$values[inputs])
  if (is_idle) names(overrides)
}

# For a result at one point. `model` is as the user gave it, and `changed` has the overrides.
report_idle_at_point <- function(model, changed, initial, at, time, advice = NULL) {
  # `at` gives every state, so `initial` can only change which states there are.
  if (!is.null(at) && length(initial) > 0 &&
    identical(changed$compiled$states, use_model(model)$compiled$states)) {
    warn_not_used("initial", "beside `at`")
  }
  inform_of_idle_time(changed, time, advice)
}

# Someone who gives a time may hope for the state that a solution has by then.
inform_of_idle_time <- function(model, time, advice = NULL) {
  is_later <- is_date(time) || is_number(time) && time != 0
  if (is_later && !uses_time(model$compiled)) {
    inform("argument", "Not used: `time`, since the model's rates do not depend on it.", advice)
  }
}

# Users often give all of a model's values, and then vary some of them. So this is no warning.
# A number that replaces a formula or an input is used, since it lets that value vary.
inform_of_replaced <- function(model, parameters, initial, varied, argument) {
  given <- list(parameters = names(parameters), initial = names(initial))
  if (!any(unlist(given) %in% varied)) {
    return(invisible())
  }
  compiled <- use_model(model)$compiled
  ruled <- compiled$states[compiled$initial_rules$states]
  plain <- intersect(varied, c(compiled$slot_names, setdiff(compiled$states, ruled)))
  # So is whatever brings a walk, or replaces one.
  walks <- c(compiled[["walks"]], if (is.list(parameters)) names(Filter(is_walk, parameters)))
  plain <- setdiff(plain, walks)
  for (name in names(given)) {
    replaced <- intersect(given[[name]], plain)
    if (length(replaced) > 0) {
      inform(
        "argument", "Not used in ", quoted(name), ", being also in ", quoted(argument), ": ",
        listing(quoted(replaced)), "."
      )
    }
  }
}
