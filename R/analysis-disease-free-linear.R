# The limit of x' = A x + c from a given start.
#
# Where A is singular, as in a closed population, the start's part in A's null space stays. Where
# the population grows or dies out, its make-up still settles: to the limit under A - r I, where r
# is A's leading eigenvalue.

# Below this share of the fastest rate, a rate of growth is rounding.
no_growth_within <- 1e-11

# The limit `state` of x' = a x + inflow from `start`, and the `lag`; NULL if there is no limit.
linear_limit <- function(a, inflow, start) {
  projector <- null_projector(a)
  settles <- !is.null(projector) &&
    all(abs(projector %*% inflow) <= 1e-9 * abs(projector) %*% abs(inflow))
  inverse <- if (settles) solved(a - max(abs(a), 1e-100) * projector)
  if (is.null(inverse)) {
    return(NULL)
  }
  kept <- projector %*% start
  state <- c(kept - inverse %*% inflow)
  state[abs(state) <= 1e-13 * (max(abs(kept)) + abs(inverse) %*% abs(inflow))] <- 0
  list(state = state, lag = c(inverse %*% (state - start)))
}

# The limit of one group of linked states. With `may_shrink`, one that dies out keeps its size.
group_limit <- function(a, inflow, start, may_shrink) {
  rate <- growth_rate(a)
  pace <- max(abs(diag(a)))
  if (abs(rate) <= no_growth_within * pace) rate <- 0
  if (rate == 0 || (rate < 0 && !may_shrink)) {
    return(c(linear_limit(a, inflow, start), list(growth = 0)))
  }
  shifted <- a - diag(rate, nrow(a))
  diag(shifted)[abs(diag(shifted)) <= no_growth_within * pace] <- 0
  start <- if (any(start != 0)) start else inflow
  limit <- linear_limit(shifted, 0 * inflow, start)
  scale <- sum(start) / sum(limit$state)
  if (is.finite(scale)) list(state = scale * limit$state, lag = scale * limit$lag, growth = rate)
}

# `a` and `inflow` for all states, or NULL if the rates without infection are not linear.
linear_rates <- function(setup, base, time) {
  n <- length(base)
  point <- max(abs(base), 1) * generic_point(n)
  a <- resting_slopes(setup, point, time)
  rates <- graph_magnitudes(setup$reduced, compartment_rates(setup$reduced), numeric(n), time)
  other <- resting_slopes(setup, rev(point) / 7, time)
  rows <- setup$free
  if (!isTRUE(all(abs(a - other)[rows, ] <= 1e-12 * abs(a)[rows, ])) || anyNA(rates$values[rows])) {
    return(NULL)
  }
  # A switch between constants has the same slopes on each side.
  affine <- list(a = a, inflow = rates$values)
  if (!is_affine_at(setup, affine, point, time) || !is_affine_at(setup, affine, base, time)) {
    return(NULL)
  }
  # Births that equal deaths leave only rounding.
  sizes <- graph_magnitudes(setup$reduced, setup$jacobian$nodes, point, time, setup$jacobian)
  is_noise <- abs(sizes$values) <= 1e-14 * sizes$magnitudes
  a[setup$jacobian$cells[which(is_noise), , drop = FALSE]] <- 0
  list(a = a, inflow = ifelse(abs(rates$values) <= 1e-14 * rates$magnitudes, 0, rates$values))
}

is_affine_at <- function(setup, linear, state, time) {
  rates <- graph_magnitudes(setup$reduced, compartment_rates(setup$reduced), state, time)
  gaps <- abs(rates$values - linear$a %*% state - linear$inflow)
  sizes <- rates$magnitudes + abs(linear$a) %*% abs(state) + abs(linear$inflow)
  !any((gaps > 1e-9 * sizes)[setup$free], na.rm = TRUE)
}

# As disease_free_state(), or NULL if the rates are not linear.
linear_rest <- function(setup, base, time) {
  linear <- linear_rates(setup, base, time)
  if (is.null(linear)) {
    return(NULL)
  }
  free <- setup$free
  links <- which(linear$a[free, free, drop = FALSE] != 0, arr.ind = TRUE)
  from <- free[links[, 2]]
  to <- free[links[, 1]]
  filled <- free[base[free] != 0 | linear$inflow[free] != 0]
  filled <- union(filled, reachable(filled, from, to))
  moving <- intersect(filled, c(from, to, free[linear$inflow[free] != 0]))
  groups <- split(moving, cycle_groups(c(from, to), c(to, from), length(base))[moving])
  limits <- function(may_shrink) {
    rest <- list(state = base, lag = 0 * base, growth = 0 * base)
    for (own in groups) {
      a <- linear$a[own, own, drop = FALSE]
      limit <- group_limit(a, linear$inflow[own], base[own], may_shrink)
      if (is.null(limit$state) || any(limit$state < 0 & all(base >= 0))) abort_never_settles()
      for (part in names(rest)) rest[[part]][own] <- limit[[part]]
    }
    rest
  }
  rest <- limits(FALSE)
  if (!isTRUE(all.equal(resting_slopes(setup, rest$state, time)[free, ], linear$a[free, ])) ||
    !is_affine_at(setup, linear, rest$state, time)) {
    return(NULL)
  }
  rest$state <- with_filled_sinks(rest, linear, setup)
  if (length(filled) > 0 && all(rest$state[free] == 0)) {
    rest <- c(limits(TRUE), list(emptied = if (any(rest$state > base)) rest))
  }
  rest
}

# A state that no rate depends on holds what has flowed into it, if that flow ends.
with_filled_sinks <- function(rest, linear, setup) {
  a <- linear$a[setup$sinks, setup$free, drop = FALSE]
  lasting <- c(abs(a) %*% abs(rest$state[setup$free]))
  ends <- (lasting == 0 & linear$inflow[setup$sinks] == 0) %in% TRUE
  gained <- c(a %*% rest$lag[setup$free])
  replace(rest$state, setup$sinks[ends], rest$state[setup$sinks[ends]] + gained[ends])
}
