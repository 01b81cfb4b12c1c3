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

# The eigenvalues among the free states, the stability within the conserved totals, and
# the number of modes that grow. A rate that rounding could move across 0 decides nothing.
root_stability <- function(search, root) {
  free <- search$free
  own <- search$row <= length(root$state)
  slopes <- inner_slopes(search, root$state)[own, free, drop = FALSE]
  by_row <- function(x) rowsum(rbind(x, diag(0, length(free))), c(search$row[own], free))
  reduction <- totals_reduction(search$laws[, free, drop = FALSE], root$state[free])
  jacobian <- within_totals(by_row(slopes), reduction)
  doubt <- jacobian_doubt * within_totals(by_row(abs(slopes)), lapply(reduction, abs))
  if (!all(is.finite(slopes), is.finite(doubt))) {
    return(list(eigenvalues = rep(NA_real_, length(free)), stability = "undetermined", modes = NA))
  }
  values <- spectrum(jacobian)
  orders <- search$orders[free][reduction$kept]
  growth <- cbind(
    growth_rates(jacobian, orders, values), growth_rates(jacobian + doubt, orders),
    growth_rates(jacobian - doubt, orders)
  )
  margin <- 1e-14 * max(Mod(values), 0)
  # A repeated root is known to half the digits, and so are its eigenvalues.
  if (root$kind != "simple") margin <- max(1e-4 * max(abs(slopes), 0), margin)
  grows <- rowSums(growth > margin) == 3 & root$kind != "continuum"
  decays <- rowSums(growth < -margin) == 3 & root$kind == "simple"
  values <- c(values, numeric(nrow(search$laws)))
  list(
    eigenvalues = values[order(-Re(values), -Im(values))],
    stability = if (any(grows)) "unstable" else if (all(decays)) "stable" else "undetermined",
    modes = if (all(grows | decays)) sum(grows) else NA
  )
}
