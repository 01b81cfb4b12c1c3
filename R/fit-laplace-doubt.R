# The covariance, profiles and bands of a fit with a hierarchy (fit-laplace.R).

# The estimates' covariance at the held values, plus what doubt about those adds (Kass and
# Steffey 1989).
integrated_covariance <- function(covariance, laplace, scales) {
  covariance[scales, ] <- covariance[, scales] <- 0
  shifts <- laplace$shifts[seq_len(nrow(covariance)), , drop = FALSE]
  if (ncol(shifts) > 0) covariance + shifts %*% solve(laplace$precision, t(shifts)) else covariance
}

# What profiles and bands explore about a fit. With a hierarchy, the held entries are normal and
# carry the mode along, so that the surface has the fit's covariance and no funnel.
fitted_objective <- function(fit, task) {
  if (!is.null(task$ahead)) {
    return(objective_ahead(task$ahead))
  }
  laplace <- fit[["laplace"]]
  held <- task$held <- if (!is.null(laplace)) task$hierarchy$held
  objective <- task_objective(task)
  if (length(held) == 0) {
    return(objective)
  }
  centre <- fitted_theta(fit, task)[held]
  back <- diag(length(task$theta))
  back[, held] <- back[, held] - laplace$shifts
  function(theta, ...) {
    gap <- theta[held] - centre
    found <- objective(theta - c(laplace$shifts %*% gap), ...)
    if (!is.finite(found$value)) {
      return(found)
    }
    slope <- c(laplace$precision %*% gap)
    found[c("value", "theta")] <- list(found$value + sum(gap * slope) / 2, theta + 0)
    if (!is.null(found$gradient)) {
      found$gradient <- c(found$gradient %*% back)
      found$gradient[held] <- found$gradient[held] + slope
    }
    if (!is.null(found$information)) {
      found$information <- crossprod(back, found$information %*% back)
      found$information[held, held] <- found$information[held, held] + laplace$precision
    }
    found
  }
}

# The ends of the profile of the marginal density along the scale at entry `i`.
scale_profile_ends <- function(fit, task, i, reach) {
  marginal <- marginal_density(task)
  top <- marginal(fitted_theta(fit, task))
  others <- setdiff(task$hierarchy$held, i)
  vapply(c(-1, 1), function(side) {
    latest <- top
    excess <- function(x) {
      found <- marginal_optimum(marginal, replace(latest$theta, i, x), others, task$bounds)
      if (is.finite(found$marginal)) latest <<- found
      sqrt(2 * min(max(found$marginal - top$marginal, 0), 1e4)) - reach
    }
    bound <- task$bounds[[if (side < 0) "lower" else "upper"]][i]
    width <- reach * min(sqrt(fit$covariance[i, i]), 1 / task$bounds$scale[i])
    inside <- c(top$theta[i], -reach)
    for (multiple in 2^(0:5)) {
      x <- top$theta[i] + side * min(multiple * width, abs(bound - top$theta[i]))
      outside <- c(x, excess(x))
      if (outside[2] >= 0) {
        ends <- if (side < 0) rbind(outside, inside) else rbind(inside, outside)
        return(stats::uniroot(
          excess, ends[, 1], f.lower = ends[1, 2], f.upper = ends[2, 2], tol = width / 500
        )$root)
      }
      if (x == inside[1]) break
      inside <- outside
    }
    side * Inf
  }, 0)
}
