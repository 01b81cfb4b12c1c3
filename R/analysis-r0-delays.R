# R0 of a model with delays. A delay changes when cases come, and not how many, so F and V are those
# of the model with its lags at rest. These are the things that the lags do change.

# The stated flows, and the moves that cancel at rest, as in R' = g * I - lag(g * I, tau).
delayed_moves <- function(lagged, infected) {
  found <- flow_terms(with_steady_past(without_history(lagged)), 0)
  terms <- found$terms
  moved <- which(terms$is_gain & !is.na(terms$source) & !terms$is_guess[terms$lead])
  from <- c(lagged$flows$from, terms$source[moved])
  to <- c(lagged$flows$to, terms$row[moved])
  # Those who wait in E' = x - lag(x, tau) are not susceptible, so they count as past infection.
  sources <- terms$source[moved]
  waiting <- sources[!is_carrier(found$carriers, terms$shape[moved], sources)]
  is_waiting <- from %in% setdiff(waiting, infected) & to %in% infected
  list(from = ifelse(is_waiting, to, from), to = ifelse(is_waiting, from, to))
}

# In I' = x - lag(x, tau), nothing is left at rest. But everyone stays for tau, so they cause as
# many cases as they would if they left at the rate I / tau. Such states are the `stays`.
with_fixed_stays <- function(frozen) {
  readable <- with_steady_past(without_history(frozen$lagged))
  found <- rate_terms(readable, compartment_rates(readable), frozen$time)
  terms <- found$terms
  compiled <- frozen$compiled
  point <- generic_point(length(compiled$states))
  rates <- graph_magnitudes(compiled, compartment_rates(compiled), point, frozen$time)
  still <- intersect(which(abs(rates$values) <= 1e-14 * rates$magnitudes), found$carriers$state)
  exits <- which(terms$row %in% still & terms$weight == -1 & rowSums(terms$factors != 0) == 1)
  exits <- exits[tabulate(terms$row[terms$sign < 0])[terms$row[exits]] == 1]
  lags <- pmax(rowSums(terms$factors[exits, , drop = FALSE]), 0)
  is_lag <- node_kind(readable, lags) == "lag"
  if (any(is_lag)) {
    frozen$stays <- terms$row[exits[is_lag]]
    frozen$compiled <- with_mean_stays(compiled, readable, lags[is_lag], frozen$stays)
  }
  frozen
}

# A fixed stay that is written in any other way.
check_no_fixed_stay <- function(frozen) {
  readable <- with_steady_past(without_history(frozen$lagged))
  if (length(find_infected(flow_terms(readable, frozen$time), readable)$infected) > 0) {
    abort(
      "unsupported", "A `lag()` takes out all the infected who came in. For R0, write that with ",
      "one lag of the whole inflow, as in `deriv(I) <- x - lag(x, tau)`.",
      fields = list(feature = "delays")
    )
  }
}

# The slopes among some `states` at the disease-free state, by delay.
delayed_slopes <- function(parts, frozen, states) {
  linear <- lag_jacobian(frozen$lagged)
  found <- lag_slopes(linear, frozen$lagged, just_inside(parts$rest$state), parts$time)
  found$slopes <- lapply(found$slopes, function(slopes) {
    slopes <- slopes[states, states, drop = FALSE]
    replace(slopes, !is.finite(slopes) | abs(slopes) < 1e-200, 0)
  })
  found
}

# Lags among the uninfected may keep the model from the state that was found without them.
check_delayed_rest <- function(parts, frozen) {
  free <- parts$setup$free
  found <- if (length(free) > 0) delayed_slopes(parts, frozen, free)
  state <- parts$rest$state[free]
  lagged <- Reduce(`+`, lapply(found$slopes[found$delays > 0], abs), 0 * diag(length(free)))
  is_moving <- state != 0 | parts$compiled$initial[free] != 0 & !free %in% parts$setup$returns$past
  if (all(lagged[, is_moving] == 0)) {
    return(invisible())
  }
  if (any(parts$rest$growth != 0) || keeps_total(parts, free[is_moving & colSums(lagged) > 0])) {
    abort(
      "analysis", "The disease-free state depends on who is within a `lag()` at the start. ",
      "Give it in `at`.",
      fields = list(cause = "ambiguous")
    )
  }
  if (Re(delay_roots(found)$values[1]) > 1e-9 * max(lagged)) {
    warn(
      "not_at_rest", "Even without infection, the delays make the model swing away from the ",
      "disease-free state. R0 is for that state, and so may not be the threshold."
    )
  }
}

# The real part of the rightmost root of the characteristic equation.
delayed_growth <- function(parts, frozen) {
  found <- delayed_slopes(parts, frozen, parts$infected)
  roots <- delay_roots(found)$values
  # A fixed stay keeps any excess that it starts with, which gives a root at 0 that is no growth.
  idle <- utils::head(order(Mod(roots)), sum(parts$stays %in% parts$infected))
  idle <- idle[Mod(roots[idle]) < 1e-6 / max(found$delays)]
  growth <- Re(roots[setdiff(seq_along(roots), idle)][1])
  if (parts$r0 < 1 - 1e-7 && isTRUE(growth > 1e-9 * max(abs(parts$other)))) {
    warn(
      "analysis", "R0 is below 1, but a delayed loss makes a small infection swing ever wider, at ",
      "the rate ", number(growth), "."
    )
  }
  growth
}
