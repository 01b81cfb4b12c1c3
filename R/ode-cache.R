# Translations that epi_ode() has made or failed to make, the latest first. Each is an
# environment: the `compiled` form or the `obstacle`, and what it was made from.

translations <- list2env(list(entries = list()), parent = emptyenv())
max_translations <- 16

# The parameter slots' values, if `entry` still fits this call; or NULL.
reusable_values <- function(entry, func, key, parms) {
  compiled <- entry$compiled
  if (!identical(func, entry$func, ignore.environment = TRUE) || !identical(key, entry$key) ||
    !reads_are_current(compiled$reads, entry$home, environment(func))) {
    return(NULL)
  }
  values <- compiled$values
  if (entry$as_vector) {
    values[seq_along(parms)] <- parms
    pinned <- compiled$pinned
    if (length(pinned) > 0 && !identical(values[pinned], compiled$values[pinned])) values <- NULL
  } else {
    parameters <- parameter_list(parms)
    is_same_types <- identical(lapply(parameters, typeof), entry$types)
    values <- if (is_same_types) refilled_slots(compiled, entry$parameters, parameters)
  }
  # The trace may have relied on a parameter's not being NA.
  if (!anyNA(values) || identical(is.na(values), is.na(compiled$values))) values
}

# A data.table can change while staying identical to the copy that was kept.
changes_in_place <- function(x) {
  inherits(x, "data.table") || (is.list(x) && any(vapply(unclass(x), changes_in_place, NA)))
}

translate <- function(func, y, parms, task) {
  parameters <- parameter_list(parms)
  if (any(vapply(parameters, is_input, NA))) {
    abort("model", "`parms` holds an `epi_input()`, which only `epi_model()` understands.")
  }
  states <- if (is.null(names(y))) as.character(seq_along(y)) else names(y)
  trace_function(
    func, with_every_name(parameters, "p"), list(y = as.vector(y)), states,
    calling_form(parms, y), task
  )
}

new_translation <- function(func, y, parms, task, key) {
  parameters <- parameter_list(parms)
  entry <- list2env(list(
    func = func, home = environment(func), key = key, parameters = parameters,
    types = lapply(parameters, typeof), as_vector = is_bare_vector(parms), calls = 0
  ))
  compiled <- tryCatch(
    translate(func, y, parms, task),
    episeries_error_model = identity, episeries_error_limit = identity
  )
  if (inherits(compiled, "error")) {
    entry$obstacle <- conditionMessage(compiled)
    entry$compiled <- compiled$trace
    return(entry)
  }
  compiled$columns <- ode_columns(compiled$states, compiled$outputs)
  entry$compiled <- compiled
  entry$plan <- check_plan(compiled)
  entry$attributes <- ode_attributes(compiled$columns, compiled$result_shape)
  entry$unread_dots <- unread_dots(func, task)
  entry$has_doubtful_names <- any(is_doubtful(compiled$outputs))
  if (isTRUE(compiled$calls_lagvalue)) {
    entry$history <- new.env()
    entry$reading_past <- reading_past(func, entry$history)
  }
  entry
}

# The entry for this call, with the call's own slot `values`.
translation_of <- function(func, y, parms, task) {
  key <- list(length(y), names(y), length(parms), attributes(parms), typeof(parms), task)
  for (entry in translations$entries) {
    values <- reusable_values(entry, func, key, parms)
    if (!is.null(values)) {
      entry$values <- values
      return(entry)
    }
  }
  entry <- new_translation(func, y, parms, task, key)
  entry$values <- entry$compiled$values
  if (!is.null(entry$compiled) && !changes_in_place(list(entry$compiled$reads, parms, task$dots))) {
    translations$entries <- utils::head(c(list(entry), translations$entries), max_translations)
  }
  entry
}
