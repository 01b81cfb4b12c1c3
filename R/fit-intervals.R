# Profile intervals: an estimate is moved, and the others refitted, until the likelihood
# has fallen by the test's threshold (src/core/drivers/fitting/profile.h).

#' @rdname predict.epi_fit
#' @param parm A character or numeric vector: which estimates. By default, all.
#' @param method A string: `"profile"` or `"wald"`.
#' @export
confint.epi_fit <- function(object, parm, level = 0.95, method = "profile", ...) {
  warn_of_unused(...)
  fit <- use_fit(object)
  task <- fit_task(fit)
  parm <- chosen_terms(if (!missing(parm)) parm, task$names)
  check_choice(if (is_string(method)) tolower(method) else method, c("profile", "wald"), "method")
  reach <- critical_value(fit, check_level(level))
  surface <- likelihood_surface(fit, task, reach)
  if (tolower(method) == "profile") inform_of_priors(fit)
  ends <- vapply(match(parm, task$names), function(i) {
    ends <- surface$theta[i] + c(-1, 1) * reach * sqrt(fit$covariance[i, i])
    if (tolower(method) == "profile" && !is.null(fit$laplace) && i %in% task$hierarchy$scales) {
      ends <- scale_profile_ends(fit, task, i, reach)
    } else if (tolower(method) == "profile" && is.finite(reach)) {
      ends <- .Call(C_profile_ends, surface, i)[i, ]
    }
    if (task$logged[i]) ends <- exp(ends)
    pmin(pmax(ends, task$limits[i, 1]), task$limits[i, 2])
  }, c(0, 0))
  warn_of_better_point(surface, task)
  interval_table(t(ends), parm, level)
}

# `lowest()` gives the best point that `objective` has been asked about. `plain` is the same
# function, which keeps no watch and is never put in other coordinates.
likelihood_surface <- function(fit, task, reach) {
  objective <- fitted_objective(fit, task)
  theta <- fitted_theta(fit, task)
  lowest <- list(value = objective(theta, FALSE)$value, theta = theta)
  watched <- function(theta, ...) {
    found <- objective(theta, ...)
    if (found$value < lowest$value) lowest <<- list(value = found$value, theta = theta)
    found
  }
  list(
    objective = watched, plain = objective, theta = theta, best = lowest$value,
    lowest = function() lowest, refit = refit_others, reach = reach,
    covariance = fit$covariance, bounds = task$bounds, logged = task$logged,
    # For gaussian data, the F test's threshold on the likelihood ratio.
    threshold =
      if (is_least_squares(fit)) nobs(fit) * log1p(reach^2 / df.residual(fit)) else reach^2
  )
}

refit_others <- function(theta, held, surface) {
  minimise(surface$objective, theta, surface$bounds, seq_along(theta)[-held])
}

# A smaller gain in log-likelihood moves no interval enough to matter.
notable_gain <- 0.02

warn_of_better_point <- function(surface, task) {
  lowest <- surface$lowest()
  lowest <- minimise(surface$plain, lowest$theta, task$bounds, evaluations = 20)
  gain <- surface$best - lowest$value
  if (isTRUE(gain > notable_gain)) {
    estimates <- setNames(natural_scale(lowest$theta, task$logged), task$names)
    warn(
      "better", "A profile found a better fit, by ", number(gain, 3), " in log-likelihood, so ",
      "these intervals are not to be trusted. Fit again with `estimate = ",
      code_text(signif(estimates, 6), 400), "`.",
      fields = list(estimate = estimates, gain = gain)
    )
  }
}

# The surface with entry `i` replaced by the weighted sum of the estimates.
combined_surface <- function(surface, weights, i) {
  own <- seq_along(weights)
  forward <- diag(length(surface$theta))
  forward[i, own] <- weights
  back <- solve(forward)
  objective <- surface$objective
  limits <- c(surface$bounds$lower[i], surface$bounds$upper[i])
  surface$objective <- function(mixed, ...) {
    theta <- c(back %*% mixed)
    is_inside <- theta[i] >= limits[1] && theta[i] <= limits[2]
    found <- if (is_inside) objective(theta, ...) else list(value = Inf)
    found$theta <- mixed
    if (!is.null(found$gradient)) found$gradient <- c(found$gradient %*% back)
    if (!is.null(found$information)) found$information <- t(back) %*% found$information %*% back
    found
  }
  surface$theta <- c(forward %*% surface$theta)
  surface$covariance <- forward[own, own] %*% surface$covariance %*% t(forward[own, own])
  surface$bounds <- Map(replace, surface$bounds, i, list(lower = -Inf, upper = Inf, scale = 1))
  surface$logged[i] <- TRUE
  c(surface, list(back = back))
}

# The likelihood is profiled along the gradient of log R0, and R0 is computed at the two ends.
# That is the exact profile interval when R0 is a product of powers of the estimates.
#' @export
with_r0_interval.epi_fit <- function(x, result, r0_of, level, t) { # nolint: object_name_linter.
  fit <- use_fit(x)
  task <- fit_task(fit)
  fit$model <- walked_to(held_setup(fit), t)$model
  walked <- walked_on(fit, task, fit$model$compiled, seq_along(task$names))
  fit <- walked$fit
  task <- walked$task
  theta <- fitted_theta(fit, task)
  r0_at <- function(theta) {
    estimates <- setNames(natural_scale(theta, task$logged), task$names)
    suppressMessages(r0_of(with_run_values(fit$model, estimates, fit$start)))$r0
  }
  slopes <- vapply(seq_along(task$names), function(i) {
    step <- 1e-5 / task$bounds$scale[i]
    change <- log(r0_at(replace(theta, i, theta[i] + step)) / result$r0)
    if (isTRUE(abs(change) > 1e-12)) change / step else 0
  }, 0)
  reach <- critical_value(fit, level)
  inform_of_priors(fit)
  result$level <- level
  result$interval <- c(lower = 1, upper = 1) * if (is.finite(reach)) result$r0 else NaN
  if (any(slopes != 0) && is.finite(reach)) {
    i <- which.max(abs(slopes) / task$bounds$scale[seq_along(slopes)])
    surface <- combined_surface(likelihood_surface(fit, task, reach), slopes, i)
    result$interval[] <- apply(.Call(C_profile_ends, surface, i), 2, function(end) {
      if (is.finite(end[i])) r0_at(c(surface$back %*% end)) else exp(end[i])
    })
    warn_of_better_point(surface, task)
  }
  result
}

is_least_squares <- function(fit) {
  all(family_trait(fit$given$family, "is_least_squares")) && !has_priors(fit) &&
    !any(is_fixed_dispersion(fit))
}

# A walk brings its own.
has_priors <- function(fit) !is.null(fit$given$priors) || !is.null(fit$laplace)

inform_of_priors <- function(fit) {
  if (!is.null(fit$given$priors)) {
    inform(
      "priors", "The fit has priors, so this interval profiles the posterior density. ",
      "`epi_sample()` gives credible intervals."
    )
  }
}

# Student's, where a variance was estimated.
critical_value <- function(fit, level) {
  df <- if (is_least_squares(fit)) stats::df.residual(fit) else Inf
  if (df > 0) stats::qt((1 + level) / 2, df) else NaN
}
