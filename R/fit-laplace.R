# A fit whose priors have a hierarchy (prior-hierarchy.R). At the joint mode, a scale would fall to
# 0 and take all that it governs with it. So those are integrated out, by Laplace's approximation
# with the expected information. The scales and dispersions are `held` while the rest find their
# mode, and Newton's method moves them on the marginal density.

# Differences are taken over this share of a typical change.
marginal_difference <- 0.02
longest_marginal_step <- 1.5
most_marginal_steps <- 60
# A Newton step that promises less than this is the last.
least_marginal_gain <- 1e-4
# No entry is given a standard deviation of more than 10 typical changes.
least_marginal_bend <- 0.01

# The task with these entries of `theta` kept as they are.
holding <- function(task, theta, held) {
  task$bounds$lower[held] <- task$bounds$upper[held] <- theta[held]
  task[c("theta", "held")] <- list(theta, held)
  task
}

# As search_optimum(), with the `laplace` that a fit keeps.
integrated_optimum <- function(task, starts) {
  held <- task$hierarchy$held
  # With few observations for each of the governed, a dispersion would collapse too.
  is_rich <- sum(task$observed$weight > 0) > 3 * length(task$names)
  first <- holding(task, task$theta, if (is_rich) task$hierarchy$scales else held)
  best <- search_optimum(first, 1)
  if (!is.finite(best$value)) best <- search_optimum(first, starts)
  if (!is.finite(best$value)) {
    return(best)
  }
  marginal <- marginal_density(task)
  for (round in 1:3) {
    top <- marginal_optimum(marginal, best$theta, held, task$bounds)
    if (!is.finite(top$marginal)) abort_no_marginal(task)
    best <- search_optimum(holding(task, top$theta, held), if (round < 3) starts else 1)
    if (best$value > top$value - notable_gain) break
  }
  best$converged <- best$converged && top$converged
  best$laplace <- c(top[c("shifts", "precision")], list(governed = task$hierarchy$governed))
  # The log-likelihood is the marginal one, for the rivals too.
  quantities <- quantities_at(task, best$theta, 1)
  gain <- sum(prior_values(task$priors, task$hierarchy$density, quantities)) +
    log_volume(task, best, task$hierarchy$governed)
  with_gain <- function(point) replace(point, "log_prior", point$log_prior - gain)
  best$rivals <- lapply(best$rivals, with_gain)
  with_gain(best)
}

abort_no_marginal <- function(task) {
  abort(
    "fit", "The fit cannot integrate out ", listing(quoted(task$names[task$hierarchy$governed])),
    ": the posterior has no smooth peak in them. Try other guesses, or fix their priors' scale."
  )
}

# The log of the volume about a mode along the `entries`, in the units of the priors' left sides.
# One that is not governed is given a little information, since the data may have none.
log_volume <- function(task, point, entries) {
  governed <- task$hierarchy$governed
  prior <- task$priors
  prior$values[] <- quantities_at(task, point$theta, 1)
  slopes <- jacobian_values(prior, task$hierarchy$slopes, numeric())[, governed, drop = FALSE]
  least <- replace(least_marginal_bend * task$bounds$scale^2, governed, 0)
  information <- point$information + diag(least, length(least))
  log_size <- function(x) c(determinant(x)$modulus)
  log_size(slopes) + sum(point$theta[governed][task$logged[governed]]) -
    log_size(information[entries, entries, drop = FALSE] / (2 * pi)) / 2
}

# The function gives the mode near `theta` at its held entries, with minus the log of their
# `marginal` density. That is a density of each scale's log, which cannot peak at 0. As in REML,
# all the other estimates are integrated out of it: a walk's start can mimic its first steps.
marginal_density <- function(task) {
  held <- task$hierarchy$held
  task$held <- held
  objective <- task_objective(task)
  free <- setdiff(seq_along(task$theta), held)
  information <- NULL
  function(theta) {
    theta <- within_bounds(theta, task$bounds)
    point <- nearby_mode(objective, theta, information, task$bounds) %||%
      minimise(objective, theta, task$bounds, free)
    if (is.finite(point$value)) information <<- point$information
    value <- if (is.finite(point$value)) {
      point$value - log_volume(task, point, free) - sum(theta[task$hierarchy$in_logs])
    }
    c(point, list(marginal = if (isTRUE(is.finite(value))) value else Inf))
  }
}

