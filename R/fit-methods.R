#' Predictions and other methods for a fit
#'
#' These work as they do for [glm()], on the natural scale. `logLik()` counts each
#' standard deviation or size as a parameter, but `coef()` leaves them out.
#'
#' `confint()` profiles the likelihood by default. Wald intervals, `vcov()` and the
#' bands of `predict()` use the expected information, on the scale on which each
#' quantity was fitted. For gaussian data they use the t distribution. An end of a
#' profile interval that the data do not fix is the quantity's bound.
#'
#' Where the data fix a quantity only loosely, Wald intervals and confidence bands
#' can be too narrow. Profile intervals hold up better.
#'
#' @param object,x An [epi_fit()].
#' @param newdata A data frame with the column of times, or a vector of times. By
#'   default, the observations. An incidence covers the interval since the time
#'   before, and the first one since the last earlier time in the data.
#' @param interval A string: `"none"`, `"confidence"` for the expected value, or
#'   `"prediction"` for a new observation.
#' @param level,conf.level A number: the confidence level.
#' @param ... In `plot()`, further arguments for [plot.default()]. Elsewhere, any
#'   is named in a warning.
#' @param parameters,events A scenario, as for [epi_solve()].
#' @param outputs A character vector: columns of the model, to predict in place of
#'   the observed series.
#' @return `predict()`, `fitted()` and `residuals()` give a vector, in the order
#'   of the rows, one series after another. With an `interval`, `predict()` gives a
#'   data frame of `time`, `series`, `fit`, `lwr` and `upr`. `tidy()` and
#'   `glance()` give data frames.
#' @examples
#' data <- data.frame(time = 1:6 * 10, ill = c(55, 225, 290, 190, 92, 45))
#' fit <- epi_fit(
#'   epi_example("sir"), data,
#'   observe = ill ~ I, estimate = c(beta = 0.5, gamma = 0.2), family = "poisson", start = 0
#' )
#' confint(fit)
#' predict(fit, c(70, 80), interval = "prediction")
#' tidy(fit)
#' glance(fit)
#' epi_r0(fit, "I")$interval
#' @export
predict.epi_fit <- function(object, newdata = NULL, interval = "none", level = 0.95, ...,
                            parameters = NULL, events = NULL, outputs = NULL) {
  warn_of_unused(...)
  fit <- use_fit(object)
  check_choice(interval, c("none", "confidence", "prediction"), "interval")
  if (interval == "none" && !missing(level)) {
    warn("argument", "`level` is used only with an `interval`.")
  }
  if (interval == "prediction" && !is.null(outputs)) {
    abort(
      "argument", "`outputs` are not observed, so they have no prediction interval. ",
      "Use `interval = \"confidence\"`."
    )
  }
  is_observed <- is.null(newdata) && is.null(outputs)
  if (is_observed && interval == "none" && is.null(parameters) && is.null(events)) {
    return(fit$fitted)
  }
  task <- fit_task(fit)
  wanted <- forecast_task(fit, newdata, parameters, events, outputs, task)
  if (interval == "none") {
    mean <- solved_forecast(wanted, fitted_theta(fit, task))
    return(if (is_observed) setNames(mean, names(fit$fitted)) else mean)
  }
  band <- confidence_band(fit, task, wanted, check_level(level))
  if (interval == "prediction") band <- prediction_band(fit, wanted, band, level)
  forecast_frame(wanted, band$mean, band$lower, band$upper)
}

#' @export
coef.epi_fit <- function(object, ...) {
  warn_unless_complete(...)
  use_fit(object)$coefficients
}

# Other packages pass glm()'s `complete`, which changes nothing here: no estimate is ever NA.
warn_unless_complete <- function(..., complete) warn_of_unused(...)

#' @export
vcov.epi_fit <- function(object, ...) {
  warn_unless_complete(...)
  fit <- use_fit(object)
  stretch <- ifelse(fit$logged, fit$coefficients, 1)
  structure(fit$covariance * tcrossprod(stretch), dimnames = rep(list(names(fit$coefficients)), 2))
}

