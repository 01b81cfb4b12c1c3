# The centre manifold at a transcritical point, on which c' = a c^2 / 2 + b phi c (Castillo-Chavez
# and Song 2004). The sign of `a` gives the direction, and the branch itself checks that.

centre_nudge <- 2e-4

# The `right` and `left` null vectors at a zero eigenvalue, scaled as the help page says.
null_vectors <- function(member, state) {
  reduction <- free_reduction(member, state, slopes = total_slopes(member, state))
  found <- eigen_pair(within_totals(member_slopes(member, state), reduction), 0)
  right <- c(reduction$basis %*% found$right)
  left <- replace(0 * state, reduction$kept, found$left)
  is_invasion <- isTRUE(max(abs(right[state == 0]), 0) > 1e-14 * max(abs(right)))
  invaders <- right[state == 0]
  has_total <- is_invasion && abs(sum(invaders)) > 1e-6 * sum(abs(invaders))
  right <- right / if (has_total) sum(invaders) else right[which.max(abs(right))]
  pushed <- right
  if (!is.null(member$lags)) {
    system <- lag_slopes(member$lags, member$compiled, inside_point(member, state), member$time)
    pushed <- characteristic_slope(system, 0)[, member$free, drop = FALSE] %*% right[member$free]
  }
  list(
    right = right, left = left / sum((left * pushed)[reduction$kept]), is_invasion = is_invasion,
    is_single = c(found$gaps, Inf)[2] > 100 * found$gaps[1]
  )
}

# The quadratic term `a` along the null vector, from exact second derivatives. Its `share` of
# what its parts could be nearby keeps rounding from passing for a sign.
quadratic_term <- function(member, state, null) {
  first <- member$jacobian
  second <- graph_jacobian(member$compiled, first$nodes, graph = first)
  inside <- inside_point(member, state)
  points <- cbind(inside, inside * (1 + 0.01 * sign(null$right)))
  curvatures <- graph_values(member$compiled, second$nodes, points, member$time, second)
  cells <- first$cells[second$cells[, 1], , drop = FALSE]
  left <- null$left[cells[, 1]]
  along <- function(right) left * right[cells[, 2]] * right[second$cells[, 2]]
  spread <- abs(null$right) + 1e-3 * state * max(abs(null$right / state)[state > 0], 0)
  a <- sum(along(null$right) * curvatures[, 1], na.rm = TRUE)
  list(a = a, share = a / sum(abs(along(spread) * curvatures), na.rm = TRUE))
}

# The term `b`. The branch may move with the parameter, so the Jacobian is compared along it.
parameter_term <- function(family, point, null) {
  normal <- position_axis(point$place)
  step <- centre_nudge * if (null$is_invasion) normal else point$tangent / last_of(point$tangent)
  sides <- lapply(c(-1, 1), function(side) {
    guess <- point$place + side * step
    is_inside <- last_of(guess) > 0 && last_of(guess) < range_length
    (if (is_inside) corrected(family, point$state > 0, guess, normal)) %||% point
  })
  growth <- vapply(sides, function(side) {
    sum(null$left * member_slopes(family$at(side$value), side$state) %*% null$right)
  }, 0)
  diff(growth) / (sides[[2]]$value - sides[[1]]$value)
}

# The sides of a point on which branches run into it.
branch_sides <- function(point, paths) {
  unlist(lapply(c(paths, lapply(paths, rev)), function(path) {
    tip <- path[[1]]$state
    gaps <- vapply(path, function(x) last_of(x$place), 0) - last_of(point$place)
    if (abs(gaps[1]) < 1e-5 && any(tip > 0 & point$state == 0) && is_near_state(tip, point$state)) {
      sign(utils::head(gaps[abs(gaps) > 1e-5], 1))
    }
  }))
}

with_direction <- function(point, family, paths) {
  point[c("direction", "a", "b")] <- list(NA_character_, NA_real_, NA_real_)
  if (point$type != "transcritical") {
    return(point)
  }
  member <- family$at(point$value)
  null <- null_vectors(member, point$state)
  term <- quadratic_term(member, point$state, null)
  is_flat <- !isTRUE(abs(term$share) > 1e-6) || !null$is_single
  if (is_flat && !null$is_invasion) {
    return(replace(point, "type", "other"))
  }
  b <- if (null$is_single) parameter_term(family, point, null)
  # A branch that makes some of those states negative has no direction.
  invaders <- null$right[point$state == 0]
  if (null$is_invasion && (!null$is_single || min(invaders) > -1e-6 * max(invaders))) {
    sides <- branch_sides(point, paths)
    seen <- if (length(sides) > 0) any(sides != point$growing_side) else NA
    # A small term is soon outweighed, and the branch may turn before it can be seen.
    is_denied <- isTRUE(abs(term$share) > 1e-2 && seen != (term$a > 0))
    is_backward <- if (is_flat || is_denied) seen else term$a > 0
    point$direction <- c("forward", "backward")[1 + is_backward]
    if (is_denied) point$doubt <- "the branch does not lie on the side that they give"
  }
  if (!is.finite(term$a + sum(b))) point$doubt <- "the rates have no second derivatives there"
  if (!null$is_single) point$doubt <- "several eigenvalues are 0 there"
  if (is.null(point$doubt)) point[c("a", "b")] <- list(term$a * !isTRUE(abs(term$share) < 1e-9), b)
  point
}

inform_of_unknown_terms <- function(points, parameter) {
  for (point in Filter(function(point) !is.null(point$doubt), points)) {
    inform(
      "centre", "At ", parameter, " = ", number(point$value), ", the centre manifold's `a` and ",
      "`b` are NA, since ", point$doubt, "."
    )
  }
}
