# A Volterra function, the sum of c x* Phi(x / x*) with Phi(u) = u - 1 - ln(u).
#
# With u = x / x*, its rate is a sum of coefficients times monomials in u. At u = 1 that sum is 0,
# and so is its gradient. So it equals the same sum with Phi of each monomial, whatever
# the weights c. If no coefficient is positive, neither is the rate: this is the inequality of the
# weighted arithmetic and geometric means. The weights are those that cancel the monomials which
# could have positive coefficients.
#
# In the coefficients, a state's symbol stands for its value at the endemic point. The reciprocal
# of a saturating divisor is one more variable.

volterra_function <- function(limit) {
  core <- needed_states(limit, standard_rates(limit, TRUE), limit$infected)
  flows <- endemic_flows(limit, core)
  rows <- volterra_rows(limit, flows)
  weights <- volterra_weights(limit, flows, rows)
  weighed <- function(row) ratio_sum(limit$algebra, Map(`*`, row, weights))
  rows$coefficients <- lapply(rows$parts, weighed)
  rows$saturated <- lapply(rows$saturating, weighed)
  is_signed <- have_sign(limit, rows$coefficients, -1:0)
  if (!all(is_signed, have_sign(limit, rows$saturated, 0:1))) stuck_on_weights()
  steps <- lasalle_steps(limit, flows, rows)
  gradient <- rep(list(limit$zero), length(limit$states))
  gradient[core] <- Map(function(weight, x) {
    starred(limit, weight) * (1 - starred(limit, x) / x)
  }, weights, state_symbols(limit, core))
  list(
    core = core, positive = core, gradient = gradient,
    write = function() volterra_text(limit, flows, rows, weights, steps)
  )
}

stuck_on_weights <- function() {
  stuck(
    "No weights were found for which the inequality of the arithmetic and geometric means shows ",
    "that a Volterra function falls."
  )
}

# For each `core` state, its rate's `terms` in the variables `ids`, with their `values` at the
# endemic point. `saturates` is the place in the core of the state under each reciprocal.
endemic_flows <- function(limit, core) {
  flat <- limit$flat
  is_used <- flat$ids %in% unlist(lapply(limit$standard[core], ratio_symbols))
  saturates <- vapply(flat$divisors[is_used], function(divisor) {
    i <- states_in(limit, divisor)
    slope <- ratio_slope(divisor, limit$states[i[1]])
    is_saturation <- length(i) == 1 && i %in% core && !has_states(limit, slope) &&
      all(have_sign(limit, list(slope, at_zero(limit, divisor, i)), 1))
    if (!is_saturation) stuck("No Volterra function was found for the divisor ", divisor, ".")
    match(i, core)
  }, 0)
  ids <- c(limit$states[core], flat$ids[is_used])
  terms <- lapply(seq_along(core), function(k) {
    own <- terms_in(limit$standard[[core[k]]], ids)
    own$values <- lapply(seq_along(own$coefficients), function(j) term_of(limit, own, ids, j))
    # An infected state's own losses balance its other terms.
    loss <- match(toString(unit_powers(length(ids), k)), power_keys(own$powers))
    if (core[k] %in% limit$infected && !is.na(loss)) {
      own$values[[loss]] <- -ratio_sum(limit$algebra, own$values[-loss])
    }
    own
  })
  list(core = core, ids = ids, terms = terms, saturates = saturates)
}

# The monomials of the function's rate, as `powers`, and the `parts` of each one's coefficient that
# come from each state. Saturation, u / (1 + a u) scaled to 1 at u = 1, lies between 1 and u, so its
# Phi is at most that of u. It is counted as u, and its own parts are kept as `saturating`.
volterra_rows <- function(limit, flows) {
  n <- length(flows$ids)
  m <- length(flows$core)
  zeros <- rep(list(limit$zero), m)
  rows <- list(powers = matrix(0, 0, n), parts = list(), saturating = rep(list(zeros), n - m))
  add <- function(powers, k, value) {
    for (s in seq_len(n - m)) {
      if (all(powers == unit_powers(n, c(m + s, flows$saturates[s])))) {
        rows$saturating[[s]][[k]] <<- rows$saturating[[s]][[k]] + value
        powers[m + s] <- 0
      }
    }
    at <- match(toString(powers), power_keys(rows$powers), length(rows$parts) + 1)
    if (at > length(rows$parts)) {
      rows$powers <<- rbind(rows$powers, powers)
      rows$parts[[at]] <<- zeros
    }
    rows$parts[[at]][[k]] <<- rows$parts[[at]][[k]] + value
  }
  for (k in seq_len(m)) {
    own <- flows$terms[[k]]
    for (term in seq_along(own$values)) {
      lowered <- own$powers[term, ] - unit_powers(n, k)
      if (any(own$powers[term, ] != 0)) add(own$powers[term, ], k, own$values[[term]])
      if (any(lowered != 0)) add(lowered, k, -own$values[[term]])
    }
  }
  rows
}

