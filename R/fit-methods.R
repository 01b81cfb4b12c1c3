#' Predictions and other methods for a fit
#'
#' These work as they do for [glm()], on the natural scale. `logLik()` counts each
#' standard deviation or size as a parameter, but `coef()` leaves them out.
#'
#' `confint()` profiles the likelihood by default, and warns if it meets a better
#' point than the fit's. An end that the data do not fix is the quantity's bound. Wald
#' intervals and `vcov()` use the expected information, on the scale on which each
#' quantity was fitted, and can be too narrow where the data fix it only loosely. For
#' gaussian data, intervals use the t distribution. With priors, all of these use the
#' posterior density in place of the likelihood, and `logLik()` and `AIC()` are the
#' likelihood's at the mode.
#'
#' `plot()` has a panel for each series and group. It draws the forecast where `xlim`
#' goes past the data. `col`, `lty` and `lwd` style the fit, and `pch` and `cex` the data.
#'
#' @section Scenarios:
#' `parameters` replace the fit's values from `start` on, as in [epi_solve()], and an
#' estimate that is replaced adds no doubt to the band. To change a rate from some day
#' on, and keep the doubt about it, use an event:
#' `events = epi_event(list(beta = ~ beta / 2), at = 30)`. A scenario's `events` are
#' added to those of the fit.
#'
#' @section Bands:
#' A confidence band comes from the delta method, on the log scale for counts and
#' positive outputs, wherever solves at its extreme points bear that out. Elsewhere it is the range
#' of the model's values over the points that the likelihood-ratio test accepts, which
#' takes some thousand solves. So a band holds the estimate, and only values that the
#' model can give. A prediction band adds the family's noise. Each holds for one time,
#' not for the whole curve, and only if the model is right.
#'
#' The table shows how often 95% bands held the truth, on 100 simulated SEIR outbreaks of
#' each kind, with a fifth of the onsets reported daily. Each pair of figures is for three
#' times within the data, and for 7, 28 and 60 days after them. Their standard errors are
#' about 2 points. The source's `tools/studies/study-bands.R` repeats the study.
#'
#' | Data | Estimates | Mean count | New count | Unobserved `I` |
#' |---|---|---|---|---|
#' | 80 days, Poisson | 4 | 93%, 96% | 97%, 99% | 94%, 94% |
#' | 80 days, negative binomial | 3 | 91%, 95% | 96%, 98% | 95%, 95% |
#' | 60 days, gaussian | 3 | 95%, 94% | 97%, 94% | 95%, 95% |
#' | 50 days, with a change date | 3 | 93%, 95% | 97%, 95% | 92%, 95% |
#' | 42 days, before the peak | 4 | 94%, 99% | 97%, 99% | 97%, 99% |
#' | The first 20 days | 2 | 93%, 92% | 99%, 93% | 94%, 91% |
#' | The same, with the reported share unknown | 3 | 92%, 91% | 98%, 94% | 89%, 97% |
#'
#' So on few, overdispersed counts a band is a little too narrow. [epi_sample()] also
#' carries the doubt about the dispersion.
#'
#' @param object,x An [epi_fit()].
#' @param newdata A data frame (see [tables]) with the column of times and any others that the
#'   right sides use, or a vector of times. By default, the observations. Without a
#'   column of groups, it stands for every group. An incidence covers the fit's `window`.
#'   Without one, it covers the interval since the time before, and the first since the last
#'   earlier time in the data, with a warning if that is unlike the others.
#' @param interval A string: `"none"`, `"confidence"` for the expected value, or
#'   `"prediction"` for a new observation.
#' @param level,conf.level A number: the confidence level.
#' @param ... In `plot()`, further arguments for [plot.default()]. Elsewhere, any
#'   is named in a warning.
#' @param parameters,events As for [epi_solve()]; see Scenarios.
#' @param outputs A character vector: columns of the model, to predict in place of
#'   the observed series. A vector's name stands for all of its columns.
#' @param quantiles A numeric vector of levels between 0 and 1: give these quantiles of new
#'   observations, or of `outputs`. With `interval = "confidence"`, they are of the expected value.
#'   For a fit they are read from its bands, and take no random numbers.
#' @return `predict()`, `fitted()` and `residuals()` give a vector, in the order of the
#'   rows, one series after another. A binomial series is given as shares, and a cumulative
#'   one as increments. With an `interval`, `predict()` gives a data frame of `time`,
#'   `series`, any groups, `fit`, `lwr` and `upr`. One column of groups is `group`. Several keep
#'   their own names, and so does one for a stratum. `tidy()` and `glance()` give data frames.
#'   `formula()` gives the formula of `observe`, or a list if there are several.
#'
#'   With `quantiles`, `predict()` gives `time`, `series`, any groups, `quantile_level` and
#'   `predicted`. [epi_backtest()] scores such forecasts.
#' @examples
#' data <- data.frame(time = 1:6 * 10, ill = c(55, 225, 290, 190, 92, 45))
#' fit <- epi_fit(
#'   epi_example("sir"), data,
#'   observe = ill ~ I, estimate = c(beta = 0.5, gamma = 0.2), family = "poisson", start = 0
#' )
#' confint(fit)
#' predict(fit, c(70, 80), interval = "prediction")
#' predict(
#'   fit, 100, "confidence",
#'   outputs = "R", events = epi_event(list(beta = ~ beta / 2), at = 20)
#' )
#' tidy(fit)
#' glance(fit)
#' epi_r0(fit, "I")$interval
#' @export
predict.epi_fit <- function(object, newdata = NULL, interval = "none", level = 0.95, ...,
                            parameters = NULL, events = NULL, outputs = NULL, quantiles = NULL) {
  warn_of_unused(...)
  fit <- use_fit(object)
  check_choice(interval, c("none", "confidence", "prediction"), "interval")
  if (!is.null(quantiles)) {
    quantiles <- check_quantiles(quantiles)
    asked <- if (!missing(interval)) interval
    interval <- quantile_interval(asked, is.null(outputs), !missing(level))
  }
  check_interval(interval, outputs, !missing(level))
  is_observed <- is.null(newdata) && is.null(outputs)
  if (is_observed && interval == "none" && is.null(parameters) && is.null(events)) {
    return(copied(fit$fitted))
  }
  task <- fit_task(fit)
  wanted <- forecast_task(fit, newdata, parameters, events, outputs, task)
  check_scenario(fit, task, wanted, mget(c("newdata", "parameters", "events", "outputs")))
  if (!is.null(quantiles)) {
    finder <- if (interval == "prediction") noisy_quantiles else band_quantiles
    values <- with_one_better_point(finder(fit, task, wanted, quantiles))
    return(quantile_frame(wanted, quantiles, values))
  }
  band <- solved_forecast(fit, task, wanted, interval, level)
  if (interval == "none") {
    return(setNames(band$mean, if (is_observed) names(fit$fitted)))
  }
  forecast_frame(wanted, band$mean, band$lower, band$upper)
}

