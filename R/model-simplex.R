# Sums that the equations keep at one level only, as s + i + r at 1 where n' = (1 - n)(b - e i).
# Other levels may then drift away from it, and so does rounding error. A model records the sets
# of states that could be such a simplex, as `simplexes`. Each use checks them at its own values.

most_combined_states <- 8
simplex_budget <- 2e5 # nodes evaluated in looking for them, beyond a few candidates

# The model with whatever could hide a term drawn at random: comparisons, inputs and lags.
loosened <- function(compiled, draw) {
  hiding <- nodes_of_kind(compiled, c("<", "lag", "slot"))
  if (length(hiding) == 0) {
    return(compiled)
  }
  tests <- nodes_of_kind(compiled, "<", hiding)
  others <- setdiff(hiding, tests)
  sides <- if (draw <= 2) rep(draw - 1, length(tests)) else spread_numbers(length(tests), 50 * draw)
  values <- c(round(sides), 0.5 + spread_numbers(length(others), draw))
  with_constants(compiled, c(tests, others), values)
}

# A point in no pattern, at which each of the `sets` has the sum in `levels`.
point_on_sums <- function(compiled, sets, levels, draw) {
  point <- 0.1 + spread_numbers(length(compiled$initial), 7 * draw)
  members <- unlist(sets)
  replace(point, members, point[members] * rep(levels / set_sums(point, sets), lengths(sets)))
}

set_sums <- function(x, sets) {
  sizes <- lengths(sets)
  # There may be a set for each of thousands of groups.
  if (length(sets) > 0 && all(sizes == sizes[1])) {
    return(.colSums(x[unlist(sets)], sizes[1], length(sets)))
  }
  vapply(sets, function(members) sum(x[members]), 0)
}

# The rate of each set's sum at such a point, which is 0 if it is lost in rounding.
sum_rates <- function(compiled, sets, levels, draw) {
  point <- point_on_sums(compiled, sets, levels, draw)
  time <- 0.7 * draw^2
  rates <- graph_magnitudes(loosened(compiled, draw), compartment_rates(compiled), point, time)
  total <- set_sums(rates$values, sets)
  total * (abs(total) > 1e-14 * set_sums(rates$magnitudes, sets))
}

# Each column is a choice among `n` things: any two or more, or of many things, any run of them.
state_choices <- function(n) {
  choices <- if (n <= most_combined_states) {
    outer(2^(seq_len(n) - 1), seq_len(2^n - 1), bitwAnd) > 0
  } else {
    ends <- which(upper.tri(diag(min(n, 30))), arr.ind = TRUE)
    cbind(outer(seq_len(n), ends[, 1], ">=") & outer(seq_len(n), ends[, 2], "<="), TRUE)
  }
  choices[, order(colSums(choices)), drop = FALSE]
}

# Lists of sets whose sums stand still at the start: some of the named states, added up whole, by
# group or by stratum. Then all the states, whatever their sum, since other initial values may
# come.
simplex_candidates <- function(compiled) {
  n <- length(compiled$states)
  owner <- compiled$layout$value[compiled$layout$kind == "state"]
  families <- unname(split(seq_len(n), match(owner, owner)))
  points <- cbind(compiled$initial, 0.1 + spread_numbers(length(compiled$initial), 7))
  rates <- graph_values(compiled, compartment_rates(compiled), points)
  choices <- state_choices(length(families))
  totals <- function(x) set_sums(x, families) %*% choices
  is_still <- function(rates, within) abs(totals(rates)) <= within * totals(abs(rates))
  # Most sums that stand still do so everywhere, and need no further look.
  is_conserved <- is_still(rates[, 2], 1e-13) %in% TRUE
  is_held <- is_still(rates[, 1], 1e-10) & totals(compiled$initial) > 0
  chosen <- which(is_held & !is_conserved)
  chosen <- utils::tail(chosen, max(4, min(40, simplex_budget %/% node_count(compiled))))
  strata <- unname(layout_levels(compiled, "state"))
  spellings <- function(own, is_unit) {
    is_even <- length(own) > 1 && all(lengths(own) == length(own[[1]])) && length(own[[1]]) > 1
    members <- unlist(own)
    by_level <- lapply(strata, function(level) unname(split(members, level[members], drop = TRUE)))
    by_group <- if (is_even) list(unname(split(members, seq_along(own[[1]]))))
    ways <- c(by_group, Filter(length, by_level))
    ways <- unique(c(ways, list(list(members))))
    lapply(ways, function(sets) {
      levels <- if (is_unit) rep(1, length(sets)) else set_sums(compiled$initial, sets)
      list(sets = sets, levels = levels)
    })
  }
  still <- lapply(chosen, function(k) spellings(families[choices[, k]], FALSE))
  is_settled <- ncol(choices) %in% c(chosen, which(is_conserved))
  c(do.call(c, still), if (!is_settled) spellings(families, TRUE))
}

# The sets of some `candidates` that keep their levels, but neither keep other sums nor plainly draw
# them in. Each has a point at its level and two above, and one call evaluates them all.
repelling_sets <- function(compiled, candidates) {
  if (length(candidates) == 0) {
    return(list())
  }
  points <- lapply(candidates, function(x) {
    Map(point_on_sums, list(compiled), list(x$sets), lapply(c(1, 1.25, 1.25), `*`, x$levels), 3:5)
  })
  points <- matrix(as.double(unlist(points)), length(compiled$initial))
  rates <- graph_values(compiled, compartment_rates(compiled), points, 0.7)
  do.call(c, lapply(seq_along(candidates), function(k) {
    sets <- candidates[[k]]$sets
    own <- rates[unlist(sets), 3 * k - 2:0, drop = FALSE]
    sums <- rowsum(cbind(own, rowSums(abs(own))), rep(seq_along(sets), lengths(sets)))
    noise <- 1e-11 * sums[, 4]
    may_repel <- sums[, 2] > noise | abs(sums[, 2] - sums[, 3]) > noise
    is_kept <- candidates[[k]]$levels > 0 & abs(sums[, 1]) <= noise
    sets[which(lengths(sets) > 1 & is_kept & may_repel)]
  }))
}

# The sets to record, or NULL. A few rates that are 0 for now may be given other values.
possible_simplexes <- function(compiled) {
  opened <- compiled <- loosened(compiled, 3)
  zeros <- which(compiled$values == 0)
  opened$values[zeros] <- 0.1 * generic_point(length(zeros))
  found <- list()
  for (variant in c(list(compiled), if (length(zeros) %in% 1:20) list(opened))) {
    for (members in repelling_sets(variant, simplex_candidates(variant))) {
      if (!any(members %in% unlist(found))) found <- c(found, list(members))
    }
  }
  if (length(found) > 0) found
}

# The recorded sets whose sums stay as they start, whatever the values in `slots`.
repelling_totals <- function(compiled, slots = integer()) {
  sets <- compiled$simplexes
  if (is.null(sets)) {
    return(list())
  }
  orders <- model_orders(compiled)
  sets <- Filter(function(members) all(orders[members] == orders[members[1]]), sets)
  is_plain <- identical(loosened(compiled, 1), compiled)
  for (draw in seq_len(if (is_plain) 2 else 8)) {
    compiled$values[slots] <- (compiled$values[slots] + 0.01) * (0.9 + 0.02 * draw)
    repeat {
      is_kept <- sum_rates(compiled, sets, set_sums(compiled$initial, sets), draw) %in% 0
      sets <- sets[is_kept]
      if (all(is_kept)) break
    }
  }
  sets
}
