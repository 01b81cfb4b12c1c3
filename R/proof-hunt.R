# The search for counter-examples, by the solver's arithmetic and the numerical analyses. It
# refutes a claim that has no proof, and is a second route for one that has. Each gives the
# `argument` of a refutation, or NULL.

# A point of the boundary where the flow points out.
hunt_negative <- function(system, draws) {
  n <- length(system$states)
  for (draw in seq_len(draws)) {
    values <- trial_values(system, draw, min(draw - 1, 6) / 2)
    numbers <- symbol_numbers(system, values)
    compiled <- model_at(system, values)$compiled
    for (i in rep(seq_len(n), 3)) {
      centre <- replace(rep(1, n), i, 0)
      draw <- draw + 0.37
      point <- drawn_point(centre, draw, if (draw < 2) 0 else 9, system$assumed, numbers)
      rates <- solver_rates(system, compiled, point)
      if (!isTRUE(rates$values[i] < -1e-9 * rates$magnitudes[i])) next
      exact <- ratio_number(system$rates[[i]], symbol_numbers(system, values, point))
      if (isTRUE(exact < 0) && all(is.finite(rates$values))) {
        return(say(
          parameters_text(system, values), "Start from ", values_text(system, system$states, point),
          ". Then ", inline_math(primed(state_symbols(system, i)[[1]]), " = ", signif(exact, 6)),
          ", so ", state_list(system, i), " becomes negative at once."
        ))
      }
    }
  }
}

# Values at which a total has only gains, and so grows without bound.
hunt_unbounded <- function(system, draws) {
  for (members in if (NROW(system$exact$opaque) == 0) candidate_totals(system)) {
    found <- growing_total(system, members, draws)
    if (!is.null(found)) {
      return(found)
    }
  }
}

growing_total <- function(system, members, draws) {
  total <- state_sum(system, members)
  rate <- rate_of(system, total)
  if (has_states(system, ratio_denominator(rate))) {
    return(NULL)
  }
  terms <- terms_in(rate, system$states)
  can_grow <- has_term(terms, NULL) || all(vapply(members, has_term, NA, terms = terms))
  for (draw in if (can_grow) seq_len(draws)) {
    values <- trial_values(system, draw, min(draw - 1, 5))
    gains <- vapply(terms$coefficients, ratio_number, 0, symbol_numbers(system, values))
    if (!isTRUE(all(gains > 0))) next
    at_values <- function(x) substituted(x, system$free_parameters$ids, as.list(unname(values)))
    rates <- solver_rates(system, model_at(system, values)$compiled, 1 + 0 * system$states)
    is_clear <- isTRUE(sum(rates$values[members]) > 1e-9 * sum(rates$magnitudes[members]))
    if (is_clear && all(have_sign(system, lapply(terms$coefficients, at_values), 1))) {
      return(say(
        parameters_text(system, values), "Then ",
        inline_math(primed(total), " = ", at_values(rate)), ". So from any positive start, ",
        total, " grows without bound."
      ))
    }
  }
}

# Whether the solver's arithmetic breaks the inequality of one of the `bounds`.
breaks_bounds <- function(system, bounds) {
  n <- length(system$states)
  for (draw in 1:3) {
    values <- trial_values(system, draw, 3)
    compiled <- model_at(system, values)$compiled
    numbers <- symbol_numbers(system, values)
    numbers[system$states] <- drawn_point(rep(1, n), draw, 9, system$assumed, numbers)
    rates <- solver_rates(system, compiled, numbers[system$states])
    at <- function(ratios) vapply(ratios, ratio_number, 0, numbers)
    for (bound in bounds) {
      weights <- at(slope_matrix(system, list(bound$total), seq_len(n)))
      sides <- if (!is.null(bound$gain)) {
        at(list(bound$gain, -bound$total)) * c(1, min(at(bound$paces)))
      }
      excess <- sum(weights * rates$values) - sum(sides)
      if (!isTRUE(excess <= 1e-9 * sum(weights * rates$magnitudes, abs(c(sides, 0))))) {
        return(TRUE)
      }
    }
  }
  FALSE
}

# The `values` with one parameter of F changed, if that can bring R0 to `target`.
tuned_values <- function(limit, values, target, draw) {
  ids <- limit$free_parameters$ids
  in_new <- unlist(lapply(c(limit$new, limit$free[limit$homes]), ratio_symbols))
  knobs <- which(ids %in% setdiff(in_new, unlist(limit$written_shares)))
  initial <- model_at(limit, values)$compiled$initial
  for (k in knobs[order((seq_along(knobs) - draw) %% length(knobs))]) {
    scaled <- function(by) replace(values, k, values[k] * exp(by))
    gap <- function(by) log(exact_r0(limit, limit_numbers(limit, scaled(by), initial)) / target)
    ends <- c(gap(-12), gap(12))
    if (all(is.finite(ends)) && prod(ends) < 0) {
      root <- stats::uniroot(gap, c(-12, 12), f.lower = ends[1], f.upper = ends[2], tol = 1e-5)$root
      return(signif(scaled(root), 5))
    }
  }
  values
}

