# A scenario: a fit's model with other parameters, or with more events.

# Values this close, as a share, differ only by the solver's steps.
same_forecast <- 1e-9

# A scenario comes back as the baseline where nothing reads its parameter, or where its events
# miss the times. `wanted` is its forecast task, and `asked` holds the arguments that made that.
check_scenario <- function(fit, task, wanted, asked) {
  if (!is.null(asked$events)) {
    inform_of_early_events(asked$events, wanted$problem)
  } else if (all(names(asked$parameters) %in% sd_name(fit$model$compiled[["walks"]])) ||
    identical(wanted$problem$model$parameters, fit$model$parameters)) {
    # The size of a walk's steps changes only the bands.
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
