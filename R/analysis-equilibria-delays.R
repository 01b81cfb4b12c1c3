# What delays do to conserved totals, and to stability.
#
# In S' = -x + lag(x, tau), I' = x - lag(x, tau), both rates vanish at any rest. What is conserved
# is I less the integral of x over the last tau, which at rest is I - tau * x. So a total of the
# model at rest also counts what is in transit: each lagged term, times its delay.

# The `laws` that the delayed model keeps too. In transit are the products of `factors`, with a row
# of `weights` for each law, and their `values` before the start.
transit_totals <- function(lagged, laws, time, base) {
  lagged <- with_steady_past(lagged)
  terms <- model_terms(lagged, time)
  shares <- t(laws[, terms$row, drop = FALSE]) * terms$rate
  net <- rowsum(shares, terms$shape, reorder = FALSE)
  net <- net * (abs(net) > 1e-12 * rowsum(abs(shares), terms$shape, reorder = FALSE))
  factors <- terms$moving[!duplicated(terms$shape), , drop = FALSE]
  ids <- factor_nodes(factors)
  own <- node_delays(lagged, ids)
  delays <- apply(factors, 1, function(row) max(common_delay(own[ids %in% abs(row)]), 0))
  # A term that reads several times at once leaves no total that can be written down.
  is_kept <- colSums(net[is.na(delays), , drop = FALSE] != 0) == 0
  net <- net[, is_kept, drop = FALSE]
  used <- which(delays > 0 & rowSums(net != 0) > 0)
  lagged$values[lagged$start_slot] <- time
  factors <- factors[used, , drop = FALSE]
  list(
    laws = laws[is_kept, , drop = FALSE], factors = factors,
    weights = t(net[used, , drop = FALSE] * delays[used]),
    values = row_products(node_values(lagged, base, time), factors)
  )
}

# The characteristic roots at `state`, among the states that a `reduction` keeps. `x` is a search,
# or a member of a family. NULL where the slopes are not finite.
lagged_roots <- function(x, state, reduction, check) {
  system <- lag_slopes(x$lags, x$compiled, inside_point(x, state), x$time)
  system$slopes <- lapply(system$slopes, function(slopes) {
    within_totals(replace(slopes, which(abs(slopes) < 1e-200), 0), reduction)
  })
  if (!all(is.finite(unlist(system$slopes)))) {
    return(NULL)
  }
  sizes <- Reduce(`+`, lapply(system$slopes, function(slopes) abs(diag(slopes))))
  c(delay_roots(system, nrow(x$laws) - x$n_kept, check), list(pace = max(sizes, 0)))
}

# A total in transit binds the past too, so it cannot remove a state. A simplex still does.
lagged_reduction <- function(x, state) {
  free_reduction(x, state, utils::tail(x$laws, x$n_kept, keepnums = FALSE))
}

# As root_stability().
lagged_stability <- function(search, root) {
  found <- lagged_roots(search, root$state, lagged_reduction(search, root$state), TRUE)
  if (is.null(found)) {
    return(unknown_stability(search))
  }
  growth <- Re(found$values)
  pace <- max(found$pace, Mod(utils::head(found$values, 1)))
  margin <- pace * c(simple = 1e-9, multiple = 1e-4, continuum = 1e-6)[[root$kind]]
  decays <- growth < -margin & root$kind == "simple" & found$is_checked
  c(
    verdict_on(search, found$values, growth > margin, decays),
    list(is_unchecked = !found$is_checked)
  )
}

warn_of_unchecked_roots <- function(roots) {
  if (any(unlist(lapply(roots, `[[`, "is_unchecked")))) {
    warn(
      "roots", "Some roots of the characteristic equation may be missing, since a second count ",
      "of them disagrees. The delay may be too long beside the model's fastest rates. No such ",
      "point is called stable."
    )
  }
}
