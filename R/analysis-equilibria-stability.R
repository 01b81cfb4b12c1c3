# Linear stability within the conserved totals, for ordinary and Caputo derivatives.
#
# With one order a, a point is stable if every eigenvalue has |arg| > a * pi / 2
# (Matignon 1996). With unequal orders, it is stable if det(diag(s^a) - J) has no root
# with Re(s) >= 0 (Deng, Li and Lu 2007). The argument principle counts those roots.

jacobian_doubt <- 1e-11 # the relative error allowed for in each term's slope
longest_turn <- 0.4 # the most that a factor of the determinant may change in a step

# The roots of det(diag(s^orders) - jacobian) with Re(s) > 0, or NA if one is on the axis.
count_unstable_roots <- function(jacobian, orders) {
  inverse <- solved(jacobian)
  if (is.null(inverse)) {
    return(NA)
  }
  powers <- function(at) exp(orders * complex(real = at, imaginary = pi / 2))
  # Frequencies are logarithms. Beyond these two, one part of the matrix dominates.
  at <- -max(0, log(10 * spectral_radius(abs(inverse)))) / min(orders)
  last <- max(0, log(10 * spectral_radius(abs(jacobian)))) / min(orders)
  turns <- function(x) sum(Arg(1 + spectrum(x)))
  phase <- turns(-powers(at) * inverse)
  while (at < last) {
    now <- powers(at)
    resolvent <- tryCatch(solve(diag(now, length(now)) - jacobian), error = function(problem) NA)
    if (!all(is.finite(resolvent))) {
      return(NA)
    }
    step <- min(longest_turn / spectral_radius(orders * now * resolvent), 2 / max(orders))
    repeat {
      changes <- spectrum((powers(at + step) - now) * resolvent)
      if (max(Mod(changes)) < 2 * longest_turn) break
      step <- step / 2
    }
    if (step < 1e-11) {
      return(NA)
    }
    phase <- phase + sum(Arg(1 + changes))
    at <- at + step
  }
  round(sum(orders) / 2 - (phase - turns(-jacobian / powers(at))) / pi)
}

# A number for each mode, largest first, that is positive if the mode grows. For ordinary
# derivatives these are the real parts. For unequal orders only their signs have meaning.
growth_rates <- function(jacobian, orders = NULL, values = spectrum(jacobian)) {
  common <- unique(orders)
  if (length(common) > 1) {
    count <- count_unstable_roots(jacobian, orders)
    signs <- if (is.na(count)) 0 * orders else ifelse(seq_along(orders) <= count, 1, -1)
    return(signs * max(Mod(values)))
  }
  if (length(common) == 0 || common == 1) {
    return(sort(Re(values), decreasing = TRUE))
  }
  sort(Mod(values) * sin(common * pi / 2 - abs(Arg(values))), decreasing = TRUE)
}

# As totals_reduction(), among the free states of a search, or of a member of a family.
free_reduction <- function(x, state, laws = x$laws, slopes = laws) {
  free <- x$free
  found <- totals_reduction(laws[, free, drop = FALSE], state[free], slopes[, free, drop = FALSE])
  basis <- matrix(0, length(state), length(found$kept))
  basis[free, ] <- found$basis
  list(kept = free[found$kept], basis = basis, free = free)
}

# Slopes are taken from the side where states live, but an empty group has no such side.
inside_point <- function(x, state) replace(just_inside(state), x$empty, 0)

# How many eigenvalues of 0 come of conserved totals and of states set aside.
idle_modes <- function(search) {
  n_totals <- if (length(search$free) > 0) nrow(search$laws) - search$n_kept else 0L
  n_totals + length(search$counters) + length(search$empty)
}

unknown_stability <- function(search) {
  list(eigenvalues = rep(NA_real_, length(search$free)), stability = "undetermined", modes = NA)
}

verdict_on <- function(search, values, grows, decays) {
  list(
    eigenvalues = by_real_part(c(values, numeric(idle_modes(search)))),
    stability = if (any(grows)) "unstable" else if (all(decays)) "stable" else "undetermined",
    modes = if (all(grows | decays)) sum(grows) else NA
  )
}

# The eigenvalues, the stability within the totals, and the number of modes that grow. A rate that
# rounding could move across 0 decides nothing.
root_stability <- function(search, root) {
  if (length(search$free) == 0) {
    return(verdict_on(search, numeric(), FALSE, FALSE))
  }
  if (!is.null(search$lags)) {
    return(lagged_stability(search, root))
  }
  cells <- search$jacobian$cells
  slopes <- term_slopes(search, inside_point(search, root$state))
  is_own <- search$row[cells[, 1]] <= length(root$state) & cells[, 2] %in% search$free
  slopes[which(!is_own | abs(slopes) < 1e-200)] <- 0
  reduction <- free_reduction(search, root$state)
  by_row <- function(x) row_slopes(search, x)[seq_along(root$state), , drop = FALSE]
  jacobian <- within_totals(by_row(slopes), reduction)
  if (!all(is.finite(slopes), is.finite(jacobian))) {
    return(unknown_stability(search))
  }
  values <- spectrum(jacobian)
  orders <- search$orders[reduction$kept]
  growth <- cbind(growth_rates(jacobian, orders, values))
  largest <- max(abs(slopes), 0)
  if (length(unique(orders)) > 1 || any(abs(growth) < 1e-3 * max(largest, Mod(values)))) {
    doubt <- jacobian_doubt * within_totals(by_row(abs(slopes)), lapply(reduction, abs))
    growth <- cbind(
      growth, growth_rates(jacobian + doubt, orders), growth_rates(jacobian - doubt, orders)
    )
  }
  # A repeated root is known to half the digits, and so are its eigenvalues.
  blur <- c(simple = 0, multiple = 1e-4, continuum = 1e-6)[[root$kind]]
  margin <- max(1e-14 * Mod(values), blur * largest)
  decays <- rowSums(growth >= -margin) == 0 & root$kind == "simple"
  verdict_on(search, values, rowSums(growth <= margin) == 0, decays)
}