# The model at some values with R0 on the same side of 1 as `target`, and its `points` with
# infection, each verified in the solver's arithmetic; or NULL. A `target` of 0 or Inf tunes
# nothing.
endemic_trial <- function(limit, draw, spread, target) {
  values <- trial_values(limit, draw, spread, 6 - 3 * (spread > 0))
  if (is.finite(log(target))) values <- tuned_values(limit, values, target, draw)
  trial <- or_failure(r0_reference(limit, values))
  if (has_failed(trial) || abs(trial$r0$r0 - 1) < 1e-4 || (trial$r0$r0 > 1) != (target > 1)) {
    return(NULL)
  }
  found <- quiet_analysis(epi_equilibria(trial$model))
  trial$numbers <- limit_numbers(limit, values, trial$initial)
  live <- live_states(limit)
  points <- lapply(seq_len(NROW(found)), function(row) {
    state <- vapply(unclass(found)[limit$compiled$states], `[`, 0, row)
    state <- with_rooms(limit, replace(state, limit$collects, 0), trial$numbers)
    rates <- solver_rates(limit, trial$model$compiled, state)
    is_on_levels <- vapply(limit$totals, function(total) {
      abs(sum(state[total$members]) / ratio_number(total$level, trial$numbers) - 1) < 1e-8
    }, NA)
    is_balanced <- abs(rates$values[live]) <= 1e-10 * rates$magnitudes[live]
    if (isTRUE(all(is_balanced, is_on_levels, state >= 0)) && any(state[limit$infected] > 0)) {
      list(state = state, is_unstable = found$stability[row] == "unstable")
    }
  })
  c(trial, list(points = Filter(length, points)))
}

trial_text <- function(limit, trial, point) {
  own <- intersect(live_states(limit), seq_along(limit$compiled$states))
  conserved <- Filter(function(total) total$kind == "conserved", limit$totals)
  totals <- lapply(conserved, function(total) {
    inline_math(state_sum(limit, total$members), " = ", trial$numbers[total$id])
  })
  say(
    parameters_text(limit, trial$values),
    if (length(totals) > 0) say("Let ", spoken_list(totals), ". "),
    "Then ", inline_math("\\mathcal{R}_0 = ", signif(trial$r0$r0, 6)), ", and there is an ",
    "equilibrium with infection at ", values_text(limit, limit$states[own], point$state[own], 10),
    ". It was found numerically, and each of its equations balances to 10 digits. "
  )
}

# A backward bifurcation shows just below R0 = 1.
refute_disease_free <- function(limit, trial) {
  if (length(trial$points) > 0) {
    say(
      trial_text(limit, trial, trial$points[[1]]),
      "The solution that starts there does not approach the disease-free state."
    )
  }
}

refute_endemic <- function(limit, trial) {
  own <- intersect(live_states(limit), seq_along(limit$compiled$states))
  for (point in trial$points) {
    if (!point$is_unstable || any(point$state[limit$infected] == 0)) next
    numbers <- replace(trial$numbers, limit$states, point$state)
    slopes <- number_matrix(slope_matrix(limit, limit$exact$rates[own], own), numbers)
    # Proportions are disturbed only in ways that keep their sum.
    for (total in Filter(function(total) total$kind == "proportions", limit$totals)) {
      inside <- own %in% total$members
      slopes <- slopes %*% (diag(length(own)) - outer(inside, inside) / sum(inside))
    }
    values <- spectrum(slopes)
    if (max(Re(values)) > 1e-8 * max(Mod(values))) {
      return(say(
        trial_text(limit, trial, point), "Its Jacobian has an eigenvalue whose real part is ",
        signif(max(Re(values)), 4), ". So it is unstable, and no endemic point is globally stable."
      ))
    }
  }
}

# Whether there are two endemic points, or a Lyapunov function rises somewhere in Omega.
breaks_lyapunov <- function(limit, trial, gradient) {
  if (length(trial$points) != 1) {
    return(length(trial$points) > 1)
  }
  centre <- trial$points[[1]]$state
  stars <- vapply(marked_symbols(limit, seq_along(centre), ".star"), ratio_symbols, 0)
  numbers <- replace(trial$numbers, stars, centre)
  any(vapply(1:12, function(draw) {
    point <- drawn_point(pmax(centre, 1e-9 * max(centre)), draw, draw / 4, limit$totals, numbers)
    rates <- solver_rates(limit, trial$model$compiled, point)
    slopes <- vapply(gradient, ratio_number, 0, replace(numbers, limit$states, point))
    !isTRUE(sum(slopes * rates$values) <= 1e-7 * sum(abs(slopes) * rates$magnitudes))
  }, NA))
}
