# The equations of an equilibrium as a parameter varies, and Newton's method on them.
#
# A point's `place` is the logarithms of its positive states, then the parameter's
# position from 0 to `range_length`. The zero states stay 0, so a branch on the boundary
# is regular where another crosses it, and a positive branch cannot jump onto it.

range_length <- 10
position_nudge <- 1e-7
max_corrections <- 9

# Positions are even in the parameter's logarithm, except close to 0.
parameter_scale <- function(ends) {
  knee <- if (prod(sign(ends)) > 0) min(abs(ends)) else 0.01 * diff(ends)
  bent <- asinh(ends / knee)
  list(
    position = function(value) range_length * (asinh(value / knee) - bent[1]) / diff(bent),
    value = function(position) {
      min(max(knee * sinh(bent[1] + diff(bent) * position / range_length), ends[1]), ends[2])
    }
  )
}

is_same_matrix <- function(a, b) identical(dim(a), dim(b)) && all(abs(a - b) <= 1e-10 * abs(a))

# `at(value)` gives the family's member there: `compiled`, `time`, `jacobian` and `orders`; the
# `laws` with their `totals`; and what a search knows of lags and of states set aside. What does
# not change is worked out once.
new_family <- function(freeze, slices) {
  values <- vapply(slices, `[[`, 0, "value")
  searches <- lapply(slices[-c(1, length(slices))], `[[`, "search")
  usual <- searches[[ceiling(length(searches) / 2)]]
  has_fixed_laws <- all(vapply(searches, function(search) {
    is_same_matrix(search$laws, usual$laws) && is.null(search$transit)
  }, NA))
  last <- NULL
  at <- function(value) {
    if (identical(last$value, value)) {
      return(last)
    }
    frozen <- freeze(value)
    compiled <- frozen$compiled
    search <- if (has_fixed_laws) usual else whole_search(frozen)
    member <- last
    if (!same_equations(compiled, last$compiled)) {
      rates <- replace(compartment_rates(compiled), -usual$free, 0L)
      member <- list(
        rates = rates, jacobian = graph_jacobian(compiled, rates), free = usual$free,
        empty = usual$empty, lags = if (!is.null(frozen$lagged)) lag_jacobian(frozen$lagged)
      )
    }
    member[c("value", "compiled", "time", "laws", "n_kept", "totals", "orders", "transit")] <- list(
      value, compiled, frozen$time, search$laws, search$n_kept,
      c(search$laws %*% compiled$initial[seq_along(compiled$states)]), model_orders(compiled),
      if (!is.null(search$transit)) search
    )
    last <<- member
  }
  shown <- function(point) {
    if (length(usual$counters) == 0) {
      return(point$state)
    }
    shown_state(renewed_search(freeze(point$value), usual), point$state)
  }
  # A delay has modes without end. These are enough to hold all that ever grow.
  growing <- lapply(do.call(c, lapply(slices, `[[`, "roots")), function(root) {
    sum(Re(root$eigenvalues) > 0, na.rm = TRUE)
  })
  n_modes <- max(unlist(growing), 0) + 4
  c(list(at = at, shown = shown, n_modes = n_modes), parameter_scale(range(values)))
}

member_residuals <- function(member, state) {
  rates <- graph_magnitudes(member$compiled, member$rates, state, member$time)
  totals <- cbind(member$laws %*% state - member$totals, abs(member$laws) %*% state)
  search <- member$transit
  if (!is.null(search)) {
    own <- search$row > length(state)
    terms <- c(graph_values(search$compiled, search$nodes[own], state, search$time))
    totals <- unname(rowsum(cbind(terms, abs(terms)), search$row[own]))
  }
  list(values = c(rates$values, totals[, 1]), sizes = c(rates$magnitudes, totals[, 2]))
}

member_slopes <- function(member, state) {
  slopes <- state_slopes(member, inside_point(member, state))
  slopes[, -member$free] <- 0
  replace(slopes, which(abs(slopes) < 1e-200), 0)
}

# The totals' derivatives by the states.
total_slopes <- function(member, state) {
  search <- member$transit
  if (is.null(search)) {
    return(member$laws)
  }
  slopes <- row_slopes(search, term_slopes(search, inside_point(member, state)))
  slopes[-seq_along(state), , drop = FALSE]
}

