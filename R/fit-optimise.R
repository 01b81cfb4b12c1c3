# The way down from one start: nlminb() with the exact gradient, and the expected
# information as its Hessian, which is Fisher scoring within a trust region.

max_evaluations <- 450
# So many long steps in a row that gain nothing mark a ridge.
max_idle_steps <- 3
# A step that gains less than this, to a point with as little slope, is the last.
least_gain <- 1e-9

# The best point from one start, with only the `free` entries moving. The search
# ends early on reaching a `known` optimum, which it would only find again,
# or when long steps gain nothing, as along a ridge.
minimise <- function(objective, theta, bounds, free = seq_along(theta), known = NULL,
                     evaluations = max_evaluations) {
  best <- latest <- objective(theta)
  if (!is.finite(best$value) || length(free) == 0) {
    return(best)
  }
  if (is_near_known(best, known, bounds$scale)) {
    return(known)
  }
  at <- theta[free]
  is_done <- arrived <- FALSE
  idle <- 0
  count <- 1
  visit <- function(x) {
    if (identical(x, at)) {
      return()
    }
    at <<- x + 0
    theta[free] <- x
    # Where its own sums overflow, nlminb() asks about NaN.
    latest <<- if (anyNA(x)) list(value = Inf) else next_point(objective, theta, best, count)
    count <<- count + 1
    gain <- best$value - latest$value
    if (gain > 0) {
      idle <<- if (gain < 1e-3 && max(abs(theta - best$theta) * bounds$scale) > 0.1) idle + 1 else 0
      best <<- latest
      arrived <<- is_near_known(best, known, bounds$scale)
      is_done <<- arrived || idle >= max_idle_steps || gain < least_gain && is_level(best, free)
    }
  }
  # A gradient of 0 is what stops nlminb().
  result <- stats::nlminb(
    at,
    function(x) {
      visit(x)
      latest$value
    },
    function(x) {
      visit(x)
      if (is_done || latest$value == Inf) 0 * x else latest$gradient[free]
    },
    function(x) (if (latest$value < Inf) latest else best)$information[free, free, drop = FALSE],
    scale = bounds$scale[free], lower = bounds$lower[free], upper = bounds$upper[free],
    control = list(rel.tol = 1e-13, sing.tol = 1e-15, iter.max = 300, eval.max = evaluations)
  )
  if (arrived) {
    return(known)
  }
  if (isTRUE(best$is_rough)) best <- objective(best$theta)
  c(best, list(message = result$message, code = result$convergence, evaluations = count))
}

# One point in so many has the exact information.
information_interval <- 8

# What the `objective` gives at `theta`, as point number `count` of a descent. Where the
# information is only carried over from the point `known`, the result `is_rough`.
next_point <- function(objective, theta, known, count) {
  point <- objective(theta, TRUE, count %% information_interval == 0)
  if (is.null(point$information) && is.finite(point$value)) {
    point$information <-
      bfgs_update(known$information, theta - known$theta, point$gradient - known$gradient)
    point$is_rough <- TRUE
  }
  point
}

bfgs_update <- function(information, step, rise) {
  expected <- c(information %*% step)
  bends <- c(sum(step * expected), sum(step * rise))
  # A step that shows little or no curvature would make it singular.
  if (!(bends[1] > 0 && bends[2] > bends[1] / 10)) {
    return(information)
  }
  information - tcrossprod(expected) / bends[1] + tcrossprod(rise) / bends[2]
}

is_near_known <- function(point, known, scale) {
  if (is.null(known) || point$value < known$value || point$value > known$value + 3) {
    return(FALSE)
  }
  gap <- point$theta - known$theta
  max(abs(gap) * scale) < 0.2 && sum(gap * (known$information %*% gap)) < 6
}

is_level <- function(point, free) {
  all(point$gradient[free]^2 <= least_gain * point$information[cbind(free, free)])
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
