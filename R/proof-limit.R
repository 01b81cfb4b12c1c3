# Where bounded solutions end up: the region Omega in which each total is at its level. A `limit`
# is a system on that region, with
#   totals    those at their level, and `ceilings`, which are at most that
#   flat      its rates as polynomials, with constants in place of the totals
#   standard  the same, with what returns to the susceptible written through a total
#   infected  as `epi_r0()` has them; `homes` are the states that are not 0 without infection
#   free      the disease-free state, and `new` and `other`, which are F and V there

limit_of <- function(system, caps) {
  for (id in system$varying) stuck_on_function(system, id)
  reference <- r0_reference(system, trial_values(system, 0.5, 0.2))
  limit <- with_caps(system, caps)
  limit$attracting <- caps
  laws <- Filter(length, lapply(candidate_totals(limit), total_law, system = limit))
  is_ceiling <- vapply(laws, function(law) law$kind == "ceiling", NA)
  totals <- disjoint_sets(c(limit$assumed, laws[!is_ceiling], laws[is_ceiling]))
  totals <- lapply(totals, function(total) {
    if (total$kind == "conserved") {
      total$id <- fresh_symbol(limit, c("N", "T", paste0("N", 1:max_proof_states)))
      total$level <- symbol_of(limit, total$id)
    }
    total
  })
  limit$ceilings <- Filter(function(total) total$kind == "ceiling", totals)
  limit$totals <- Filter(function(total) total$kind != "ceiling", totals)
  levelled <- function(x) on_levels(limit, x)
  limit$flat <- flat_rates(limit, levelled, levelled)
  limit$infected <- match(reference$r0$infected, system$compiled$states)
  limit$uninfected <- setdiff(live_states(limit), limit$infected)
  resting <- with_rooms(limit, reference$r0$disease_free, symbol_numbers(limit, reference$values))
  limit$homes <- intersect(limit$uninfected, which(resting > 1e-9 * max(resting)))
  limit$standard <- through_totals(limit, limit$flat$rates, limit$totals)
  with_generations(with_disease_free(limit), reference)
}

# `x` without its states, if the totals' levels fix its value.
on_levels <- function(limit, x) {
  fixed <- x
  for (total in limit$totals) {
    if (!has_states(limit, ratio_denominator(fixed))) {
      last <- total$level - state_sum(limit, total$members[-1])
      fixed <- substituted(fixed, limit$states[total$members[1]], list(last))
    }
  }
  if (has_states(limit, fixed) || is_zero(fixed)) x else fixed
}

# Adds `k * (level - total)` to a home's rate, with k so large that nothing returns to it from the
# states that infection fills. So recovery into S, `gamma * I`, becomes `gamma * (N - S)`.
through_totals <- function(limit, rates, totals) {
  ids <- c(limit$states, limit$flat$ids)
  for (total in totals) {
    for (i in intersect(total$members, limit$homes)) {
      terms <- terms_in(rates[[i]], ids)
      returns <- Filter(length, lapply(setdiff(total$members, limit$homes), function(j) {
        coefficient_of(terms, unit_powers(length(ids), j))
      }))
      returns <- returns[have_sign(limit, returns, 1)]
      greatest <- lapply(least_of(limit, lapply(returns, `-`)), `-`)
      room <- total$level - state_sum(limit, total$members)
      rates[[i]] <- rates[[i]] + ratio_sum(limit$algebra, greatest) * room
    }
  }
  rates
}

standard_rates <- function(limit, which) {
  lapply(limit$standard[which], unflattened, flat = limit$flat)
}