check_interval <- function(interval, outputs, has_level) {
  if (interval == "none" && has_level) {
    warn("argument", "`level` is used only with an `interval`.")
  }
  if (interval == "prediction" && !is.null(outputs)) {
    abort(
      "argument", "`outputs` are not observed, so they have no prediction interval. ",
      "Use `interval = \"confidence\"`."
    )
  }
}

#' @export
coef.epi_fit <- function(object, ...) {
  warn_unless_complete(...)
  copied(use_fit(object)$coefficients)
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
    df = free_count(fit) + dispersion_count(fit), nobs = fit$nobs,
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
  fit$nobs - free_count(fit)
}

# The estimates that are not integrated out.
free_count <- function(fit) length(fit$coefficients) - length(fit$laplace$governed)

#' @export
fitted.epi_fit <- function(object, ...) {
  warn_of_unused(...)
  copied(use_fit(object)$fitted)
}

#' @exportS3Method stats::formula epi_fit
formula.epi_fit <- function(x, ...) {
  warn_of_unused(...)
  formulas <- use_fit(x, "x")$given$observe
  if (length(formulas) == 1) formulas[[1]] else formulas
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
  fit_residuals(fit, fit_task(fit))[[type]]
}

# The values on the scale of their means: with trials, as shares.
observed_shares <- function(observed) observed$value / pmax(observed$trials, 1, na.rm = TRUE)

# Each type, and the `variance` at a weight and a standard deviation of 1.
fit_residuals <- function(fit, task) {
  terms <- .Call(C_family_terms, task, fit$fitted, fit$dispersion)
  gap <- observed_shares(replace(task$observed, "value", terms["count"])) - fit$fitted
  weight <- task$observed$weight
  list(
    response = gap, pearson = gap * sqrt(weight) / sqrt(terms$variance),
    deviance = sign(gap) * sqrt(weight * pmax(terms$deviance, 0)), variance = terms$variance
  )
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
