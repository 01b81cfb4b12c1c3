# A fit's posterior density, for the core (src/core/drivers/sampling/posterior.h). The core
# moves a point, each entry of which is mapped between the bounds of its quantity.

# Beyond this size the likelihood is flat, so it says little of where the posterior is.
largest_central_size <- 100

# Within this share of the way from a bound to the guess, a mode is on that bound.
edge_share <- 1e-4

# Quantities near the mode `found` from which chains can start: well inside the `prior`'s
# bounds, and off any spike that the density has there.
central_quantities <- function(task, prior, found, guess) {
  lower <- prior$lower
  upper <- prior$upper
  step <- pmin((upper - lower) / 10, ifelse(guess == 0, 0.1, abs(guess) / 10))
  guess <- ifelse(guess <= lower, lower + step, ifelse(guess >= upper, upper - step, guess))
  is_near <- function(end) is.finite(end) & (found - end) / (guess - end) < edge_share
  is_size <- c(logical(length(task$names)), dispersion_names(task)$kinds == "size")
  is_far <- is_size & found > pmax(guess, largest_central_size)
  is_poor <- !is.finite(found) | is_near(lower) | is_near(upper) | is_far
  replace(found, is_poor, guess[is_poor])
}

# The `point` of the quantities `x`, and the `slope` of each by its entry.
unbounded <- function(x, prior) .Call(C_unbounded, x, prior$lower, prior$upper)

# For each entry of a point.
typical_changes <- function(task, prior) {
  is_free <- !is.finite(prior$lower) & !is.finite(prior$upper)
  replace(rep(1, length(is_free)), is_free, 1 / task$bounds$scale[which(is_free)])
}

# A factor of the covariance of points near the quantities `x`, from the information there.
# No standard deviation is above a typical change, however little the data say.
first_metric <- function(task, prior, x, laplace = NULL) {
  places <- quantity_places(task)
  at <- places$at
  logged <- places$logged
  moving <- !is.na(at)
  theta <- replace(task$theta, at[moving], replace(x, logged, log(x[logged]))[moving])
  held <- task$held <- if (!is.null(laplace)) task$hierarchy$held
  found <- task_objective(task)(theta)$information
  if (length(held) > 0 && !is.null(found)) found[held, held] <- laplace$precision
  # A standard deviation that the fit profiled out has twice its count of observations.
  counts <- tabulate(task$observed$series, length(task$labels))[dispersion_names(task)$series]
  information <- diag(c(numeric(length(task$names)), 2 * counts), length(x))
  if (!is.null(found)) information[moving, moving] <- found[at[moving], at[moving]]
  stretch <- unbounded(x, prior)$slope / ifelse(logged, x, 1)
  information <- information * tcrossprod(stretch)
  diag(information) <- diag(information) * (1 + 1e-9) + 1 / typical_changes(task, prior)^2
  chol(chol2inv(chol(information)))
}

# The values in the task's problem should be typical, since the core sizes its memory by them.
posterior_target <- function(task, prior) {
  target <- task[c("problem", "places", "observed", "families", "fixed", "channels")]
  target$problem <- held_problem(task)
  target$problem[c("model", "setup")] <- NULL
  rtol <- task$problem$controls$rtol
  target$has_likelihood <- TRUE
  c(target, list(prior = prior, implicit = run_implicit, route = "host", rtol = rtol))
}

log_posterior <- function(target, points) .Call(C_log_posterior, target, as.double(points))

# Two solves agree if they differ by less than this in the log density, and in its change
# over a standard deviation. That moves no probability by more than the same share.
route_tolerance <- 1e-3

# Tolerances to try before the fit's own. Draws need far fewer digits than a search does.
quick_tolerances <- c(1e-4, 1e-6, 1e-8)

with_route <- function(target, route, rtol = target$rtol) {
  target$route <- route
  target$problem$controls$rtol <- rtol
  target
}

# The target with the quickest route that agrees with the fit's own solve near the `centre`.
with_best_route <- function(target, centre, factor) {
  target$slides <- !is.null(try_adaptive(target$problem)$slides)
  points <- centre + cbind(0, t(factor) %*% (spread_numbers(length(centre), 3) - 0.5))
  reference <- log_posterior(target, points)
  kept <- is.finite(reference$log_density)
  if (!kept[1]) abort_no_density()
  changes <- function(found) rbind(found$log_density, factor %*% matrix(found$gradient, ncol = 2))
  wanted <- changes(reference)[, kept, drop = FALSE]
  allowed <- max(route_tolerance, 1e4 * target$rtol) * rbind(1, 1 + abs(wanted[-1, , drop = FALSE]))
  for (route in c("adjoint", "forward")) {
    for (rtol in unique(pmax(c(quick_tolerances, 0), target$rtol))) {
      found <- log_posterior(with_route(target, route, rtol), points)
      if (found$deferred > 0) break
      if (isTRUE(all(abs(changes(found)[, kept] - wanted) < allowed))) {
        return(with_route(target, route, rtol))
      }
    }
  }
  target
}

checked_draws <- 16

# Whether a looser solve than the fit's was also good enough where the chains went. `values`
# has a column for each draw. Their extremes are checked, and an even sample of the rest.
solved_well <- function(target, values) {
  if (target$problem$controls$rtol == target$rtol) {
    return(TRUE)
  }
  target$funnels <- NULL
  ends <- c(apply(values, 1, which.min), apply(values, 1, which.max))
  chosen <- unique(c(
    utils::head(ends, 2 * checked_draws), round(seq(1, ncol(values), length.out = checked_draws))
  ))
  points <- vapply(chosen, function(i) unbounded(values[, i], target$prior)$point, values[, 1])
  found <- log_posterior(target, points)$log_density
  wanted <- log_posterior(with_route(target, target$route), points)$log_density
  isTRUE(all(found == wanted | abs(found - wanted) < 10 * route_tolerance))
}

abort_no_density <- function() {
  abort(
    "sample", "The chains cannot start: near the estimates, the solve fails or the posterior ",
    "has no finite gradient. The left side of a prior must be smooth in what is estimated."
  )
}
