# The least and greatest predictions over all the points that the likelihood-ratio
# test accepts: the profile interval of each prediction. Each estimate's profile gives
# the first points. Then each anchor row is pushed to either side, by steps that are
# best for a quadratic likelihood and a linear prediction, within a trust region.
# Every value in the result comes from a solve at an accepted point.

max_anchors <- 48
anchors_per_channel <- c(6, 24)
# With more estimates than this, only the loosest are profiled.
max_profiled <- 8
max_pushes <- 25
# A push ends when a step widens the band by less than this share.
push_tolerance <- 0.003

# Evenly spread among the `rows` of each channel.
anchor_rows <- function(rows, observed) {
  rows <- rows[order(observed$at[rows])]
  channels <- split(rows, observed$channel[rows])
  most <- min(max(max_anchors %/% length(channels), anchors_per_channel[1]), anchors_per_channel[2])
  unlist(lapply(channels, function(own) {
    own[unique(round(seq(length(own), 1, length.out = min(most, length(own)))))]
  }), use.names = FALSE)
}

likelihood_envelope <- function(surface, predictor, anchors, reach, rivals) {
  pool <- new_pool(surface, predictor, surface$best + surface$threshold(reach) / 2)
  for (theta in c(list(surface$theta), rivals)) pool$visit(surface$objective(theta))
  looseness <- diag(surface$covariance) * surface$bounds$scale[seq_along(surface$logged)]^2
  for (i in utils::head(order(-looseness), max_profiled)) {
    for (side in c(-1, 1)) profile_end(surface, i, side, reach, 0.02, pool$visit)
  }
  # What the later anchors found may give the earlier ones a better start.
  for (rows in list(anchors, rev(anchors))) {
    for (side in c(-1, 1)) for (row in rows) push_row(pool, surface, row, side)
  }
  pool$range()
}

# The accepted points so far. `visit()` takes what the objective gave at a point.
new_pool <- function(surface, predictor, limit) {
  centre <- predictor(surface$theta, FALSE)[, 1]
  ends <- cbind(centre, centre)
  holders <- matrix(1L, length(centre), 2)
  points <- list()
  list(
    limit = limit, centre = centre, finished = new.env(),
    visit = function(point) {
      found <- if (point$value <= limit) predictor(point$theta)
      if (!is.matrix(found)) {
        return(NULL)
      }
      point <- c(point[c("value", "theta", "gradient", "information")], list(found = found))
      wider <- which(cbind(found[, 1] < ends[, 1], found[, 1] > ends[, 2]))
      point$id <- length(points) + 1L
      points[[point$id]] <<- point
      ends[wider] <<- cbind(found[, 1], found[, 1])[wider]
      holders[wider] <<- point$id
      point
    },
    holder = function(row, side) points[[holders[row, if (side < 0) 1 else 2]]],
    range = function() list(lower = ends[, 1], upper = ends[, 2])
  )
}

push_row <- function(pool, surface, row, side) {
  point <- pool$holder(row, side)
  key <- paste(row, side)
  if (identical(pool$finished[[key]], point$id)) {
    return(invisible())
  }
  own <- seq_along(surface$logged)
  radius <- 1
  for (push in seq_len(max_pushes)) {
    direction <- replace(0 * point$theta, own, side * point$found[row, 1 + own])
    if (!all(is.finite(direction)) || all(direction == 0)) break
    trial <- accepted_step(point, direction / max(abs(direction)), radius, surface, pool$limit)
    trial <- pool$visit(trial)
    gain <- if (is.null(trial)) NA else side * (trial$found[row, 1] - point$found[row, 1])
    if (isTRUE(gain > 0)) {
      point <- trial
      radius <- min(2 * radius, 8)
    } else {
      radius <- radius / 4
    }
    is_small <- isTRUE(abs(gain) <= push_tolerance * abs(point$found[row, 1] - pool$centre[row]))
    if (is_small || radius < 0.01) break
  }
  assign(key, point$id, pool$finished)
}

# A step, and then corrections for as long as it lands outside the accepted region.
accepted_step <- function(point, direction, radius, surface, limit) {
  bounds <- surface$bounds
  room <- limit - surface$best
  ridge <- 2 * room * (bounds$scale / radius)^2
  for (attempt in 1:4) {
    step <- edge_step(point, direction, ridge, limit - 0.002 * attempt^2 * room, bounds)
    point <- surface$objective(within_bounds(point$theta + step, bounds))
    if (point$value <= limit || !is.finite(point$value)) break
    ridge <- 4 * ridge
  }
  point
}

# The furthest step along `direction` at which the quadratic model equals `level`.
edge_step <- function(point, direction, ridge, level, bounds) {
  free <- rep(TRUE, length(direction))
  information <- point$information + diag(ridge, length(ridge))
  for (attempt in 1:3) {
    step <- 0 * direction
    if (!any(free)) break
    inverse <- invert_information(information[free, free, drop = FALSE])
    forward <- c(inverse$covariance %*% direction[free])
    down <- c(inverse$covariance %*% point$gradient[free])
    spare <- max(level - point$value + sum(point$gradient[free] * down) / 2, 0)
    step[free] <- sqrt(2 * spare / max(sum(direction[free] * forward), least_mean)) * forward - down
    blocked <- point$theta <= bounds$lower & step < 0 | point$theta >= bounds$upper & step > 0
    if (!any(blocked)) break
    free <- free & !blocked
  }
  step
}
