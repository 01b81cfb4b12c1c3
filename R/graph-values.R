# Values and derivatives of nodes. `graph` is whatever holds the nodes, if the model does not.

model_sizes <- function(compiled) {
  list(state = length(compiled$initial), parameter = length(compiled$values))
}

# One point does not determine a delayed value, so that is NaN unless the past is steady.
graph_at_points <- function(x) {
  graph <- graph_of(x)
  if (is.null(graph$is_steady)) {
    return(graph)
  }
  lags <- nodes_of_kind(graph, "lag")
  with_aliases(graph, lags, graph$a[lags])
}

# A row for each root and a column for each point. `states` has a column for
# each point, and may leave out the accumulators.
graph_values <- function(compiled, roots, states, time = 0, graph = compiled,
                         values = compiled$values) {
  n <- length(compiled$initial)
  if (NROW(states) < n) {
    states <- rbind(as.matrix(states), matrix(0, n - NROW(states), NCOL(states)))
  }
  .Call(
    C_evaluate, graph_at_points(graph), roots, values, rep_len(as.double(time), NCOL(states)),
    as.double(states)
  )
}

# The value of every node at one point, by node number.
node_values <- function(compiled, state = compiled$initial, time = 0, graph = compiled) {
  c(graph_values(compiled, all_nodes(graph), state, time, graph))
}

# The nodes' `values` at one point, and the `magnitudes` that bound their rounding errors.
graph_magnitudes <- function(compiled, nodes, state, time, graph = compiled) {
  padded <- c(state, numeric(length(compiled$initial) - length(state)))
  .Call(C_magnitudes, graph_at_points(graph), as.integer(nodes), compiled$values, time, padded)
}

# The non-zero derivatives of the roots by "state", "parameter" or "time". The result holds a
# longer graph, and its `nodes` that belong in the `cells`.
graph_jacobian <- function(compiled, roots, by = "state", graph = compiled) {
  found <- .Call(C_jacobian, graph_at_points(graph), roots, model_sizes(compiled), op_code[[by]])
  if (is.null(found)) abort_too_large()
  counts <- diff(found$starts)
  list(
    graph = found$graph, nodes = found$nodes,
    cells = cbind(found$rows + 1L, rep(seq_along(counts), counts)),
    n_rows = length(roots), n_columns = length(counts)
  )
}

jacobian_values <- function(compiled, jacobian, state, time = 0) {
  values <- matrix(0, jacobian$n_rows, jacobian$n_columns)
  values[jacobian$cells] <- graph_values(compiled, jacobian$nodes, state, time, jacobian)
  values
}
