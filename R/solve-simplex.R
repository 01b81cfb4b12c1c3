# Keeps a solve on a simplex that repels (model-simplex.R). The rate of the sum, which is 0 but for
# rounding, is taken off its states in proportion. The solution is the same, and errors in the
# sum no longer grow. This holds only while the sum is at its level, so whatever could move it,
# such as an event or another run's initial values, leaves the equations as they are.

# `slots` and `seeds` are as in sensitivity_directions(), and `initial` as in read_runs().
held_on_simplex <- function(problem, slots = NULL, seeds = NULL, initial = NULL) {
  compiled <- problem$compiled
  if (is.null(compiled$simplexes)) {
    return(problem)
  }
  slots <- setdiff(c(slots, event_slots(compiled)), NA)
  sets <- Filter(function(members) {
    seeds_keep_sum(seeds, members) && runs_keep_sum(compiled, initial, members) &&
      events_keep_sum(compiled, members, slots)
  }, compiled$simplexes)
  compiled$simplexes <- if (length(sets) > 0) sets
  sets <- repelling_totals(compiled, slots)
  sets <- sets[set_sums(compiled$initial, sets) > 0]
  if (length(sets) > 0) problem$compiled <- without_drift(compiled, sets)
  problem
}

seeds_keep_sum <- function(seeds, members) {
  own <- seeds[members, , drop = FALSE]
  is.null(seeds) || isTRUE(all(abs(colSums(own)) <= 1e-12 * colSums(abs(own))))
}

runs_keep_sum <- function(compiled, initial, members) {
  is_own <- initial$places %in% members
  moved <- Reduce(`+`, initial$columns[is_own], 0) - sum(compiled$initial[initial$places[is_own]])
  all(abs(moved) <= 1e-14 * sum(compiled$initial[members]), na.rm = TRUE)
}

events_keep_sum <- function(compiled, members, slots) {
  rules <- event_table(compiled)
  if (!any(rules$changes$state %in% members)) {
    return(TRUE)
  }
  rules$changes <- lapply(rules$changes, `[`, rules$changes$state %in% members)
  level <- sum(compiled$initial[members])
  compiled$values[slots] <- 0.9 * compiled$values[slots] + 0.01
  all(vapply(1:4, function(draw) {
    point <- point_on_sums(compiled, list(members), level, draw)
    values <- c(graph_values(loosened(compiled, draw), rules$changes$node, point, draw))
    sums <- vapply(unique(rules$changes$rule), function(rule) {
      sum(changed_states(rules, rule, point, values[rules$changes$rule == rule])[members])
    }, 0)
    isTRUE(all(abs(sums - level) <= 1e-14 * level))
  }, NA))
}

without_drift <- function(compiled, sets) {
  members <- unlist(sets)
  owner <- rep(seq_along(sets), lengths(sets))
  rates <- rate_nodes(compiled)
  states <- state_nodes(compiled)[members]
  terms <- new_sum(rep(1, 2 * length(members)), as.list(c(rates[members], states)))
  terms$weight[c(rates[members], states) == 0] <- 0
  sums <- add_terms(compiled, terms, c(owner, length(sets) + owner), 2 * length(sets))
  added <- add_formula(sums$compiled, quote(rate - state * (drift / total)), list(
    rate = rates[members], state = states, drift = sums$nodes[owner],
    total = sums$nodes[length(sets) + owner]
  ))
  added$compiled$simplexes <- NULL
  with_rates(added$compiled, replace(rates, members, added$nodes))
}

# Proportions that were rounded are not on the simplex, and their equations may leave it.
inform_of_near_sums <- function(compiled) {
  for (members in compiled$simplexes) {
    total <- sum(compiled$initial[members])
    is_near <- abs(total - 1) > 1e-13 && abs(total - 1) < 0.005
    if (is_near && sum_rates(compiled, list(members), 1, 3) %in% 0) {
      return(inform(
        "simplex", "The initial values of ", listing(quoted(compiled$states[members])), " add up ",
        "to ", number(total, 13), ". The equations keep a sum of exactly 1, but this one may ",
        "drift. If they are proportions, divide them by their sum."
      ))
    }
  }
}