#' @export
logLik.epi_fit <- function(object, ...) {
  warn_of_unused(...)
  fit <- use_fit(object)
  structure(
    fit$log_likelihood,
    df = length(fit$coefficients) + sum(!is.na(fit$dispersion)), nobs = fit$nobs,
    class = "logLik"
  )
}

#' @export
nobs.epi_fit <- function(object, ...) {
  # R's own callers pass this, for classes that have no method.
  (function(..., use.fallback) warn_of_unused(...))(...) # nolint: object_name_linter.
  use_fit(object)$nobs
}

#' @export
df.residual.epi_fit <- function(object, ...) {
  warn_of_unused(...)
  fit <- use_fit(object)
  fit$nobs - length(fit$coefficients)
}

#' @export
fitted.epi_fit <- function(object, ...) {
  warn_of_unused(...)
  use_fit(object)$fitted
}

#' @export
deviance.epi_fit <- function(object, ...) {
  warn_of_unused(...)
  sum(stats::residuals(object)^2)
}

#' @rdname predict.epi_fit
#' @param type A string: `"deviance"`, `"pearson"` or `"response"`.
#' @export
residuals.epi_fit <- function(object, type = "deviance", ...) {
  warn_of_unused(...)
  fit <- use_fit(object)
  check_choice(type, c("deviance", "pearson", "response"), "type")
  fit_residuals(fit, fit_task(fit), type)
}

# As glm() has them: a binomial's `y` is a share, and its `weight` counts the trials.
glm_response <- function(observed) {
  trials <- replace(observed$trials, is.na(observed$trials), 1)
  list(y = observed$value / pmax(trials, 1), weight = observed$weight * trials)
}

fit_residuals <- function(fit, task, type) {
  response <- glm_response(task$observed)
  residuals <- response$y - fit$fitted
  if (type == "response") {
    return(residuals)
  }
  for (i in seq_along(fit$dispersion)) {
    own <- task$observed$series == i & response$weight > 0
    family <- families[[task$families[i]]]
    mean <- fit$fitted[own]
    residuals[own] <- if (type == "pearson") {
      residuals[own] / sqrt(pmax(family$variance(mean, fit$dispersion[[i]]), least_mean))
    } else {
      sign(residuals[own]) * sqrt(pmax(family$deviance(response$y[own], mean, fit$dispersion[[i]]), 0))
    }
  }
  residuals * sqrt(response$weight)
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @rdname predict.epi_fit
#' @param conf.int A flag: add confidence intervals?
#' @export
tidy.epi_fit <- function(x, conf.int = FALSE, conf.level = 0.95, # nolint: object_name_linter.
                         method = "profile", ...) {
  warn_of_unused(...)
  x <- use_fit(x, "x")
  estimates <- coef(x)
  columns <- list(
    term = names(estimates), estimate = unname(estimates),
    std.error = unname(sqrt(diag(stats::vcov(x))))
  )
  if (check_flag(conf.int, "conf.int")) {
    ends <- unname(stats::confint(x, level = conf.level, method = method))
    columns <- c(columns, list(conf.low = ends[, 1], conf.high = ends[, 2]))
  } else if (!missing(conf.level) || !missing(method)) {
    warn("argument", "`conf.level` and `method` are used only with `conf.int = TRUE`.")
  }
  new_frame(columns)
}

#' @rdname predict.epi_fit
#' @export
glance.epi_fit <- function(x, ...) {
  warn_of_unused(...)
  x <- use_fit(x, "x")
  new_frame(list(
    logLik = as.numeric(stats::logLik(x)), AIC = stats::AIC(x), BIC = stats::BIC(x),
    deviance = stats::deviance(x), df.residual = stats::df.residual(x), nobs = stats::nobs(x),
    converged = x$converged
  ))
}
