#' Methods for a fit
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
#' @param ... Ignored, or, in `plot()`, further arguments for [plot.default()].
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
predict.epi_fit <- function(object, newdata = NULL, interval = "none", level = 0.95, ...) {
  fit <- use_fit(object)
  check_choice(interval, c("none", "confidence", "prediction"), "interval")
  if (is.null(newdata) && interval == "none") {
    return(fit$fitted)
  }
  observed <- fit$task$observed
  expected <- if (is.null(newdata)) {
    list(
      time = observed$times[observed$at], series = observed$series,
      found = observation_predictor(solvable_fit(fit)$task)(fit$theta)
    )
  } else {
    expected_at(fit, newdata)
  }
  if (interval == "none") {
    return(expected$found[, 1])
  }
  band <- prediction_band(fit, expected, interval, check_level(level))
  new_frame(list(
    time = expected$time, series = fit$task$columns[expected$series], fit = expected$found[, 1],
    lwr = band[, 1], upr = band[, 2]
  ))
}

expected_at <- function(fit, newdata) {
  task <- fit$task
  if (is.data.frame(newdata)) newdata <- data_column(newdata, task$time, "time")
  times <- column_times(newdata, task$time)
  time_numbers(times, "newdata")
  known <- task$observed$times
  if (inherits(times, "Date") != inherits(known, "Date")) abort_mixed_times("newdata")
  grid <- sort(unique(c(known[known < min(times)], times)))
  task <- solvable_fit(fit, times = grid)$task
  problem <- task$problem
  series <- rep(seq_along(task$columns), each = length(times))
  found <- new_predictor(task, problem, match(times, grid) + length(grid) * (series - 1))(fit$theta)
  if (!is.matrix(found)) abort_solve(problem, found)
  list(time = rep(times, length(task$columns)), series = series, found = found)
}

# Student's, where a variance was estimated.
critical_value <- function(fit, level) {
  df <- if (all(fit$task$families == "gaussian")) stats::df.residual(fit) else Inf
  if (df > 0) stats::qt((1 + level) / 2, df) else NaN
}

prediction_band <- function(fit, expected, interval, level) {
  mean <- expected$found[, 1]
  slopes <- expected$found[, -1, drop = FALSE]
  variance <- pmax(rowSums((slopes %*% fit$covariance) * slopes), 0)
  dispersion <- unname(fit$dispersion[expected$series])
  counted <- fit$task$families[expected$series] != "gaussian"
  reach <- critical_value(fit, level) * c(-1, 1)
  noise <- if (interval == "prediction") dispersion^2 else 0
  band <- mean + outer(sqrt(variance + noise), reach)
  mean <- pmax(mean[counted], 1e-300)
  relative <- sqrt(variance[counted]) / mean
  band[counted, ] <- if (interval == "confidence") {
    mean * exp(outer(relative, reach))
  } else {
    # A negative binomial whose variance holds both the noise and the doubt.
    excess <- ifelse(is.na(dispersion[counted]), 0, 1 / dispersion[counted])
    size <- 1 / pmin(pmax(excess + relative^2 * (1 + excess), 1e-12), 1e3)
    stats::qnbinom(rep((1 + c(-1, 1) * level) / 2, each = length(mean)), size, mu = mean)
  }
  band
}

#' @export
coef.epi_fit <- function(object, ...) use_fit(object)$coefficients

#' @export
vcov.epi_fit <- function(object, ...) {
  fit <- use_fit(object)
  stretch <- ifelse(fit$task$logged, fit$coefficients, 1)
  structure(fit$covariance * tcrossprod(stretch), dimnames = rep(list(fit$task$names), 2))
}

#' @export
logLik.epi_fit <- function(object, ...) {
  fit <- use_fit(object)
  structure(
    fit$log_likelihood,
    df = length(fit$coefficients) + sum(!is.na(fit$dispersion)), nobs = length(fit$fitted),
    class = "logLik"
  )
}

#' @export
nobs.epi_fit <- function(object, ...) length(use_fit(object)$fitted)

#' @export
df.residual.epi_fit <- function(object, ...) stats::nobs(object) - length(coef(object))

#' @export
fitted.epi_fit <- function(object, ...) use_fit(object)$fitted

#' @export
deviance.epi_fit <- function(object, ...) sum(stats::residuals(object)^2)

#' @rdname predict.epi_fit
#' @param type A string: `"deviance"`, `"pearson"` or `"response"`.
#' @export
residuals.epi_fit <- function(object, type = "deviance", ...) {
  fit <- use_fit(object)
  check_choice(type, c("deviance", "pearson", "response"), "type")
  observed <- fit$task$observed
  residuals <- observed$value - fit$fitted
  for (i in seq_along(fit$dispersion)) {
    own <- observed$series == i
    family <- families[[fit$task$families[i]]]
    mean <- fit$fitted[own]
    residuals[own] <- switch(type,
      response = residuals[own],
      pearson = residuals[own] / sqrt(family$variance(mean, fit$dispersion[[i]])),
      sign(residuals[own]) * sqrt(
        pmax(family$deviance(observed$value[own], mean, fit$dispersion[[i]]), 0)
      )
    )
  }
  residuals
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
  estimates <- coef(x)
  columns <- list(
    term = names(estimates), estimate = unname(estimates),
    std.error = unname(sqrt(diag(stats::vcov(x))))
  )
  if (check_flag(conf.int, "conf.int")) {
    ends <- unname(stats::confint(x, level = conf.level, method = method))
    columns <- c(columns, list(conf.low = ends[, 1], conf.high = ends[, 2]))
  }
  new_frame(columns)
}

#' @rdname predict.epi_fit
#' @export
glance.epi_fit <- function(x, ...) {
  new_frame(list(
    logLik = as.numeric(stats::logLik(x)), AIC = stats::AIC(x), BIC = stats::BIC(x),
    deviance = stats::deviance(x), df.residual = stats::df.residual(x), nobs = stats::nobs(x),
    converged = x$converged
  ))
}
