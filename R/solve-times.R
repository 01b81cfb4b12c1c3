# Times, Dates and events. With Dates, the model's t is days since `start`.

# For `times` of another kind than those of an object that is already made.
abort_other_times <- function(wants_dates, precedent) {
  kinds <- if (wants_dates) c("Dates", "numbers") else c("numbers", "Dates")
  abort("argument", "`times` must be ", kinds[1], ", as ", precedent, ", not ", kinds[2], ".")
}

abort_mixed_times <- function(name) {
  abort(
    "argument", quoted(name), " and `times` must both be Dates, or both be ",
    "numbers."
  )
}

event_methods <- c("replace", "add", "multiply")

event_codes <- function(x, choices, column, match_text) {
  if (is.factor(x)) x <- as.character(x)
  codes <- if (is.numeric(x)) match(x, seq_along(choices)) else match_text(x, choices)
  bad <- which(is.na(codes) | codes == 0)[1]
  if (!is.na(bad)) {
    abort(
      "argument", "Row ", bad, " of `events` has the ", column, " ",
      describe(x[bad]), ", which is not one of ", listing(quoted(choices), "or"),
      ".", suggestion(as.character(x[bad]), choices)
    )
  }
  codes
}

# As the model's t.
event_times <- function(times, name, clock) {
  numbers <- time_numbers(times, name)
  if (is_date(times) && is.null(clock$origin)) abort_mixed_times(name)
  if (is_date(times)) numbers - clock$origin else numbers
}

is_in_window <- function(time, clock) time >= clock$start & time < clock$times[length(clock$times)]

# A data frame's events within the window, in order of time.
read_events <- function(events, states, clock) {
  if (is.list(events) && identical(names(events), "data")) events <- events$data
  if (!is.data.frame(events)) abort_argument("events", "a data frame", events)
  absent <- setdiff(c("var", "time", "value", "method"), names(events))
  if (length(absent) > 0) {
    abort("argument", "`events` has no column ", listing(quoted(absent), "or"), ".")
  }
  if (nrow(events) == 0) {
    return(NULL)
  }
  time <- event_times(events$time, "events$time", clock)
  if (!is.numeric(events$value) || !all(is.finite(events$value))) {
    abort_argument("events$value", "finite numbers", events$value)
  }
  table <- list(
    time = time, state = event_codes(events$var, states, "var", match),
    method = event_methods[event_codes(events$method, event_methods, "method", charmatch)],
    value = as.double(events$value)
  )
  inside <- which(is_in_window(time, clock))
  if (length(inside) > 0) lapply(table, `[`, inside[order(time[inside])])
}
