#' Forecasts and scenarios from posterior draws
#'
#' Solves the model for each draw, and gives the median and the central interval of
#' the results. A draw whose solve fails is left out, with a warning.
#'
#' With `versus`, the result is this scenario less that one, draw by draw. Much of the
#' doubt is shared, so the interval is often far narrower than the two bands suggest.
#'
#' @inheritParams predict.epi_fit
#' @param object The result of [epi_sample()], or some of its rows.
#' @param interval A string: `"confidence"` for the expected value, `"prediction"` for
#'   a new observation, or `"none"` for a vector of medians.
#' @param level A number: the share of the draws between `lwr` and `upr`.
#' @param ... Unused.
#' @param versus A list that may hold `parameters` and `events`: a scenario to subtract.
#'   `list()` is the model as it was fitted.
#' @param summary A flag. `FALSE` gives every draw's own values, for totals, peaks or
#'   any other summary.
#' @return A data frame of `time`, `series`, `fit` (the median of the expected value),
#'   `lwr` and `upr`, and any groups, as [for a fit][predict.epi_fit]. With `summary = FALSE`, it
#'   has `.draw` and `value` in place of `fit`, `lwr` and `upr`. With `quantiles`, it has
#'   `quantile_level` and `predicted` in their place.
#' @examplesIf requireNamespace("posterior", quietly = TRUE)
#' data <- data.frame(time = 1:6 * 3, ill = c(16, 33, 55, 90, 128, 190))
#' fit <- epi_fit(
#'   epi_example("sir"), data,
#'   observe = ill ~ I, estimate = c(beta = 0.5), family = "poisson", start = 0,
#'   priors = beta ~ dlnorm(-1, 1)
#' )
#' set.seed(1)
#' draws <- epi_sample(fit, draws = 2000)
#' predict(draws, c(25, 30), interval = "prediction")
#'
#' # How many fewer are ill if 200 are immunised on day 20?
#' campaign <- data.frame(var = "S", time = 20, value = -200, method = "add")
#' predict(draws, c(25, 30), events = campaign, versus = list())
#' @export
predict.epi_draws <- function(object, newdata = NULL, interval = "confidence", level = 0.95, ...,
                              parameters = NULL, events = NULL, outputs = NULL, versus = NULL,
                              summary = TRUE, quantiles = NULL) {
  warn_of_unused(...)
  check_choice(interval, c("none", "confidence", "prediction"), "interval")
  check_level(level)
  check_flag(summary, "summary")
  if (!is.null(quantiles)) {
    quantiles <- check_quantiles(quantiles)
    if (!summary) abort("argument", "Give `quantiles` or `summary = FALSE`, but not both.")
    is_observed <- is.null(outputs) && is.null(versus)
    interval <- quantile_interval(if (!missing(interval)) interval, is_observed, !missing(level))
  }
  if (!missing(level) && (interval == "none" || !summary)) warn_not_used("level", "without a band")
  check_comparison(versus, outputs, interval)
  fit <- draws_fit(object)
  task <- fit_task(fit, needs_priors = FALSE)
  estimates <- drawn_values(object, task$names)
  wanted <- forecast_task(fit, newdata, parameters, events, outputs, task)
  check_scenario(fit, task, wanted, mget(c("newdata", "parameters", "events", "outputs")))
  check_size(
    length(wanted$observed$at) * as.double(nrow(object)) * if (summary) 3 else 6,
    "Ask for fewer times, or use some of the draws."
  )
  expected <- expected_values(wanted, estimates)
  if (!is.null(versus)) {
    # Whatever is odd about `newdata` has been said once.
    other <- suppressMessages(classes = "episeries_message_frozen", suppressWarnings(
      forecast_task(fit, newdata, versus[["parameters"]], versus[["events"]], outputs, task),
      classes = "episeries_warning_interval"
    ))
    if (!is.null(versus[["events"]])) inform_of_early_events(versus[["events"]], other$problem)
    expected <- expected - expected_values(other, estimates)
  }
  warn_of_failed_draws(expected)
  values <- if (interval == "prediction") with_noise(expected, wanted, object, task) else expected
  if (!summary) {
    return(drawn_forecast(wanted, values, object))
  }
  if (!is.null(quantiles)) {
    found <- drawn_quantiles(values, wanted, quantiles, interval == "prediction")
    return(quantile_frame(wanted, quantiles, found))
  }
  band <- draws_band(values, level)
  if (interval == "prediction") band$fit <- draws_band(expected, level)$fit
  if (interval == "none") band$fit else forecast_frame(wanted, band$fit, band$lwr, band$upr)
}

check_comparison <- function(versus, outputs, interval) {
  is_scenario <- is.null(versus) || is.list(versus) && !is.object(versus) &&
    all(check_all_named(versus, "versus") %in% c("parameters", "events"))
  if (!is_scenario) {
    abort_argument("versus", "a list that holds only `parameters` and `events`", versus)
  }
  if (interval == "prediction" && (!is.null(versus) || !is.null(outputs))) {
    abort(
      "argument", "Only an observed series has a prediction interval. With ",
      if (is.null(versus)) "`outputs`" else "`versus`", ", use `interval = \"confidence\"`."
    )
  }
}

# `values` has a column for each draw.
warn_of_failed_draws <- function(values, what = "The solve") {
  failed <- if (anyNA(values)) which(colSums(!is.na(values)) == 0)
  if (length(failed) == ncol(values)) abort("solve", what, " fails for every draw.")
  if (length(failed) > 0) {
    warn(
      "draws", what, " fails for ", count_text(length(failed)), " of ",
      plural(ncol(values), "draw"), ", which are left out.",
      fields = list(rows = failed)
    )
  }
}

# New observations. A binomial series stays a share, as its expected value is.
with_noise <- function(expected, wanted, draws, task) {
  check_trials(wanted)
  observed <- wanted$observed
  new <- draw_observations(wanted, expected, asplit(drawn_dispersions(draws, task), 2))
  if (all(is.na(observed$trials))) new else new / pmax(observed$trials, 1, na.rm = TRUE)
}

# A row for each draw, and a column for each series.
drawn_dispersions <- function(draws, task) {
  dispersions <- dispersion_names(task)
  spreads <- matrix(task[["fixed"]] %||% NA_real_, nrow(draws), length(task$labels), byrow = TRUE)
  spreads[, dispersions$series] <- drawn_values(draws, dispersions$names)
  spreads
}

# A row for each row of `values`. Those of new counts are among the counts that were drawn.
drawn_quantiles <- function(values, wanted, quantiles, is_noisy = TRUE) {
  .Call(C_row_quantiles, values, quantiles, is_noisy & observed_trait(wanted, "is_count"))
}

drawn_forecast <- function(wanted, values, draws) {
  keys <- forecast_keys(wanted)
  numbers <- draws[[".draw"]] %||% seq_len(nrow(draws))
  new_frame(c(
    list(.draw = rep(numbers, each = nrow(values))), lapply(keys, rep, ncol(values)),
    list(value = c(values))
  ))
}
