# The totals of a system, and what its author may have taken for granted: that a share is below 1,
# that a state stays below a cap, or that proportions add up to 1.

# Sets of states between which people move: one gains a term that another loses.
populations <- function(system, among) {
  flat <- flat_rates(system)
  ids <- c(system$states, flat$ids)
  terms <- lapply(flat$rates[among], function(rate) {
    parts <- if (!is_zero(rate)) ratio_summands(rate)
    parts <- Filter(function(x) any(ids %in% ratio_symbols(x)), parts)
    weights <- vapply(parts, function(x) ratio_factors(x)$value, 0)
    keys <- vapply(parts, function(x) code_text(ratio_code(x / ratio_factors(x)$weight), Inf), "")
    list(key = keys, weight = weights)
  })
  state <- rep(among, vapply(terms, function(x) length(x$key), 0))
  key <- unlist(lapply(terms, `[[`, "key"))
  weight <- as.double(unlist(lapply(terms, `[[`, "weight")))
  moves <- outer(key, key, `==`) & outer(weight, weight, function(a, b) a > 0 & a <= -b)
  ends <- matrix(state[which(moves, arr.ind = TRUE)], ncol = 2)
  groups <- cycle_groups(c(ends), c(ends[, 2:1]), length(system$states))
  unname(split(among, groups[among]))
}

live_states <- function(system) setdiff(seq_along(system$states), which(system$collects))

# The sets of states whose sums may obey a law of their own.
candidate_totals <- function(system) {
  live <- live_states(system)
  written <- lapply(c(system$divisors, system$sums), function(x) {
    own <- states_in(system, x)
    if (length(own) > 0 && x == state_sum(system, own)) own
  })
  unique(Filter(length, c(populations(system, live), written, list(live))))
}

# A total's law, or NULL. It is "conserved"; or its rate is `pace * (level - total)` ("limit"), or
# at most that ("ceiling").
total_law <- function(system, members) {
  total <- state_sum(system, members)
  rate <- rate_of(system, total)
  if (is_zero(rate)) {
    return(list(members = members, kind = "conserved"))
  }
  if (has_states(system, ratio_denominator(rate))) {
    return(NULL)
  }
  births <- at_zero(system, rate, TRUE)
  for (id in system$states[members]) {
    pace <- -at_zero(system, ratio_slope(rate, id), TRUE)
    gap <- births - pace * total - rate
    if (all(have_sign(system, list(births, pace), 1)) && has_sign(system, gap, 0:1)) {
      kind <- if (is_zero(gap)) "limit" else "ceiling"
      return(list(members = members, kind = kind, level = births / pace, pace = pace))
    }
  }
}

# Those of the `sets` that share no members with an earlier one.
disjoint_sets <- function(sets, members = function(x) x$members) {
  Reduce(function(kept, set) {
    if (any(members(set) %in% unlist(lapply(kept, members)))) kept else c(kept, list(set))
  }, sets, list())
}

# Sets of parameters whose sum the model takes from 1, as in `1 - p - q`.
written_shares <- function(system) {
  shares <- lapply(system$sums, function(x) {
    ids <- ratio_symbols(x)
    total <- ratio_sum(system$algebra, lapply(ids, symbol_of, system = system))
    is_fixed <- length(ids) > 0 && !has_states(system, x) && !is_varying(system, x)
    if (is_fixed && (x == 1 - total || x == total - 1)) ids
  })
  shares <- Filter(length, shares)
  disjoint_sets(shares[order(-lengths(shares))], identity)
}

# Differences such as `1 - I` or `N - S - I` that stand for a state which was left out: the `room`
# between some `members` and a `level`.
written_caps <- function(system) {
  sums <- if (length(system$varying) == 0) system$sums
  caps <- lapply(c(sums, lapply(sums, `-`)), function(room) {
    members <- states_in(system, room)
    level <- room + state_sum(system, members)
    if (length(members) > 0 && !has_states(system, level) && has_sign(system, level, 1)) {
      list(members = members, level = level, room = room)
    }
  })
  # `mu * (1 - S)` is only births and deaths.
  is_state <- function(cap) length(cap$members) > 1 || is_multiplied(system, cap)
  caps <- Filter(is_state, Filter(length, caps))
  disjoint_sets(caps[order(-vapply(caps, function(cap) length(cap$members), 0))])
}

