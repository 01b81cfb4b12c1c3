# Translations that epi_ode() has made, the latest first.

translations <- list2env(list(entries = list()), parent = emptyenv())
max_translations <- 16

# The parameter slots' values, if `entry` still fits this call; or NULL.
reusable_values <- function(entry, func, key, parms) {
  is_same_code <- identical(func, entry$func, ignore.environment = TRUE)
  if (!is_same_code || !identical(key, entry$key) ||
    !reads_are_current(entry$compiled$reads, environment(entry$func), environment(func))) {
    return(NULL)
  }
  compiled <- entry$compiled
  if (!key$as_vector) {
    return(refilled_slots(compiled, entry$parameters, parameter_list(parms)))
  }
  values <- as.double(parms)
  if (identical(values[compiled$pinned], compiled$values[compiled$pinned])) values
}

# A data.table can change while staying identical to the copy that was kept.
changes_in_place <- function(x) {
  inherits(x, "data.table") || (is.list(x) && any(vapply(unclass(x), changes_in_place, NA)))
}

is_bare_vector <- function(x) is.numeric(x) && !is.object(x) && is.null(dim(x))

# Any other `parms`, such as a matrix, travels whole as a list of one.
parameter_list <- function(parms) {
  if (is.list(parms) || is_bare_vector(parms)) as.list(parms) else list(parms)
}

translate <- function(func, y, parms, dots, span) {
  parameters <- parameter_list(parms)
  calling <- list(
    as_vector = is_bare_vector(parms),
    whole = !is.list(parms) && !is_bare_vector(parms),
    unnamed = c(parameters = is.null(names(parameters)), initial = is.null(names(y)))
  )
  if (is.null(names(parameters))) names(parameters) <- sprintf("p%d", seq_along(parameters))
  states <- if (is.null(names(y))) as.character(seq_along(y)) else names(y)
  compiled <- trace_function(func, parameters, list(y = as.vector(y)), states, calling, dots, span)
  outputs <- compiled$outputs
  if (!any(nzchar(outputs))) outputs <- as.character(length(y) + seq_along(outputs))
  compiled$columns <- c("time", states, outputs)
  compiled
}

# The compiled form with this call's values, or a list with an `obstacle`.
translation_of <- function(func, y, parms, dots, span) {
  if (!all(is.finite(y))) {
    bad <- which(!is.finite(y))[1]
    abort("argument", "`y` is ", y[bad], " for state ", c(names(y)[bad], bad)[1], ".")
  }
  if (is.object(parms) && !is.list(parms) || is.data.frame(parms) && nrow(parms) != 1) {
    return(list(obstacle = paste0("`parms` is of class ", class(parms)[1], ".")))
  }
  key <- list(
    length(y), names(y), length(parms), names(parms), dots,
    as_vector = is_bare_vector(parms), is.list(parms)
  )
  for (entry in translations$entries) {
    values <- reusable_values(entry, func, key, parms)
    if (!is.null(values)) {
      compiled <- entry$compiled
      compiled$values <- values
      compiled$initial <- as.double(y)
      return(compiled)
    }
  }
  as_obstacle <- function(problem) list(obstacle = conditionMessage(problem))
  compiled <- tryCatch(
    translate(func, y, parms, dots, span),
    episeries_error_model = as_obstacle, episeries_error_limit = as_obstacle
  )
  if (is.null(compiled[["obstacle"]]) && !changes_in_place(list(compiled$reads, parms, dots))) {
    entry <- list(func = func, key = key, parameters = parameter_list(parms), compiled = compiled)
    translations$entries <- utils::head(c(list(entry), translations$entries), max_translations)
  }
  compiled
}
