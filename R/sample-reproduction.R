# R0 and Rt with bands, for posterior draws and for fits.

#' @export
with_r0_interval.epi_draws <- function(x, result, r0_of, level, t) { # nolint: object_name_linter.
  r0 <- result$runs
  warn_of_failed_draws(rbind(r0), "R0")
  band <- draws_band(rbind(r0), level)
  result$runs <- NULL
  result[c("level", "interval", "draws")] <- list(level, c(lower = band$lwr, upper = band$upr), r0)
  result
}

#' @export
rt_times.epi_fit <- function(x, times) { # nolint: object_name_linter.
  fit <- use_fit(x, "x")
  if (is.null(times)) times <- sort(unique(c(fit$start, fit_task(fit)$observed$time)))
  time_numbers(times, "times")
  if (is_date(times) != is_date(fit$start)) abort_other_times(is_date(fit$start), "in the fit")
  if (min(times) < fit$start) {
    abort("argument", "`times` must not be before the fit's start, at ", format(fit$start), ".")
  }
  times
}

#' @export
rt_times.epi_draws <- function(x, times) { # nolint: object_name_linter.
  rt_times(draws_fit(x, "x"), times)
}

#' @export
rt_band.epi_draws <- function(x, rt_of, times, level, overrides) { # nolint: object_name_linter.
  fit <- attr(x, "fit")
  free <- free_estimates(fit, overrides$parameters, overrides$initial)
  inform_of_frozen_inputs(fit, times, names(fit$coefficients)[free])
  rt <- rt_of()
  warn_of_failed_draws(rt, "Rt")
  warn_of_undefined_rt(rowSums(is.na(rt)) > min(rowSums(is.na(rt))), times, "some draws")
  draws_band(rt, level)
}

warn_of_undefined_rt <- function(is_undefined, times, subject) {
  if (any(is_undefined)) {
    first <- format(times[is_undefined][1])
    warn("analysis", "Rt is not defined for ", subject, " at time ", first, ".")
  }
}

# A step for differences, as a share of a typical change in an estimate.
difference_step <- 1e-4

# The band that predict() would give, if Rt were an output.
#' @export
rt_band.epi_fit <- function(x, rt_of, times, level, overrides) { # nolint: object_name_linter.
  fit <- use_fit(x, "x")
  task <- fit_task(fit)
  free <- free_estimates(fit, overrides$parameters, overrides$initial)
  inform_of_frozen_inputs(fit, times, task$names[free], task$observed$time)
  setup <- laid_over(held_setup(fit), overrides$parameters)
  walked <- walked_on(fit, task, walked_to(setup, max(times))$model$compiled, free)
  fit <- walked$fit
  task <- walked$task
  free <- c(free, walked$added)
  steps <- difference_step / task$bounds$scale[free]
  shifts <- rbind(matrix(0, 1, length(free)), diag(steps, length(free)), -diag(steps, length(free)))
  predictor <- function(theta, slopes = TRUE) {
    points <- matrix(theta[free], 1)
    if (slopes) points <- points[rep(1, nrow(shifts)), , drop = FALSE] + shifts
    points[, task$logged[free]] <- exp(points[, task$logged[free]])
    colnames(points) <- task$names[free]
    rt <- rt_of(points)
    found <- matrix(0, length(times), 1 + slopes * length(theta))
    found[, 1] <- rt[, 1]
    if (slopes) {
      rises <- rt[, 1 + seq_along(free)] - rt[, 1 + length(free) + seq_along(free)]
      found[, 1 + free] <- rises / rep(2 * steps, each = length(times))
    }
    if (!all(is.na(rt[, 1]))) found
  }
  centre <- predictor(fitted_theta(fit, task), FALSE)
  if (is.null(centre)) abort("analysis", "At the estimates, Rt is undefined or the solve fails.")
  warn_of_undefined_rt(is.na(centre), times, "the estimates")
  ones <- rep(1L, length(times))
  rows <- list(series = ones, channel = ones, at = seq_along(times))
  wanted <- list(families = NA_character_, free = free, observed = rows)
  band <- confidence_band(fit, task, wanted, level, predictor)
  list(fit = band$mean, lwr = band$lower, upr = band$upper)
}
