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

# `at(value)` gives the family's member there: `compiled`, `time`, `jacobian`, `orders`, and the
# conserved `laws` with their `totals`. What does not change is worked out once.
new_family <- function(freeze, slices) {
  values <- vapply(slices, `[[`, 0, "value")
  inner <- slices[-c(1, length(slices))]
  laws <- inner[[1]]$laws
  has_fixed_laws <- all(vapply(inner, function(slice) is_same_matrix(slice$laws, laws), NA))
  last <- NULL
  at <- function(value) {
    if (identical(last$value, value)) {
      return(last)
    }
    frozen <- freeze(value)
    compiled <- frozen$compiled
    jacobian <- last$jacobian
    if (!same_equations(compiled, last$compiled)) {
      jacobian <- graph_jacobian(compiled, compartment_rates(compiled))
    }
    if (!has_fixed_laws) laws <- whole_search(frozen)$laws
    last <<- list(
      value = value, compiled = compiled, time = frozen$time, jacobian = jacobian, laws = laws,
      totals = c(laws %*% compiled$initial[seq_along(compiled$states)]),
      orders = model_orders(compiled)
    )
    last
  }
  c(list(at = at), parameter_scale(range(values)))
}

member_residuals <- function(member, state) {
  compiled <- member$compiled
  rates <- graph_magnitudes(compiled, compartment_rates(compiled), state, member$time)
  list(
    values = c(rates$values, member$laws %*% state - member$totals),
    sizes = c(rates$magnitudes, abs(member$laws) %*% state)
  )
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
  jacobian <- inner_slopes(member, state)
  by_state <- t(t(rbind(jacobian, member$laws)[, face, drop = FALSE]) * state[face])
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

# The equilibrium on the plane through `guess` that is normal to `normal`, or NULL.
corrected <- function(family, face, guess, normal) {
  place <- guess
  for (i in seq_len(max_corrections)) {
    point <- linearised(family, face, place)
    if (is.null(point)) break
    parts <- svd(rbind(point$slopes, normal))
    misses <- c(point$residuals, sum(normal * (point$place - guess)))
    step <- -c(parts$v %*% (crossprod(parts$u, misses) / parts$d))
    if (!all(is.finite(step)) || max(abs(step)) > 1) break
    allowed <- if (i > 4) 1e-11 else 4e-15
    if (max(abs(misses)) < allowed && max(abs(step)) < 1e-7) {
      # The tangent keeps the equations, and moves along the normal.
      tangent <- c(parts$v %*% (parts$u[length(misses), ] / parts$d))
      return(with_spectrum(c(point, list(tangent = tangent / sqrt(sum(tangent^2))))))
    }
    place <- point$place + step
  }
}

# Adds the eigenvalues and growth rates within the totals. A rate lost in rounding is 0.
with_spectrum <- function(point) {
  reduction <- totals_reduction(point$member$laws, point$state)
  jacobian <- within_totals(point$jacobian, reduction)
  values <- spectrum(jacobian)
  growth <- growth_rates(jacobian, point$member$orders[reduction$kept], values)
  member <- point$member
  diagonal <- member$jacobian$nodes[member$jacobian$cells[, 1] == member$jacobian$cells[, 2]]
  sizes <- graph_magnitudes(
    member$compiled, diagonal, point$state, member$time, member$jacobian
  )$magnitudes
  clear <- abs(growth) > 1e-13 * max(Mod(values), sizes[is.finite(sizes)], 0)
  c(point[c("place", "state", "value", "tangent")], list(
    eigenvalues = values, growth = growth, signs = sign(growth) * clear
  ))
}
