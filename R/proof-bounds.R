# Boundedness, by bounds on totals, each of which may use those before it.

# For each row of `powers`, whether it is a term of `below` times some of the `bounded` states.
are_bounded_terms <- function(powers, below, bounded) {
  is_free <- !seq_len(ncol(powers)) %in% bounded
  vapply(seq_len(nrow(powers)), function(k) {
    left <- powers[k, ] - t(below$powers)
    any(colSums(left < 0 | left > 0 & is_free) == 0)
  }, NA)
}

gaining_part <- function(system, x) {
  if (has_sign(system, x, 0:1)) {
    return(x)
  }
  parts <- if (!has_sign(system, x, -1)) ratio_summands(x)
  if (!all(have_sign(system, parts, c(-1, 1)))) stuck("The sign of ", x, " is not known.")
  ratio_sum(system$algebra, parts[have_sign(system, parts, 1)])
}

# Squares whose addition turns logistic growth, a x - q x^2, into a^2 / q - a x.
crowding_squares <- function(system, rate, members) {
  n <- length(system$states)
  terms <- terms_in(rate, system$states)
  squares <- lapply(members, function(i) {
    growth <- coefficient_of(terms, unit_powers(n, i))
    crowding <- coefficient_of(terms, 2 * unit_powers(n, i))
    if (is.null(growth) || is.null(crowding) || has_sign(system, growth, -1)) {
      return(NULL)
    }
    if (has_sign(system, crowding, -1)) {
      -crowding * (symbol_of(system, system$states[i]) + gaining_part(system, growth) / crowding)^2
    }
  })
  Filter(length, squares)
}

# Those of some positive ratios that may be the least.
least_of <- function(system, ratios) {
  ratios <- distinct_ratios(ratios)
  Filter(function(x) !any(have_sign(system, lapply(ratios, function(y) x - y), 1)), ratios)
}

# A bound on a weighted `total`, or NULL. Either its `rate` is never positive, or it is at most
# `gain - min(paces) * total`, where `gain` is bounded once the `bounded` states are.
total_bound <- function(system, total, bounded) {
  ids <- system$states
  bound <- list(total = total, members = states_in(system, total), rate = rate_of(system, total))
  if (is_varying(system, total)) {
    return(NULL)
  }
  if (has_sign(system, bound$rate, -1:0)) {
    return(bound)
  }
  if (is_varying(system, bound$rate)) {
    return(NULL)
  }
  parts <- over_states(system, bound$rate)
  if (!has_states(system, parts$below)) {
    bound$squares <- crowding_squares(system, parts$above, bound$members)
  }
  above <- ratio_sum(system$algebra, c(list(parts$above), bound$squares))
  terms <- terms_in(above, ids)
  gain <- ratio_sum(system$algebra, lapply(seq_along(terms$coefficients), function(k) {
    gaining_part(system, terms$coefficients[[k]]) * monomial_of(system, ids, terms$powers[k, ])
  }))
  losses <- terms_in(gain - above, ids)
  wanted <- terms_in(total * parts$below, ids)
  paces <- lapply(seq_along(wanted$coefficients), function(k) {
    loss <- coefficient_of(losses, wanted$powers[k, ])
    if (!is.null(loss)) loss / wanted$coefficients[[k]]
  })
  known <- Filter(length, paces)
  if (length(known) == 0 || !all(have_sign(system, c(known, losses$coefficients), 1))) {
    return(NULL)
  }
  bound$paces <- least_of(system, known)
  # A term that has no loss is added and taken away.
  for (k in which(lengths(paces) == 0)) {
    lacking <- term_of(system, wanted, ids, k)
    gain <- gain + bound$paces[[1]] * lacking
  }
  bound$gain <- gain / parts$below
  if (all(are_bounded_terms(terms_in(gain, ids)$powers, terms_in(parts$below, ids), bounded))) bound
}

# State `i`, plus such multiples of others as cancel its non-linear gains: a predator and its prey.
cancelling_total <- function(system, flat, i, bounded) {
  ids <- c(system$states, flat$ids)
  total <- symbol_of(system, ids[i])
  rate <- flat$rates[[i]]
  others <- lapply(flat$rates, terms_in, ids)
  free <- setdiff(seq_along(system$states), bounded)
  for (j in rep(seq_along(others), 2)) {
    terms <- terms_in(rate, ids)
    is_open <- rowSums(terms$powers) > 1 & rowSums(terms$powers[, free, drop = FALSE]) > 0
    for (k in if (!has_states(system, total, j)) which(is_open)) {
      gain <- terms$coefficients[[k]]
      loss <- coefficient_of(others[[j]], terms$powers[k, ])
      if (!is.null(loss) && has_sign(system, gain, 1) && has_sign(system, loss, -1)) {
        total <- total - gain / loss * symbol_of(system, ids[j])
        rate <- rate - gain / loss * flat$rates[[j]]
        break
      }
    }
  }
  total
}

