# deSolve's data frames of events. Each row gives its `state` the sum of `keep` times its old
# value and an `amount`.

event_methods <- c("replace", "add", "multiply")

# The rows of all the tables, with the `position` of each one's table in the user's list.
read_event_tables <- function(tables, positions, problem) {
  rows <- Map(function(table, position) {
    if (!is.data.frame(table)) {
      abort_argument("events", "an `epi_event()`, a data frame, or a list of those", table)
    }
    if (!is.null(model_strata(problem$compiled)) && is_event_table(table)) {
      table <- new_frame(as.list(table))
      table$var <- stratified_vars(table, problem$compiled)
    }
    rows <- read_event_table(table, problem$compiled$states, problem)
    c(rows, list(position = rep(position, length(rows$time))))
  }, unname(tables), positions)
  Reduce(function(all, more) Map(c, all, more), rows)
}

read_event_table <- function(events, states, clock) {
  absent <- setdiff(event_columns, names(events))
  if (length(absent) > 0) {
    abort("argument", "`events` has no column ", listing(quoted(absent), "or"), ".")
  }
  events <- if (nrow(events) > 0) lapply(.subset(events, event_columns), plain_column)
  time <- if (is.null(events)) numeric() else event_times(events$time, "events$time", clock)
  if (!is.null(events) && !(is.numeric(events$value) && all(is.finite(events$value)))) {
    abort_argument("events$value", "finite numbers", events$value)
  }
  value <- as.double(events$value)
  state <- event_codes(events$var, states, "var", match)
  method <- event_methods[event_codes(events$method, event_methods, "method", charmatch)]
  is_factor <- method == "multiply"
  list(
    time = time, state = state, keep = is_factor * value + (method == "add"),
    amount = (!is_factor) * value
  )
}

event_codes <- function(x, choices, column, match_text) {
  if (!is.numeric(x)) x <- as.character(x)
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