# Close to a known mode, its `information` serves for Newton's steps, which then need only
# gradients. NULL unless they settle quickly.
nearby_mode <- function(objective, theta, information, bounds) {
  inverse <- if (!is.null(information)) .Call(C_invert_information, information)$covariance
  allowed <- 1
  while (length(inverse) > 0 && all(theta == within_bounds(theta, bounds))) {
    point <- objective(theta, TRUE, FALSE)
    step <- if (is.finite(point$value)) c(inverse %*% point$gradient)
    gain <- sum(step * point$gradient) / 2
    if (is.null(step) || !isTRUE(gain < allowed)) break
    if (gain < least_gain) {
      return(if (is.null(point$information)) objective(theta) else point)
    }
    theta <- theta - step
    allowed <- gain / 2
  }
}

# The best point as the entries `moved` change, with what marginal_shape() finds there.
marginal_optimum <- function(marginal, theta, moved, bounds) {
  point <- marginal(theta)
  if (length(moved) == 0 || !is.finite(point$marginal)) {
    flat <- list(shifts = matrix(0, length(theta), 0), precision = diag(0), converged = TRUE)
    return(c(point, flat))
  }
  for (i in seq_len(most_marginal_steps)) {
    shape <- marginal_shape(marginal, point, moved, bounds)
    if (is.null(shape)) {
      return(list(marginal = Inf))
    }
    step <- marginal_step(shape, point$theta[moved], lapply(bounds, `[`, moved))
    gain <- -sum(step * shape$slope) / 2
    better <- if (gain > least_marginal_gain) lower_along(marginal, point, shape$shifts %*% step)
    if (is.null(better)) break
    point <- better
  }
  c(point, shape, list(converged = gain < 5 * notable_gain))
}

marginal_step <- function(shape, at, bounds) {
  is_low <- at - bounds$lower < bounds$upper - at
  is_blocked <- is_at_bound(at, bounds) & is_low == (shape$slope > 0)
  step <- 0 * at
  free <- which(!is_blocked)
  if (length(free) > 0) step[free] <- -solve(shape$precision[free, free], shape$slope[free])
  step <- step / max(1, abs(step) * bounds$scale / longest_marginal_step)
  within_bounds(at + step, bounds) - at
}

lower_along <- function(marginal, point, change) {
  for (share in 3^-(0:4)) {
    found <- marginal(point$theta + share * c(change))
    if (found$marginal < point$marginal) {
      return(found)
    }
  }
}

# By differences: the `slope` and the `precision` of the marginal density, and the `shifts` of the
# whole mode, with a column for each entry that is `moved`. NULL where it has no value nearby.
marginal_shape <- function(marginal, point, moved, bounds) {
  own <- lapply(bounds, `[`, moved)
  h <- pmin(marginal_difference / own$scale, (own$upper - own$lower) / 2)
  at <- point$theta[moved]
  centre <- within_bounds(at, list(lower = own$lower + h, upper = own$upper - h))
  if (any(centre != at)) point <- marginal(replace(point$theta, moved, centre))
  if (!is.finite(point$marginal)) {
    return(NULL)
  }
  count <- length(moved)
  shifts <- matrix(0, length(point$theta), count)
  bends <- diag(count)
  slope <- numeric(count)
  for (i in seq_len(count)) {
    up <- marginal(replace(point$theta, moved[i], centre[i] + h[i]))
    down <- if (is.finite(up$marginal)) marginal(2 * point$theta - up$theta) else up
    if (!is.finite(down$marginal)) {
      return(NULL)
    }
    shifts[, i] <- (up$theta - down$theta) / 2
    slope[i] <- (up$marginal - down$marginal) / 2
    bends[i, i] <- up$marginal + down$marginal - 2 * point$marginal
    for (j in seq_len(i - 1)) {
      shift <- shifts[, i] + shifts[, j]
      both <- marginal(point$theta + shift)$marginal + marginal(point$theta - shift)$marginal -
        2 * point$marginal
      if (is.finite(both)) bends[i, j] <- bends[j, i] <- (both - bends[i, i] - bends[j, j]) / 2
    }
  }
  parts <- eigen(bends / tcrossprod(h * own$scale), symmetric = TRUE)
  sizes <- pmax(abs(parts$values), least_marginal_bend)
  precision <- parts$vectors %*% (t(parts$vectors) * sizes) * tcrossprod(own$scale)
  list(
    slope = slope / h + c(precision %*% (at - centre)), precision = precision,
    shifts = shifts / rep(h, each = nrow(shifts))
  )
}