# Bounds that cover the `wanted` states in turn, and the states that are `left`.
bounds_in_turn <- function(system, wanted, bounded) {
  sets <- unique(c(populations(system, wanted), candidate_totals(system), list(wanted)))
  flat <- flat_rates(system)
  bounds <- list()
  while (length(left <- setdiff(wanted, bounded)) > 0) {
    found <- NULL
    # A negative number stands for that state's cancelling total.
    for (set in c(Filter(function(set) any(set %in% left), sets), as.list(-left))) {
      total <- if (set[1] > 0) {
        state_sum(system, set)
      } else {
        cancelling_total(system, flat, -set, bounded)
      }
      found <- total_bound(system, total, bounded)
      if (!is.null(found)) break
    }
    if (is.null(found)) break
    bounds <- c(bounds, list(found))
    bounded <- union(bounded, found$members)
  }
  list(bounds = bounds, left = left)
}

prove_bounded <- function(system) {
  caps <- if (length(system$caps) == 0) written_caps(system)
  caps <- Filter(function(cap) is_attracting(system, cap), caps)
  given <- unlist(lapply(c(system$assumed, caps), `[[`, "members"))
  found <- bounds_in_turn(system, live_states(system), given)
  if (length(found$left) > 0) {
    stuck(
      "No total was found that holds ", state_list(system, found$left), ", and that falls ",
      "whenever it is large."
    )
  }
  whole <- if (any(system$collects)) bounds_in_turn(system, seq_along(system$states), given)
  is_whole <- length(whole$left) == 0
  shown <- if (is_whole) (whole %||% found)$bounds else found$bounds
  list(
    bounds = found$bounds, shown = shown, caps = caps,
    write = function() bounded_text(system, caps, shown, is_whole)
  )
}

bounded_text <- function(system, caps, shown, is_whole) {
  given <- unlist(lapply(system$assumed, `[[`, "members"))
  passage(
    say("Take any solution that starts in the non-negative region, and so stays there."),
    if (!is_whole) collectors_note(system),
    if (length(system$assumed) > 0) {
      say("By assumption, fixed totals bound ", state_list(system, unique(given)), ".")
    },
    passages(lapply(caps, cap_text, system = system)),
    passages(lapply(shown, bound_text, system = system)),
    say(
      "So the solution exists for all later times, and every ", if (!is_whole) "other ",
      "state is bounded."
    )
  )
}

collectors_note <- function(system) {
  if (any(system$collects)) {
    say(
      "No rate depends on ", state_list(system, which(system$collects)), ". A state that only ",
      "collects is left out of the claim, and may grow for ever."
    )
  }
}

cap_text <- function(system, cap) {
  total <- state_sum(system, cap$members)
  say(
    "Wherever ", inline_math(total, " \\ge ", cap$level), ", the rate ",
    inline_math(primed(total), " = ", rate_of(system, total)), " is at most a fixed negative ",
    "multiple of ", total, ". So ", total, " never exceeds the larger of its first value and ",
    cap$level, ", and is at most ", cap$level, " after a finite time."
  )
}

bound_text <- function(system, bound) {
  total <- bound$total
  below <- ratio_denominator(bound$rate)
  is_termwise <- !is_constant_ratio(below) && !has_states(system, below)
  rate <- display(
    list(primed(total)), list(if (is_termwise) termwise_code(system, bound$rate) else bound$rate)
  )
  if (is.null(bound$gain)) {
    ending <- if (is_zero(bound$rate)) " keeps its first value." else " never increases."
    return(passage(say("The equations give"), rate, say("So ", total, ending)))
  }
  paces <- lapply(bound$paces, ratio_code)
  pace <- if (length(paces) == 1) paces[[1]] else as.call(c(quote(min), paces))
  falling <- call("-", ratio_code(bound$gain), call("*", pace, ratio_code(total)))
  limit <- if (length(paces) == 1) bound$gain / bound$paces[[1]] else call("/", falling[[2]], pace)
  passage(
    say("The equations give"), rate,
    say(
      if (length(bound$squares) == 0) "So ",
      if (length(bound$squares) > 0) say("Adding ", spoken_list(bound$squares), " gives "),
      inline_math(primed(total), " \\le ", falling), ". ",
      if (has_states(system, bound$gain)) {
        say("Here ", bound$gain, " is bounded, and so by comparison is ", total, ".")
      } else {
        say(
          "By comparison, ", total, " never exceeds the larger of its first value and ", limit,
          ". The region ", inline_math(total, " \\le ", limit), " is positively invariant, and ",
          "attracts every solution."
        )
      }
    )
  )
}
