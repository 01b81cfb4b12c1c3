# Dates in a model. Its t is days since `start`, which is known only when it is
# solved. So the last slot, `date_slot`, holds the date at which t is 0, and each of
# the `dated_slots` holds a Date parameter as days since then.

# The origin until a solve gives one; NULL for a model without Dates.
first_date <- function(parameters) {
  days <- unlist(lapply(parameters, function(x) {
    if (is_date(x)) as.double(x) else if (is_input(x) && isTRUE(x$dated)) x$time[1]
  }))
  if (any(is.finite(days))) min(days[is.finite(days)]) else if (length(days) > 0) 0
}

days_since <- function(parameters, origin) {
  lapply(parameters, function(x) if (is_date(x)) unclass(x) - origin else x)
}

# `compile` takes the parameters as numbers.
compile_with_dates <- function(parameters, compile) {
  dated <- names(Filter(is_date, parameters))
  if (length(dated) == 0) {
    return(compile(parameters))
  }
  origin <- first_date(parameters)
  compiled <- compile(days_since(parameters, origin))
  if (is.null(compiled$date_slot)) {
    compiled$slot_names <- c(compiled$slot_names, "start")
    compiled$date_slot <- length(compiled$slot_names)
  }
  compiled$values[compiled$date_slot] <- origin
  compiled$dated_slots <- unlist(lapply(compiled$slots[dated], `[[`, "slots"), use.names = FALSE)
  fixed <- intersect(compiled$dated_slots, compiled$pinned)
  if (length(fixed) > 0) {
    abort(
      "model", quoted(compiled$slot_names[fixed[1]]), " is a Date, but the model uses it as an ",
      "index, or in a function that is evaluated only once. Give it as a number of days."
    )
  }
  compiled
}

set_origin <- function(compiled, origin) {
  if (is.null(origin)) origin <- origin_without_dates(compiled)
  shift <- compiled$values[compiled$date_slot] - origin
  compiled$values[compiled$dated_slots] <- compiled$values[compiled$dated_slots] + shift
  compiled$values[compiled$date_slot] <- origin
  follow_rules(compiled)
}

# R compares a Date with a number as days since 1970, so a deSolve function may too.
origin_without_dates <- function(compiled) {
  source <- compiled$source
  inputs <- Filter(function(x) is_input(x) && x$dated, source$parameters)
  if (length(inputs) > 0) {
    abort(
      "argument", "The model has an `epi_input()` with Dates, so the times must be Dates too."
    )
  }
  name <- quoted(compiled$slot_names[compiled$dated_slots[1]])
  if (!is.function(source$equations)) {
    abort("argument", "The parameter ", name, " is a Date, so the times must be Dates too.")
  }
  warn("dates", "The times are not Dates, so the Date ", name, " counts as days since 1970.")
  0
}
