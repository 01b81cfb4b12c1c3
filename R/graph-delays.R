# A model with `lag()` long after its start: at rest, and close to rest. Nodes keep their numbers.

# The comparisons `t < start + tau`, which hold while a lag has its value `before`.
history_tests <- function(compiled) {
  if (is.null(compiled$start_slot)) {
    return(integer())
  }
  slots <- nodes_of_kind(compiled, "parameter")
  start <- slots[leaf_number(compiled, slots, "parameter") %in% compiled$start_slot]
  tests <- nodes_of_kind(compiled, "<")
  ends <- node_operands(compiled, tests, 2)
  tests[node_uses(compiled, ends, start) & !node_depends(compiled, ends, on_time + on_state)]
}

# The nodes that choose between `before` and a lag.
before_switches <- function(compiled) {
  choices <- nodes_of_kind(compiled, "select")
  choices[node_operands(compiled, choices, 1) %in% history_tests(compiled)]
}

# The model once every `before` is over.
without_history <- function(compiled) {
  tests <- history_tests(compiled)
  if (length(tests) == 0) {
    return(compiled)
  }
  choices <- before_switches(compiled)
  with_constants(with_aliases(compiled, choices, node_operands(compiled, choices, 3)), tests, 0)
}

# The model in which each lag is its own operand, as it is at an equilibrium.
with_lags_at_rest <- function(compiled) {
  lags <- nodes_of_kind(compiled, "lag")
  compiled <- without_history(compiled)
  if (length(lags) == 0) {
    return(compiled)
  }
  with_aliases(compiled, lags, node_operands(compiled, lags, 1))
}

# What lag_slopes() needs, at any values. Each lag is cut loose as a further state. The `jacobian`
# has rows for the `roots`, and then for the lags' operands.
lag_jacobian <- function(compiled, roots = compartment_rates(compiled)) {
  compiled <- without_history(compiled)
  lags <- nodes_of_kind(compiled, "lag", graph_support(compiled, roots))
  columns <- length(compiled$initial) + seq_along(lags)
  cut <- with_leaves(compiled, lags, "state", columns)
  cut$initial[columns] <- 0
  list(
    rest = graph_of(with_lags_at_rest(compiled)), lags = lags, columns = columns,
    delays = node_operands(compiled, lags, 2),
    jacobian = graph_jacobian(cut, c(roots, node_operands(compiled, lags, 1)))
  )
}

lag_delays <- function(compiled, nodes, graph = compiled) {
  delays <- c(graph_values(compiled, nodes, compiled$initial, graph = graph))
  bad <- delays[!is.finite(delays) | delays < 0]
  if (length(bad) > 0) {
    abort("argument", "The delay of `lag()` must be 0 or more, not ", number(bad[1]), ".")
  }
  delays
}

# The distinct `delays`, from 0 up, and for each the matrix of `slopes` of the roots by the states
# that long ago, where the states have always been at `state`. `compiled` gives the values.
lag_slopes <- function(linear, compiled, state, time = 0) {
  states <- seq_along(compiled$states)
  taus <- lag_delays(compiled, linear$delays, linear$rest)
  point <- replace(0 * compiled$initial, seq_along(state), state)
  point <- c(point, graph_values(compiled, linear$lags, point, time, linear$rest))
  compiled$initial <- point
  all_slopes <- jacobian_values(compiled, linear$jacobian, point, time)
  if (!all(is.finite(all_slopes[, linear$columns]))) {
    all_slopes[, linear$columns] <- 0
    all_slopes[, states] <- NaN
  }
  n_roots <- nrow(all_slopes) - length(taus)
  inner <- all_slopes[n_roots + seq_along(taus), , drop = FALSE]
  found <- list(delays = numeric(), slopes = list())
  # A lag within a lag adds its own delay, so each pass goes one lag deeper.
  add <- function(slopes, delay) {
    k <- match(delay, found$delays, length(found$delays) + 1)
    earlier <- if (k <= length(found$delays)) found$slopes[[k]] else 0
    found$slopes[[k]] <<- earlier + slopes[, states, drop = FALSE]
    found$delays[k] <<- delay
    by_lag <- slopes[, linear$columns, drop = FALSE]
    is_used <- colSums(by_lag != 0) > 0
    for (tau in unique(taus[is_used])) {
      own <- which(is_used & taus == tau)
      add(by_lag[, own, drop = FALSE] %*% inner[own, , drop = FALSE], delay + tau)
    }
  }
  add(all_slopes[seq_len(n_roots), , drop = FALSE], 0)
  lapply(found, `[`, order(found$delays))
}

# For each node that depends on the states, the one time ago at which it reads them; NA if there
# are several. The others get -Inf. A `before` has a history of its own, so one lag must hold it.
node_delays <- function(compiled, ids) {
  moves <- node_depends(compiled, all_nodes(compiled), on_state)
  lags <- nodes_of_kind(compiled, "lag")
  taus <- lag_delays(compiled, node_operands(compiled, lags, 2), with_lags_at_rest(compiled))
  choices <- before_switches(compiled)
  is_nested <- node_uses(compiled, node_operands(compiled, lags, 1), choices)
  has_lag <- node_uses(compiled, node_operands(compiled, lags, 1), lags)
  unlist(fold_nodes(compiled, ids, zero = -Inf, function(id, kind, a, b, c) {
    if (!moves[id] || kind == "state") {
      return(if (moves[id]) 0 else -Inf)
    }
    if (kind == "lag") {
      return(if (is_nested[lags == id]) NA else a + taus[lags == id])
    }
    if (id %in% choices) {
      sides <- node_operands(compiled, id, 2:3)
      is_plain <- !node_depends(compiled, sides[1], on_time + on_state) &&
        !any(has_lag[lags == sides[2]])
      return(if (is_plain) c else NA)
    }
    common_delay(c(a, b, c))
  }))
}

common_delay <- function(delays) {
  delays <- unique(delays[!delays %in% -Inf])
  if (length(delays) > 1) NA else c(delays, -Inf)[1]
}

# A model at rest, in which each of the `lags` of `lagged` is one of the `states` over its delay.
with_mean_stays <- function(compiled, lagged, lags, states) {
  graph <- graph_of(compiled)
  graph$op[lags] <- op_code[["/"]]
  graph$a[lags] <- state_nodes(compiled)[states]
  graph$b[lags] <- graph_of(lagged)$b[lags]
  with_graph(compiled, with_dependence(graph))
}
