#' @rdname predict.epi_fit
#' @param parm A character or numeric vector: which estimates. By default, all.
#' @param method A string: `"profile"` or `"wald"`.
#' @export
confint.epi_fit <- function(object, parm, level = 0.95, method = "profile", ...) {
  fit <- use_fit(object)
  names <- fit$task$names
  if (missing(parm)) parm <- names
  if (is.numeric(parm)) parm <- names[parm]
  chosen <- match(check_names(parm, names, "parm", "an estimated quantity"), names)
  check_choice(if (is_string(method)) tolower(method) else method, c("profile", "wald"), "method")
  reach <- critical_value(fit, check_level(level))
  ends <- vapply(chosen, function(i) {
    ends <- fit$theta[i] + c(-1, 1) * reach * sqrt(fit$covariance[i, i])
    if (tolower(method) == "profile" && is.finite(reach)) {
      ends <- vapply(ends, profile_end, 0, fit = fit, i = i, reach = reach)
    }
    if (fit$task$logged[i]) ends <- exp(ends)
    pmin(pmax(ends, fit$task$limits[i, 1]), fit$task$limits[i, 2])
  }, c(0, 0))
  shares <- 50 * (1 + c(-1, 1) * level)
  structure(t(ends), dimnames = list(parm, paste(format(shares, trim = TRUE, digits = 3), "%")))
}

# Steps from the estimate towards `wald` until the likelihood has fallen enough,
# refitting everything else at each step. Infinite if it never does.
profile_end <- function(wald, fit, i, reach) {
  task <- fit$task
  objective <- new_objective(task)
  # For gaussian data, the F test's threshold on the likelihood ratio.
  threshold <- reach^2
  if (all(task$families == "gaussian")) {
    threshold <- stats::nobs(fit) * log1p(reach^2 / stats::df.residual(fit))
  }
  inside <- fit$theta
  excess <- function(x) {
    found <- minimise(objective, replace(inside, i, x), task$bounds, seq_along(inside)[-i])
    fall <- 2 * (found$value + fit$log_likelihood)
    if (fall < threshold) inside <<- found$theta
    sqrt(min(max(fall, 0), 1e4 * threshold)) - sqrt(threshold)
  }
  side <- if (wald < fit$theta[i]) -1 else 1
  limit <- if (side < 0) task$bounds$lower[i] else task$bounds$upper[i]
  step <- min(0.6 * abs(wald - fit$theta[i]), 0.3 / task$bounds$scale[i])
  before <- fit$theta[i]
  for (attempt in 1:40) {
    x <- before + side * min(step, abs(limit - before))
    if (excess(x) >= 0) {
      return(stats::uniroot(excess, sort(c(before, x)), tol = 1e-6 * step, extendInt = "yes")$root)
    }
    if (abs(limit - before) <= step) break
    before <- x
    step <- 1.4 * step
  }
  side * Inf
}

# `r0_of` takes a model. The interval is by the delta method, on the log scale.
fitted_r0 <- function(fit, level, r0_of) {
  result <- r0_of(fit$model)
  task <- fit$task
  slopes <- vapply(seq_along(task$names), function(i) {
    step <- 1e-5 / task$bounds$scale[i]
    ends <- vapply(c(-step, step), function(shift) {
      estimates <- natural_scale(replace(fit$theta, i, fit$theta[i] + shift), task$logged)
      model <- with_estimates(fit$model, setNames(estimates, task$names), task$places < 0)
      suppressMessages(r0_of(model))$r0
    }, 0)
    if (ends[1] == ends[2]) 0 else diff(log(ends)) / (2 * step)
  }, 0)
  spread <- sqrt(max(sum(slopes * (fit$covariance %*% slopes)), 0))
  result$interval <- result$r0 * exp(c(lower = -1, upper = 1) * critical_value(fit, level) * spread)
  result$level <- level
  result
}