is_multiplied <- function(system, cap) {
  lifted <- with_caps(system, list(cap), symbol_id(system$algebra, call(".room"), NA))
  slopes <- slope_matrix(lifted, lifted$rates, length(lifted$states))
  any(vapply(slopes, has_states, NA, system = lifted))
}

# The system with the room under each cap as one more state.
with_caps <- function(system, caps, ids = NULL) {
  for (k in seq_along(caps)) {
    cap <- caps[[k]]
    cap$id <- ids[k] %||% fresh_symbol(system, c("U", "W", "Z", paste0("U", 1:max_proof_states)))
    system$states <- c(system$states, cap$id)
    system$caps <- c(system$caps, list(cap))
    total <- list(members = c(cap$members, length(system$states)), kind = "cap", level = cap$level)
    system$assumed <- c(system$assumed, list(total))
  }
  if (length(caps) > 0) with_exact_rates(system) else system
}

# Whether a cap's total falls, at least in proportion to itself, whenever it is above the cap.
is_attracting <- function(system, cap) {
  id <- symbol_id(system$algebra, call(".room"), NA)
  lifted <- with_caps(system, list(cap), id)
  n <- length(lifted$states)
  fall <- substituted(lifted$rates[[n]], id, list(-symbol_of(system, id)))
  parts <- over_states(lifted, fall)
  terms <- terms_in(parts$above, lifted$states)
  wanted <- terms_in(state_sum(system, cap$members) * parts$below, lifted$states)
  all(power_keys(wanted$powers) %in% power_keys(terms$powers)) &&
    all(have_sign(system, terms$coefficients, 1))
}

# Totals that start at 1 and stay there, though they may run away from any other start.
written_proportions <- function(system) {
  totals <- lapply(candidate_totals(system), function(members) {
    if (length(system$varying) > 0 || !is.null(total_law(system, members))) {
      return(NULL)
    }
    last <- 1 - state_sum(system, members[-1])
    rate <- rate_of(system, state_sum(system, members))
    is_one <- abs(sum(system$compiled$initial[members]) - 1) < 1e-9
    if (is_one && is_zero(substituted(rate, system$states[members[1]], list(last)))) {
      list(members = members, kind = "proportions", level = system$one)
    }
  })
  disjoint_sets(Filter(length, totals))
}

# The system as it stands, and then with more and more assumed.
readings_of <- function(system) {
  shared <- system
  shared$shares <- system$written_shares
  confined <- with_caps(shared, written_caps(shared))
  confined$assumed <- disjoint_sets(c(confined$assumed, written_proportions(shared)))
  c(
    list(system), if (length(shared$shares) > 0) list(shared),
    if (length(confined$assumed) > 0) list(confined)
  )
}

# What a reading assumes, or NULL.
assumptions_of <- function(system) {
  shares <- lapply(system$shares, function(ids) {
    inline_math(ratio_sum(system$algebra, lapply(ids, symbol_of, system = system)), " < 1")
  })
  starts <- lapply(system$assumed, function(total) {
    is_cap <- total$kind == "cap"
    own <- if (is_cap) utils::head(total$members, -1) else total$members
    relation <- if (is_cap) " \\le " else " = "
    say(inline_math(state_sum(system, own), relation, total$level), " at the start")
  })
  # What the trace has made of these parameters holds only at their own values.
  compiled <- system$compiled
  pinned <- lapply(compiled$pinned, function(slot) {
    inline_math(as.name(compiled$slot_names[slot]), " = ", compiled$values[[slot]])
  })
  assumed <- c(pinned, shares, starts)
  if (length(assumed) > 0) spoken_list(assumed)
}

# Why the region that a reading assumes is never left.
assumed_region <- function(system) {
  passages(lapply(system$assumed, function(total) {
    if (total$kind == "proportions") {
      sum <- state_sum(system, total$members)
      return(say("The rate of ", sum, " is 0 wherever that total is 1, so it stays at 1."))
    }
    room <- utils::tail(total$members, 1)
    symbol <- state_symbols(system, room)[[1]]
    written <- total$level - state_sum(system, setdiff(total$members, room))
    say(
      "Count ", inline_math(symbol, " = ", written), " as a state. Where it is 0 its rate is ",
      at_zero(system, system$rates[[room]], room), ", so it does not become negative."
    )
  }))
}
