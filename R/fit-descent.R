# A quicker descent for fits with many estimates. The information needs a sensitivity for each
# estimate, but the gradient alone takes a few solves (src/core/drivers/gradient/adjoint.h).
# So most points get only that, and the information is carried to them by a BFGS update.

# With fewer estimates, or fewer sensitivities in all, the further points cost more than is saved.
least_adjoint_estimates <- 24
least_adjoint_sensitivities <- 500

# One point in so many has the exact information.
information_interval <- 8

# The `objective`, whose results then hold `gradient_at`: a function of `theta` and the means
# there, which gives the gradient, or NULL where the adjoint cannot.
with_adjoint <- function(objective, task) {
  compiled <- task$problem$compiled
  count <- length(task$names)
  is_large <- count >= least_adjoint_estimates &&
    count * length(compiled$initial) >= least_adjoint_sensitivities
  if (!is_large || has_feature(compiled, "fractional") || has_feature(compiled, "delays") ||
    length(event_table(compiled)$given) > 0) {
    return(objective)
  }
  gradient_at <- adjoint_gradient(task)
  function(theta, slopes = TRUE) c(objective(theta, slopes), list(gradient_at = gradient_at))
}

adjoint_gradient <- function(task) {
  series <- dispersion_names(task)$series
  at <- c(seq_along(task$names), dispersion_places(task)[series])
  logged <- c(task$logged, rep(TRUE, length(series)))
  flat <- list(
    graph = traced_graph(new_tracer(TRUE)), density = 0L, stretches = integer(),
    lower = rep(-Inf, length(at)), upper = rep(Inf, length(at))
  )
  target <- with_route(posterior_target(task, flat), "adjoint")
  target$predict <- function(estimates) NULL
  prior <- if (!is.null(task$priors)) prior_objective(task)
  function(theta, mean) {
    x <- unname(quantities_at(task, theta, residual_deviations(task, mean)))
    estimates <- x[seq_along(task$names)]
    target$problem$compiled <- with_places(target$problem$compiled, task$places, estimates)
    found <- log_posterior(target, x)
    if (is.finite(found$log_density)) {
      slopes <- -found$gradient * ifelse(logged, x, 1)
      gradient <- replace(0 * theta, at[!is.na(at)], slopes[!is.na(at)])
      if (is.null(prior)) gradient else gradient + prior(theta, curvature = FALSE)$gradient
    }
  }
}

# Each series' best standard deviation for these means, with the gaussian family's floor.
residual_deviations <- function(task, mean) {
  observed <- task$observed
  squares <- observed$weight * ((observed$value - mean)^2 + 1e-16 * observed$value^2)
  sqrt(c(rowsum(squares, observed$series) / rowsum(0 + (observed$weight > 0), observed$series)))
}

# What the `objective` gives at `theta`, as point number `count` of a descent. Where the
# information is only carried over from the point `known`, the result `is_rough`.
next_point <- function(objective, theta, known, count) {
  if (is.null(known$gradient_at) || count %% information_interval == 0) {
    return(objective(theta))
  }
  point <- objective(theta, FALSE)
  if (!is.finite(point$value)) {
    return(point)
  }
  gradient <- known$gradient_at(theta, point$mean)
  if (is.null(gradient) || !all(is.finite(gradient))) {
    return(objective(theta))
  }
  information <-
    carried_information(known$information, theta - known$theta, gradient - known$gradient)
  c(point, list(theta = theta, gradient = gradient, information = information, is_rough = TRUE))
}

carried_information <- function(information, step, rise) {
  expected <- c(information %*% step)
  bends <- c(sum(step * expected), sum(step * rise))
  # A step that shows little or no curvature would make it singular.
  if (!(bends[1] > 0 && bends[2] > bends[1] / 10)) {
    return(information)
  }
  information - tcrossprod(expected) / bends[1] + tcrossprod(rise) / bends[2]
}
