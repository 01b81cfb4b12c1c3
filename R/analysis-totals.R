# Conserved totals, and the states that only count.
#
# With a row for each state and a column for each kind of term, the totals are the
# left null space of the matrix of the terms' rates.

# Weighted sums of the `states` that no term changes, a row for each.
conserved_totals <- function(terms, states, n) {
  laws <- diag(length(states))
  if (length(terms$row) > 0) {
    shapes <- match(terms$shape, sort(unique(terms$shape)))
    cells <- match(terms$row, states) + length(states) * (shapes - 1)
    by_cell <- function(x) matrix(sums_by(x, cells, length(states) * max(shapes)), length(states))
    net <- by_cell(terms$rate)
    net <- net * (abs(net) > 1e-14 * by_cell(abs(terms$rate)))
    # Scaled both ways, so that a slow leak does not pass for none.
    net <- t(t(net) / pmax(apply(abs(net), 2, max), 1e-300))
    sizes <- apply(abs(net), 1, max)
    sizes[sizes == 0] <- 1
    parts <- svd(net / sizes, nu = length(states), nv = 0)
    rank <- sum(parts$d > 1e-13 * max(parts$d))
    laws <- t(t(echelon(t(parts$u[, seq_along(states) > rank, drop = FALSE]))) / sizes)
  }
  weights <- matrix(0, nrow(laws), n)
  weights[, states] <- laws
  weights
}

# Caputo derivatives of different orders do not add up to that of a sum.
totals_by_order <- function(terms, states, n, orders) {
  if (length(unique(orders[states])) < 2) {
    return(conserved_totals(terms, states, n))
  }
  do.call(rbind, lapply(unname(split(states, orders[states])), function(group) {
    conserved_totals(subset_terms(terms, terms$row %in% group), group, n)
  }))
}

# The `laws`, and a row for the sum of each `kept` set of states that they do not hold already.
with_kept_sums <- function(laws, kept) {
  for (members in kept) {
    more <- rbind(laws, seq_len(ncol(laws)) %in% members)
    if (qr(t(more))$rank == nrow(more)) laws <- more
  }
  laws
}

# The Jacobian of the states that are left when each total fixes one of its largest.
# It has the same eigenvalues, less a zero for each total. The totals' `slopes` by the states differ
# from the `laws` only where something is in transit.
totals_reduction <- function(laws, state, slopes = laws) {
  n <- length(state)
  if (nrow(laws) == 0) {
    return(list(kept = seq_len(n), basis = diag(n)))
  }
  weighted <- t(t(laws) * (state + 1e-6 * max(state, 1e-100)))
  weighted <- weighted / apply(abs(weighted), 1, max)
  fixed <- qr(weighted, LAPACK = TRUE)$pivot[seq_len(nrow(laws))]
  basis <- diag(n)[, -fixed, drop = FALSE]
  if (ncol(basis) > 0) {
    basis[fixed, ] <- -solve(slopes[, fixed, drop = FALSE], slopes[, -fixed, drop = FALSE], tol = 0)
  }
  list(kept = seq_len(n)[-fixed], basis = basis)
}

within_totals <- function(jacobian, reduction) {
  if (length(reduction$kept) == nrow(jacobian)) {
    return(jacobian)
  }
  free <- reduction$free %||% seq_len(nrow(jacobian))
  jacobian[reduction$kept, free, drop = FALSE] %*% reduction$basis[free, , drop = FALSE]
}

# Whether some total with no negative weight holds the state, which so cannot grow for ever.
is_bounded <- function(laws, state) {
  holding <- laws[laws[, state] != 0, , drop = FALSE]
  plain <- rowSums(holding < 0) == 0 | rowSums(holding > 0) == 0
  if (any(plain) || nrow(holding) == 0) {
    return(any(plain))
  }
  basis <- qr.Q(qr(t(laws)))
  shortfall <- function(mix) {
    weights <- c(basis %*% mix)
    replace(pmin(weights, 0), state, weights[state] - 1)
  }
  stats::optim(
    basis[state, ], function(mix) sum(shortfall(mix)^2),
    function(mix) 2 * crossprod(basis, shortfall(mix)),
    method = "BFGS", control = list(reltol = 1e-14, abstol = 1e-16, maxit = 500)
  )$value < 1e-10
}

# The states that change, that no total bounds, and on which only other counters depend.
counting_states <- function(search) {
  compiled <- search$compiled
  rates <- compartment_rates(compiled)
  counters <- integer()
  repeat {
    others <- setdiff(seq_along(rates), counters)
    # A term whose rate is 0 reads nothing. One that cancels only at rest still does.
    readers <- if (is.null(search$lags)) search$nodes[search$row %in% others] else rates[others]
    unused <- setdiff(others, graph_leaves(compiled, readers, "state"))
    more <- Filter(function(i) i %in% search$row && !is_bounded(search$laws, i), unused)
    if (length(more) == 0) {
      return(sort(counters))
    }
    counters <- c(counters, more)
  }
}
