# The way down from one start: nlminb() with the exact gradient, and the expected
# information as its Hessian, which is Fisher scoring within a trust region.

max_evaluations <- 450

# The best point from one start, with only the `free` entries moving. The search
# ends early on reaching a `known` optimum, which it would only find again,
# or when long steps gain nothing, as along a ridge.
minimise <- function(objective, theta, bounds, free = seq_along(theta), known = NULL,
                     evaluations = max_evaluations) {
  best <- latest <- objective(theta)
  if (!is.finite(best$value) || length(free) == 0) {
    return(best)
  }
  at <- theta[free]
  arrived <- FALSE
  idle <- 0
  count <- 1
  visit <- function(x) {
    if (!identical(x, at)) {
      at <<- x + 0
      theta[free] <- x
      latest <<- next_point(objective, theta, best, count)
      count <<- count + 1
      if (latest$value < best$value) {
        is_long <- max(abs(theta - best$theta) * bounds$scale) > 0.1
        idle <<- if (is_long && best$value - latest$value < 1e-3) idle + 1 else 0
        best <<- latest
      }
    }
    latest
  }
  gradient <- function(x) {
    here <- visit(x)
    if (!is.null(known) && here$value >= known$value && here$value < known$value + 3) {
      gap <- here$theta - known$theta
      arrived <<- max(abs(gap) * bounds$scale) < 0.2 && sum(gap * (known$information %*% gap)) < 6
    }
    if (arrived || idle >= 3 || !is.finite(here$value)) 0 * x else here$gradient[free]
  }
  hessian <- function(x) {
    here <- visit(x)
    (if (is.finite(here$value)) here else best)$information[free, free, drop = FALSE]
  }
  result <- stats::nlminb(
    at, function(x) visit(x)$value, gradient, hessian,
    scale = bounds$scale[free], lower = bounds$lower[free], upper = bounds$upper[free],
    control = list(rel.tol = 1e-13, sing.tol = 1e-15, iter.max = 300, eval.max = evaluations)
  )
  if (arrived) {
    return(known)
  }
  if (isTRUE(best$is_rough)) best <- objective(best$theta)
  c(best, list(message = result$message, code = result$convergence, evaluations = count))
}

# The inverse, with a vast variance in each direction that the data leave open.
# `flat` marks the entries that take part in such a direction.
invert_information <- function(information) {
  scale <- sqrt(diag(information))
  scale[scale < 1e-100] <- 1e-100
  parts <- eigen(information / tcrossprod(scale), symmetric = TRUE)
  values <- parts$values
  values[values < 1e-15] <- 1e-15
  list(
    covariance = parts$vectors %*% (t(parts$vectors) / values) / tcrossprod(scale),
    flat = c(parts$vectors^2 %*% (values < 1e-8)) > 1e-3
  )
}

is_at_bound <- function(theta, bounds) {
  (theta - bounds$lower) * bounds$scale < 1e-8 | (bounds$upper - theta) * bounds$scale < 1e-8
}

# Judged by how much a full step could still gain, not by nlminb's own code.
has_converged <- function(best, bounds) {
  free <- !is_at_bound(best$theta, bounds)
  if (!any(free)) {
    return(TRUE)
  }
  information <- best$information[free, free, drop = FALSE]
  # The ridge keeps a flat direction from promising a gain at no finite distance.
  diag(information) <- diag(information) * (1 + 1e-12) + 1e-2 * bounds$scale[free]^2
  gradient <- best$gradient[free]
  # No curvature is less than the ridge's, which usually settles it.
  if (sum((gradient / bounds$scale[free])^2) / 2e-2 < 1e-4) {
    return(TRUE)
  }
  gain <- sum(gradient * (invert_information(information)$covariance %*% gradient)) / 2
  gain < if (identical(best$code, 0L)) 1e-2 else 1e-4
}

