# A scale and what it governs make a funnel, which no one metric fits. So the sampler moves the
# governed as they would be at the fitted scale, and the core stretches them to its present one
# (src/core/drivers/sampling/funnel.h). Along each axis, the stretch is what a normal posterior
# would need: none where the data speak, and in proportion to the scale where they are silent.

# `x` holds the central quantities, `factor` is of their covariance, and `gradient` is the log
# posterior's there.
posterior_funnels <- function(task, prior, x, factor, gradient) {
  hierarchy <- task$hierarchy
  entries <- unbounded(x, prior)
  residuals <- slopes_by_entry(task, prior, x, hierarchy$standard)
  powers <- slopes_by_entry(task, prior, x, hierarchy$scale) /
    prior_values(task$priors, hierarchy$scale, x)
  held <- c(hierarchy$scales, seq_along(x)[-seq_along(task$names)])
  covariance <- crossprod(factor)
  covariance[held, ] <- covariance[, held] <- residuals[, held] <- 0
  # The fit's mode leaves out the Jacobians that the sampler's density has.
  shift <- c(covariance %*% gradient)
  means <- prior_values(task$priors, hierarchy$standard, x) + c(residuals %*% shift)
  bent <- bent_locations(task, prior, x, residuals)
  lifts <- prior_spread(task, prior, x)$factor
  lapply(hierarchy$scales, function(i) {
    own <- which(powers[, i] != 0)
    residuals <- residuals[own, , drop = FALSE]
    parts <- eigen(residuals %*% covariance %*% t(residuals), symmetric = TRUE)
    kept <- parts$values > 1e-12
    turn <- parts$vectors[, kept, drop = FALSE]
    axes <- crossprod(residuals, turn)
    is_logged <- prior$lower[i] >= 0
    list(
      scale = i, is_logged = is_logged, level = if (is_logged) log(x[[i]]) else x[[i]],
      power = mean(powers[own, i]) / entries$slope[i] * if (is_logged) x[[i]] else 1,
      shares = pmin(parts$values[kept], 1), means = c(means[own] %*% turn),
      origin = entries$point + shift, axes = c(axes),
      moves = c(covariance %*% axes) / rep(parts$values[kept], each = length(x)),
      bent = bent, lifts = c(crossprod(lifts[own, , drop = FALSE], turn))
    )
  })
}

# The quantities with bounds in which the residuals are linear, as they are in a mean with a
# positive guess. They are then not linear in those quantities' entries.
bent_locations <- function(task, prior, x, residuals) {
  graph <- task$priors
  is_bounded <- is.finite(prior$lower) | is.finite(prior$upper)
  used <- setdiff(which(is_bounded & colSums(residuals != 0) > 0), task$hierarchy$governed)
  Filter(function(i) {
    near <- lapply(x[[i]] * (1 + c(-0.01, 0, 0.01)), function(value) {
      prior_values(graph, task$hierarchy$standard, replace(x, i, value))
    })
    isTRUE(sum(abs(near[[1]] - 2 * near[[2]] + near[[3]])) < 1e-5 * sum(abs(near[[3]] - near[[1]])))
  }, unname(used))
}

slopes_by_entry <- function(task, prior, x, nodes) {
  graph <- task$priors
  graph$values[] <- x
  slopes <- jacobian_values(graph, graph_jacobian(graph, nodes, "parameter"), numeric())
  slopes * rep(unbounded(x, prior)$slope, each = length(nodes))
}

# The `factor` and the `gradient` for the priors of the governed alone, given the rest.
prior_spread <- function(task, prior, x) {
  governed <- task$hierarchy$governed
  nodes <- task$hierarchy$standard
  residuals <- slopes_by_entry(task, prior, x, nodes)
  factor <- matrix(0, length(nodes), length(x))
  factor[, governed] <- t(solve(residuals[, governed, drop = FALSE]))
  list(factor = factor, gradient = -c(prior_values(task$priors, nodes, x) %*% residuals))
}