# A susceptible state's own monomial is left over: it is the one that makes the function fall.
volterra_weights <- function(limit, flows, rows) {
  m <- length(flows$core)
  is_susceptible <- !flows$core %in% limit$infected &
    vapply(flows$terms, function(own) any(rowSums(own$powers) > 1), NA)
  must_cancel <- vapply(seq_along(rows$parts), function(r) {
    powers <- rows$powers[r, ]
    is_spare <- sum(powers) == 1 && any(powers[which(is_susceptible)] == 1)
    all(powers >= 0) && !is_spare && !all(have_sign(limit, rows$parts[[r]], -1:0))
  }, NA)
  if (!any(must_cancel)) {
    return(rep(list(limit$one), m))
  }
  space <- ratio_null_space(matrix(do.call(c, rows$parts[must_cancel]), ncol = m, byrow = TRUE))
  if (length(space) == 0) stuck_on_weights()
  weights <- lapply(seq_len(m), function(k) ratio_sum(limit$algebra, space[k, ]))
  if (is_zero(weights[[1]])) stuck_on_weights()
  weights <- lapply(weights, `/`, weights[[1]])
  # With three groups or more, all would stand over one long sum.
  for (k in seq_len(m)) {
    below <- ratio_factors(ratio_denominator(weights[[k]]))
    is_long <- below$sizes > 2 & vapply(below$factors, has_states, NA, system = limit)
    weights <- lapply(weights, `*`, ratio_product(limit$algebra, below$factors[is_long]))
  }
  if (!all(have_sign(limit, weights, 1))) stuck_on_weights()
  weights
}

# Where the function's rate is 0, each monomial with a coefficient is 1. A state that this fixes
# has a rate of 0 on an invariant set, which may fix one more monomial. Gives the states whose
# rates were needed to fix all.
lasalle_steps <- function(limit, flows, rows) {
  n <- length(flows$ids)
  m <- length(flows$core)
  units <- diag(n)
  fixed <- rbind(
    rows$powers[are_filled(rows$coefficients), , drop = FALSE],
    units[flows$saturates[are_filled(rows$saturated)], , drop = FALSE]
  )
  is_fixed <- function(powers) qr(rbind(fixed, powers))$rank == qr(rbind(fixed, 0))$rank
  steps <- integer()
  for (k in rep(seq_len(m), m)) {
    if (qr(rbind(fixed, 0))$rank == n) break
    if (!is_fixed(units[k, ])) next
    fixed <- rbind(fixed, units[m + which(flows$saturates == k), , drop = FALSE])
    own <- flows$terms[[k]]
    loose <- which(!apply(own$powers, 1, is_fixed))
    if (length(loose) == 0) next
    first <- own$powers[loose[1], ]
    is_alike <- vapply(loose, function(term) is_fixed(own$powers[term, ] - first), NA)
    if (all(is_alike) && has_sign(limit, ratio_sum(limit$algebra, own$values[loose]), c(-1, 1))) {
      fixed <- rbind(fixed, first)
      steps <- c(steps, flows$core[k])
    }
  }
  if (!all(apply(units[seq_len(m), , drop = FALSE], 1, is_fixed))) {
    stuck("A Volterra function falls, but its rate may be 0 on more than the endemic point.")
  }
  steps
}

volterra_text <- function(limit, flows, rows, weights, steps) {
  symbols <- state_symbols(limit, flows$core)
  long <- distinct_ratios(Filter(Negate(is_constant_ratio), weights))
  names <- lapply(seq_along(long), function(k) {
    symbol_of(limit, fresh_symbol(limit, paste0(c("c", "w", "k"), k)))
  })
  named <- lapply(weights, function(x) c(names[vapply(long, `==`, NA, x)], list(x))[[1]])
  phi_of <- function(powers) {
    x <- unflattened(limit$flat, monomial_of(limit, flows$ids, powers))
    call("Phi", ratio_code(x / starred(limit, x)))
  }
  # A coefficient is written with the weights' names if its sign is plain in that form.
  term <- function(parts, whole, code) {
    short <- ratio_sum(limit$algebra, Map(`*`, parts, named))
    scaled_code(limit, starred(limit, if (has_sign(limit, short, c(-1, 1))) short else whole), code)
  }
  n <- length(flows$ids)
  plain <- lapply(which(are_filled(rows$coefficients)), function(r) {
    term(rows$parts[[r]], rows$coefficients[[r]], phi_of(rows$powers[r, ]))
  })
  saturated <- lapply(which(are_filled(rows$saturated)), function(s) {
    k <- flows$saturates[s]
    gap <- call("-", phi_of(unit_powers(n, k)), phi_of(unit_powers(n, c(k, length(symbols) + s))))
    term(lapply(rows$saturating[[s]], `-`), -rows$saturated[[s]], gap)
  })
  passage(
    say(phi_definition, "Take the Volterra function"),
    display(
      c(list("\\mathcal{L}"), names),
      c(
        list(sum_expression(Map(volterra_code, list(limit), symbols, named))),
        lapply(long, starred, limit = limit)
      )
    ),
    say(
      "Differentiate in $\\Omega$, and use the equations of $\\mathcal{E}^{*}$. The logarithms ",
      "that $\\Phi$ brings in cancel, which leaves"
    ),
    display(list("\\mathcal{L}'"), list(sum_expression(c(plain, saturated)))),
    say(
      "No term is positive, since $\\Phi \\ge 0$. ",
      if (length(saturated) > 0) {
        say(
          "In a difference, the second argument lies strictly between 1 and the first, unless ",
          "both are 1. "
        )
      },
      "So $\\mathcal{L}' = 0$ only where every argument of $\\Phi$ is 1. ",
      if (length(steps) > 0) {
        say(
          "A solution that stays there also has ",
          spoken_list(Map(inline_math, lapply(state_symbols(limit, steps), primed), " = 0")), ". "
        )
      },
      "That gives ",
      spoken_list(lapply(symbols, function(x) inline_math(x, " = ", starred(limit, x)))), "."
    )
  )
}
