# The way down from one start: nlminb() with the exact gradient, and the expected
# information as its Hessian, which is Fisher scoring within a trust region.
# The core judges its points: see src/core/drivers/fitting/curvature.h.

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
  if (.Call(C_is_near_known, best, known, bounds$scale)) {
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
      arrived <<- .Call(C_is_near_known, best, known, bounds$scale)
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
  if (!is.null(best$is_rough)) best <- objective(best$theta)
  c(best, list(message = result$message, code = result$convergence, evaluations = count))
}

# One point in so many has the exact information.
information_interval <- 8

# What the `objective` gives at `theta`, as point number `count` of a descent. Where the
# information is only carried over from the point `known`, the result `is_rough`.
next_point <- function(objective, theta, known, count) {
  point <- objective(theta, TRUE, count %% information_interval == 0)
  if (is.null(point$information) && is.finite(point$value)) {
    point$information <- .Call(C_carried_information, point, known)
    point$is_rough <- TRUE
  }
  point
}

is_level <- function(point, free) {
  all(point$gradient[free]^2 <= least_gain * point$information[cbind(free, free)])
}

is_at_bound <- function(theta, bounds) {
  (theta - bounds$lower) * bounds$scale < 1e-8 | (bounds$upper - theta) * bounds$scale < 1e-8
}

# Judged by how much a full step could still gain, not by nlminb's own code.
has_converged <- function(best, bounds) {
  negligible <- if (identical(best$code, 0L)) 1e-2 else 1e-4
  .Call(C_gains_less, best, bounds$scale, is_at_bound(best$theta, bounds), negligible)
}
