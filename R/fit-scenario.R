# A scenario: a fit's model with other parameters, or with more events.

# What happened in the data still happens in a scenario.
scenario_events <- function(fitted, added) {
  if (is.null(fitted) || is.null(added)) {
    return(if (is.null(added)) fitted else added)
  }
  inform("events", "The scenario's `events` are added to those of the fit.")
  as_list <- function(x) {
    if (is.list(x) && identical(names(x), "data")) x <- x$data
    if (is.object(x) || !is.list(x)) list(x) else x
  }
  fitted <- as_list(fitted)
  added <- as_list(added)
  both <- c(fitted, added[!added %in% fitted])
  if (length(both) == 2 && all(vapply(both, is.data.frame, NA))) joined_tables(both) else both
}

# A row that repeats one of the fit's is the same event.
joined_tables <- function(tables) {
  columns <- c("var", "time", "value", "method")
  if (!all(vapply(tables, has_columns, NA, columns))) {
    return(tables[[2]])
  }
  keys <- lapply(tables, function(table) do.call(paste, table[columns]))
  rbind(tables[[1]][columns], tables[[2]][!keys[[2]] %in% keys[[1]], columns])
}

# Values this close, as a share, differ only by the solver's steps.
same_forecast <- 1e-9

# A scenario comes back as the baseline where nothing reads its parameter, or where its events
# miss the times. `wanted` is its forecast task, and `asked` holds the arguments that made that.
check_scenario <- function(fit, task, wanted, asked) {
  if (!is.null(asked$events)) {
    inform_of_early_events(asked$events, wanted$problem)
  } else if (identical(wanted$problem$model$parameters, fit$model$parameters)) {
    return(invisible())
  }
  theta <- fitted_theta(fit, task)
  values_of <- function(forecast) new_predictor(forecast)(theta[forecast$free], slopes = FALSE)
  # Whatever is odd about the times has been said once. The fit's own model may lack an output.
  baseline <- tryCatch(
    suppressWarnings(suppressMessages(
      values_of(forecast_task(fit, asked$newdata, outputs = asked$outputs, task = task))
    )),
    episeries_error = function(problem) NULL
  )
  values <- values_of(wanted)
  if (!is.matrix(baseline) || !identical(dim(values), dim(baseline))) {
    return(invisible())
  }
  if (isTRUE(all(abs(values - baseline) <= same_forecast * abs(baseline)))) {
    given <- names(Filter(Negate(is.null), asked[c("parameters", "events")]))
    inform(
      "argument", "The scenario's ", listing(quoted(given)), " change none of these values, ",
      "which are those of the fit itself."
    )
  }
}
