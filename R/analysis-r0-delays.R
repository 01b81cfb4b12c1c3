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

# In I' = x - lag(x, tau), nothing is left at rest.
check_no_fixed_stay <- function(frozen) {
  readable <- with_steady_past(without_history(frozen$lagged))
  if (length(find_infected(flow_terms(readable, frozen$time), readable)$infected) > 0) {
    abort(
      "unsupported", "R0 needs the infected to leave at a rate. Here a `lag()` takes out all who ",
      "came in, so the equations keep any number of them for ever. Add a rate of death, with ",
      "survival `exp(-mu * tau)`, or use a chain of stages.",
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
  growth <- Re(delay_roots(found)$values[1])
  if (parts$r0 < 1 - 1e-7 && growth > 1e-9 * max(abs(parts$other))) {
    warn(
      "analysis", "R0 is below 1, but a delayed loss makes a small infection swing ever wider, at ",
      "the rate ", number(growth), "."
    )
  }
  growth
}
