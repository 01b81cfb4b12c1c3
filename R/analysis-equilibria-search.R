# The search behind epi_equilibria(), epi_r0() and epi_bifurcation().
#
# A face is a choice of which states are 0. Most faces can be ruled out, because
# some equation has gains but no losses there, or the reverse (src/core/model/faces.h). On each
# of the others, the core balances the equations from many starts (src/core/model/balance.h).

max_search_states <- 500
balanced_within <- 1e-12

# Every term of every rate, with the value of its constant part as its `rate`. A share such as
# 1 - k stays whole, so that it is neither a gain and a loss nor lost in rounding.
model_terms <- function(compiled, time) {
  shares <- nodes_of_kind(compiled, "-")
  shares <- shares[!node_depends(compiled, shares, on_time + on_state)]
  terms <- expand_terms(compiled, compartment_rates(compiled), brackets = shares)
  terms <- with_shapes(collected_terms(terms, by_sign = TRUE), compiled)
  terms$rate <- terms$weight * row_products(node_values(compiled, time = time), terms$constants)
  terms
}

# Whether each term can change sign, or be 0, while the states are positive.
is_signless <- function(compiled, terms) {
  ids <- factor_nodes(terms$moving)
  moves <- node_depends(compiled, all_nodes(compiled), on_state)
  signless <- fold_nodes(compiled, ids, zero = FALSE, function(id, kind, a, b, c) {
    moves[id] && !kind %in% c("exp", "logistic") &&
      (!kind %in% c("state", "+", "*", "/", "^") || a || b)
  })
  rowSums(array(abs(terms$moving) %in% ids[unlist(signless)], dim(terms$moving))) > 0
}

# For each term of a sum, the states in its factors above the line.
term_states <- function(compiled, x) {
  ids <- unique(unlist(x$factors))
  ids <- ids[ids > 0 & node_depends(compiled, abs(ids), on_state)]
  states <- as.list(leaf_number(compiled, ids, "state"))
  states[is.na(states)] <- lapply(ids[is.na(states)], graph_leaves, x = compiled, kind = "state")
  lapply(x$factors, function(own) unique(as.integer(unlist(states[match(own, ids, 0)]))))
}

# The equations of the states in `free`, as terms with nodes of their own. Each
# total that they conserve is one more equation, which holds it as at `base`.
# States with different `orders` of derivative share no total. The sums of the `kept` sets of states
# are held too, as the last `n_kept` of the `laws`. With delays, `compiled` has its lags at rest.
new_search <- function(compiled, time, base, free = seq_along(compiled$states), orders = NULL,
                       kept = list(), lagged = NULL) {
  if (length(free) > max_search_states) {
    abort(
      "limit", "The search for equilibria takes up to ", max_search_states,
      " states, and this one has ", length(free), "."
    )
  }
  n <- length(compiled$states)
  terms <- model_terms(compiled, time)
  terms <- subset_terms(terms, terms$row %in% free & !terms$rate %in% 0)
  terms$signless <- is_signless(compiled, terms)
  own <- add_terms(compiled, as_sum(terms))
  probe <- replace(numeric(n), free, generic_point(length(free)))
  vanishes <- graph_values(own$compiled, own$nodes, probe, time) %in% 0
  terms <- subset_terms(terms, !vanishes | terms$signless)
  check_finite_terms(compiled, terms$row, terms$rate)
  laws <- totals_by_order(terms, free, n, orders)
  transit <- if (!is.null(lagged) && nrow(laws) > 0) transit_totals(lagged, laws, time, base)
  conserved <- transit$laws %||% laws
  laws <- with_kept_sums(conserved, Filter(function(members) all(members %in% free), kept))
  if (length(transit$weights) == 0) transit <- NULL
  totals <- total_terms(compiled, laws, base, transit)
  all_terms <- join_sums(list(as_sum(terms), totals))
  added <- add_terms(compiled, all_terms)
  list(
    compiled = added$compiled, time = time, base = base, free = free, laws = laws, orders = orders,
    n_kept = nrow(laws) - nrow(conserved), transit = transit, terms = terms, nodes = added$nodes,
    row = c(terms$row, n + totals$law), signless = c(terms$signless, totals$signless),
    carriers = term_states(compiled, all_terms), lags = if (!is.null(lagged)) lag_jacobian(lagged),
    jacobian = graph_jacobian(added$compiled, added$nodes)
  )
}

# The terms of each total less its value at `base`, with the `law` that each belongs to.
total_terms <- function(compiled, laws, base, transit) {
  weights <- laws
  factors <- as.list(state_nodes(compiled)[seq_along(base)])
  signless <- logical(length(base))
  if (!is.null(transit)) {
    n_terms <- ncol(transit$weights)
    unmoved <- matrix(0, nrow(laws) - nrow(transit$weights), n_terms)
    weights <- cbind(laws, rbind(transit$weights, unmoved))
    moving <- as_sum(list(weight = numeric(n_terms), factors = transit$factors))
    factors <- c(factors, moving$factors)
    signless <- c(signless, is_signless(compiled, list(moving = transit$factors)))
    base <- c(base, transit$values)
  }
  cells <- which(weights != 0, arr.ind = TRUE)
  held <- weights %*% base
  held[abs(held) <= 1e-14 * abs(weights) %*% abs(base)] <- 0
  c(
    new_sum(c(weights[cells], -held), c(factors[cells[, 2]], rep(list(integer()), nrow(laws)))),
    list(
      law = c(cells[, 1], seq_len(nrow(laws))),
      signless = c(signless[cells[, 2]], logical(nrow(laws)))
    )
  )
}

core_terms <- function(search) {
  list(nodes = search$nodes, rows = as.integer(search$row), signless = as.integer(search$signless))
}

# The `faces` that may hold equilibria, as logical vectors of the positive states, and whether the
# list is `complete`.
open_faces <- function(search) {
  compiled <- search$compiled
  graph <- graph_at_points(compiled)
  .Call(C_open_faces, graph, core_terms(search), compiled$values, search$time, list(
    generic = generic_point(length(compiled$initial)), n_rates = length(search$base),
    free = as.integer(search$free), carriers = search$carriers,
    most = max(8, min(1100, 2e7 %/% length(search$free)^3))
  ))
}