# Without infection the equations must be linear and stable, so that their one equilibrium
# attracts every solution.
with_disease_free <- function(limit) {
  infected <- limit$infected
  own <- limit$uninfected
  rates <- c(limit$rates[infected], standard_rates(limit, infected))
  if (!all(vapply(rates, function(x) is_zero(at_zero(limit, x, infected)), NA))) {
    stuck("Infection appears even where there is none, so there is no disease-free state.")
  }
  limit$face <- lapply(standard_rates(limit, own), at_zero, system = limit, which = infected)
  slopes <- slope_matrix(limit, limit$face, own)
  if (any(vapply(slopes, has_states, NA, system = limit))) {
    stuck("Without infection the equations are not linear, and these arguments need that.")
  }
  if (!is_stable_matrix(limit, slopes)) {
    stuck(
      "Without infection, solutions could not be shown to approach one state. They do not if ",
      "the number of susceptibles is free to take any value, as in an epidemic without births."
    )
  }
  limit$free <- rep(list(limit$zero), length(limit$states))
  if (length(own) > 0) {
    sources <- lapply(limit$face, function(x) -at_zero(limit, x, own))
    limit$free[own] <- c(solve_ratios(slopes, matrix(sources)))
  }
  is_empty <- vapply(limit$free[setdiff(own, limit$homes)], is_zero, NA)
  if (!all(is_empty, have_sign(limit, limit$free[limit$homes], 1))) {
    stuck("The disease-free state could not be shown to be non-negative for all parameters.")
  }
  limit
}

# The slopes of `x` by the infected states at the disease-free state, whose homes are symbols.
infected_slopes <- function(limit, x) {
  point <- replace(limit$free, limit$homes, marked_symbols(limit, limit$homes, ".free"))
  lapply(limit$states[limit$infected], function(id) {
    substituted(ratio_slope(x, id), limit$states, point)
  })
}

# F is made of those terms of the Jacobian that add up to the F of `epi_r0()`.
with_generations <- function(limit, reference) {
  m <- length(limit$infected)
  numbers <- limit_numbers(limit, reference$values, reference$initial)
  limit$new <- limit$other <- limit$jacobian <- matrix(list(), m, m)
  for (i in seq_len(m)) {
    rate <- limit$standard[[limit$infected[i]]]
    slopes <- lapply(if (!is_zero(rate)) ratio_summands(rate), function(term) {
      infected_slopes(limit, unflattened(limit$flat, term))
    })
    for (j in seq_len(m)) {
      parts <- Filter(Negate(is_zero), lapply(slopes, `[[`, j))
      chosen <- adding_up_to(vapply(parts, ratio_number, 0, numbers), reference$r0$F[i, j])
      limit$jacobian[[i, j]] <- ratio_sum(limit$algebra, parts)
      limit$new[[i, j]] <- ratio_sum(limit$algebra, parts[chosen])
      limit$other[[i, j]] <- limit$new[[i, j]] - limit$jacobian[[i, j]]
    }
  }
  if (!has_same_r0(limit, reference)) stuck_on_r0()
  limit
}

adding_up_to <- function(values, target) {
  matches <- function(sums) abs(sums - target) <= 1e-8 * abs(target) + 1e-13 * sum(abs(values))
  if (matches(0)) {
    return(integer())
  }
  subsets <- if (length(values) %in% 1:14) {
    as.matrix(expand.grid(rep(list(0:1), length(values))))
  } else {
    rbind(values > 0, rep(TRUE, length(values)))
  }
  found <- which(matches(subsets %*% values))[1]
  if (is.na(found)) stuck_on_r0()
  which(subsets[found, ] == 1)
}

stuck_on_r0 <- function() {
  stuck("The model's $\\mathcal{R}_0$ does not come from the matrices that this argument needs.")
}

# What both proofs of stability need: that R0 is defined for all parameters, and that no bounded
# solution comes near a point where the rates have no value.
check_limit <- function(limit) {
  leaving <- array(lapply(limit$other, `-`), dim(limit$other))
  is_split <- all(have_sign(limit, limit$new, 0:1)) && is_cooperative(limit, leaving)
  if (!is_split || !is_stable_matrix(limit, leaving)) {
    stuck(
      "It could not be shown for all parameters that $\\mathbf{F} \\ge 0$ and that $\\mathbf{V}$ ",
      "is a non-singular M-matrix, as $\\mathcal{R}_0$ needs."
    )
  }
  for (divisor in moving_divisors(limit)) {
    rate <- rate_of(limit, divisor)
    is_fed <- !has_states(limit, ratio_denominator(rate)) &&
      has_sign(limit, at_zero(limit, rate, TRUE), 1) && falls_in_proportion(limit, divisor)
    if (!is_fed) stuck("The divisor ", divisor, " could not be shown to stay away from 0.")
  }
}

moving_divisors <- function(limit) {
  Filter(function(x) {
    fixed <- on_levels(limit, x)
    has_states(limit, fixed) || !has_sign(limit, fixed, 1)
  }, vanishing_divisors(limit))
}