# Logarithms are scaled so that a step means the same for any number of states.
log_weight <- function(face) sqrt(max(sum(face), 1))

place_of <- function(family, root) {
  face <- root$state > 0
  c(log(root$state[face]) / log_weight(face), family$position(root$value))
}

# The point at a place, with its `residuals` and their `slopes`, each row scaled by its
# rounding error. NULL where the equations are not defined.
linearised <- function(family, face, place) {
  last <- length(place)
  position <- place[last] <- min(max(place[last], 0), range_length)
  state <- replace(numeric(length(face)), face, exp(place[-last] * log_weight(face)))
  nudge <- if (position > range_length / 2) -position_nudge else position_nudge
  nudged <- member_residuals(family$at(family$value(position + nudge)), state)
  member <- family$at(family$value(position))
  here <- member_residuals(member, state)
  if (length(nudged$values) != length(here$values)) {
    return(NULL)
  }
  jacobian <- member_slopes(member, state)
  by_state <- rbind(jacobian, total_slopes(member, state))[, face, drop = FALSE]
  by_state <- by_state * rep(state[face], each = nrow(by_state))
  sizes <- pmax(ifelse(is.finite(here$sizes), here$sizes, abs(here$values)), 1e-300)
  slopes <- cbind(by_state * log_weight(face), (nudged$values - here$values) / nudge) / sizes
  residuals <- here$values / sizes
  if (all(is.finite(slopes), is.finite(residuals), is.finite(jacobian))) {
    # The rates of the zero states must vanish, but they steer nothing.
    slopes[which(!face), ] <- 0
    list(
      place = place, state = state, value = member$value, member = member, jacobian = jacobian,
      residuals = residuals, slopes = slopes
    )
  }
}

# Only the `used` rows are not all 0, unless totals make more rows than that.
least_squares <- function(a, b, used) {
  if (nrow(a) == length(used)) {
    return(unname(solved(a[used, , drop = FALSE], b[used, , drop = FALSE])) %||% (NaN * b))
  }
  parts <- La.svd(a)
  crossprod(parts$vt, crossprod(parts$u, b) / parts$d)
}

# The equilibrium on the plane through `guess` that is normal to `normal`, or NULL.
corrected <- function(family, face, guess, normal) {
  place <- guess
  for (i in seq_len(max_corrections)) {
    point <- linearised(family, face, place)
    if (is.null(point)) break
    misses <- c(point$residuals, sum(normal * (point$place - guess)))
    # The tangent keeps the equations, and moves along the normal.
    sides <- cbind(-misses, position_axis(misses))
    found <- least_squares(rbind(point$slopes, normal), sides, c(face, TRUE))
    step <- found[, 1]
    if (!all(is.finite(step)) || max(abs(step)) > 1) break
    allowed <- if (i > 4) 1e-11 else 4e-15
    if (max(abs(misses)) < allowed && max(abs(step)) < 1e-7) {
      point$tangent <- found[, 2] / vector_length(found[, 2])
      return(with_spectrum(point, family$n_modes))
    }
    place <- point$place + step
  }
}

# Adds the eigenvalues and growth rates within the totals. A rate lost in rounding is 0.
with_spectrum <- function(point, n_modes) {
  member <- point$member
  if (is.null(member$lags)) {
    reduction <- free_reduction(member, point$state)
    jacobian <- within_totals(point$jacobian, reduction)
    values <- spectrum(jacobian)
    growth <- growth_rates(jacobian, member$orders[reduction$kept], values)
  } else {
    values <- lagged_roots(member, point$state, lagged_reduction(member, point$state), FALSE)$values
    if (length(values) == 0) {
      return(NULL)
    }
    # The roots that are not listed decay.
    growth <- c(Re(values), rep(-max(Mod(values)), n_modes))
    growth <- cummin(growth)[seq_len(n_modes)]
  }
  diagonal <- member$jacobian$nodes[member$jacobian$cells[, 1] == member$jacobian$cells[, 2]]
  sizes <- graph_magnitudes(
    member$compiled, diagonal, point$state, member$time, member$jacobian
  )$magnitudes
  clear <- abs(growth) > 1e-13 * max(Mod(values), sizes[is.finite(sizes)], 0)
  c(point[c("place", "state", "value", "tangent")], list(
    eigenvalues = values, growth = growth, signs = sign(growth) * clear
  ))
}
