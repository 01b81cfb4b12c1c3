# The terms of a model's rates, as the flows and R0 read them.
#
# A term is a `weight` times `constants` (parameters and functions of time) times `moving`
# factors (those with states in them). Equal moving factors make a `shape`, and equal constants
# a `rate`; both are numbered from 1. A term's `carriers` are the states without which it is 0.

# The states that each of some moving factors needs, as pairs. A factor such as
# 1 - exp(-b * I / N) needs those that make it grow, if it is 0 without them.
factor_carriers <- function(compiled, ids, time) {
  states <- leaf_number(compiled, ids, "state")
  pairs <- list(factor = ids[!is.na(states)], state = states[!is.na(states)])
  others <- ids[is.na(states)]
  if (length(others) == 0) {
    return(pairs)
  }
  point <- 1e-3 * generic_point(length(compiled$initial))
  values <- replace(compiled$values, compiled$values == 0, 0.5)
  at <- function(nodes, states, graph) graph_values(compiled, nodes, states, time, graph, values)
  slopes <- graph_jacobian(compiled, others)
  sides <- ifelse(at(others, point, compiled) < 0, -1, 1)
  falls <- at(slopes$nodes, point, slopes) * sides[slopes$cells[, 1]] < 0
  cells <- slopes$cells[!falls %in% TRUE, , drop = FALSE]
  emptied <- matrix(point, length(point), length(others))
  emptied[cells[, 2:1, drop = FALSE]] <- 1e-100
  vanishes <- abs(diag(at(others, emptied, compiled))) < 1e-14
  cells <- cells[vanishes[cells[, 1]] %in% TRUE, , drop = FALSE]
  list(factor = c(pairs$factor, others[cells[, 1]]), state = c(pairs$state, cells[, 2]))
}

# The carriers of each shape, as distinct pairs.
shape_carriers <- function(compiled, terms, time) {
  moving <- terms$moving[!duplicated(terms$shape), , drop = FALSE]
  cells <- which(moving > 0)
  needs <- factor_carriers(compiled, unique(moving[cells]), time)
  pairs <- equal_pairs(moving[cells], needs$factor)
  found <- list(
    shape = unique(terms$shape)[row(moving)[cells][pairs$i]], state = needs$state[pairs$j]
  )
  subset_terms(found, !duplicated(group_ids(found$shape, found$state)))
}

is_carrier <- function(carriers, shape, state) {
  known <- seq_along(carriers$shape)
  pairs <- group_ids(c(carriers$shape, shape), c(carriers$state, state))
  pairs[length(known) + seq_along(shape)] <= max(pairs[known], 0L)
}

# Adds each term's `sign`, and the `size` of its constant part with that sign. A factor such as
# exp(-I) - 1 is negative, and so turns a loss into a gain.
with_signs <- function(terms, compiled, time) {
  values <- node_values(compiled, time = time)
  ids <- factor_nodes(terms$moving)
  points <- cbind(compiled$initial, outer(generic_point(length(compiled$initial)), c(1e-6, 1, 1e3)))
  seen <- graph_values(compiled, ids, points, time)
  sides <- ifelse((values < 0) %in% TRUE, -1, 1)
  is_negative <- rowSums(seen > 0, na.rm = TRUE) == 0 & rowSums(seen < 0, na.rm = TRUE) > 0
  sides[ids] <- ifelse(is_negative, -1, 1)
  terms$sign <- sign(terms$weight) * row_products(sides, terms$factors)
  terms$size <- terms$sign * abs(terms$weight * row_products(values, terms$constants))
  terms$size[!is.finite(terms$size)] <- 0
  terms$sign[is.na(terms$sign)] <- 1
  terms
}

# Births such as mu * N: one rate, into one state, from itself and from others. If those others
# gain in the same way, it is mixing between them.
is_birth <- function(terms) {
  gains <- which(terms$sign > 0 & !is.na(terms$parent))
  own <- subset_terms(terms[c("row", "rate", "weight", "parent", "is_own", "shape")], gains)
  kind <- group_ids(own$rate, own$weight)
  place <- function(state) kind * (max_states + 1) + state
  breeds <- place(own$row)[own$is_own]
  from_others <- !own$is_own & place(own$row) %in% breeds & !place(own$parent) %in% breeds
  births <- place(own$row) %in% place(own$row)[from_others] & (from_others | own$is_own)
  seq_along(terms$row) %in% gains[births & !duplicated(group_ids(kind, own$row, own$shape))]
}

# Adds up like terms. A state's own growth and loss stay apart, unless they cancel; births
# always do.
collect_like_terms <- function(terms) {
  alike <- group_ids(terms$row, terms$shape, terms$rate, terms$is_birth)
  total <- net_weights(terms$weight, alike)
  has_both <- group_totals(terms$sign, alike) != terms$sign * tabulate(alike)[alike]
  # In (A + B) * (1 - A) - A, the growth and the loss are two flows, though at equal numbers.
  crowded <- terms$row[terms$is_own & terms$sign < 0 & rowSums(terms$moving > 0) > 1]
  is_pair <- has_both & terms$is_own & terms$row %in% crowded & rowSums(terms$constants != 0) == 0
  # In m * (sum(S) - 3 * S), a state's gain from itself is no flow.
  spread <- group_ids(terms$row, terms$rate, terms$weight)
  is_mixing <- alike %in% alike[terms$sign > 0 & spread %in% spread[!terms$is_own]]
  joined <- which(has_both & !is_pair & (!terms$is_own | (is_mixing & total < 0)))
  change <- total[joined] / terms$weight[joined]
  terms$weight[joined] <- total[joined]
  terms$size[joined] <- terms$size[joined] * change
  terms$sign[joined] <- terms$sign[joined] * sign(change)
  subset_terms(terms, setdiff(which(total != 0 | is_pair), joined[duplicated(alike[joined])]))
}

check_finite_terms <- function(compiled, rows, sizes) {
  if (!all(is.finite(sizes))) {
    state <- compiled$states[rows[!is.finite(sizes)][1]]
    abort("analysis", "The rate of ", quoted(state), " has a term that is not finite.")
  }
}

# The `terms` of some rates, and their shapes' `carriers`. A term with one carrier has it as its
# `parent`, and `is_own` if that is the state whose rate the term belongs to.
rate_terms <- function(compiled, roots, time) {
  terms <- with_shapes(meant_terms(compiled, roots), compiled)
  check_finite_terms(compiled, terms$row, terms$weight)
  terms$rate <- group_ids(product_keys(terms$constants))
  terms$is_number <- rowSums(terms$constants > 0) == 0
  carriers <- shape_carriers(compiled, terms, time)
  terms$n_carriers <- tabulate(carriers$shape, length(terms$row))[terms$shape]
  terms$parent <- carriers$state[match(terms$shape, carriers$shape)]
  terms$parent[terms$n_carriers != 1] <- NA
  terms$carries_row <- is_carrier(carriers, terms$shape, terms$row)
  terms$is_own <- terms$carries_row & terms$n_carriers == 1
  terms <- with_signs(terms, compiled, time)
  terms$is_birth <- is_birth(terms)
  list(terms = collect_like_terms(terms), carriers = carriers)
}
